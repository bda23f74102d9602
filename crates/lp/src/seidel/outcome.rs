//! The result of a small linear program.

/// What a linear program came to, with the proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SeidelOutcome {
    /// The maximum is attained.
    #[non_exhaustive]
    Optimal {
        /// A point that attains it.
        x: Vec<f64>,
        /// c · x.
        value: f64,
        /// One for each constraint, none negative, with Σ yᵢ aᵢ = c and Σ yᵢ bᵢ = value.
        multipliers: Vec<f64>,
    },
    /// The objective grows without end.
    #[non_exhaustive]
    Unbounded {
        /// A feasible point.
        x: Vec<f64>,
        /// A direction that stays feasible and raises the objective.
        direction: Vec<f64>,
    },
    /// No point satisfies all the constraints.
    #[non_exhaustive]
    Infeasible {
        /// At most d + 1 constraints that conflict, by index, each with a positive weight:
        /// Σ yᵢ aᵢ = 0 and Σ yᵢ bᵢ < 0.
        conflict: Vec<(usize, f64)>,
    },
}
