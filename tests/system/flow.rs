//! Flow, against motions that are known in closed form.

use egosphere_core::{Image, RawImage, Size, Window};
use egosphere_perception::PairFlow;
use egosphere_shaders::flow::Preset;
use egosphere_shaders::{Device, Queue};

use crate::drive::{pixels, quantile};
use crate::texture::{grey, texture};

const SIZE: Size = Size::new(640, 360);

fn flow(
    first: &RawImage,
    second: &RawImage,
    windows: &[Window],
    preset: Preset,
) -> (Image, Image, u64) {
    let mut queue = Queue::new(&Device::cpu());
    let mut work = PairFlow::new(&queue, first.size(), windows, preset).unwrap();
    work.compute(&mut queue, first, second).unwrap();
    let computed = queue
        .take_profile()
        .kernels
        .iter()
        .map(|kernel| kernel.pixels)
        .sum();
    (work.flow().unwrap(), work.confidence().unwrap(), computed)
}

fn errors(found: &Image, truth: impl Fn(f64, f64) -> [f64; 2]) -> Vec<f64> {
    let error = |(x, y): (usize, usize)| {
        let ([across, down], pixel) = (truth(x as f64, y as f64), found.pixel(x, y));
        (f64::from(pixel[0]) - across).hypot(f64::from(pixel[1]) - down)
    };
    pixels(found).map(error).collect()
}

#[test]
fn a_shift_is_found_to_a_fraction_of_a_pixel() {
    let (first, second) = (
        grey(SIZE, texture),
        grey(SIZE, |x, y| texture(x - 2.3, y + 1.6)),
    );
    for (preset, bound) in [(Preset::Fast, 0.2), (Preset::Accurate, 0.1)] {
        let (found, confidence, _) = flow(&first, &second, &[], preset);
        assert!(
            quantile(errors(&found, |_, _| [2.3, -1.6]), 0.9) < bound,
            "{preset}"
        );
        assert!(
            quantile(confidence.values().iter().map(|&value| value.into()), 0.2) > 0.5,
            "{preset}"
        );
    }
}

#[test]
fn a_hundred_pixels_and_a_change_of_exposure_are_no_obstacle() {
    let (first, second) = (
        grey(SIZE, texture),
        grey(SIZE, |x, y| 0.55 * texture(x + 100.0, y - 20.0) + 15.0),
    );
    for &preset in Preset::ALL {
        let (found, confidence, _) = flow(&first, &second, &[], preset);
        assert!(
            quantile(errors(&found, |_, _| [-100.0, 20.0]), 0.8) < 1.0,
            "{preset}"
        );
        // What leaves the image is inferred, and says so.
        assert_eq!(confidence.pixel(40, 100), [0.0]);
    }
}

#[test]
fn an_approaching_wall_gives_radial_flow_out_to_the_edges() {
    let zoomed = |x: f64, y: f64| texture(320.0 + (x - 320.0) / 1.15, 180.0 + (y - 180.0) / 1.15);
    let (found, _, _) = flow(
        &grey(SIZE, texture),
        &grey(SIZE, zoomed),
        &[],
        Preset::Accurate,
    );
    let errors = errors(&found, |x, y| [0.15 * (x - 320.0), 0.15 * (y - 180.0)]);
    assert!(quantile(errors.clone(), 0.5) < 0.2 && quantile(errors, 0.95) < 3.0);
}

#[test]
fn a_blank_pair_has_no_confidence() {
    for size in [SIZE, Size::new(1, 1), Size::new(3, 200)] {
        let blank = grey(size, |_, _| 90.0);
        let (found, confidence, _) = flow(&blank, &blank, &[], Preset::Fast);
        assert!(found.values().iter().all(|value| value.is_finite()));
        assert!(
            confidence.values().iter().all(|&value| value == 0.0),
            "{size}"
        );
    }
}

#[test]
fn a_window_is_right_inside_unknown_outside_and_less_work() {
    let (first, second) = (grey(SIZE, texture), grey(SIZE, |x, y| texture(x - 5.0, y)));
    let window = Window {
        left: 301,
        top: 103,
        size: Size::new(160, 90),
    };
    let ((found, _, work), (_, _, all_work)) = (
        flow(&first, &second, &[window], Preset::Fast),
        flow(&first, &second, &[], Preset::Fast),
    );
    let known: Vec<f64> = errors(&found, |_, _| [5.0, 0.0])
        .into_iter()
        .filter(|error| !error.is_nan())
        .collect();
    assert_eq!(known.len(), window.size.area());
    assert!(found.pixel(300, 103)[0].is_nan() && quantile(known, 0.99) < 0.5);
    assert!(work * 8 < all_work);
}
