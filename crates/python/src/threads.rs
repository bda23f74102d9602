//! Long work off the calling thread, so that other Python threads run and Ctrl-C is heard.
//!
//! Whatever may use several cores must come through here. Elsewhere it would use rayon's global
//! pool, which a forked child inherits without its threads, and wait for them for ever.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const POLL: Duration = Duration::from_millis(20);

/// This process's pool. A forked child inherits the parent's without its threads, so it makes its own.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    std::mem::forget(pool.take_if(|(process, _)| *process != std::process::id()));
    if let Some((_, pool)) = &*pool {
        return Ok(pool.clone());
    }
    let new = ThreadPoolBuilder::new()
        .build()
        .map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
    Ok(pool.insert((std::process::id(), Arc::new(new))).1.clone())
}

/// Waits without the GIL, taking it now and then to look for signals.
fn wait<T>(receiver: &Receiver<T>) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the worker thread failed"));
            }
        }
    }
}

/// What Ctrl-C sets, for some work and its solver to watch.
#[derive(Clone, Default)]
pub struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// A copy of the solver that it stops. Solves by the original, in other threads, go on.
    pub fn watched(&self, solver: &minpeak::Solver) -> minpeak::Solver {
        let flag = self.clone();
        solver.with_solve_progress(move |_| match flag.is_set() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    }

    /// Runs work that watches it. The exception of a Ctrl-C is raised once the work ends, so what a stopped
    /// solve leaves is never returned.
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        self.0.store(false, Ordering::Relaxed);
        let pool = pool()?;
        let (sender, receiver) = mpsc::channel();
        py.detach(move || {
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| _ = sender.send(work()));
                wait(&receiver).inspect_err(|_| self.0.store(true, Ordering::Relaxed))
            })
        })
    }
}

/// Runs work on a copy of the solver that has a flag of its own.
pub fn stoppable<T: Send>(
    py: Python<'_>,
    solver: &minpeak::Solver,
    work: impl FnOnce(&minpeak::Solver, &StopFlag) -> T + Send,
) -> PyResult<T> {
    let stop = StopFlag::default();
    stop.run(py, || work(&stop.watched(solver), &stop))
}

/// Runs work that cannot be stopped. Ctrl-C returns at once, and the work goes on in the background.
pub fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let pool = pool()?;
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || _ = sender.send(pool.install(work)));
    py.detach(move || wait(&receiver))
}

/// Whether one demand is soon solved, and surely on this thread alone.
pub fn is_quick(solver: &minpeak::Solver) -> bool {
    /// With more entries than this, one demand is worth the trip to another thread.
    const QUICK_ENTRIES: usize = 4096;
    let system = solver.system();
    system.demand_len() * system.input_count() <= QUICK_ENTRIES
        && solver.choice().method().is_balanced()
}
