//! The method's tolerances. A gap is relative to λ.

use minpeak_model::tolerance::CERTIFIED;

/// Below this gap a proof is tried.
pub const PROOF_GAP: f64 = 0.5 * CERTIFIED;
/// No step aims below this gap. It is well inside the certificate's, and beyond it the equations
/// lose their digits.
pub const LEAST_GAP: f64 = 0.05 * CERTIFIED;
/// Below this gap the weights are far apart, and a step is refined to restore its lost digits.
pub const REFINED_BELOW: f64 = 1e-6;
/// Once λ has fallen to this share of its start, the dual point is tried as a ray.
pub const VANISHING: f64 = 1e-6;
/// The starting prices are at least this, so that the start is interior even if no input helps.
pub const LEAST_PRICE: f64 = 1e-6;
/// A column this much lighter than the m-th heaviest is left out of the factors. The step is then
/// slightly inexact, which the next residuals make up for.
pub const WEIGHTLESS: f64 = 1e-7;
/// Dependent rows and degenerate optima make the Newton matrix singular. Its diagonal grows by each
/// of these shares in turn, until it can be factored.
pub const DIAGONAL_SHARES: [f64; 3] = [1e-14, 1e-11, 1e-8];
/// Added to the diagonal too, for a row of zeros.
pub const DIAGONAL_FLOOR: f64 = 1e-200;
