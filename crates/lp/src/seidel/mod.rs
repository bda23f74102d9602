//! Seidel's algorithm for linear programs in few dimensions.

mod kernel;
mod outcome;
mod recursion;
mod scaled;

pub use kernel::KernelCoordinates;
pub use outcome::SeidelOutcome;

use crate::LpError;
use crate::error::check_numbers;
use scaled::{Program, Scaled};

/// Maximises c · x subject to aᵢ · x ≤ bᵢ, in expected time linear in the constraints.
///
/// Constraints are added in random order; when one cuts off the optimum, the earlier ones are solved
/// on its hyperplane. Each outcome is checked against its proof before it is returned.
///
/// ```
/// use minpeak_lp::{Seidel, SeidelOutcome};
///
/// let rows = [[4.0, 8.0], [2.0, 1.0], [3.0, 2.0], [-1.0, 0.0], [0.0, -1.0]];
/// let outcome = Seidel::default().maximise(&[2.0, 3.0], &rows, &[12.0, 3.0, 4.0, 0.0, 0.0])?;
/// assert!(matches!(outcome, SeidelOutcome::Optimal { value, .. } if (value - 4.75).abs() < 1e-12));
/// # Ok::<(), minpeak_lp::LpError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Seidel {
    seed: u64,
}

impl Seidel {
    /// The most variables. The expected time grows with the factorial of their number.
    pub const MAX_DIMENSIONS: usize = 10;
    /// The most constraints.
    pub const MAX_CONSTRAINTS: usize = 100_000_000;

    /// The same seed gives the same order of constraints, and so the same answer.
    pub fn with_seed(seed: u64) -> Self {
        Self { seed }
    }

    /// Solves the program with this objective c, a row aᵢ for each constraint, and the bounds bᵢ.
    pub fn maximise(
        &self,
        objective: &[f64],
        rows: &[impl AsRef<[f64]>],
        bounds: &[f64],
    ) -> Result<SeidelOutcome, LpError> {
        if rows.len() > Self::MAX_CONSTRAINTS {
            return Err(LpError::TooLarge {
                what: "constraints",
                found: rows.len(),
                limit: Self::MAX_CONSTRAINTS,
            });
        }
        check_numbers("objective", None, objective, objective.len())?;
        check_numbers("bounds", None, bounds, rows.len())?;
        let program =
            Program { objective, rows: &|index| rows[index].as_ref(), bounds, seed: self.seed };
        solve(&program)
    }
}

/// Solves with the recursion that is compiled for the program's dimension.
fn solve(program: &Program<'_>) -> Result<SeidelOutcome, LpError> {
    let too_large = |found| LpError::TooLarge {
        what: "dimensions for Seidel's algorithm",
        found,
        limit: Seidel::MAX_DIMENSIONS,
    };
    macro_rules! by_dimension {
        ($($dimension:literal)*) => {
            match program.objective.len() {
                0 => Err(LpError::Empty { what: "objective" }),
                $($dimension => Scaled::<$dimension>::new(program)?.solve(program),)*
                found => Err(too_large(found)),
            }
        };
    }
    by_dimension!(1 2 3 4 5 6 7 8 9 10)
}
