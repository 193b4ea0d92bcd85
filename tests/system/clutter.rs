//! Traffic, weather and the vehicle itself must leave no obstacle, and what stands must stay one.

use egosphere_core::{Reading, Skew, Time};
use egosphere_drivers::simulator::{Shape, Thing};

use crate::drive::{Drive, block, plain};

const NONE: Vec<[f64; 2]> = Vec::new();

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
    drive.add_rain();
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
