//! The `[vehicle]`, `[perception]` and `[maps]` tables.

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
    section.number("speed", 0.01..=40.0, &mut vehicle.speed)?;
    section.numbers("ground_centre", -100.0..=100.0, &mut vehicle.ground_centre)?;
    section.number(
        "start_clear_radius",
        0.0..=20.0,
        &mut vehicle.start_clear_radius,
    )?;
    section.set("self_filter", carrier, |value| {
        let [min, max] = array(value, |corner| {
            array(corner, |item| number(item, &(-100.0..=100.0)))
        })?;
        let is_box = (0..3).all(|axis| min[axis] <= max[axis]);
        is_box
            .then_some(Bounds { min, max })
            .ok_or("must give the lesser corner first".to_owned())
    })?;
    if vehicle.ground_clearance >= vehicle.height {
        return Err(section.error("ground_clearance", "must be less than `height`"));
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
