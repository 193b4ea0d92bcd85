//! Pixel formats, pyramids, attributes and rectification, against closed forms.

use egosphere_core::{
    Attribute, AttributeImages, CameraModel, Depth, Lens, PixelFormat, Pose, RawImage, Size,
    StereoPartner, Window,
};
use egosphere_drivers::simulator::{default_camera, encode};
use egosphere_perception::{PerceptionError, Rectification};
use egosphere_shaders::camera::{CameraView, Step};
use egosphere_shaders::picture::{Developer, Picture, Upload};
use egosphere_shaders::{Device, Queue};
use nalgebra::{Point3, Vector3};

use crate::drive::pixels;
use crate::texture::grey;

fn develop_into(queue: &mut Queue, image: &RawImage, window: Window, picture: &mut Picture) {
    let mut upload = Upload::new(queue);
    upload.send(queue, image);
    Developer::cropping(window).develop(queue, &upload, picture);
}

fn develop(image: &RawImage, window: Window) -> Picture {
    let mut queue = Queue::new(&Device::cpu());
    let mut picture = Picture::new(&queue, window.size);
    develop_into(&mut queue, image, window, &mut picture);
    picture.build_pyramid(&mut queue);
    picture
}

#[test]
fn every_format_gives_back_a_smooth_colour_ramp() {
    let size = Size::new(53, 21);
    let ramp = |x: usize, y: usize| [40 + 2 * x, 200 - x - y, 90 + 2 * y].map(|level| level as u8);
    let colours: Vec<_> = (0..size.area())
        .map(|index| ramp(index % size.width, index / size.width))
        .collect();
    for &format in PixelFormat::ALL {
        for window in [
            Window::whole(size),
            Window {
                left: 18,
                top: 4,
                size: Size::new(35, 9),
            },
        ] {
            let picture = develop(&encode(format, size, &colours).unwrap(), window);
            let (colour, luma) = (picture.colour().unwrap(), picture.intensity(0).unwrap());
            for (x, y) in pixels(&colour) {
                let [red, green, blue] = ramp(x + window.left, y + window.top).map(f32::from);
                let brightness = 0.299 * red + 0.587 * green + 0.114 * blue;
                let expected = if format.has_colour() {
                    [red, green, blue]
                } else {
                    [brightness; 3]
                };
                let error = colour
                    .pixel(x, y)
                    .iter()
                    .zip(expected)
                    .map(|(found, true_value)| (found - true_value).abs());
                assert!(
                    error.fold(0.0, f32::max) <= 4.0,
                    "{format} at {x}, {y}: {:?}",
                    colour.pixel(x, y)
                );
                assert!(
                    (luma.pixel(x, y)[0] - brightness).abs() <= 2.0,
                    "{format} at {x}, {y}"
                );
            }
        }
    }
}

#[test]
fn yuyv_of_width_424_skips_the_padding_in_rows_of_896_bytes() {
    // BT.601's red, then padding that would be green.
    let row = [[81, 90, 81, 240].repeat(212), vec![0; 48]].concat();
    let size = Size::new(424, 3);
    let image = RawImage::new(PixelFormat::Yuyv, size, 896, row.repeat(3)).unwrap();
    let colour = develop(&image, Window::whole(size)).colour().unwrap();
    assert!(
        colour
            .values()
            .chunks(3)
            .all(|pixel| pixel == [255.0, 0.0, 0.0])
    );
}

#[test]
fn a_ramp_stays_the_same_ramp_up_the_pyramid() {
    let size = Size::new(101, 90);
    let picture = develop(&grey(size, |x, y| x + y), Window::whole(size));
    for (level, scale) in [(1, 2.0), (2, 4.0)] {
        let image = picture.intensity(level).unwrap();
        assert_eq!(image.size(), size.in_blocks_of(1 << level));
        let centre = |pixel: f32| (pixel + 0.5) * scale - 0.5;
        assert_eq!(image.pixel(19, 7)[0], centre(19.0) + centre(7.0));
    }
}

#[test]
fn a_brightening_ramp_has_its_own_gradients_and_texture() {
    let (size, mut queue) = (Size::new(37, 11), Queue::new(&Device::cpu()));
    let [mut before, mut after] =
        [(); 2].map(|()| CameraView::new(&queue, &CameraModel::pinhole(size, 30.0)));
    develop_into(
        &mut queue,
        &grey(size, |x, y| 50.0 + 3.0 * x - 4.0 * y),
        Window::whole(size),
        before.begin(),
    );
    develop_into(
        &mut queue,
        &grey(size, |x, y| 55.0 + 3.0 * x - 4.0 * y),
        Window::whole(size),
        after.begin(),
    );
    before.compute_attributes(&mut queue, None);
    let step = Step {
        previous_from_current: Pose::identity(),
        seconds: 0.1,
    };
    after.compute_attributes(&mut queue, Some((&before, step)));
    let at = |view: &CameraView, attribute| view.fetch(attribute).unwrap().pixel(20, 5).to_vec();
    assert_eq!(at(&after, Attribute::Gradient), [3.0, -4.0]);
    assert_eq!(at(&after, Attribute::TemporalGradient), [50.0]);
    assert!((at(&after, Attribute::Texture)[0] - (25.0_f32 * 2.0 / 3.0).sqrt()).abs() < 1e-4);
    assert!(at(&before, Attribute::TemporalGradient)[0].is_nan());
}

#[test]
fn rectified_rows_correspond_and_disparity_gives_depth_through_every_lens() {
    let lenses = [
        Lens::Pinhole,
        Lens::RadialTangential([-0.28, 0.07, 0.0002, -0.0003, 0.0]),
        Lens::Rational([0.5, -0.1, 0.001, 0.001, 0.01, 0.8, -0.02, 0.0]),
        Lens::Fisheye([0.02, -0.01, 0.003, 0.0]),
    ];
    for lens in lenses {
        let mut camera = default_camera();
        (camera.model.lens, camera.body_from_sensor) = (lens, Pose::identity());
        let partner = StereoPartner {
            model: CameraModel {
                focal: [245.0, 243.0],
                centre: [155.0, 99.0],
                ..camera.model
            },
            left_from_right: Pose::new(
                Vector3::new(0.3, 0.01, -0.02),
                Vector3::new(0.01, -0.03, 0.02),
            ),
        };
        camera.depth = Depth::Stereo(partner);
        let ideal = Rectification::new(&camera).unwrap();
        for point in [
            Point3::new(0.0, 0.0, 4.0),
            Point3::new(-2.0, 1.0, 6.0),
            Point3::new(5.0, -3.0, 12.0),
        ] {
            let seen = ideal.body_from_camera.inverse() * point;
            let pixel = ideal.model.project(&seen.coords).unwrap();
            let disparity = ideal.model.focal[0] * ideal.baseline / seen.z;
            let real = [
                camera.model.project(&point.coords),
                partner
                    .model
                    .project(&(partner.left_from_right.inverse() * point).coords),
            ];
            for (eye, x) in [pixel.x, pixel.x - disparity].into_iter().enumerate() {
                let source = nalgebra::Point2::from(ideal.source(eye, x, pixel.y).unwrap());
                assert!((source - real[eye].unwrap()).norm() < 1e-6, "{lens:?}");
            }
        }
        let [x, y] = ideal.source(1, 0.0, 0.0).unwrap();
        assert!(
            x >= -0.5 && y >= -0.5 && ideal.model.focal[0] < 330.0,
            "{lens:?}"
        );
    }
}

#[test]
fn a_pair_with_its_cameras_swapped_is_refused() {
    let mut camera = default_camera();
    camera.depth = Depth::Stereo(StereoPartner {
        model: camera.model,
        left_from_right: Pose::translation(-0.3, 0.0, 0.0),
    });
    assert!(matches!(
        Rectification::new(&camera),
        Err(PerceptionError::Calibration(_))
    ));
}
