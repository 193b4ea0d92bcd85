//! From spinning LiDARs' UDP payloads to scans, wherever the payloads come from.

mod decoder;
mod losses;
mod ouster;
mod sweeps;
mod velodyne;

pub(crate) use self::decoder::Decoder;
pub(crate) use self::ouster::Ouster;
pub(crate) use self::sweeps::Sweeps;
pub(crate) use self::velodyne::Velodyne;
