//! The `[vehicle]`, `[planner]`, `[perception]` and `[maps]` tables.

use egosphere_core::{Bounds, Vehicle};
use egosphere_drivers::FileError;
use egosphere_perception::Settings;
use egosphere_worldmodel::{MapSettings, TILE};

use super::section::{Section, array, number, whole};

pub(super) fn read_vehicle(
    section: &mut Section,
    vehicle: &mut Vehicle,
    carrier: &mut Bounds,
) -> Result<(), FileError> {
    section.number("length", 0.1..=30.0, &mut vehicle.length)?;
    section.number("width", 0.1..=15.0, &mut vehicle.width)?;
    section.number("height", 0.1..=9.0, &mut vehicle.height)?;
    section.number(
        "ground_clearance",
        0.02..=2.0,
        &mut vehicle.ground_clearance,
    )?;
    section.degrees("max_slope_deg", 1.0..=60.0, &mut vehicle.max_slope)?;
    section.number("push_through", 0.0..=5.0, &mut vehicle.push_through)?;
    section.number("max_speed", 0.01..=40.0, &mut vehicle.max_speed)?;
    section.numbers("ground_centre", -100.0..=100.0, &mut vehicle.ground_centre)?;
    section.number(
        "start_clear_radius",
        0.0..=20.0,
        &mut vehicle.start_clear_radius,
    )?;
    read_dynamics(section, vehicle)?;
    section.set("self_filter", carrier, |value| {
        let [min, max] = array(value, |corner| {
            array(corner, |item| number(item, &(-100.0..=100.0)))
        })?;
        let is_box = (0..3).all(|axis| min[axis] <= max[axis]);
        is_box
            .then_some(Bounds { min, max })
            .ok_or("must give the lesser corner first".to_owned())
    })?;
    for (key, number, bound, most) in [
        ("wheelbase", vehicle.wheelbase, "length", vehicle.length),
        ("track", vehicle.track, "width", vehicle.width),
        (
            "centre_of_mass_height",
            vehicle.centre_of_mass_height,
            "height",
            vehicle.height,
        ),
    ] {
        if number > most {
            return Err(section.error(key, format!("must be no more than `{bound}`")));
        }
    }
    if vehicle.ground_clearance >= vehicle.height {
        return Err(section.error("ground_clearance", "must be less than `height`"));
    }
    section.finish()
}

/// The vehicle, with what follows from its size and speed in the usual vehicle's proportions.
pub(super) fn proportioned(mut vehicle: Vehicle) -> Vehicle {
    let usual = Vehicle::default();
    vehicle.wheelbase = usual.wheelbase * (vehicle.length / usual.length);
    vehicle.track = usual.track * (vehicle.width / usual.width);
    vehicle.turning_radius = usual.turning_radius * (vehicle.length / usual.length);
    vehicle.centre_of_mass_height = usual.centre_of_mass_height * (vehicle.height / usual.height);
    vehicle.reverse_speed = usual.reverse_speed.min(vehicle.max_speed);
    vehicle
}

fn read_dynamics(section: &mut Section, vehicle: &mut Vehicle) -> Result<(), FileError> {
    *vehicle = proportioned(*vehicle);
    section.choice("steering", &mut vehicle.steering)?;
    for (key, range, number) in [
        ("wheelbase", 0.05..=30.0, &mut vehicle.wheelbase),
        ("track", 0.05..=15.0, &mut vehicle.track),
        ("turning_radius", 0.05..=100.0, &mut vehicle.turning_radius),
        ("steering_time", 0.01..=30.0, &mut vehicle.steering_time),
        ("reverse_speed", 0.01..=40.0, &mut vehicle.reverse_speed),
        ("spin_rate", 0.01..=6.0, &mut vehicle.spin_rate),
        ("acceleration", 0.01..=20.0, &mut vehicle.acceleration),
        ("braking", 0.01..=20.0, &mut vehicle.braking),
        ("lag", 0.0..=2.0, &mut vehicle.lag),
        ("mass", 0.1..=1e6, &mut vehicle.mass),
        (
            "centre_of_mass_height",
            0.01..=9.0,
            &mut vehicle.centre_of_mass_height,
        ),
    ] {
        section.number(key, range, number)?;
    }
    Ok(())
}

pub(super) fn read_planner(
    section: &mut Section,
    settings: &mut egosphere_planner::Settings,
) -> Result<(), FileError> {
    for (key, range, seconds) in [
        (
            "vehicle_interval",
            0.1..=600.0,
            &mut settings.vehicle_interval,
        ),
        (
            "subsystem_interval",
            0.05..=5.0,
            &mut settings.subsystem_interval,
        ),
        (
            "primitive_interval",
            0.02..=0.5,
            &mut settings.primitive_interval,
        ),
        ("servo_interval", 0.01..=0.2, &mut settings.servo_interval),
        ("stale_after", 0.1..=3.0, &mut settings.stale_after),
    ] {
        section.number(key, range, seconds)?;
    }
    section.finish()
}

pub(super) fn read_perception(
    section: &mut Section,
    settings: &mut Settings,
) -> Result<(), FileError> {
    section.choice("flow", &mut settings.flow)?;
    section.choice("disparities", &mut settings.disparities)?;
    section.number(
        "intensity_noise",
        0.1..=100.0,
        &mut settings.intensity_noise,
    )?;
    section.finish()
}

pub(super) fn read_maps(section: &mut Section, maps: &mut MapSettings) -> Result<(), FileError> {
    section.set("cells", &mut maps.cells, |value| {
        let cells = whole(value, &(2 * TILE..=1024))?;
        (cells % TILE == 0)
            .then_some(cells)
            .ok_or(format!("must be a multiple of {TILE}"))
    })?;
    section.set("cell_sizes", &mut maps.cell_sizes, |value| {
        let sizes: [f64; 4] = array(value, |item| number(item, &(0.01..=1000.0)))?;
        let is_ladder = sizes
            .array_windows()
            .all(|[finer, coarser]| finer < coarser && *coarser <= 50.0 * finer);
        is_ladder.then_some(sizes).ok_or(
            "must rise from the finest to the coarsest, each at most 50 times the last".to_owned(),
        )
    })?;
    section.finish()
}
