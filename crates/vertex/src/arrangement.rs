use minpeak_linalg::{Matrix, SmallLu};
use minpeak_model::{Scaling, System};

/// A pivot of this size is no tie, whatever the order of elimination.
const CLEAR_PIVOT: f64 = 1e-3;

/// An unknown of the scaled problem: an input that can move, or the slack of an inequality.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable {
    /// The input, or `None` for a slack.
    pub input: Option<usize>,
    /// How far it may fall at a peak of 1: zero or less.
    pub down: f64,
    /// How far it may rise at a peak of 1: zero or more, and infinite for a slack.
    pub up: f64,
}

impl Variable {
    /// The amount that a table counts as 1: an input's range.
    pub fn unit(&self) -> f64 {
        if self.input.is_some() { self.up.max(-self.down) } else { 1.0 }
    }

    /// Its limit on the side that `sign` picks; zero for no side.
    pub fn limit(&self, sign: i8) -> f64 {
        [self.down, 0.0, self.up][(sign + 1) as usize]
    }
}

/// The scaled columns of [A 0; B I], cut to independent rows.
#[derive(Clone, Debug)]
pub struct Arrangement {
    /// The slacks, then the inputs that can move.
    pub variables: Vec<Variable>,
    /// A row for each variable, holding its column.
    pub columns: Matrix,
    /// The rows of the system that were kept, in order. They include all of B.
    pub pivot_rows: Vec<usize>,
    lu: SmallLu<f64>,
}

impl Arrangement {
    /// Finds the independent rows, unless there are more than `max_rank` of them. A row within
    /// `tie` of the others' span depends on them.
    pub fn new(system: &System, scaling: &Scaling, tie: f64, max_rank: usize) -> Option<Self> {
        let slacks = system.inequality_count();
        if slacks > max_rank {
            return None;
        }
        let mut variables = vec![Variable { input: None, down: 0.0, up: f64::INFINITY }; slacks];
        let movable = (0..system.input_count()).filter(|&input| !scaling.is_idle(input));
        variables.extend(movable.map(|j| Variable {
            input: Some(j),
            down: scaling.down[j],
            up: scaling.up[j],
        }));
        let entry = |row: usize, variable: usize| match variables[variable].input {
            Some(input) => scaling.entry(system, row, input),
            None => f64::from(row == system.output_count() + variable),
        };
        let mut lu = SmallLu::default();
        // A corner mostly settles that a large matrix has too many, in a fraction of the time.
        let corner_rows = max_rank.saturating_add(1);
        if corner_rows <= system.output_count() && 2 * corner_rows < variables.len() - slacks {
            lu.load(corner_rows, 2 * corner_rows, |row, column| entry(row, slacks + column));
            if lu.factor(CLEAR_PIVOT.max(tie)) > max_rank {
                return None;
            }
        }
        lu.load(system.demand_len(), variables.len(), entry);
        lu.factor_leading(slacks, usize::MAX, tie);
        if lu.factor_leading(variables.len(), max_rank.saturating_add(1), tie) > max_rank {
            return None;
        }
        let mut pivot_rows = lu.pivot_rows().to_vec();
        pivot_rows.sort_unstable();
        let columns =
            Matrix::from_fn(variables.len(), pivot_rows.len(), |j, i| entry(pivot_rows[i], j));
        Some(Self { variables, columns, pivot_rows, lu })
    }

    /// The number of independent rows.
    pub fn rank(&self) -> usize {
        self.pivot_rows.len()
    }

    /// Writes the combination of scaled rows that vanishes, with a 1 at the `which`-th dependent
    /// row and zero at the others. Returns that row.
    pub fn dependence(&self, which: usize, weights: &mut [f64]) -> usize {
        self.lu.normal(which, weights);
        let is_dependent = |row: &usize| weights[*row] != 0.0 && !self.pivot_rows.contains(row);
        (0..weights.len()).find(is_dependent).unwrap_or(0)
    }
}
