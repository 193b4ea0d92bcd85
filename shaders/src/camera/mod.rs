//! What level 1 computes of each camera pixel, beyond flow and disparity: attributes, the recursive
//! estimates of intensity and range, motion and classes.

mod attributes;
mod camera_points;
mod classify;
mod depth_disparity;
mod entity_flow;
mod estimate;
mod feedback;
mod flow_blend;
mod flow_predict;
mod geometry;
mod layout;
mod matches;
mod project_returns;
mod range_estimate;
mod returns;
mod view;

pub use camera_points::PointSampler;
pub use feedback::FlowFeedback;
pub use geometry::Step;
pub use matches::Match;
pub use returns::ProjectedReturns;
pub use view::CameraView;
