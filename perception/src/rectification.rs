//! The ideal camera that a real one's images are turned into: no distortion, and for a stereo pair,
//! rows that correspond.

use egosphere_core::{Camera, CameraModel, Depth, Lens, Pose, StereoPartner, Window};
use egosphere_shaders::Queue;
use egosphere_shaders::picture::Developer;
use nalgebra::{Rotation3, UnitQuaternion, Vector3};

use crate::PerceptionError;

/// The ideal focal length is sought between these multiples of the real one, in steps of 1 %.
const ZOOMS: [f64; 2] = [0.7, 6.0];
const LEAST_BASELINE_M: f64 = 1e-3;
/// In radians or pixels: a pair that is this near to rectified is left alone.
const EXACT: f64 = 1e-6;

/// One real camera, as seen from the ideal one.
#[derive(Debug, Clone, Copy)]
struct Eye {
    model: CameraModel,
    real_from_ideal: UnitQuaternion<f64>,
}

/// A camera's or a stereo pair's ideal form. Every ideal pixel has a real one behind it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rectification {
    /// The ideal camera, of the real left one's size.
    pub model: CameraModel,
    /// Its mount.
    pub body_from_camera: Pose,
    /// How far the ideal right camera lies along x, in metres; zero if there is none.
    pub baseline: f64,
    /// The camera, then its stereo partner if it has one.
    eyes: Vec<Eye>,
    is_identity: bool,
}

impl Rectification {
    /// Of `camera`, with the widest view that has no empty border.
    pub fn new(camera: &Camera) -> Result<Self, PerceptionError> {
        let mut left = Eye {
            model: camera.model,
            real_from_ideal: UnitQuaternion::identity(),
        };
        let (eyes, baseline) = match &camera.depth {
            Depth::Stereo(partner) => {
                left.real_from_ideal = common_axes(partner)?;
                let right = Eye {
                    model: partner.model,
                    real_from_ideal: partner.left_from_right.rotation.inverse()
                        * left.real_from_ideal,
                };
                (
                    vec![left, right],
                    partner.left_from_right.translation.vector.norm(),
                )
            }
            _ => (vec![left], 0.0),
        };
        let is_identity = eyes.iter().all(|eye| eye.is_like(&camera.model));
        Ok(Self {
            model: if is_identity {
                camera.model
            } else {
                widest_view(&eyes)?
            },
            body_from_camera: camera.body_from_sensor * left.real_from_ideal,
            baseline,
            eyes,
            is_identity,
        })
    }

    /// Where an ideal pixel lies in the real left image (`eye` 0) or right image (`eye` 1).
    pub fn source(&self, eye: usize, x: f64, y: f64) -> Option<[f64; 2]> {
        self.eyes.get(eye)?.source(&self.model, x, y)
    }

    /// Makes `crop` of the ideal image from an eye's real ones. A depth image, which belongs to the
    /// first eye, asks for `nearest`.
    pub(crate) fn developer(
        &self,
        queue: &mut Queue,
        eye: usize,
        crop: Window,
        nearest: bool,
    ) -> Developer {
        if self.is_identity {
            return Developer::cropping(crop);
        }
        Developer::remapping(
            queue,
            crop.size,
            self.eyes[eye].model.size,
            nearest,
            |x, y| {
                let source = self.source(eye, (crop.left + x) as f64, (crop.top + y) as f64);
                source.unwrap_or_default().map(|at| at as f32)
            },
        )
    }
}

impl Eye {
    fn is_like(&self, ideal: &CameraModel) -> bool {
        let near = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]) < EXACT;
        let model = &self.model;
        let straight =
            !matches!(model.lens, Lens::Fisheye(_)) && model.lens.coefficients() == [0.0; 8];
        straight
            && model.size == ideal.size
            && near(model.focal, ideal.focal)
            && near(model.centre, ideal.centre)
            && self.real_from_ideal.angle() < EXACT
    }

    fn source(&self, ideal: &CameraModel, x: f64, y: f64) -> Option<[f64; 2]> {
        let pixel = self
            .model
            .project(&(self.real_from_ideal * ideal.ideal_ray(x, y)))?;
        Some([pixel.x, pixel.y])
    }

    /// Whether the ideal image's border lies in this eye's image.
    fn covers(&self, ideal: &CameraModel) -> bool {
        const SAMPLES: usize = 32;
        let [right, bottom] = [ideal.size.width, ideal.size.height].map(|side| (side - 1) as f64);
        let [last_x, last_y] =
            [self.model.size.width, self.model.size.height].map(|side| side as f64 - 0.5);
        let shares = (0..=SAMPLES).map(|step| step as f64 / SAMPLES as f64);
        let mut border =
            shares.flat_map(|share| [(share, 0.0), (share, 1.0), (0.0, share), (1.0, share)]);
        border.all(|(across, down)| {
            let source = self.source(ideal, across * right, down * bottom);
            source
                .is_some_and(|[x, y]| (-0.5..=last_x).contains(&x) && (-0.5..=last_y).contains(&y))
        })
    }
}

/// The ideal axes in the left camera's frame: x along the baseline, z between the two cameras' own.
fn common_axes(partner: &StereoPartner) -> Result<UnitQuaternion<f64>, PerceptionError> {
    let refusal =
        PerceptionError::Calibration("the right camera must lie to the right of the left one");
    let across = partner
        .left_from_right
        .translation
        .vector
        .try_normalize(LEAST_BASELINE_M);
    let across = across.filter(|across| across.x > 0.5).ok_or(refusal)?;
    let ahead = Vector3::z() + partner.left_from_right.rotation * Vector3::z();
    let down = ahead.cross(&across).try_normalize(EXACT);
    let down = down.ok_or(PerceptionError::Calibration(
        "the two cameras look opposite ways",
    ))?;
    Ok(Rotation3::from_basis_unchecked(&[across, down, across.cross(&down)]).into())
}

fn widest_view(eyes: &[Eye]) -> Result<CameraModel, PerceptionError> {
    let real = eyes[0].model;
    let middles = eyes.iter().map(|eye| {
        let middle = CameraModel::pinhole(eye.model.size, 1.0).centre;
        eye.real_from_ideal.inverse() * eye.model.ideal_ray(middle[0], middle[1]).normalize()
    });
    let middle: Vector3<f64> = middles.sum();
    let zoomed = |zoom: f64| {
        let mut model = CameraModel::pinhole(real.size, zoom * real.focal[0].min(real.focal[1]));
        model.centre =
            [0, 1].map(|axis| model.centre[axis] - model.focal[axis] * middle[axis] / middle.z);
        model
    };
    // From narrow to wide, because far outside its image a lens's polynomial may fold back into it.
    let zooms = std::iter::successors(Some(ZOOMS[1]), |zoom| Some(zoom * 0.99));
    (zooms.take_while(|&zoom| zoom >= ZOOMS[0]).map(zoomed))
        .take_while(|model| eyes.iter().all(|eye| eye.covers(model)))
        .last()
        .ok_or(PerceptionError::Calibration(
            "the cameras have no view in common",
        ))
}
