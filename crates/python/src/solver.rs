use std::ffi::CStr;
use std::path::PathBuf;

use minpeak::codegen::{Codegen, Language, Precision};
use minpeak::io::{ReadOptions, SystemFile};
use minpeak::{Error, Method, SolverBuilder, System, SystemError};
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use crate::analysis::Analysis;
use crate::arrays::{Array, array, matrix};
use crate::errors::{file_error, read_error, value_error};
use crate::labels::{demands_in_order, outputs_in_order};
use crate::solution::Solution;
use crate::system::{Optional, SystemArguments};
use crate::threads::{abandonable, stoppable};

/// With more entries than this, one demand is worth the trip to another thread.
const QUICK_ENTRIES: usize = 4096;

const DOUBTFUL_TIES: &CStr = c"the balanced x cannot be pinned down: some columns are too nearly \
    coplanar to tell, so x may jump between demands; give the matrix to 11 digits or more, or use \
    `snap` a little above its rounding";

/// Solves: minimise the peak load subject to a @ x == y and b @ x <= z, for demands (y, z).
///
/// The limits default to -1 and 1, and the trim to the point between them nearest zero.
#[pyclass(frozen, module = "minpeak")]
pub struct Solver {
    solver: minpeak::Solver,
    options: Py<PyDict>,
}

impl Solver {
    /// Runs `make` off this thread, with a builder that has these options.
    fn made(
        py: Python<'_>,
        options: Option<&Bound<'_, PyDict>>,
        make: impl FnOnce(SolverBuilder) -> PyResult<minpeak::Solver> + Send + 'static,
    ) -> PyResult<Self> {
        let options = options.map_or_else(|| Ok(PyDict::new(py)), PyDictMethods::copy)?;
        let builder = crate::options::builder(&options)?;
        Ok(Self { solver: abandonable(py, move || make(builder))??, options: options.unbind() })
    }

    fn of_system(
        py: Python<'_>,
        system: Result<System, SystemError>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        let system = system.map_err(value_error)?;
        Self::made(py, options, move |builder| builder.build(&system).map_err(value_error))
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
        Self::of_system(a.py(), Ok(system), options)
    }

    /// Opens a .mpt table, a TOML system file or a matrix file.
    #[staticmethod]
    #[pyo3(signature = (path, **options))]
    fn load(py: Python<'_>, path: PathBuf, options: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        Self::made(py, options, move |builder| {
            let file = SystemFile::open(&path, &ReadOptions::default()).map_err(read_error)?;
            builder.open(file).map_err(value_error)
        })
    }

    /// Stores the system and its table in a .mpt file.
    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.solver.save(&path)).map_err(|error| file_error(&path, error))
    }

    /// Answers one demand, or a demand in each row. `dual=False` saves a batch its dual points.
    #[pyo3(signature = (demand, *, dual=true))]
    fn solve(&self, demand: &Bound<'_, PyAny>, dual: bool) -> PyResult<Solution> {
        let py = demand.py();
        let system = self.solver.system();
        let floats = demands_in_order("demand", demand, self.output_names())?;
        let len = system.demand_len();
        let values = floats.values();
        let solution = match *floats.shape() {
            [] | [_] => {
                let solution = if self.is_quick() {
                    self.solver.solve(values)
                } else {
                    stoppable(py, &self.solver, |solver, _| solver.solve(values))?
                };
                Solution::one(solution.map_err(value_error)?, system.input_count())
            }
            [_, columns] if columns == len => Solution::many(py, &self.solver, values, dual)?,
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
        if self.solver.choice().method().is_balanced() && solution.has_doubtful_x(system) {
            PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), DOUBTFUL_TIES, 1)?;
        }
        Ok(solution)
    }

    /// Whether the answer to one demand is proved by its dual point, checked from the system alone.
    fn check(&self, demand: &Bound<'_, PyAny>, solution: &Solution) -> PyResult<bool> {
        let solution =
            solution.single().ok_or_else(|| value_error("check takes the answer to one demand"))?;
        let demand = demands_in_order("demand", demand, self.output_names())?;
        if demand.shape().len() > 1 {
            return Err(value_error("check takes one demand"));
        }
        Ok(self.solver.system().check(demand.values(), solution).map_err(value_error)?.holds())
    }

    /// The machine's reach, measured from the demand `around`; by default, from the trim's.
    #[pyo3(signature = (around=None))]
    fn analyse(&self, py: Python<'_>, around: Optional<'_, '_>) -> PyResult<Analysis> {
        let analysis = self.on_a_thread(py, |solver| solver.analyse())?.map_err(value_error)?;
        match around {
            Some(centre) => analysis
                .around(&outputs_in_order("around", centre, self.output_names())?)
                .map(Analysis)
                .map_err(value_error),
            None => Ok(Analysis(analysis)),
        }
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
    #[pyo3(signature = (folder, name, *, float="f32", language="c", flash_budget=None, self_test=false))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn codegen(
        &self,
        py: Python<'_>,
        folder: PathBuf,
        name: &str,
        float: &str,
        language: &str,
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
        let mut options =
            Codegen::new(name).precision(precision).language(language).self_test(self_test);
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

    /// A table travels as the bytes of its file, so that no worker builds it again.
    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let class = py.get_type::<Self>();
        let options = self.options.bind(py).copy()?;
        if self.solver.choice().method() == Method::Table {
            let mut bytes = Vec::new();
            self.solver.write(&mut bytes).map_err(value_error)?;
            return Ok((
                class.getattr("_from_table")?,
                (PyBytes::new(py, &bytes), options).into_pyobject(py)?,
            ));
        }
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
        Self::made(options.py(), Some(options), move |builder| {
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
