//! The analysis of a system with discs, which solves demands where another reads a table.

use minpeak_model::{Job, Scaling, System, UNWATCHED};
use minpeak_table::{Analysis, DualOracle, Edges};

use crate::error::Error;
use crate::problem::State;

/// The most rows squared times inputs. A guarantee then takes a few seconds.
const MOST_WORK: usize = 1_000_000;

pub(crate) fn of(system: &System) -> Result<Analysis, Error> {
    let (rows, inputs) = (system.demand_len(), system.input_count());
    if rows.saturating_pow(2).saturating_mul(inputs) > MOST_WORK {
        return Err(Error::Option(format!(
            "with discs, the reach is found only where the rows squared times the inputs are at most \
             {MOST_WORK}; this system has {rows} rows and {inputs} inputs"
        )));
    }
    Ok(Analysis::new(system.clone(), Edges::Round(oracle)))
}

fn oracle(opened: &System) -> DualOracle {
    let system = opened.clone();
    let scaling = Scaling::new(&system);
    let mut state = State::default();
    let mut x = vec![0.0; system.input_count()];
    Box::new(move |demand, dual| {
        let (system, scaling) = (&system, &scaling);
        state.solve_exactly(&mut Job {
            system,
            scaling,
            demand,
            x: &mut x,
            dual,
            monitor: UNWATCHED,
        });
    })
}
