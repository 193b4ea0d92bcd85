//! The words that every other Egosphere crate shares.
//!
//! Units are SI and angles are radians. Frames are right-handed, as in ROS REP 103: a body has x
//! forward, y left and z up; a camera has z forward, x right and y down. A transform is named by
//! its ends, so `odom_from_body * point_in_body` is the point in `odom`.

mod attribute;
mod camera;
mod course;
mod distances;
mod driving;
mod frame;
mod geodesy;
mod image;
mod motion;
mod navigation;
mod observation;
mod pose_history;
mod prior;
mod raw_image;
mod reading;
mod rig;
mod scan;
mod time;
mod timing;
mod vehicle;
mod vocabulary;

pub use attribute::{Attribute, AttributeImages, FetchError};
pub use camera::{CameraModel, Lens};
pub use course::{Course, Pursuit};
pub use distances::distances;
pub use driving::{Control, GRAVITY, Motion};
pub use frame::{Frame, Georeference, Pose, UtmZone};
pub use geodesy::{GeodesyError, GridPlace, Utm};
pub use image::{Image, Size, Window};
pub use motion::{BodyState, PoseUncertainty, Twist};
pub use navigation::{GnssFix, ImuSample, WheelOdometry};
pub use observation::{Mover, Observation, Prediction};
pub use pose_history::PoseHistory;
pub use prior::{Cover, MapSquare, PriorGround, PriorMaps, Rules};
pub use raw_image::{ImageError, PixelFormat, RawImage};
pub use reading::{CameraFrame, PoseFix, Reading, Sensor};
pub use rig::{Bounds, Camera, Depth, Lidar, Rig, StereoPartner};
pub use scan::{DroppedPoints, Point, Scan, Skew};
pub use time::Time;
pub use timing::{StageTime, StageTimes};
pub use vehicle::{Steering, Vehicle};
pub use vocabulary::UnknownName;
