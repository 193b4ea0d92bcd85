//! The `[scenario]` table: a world of the user's, and a goal for a simulated vehicle in it.

use egosphere_core::{Vehicle, vocabulary};
use egosphere_drivers::FileError;
use egosphere_drivers::simulator::{Ditch, Fault, Ride, Scene, Shape, Terrain, Thing};
use nalgebra::{Point2, UnitQuaternion, Vector3};

use super::Overrides;
use super::section::{Section, array, list, number};

const MOST_THINGS: usize = 2000;
const MOST_DITCHES: usize = 100;
const FARTHEST_M: f64 = 10_000.0;
/// Between vehicles that start abreast, in their lengths.
const ABREAST: f64 = 4.0;
/// How far a beam gets into foliage on average, in metres.
const FOLIAGE_M: f64 = 1.0;

vocabulary! {
    /// What a thing is made of.
    pub enum Matter as "matter" {
        /// It stops beams and vehicles.
        Solid = "solid",
        /// Beams get into it, and a vehicle may push through.
        Foliage = "foliage",
        /// A vehicle rides over it.
        Ground = "ground",
    }
}

/// A simulated vehicle that is driven, and what it is to do.
#[derive(Clone)]
#[non_exhaustive]
pub struct Exercise {
    /// The vehicle.
    pub ride: Ride,
    /// In the world's frame.
    pub goal: Option<[f64; 2]>,
    /// The corners of an area to survey instead, and the spacing of its lanes.
    pub survey: Option<(Vec<[f64; 2]>, f64)>,
    /// The x, y and heading at which it starts.
    pub start: [f64; 3],
    /// The time that it has.
    pub seconds: f64,
    /// What goes wrong.
    pub fault: Option<Fault>,
    /// After how many seconds.
    pub fault_after: f64,
}

pub(super) fn read(
    section: &mut Section,
    vehicle: &Vehicle,
    seed: u64,
    overrides: Overrides,
) -> Result<Exercise, FileError> {
    let (mut is_countryside, mut hills, mut seconds, mut fault_after) = (false, 0.0, 180.0, 8.0);
    section.flag("countryside", &mut is_countryside)?;
    section.number("hills", 0.0..=2.0, &mut hills)?;
    section.number("seconds", 1.0..=3600.0, &mut seconds)?;
    section.number("fault_after", 0.0..=3600.0, &mut fault_after)?;
    let (goal, fault) = (
        pair(section, "goal", FARTHEST_M)?,
        overrides.fault.or(section.parsed("fault")?),
    );
    let (start, mut spacing) = (start(section, vehicle, overrides.seat)?, 10.0);
    let corner = |corner: &toml::de::DeValue| {
        array(corner, |item| number(item, &(-FARTHEST_M..=FARTHEST_M)))
    };
    let area = section.read("survey", |value| list(value, corner))?;
    section.number("spacing", 0.5..=1000.0, &mut spacing)?;
    let mut scene = if is_countryside {
        Scene::countryside(seed)
    } else {
        Scene::default()
    };
    if !is_countryside {
        scene.terrain = Terrain::seeded(seed).scaled(hills);
    }
    for mut table in section.each("ditch", MOST_DITCHES)? {
        let (centre, size, heading) = placement(&mut table)?;
        scene.terrain.ditches.push(Ditch {
            centre,
            heading,
            size,
        });
        table.finish()?;
    }
    for mut table in section.each("thing", MOST_THINGS)? {
        scene.things.push(thing(&mut table, &scene.terrain)?);
    }
    section.finish()?;
    let ride = Ride::new(scene, vehicle, start);
    fault
        .into_iter()
        .for_each(|fault| ride.afflict(fault, fault_after, seed));
    Ok(Exercise {
        ride,
        goal,
        survey: area.map(|corners| (corners, spacing)),
        start,
        seconds,
        fault,
        fault_after,
    })
}

/// Several vehicles start abreast, to either side of it.
fn start(
    section: &mut Section,
    vehicle: &Vehicle,
    seat: Option<[usize; 2]>,
) -> Result<[f64; 3], FileError> {
    let ([x, y], mut heading) = (pair(section, "start", FARTHEST_M)?.unwrap_or_default(), 0.0);
    section.degrees("start_heading_deg", -360.0..=360.0, &mut heading)?;
    let [seat, count] = seat.unwrap_or([0, 1]).map(|number| number as f64);
    let left = (seat - (count - 1.0) / 2.0) * ABREAST * vehicle.length;
    Ok([x - left * heading.sin(), y + left * heading.cos(), heading])
}

fn pair(
    section: &mut Section,
    key: &'static str,
    most: f64,
) -> Result<Option<[f64; 2]>, FileError> {
    section.read(key, |value| {
        array(value, |item| number(item, &(-most..=most)))
    })
}

fn placement(section: &mut Section) -> Result<(Point2<f64>, [f64; 3], f64), FileError> {
    let (position, mut heading) = (pair(section, "position", FARTHEST_M)?, 0.0);
    let size = section.read("size", |value| {
        array(value, |item| number(item, &(0.01..=1000.0)))
    })?;
    section.degrees("heading_deg", -360.0..=360.0, &mut heading)?;
    Ok((
        section.required("position", position)?.into(),
        section.required("size", size)?,
        heading,
    ))
}

fn thing(section: &mut Section, terrain: &Terrain) -> Result<Thing, FileError> {
    let ((place, size, heading), mut lift) = (placement(section)?, 0.0);
    section.number("lift", -1000.0..=1000.0, &mut lift)?;
    let [vx, vy] = pair(section, "velocity", 50.0)?.unwrap_or_default();
    // The height of a thing that moves counts from the ground under it.
    let ground = if [vx, vy] == [0.0; 2] {
        terrain.surface(place)
    } else {
        0.0
    };
    let (shape, matter) = (
        section.parsed("shape")?,
        section.parsed("matter")?.unwrap_or(Matter::Solid),
    );
    let mut thing = Thing::new(
        shape.unwrap_or(Shape::Block),
        [place.x, place.y, ground + lift + size[2] / 2.0],
        size,
    );
    (thing.rotation, thing.velocity) = (
        UnitQuaternion::from_euler_angles(0.0, 0.0, heading),
        Vector3::new(vx, vy, 0.0),
    );
    section.number("turns_after", 0.1..=3600.0, &mut thing.turns_after)?;
    match matter {
        Matter::Foliage => (thing.penetration, thing.colour) = (FOLIAGE_M, [0.25, 0.5, 0.2]),
        Matter::Ground if [vx, vy] != [0.0; 2] => {
            return Err(section.error("velocity", "cannot be given to ground"));
        }
        _ => thing.is_ground = matter == Matter::Ground,
    }
    section.finish().map(|()| thing)
}
