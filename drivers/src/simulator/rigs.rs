//! The sensors that the simulated vehicle has, unless it is given others.

use egosphere_core::{Camera, CameraModel, Depth, Lidar, Pose, Rig, Size, StereoPartner, Vehicle};
use nalgebra::UnitQuaternion;

/// A 320 x 192 stereo pair, 30 cm apart, that looks ahead and a little down from the vehicle's
/// front.
pub fn default_camera() -> Camera {
    stereo_pair([1.2, 0.15, 1.5], 8.0, 240.0, 0.3)
}

/// A 320 x 192 pair to drive by: on the roof and 98 degrees wide, so that it sees the ground that
/// the vehicle turns onto.
pub fn driving_camera() -> Camera {
    stereo_pair([0.4, 0.25, 2.0], 15.0, 140.0, 0.5)
}

fn stereo_pair(position: [f64; 3], degrees_down: f64, focal: f64, baseline: f64) -> Camera {
    let model = CameraModel::pinhole(Size::new(320, 192), focal);
    let quarter = std::f64::consts::FRAC_PI_2;
    let looking =
        UnitQuaternion::from_euler_angles(-quarter - degrees_down.to_radians(), 0.0, -quarter);
    let mount = Pose::from_parts(position.into(), looking);
    let depth = Depth::Stereo(StereoPartner {
        model,
        left_from_right: Pose::translation(baseline, 0.0, 0.0),
    });
    Camera::new("camera", mount, model, depth)
}

/// The default LiDAR and stereo pair on the default vehicle.
pub fn default_rig() -> Rig {
    let mut rig = Rig::new(vec![Lidar::default()], vec![default_camera()]);
    rig.carrier = Vehicle::default().bounds();
    rig
}
