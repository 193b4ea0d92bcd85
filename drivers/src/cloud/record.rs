//! What every point cloud format gives, and the limits that they share.

/// The most points in a file that is only summarised: some square kilometres of a dense survey.
pub(crate) const MOST_POINTS: u64 = 500_000_000;
/// The most bytes that are held at once, where a format cannot be streamed.
pub(super) const MOST_HELD_BYTES: u64 = 256 << 20;

/// One point, in the file's own frame and units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Record {
    pub(crate) position: [f64; 3],
    /// 0 if the file has none.
    pub(crate) intensity: f64,
    /// NaN if the file has none.
    pub(crate) time: f64,
    /// ASPRS's class, or 0.
    pub(crate) class: u8,
}

pub(super) type Visit<'a> = &'a mut dyn FnMut(Record);

/// What a file's header says.
pub(super) struct Header {
    pub(super) format: &'static str,
    pub(super) fields: Vec<String>,
    pub(super) declared: u64,
}

pub(super) fn check_count(declared: u64, most: u64) -> Result<(), String> {
    (declared <= most)
        .then_some(())
        .ok_or_else(|| format!("it claims {declared} points; the limit is {most}"))
}
