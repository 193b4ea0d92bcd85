//! The `[simulator]` table, and the sensors that it simulates.

use egosphere_core::{Bounds, Lidar, PixelFormat, Rig, Sensor, Vehicle};
use egosphere_drivers::FileError;
use egosphere_drivers::simulator::{
    Fault, Route, Scene, Simulator, default_camera, default_rig, driving_camera,
};

use super::section::number;
use super::sensors::{read_aid, read_camera, read_lidar};
use super::settings::read_vehicle;
use super::tables::Tables;
use super::{Membership, Overrides, Poses, Setup};

/// The simulator's lowest beam meets level ground 3.9 m out, and the rings are 20 cm apart there.
const BLIND_RADIUS_M: f64 = 4.2;

pub(super) fn open(tables: &mut Tables, overrides: Overrides) -> Result<Setup, FileError> {
    let is_in_fleet = tables.top.has("fleet") || overrides.seat.is_some();
    let (mut section, mut seed, mut format) =
        (tables.top.section("simulator")?, 1, PixelFormat::Rgb8);
    section.whole("seed", 0..=u32::MAX as usize, &mut seed)?;
    seed = overrides.seed.map_or(seed, |seed| seed as usize);
    let seconds = section.read("seconds", |value| number(value, &(0.1..=1e6)))?;
    section.choice("pixel_format", &mut format)?;
    let course = section.read("course", |value| number(value, &(10.0..=100_000.0)))?;
    section.finish()?;
    let mut scenario = tables.top.section("scenario")?;
    if let Some(key) = ["seconds", "course"]
        .into_iter()
        .find(|key| section.has(key) && scenario.is_there())
    {
        return Err(section.error(key, "has no effect beside [scenario]"));
    }
    let mut vehicle = Vehicle::default();
    vehicle.start_clear_radius = BLIND_RADIUS_M;
    read_vehicle(
        &mut tables.top.section("vehicle")?,
        &mut vehicle,
        &mut Bounds::default(),
    )?;
    let mut rig = rig(tables)?;
    rig.carrier = vehicle.bounds();
    if scenario.is_there() {
        let exercise = super::scenario::read(&mut scenario, &vehicle, seed as u64, overrides)?;
        // Cameras are dear to render, so there are none unless they are named or needed.
        let are_needed = !tables.wanted.lidars || exercise.fault == Some(Fault::DeadLidar);
        if tables.cameras.is_empty() {
            rig.cameras.retain(|_| are_needed);
            rig.cameras.fill(driving_camera());
        }
        let gnss = (is_in_fleet || exercise.fault == Some(Fault::GnssJump)).then_some(Sensor::Gnss);
        for aid in [Sensor::Imu, Sensor::Wheels].into_iter().chain(gnss) {
            rig.aids.entry(aid).or_default();
        }
        let seat = overrides.seat.map(|[seat, _]| seat as u64);
        let noise = seed as u64 | seat.unwrap_or_default() << 32;
        let simulator = Simulator::driven(exercise.ride.clone(), rig, noise);
        let simulator = simulator.with_pixel_format(format).on_earth(is_in_fleet);
        return Ok(Setup {
            fleet: seat.map(|seat| Membership::named(&format!("vehicle{}", seat + 1))),
            vehicle,
            poses: Poses::Estimate,
            exercise: Some(exercise),
            ..Setup::new(Box::new(simulator))
        });
    }
    let speed = if tables.poses == Some(Poses::Fixed) {
        0.0
    } else {
        vehicle.max_speed
    };
    let (seed, route) = (
        seed as u64,
        course.map_or(Route::circuit(speed), |metres| Route::course(speed, metres)),
    );
    let scene = course.map_or_else(
        || Scene::countryside(seed),
        |metres| Scene::along(route, metres, seed),
    );
    let simulator = Simulator::new(
        scene,
        route,
        rig,
        seed,
        seconds.or(course.map(|metres| metres / vehicle.max_speed)),
    );
    Ok(Setup {
        vehicle,
        ..Setup::new(Box::new(
            simulator.with_pixel_format(format).on_earth(is_in_fleet),
        ))
    })
}

/// The sensors that are named, or the default one of a kind that has none.
fn rig(tables: &mut Tables) -> Result<Rig, FileError> {
    let mut rig = default_rig();
    rig.lidars.truncate(usize::from(tables.lidars.is_empty()));
    rig.cameras.truncate(usize::from(tables.cameras.is_empty()));
    for (name, section) in &mut tables.lidars {
        read_lidar(
            section,
            rig.lidars
                .push_mut(Lidar::new(name.clone(), Lidar::default().body_from_sensor)),
        )?;
    }
    for (name, section) in &mut tables.cameras {
        let camera = rig.cameras.push_mut(default_camera());
        camera.name.clone_from(name);
        read_camera(section, camera, true)?;
    }
    for (sensor, section) in tables
        .singles
        .iter_mut()
        .filter(|(sensor, _)| *sensor != Sensor::Pose)
    {
        read_aid(*sensor, section, rig.aids.entry(*sensor).or_default())?;
    }
    rig.lidars.retain(|_| tables.wanted.lidars);
    rig.cameras.retain(|_| tables.wanted.cameras);
    Ok(rig)
}
