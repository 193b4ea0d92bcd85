//! What a hit and a passing beam prove of a thing in a cell.

use bytemuck::{Pod, Zeroable};

/// `layout.wgsl` has the same fields.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Evidence {
    /// Fewer returns than this in a cell, with no width, may be specks that chanced together. They
    /// must be seen again.
    pub(super) ample_hits: u32,
    /// It must be within so many seconds and metres.
    pub(super) repeat_within: f32,
    pub(super) repeat_reach: f32,
    /// A line of this many returns across a cell, as on a wire, is real at once.
    pub(super) line_hits: u32,
    /// Where the rows of beams lie this many metres apart, nothing tells traffic from what stands.
    /// What is hit there only once is no obstacle any more when the time to repeat it has passed.
    pub(super) sparse_rows: f32,
    /// After so many readings a thing is real, and only beams that could not have missed it prove it
    /// gone.
    pub(super) real_sightings: f32,
    /// After so many, beams that do not return prove nothing.
    pub(super) lasting_sightings: f32,
    /// Nothing is taken to be thinner than this, in metres: about a beam's own width.
    pub(super) thinnest: f32,
    /// Beams that could have missed it multiply its odds by this, and only from as near as it has
    /// been hit. A thing that one reading in seven hits then keeps its odds.
    pub(super) weak_miss: f32,
    /// For this many seconds, what comes to ground that the vehicle has driven is likely traffic. It
    /// is no obstacle until it has stayed for the next many, unless it is within so many metres.
    pub(super) driven_memory: f32,
    pub(super) staying: f32,
    pub(super) urgent_reach: f32,
}

pub(super) const EVIDENCE: Evidence = Evidence {
    ample_hits: 3,
    repeat_within: 1.0,
    repeat_reach: 0.12,
    line_hits: 4,
    sparse_rows: 0.5,
    real_sightings: 2.0,
    lasting_sightings: 10.0,
    thinnest: 0.02,
    weak_miss: 0.8,
    driven_memory: 60.0,
    staying: 2.0,
    urgent_reach: 10.0,
};
