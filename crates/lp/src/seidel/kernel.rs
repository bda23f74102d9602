//! The minimum-peak problem as a small LP, for systems with few more inputs than outputs.

use minpeak_linalg::{Matrix, RowSpace, add_scaled, dot, max_abs};
use minpeak_model::tolerance::{COPLANAR, TRIM_ROUNDING};
use minpeak_model::{Job, Need, Outcome, Scaling, System, certificate};

use crate::{LpError, Seidel, SeidelOutcome};

/// Every solution of A x = y is one particular solution plus N s, with N a basis of the kernel. In
/// (s, t) each limit and each row of B is one constraint, and Seidel's algorithm minimises t.
#[derive(Debug)]
pub struct KernelCoordinates {
    /// The inputs that can move.
    inputs: Vec<usize>,
    space: RowSpace,
    /// The scaled rows of B, on those inputs.
    inequalities: Matrix,
    /// Over (s, t): each input's upper and lower limit, each row of B, and t ≥ 0.
    constraints: Matrix,
}

impl KernelCoordinates {
    /// Finds the kernel, unless it has more than nine dimensions.
    pub fn new(system: &System, scaling: &Scaling) -> Result<Self, LpError> {
        let inputs: Vec<usize> =
            (0..system.input_count()).filter(|&input| !scaling.is_idle(input)).collect();
        let outputs = system.output_count();
        let limit = Seidel::MAX_DIMENSIONS - 1;
        let too_large = |found| LpError::TooLarge {
            what: "kernel dimensions (inputs less outputs) for Seidel's algorithm",
            found,
            limit,
        };
        if inputs.len() > outputs + limit {
            return Err(too_large(inputs.len() - outputs));
        }
        let scaled = |first: usize, count: usize| {
            Matrix::from_fn(count, inputs.len(), |i, j| scaling.entry(system, first + i, inputs[j]))
        };
        let space = RowSpace::new(&scaled(0, outputs), COPLANAR, &|dimensions| dimensions <= limit);
        let inequalities = scaled(outputs, system.inequality_count());
        let dimensions = inputs.len() - space.pivot_rows.len();
        let kernel =
            space.kernel.as_ref().filter(|_| dimensions <= limit).ok_or(too_large(dimensions))?;

        // Rounding in the kernel would pass for a real, if feeble, way to move a fixed input.
        let cleaned = |value: f64| if value.abs() > COPLANAR { value } else { 0.0 };
        let mut values = Vec::new();
        for (column, &input) in kernel.transposed().iter_rows().zip(&inputs) {
            values.extend(column.iter().map(|&entry| cleaned(entry)).chain([-scaling.up[input]]));
            values.extend(column.iter().map(|&entry| cleaned(-entry)).chain([scaling.down[input]]));
        }
        for row in inequalities.iter_rows() {
            values.extend(
                kernel.iter_rows().map(|direction| cleaned(dot(row, direction))).chain([0.0]),
            );
        }
        values.extend((0..=dimensions).map(|place| -f64::from(place == dimensions)));
        let constraints = Matrix::from_vec(values.len() / (dimensions + 1), dimensions + 1, values);
        Ok(Self { inputs, space, inequalities, constraints })
    }

    /// Writes an optimum and its dual point, or a ray. Gives nothing if it can prove neither, and
    /// then the simplex should take over.
    pub fn solve(&self, job: &mut Job<'_>) -> Option<Outcome> {
        let system = job.system;
        let scaling = job.scaling;
        let outputs = job.system.output_count();
        let mut demand = vec![0.0; job.demand.len()];
        let mut values = vec![0.0; self.inputs.len()];
        let Need::Effort { scale, .. } =
            scaling.demand(system, job.demand, TRIM_ROUNDING, &mut demand)
        else {
            return None;
        };
        self.space.shortest_solution(&|row| demand[row], &mut values);
        let noise = 0.1 * COPLANAR * max_abs(&values);
        let mut bounds: Vec<f64> = values.iter().flat_map(|&value| [-value, value]).collect();
        bounds.extend(
            self.inequalities
                .iter_rows()
                .zip(&demand[outputs..])
                .map(|(row, z)| z - dot(row, &values))
                .chain([0.0]),
        );
        for bound in bounds.iter_mut().filter(|bound| bound.abs() <= noise) {
            *bound = 0.0;
        }

        let rows: Vec<&[f64]> = self.constraints.iter_rows().collect();
        match Seidel::default().maximise(rows.last()?, &rows, &bounds).ok()? {
            SeidelOutcome::Optimal { x: point, multipliers, .. } => {
                let peak = point.last()?.max(0.0);
                for (direction, &s) in self.space.kernel.as_ref()?.iter_rows().zip(&point) {
                    add_scaled(&mut values, s, direction);
                }
                let mut all = vec![0.0; job.x.len()];
                for (&input, value) in self.inputs.iter().zip(values) {
                    all[input] = value.clamp(peak * scaling.down[input], peak * scaling.up[input]);
                }
                scaling.unscale_inputs(system, &all, scale, job.x);
                self.write_dual(&multipliers, job);
                certificate::normalise_dual(system, job.demand, job.dual);
                job.proved_optimal(peak / scale)
            }
            SeidelOutcome::Infeasible { conflict } => {
                let mut multipliers = vec![0.0; rows.len()];
                for (index, weight) in conflict {
                    multipliers[index] = weight;
                }
                self.write_dual(&multipliers, job);
                job.proved_infeasible()
            }
            SeidelOutcome::Unbounded { .. } => None,
        }
    }

    /// The limits' multipliers are the pushes Aᵀu + Bᵀv, and those of B's rows are −v.
    fn write_dual(&self, multipliers: &[f64], job: &mut Job<'_>) {
        let (of_limits, of_inequalities) = multipliers.split_at(2 * self.inputs.len());
        let mut pushes: Vec<f64> =
            of_limits.as_chunks().0.iter().map(|[upper, lower]| upper - lower).collect();
        let (on_a, on_b) = job.dual.split_at_mut(job.system.output_count());
        for ((weight, row), &multiplier) in
            on_b.iter_mut().zip(self.inequalities.iter_rows()).zip(of_inequalities)
        {
            *weight = -multiplier;
            add_scaled(&mut pushes, multiplier, row);
        }
        self.space.row_weights(&pushes, on_a);
        job.scaling.unscale_dual(job.system, job.dual);
    }
}
