//! The recursive estimate of intensity lowers the noise of a moving scene without smearing it.

use egosphere_core::{Attribute, BodyState, CameraFrame, Depth, Image, Reading, Time, Vehicle};
use egosphere_perception::{Perception, Settings};
use egosphere_shaders::{Device, Queue};

use crate::drive::{camera_rig, pixels};
use crate::texture::{grey, texture};

const NOISE: f64 = 8.0;
const FRAMES: usize = 20;

/// A sharp-edged square that slides one way, over a background that slides another.
fn scene(frame: usize, x: f64, y: f64) -> f64 {
    let steps = frame as f64;
    let (on_square_x, on_square_y) = (x - 60.0 - 4.0 * steps, y - 60.0);
    if (0.0..70.0).contains(&on_square_x) && (0.0..70.0).contains(&on_square_y) {
        return 0.5 * texture(on_square_x, on_square_y + 500.0) + 125.0;
    }
    0.7 * texture(x + 1.3 * steps, y - 0.6 * steps) + 10.0
}

/// The last frame's observed, predicted and estimated intensity, and the estimate's variance.
fn last_images() -> [Image; 4] {
    let mut rig = camera_rig();
    rig.cameras[0].depth = Depth::None;
    let mut settings = Settings::default();
    settings.intensity_noise = NOISE;
    let mut perception = Perception::new(
        Queue::new(&Device::cpu()),
        &rig,
        &Vehicle::default(),
        &settings,
    )
    .unwrap();
    let mut generator = fastrand::Rng::with_seed(1);
    let mut noise = || NOISE * ((0..12).map(|_| generator.f64()).sum::<f64>() - 6.0);
    let observations = (0..=FRAMES).map(|frame| {
        let time = Time::from_seconds(0.1 * frame as f64);
        let image = grey(rig.cameras[0].model.size, |x, y| {
            scene(frame, x, y) + noise()
        });
        let reading = Reading::Frame(CameraFrame::new(0, time, image, None));
        perception
            .observe(&reading, &BodyState::default().into())
            .unwrap()
    });
    let images = observations.reduce(|_, last| last).unwrap().images;
    let attributes = [
        Attribute::Intensity,
        Attribute::PredictedIntensity,
        Attribute::EstimatedIntensity,
        Attribute::IntensityVariance,
    ];
    attributes.map(|attribute| images.fetch(attribute).unwrap())
}

fn mean(
    image: &Image,
    within: impl Fn(usize, usize) -> bool,
    term: impl Fn(f64, f64, f64) -> f64,
) -> f64 {
    let chosen = pixels(image).filter(|&(x, y)| within(x, y));
    let terms: Vec<f64> = chosen
        .map(|(x, y)| term(image.pixel(x, y)[0].into(), x as f64, y as f64))
        .collect();
    terms.iter().sum::<f64>() / terms.len() as f64
}

fn rms_error(image: &Image, within: impl Fn(usize, usize) -> bool) -> f64 {
    mean(image, within, |value, x, y| {
        (value - scene(FRAMES, x, y)).powi(2)
    })
    .sqrt()
}

#[test]
fn noise_falls_and_neither_detail_nor_edges_are_smeared() {
    let [observed, predicted, estimated, variance] = last_images();
    let inner = |x: usize, y: usize| (20..290).contains(&x) && (20..180).contains(&y);
    assert!((rms_error(&observed, inner) - NOISE).abs() < 0.2);
    assert!(
        rms_error(&estimated, inner) < 0.6 * NOISE,
        "{}",
        rms_error(&estimated, inner)
    );
    let background = |x: usize, y: usize| inner(x, y) && y > 150;
    assert!(rms_error(&predicted, background) < 0.65 * NOISE);

    // How much of the scene's finest detail the estimate keeps: its regression on that detail.
    let detail = |x: f64, y: f64| {
        2.0 * scene(FRAMES, x, y) - scene(FRAMES, x - 1.0, y) - scene(FRAMES, x + 1.0, y)
    };
    let of_scene = mean(&estimated, background, |_, x, y| {
        scene(FRAMES, x, y) * detail(x, y)
    });
    let kept = mean(&estimated, background, |value, x, y| value * detail(x, y)) / of_scene;
    assert!(kept > 0.9, "{kept}");

    // The square's edges are now at 140 and 210. A smear would trail behind it, or blunt its front.
    let beside =
        |edge: usize| move |x: usize, y: usize| x.abs_diff(edge) <= 6 && (64..126).contains(&y);
    for edge in [140, 210] {
        assert!(
            rms_error(&estimated, beside(edge)) < 1.15 * NOISE,
            "{}",
            rms_error(&estimated, beside(edge))
        );
    }
    let uncovered = |x: usize, y: usize| (136..140).contains(&x) && (64..126).contains(&y);
    assert!(
        mean(&variance, uncovered, |value, _, _| value)
            > 2.0 * mean(&variance, background, |value, _, _| value)
    );
}
