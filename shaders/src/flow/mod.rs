//! Dense image flow by pyramid correlation (4D/RCS 2.0, section 4.5.5).
//!
//! Flow is found at nodes four pixels apart, in both directions at once, from the coarsest level to
//! the finest. In each round a node correlates its 8 x 8 patch of census bits with the other image:
//! at its neighbours' offsets, which finds the edges of things, and with that image warped by the
//! flow so far, which undoes the stretch of a road seen from a moving car. A match counts where the
//! reverse match returns to it; the other nodes are filled from affine fits to those that count.

mod census;
mod flow_check;
mod flow_dense;
mod flow_enlarge;
mod flow_fill;
mod flow_search;
mod flow_smooth;
mod flow_warp;
mod matcher;
pub(crate) mod nodes;
mod plane_fit;

pub use matcher::{FlowField, FlowMatcher, Preset};
