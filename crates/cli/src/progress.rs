//! Progress on standard error, shown only on a terminal and only once the work has taken a while.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use minpeak::SolverBuilder;

use crate::output::short;

const QUIET_FOR: Duration = Duration::from_millis(400);

/// A bar that the solver moves. It vanishes when dropped.
pub struct Bar {
    bar: ProgressBar,
    started: Arc<Mutex<Instant>>,
}

impl Bar {
    /// Has `builder` report its table builds and long solves to a new bar.
    pub fn watching(builder: SolverBuilder) -> (Self, SolverBuilder) {
        let watcher =
            Self { bar: ProgressBar::hidden(), started: Arc::new(Mutex::new(Instant::now())) };
        if !std::io::stderr().is_terminal() {
            return (watcher, builder);
        }
        let show = |template: &'static str| {
            let bar = watcher.bar.clone();
            let started = watcher.started.clone();
            move || {
                if bar.is_hidden()
                    && started.lock().is_ok_and(|started| started.elapsed() > QUIET_FOR)
                {
                    bar.set_style(
                        ProgressStyle::with_template(template)
                            .unwrap_or_else(|_| ProgressStyle::default_bar()),
                    );
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.clone()
            }
        };
        let building = show("building {wide_bar} {human_pos}/{human_len} tuples {msg}");
        let solving = show("solving {spinner} {msg}");
        let builder = builder
            .on_build_progress(move |done, total| {
                let bar = building();
                bar.set_length(total);
                bar.inc(done);
                if bar.position() >= total {
                    bar.set_message("(computing the maps)");
                }
            })
            .on_solve_progress(move |progress| {
                let [lower, upper] = [progress.lower_bound(), progress.upper_bound()].map(short);
                solving().set_message(format!(
                    "iteration {}: the peak is between {lower} and {upper}",
                    progress.iterations()
                ));
                ControlFlow::Continue(())
            });
        (watcher, builder)
    }

    /// Takes the bar off the screen until some work is slow again.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
        self.bar.reset();
        if let Ok(mut started) = self.started.lock() {
            *started = Instant::now();
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}
