//! Traffic, weather and the vehicle itself must leave no obstacle, and what stands must stay one.

use egosphere_core::{Point, Reading, Skew, Time};
use egosphere_drivers::simulator::{Shape, Thing};

use crate::drive::{Drive, block, plain};

const NONE: Vec<[f64; 2]> = Vec::new();

/// Adds the returns that `extra` gives for each scan's number, in the LiDAR's frame.
fn add_returns(drive: &mut Drive, extra: impl Fn(u32) -> Vec<[f32; 3]>) {
    for (scan, number) in drive.scans().zip(0..) {
        let intensity = scan.points[0].intensity;
        let points = extra(number).into_iter().map(|position| Point {
            position,
            intensity,
        });
        scan.points.extend(points);
        if let Skew::Delays(delays) = &mut scan.skew {
            delays.resize(scan.points.len(), 0.0);
        }
    }
}

#[test]
fn a_car_that_is_followed_leaves_no_trail() {
    let mut car = block([14.0, 0.0], [4.2, 1.8, 1.5]);
    car.velocity.x = 8.0;
    let world = Drive::straight(plain([car]), 8.0, 4.0).play();
    assert_eq!(world.obstacles_near([20.0, 0.0], 20.0), NONE);
}

#[test]
fn raindrops_leave_no_obstacle_and_a_pole_among_them_is_one() {
    let pole = Thing::new(Shape::Post, [12.0, 3.0, 1.0], [0.1, 0.1, 2.0]);
    let mut drive = Drive::straight(plain([pole]), 2.0, 2.0);
    add_returns(&mut drive, |scan| {
        let drop = |index: u32| {
            let share = |step: f64| (f64::from(scan * 200 + index) * step).fract() as f32;
            let range = 3.0 + 5.0 * share(0.819_172_5);
            let (sin, cos) = (std::f32::consts::TAU * share(0.671_043_6)).sin_cos();
            [range * cos, range * sin, -0.15 * range * share(0.549_700_5)]
        };
        (0..200).map(drop).collect()
    });
    let world = drive.play();
    let at_pole = world.obstacles_near([12.0, 3.0], 0.6);
    assert!(!at_pole.is_empty());
    assert_eq!(world.obstacles_near([0.0, 0.0], 30.0), at_pole);
}

#[test]
fn a_wall_stays_when_the_vehicle_backs_out_of_range_of_it() {
    let wall = block([10.0, 0.0], [0.3, 6.0, 2.0]);
    let mut drive = Drive::straight(plain([wall]), -3.0, 5.0);
    for reading in &mut drive.readings {
        if let Reading::Scan(scan) = reading {
            scan.skew = Skew::None;
            scan.points
                .retain(|point| point.position[0].hypot(point.position[1]) < 14.0);
        }
    }
    assert!(drive.readings.last().unwrap().time() > Time::from_seconds(4.0));
    assert!(drive.play().obstacles_near([10.0, 0.0], 3.0).len() >= 12);
}
