use pyo3::prelude::*;

use crate::arrays::Floats;
use crate::errors::value_error;
use crate::labels::{check_labels, column_labels, one_demand, outputs_in_order, row_labels};
use crate::solution::Solution;
use crate::system::Optional;
use crate::threads::{StopFlag, is_quick};
use crate::wholes::Wholes;

/// Solves one control loop's demands, each from where the last one ended.
#[pyclass(module = "minpeak")]
pub struct Tracker {
    tracker: minpeak::Tracker,
    /// Absent if a solve is too soon over to be worth the trip to another thread.
    stop: Option<StopFlag>,
    balances: bool,
}

impl Tracker {
    pub fn new(solver: &minpeak::Solver) -> Self {
        let balances = solver.should_balance();
        let stop = (!is_quick(solver)).then(StopFlag::default);
        let tracker =
            stop.as_ref().map_or_else(|| solver.tracker(), |stop| stop.watched(solver).tracker());
        Self { tracker, stop, balances }
    }

    fn wholes(&self) -> Wholes {
        Wholes::of(self.tracker.system())
    }

    /// Refuses a list whose labels, if it has any, do not agree with the `names`.
    fn check_entries(
        &self,
        what: &str,
        values: &Bound<'_, PyAny>,
        names: Option<&[String]>,
    ) -> PyResult<()> {
        if names.is_none() {
            return Ok(());
        }
        check_labels(
            &format!("`{what}`: entry"),
            &column_labels(values)?,
            &self.wholes().names(names),
        )
    }

    /// A real value for each of the things with these `names`, or one for all.
    fn list(
        &self,
        what: &str,
        values: &Bound<'_, PyAny>,
        names: Option<&[String]>,
    ) -> PyResult<Vec<f64>> {
        self.check_entries(what, values, names)?;
        let values = Floats::new(what, values)?.vector(what, Some(1))?;
        Ok(if values.len() == 1 { values } else { self.wholes().for_each_part(values) })
    }

    /// A limit for each input, or one for all.
    fn limits(&self, what: &str, values: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
        let system = self.tracker.system();
        self.check_entries(what, values, system.input_names())?;
        let count = self.wholes().count(system.input_count());
        let limits = Floats::new(what, values)?.vector(what, Some(count))?;
        Ok(self.wholes().for_each_part(limits))
    }

    /// A value of each input, or one for all.
    fn point(&self, what: &str, values: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
        let system = self.tracker.system();
        self.check_entries(what, values, system.input_names())?;
        let floats = Floats::real_or_complex(what, values)?.for_system(what, system)?;
        floats.vector(what, Some(self.wholes().count(system.input_count())))
    }
}

#[pymethods]
impl Tracker {
    /// Answers this tick's demand. One that is not finite raises ValueError, and leaves `x` as it
    /// was. So does Ctrl-C.
    fn solve(&mut self, demand: &Bound<'_, PyAny>) -> PyResult<Solution> {
        let py = demand.py();
        let floats = one_demand(demand, self.tracker.system(), "a tracker")?;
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
        let wholes = self.wholes();
        if let names @ Some(_) = system.input_names() {
            check_labels("`rows`: column", &column_labels(rows)?, &wholes.names(names))?;
        }
        if let names @ Some(_) = system.output_names() {
            check_labels("`rows`: row", &row_labels(rows)?, &wholes.names(names))?;
        }
        let floats = Floats::real_or_complex("rows", rows)?.for_system("rows", system)?;
        let rows = floats.rows("rows")?;
        if !wholes.is_complex {
            return self.tracker.set_matrix(&rows).map_err(value_error);
        }
        let needed = [system.demand_len(), system.input_count()].map(|len| wholes.count(len));
        if [rows.len(), floats.columns()] != needed {
            let shape = floats.shape();
            return Err(value_error(format!(
                "`rows` has the shape {shape:?}, but needs {needed:?}"
            )));
        }
        let entry = |row, column| floats.complex_entry(row, column);
        self.tracker.set_complex_matrix_from_fn(entry).map_err(value_error)
    }

    /// Replaces the limits, as a failure would. Each is a number, or has one for each input.
    fn set_limits(&mut self, lower: &Bound<'_, PyAny>, upper: &Bound<'_, PyAny>) -> PyResult<()> {
        let lower = self.limits("lower", lower)?;
        let upper = self.limits("upper", upper)?;
        self.tracker.set_limits(&lower, &upper).map_err(value_error)
    }

    /// Replaces the rest of fair saturation: the part of the demand that is protected.
    fn set_rest(&mut self, rest: &Bound<'_, PyAny>) -> PyResult<()> {
        let system = self.tracker.system();
        let outputs = outputs_in_order("rest", rest, system, system.output_count())?;
        self.tracker.set_rest(&outputs).map_err(value_error)
    }

    /// Replaces the preferred point of a soft or quiet system: a number, or one for each input.
    fn set_preferred(&mut self, point: &Bound<'_, PyAny>) -> PyResult<()> {
        self.tracker.set_preferred(&self.point("prefer", point)?).map_err(value_error)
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
            let weights = self.list(what, given, names)?;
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
            Some(x) => self.tracker.reset_to(&self.point("x", x)?).map_err(value_error)?,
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
    fn x<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let last_x = || self.wholes().vector(py, self.tracker.last_x());
        self.tracker.system().keeps_limits().then(last_x).transpose()
    }
}
