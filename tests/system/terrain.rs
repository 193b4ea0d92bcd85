//! What the ground is: its labels, holes, steps, cover, and whether the vehicle can cross it.

use egosphere_core::{Cover, Reading};
use egosphere_drivers::simulator::{
    Ditch, Route, Scene, Shape, Simulator, Terrain, Thing, default_rig,
};
use egosphere_runtime::{Listener, Pipeline, Rate, Setup};
use egosphere_shaders::patches::Member;
use egosphere_shaders::{Device, Queue};
use egosphere_worldmodel::{Hazard, Layer, Snapshot};
use nalgebra::{Point3, UnitQuaternion};

use crate::drive::{Drive, World, block, lidar_rig, plain, quantile};

fn rolling(seed: u64) -> Scene {
    let mut scene = Scene::default();
    scene.terrain = Terrain::rolling(&mut fastrand::Rng::with_seed(seed));
    scene
}

fn across_the_way(x: f64, [width, depth]: [f64; 2]) -> Ditch {
    Ditch {
        centre: [x + width / 2.0, 0.0].into(),
        heading: 90_f64.to_radians(),
        size: [30.0, width, depth],
    }
}

/// The share of the cells within `radius` of a place that have this cover, of those that have any.
fn cover_share(world: &World, [x, y]: [f64; 2], radius: f64, cover: Cover) -> f64 {
    let mut cells = world.cells(Layer::Cover);
    cells.retain(|(place, _)| (place[0] - x).hypot(place[1] - y) < radius);
    cells
        .iter()
        .filter(|(_, value)| *value == f64::from(cover.number()))
        .count() as f64
        / cells.len() as f64
}

#[test]
fn a_ditch_a_metre_wide_is_marked_before_the_vehicle_is_within_six_metres() {
    for (seed, speed, near) in [
        (0, 5.0, 20.0),
        (1, 5.0, 20.3),
        (2, 3.0, 16.1),
        (3, 8.0, 25.0),
    ] {
        let mut scene = if seed == 0 { plain([]) } else { rolling(seed) };
        scene.terrain.ditches.push(across_the_way(near, [1.0, 0.5]));
        let stop = near - 6.0 - egosphere_core::Vehicle::default().length / 2.0;
        let world = Drive::new(scene, Route::straight(speed), default_rig(), stop / speed).play();
        let collision = world.what_if(&[[stop, 0.0], [near + 5.0, 0.0]]).collision;
        assert!(
            collision.is_some_and(
                |met| met.hazard == Hazard::Hole && (met.place[0] - near - 0.5).abs() < 1.0
            ),
            "seed {seed}: {collision:?}"
        );
    }
}

/// Counts the cells that are blocked, or taken for water, in each snapshot.
struct Alarms(usize);

impl Listener for Alarms {
    fn observed(
        &mut self,
        _: &egosphere_perception::Observation,
        snapshot: &Snapshot,
    ) -> Result<(), egosphere_drivers::FileError> {
        let cells = snapshot.levels()[1]
            .tiles()
            .flat_map(|(_, tile)| (0..1024).map(|place| tile.cell(place)));
        let water = Some(Cover::Water.number().into());
        self.0 += cells
            .filter(|cell| {
                cell.get(Layer::Hole, 0.0) > Some(0.5) || cell.get(Layer::Cover, 0.0) == water
            })
            .count();
        Ok(())
    }
}

#[test]
fn a_kilometre_of_rolling_ground_raises_no_false_hole() {
    let simulator = Simulator::new(
        rolling(7),
        Route::course(12.5, 1000.0),
        default_rig(),
        1,
        Some(80.0),
    );
    let pipeline = Pipeline::start(
        Setup::new(Box::new(simulator)),
        &Device::cpu(),
        Rate::Max,
        Alarms(0),
    )
    .unwrap();
    let live = pipeline.live().clone();
    assert_eq!(
        (pipeline.wait().unwrap().0, live.status().scans()),
        (0, 800)
    );
}

#[test]
fn a_drop_off_is_a_hole_but_ground_behind_a_wall_is_merely_unseen() {
    let mut scene = plain([block([14.0, 8.0], [0.3, 6.0, 1.0])]);
    scene.terrain.ditches.push(Ditch {
        centre: [34.0, -5.0].into(),
        heading: 0.0,
        size: [40.0, 12.0, 3.0],
    });
    let world = Drive::straight(scene, 3.0, 2.5).play();
    let collision = world
        .what_if(&[[8.0, -2.0], [20.0, -2.0]])
        .collision
        .unwrap();
    assert!(
        collision.hazard == Hazard::Hole && (collision.place[0] - 14.0).abs() < 1.0,
        "{collision:?}"
    );
    assert_eq!(
        [Layer::Hole, Layer::Obstacle].map(|layer| world.at([15.5, 9.0], layer)),
        [None; 2]
    );
}

#[test]
fn a_kerb_has_its_height_and_a_ramp_its_direction() {
    let tilt = 12_f64.to_radians();
    let mut ramp = Thing::new(
        Shape::Block,
        [8.0, -3.0 - tilt.sin(), -tilt.cos()],
        [30.0, 16.0, 2.0],
    );
    ramp.rotation = UnitQuaternion::from_euler_angles(-tilt, 0.0, 0.0);
    let world = Drive::straight(
        plain([block([8.0, 8.15], [30.0, 8.0, 0.14]), ramp]),
        3.0,
        3.0,
    )
    .play();
    let step = |y: f64| world.at([9.0, y], Layer::Step).unwrap();
    assert!(
        (step(3.8).max(step(4.2)) - 0.14).abs() < 0.04 && step(2.0) < 0.02 && step(-6.0) < 0.03
    );
    let direction = world.at([9.0, -6.0], Layer::SlopeDirection).unwrap();
    assert!((direction.to_degrees() + 90.0).abs() < 8.0, "{direction}");
    let ease = |y: f64| world.at([9.0, y], Layer::Traversability).unwrap();
    assert!(
        ease(1.0) > 0.95 && (0.3..0.9).contains(&ease(-6.0)) && ease(3.8).min(ease(4.2)) < 0.85
    );
}

#[test]
fn road_grass_bush_and_water_are_told_apart() {
    let mut bush = Thing::new(Shape::Ball, [14.0, 4.0, 0.0], [2.5, 2.5, 1.6]);
    bush.penetration = 0.25;
    let mut scene = plain([
        bush,
        Thing::new(Shape::Ball, [14.0, -4.0, 0.0], [2.5, 2.5, 1.6]),
    ]);
    scene.lawns.push(([7.0, 6.0], 3.0));
    scene.ponds.push(([7.0, -6.0], 2.5));
    let mut setup = Drive::straight(scene, 3.0, 3.5).setup();
    setup.vehicle.push_through = 1.0;
    let world = World::of(setup, &Device::cpu());
    let shares = [
        cover_share(&world, [10.0, 0.0], 2.0, Cover::Road),
        cover_share(&world, [7.0, 6.0], 2.0, Cover::Grass),
        cover_share(&world, [7.0, -6.0], 1.5, Cover::Water),
    ];
    assert!(shares.iter().all(|share| *share > 0.8), "{shares:?}");
    let porosity = |place| {
        quantile(
            world
                .obstacles_near(place, 2.0)
                .into_iter()
                .filter_map(|cell| world.at(cell, Layer::Porosity)),
            0.5,
        )
    };
    assert!(porosity([14.0, 4.0]) > 0.6 && porosity([14.0, -4.0]) < 0.3);
    assert!(cover_share(&world, [14.0, 4.0], 0.9, Cover::Bush) > 0.5);
    let hazard = |path: &[[f64; 2]]| world.what_if(path).collision.map(|met| met.hazard);
    assert_eq!(hazard(&[[7.0, 0.0], [7.0, -8.0]]), Some(Hazard::Water));
    assert_eq!(hazard(&[[14.0, 0.0], [14.0, -4.0]]), Some(Hazard::Obstacle));
    let distance = world.at([11.0, -4.2], Layer::ObstacleDistance).unwrap();
    assert!((1.4..2.3).contains(&distance), "{distance}");
}

#[test]
fn ground_is_labelled_on_hills_from_16_to_128_beams_at_any_height() {
    for (beams, height) in [(16, 0.7), (32, 1.9), (128, 3.0)] {
        let mut rig = lidar_rig();
        (
            rig.lidars[0].beams,
            rig.lidars[0].body_from_sensor.translation.z,
        ) = (beams, height);
        rig.carrier = Default::default();
        let scene = Scene::countryside(3);
        let map_from_sensor =
            Route::default().pose(&scene.terrain, 0.0) * rig.lidars[0].body_from_sensor;
        let drive = Drive::new(scene.clone(), Route::default(), rig, 0.1);
        let view = drive
            .observe(&mut drive.perception(Queue::new(&Device::cpu())))
            .next()
            .unwrap()
            .ranges
            .unwrap();
        let Some(Reading::Scan(scan)) = drive
            .readings
            .iter()
            .find(|reading| matches!(reading, Reading::Scan(_)))
        else {
            panic!("no scan");
        };
        let (mut hits, mut errors) = (0.0, 0.0);
        for (point, label) in scan.points.iter().zip(view.point_members().unwrap()) {
            let point = map_from_sensor * Point3::from(point.position).cast::<f64>();
            let is_ground = point.z - scene.terrain.surface(point.xy()) < 0.05;
            hits += f64::from(is_ground && label == Member::Ground);
            errors += f64::from(is_ground != (label == Member::Ground));
        }
        assert!(
            2.0 * hits / (2.0 * hits + errors) > 0.98,
            "{beams} beams: {hits} {errors}"
        );
    }
}
