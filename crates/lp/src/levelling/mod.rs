//! Levelling: make the worst of some variables as good as it can be, then the second worst, and so
//! on, while every variable stays within hard bounds.
//!
//! Each levelled variable lies between a floor and a ceiling that close in as the *level* rises. The
//! engine starts from any x within the bounds, and raises the level. When a basic variable meets a
//! bound, it changes places with a nonbasic one that can relieve it. If there is none, its row
//! proves that the level is the highest that those variables allow: they are fixed, and the rest go
//! on. This is the primal simplex method, with the row that blocks as its objective.
//!
//! x is within its bounds after every step, the memory is fixed, and the steps are counted.

mod engine;
mod plan;
mod program;
mod variable;

use minpeak_linalg::{Wide, vectorised};
use minpeak_model::ties::SURE_TIE;
use minpeak_model::{Job, System};

use engine::Engine;
pub(crate) use plan::Plan;
pub(crate) use program::{Program, input_unit, scaled_input, scaled_row};

use crate::simplex::MOST_WIDE_ENTRIES;

/// How one attempt goes about it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    /// An entry of the tableau up to this share of its row is zero.
    tie: f64,
    /// How far a variable may pass a bound in one step.
    excess: f64,
    is_wide: bool,
    /// Whether a stage frees, at its end, the variables that it fixed but did not level. The next
    /// stage's proof then stands alone, even after a shortfall too small to see.
    releases: bool,
}

impl Tolerances {
    const USUAL: Self = Self { tie: SURE_TIE, excess: 1e-13, is_wide: false, releases: false };
    const CAREFUL: Self = Self { is_wide: true, releases: true, ..Self::USUAL };

    /// The attempts, in order. The last two take noise in the matrix for real.
    pub const ALL: [Self; 6] = [
        Self::USUAL,
        Self { releases: true, ..Self::USUAL },
        Self::CAREFUL,
        Self { excess: 1e-11, ..Self::CAREFUL },
        Self { tie: 1e-13, ..Self::CAREFUL },
        Self { tie: 1e-22, excess: 1e-18, ..Self::CAREFUL },
    ];

    /// The attempts for a system with this snap, or with none if it is zero.
    ///
    /// Snapping makes columns coplanar, but leaves each facet tilted against the outputs' axes by the
    /// matrix's rounding. Taken for real, such a tilt would trade a whole output for a hair of another.
    pub fn with_snap(snap: f64) -> impl Iterator<Item = Self> {
        let snapping = Self::ALL[..2].iter().filter(move |_| snap > SURE_TIE);
        snapping.map(move |&usual| Self { tie: snap, ..usual }).chain(Self::ALL)
    }

    /// Whether ties are decided as the table and the simplex decide them, or by a snap.
    pub fn follows_the_rule(self) -> bool {
        self.tie >= SURE_TIE
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Ending {
    Finished,
    OutOfSteps,
    Cancelled,
}

/// The engine in both precisions, for systems of one shape.
#[derive(Debug)]
pub(crate) struct Leveller {
    narrow: Engine<f64>,
    wide: Option<Engine<Wide>>,
}

impl Leveller {
    pub fn new(system: &System) -> Self {
        let is_small = system.matrix().values().len() <= MOST_WIDE_ENTRIES;
        Self { narrow: Engine::new(system), wide: is_small.then(|| Engine::new(system)) }
    }

    /// Runs a program for the job's system, from the scaled inputs at the front of `values`. It
    /// leaves each variable's value there, and in `plan` what stopped each.
    pub fn run(
        &mut self,
        job: &Job<'_>,
        program: &Program,
        tolerances: Tolerances,
        values: &mut [f64],
        plan: &mut Plan,
    ) -> Ending {
        match &mut self.wide {
            Some(wide) if tolerances.is_wide => wide.run(job, program, tolerances, values, plan),
            _ => vectorised(
                #[inline(always)]
                || self.narrow.run(job, program, tolerances, values, plan),
            ),
        }
    }
}
