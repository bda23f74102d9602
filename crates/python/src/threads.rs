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

/// Runs work on a copy of the solver that has a stop flag of its own, which the work may watch too.
/// Ctrl-C sets that flag, and the exception is raised once the work ends. So what a stopped solve
/// leaves is never returned, and solves in other threads go on.
pub fn stoppable<T: Send>(
    py: Python<'_>,
    solver: &minpeak::Solver,
    work: impl FnOnce(&minpeak::Solver, &AtomicBool) -> T + Send,
) -> PyResult<T> {
    let stop = Arc::new(AtomicBool::new(false));
    let watched = stop.clone();
    let solver = solver.with_solve_progress(move |_| match watched.load(Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    let pool = pool()?;
    let (sender, receiver) = mpsc::channel();
    py.detach(move || {
        let solver = &solver;
        let stop = &*stop;
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work(solver, stop)));
            wait(&receiver).inspect_err(|_| stop.store(true, Ordering::Relaxed))
        })
    })
}

/// Runs work to its end without the GIL. Ctrl-C is heard after that.
pub fn on_the_pool<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool()?;
    Ok(py.detach(|| pool.install(work)))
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
