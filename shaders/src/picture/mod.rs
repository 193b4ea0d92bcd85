//! From a camera's bytes to rectified planes and their pyramid.

mod developer;
mod halve;

mod pyramid;
mod remap;
mod unpack;
mod upload;

pub use developer::Developer;
pub use pyramid::Picture;
pub use upload::Upload;
