//! Disparity, against scenes that are known in closed form.

use egosphere_core::{Image, RawImage, Size};
use egosphere_perception::{PairStereo, PerceptionError};
use egosphere_shaders::stereo::Disparities;
use egosphere_shaders::{Device, Queue};

use crate::drive::{pixels, quantile};
use crate::texture::{grey, texture};

const SIZE: Size = Size::new(640, 200);

fn stereo(
    left: &RawImage,
    right: &RawImage,
    disparities: Disparities,
) -> Result<(Image, Image), PerceptionError> {
    let mut queue = Queue::new(&Device::cpu());
    let mut work = PairStereo::new(&queue, left.size(), &[], disparities)?;
    work.compute(&mut queue, left, right)?;
    Ok((work.disparity()?, work.variance()?))
}

#[test]
fn a_road_is_found_to_a_fraction_of_a_pixel_and_within_its_variance() {
    let truth = |y: f64| 5.3 + 0.31 * y;
    let right = grey(SIZE, |x, y| 0.9 * texture(x + truth(y), y) + 5.0);
    let (found, variance) = stereo(&grey(SIZE, texture), &right, Disparities::Below128).unwrap();
    let shared = || pixels(&found).filter(|&(x, _)| x > 80);
    let error = |(x, y): (usize, usize)| {
        (f64::from(found.pixel(x, y)[0]) - truth(y as f64))
            .abs()
            .min(f64::MAX)
    };
    assert!(quantile(shared().map(error), 0.9) < 0.25);
    let deviations = shared()
        .map(|(x, y)| (error((x, y)) / f64::from(variance.pixel(x, y)[0]).sqrt()).min(f64::MAX));
    assert!(quantile(deviations, 0.97) < 3.0);
}

#[test]
fn what_the_right_camera_cannot_see_is_unknown() {
    let is_near = |x: f64| (300.0..400.0).contains(&x);
    let left = grey(SIZE, |x, y| {
        texture(x, y + if is_near(x) { 500.0 } else { 0.0 })
    });
    let right = grey(SIZE, |x, y| {
        if is_near(x + 50.0) {
            texture(x + 50.0, y + 500.0)
        } else {
            texture(x + 10.0, y)
        }
    });
    let (found, _) = stereo(&left, &right, Disparities::Below128).unwrap();
    let hidden: Vec<_> = pixels(&found)
        .filter(|(x, _)| (266..294).contains(x))
        .map(|(x, y)| found.pixel(x, y)[0])
        .collect();
    assert!(hidden.iter().filter(|value| value.is_nan()).count() * 10 > hidden.len() * 8);
    assert!(
        (found.pixel(350, 100)[0] - 50.0).abs() < 0.2
            && (found.pixel(500, 100)[0] - 10.0).abs() < 0.2
    );
}

#[test]
fn more_disparities_reach_nearer_things() {
    let (left, right) = (
        grey(SIZE, texture),
        grey(SIZE, |x, y| texture(x + 201.5, y)),
    );
    for disparities in [Disparities::Below256, Disparities::Below512] {
        let (found, _) = stereo(&left, &right, disparities).unwrap();
        let errors = pixels(&found).filter(|&(x, _)| x > 240).map(|(x, y)| {
            (f64::from(found.pixel(x, y)[0]) - 201.5)
                .abs()
                .min(f64::MAX)
        });
        assert!(quantile(errors, 0.5) < 0.5, "{disparities}");
    }
}

#[test]
fn a_blank_tiny_or_unrelated_pair_is_unknown_and_one_of_two_sizes_is_refused() {
    for size in [SIZE, Size::new(1, 1), Size::new(5, 4)] {
        let blank = grey(size, |_, _| 90.0);
        let (found, _) = stereo(&blank, &blank, Disparities::Below128).unwrap();
        assert!(found.values().iter().all(|value| value.is_nan()), "{size}");
    }
    // With the lens cap on, the two sensors' noise has nothing in common.
    let mut generator = fastrand::Rng::with_seed(1);
    let [left, right] = [(); 2].map(|()| grey(SIZE, |_, _| 6.0 * generator.f64()));
    let elsewhere = grey(SIZE, |x, y| texture(x, y + 700.0));
    for (left, right) in [(&left, &right), (&grey(SIZE, texture), &elsewhere)] {
        let (found, _) = stereo(left, right, Disparities::Below128).unwrap();
        assert_eq!(
            found
                .values()
                .iter()
                .filter(|value| !value.is_nan())
                .count(),
            0
        );
    }
    let outcome = stereo(
        &grey(SIZE, texture),
        &grey(Size::new(64, 20), texture),
        Disparities::Below128,
    );
    assert_eq!(
        outcome.unwrap_err().to_string(),
        "the image is 64x20, but must be 640x200"
    );
}
