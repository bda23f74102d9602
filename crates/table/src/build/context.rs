//! The scaled system that a table is built for.

use minpeak_model::{Scaling, System};
use minpeak_vertex::Arrangement;

/// What every step of a build reads.
pub(super) struct Context<'a> {
    pub system: &'a System,
    pub scaling: Scaling,
    pub arrangement: Arrangement,
    pub is_mirrored: bool,
    /// Columns this close to a hyperplane lie in it.
    pub tie: f64,
}
