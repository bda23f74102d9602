//! Long work off the calling thread, so that other Python threads run and Ctrl-C is heard.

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

/// Runs work that watches `stop`. Ctrl-C sets that, and the exception is raised once the work ends.
pub fn stoppable<T: Send>(
    py: Python<'_>,
    stop: &AtomicBool,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let (pool, (sender, receiver)) = (pool()?, mpsc::channel());
    py.detach(move || {
        let result = pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work()));
            wait(&receiver).inspect_err(|_| stop.store(true, Ordering::Relaxed))
        });
        result.inspect_err(|_| stop.store(false, Ordering::Relaxed))
    })
}

/// Runs work that cannot be stopped. Ctrl-C returns at once, and leaves it to end unheeded.
pub fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (pool, (sender, receiver)) = (pool()?, mpsc::channel());
    std::thread::spawn(move || _ = sender.send(pool.install(work)));
    py.detach(move || wait(&receiver))
}
