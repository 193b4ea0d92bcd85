//! What-If for controls: motion, the ground, suppositions and judgment.

use egosphere_core::{Control, Frame, Vehicle};
use egosphere_drivers::simulator::{Route, Scene, Shape, Thing, default_rig};
use egosphere_entities::Solid;
use egosphere_worldmodel::{
    Hazard, Outcome, Path, Snapshot, Start, Supposition, Term, Trial, Values,
};
use nalgebra::UnitQuaternion;

use crate::daemon::{Daemon, failure};
use crate::drive::{Drive, World, block};

/// Seen on a drive from x = 0 to 12: a block at (20, 5), a bar over (20, -1), and a bank on the
/// right that rises by 15 degrees from y = -4.
fn world() -> World {
    let (mut scene, mut rig) = (Scene::default(), default_rig());
    rig.cameras.clear();
    (rig.lidars[0].beams, rig.lidars[0].elevations[1]) = (64, 0.3);
    let mut bank = Thing::new(Shape::Block, [12.0, -4.0, -0.5], [40.0, 24.0, 1.0]);
    bank.rotation = UnitQuaternion::from_euler_angles(-15_f64.to_radians(), 0.0, 0.0);
    scene.things = vec![
        block([20.0, 5.0], [1.0, 2.0, 1.5]),
        bank,
        Thing::new(Shape::Block, [20.0, -1.0, 2.7], [0.6, 4.0, 0.4]),
    ];
    Drive::new(scene, Route::straight(4.0), rig, 3.0).play()
}

fn from([x, y, degrees, speed]: [f64; 4]) -> Trial {
    let mut trial = Trial::default();
    let rates = Control {
        speed,
        ..Control::default()
    };
    trial.start = Some(Start::new([x, y], degrees.to_radians(), rates));
    trial
}

fn steady(speed: f64, curvature: f64, steps: usize) -> Vec<Control> {
    vec![
        Control {
            speed,
            curvature,
            spin: 0.0
        };
        steps
    ]
}

fn roll(snapshot: &Snapshot, start: [f64; 4], controls: &[Control]) -> Outcome {
    let viewpoint = snapshot.viewpoint(Frame::Map, snapshot.epoch()).unwrap();
    snapshot
        .roll_out(&viewpoint, &from(start), &[controls])
        .unwrap()
        .remove(0)
}

#[test]
fn rollouts_move_as_the_simulated_vehicle_does_whatever_their_lengths() {
    let (world, vehicle) = (world(), Vehicle::default());
    let fan: Vec<_> = (0..40)
        .map(|index| steady(9.0 - 0.35 * index as f64, (index as f64).sin(), 10 + index))
        .collect();
    let sequences: Vec<_> = fan.iter().map(Vec::as_slice).collect();
    let outcomes = world
        .snapshot
        .roll_out(
            &world.viewpoint(Frame::Map),
            &from([8.0, 2.0, 20.0, 0.0]),
            &sequences,
        )
        .unwrap();
    for (controls, outcome) in fan.iter().zip(outcomes) {
        let start = vehicle.standing([8.0, 2.0].into(), 20_f64.to_radians());
        let end = controls.iter().fold(start, |motion, control| {
            vehicle.advance(&motion, control, 0.1)
        });
        assert!((vehicle.origin(&end) - nalgebra::Point2::from(outcome.ends[1])).norm() < 0.01);
        assert!((outcome.ride.unwrap().states[0].speed - end.rates.speed).abs() < 1e-3);
    }
}

#[test]
fn a_rollout_finds_the_contact_the_clearances_and_the_edge_of_what_is_seen() {
    let world = world().snapshot;
    let met = roll(&world, [10.0, 5.0, 0.0, 4.0], &steady(4.0, 0.0, 40))
        .collision
        .unwrap();
    assert!(
        met.hazard == Hazard::Obstacle
            && (met.distance - 8.1).abs() < 0.9
            && (met.seconds - 2.0).abs() < 0.25,
        "{met:?}"
    );
    let under = roll(&world, [14.0, -1.0, 0.0, 4.0], &steady(4.0, 0.0, 20));
    assert!(
        under.collision.is_none() && (under.overhead_clearance.unwrap() - 2.5).abs() < 0.2,
        "{under:?}"
    );
    assert!((under.ride.unwrap().belly_clearance.unwrap() - 0.26).abs() < 0.06);
    let far = roll(&world, [14.0, 1.0, 0.0, 5.0], &steady(5.0, 0.0, 200));
    assert!(
        far.unknown_share > 0.5 && (5.0..40.0).contains(&far.ride.unwrap().seen_length.unwrap())
    );
}

#[test]
fn a_bank_rolls_and_pitches_the_vehicle_and_a_fast_turn_up_it_tips_it() {
    let world = world().snapshot;
    let along = roll(&world, [6.0, -7.0, 0.0, 2.0], &steady(2.0, 0.0, 20))
        .ride
        .unwrap();
    assert!(
        (along.states[0].attitude[0].to_degrees() + 15.0).abs() < 2.0,
        "{along:?}"
    );
    assert!((along.rollover_margin - 0.6).abs() < 0.07);
    let up = roll(&world, [8.0, -6.0, -90.0, 1.0], &steady(1.0, 0.0, 20))
        .ride
        .unwrap();
    assert!(
        (up.states[0].attitude[1].to_degrees() + 15.0).abs() < 2.0,
        "{up:?}"
    );
    let lifting = 900.0 * 9.81 * 2.0 * 15_f64.to_radians().tan();
    assert!((1.0..1.7).contains(&(up.energy / lifting)), "{up:?}");
    let turn = |curvature| {
        roll(&world, [5.0, -7.5, 0.0, 5.0], &steady(5.0, curvature, 8))
            .collision
            .map(|met| met.hazard)
    };
    assert_eq!([turn(0.25), turn(-0.25)], [None, Some(Hazard::Rollover)]);
}

#[test]
fn suppositions_change_the_answer_and_not_the_world() {
    let world = world();
    let (snapshot, viewpoint) = (&world.snapshot, world.viewpoint(Frame::Map));
    let square = |x: f64, y: f64, side: f64| Solid {
        centre: [x, y, 0.0].into(),
        size: [side; 3].into(),
        ..Solid::default()
    };
    let block = snapshot
        .census()
        .objects()
        .find(|object| object.id > 1 && object.state.solid.distance(&[19.6, 5.0].into()) < 0.5)
        .unwrap()
        .id;
    let met = |y: f64, suppositions: &[Supposition]| {
        let supposed = snapshot.supposing(&viewpoint, suppositions).unwrap();
        let swept = supposed
            .what_if(&viewpoint, &[Path::through([[8.0, y], [23.0, y]])])
            .unwrap()
            .remove(0);
        let [swept, rolled] = [
            swept,
            roll(&supposed, [8.0, y, 0.0, 5.0], &steady(5.0, 0.0, 30)),
        ]
        .map(|outcome| outcome.collision.map(|met| met.hazard));
        assert_eq!(swept, rolled);
        rolled
    };
    assert_eq!(
        met(1.0, &[Supposition::Obstacle(square(14.0, 1.0, 0.5))]),
        Some(Hazard::Obstacle)
    );
    assert_eq!(
        met(
            1.0,
            &[Supposition::Mover(
                square(18.0, 9.0, 2.0),
                [0.0, -4.0].into()
            )]
        ),
        Some(Hazard::Mover)
    );
    assert_eq!(
        met(
            1.0,
            &[Supposition::Mover(
                square(18.0, 1.0, 2.0),
                [0.0, 4.0].into()
            )]
        ),
        None
    );
    assert_eq!(
        [
            Supposition::Clear(square(20.0, 5.0, 3.0)),
            Supposition::Gone(block)
        ]
        .map(|gone| met(5.0, &[gone])),
        [None; 2]
    );
    assert_eq!(
        [met(1.0, &[]), met(5.0, &[])],
        [None, Some(Hazard::Obstacle)]
    );
}

#[test]
fn the_controls_for_a_path_follow_it_either_way_and_are_judged_term_by_term() {
    let world = world();
    let (start, viewpoint) = ([8.0, 0.0, 0.0, 0.0], world.viewpoint(Frame::Map));
    for (waypoints, speed) in [
        ([[13.0, 0.0], [16.0, 8.0]], 4.0),
        ([[4.0, 0.0], [-2.0, 3.0]], -1.0),
    ] {
        let mut path = Path::through(waypoints);
        path.speed = Some(speed);
        let outcome = roll(
            &world.snapshot,
            start,
            &world
                .snapshot
                .controls_for(&viewpoint, &from(start), &path)
                .unwrap(),
        );
        let mut values = Values::default();
        (values.goal, values.weights, values.limits) = (
            Some(waypoints[1]),
            vec![(Term::Time, 3.0)],
            vec![(Term::Energy, 0.1)],
        );
        let judgment = values.judge(&outcome);
        assert!(
            (judgment.benefit - (waypoints[1][0] - 8.0).hypot(waypoints[1][1])).abs() < 0.5,
            "{outcome:?}"
        );
        assert_eq!(judgment.terms[Term::Time as usize], [outcome.seconds, 3.0]);
        assert!(judgment.cost > 3.0 * outcome.seconds && judgment.exceeded == ["energy"]);
    }
}

#[test]
fn the_daemon_answers_each_kind_of_action_in_order_and_refuses_past_its_limits() {
    let daemon = Daemon::after(1.0);
    let answer = daemon.ask(
        "what-if --frame body --path=0,0;9,0 --follow=8,0 \
         --controls=1,5,0;0.5,0,0 --obstacle=11,0,1,1 --states",
    );
    let [swept, followed, rolled] = &answer["outcomes"].as_array().unwrap()[..] else {
        panic!("{answer}")
    };
    assert!(swept["collides"] == true || swept["side_clearance"].as_f64() < Some(0.5));
    assert!(swept["ride"].is_null() && followed["controls"]["speeds"][0].as_f64() > Some(1.0));
    assert_eq!(rolled["ride"]["states"].as_array().unwrap().len(), 15);
    assert_eq!(rolled["judgment"]["terms"]["time"]["amount"], 1.5);
    assert_eq!(daemon.ask("what-if --follow=9e7,0")["duration"], 120.0);
    for (flag, cause) in [
        ("--margin=9", "a margin must be"),
        ("--obstacle=1,1,500,1", "up to 100 m"),
        ("--gone=999999", "no object 999999"),
        ("--limit=time=-1", "from 0 to 1e6"),
        ("--controls=1,500,0", "under 100"),
    ] {
        let error = failure(&[
            &"what-if",
            &"--controls=1,1,0",
            &flag,
            &"--server",
            &daemon.address,
        ]);
        assert!(error.contains(cause), "{error}");
    }
}
