//! What surfaces and the sky look like.

use nalgebra::Vector3;

use super::{Hit, Scene};

const GRASS: [f32; 3] = [0.33, 0.48, 0.2];
const EARTH: [f32; 3] = [0.55, 0.45, 0.3];
const HORIZON: [f32; 3] = [0.8, 0.86, 0.92];
const ZENITH: [f32; 3] = [0.35, 0.55, 0.88];
const SUN: Vector3<f64> = Vector3::new(-0.35, 0.45, 0.82);
/// The sizes of the speckles, in metres.
const GRAINS_M: [f32; 3] = [1.3, 0.33, 0.09];

/// Red, green and blue from 0 to 1, where one pixel spans `blur` metres of the surface.
pub(super) fn shade(scene: &Scene, hit: &Hit, blur: f32) -> [f32; 3] {
    let spot = hit.spot.cast::<f32>();
    let (base, x, y) = match hit.thing {
        // Slanted, so that no face of a block is seen edge on.
        Some(thing) => (
            scene.things[thing].colour,
            spot.x + 0.8 * spot.y,
            spot.z + 0.45 * (spot.y - spot.x),
        ),
        None if hit.in_ditch => (
            EARTH.map(|channel| 0.55 * channel),
            spot.x + spot.z,
            spot.y + spot.z,
        ),
        None => (
            blend(GRASS, EARTH, 0.4 + speckle(spot.x / 7.0, spot.y / 7.0)),
            spot.x,
            spot.y,
        ),
    };
    let mut light = 0.7 + 0.35 * hit.normal.dot(&SUN) as f32;
    for grain in GRAINS_M {
        // Grains finer than a pixel fade out, as a real lens blurs them.
        let contrast = (grain / blur - 0.6).min(1.0);
        if contrast > 0.0 {
            light *= 1.0 + 0.55 * contrast * speckle(x / grain, y / grain);
        }
    }
    base.map(|channel| channel * light)
}

pub(super) fn sky(direction: &Vector3<f64>) -> [f32; 3] {
    blend(HORIZON, ZENITH, 2.0 * direction.z as f32)
}

fn blend(from: [f32; 3], to: [f32; 3], share: f32) -> [f32; 3] {
    [0, 1, 2].map(|channel| from[channel] + (to[channel] - from[channel]) * share.clamp(0.0, 1.0))
}

/// Value noise from -0.5 to 0.5, with features a unit across.
fn speckle(x: f32, y: f32) -> f32 {
    let [(column, across), (row, down)] = [x, y].map(|at| {
        let cell = at as i32 - i32::from(at < 0.0);
        let share = at - cell as f32;
        (cell as u32, share * share * (3.0 - 2.0 * share))
    });
    let corner = |right: u32, below: u32| {
        let mixed = column.wrapping_add(right).wrapping_mul(0x9e37_79b1)
            ^ row.wrapping_add(below).wrapping_mul(0x85eb_ca6b);
        (mixed ^ (mixed >> 15)).wrapping_mul(0x2c1b_3c6d) as i32 as f32 / u32::MAX as f32
    };
    let [upper, lower] =
        [0, 1].map(|below| corner(0, below) + (corner(1, below) - corner(0, below)) * across);
    upper + (lower - upper) * down
}
