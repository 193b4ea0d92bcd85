//! Classes, groups, cameras and long-term memory of entities.

use std::path::Path;

use egosphere_core::{Attribute, Sensor, Time};
use egosphere_drivers::simulator::{Route, Scene, Shape, Thing, default_rig};
use egosphere_entities::{EntityLevel, EventKind, Relation, Search};
use egosphere_runtime::Setup;
use egosphere_shaders::{Device, Queue};
use egosphere_worldmodel::Snapshot;
use nalgebra::Vector3;

use crate::daemon::{configuration, failure};
use crate::drive::{Drive, World, block, camera_rig, pixels, plain};
use crate::tracking::{car, class_of, object_on, person};

fn still_life() -> (Scene, [&'static str; 7]) {
    let mut bush = Thing::new(Shape::Ball, [9.0, -6.0, 0.2], [2.5, 2.5, 2.0]);
    bush.penetration = 0.25;
    let things = [
        block([8.0, 12.0], [14.0, 0.3, 2.5]),
        Thing::new(Shape::Post, [12.0, 3.0, 2.0], [0.25, 0.25, 4.0]),
        bush,
        Thing::new(Shape::Ball, [5.0, 4.0, 0.0], [1.4, 1.1, 1.5]),
        person([14.0, -2.5], [0.0; 2]),
        block([-6.0, -5.0], [3.0, 3.0, 0.9]),
        Thing::new(Shape::Ball, [24.0, -9.0, 4.2], [4.5, 4.5, 3.6]),
        Thing::new(Shape::Post, [24.0, -9.0, 1.5], [0.4, 0.4, 3.0]),
    ];
    (
        plain(things),
        [
            "wall",
            "pole",
            "bush",
            "rock",
            "person",
            "unidentified",
            "tree",
        ],
    )
}

#[test]
fn things_get_their_classes_and_what_matches_none_is_still_an_obstacle() {
    let (scene, classes) = still_life();
    let world = Drive::straight(scene.clone(), 2.0, 2.0).play();
    let found = scene.things[..7]
        .iter()
        .map(|thing| object_on(&world.snapshot, thing).unwrap());
    assert_eq!(
        found
            .clone()
            .map(|object| class_of(&world.snapshot, object))
            .collect::<Vec<_>>(),
        classes,
        "{:.2?}",
        found.map(|object| object.shape).collect::<Vec<_>>()
    );
    assert!(!world.obstacles_near([-6.0, -5.0], 2.5).is_empty());
}

#[test]
fn a_users_library_adds_a_class_and_its_mistakes_are_named() {
    let (folder, path) = configuration("classes = ['mine.toml']\nsimulator.seconds = 0.1");
    let write = |text: &str| std::fs::write(folder.path().join("mine.toml"), text).unwrap();
    write(
        "[class.Pallet]\nparent = 'structure'\n\
         like.stacked = { length = [2.5, 3.5], height = [0.7, 1.1] }",
    );
    let (scene, _) = still_life();
    let mut setup = Drive::straight(scene.clone(), 2.0, 1.0).setup();
    setup.classes = Setup::open(&path, None).unwrap().classes;
    let world = World::of(setup, &Device::cpu());
    assert_eq!(
        class_of(
            &world.snapshot,
            object_on(&world.snapshot, &scene.things[5]).unwrap()
        ),
        "pallet"
    );

    for (text, cause) in [
        (
            "[class.a]\nlike.b = { hieght = [1, 2] }",
            "mine.toml, line 2",
        ),
        ("[class.a]\nparent = 'b'", "unknown class \"b\""),
        ("[class.a]\nparent = 'b'\n[class.b]\nparent = 'a'", "circle"),
        ("[class.a.like.b]\nheight = [2, 1]", "least first"),
    ] {
        write(text);
        let refusal = failure(&[&"map", &path, &"--out", &folder.path().join("out")]);
        assert!(
            refusal.contains("mine.toml") && refusal.contains(cause),
            "{refusal}"
        );
    }
}

#[test]
fn walkers_make_a_crowd_and_cars_traffic_with_one_ahead_of_the_other() {
    let things = [
        person([8.0, 5.0], [1.2, 0.0]),
        person([9.5, 4.0], [1.2, 0.0]),
        car([6.0, -5.0], [5.0, 0.0]),
        car([-3.0, -5.0], [5.0, 0.0]),
    ];
    let snapshots = Drive::straight(plain(things.clone()), 1.0, 2.5).snapshots();
    let groups = |snapshot: &Snapshot| {
        let mut search = Search::default();
        (search.level, search.most) = (EntityLevel::Group, 10);
        let found = snapshot.census().find(&search, snapshot.time().unwrap());
        let mut groups: Vec<_> = found
            .iter()
            .map(|(group, _)| {
                (
                    class_of(snapshot, group).to_owned(),
                    group.id,
                    snapshot.census().parts(group, None),
                )
            })
            .collect();
        groups.sort();
        groups
    };
    let last = snapshots.last().unwrap();
    let [_, _, front, rear] = things.map(|thing| object_on(last, &thing).unwrap());
    assert!(
        matches!(
            &groups(last)[..],
            [(crowd, _, walkers), (traffic, id, _)]
                if crowd == "crowd" && walkers.len() == 2 && traffic == "traffic" && rear.parent == Some(*id)
        ),
        "{:?}",
        groups(last)
    );
    assert_eq!(groups(last), groups(&snapshots[15]));
    assert_eq!(
        last.census().relations(front),
        [(Relation::On, 1), (Relation::AheadOf, rear.id)]
    );
}

#[test]
fn an_object_that_the_lidar_and_the_camera_both_see_is_one_entity_in_both_images() {
    let mut walker = person([7.0, -1.5], [0.0, 1.0]);
    walker.colour = [0.8, 0.2, 0.2];
    let world = Drive::new(
        plain([walker.clone()]),
        Route::default(),
        default_rig(),
        1.5,
    )
    .play();
    let object = object_on(&world.snapshot, &walker).unwrap();
    assert_eq!(
        (
            world.snapshot.census().objects().count(),
            &object.sensors[..]
        ),
        (1, &[Sensor::Lidar(0), Sensor::Camera(0)][..])
    );
    assert!(
        object
            .colour
            .is_some_and(|[red, green, _]| red > green + 30),
        "{:?}",
        object.colour
    );
    for sensor in ["lidar", "camera"] {
        let [objects, classes, surfaces] = [
            Attribute::Objects,
            Attribute::ObjectClasses,
            Attribute::Surfaces,
        ]
        .map(|attribute| world.image(sensor, attribute));
        let own: Vec<_> = pixels(&objects)
            .filter(|&(x, y)| objects.pixel(x, y)[0] == object.id as f32)
            .collect();
        let parts = world
            .snapshot
            .census()
            .parts(object, world.snapshot.sensor(sensor).ok());
        assert!(own.len() > 60, "{sensor}: {}", own.len());
        assert!(own.iter().all(|&(x, y)| classes.pixel(x, y)[0]
            == f32::from(object.class().number())
            && parts.contains(&(surfaces.pixel(x, y)[0] as u64))));
    }
}

#[test]
fn stereo_alone_follows_a_walker() {
    let walker = person([8.0, -2.5], [0.0, 1.3]);
    let world = Drive::new(
        plain([walker.clone()]),
        Route::straight(0.5),
        camera_rig(),
        3.0,
    )
    .play();
    let object = object_on(&world.snapshot, &walker).unwrap();
    assert!(
        (object.state.velocity - walker.velocity.xy()).norm() < 0.5,
        "{:?}",
        object.state
    );
}

#[test]
fn the_motion_of_entities_lowers_the_flow_error_on_movers() {
    let scene = plain([
        person([9.0, -3.0], [0.0, 1.6]),
        car([14.0, 7.5], [0.0, -5.0]),
    ]);
    let (route, rig) = (Route::straight(1.0), default_rig());
    let drive = Drive::new(scene.clone(), route, rig.clone(), 2.0);
    let error = |flow: &egosphere_core::Image| {
        let (camera, now) = (&rig.cameras[0], 1.9);
        let [then, pose] = [now - 0.1, now]
            .map(|seconds| route.pose(&scene.terrain, seconds) * camera.body_from_sensor);
        let errors = pixels(flow).filter_map(|(x, y)| {
            let (eye, way) = (
                pose.translation.vector.into(),
                pose * camera.model.ideal_ray(x as f64, y as f64).normalize(),
            );
            let hit = scene.cast(eye, way, 50.0, now)?;
            let before: nalgebra::Point3<f64> =
                eye + way * hit.distance - scene.things[hit.thing?].velocity * 0.1;
            let pixel = camera
                .model
                .project(&then.inverse_transform_point(&before).coords)?;
            Some(
                (f64::from(flow.pixel(x, y)[0]) - (x as f64 - pixel.x))
                    .hypot(f64::from(flow.pixel(x, y)[1]) - (y as f64 - pixel.y)),
            )
        });
        let errors: Vec<f64> = errors.collect();
        errors.iter().sum::<f64>() / errors.len() as f64
    };
    let alone = drive
        .observe(&mut drive.perception(Queue::new(&Device::cpu())))
        .last()
        .unwrap()
        .images
        .fetch(Attribute::Flow)
        .unwrap();
    let (alone, helped) = (
        error(&alone),
        error(&drive.play().image("camera", Attribute::Flow)),
    );
    println!("mean error on movers: {alone:.2} px alone, {helped:.2} px with entities");
    assert!(helped < 0.8 * alone);
}

fn with_state(drive: &Drive, state: &Path) -> World {
    let mut setup = drive.setup();
    setup.state = Some(state.to_owned());
    World::of(setup, &Device::cpu())
}

#[test]
fn a_static_thing_is_known_again_on_return_and_after_a_restart() {
    let rock = Thing::new(Shape::Ball, [8.0, 3.0, 0.0], [1.4, 1.1, 1.5]);
    let mut screen = block([5.0, 2.0], [0.2, 4.0, 3.0]);
    screen.present = 2.0..12.0;
    let (state, drive) = (
        tempfile::tempdir().unwrap(),
        Drive::straight(plain([rock.clone(), screen]), 0.0, 13.0),
    );
    let snapshots = drive.snapshots();
    let [first, hidden, again] =
        [19, 115, 129].map(|scan| object_on(&snapshots[scan], &rock).map(|object| object.id));
    assert!(
        first.is_some() && hidden.is_none() && again == first,
        "{first:?} {hidden:?} {again:?}"
    );

    let earlier = with_state(&drive.until(2.5), state.path());
    let (last_id, changes) = (
        earlier.snapshot.census().last_id(),
        earlier.happened(EventKind::TerrainChanged).len(),
    );
    drop(earlier);
    let (mut moved, pole) = (
        rock.clone(),
        Thing::new(Shape::Post, [9.0, -3.0, 2.0], [0.25, 0.25, 4.0]),
    );
    moved.centre += Vector3::new(0.2, -0.1, 0.0);
    let later = with_state(
        &Drive::straight(plain([pole.clone(), moved]), 3.0, 1.0),
        state.path(),
    );
    assert_eq!(
        object_on(&later.snapshot, &rock).map(|object| object.id),
        first
    );
    assert!(object_on(&later.snapshot, &pole).unwrap().id > last_id);
    let kept = later
        .happened(EventKind::TerrainChanged)
        .into_iter()
        .filter(|event| event.span[0] > Time::from_seconds(1.5));
    assert!(changes > 0 && kept.count() == changes);
}
