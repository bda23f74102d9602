use std::ffi::CString;
use std::path::PathBuf;

use minpeak::{Error, Method, SolverBuilder, System, SystemError};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyTuple};

use crate::analysis::Analysis;
use crate::arrays::{Array, array, matrix};
use crate::codegen;
use crate::errors::{file_error, value_error};
use crate::keys::{self, Keywords};
use crate::labels::{demands_in_order, outputs_in_order};
use crate::machines;
use crate::solution::Solution;
use crate::system::{Optional, SystemArguments};
use crate::threads::abandonable;
use crate::tracker::Tracker;
use crate::wholes::{Wholes, input_index, matrix_a};

/// Solves: minimise the peak load subject to a @ x == y and b @ x <= z, for demands (y, z).
///
/// The limits default to -1 and 1, and the trim to the point between them nearest zero. A limit
/// may be infinite. `soft` or `output_weights` asks for weighted least squares within the limits.
/// Otherwise `priorities`, `floating`, `rest` or `max_step` turns fair saturation on, and `margin` or
/// `free_peak` the quiet answer. `input_weights`, `prefer` and `cost` set the effort. `discs` gives inputs
/// one round limit, and a complex `a` or demand makes every input a disc.
#[pyclass(frozen, module = "minpeak")]
pub struct Solver {
    solver: minpeak::Solver,
    /// Made when a real system first gets a complex demand.
    for_complex: PyOnceLock<minpeak::Solver>,
    options: Py<PyDict>,
}

impl Solver {
    /// Runs `make` off this thread, with a builder that has these options and the keys among them.
    fn made(
        py: Python<'_>,
        options: Option<&Bound<'_, PyDict>>,
        make: impl FnOnce(SolverBuilder, Keywords) -> PyResult<minpeak::Solver> + Send + 'static,
    ) -> PyResult<Self> {
        let options = options.map_or_else(|| Ok(PyDict::new(py)), PyDictMethods::copy)?;
        let keys = Keywords::take(&options)?;
        let builder = crate::options::builder(&options)?;
        Ok(Self {
            solver: abandonable(py, move || make(builder, keys))??,
            for_complex: PyOnceLock::new(),
            options: options.unbind(),
        })
    }

    fn of_system(
        py: Python<'_>,
        system: Result<System, SystemError>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        let system = system.map_err(value_error)?;
        Self::made(py, options, move |builder, keys| {
            builder.build(&keys.applied_to(&system)?).map_err(value_error)
        })
    }

    fn with_notes(self, py: Python<'_>) -> PyResult<Self> {
        keys::warn_of_unused(self.solver.system(), self.options.bind(py))?;
        for warning in self.solver.warnings().map_err(value_error)? {
            PyErr::warn(
                py,
                &py.get_type::<PyUserWarning>(),
                &CString::new(warning.replace('\0', ""))?,
                1,
            )?;
        }
        Ok(self)
    }

    fn on_a_thread<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(minpeak::Solver) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<Result<T, Error>> {
        let solver = self.solver.clone();
        abandonable(py, move || work(solver))
    }

    fn wholes(&self) -> Wholes {
        Wholes::of(self.solver.system())
    }

    /// A list with the same for both parts of a complex number.
    fn list<'py>(&self, py: Python<'py>, values: &[f64]) -> Array<'py> {
        array(py, &self.wholes().each(values))
    }

    /// The solver for real demands, or that for complex ones.
    fn solver_for(&self, py: Python<'_>, is_complex: bool) -> PyResult<&minpeak::Solver> {
        if !is_complex || self.solver.system().is_complex() {
            return Ok(&self.solver);
        }
        self.for_complex.get_or_try_init(py, || {
            let system = self.solver.system().to_complex();
            Ok(Self::of_system(py, system, Some(self.options.bind(py)))?.solver)
        })
    }

    /// A solver with these options for the system that `change` makes of this one and an input.
    fn with_input(
        &self,
        py: Python<'_>,
        input: usize,
        change: impl FnOnce(&System, usize) -> Result<System, SystemError>,
    ) -> PyResult<Self> {
        let system = self.solver.system();
        Self::of_system(
            py,
            change(system, input_index(system, input)?),
            Some(self.options.bind(py)),
        )
    }
}

#[pymethods]
impl Solver {
    #[new]
    #[pyo3(signature = (a, b=None, lower=None, upper=None, trim=None, inputs=None, outputs=None, snap=None, **options))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        a: &Bound<'_, PyAny>,
        b: Optional<'_, '_>,
        lower: Optional<'_, '_>,
        upper: Optional<'_, '_>,
        trim: Optional<'_, '_>,
        inputs: Option<Vec<String>>,
        outputs: Option<Vec<String>>,
        snap: Option<f64>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        let discs = keys::discs(options);
        let system =
            SystemArguments { a, b, lower, upper, trim, inputs, outputs, snap, discs }.system()?;
        Self::of_system(a.py(), Ok(system), options)?.with_notes(a.py())
    }

    /// A solver for rotors that push one way, along z or along `directions`: `lower` is 0 unless it is
    /// given. The outputs are `axes`, by default tx, ty, tz and fz. Other keywords are Solver's.
    #[staticmethod]
    #[pyo3(signature = (positions, drag, *, directions=None, axes=None, **keywords))]
    fn from_rotors<'py>(
        positions: &Bound<'py, PyAny>,
        drag: &Bound<'py, PyAny>,
        directions: Optional<'_, 'py>,
        axes: Option<Vec<String>>,
        keywords: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = positions.py();
        let rotors = machines::rotor_system(positions, drag, directions, axes)?;
        let keywords = keywords.map_or_else(|| Ok(PyDict::new(py)), PyDictMethods::copy)?;
        let is_absent = |key: &str| {
            keywords.get_item(key).map(|value| value.is_none_or(|value| value.is_none()))
        };
        if is_absent("lower")? {
            keywords.set_item("lower", 0.0)?;
        }
        if is_absent("outputs")? {
            keywords.set_item("outputs", rotors.output_names())?;
        }
        py.get_type::<Self>().call((machines::matrix_of_system(py, &rotors)?,), Some(&keywords))
    }

    /// Opens a .mpt table, a TOML system file or a matrix file.
    ///
    /// `delimiter`, `decimal`, `header`, `skip`, `encoding` and `transpose` say how to read a matrix
    /// file. What was assumed about a file comes as a `UserWarning`.
    #[staticmethod]
    #[pyo3(signature = (path, **options))]
    fn load(py: Python<'_>, path: PathBuf, options: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let options = options.map_or_else(|| Ok(PyDict::new(py)), PyDictMethods::copy)?;
        let file = crate::files::open(path, &options)?;
        Self::made(py, Some(&options), move |builder, keys| {
            let system = keys.applied_to(file.system())?;
            builder.open(file.with_system(system)).map_err(value_error)
        })?
        .with_notes(py)
    }

    /// Stores the system and its table in a .mpt file.
    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.solver.save(&path)).map_err(|error| file_error(&path, error))
    }

    /// Answers one demand, or a demand in each row. `dual=False` saves a batch its dual points.
    ///
    /// With `max_step` the rows are successive ticks from the trim. `matrices` gives each row a matrix
    /// of its own, as `Tracker.set_matrix` takes it.
    #[pyo3(signature = (demand, *, dual=true, matrices=None))]
    fn solve(
        &self,
        demand: &Bound<'_, PyAny>,
        dual: bool,
        matrices: Optional<'_, '_>,
    ) -> PyResult<Solution> {
        let py = demand.py();
        let floats = demands_in_order(demand, self.solver.system())?;
        let solver = self.solver_for(py, floats.is_complex())?;
        Solution::of(solver, floats.for_system("demand", solver.system())?, matrices, dual, py)
    }

    /// Whether the answer to one demand is proved by its dual point, checked from the system alone.
    fn check(&self, demand: &Bound<'_, PyAny>, solution: &Solution) -> PyResult<bool> {
        solution.is_proved(self.solver_for(demand.py(), solution.is_complex())?.system(), demand)
    }

    /// A solver for one control loop, which keeps its warm start and its last x.
    fn tracker(&self) -> Tracker {
        Tracker::new(&self.solver)
    }

    /// The machine's reach, measured from the demand `around`; by default from the rest, or else
    /// from the trim's. The outputs named in `hold` stay at that demand's values.
    #[pyo3(signature = (around=None, *, hold=None))]
    fn analyse(
        &self,
        py: Python<'_>,
        around: Optional<'_, '_>,
        hold: Option<Vec<String>>,
    ) -> PyResult<Analysis> {
        let mut analysis = self.on_a_thread(py, |solver| solver.analyse())?.map_err(value_error)?;
        if let Some(centre) = around {
            let centre = outputs_in_order("around", centre, self.solver.system(), usize::MAX)?;
            analysis = analysis.around(&centre).map_err(value_error)?;
        }
        let hold = self.wholes().names_of_parts(hold.unwrap_or_default());
        analysis.holding(&keys::borrowed(&hold)).map(Analysis).map_err(value_error)
    }

    /// The vertices of the dual polytope, a row each.
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let vertices = self
            .solver
            .vertices()
            .ok_or_else(|| value_error("this solver has no table; use method='table'"))?;
        matrix(
            py,
            &vertices.flat_map(|vertex| vertex.dual().to_vec()).collect::<Vec<_>>(),
            self.solver.system().demand_len(),
        )
    }

    /// Writes a solver in C or no_std Rust into a folder, and returns the names of its files.
    #[pyo3(signature = (folder, name, *, float="f32", language="c", method="auto", flash_budget=None, self_test=false))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn codegen(
        &self,
        py: Python<'_>,
        folder: PathBuf,
        name: &str,
        float: &str,
        language: &str,
        method: &str,
        flash_budget: Option<u64>,
        self_test: bool,
    ) -> PyResult<Vec<String>> {
        let mut options = codegen::options(name, float, language, method)?.self_test(self_test);
        if let Some(bytes) = flash_budget {
            options = options.flash_budget(bytes);
        }
        let generated =
            self.on_a_thread(py, move |solver| solver.generate(&options))?.map_err(value_error)?;
        generated.save(&folder).map_err(|error| file_error(&folder, error.into()))?;
        Ok(generated.files().map(|(name, _)| name.to_owned()).collect())
    }

    /// A solver for this system with an input, indexed from 0, dead.
    fn with_input_failed(&self, py: Python<'_>, input: usize) -> PyResult<Self> {
        self.with_input(py, input, System::with_input_failed)
    }

    /// A solver for this system with an input held at a value.
    fn with_input_stuck(&self, py: Python<'_>, input: usize, value: f64) -> PyResult<Self> {
        self.with_input(py, input, |system, input| system.with_input_stuck(input, value))
    }

    /// A solver for this system with an input's room multiplied by a factor.
    fn with_input_derated(&self, py: Python<'_>, input: usize, factor: f64) -> PyResult<Self> {
        self.with_input(py, input, |system, input| system.with_input_derated(input, factor))
    }

    #[getter]
    fn a<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        matrix_a(py, self.solver.system())
    }

    #[getter]
    fn b<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let system = self.solver.system();
        let rows: Vec<&[f64]> = system.rows().skip(system.output_count()).collect();
        matrix(py, &rows.concat(), self.wholes().count(system.input_count()))
    }

    #[getter]
    fn lower<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.list(py, self.solver.system().lower())
    }

    #[getter]
    fn upper<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.list(py, self.solver.system().upper())
    }

    #[getter]
    fn trim<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.list(py, self.solver.system().trim())
    }

    #[getter]
    fn inputs(&self) -> Option<Vec<String>> {
        self.solver.system().input_names().map(|names| self.wholes().names(Some(names)).into())
    }

    #[getter]
    fn outputs(&self) -> Option<Vec<String>> {
        self.solver.system().output_names().map(|names| self.wholes().names(Some(names)).into())
    }

    /// The ranked groups of outputs; None without soft priorities or fair saturation.
    #[getter]
    fn priorities(&self) -> Option<Vec<Vec<String>>> {
        keys::priorities(self.solver.system())
    }

    #[getter]
    fn floating(&self) -> Vec<String> {
        keys::named(self.solver.system(), self.solver.system().floating())
    }

    #[getter]
    fn rest<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().rest().map(|rest| self.list(py, rest))
    }

    #[getter]
    fn max_step<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().max_step().map(|steps| self.list(py, steps))
    }

    #[getter]
    fn margin(&self) -> f64 {
        self.solver.system().margin()
    }

    #[getter]
    fn free_peak(&self) -> f64 {
        self.solver.system().free_peak()
    }

    #[getter]
    fn soft(&self) -> bool {
        self.solver.system().is_soft()
    }

    /// The weights in use, given or by default; None unless the system is soft.
    #[getter]
    fn output_weights<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().output_weights().map(|weights| self.list(py, &weights))
    }

    /// The weights in use, given or by default; None unless the system is soft or quiet.
    #[getter]
    fn input_weights<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().input_weights().map(|weights| self.list(py, &weights))
    }

    #[getter]
    fn prefer<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().prefer().map(|point| self.list(py, point))
    }

    #[getter]
    fn cost<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().cost().map(|costs| self.list(py, costs))
    }

    #[getter]
    fn neutrals(&self) -> Vec<Vec<usize>> {
        let stars = self.wholes().each(self.solver.system().neutrals());
        stars.iter().map(|star| self.wholes().indices(star)).collect()
    }

    /// The groups of inputs that share a round limit. A complex system's are not listed.
    #[getter]
    fn discs(&self) -> Vec<Vec<usize>> {
        if self.wholes().is_complex { Vec::new() } else { self.solver.system().discs().to_vec() }
    }

    /// The named groups of inputs that fail together.
    #[getter]
    fn failures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        keys::failures(self.solver.system()).into_py_dict(py)
    }

    /// The method in use.
    #[getter]
    fn method(&self) -> &'static str {
        self.solver.choice().method().as_str()
    }

    /// The most that snapping can raise any peak, as a share of the least one.
    #[getter]
    fn snap_cost(&self) -> Option<f64> {
        self.solver.snap_cost()
    }

    /// A table travels as the bytes of its file, so that no worker builds it again. So does a system
    /// that is soft or has discs.
    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let class = py.get_type::<Self>();
        let options = self.options.bind(py).copy()?;
        let has_discs = self.solver.system().has_discs();
        if has_discs || matches!(self.solver.choice().method(), Method::Table | Method::Newton) {
            let mut bytes = Vec::new();
            self.solver.write(&mut bytes).map_err(value_error)?;
            return Ok((
                class.getattr("_from_table")?,
                (PyBytes::new(py, &bytes), options).into_pyobject(py)?,
            ));
        }
        Keywords::put(self.solver.system(), &options)?;
        let arguments = (
            self.a(py)?,
            self.b(py)?,
            self.lower(py),
            self.upper(py),
            self.trim(py),
            self.inputs(),
            self.outputs(),
            self.solver.system().snap(),
        );
        Ok((
            py.import("functools")?.getattr("partial")?.call((class,), Some(&options))?,
            arguments.into_pyobject(py)?,
        ))
    }

    #[staticmethod]
    fn _from_table(bytes: Vec<u8>, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        Self::made(options.py(), Some(options), move |builder, _| {
            builder.read(&bytes[..]).map_err(value_error)
        })
    }

    fn __repr__(&self) -> String {
        let system = self.solver.system();
        let outputs = self.wholes().count(system.output_count());
        let inputs = self.wholes().count(system.input_count());
        let inequalities = system.inequality_count();
        format!(
            "Solver({outputs} outputs, {inputs} inputs, {inequalities} inequalities, method='{}')",
            self.method()
        )
    }
}
