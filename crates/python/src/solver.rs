use std::ffi::CString;
use std::path::PathBuf;

use minpeak::codegen::{Codegen, CodegenMethod, Language, Precision};
use minpeak::{Error, Method, SolverBuilder, System, SystemError};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use crate::analysis::Analysis;
use crate::arrays::{Array, Floats, array, matrix};
use crate::batch::{Batch, Demands, checked_stack};
use crate::errors::{file_error, value_error};
use crate::keys::{self, Keywords};
use crate::labels::{demands_in_order, outputs_in_order};
use crate::machines;
use crate::solution::Solution;
use crate::system::{Optional, SystemArguments};
use crate::threads::{abandonable, stoppable};
use crate::tracker::Tracker;

/// With more entries than this, one demand is worth the trip to another thread.
const QUICK_ENTRIES: usize = 4096;

/// Solves: minimise the peak load subject to a @ x == y and b @ x <= z, for demands (y, z).
///
/// The limits default to -1 and 1, and the trim to the point between them nearest zero. A limit
/// may be infinite. `soft` or `output_weights` asks for weighted least squares within the limits.
/// Otherwise `priorities`, `floating`, `rest` or `max_step` turns fair saturation on, and `margin` or
/// `free_peak` the quiet answer. `input_weights`, `prefer` and `cost` set the effort.
#[pyclass(frozen, module = "minpeak")]
pub struct Solver {
    solver: minpeak::Solver,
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

    fn output_names(&self) -> &[String] {
        self.solver.system().output_names().unwrap_or_default()
    }

    /// Whether one demand is soon solved, and surely on this thread alone.
    fn is_quick(&self) -> bool {
        let system = self.solver.system();
        system.demand_len() * system.input_count() <= QUICK_ENTRIES
            && self.solver.choice().method().is_balanced()
    }

    fn rows<'py>(&self, py: Python<'py>, first: usize, count: usize) -> PyResult<Array<'py>> {
        let system = self.solver.system();
        matrix(
            py,
            &system.rows().skip(first).take(count).collect::<Vec<_>>().concat(),
            system.input_count(),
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
        let system =
            SystemArguments { a, b, lower, upper, trim, inputs, outputs, snap }.system()?;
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
        let system = self.solver.system();
        let floats = demands_in_order("demand", demand, self.output_names())?;
        let len = system.demand_len();
        let values = floats.values();
        let matrices =
            matrices.map(|stack| checked_stack(stack, floats.shape(), system)).transpose()?;
        let solution = match *floats.shape() {
            [] | [_] => {
                let solution = if self.is_quick() {
                    self.solver.solve(values)
                } else {
                    stoppable(py, &self.solver, |solver, _| solver.solve(values))?
                };
                Solution::one(solution.map_err(value_error)?, system)
            }
            [_, columns] if columns == len => Solution::many(Batch::solve(
                py,
                &self.solver,
                Demands { values, matrices: matrices.as_ref().map(Floats::values) },
                dual,
            )?),
            ref shape => {
                let hint = if shape.len() == 2 && shape[0] == len {
                    "; if each column is a demand, pass its transpose"
                } else {
                    ""
                };
                return Err(value_error(format!(
                    "a demand has {len} values, but the shape given is {shape:?}{hint}"
                )));
            }
        };
        if self.solver.choice().method().is_balanced() || matrices.is_some() {
            solution.warn_of_doubt(py, system)?;
        }
        solution.warn_of_margin(py, system)?;
        Ok(solution)
    }

    /// Whether the answer to one demand is proved by its dual point, checked from the system alone.
    fn check(&self, demand: &Bound<'_, PyAny>, solution: &Solution) -> PyResult<bool> {
        solution.is_proved(self.solver.system(), demand)
    }

    /// A solver for one control loop, which keeps its warm start and its last x.
    fn tracker(&self) -> Tracker {
        Tracker::new(&self.solver, self.is_quick())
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
            let centre = outputs_in_order("around", centre, self.output_names())?;
            analysis = analysis.around(&centre).map_err(value_error)?;
        }
        analysis
            .holding(&keys::borrowed(&hold.unwrap_or_default()))
            .map(Analysis)
            .map_err(value_error)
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
        let precision = match float {
            "f32" => Precision::F32,
            "f64" => Precision::F64,
            _ => return Err(value_error("`float` must be 'f32' or 'f64'")),
        };
        let language = match language {
            "c" => Language::C,
            "rust" => Language::Rust,
            _ => return Err(value_error("`language` must be 'c' or 'rust'")),
        };
        let method = match method {
            "auto" => CodegenMethod::Auto,
            "table" => CodegenMethod::Table,
            "simplex" => CodegenMethod::Simplex,
            _ => return Err(value_error("`method` must be 'auto', 'table' or 'simplex'")),
        };
        let mut options = Codegen::new(name)
            .precision(precision)
            .language(language)
            .method(method)
            .self_test(self_test);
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
        Self::of_system(
            py,
            self.solver.system().with_input_failed(input),
            Some(self.options.bind(py)),
        )
    }

    /// A solver for this system with an input held at a value.
    fn with_input_stuck(&self, py: Python<'_>, input: usize, value: f64) -> PyResult<Self> {
        Self::of_system(
            py,
            self.solver.system().with_input_stuck(input, value),
            Some(self.options.bind(py)),
        )
    }

    /// A solver for this system with an input's room multiplied by a factor.
    fn with_input_derated(&self, py: Python<'_>, input: usize, factor: f64) -> PyResult<Self> {
        Self::of_system(
            py,
            self.solver.system().with_input_derated(input, factor),
            Some(self.options.bind(py)),
        )
    }

    #[getter]
    fn a<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.rows(py, 0, self.solver.system().output_count())
    }

    #[getter]
    fn b<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.rows(py, self.solver.system().output_count(), usize::MAX)
    }

    #[getter]
    fn lower<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, self.solver.system().lower())
    }

    #[getter]
    fn upper<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, self.solver.system().upper())
    }

    #[getter]
    fn trim<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, self.solver.system().trim())
    }

    #[getter]
    fn inputs(&self) -> Option<Vec<String>> {
        self.solver.system().input_names().map(<[String]>::to_vec)
    }

    #[getter]
    fn outputs(&self) -> Option<Vec<String>> {
        self.solver.system().output_names().map(<[String]>::to_vec)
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
        self.solver.system().rest().map(|rest| array(py, rest))
    }

    #[getter]
    fn max_step<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().max_step().map(|steps| array(py, steps))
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
        self.solver.system().output_weights().map(|weights| array(py, &weights))
    }

    /// The weights in use, given or by default; None unless the system is soft or quiet.
    #[getter]
    fn input_weights<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().input_weights().map(|weights| array(py, &weights))
    }

    #[getter]
    fn prefer<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().prefer().map(|point| array(py, point))
    }

    #[getter]
    fn cost<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.solver.system().cost().map(|costs| array(py, costs))
    }

    #[getter]
    fn neutrals(&self) -> Vec<Vec<usize>> {
        self.solver.system().neutrals().to_vec()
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

    /// A table travels as the bytes of its file, so that no worker builds it again. So does a soft system.
    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let class = py.get_type::<Self>();
        let options = self.options.bind(py).copy()?;
        if matches!(self.solver.choice().method(), Method::Table | Method::Newton) {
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
        let outputs = system.output_count();
        let inputs = system.input_count();
        let inequalities = system.inequality_count();
        format!(
            "Solver({outputs} outputs, {inputs} inputs, {inequalities} inequalities, method='{}')",
            self.method()
        )
    }
}
