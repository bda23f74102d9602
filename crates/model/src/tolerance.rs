//! The tolerances of building and checking. All are relative, and most apply to the equilibrated
//! matrix of [`Scaling`](crate::Scaling), whose columns have a largest entry near 1.

/// An answer is called optimal only if residual, overload, dual excess and gap are all below this.
pub const CERTIFIED: f64 = 1e-9;

/// An output that misses its demand by less than this share of its range is met.
pub const MET: f64 = 1e-11;

/// A miss of up to this many times the snap's tolerance is the snap's own doing.
pub const SNAP_MISS: f64 = 20.0;

/// An answer that misses its certificate by more than this is wrong, rather than noisy.
pub const REPAIRABLE: f64 = 1e-6;

/// A column this close to a span of others lies in it up to rounding: sines and cosines are good to
/// about 1e-15. [`ties`](crate::ties) has the wider rule for matrices that were printed.
pub const COPLANAR: f64 = 1e-12;

/// An input with less effect than this on every row is rounding noise, and stays at its trim.
pub const NEGLIGIBLE_INPUT: f64 = 1e-14;

/// An input with less effect than this can cross much of its range within a solve's tolerance, so
/// that its value is not pinned down where cones meet.
pub const FAINT_INPUT: f64 = 1e-7;

/// How far an input may push along a ray that still counts: [`COPLANAR`], with room for the
/// error to add up over a basis.
pub const RAY_LEAK: f64 = 2e-11;

/// A demand must pass a ray by this much to be infeasible; nearer, it is on the edge.
pub const RAY_MARGIN: f64 = 1e-13;

/// The rounding of x and the demand near a non-zero trim, as a share of the terms of A·trim.
pub const TRIM_ROUNDING: f64 = 1e-14;

/// The most peak, in absolute terms, that [`TRIM_ROUNDING`] may excuse.
pub const TRIM_ALLOWANCE: f64 = 1e-11;

/// Rows are equilibrated by each input's reach, but no input counts for more than this many times
/// the narrowest, or one limit set to "unbounded" would hide all other columns.
pub const RANGE_SPREAD: f64 = 1e6;
