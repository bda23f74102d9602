use pyo3::prelude::*;

use crate::arrays::{Array, Floats, array, vector};
use crate::errors::value_error;
use crate::labels::{check_labels, column_labels, demands_in_order, outputs_in_order, row_labels};
use crate::solution::Solution;
use crate::system::Optional;
use crate::threads::StopFlag;

/// Solves one control loop's demands, each from where the last one ended.
#[pyclass(module = "minpeak")]
pub struct Tracker {
    tracker: minpeak::Tracker,
    /// Absent if a solve is too soon over to be worth the trip to another thread.
    stop: Option<StopFlag>,
    balances: bool,
}

impl Tracker {
    pub fn new(solver: &minpeak::Solver, is_quick: bool) -> Self {
        let balances = solver.choice().method().is_balanced();
        let stop = (!is_quick).then(StopFlag::default);
        let tracker =
            stop.as_ref().map_or_else(|| solver.tracker(), |stop| stop.watched(solver).tracker());
        Self { tracker, stop, balances }
    }

    /// A value for each input, or one for all.
    fn for_each_input(&self, what: &str, values: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
        let system = self.tracker.system();
        labelled(what, values, system.input_names(), system.input_count())
    }
}

/// A list whose labels, if it has any, must agree with the `names`. One number stands for `count`.
fn labelled(
    what: &str,
    values: &Bound<'_, PyAny>,
    names: Option<&[String]>,
    count: usize,
) -> PyResult<Vec<f64>> {
    if let Some(names) = names {
        check_labels(&format!("`{what}`: entry"), &column_labels(values)?, names)?;
    }
    vector(what, values, Some(count))
}

#[pymethods]
impl Tracker {
    /// Answers this tick's demand. One that is not finite raises ValueError, and leaves `x` as it
    /// was. So does Ctrl-C.
    fn solve(&mut self, demand: &Bound<'_, PyAny>) -> PyResult<Solution> {
        let py = demand.py();
        let names = self.tracker.system().output_names().unwrap_or_default();
        let floats = demands_in_order("demand", demand, names)?;
        if floats.shape().len() > 1 {
            return Err(value_error("a tracker takes one demand at a time"));
        }
        let values = floats.values();
        let solution = match &self.stop {
            None => self.tracker.solve(values),
            Some(stop) => {
                let last_x = self.tracker.last_x().to_vec();
                let solved = stop.run(py, || self.tracker.solve(values));
                // The caller never saw what the stopped solve left.
                solved.inspect_err(|_| _ = self.tracker.set_last_x(&last_x))?
            }
        };
        let system = self.tracker.system();
        let solution = Solution::one(solution.map_err(value_error)?, system);
        if self.balances {
            solution.warn_of_doubt(py, system)?;
        }
        solution.warn_of_margin(py, system)?;
        Ok(solution)
    }

    /// Replaces the matrix by one of the same shape: the rows of a, then those of b.
    fn set_matrix(&mut self, rows: &Bound<'_, PyAny>) -> PyResult<()> {
        let system = self.tracker.system();
        if let Some(names) = system.input_names() {
            check_labels("`rows`: column", &column_labels(rows)?, names)?;
        }
        if let Some(names) = system.output_names() {
            check_labels("`rows`: row", &row_labels(rows)?, names)?;
        }
        self.tracker.set_matrix(&Floats::new("rows", rows)?.rows("rows")?).map_err(value_error)
    }

    /// Replaces the limits, as a failure would. Each is a number, or has one for each input.
    fn set_limits(&mut self, lower: &Bound<'_, PyAny>, upper: &Bound<'_, PyAny>) -> PyResult<()> {
        let lower = self.for_each_input("lower", lower)?;
        let upper = self.for_each_input("upper", upper)?;
        self.tracker.set_limits(&lower, &upper).map_err(value_error)
    }

    /// Replaces the rest of fair saturation: the part of the demand that is protected.
    fn set_rest(&mut self, rest: &Bound<'_, PyAny>) -> PyResult<()> {
        let names = self.tracker.system().output_names().unwrap_or_default();
        let outputs = outputs_in_order(
            "rest",
            rest,
            &names[..names.len().min(self.tracker.system().output_count())],
        )?;
        self.tracker.set_rest(&outputs).map_err(value_error)
    }

    /// Replaces the preferred point of a soft or quiet system: a number, or one for each input.
    fn set_preferred(&mut self, point: &Bound<'_, PyAny>) -> PyResult<()> {
        self.tracker.set_preferred(&self.for_each_input("prefer", point)?).map_err(value_error)
    }

    /// Replaces the weights. Each kind is a number, or has one for each, or is None to stay as it is.
    #[pyo3(signature = (output_weights=None, input_weights=None))]
    fn set_weights(
        &mut self,
        output_weights: Optional<'_, '_>,
        input_weights: Optional<'_, '_>,
    ) -> PyResult<()> {
        let system = self.tracker.system();
        let weights = |what: &str, given: Optional<'_, '_>, names: Option<&[String]>| {
            let Some(given) = given else { return Ok(Vec::new()) };
            let weights = labelled(what, given, names, 1)?;
            if weights.is_empty() {
                Err(value_error(format!("`{what}` is empty")))
            } else {
                Ok(weights)
            }
        };
        let of_outputs = weights("output_weights", output_weights, system.output_names())?;
        let of_inputs = weights("input_weights", input_weights, system.input_names())?;
        self.tracker.set_weights(&of_outputs, &of_inputs).map_err(value_error)
    }

    /// Returns to the solver's own matrix, limits, weights and rest, and takes `x`, or the trim, for the last x.
    #[pyo3(signature = (x=None))]
    fn reset(&mut self, x: Optional<'_, '_>) -> PyResult<()> {
        match x {
            Some(x) => self.tracker.reset_to(&self.for_each_input("x", x)?).map_err(value_error)?,
            None => self.tracker.reset(),
        }
        Ok(())
    }

    /// Whether this tracker's last answer is proved, checked from its present system alone.
    fn check(&self, demand: &Bound<'_, PyAny>, solution: &Solution) -> PyResult<bool> {
        solution.is_proved(self.tracker.system(), demand)
    }

    /// With soft priorities or fair saturation, the last x. Otherwise None.
    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.tracker.system().keeps_limits().then(|| array(py, self.tracker.last_x()))
    }
}
