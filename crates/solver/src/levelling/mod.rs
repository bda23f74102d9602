//! The core's [leveller](minpeak_core::levelling) on a host: in vector registers, and again in
//! double-double where its answer is not proved.

mod least_peak;
mod memory;

use minpeak_core::levelling::{Leg, Subject, Thresholds};
use minpeak_lp::MOST_WIDE_ENTRIES;
use minpeak_model::ties::{Clarity, Evidence, TIE, WIDE_MISS};
use minpeak_model::{Job, Progress, System};

pub(crate) use least_peak::LeastPeak;
use memory::{Call, Instance};

/// An answer with this residual and no larger tie has only the rounding of doubles.
const ROUNDING: f64 = 1e-13;
/// Entries of this share of their rows cannot magnify that to anything that a certificate could see.
const LEAST_TAME_ENTRY: f64 = 1e-3;
/// With this [clearance](minpeak_core::levelling::Leveller::clearance), no tolerance can lead to another basis.
const CLEAR_MARGIN: f64 = 1e-6;

/// The ways to an answer, in their order.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Attempt {
    Warm,
    /// Where ties are in doubt, only a fixed start makes x a function of the demand alone.
    Cold,
    /// In double-double, for a basis that costs doubles too many digits.
    Wide,
    /// The same, with noise in the matrix taken for real, for a proof that hangs on it.
    Literal,
}

impl Attempt {
    pub const ALL: [Self; 4] = [Self::Warm, Self::Cold, Self::Wide, Self::Literal];

    fn thresholds(self) -> Thresholds<f64> {
        match self {
            Self::Warm | Self::Cold | Self::Wide => Thresholds::usual(),
            Self::Literal => Thresholds { tie: 1e-22, feasibility: 1e-16, ..Thresholds::usual() },
        }
    }
}

/// What a check makes of an answer, from worst to best.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Grade {
    Wrong,
    /// It breaks no constraint, but is not proved to be the best.
    Feasible,
    /// It reaches its aim, but its peak is not proved to be the least.
    Attained,
    Proved,
    /// Any other way to the answer would find the same ties, too.
    Unique,
}

/// Where a solve writes.
pub(crate) struct Places<'a> {
    pub x: &'a mut [f64],
    /// What x gives.
    pub rows: &'a mut [f64],
}

/// What a solve found, apart from the vectors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    pub peak: f64,
    pub residual: f64,
    /// Only the least peak has one.
    clearance: f64,
    largest_tie: f64,
    smallest_entry: f64,
}

impl Found {
    /// Whether the leveller's own tests imply the certificate, in a system whose limits are alike.
    #[inline(always)]
    pub fn is_tame(self) -> bool {
        self.residual <= ROUNDING
            && self.largest_tie <= ROUNDING
            && self.smallest_entry >= LEAST_TAME_ENTRY
    }

    /// Whether the ties are exact and far from all other entries, no digit was lost, and the demand is
    /// well inside its cone.
    #[inline(always)]
    fn is_clear(self) -> bool {
        let has_exact_ties = self.largest_tie <= ROUNDING && self.smallest_entry >= WIDE_MISS;
        has_exact_ties && self.residual <= ROUNDING && self.clearance >= CLEAR_MARGIN
    }

    /// Whether another way to the answer would find the same ties, and so the same x.
    #[inline(always)]
    fn is_sure(self) -> bool {
        let mut evidence = Evidence::NONE;
        evidence.add(self.largest_tie);
        evidence.add(self.smallest_entry);
        // A saturated demand is on the border between cones. And unlimited inputs can grow until their
        // rounding hides the others.
        evidence.clarity_at(false) != Clarity::Doubtful
            && self.smallest_entry > TIE
            && self.residual <= TIE
    }
}

/// The tableau of an answer, which can give the dual points that prove it.
pub(crate) struct Proofs<'a> {
    instance: &'a mut dyn Instance,
    tableau: usize,
    /// Whether the next attempt in double-double will overwrite it.
    pub is_wide: bool,
}

impl Proofs<'_> {
    /// Writes the dual point that shows that a variable can get no nearer to its aim.
    #[inline(always)]
    pub fn write(&mut self, subject: Subject, dual: &mut [f64]) {
        self.instance.write_dual(self.tableau, subject, dual);
    }

    /// Pins each input of x that the outputs leave no room.
    pub fn write_pins(&mut self, x: &[f64], pins: &mut [Option<f64>]) {
        for (pin, &value) in pins.iter_mut().zip(x) {
            *pin = Some(value);
        }
        self.instance.unpin_free_inputs(self.tableau, pins);
    }

    /// Writes the dual point for the peak of x, or zeros if it has no load.
    pub fn write_for_peak(&mut self, system: &System, x: &[f64], dual: &mut [f64]) {
        let loads = x.iter().enumerate().map(|(input, &value)| (input, system.load(input, value)));
        match loads.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((input, load)) if load > 0.0 => self.write(Subject::Input(input), dual),
            _ => dual.fill(0.0),
        }
    }
}

/// The memory and the warm starts for one opened system. Once it is reserved, solves do not allocate.
#[derive(Debug)]
pub(crate) struct Levelling {
    double: Box<dyn Instance>,
    /// Made when first needed.
    wide: Option<Box<dyn Instance>>,
    tableaux: usize,
    /// Whether `double` has the limits and the scaling as they now are, and the matrix.
    has_inputs: bool,
    has_matrix: bool,
}

impl Levelling {
    /// For systems of this shape, with so many warm starts.
    pub fn new(system: &System, tableaux: usize) -> Self {
        Self {
            double: memory::double(system),
            wide: None,
            tableaux,
            has_inputs: false,
            has_matrix: false,
        }
    }

    /// Sets aside all memory that a solve could need.
    pub fn reserve(&mut self, system: &System) {
        self.double.reserve(self.tableaux - 1);
        if let Some(wide) = self.wide(system) {
            wide.reserve(0);
        }
    }

    fn wide(&mut self, system: &System) -> Option<&mut Box<dyn Instance>> {
        let is_small = system.matrix().values().len() <= MOST_WIDE_ENTRIES;
        is_small.then(|| self.wide.get_or_insert_with(|| memory::wide(system)))
    }

    /// Tells it that the next jobs have another system. It keeps its bases if that is `similar`.
    #[inline]
    pub fn system_changed(&mut self, is_similar: bool) {
        self.has_inputs = false;
        self.matrix_changed();
        if !is_similar {
            (0..self.tableaux).for_each(|tableau| self.double.forget(tableau));
        }
    }

    /// The same, where only the matrix is another and the scaling is kept.
    #[inline]
    pub fn matrix_changed(&mut self) {
        self.has_matrix = false;
    }

    /// The tableau of the last warm or cold attempt.
    pub fn proofs(&mut self, tableau: usize) -> Proofs<'_> {
        Proofs { instance: &mut *self.double, tableau, is_wide: false }
    }

    /// Solves a leg with more and more care, until `check` finds it proved. Failing that it leaves the
    /// first of the best answers, unless all are wrong.
    #[inline(always)]
    pub fn solve(
        &mut self,
        job: &Job<'_>,
        tableau: usize,
        leg: &Leg<'_, f64>,
        places: &mut Places<'_>,
        mut check: impl FnMut(Found, &mut Proofs<'_>, &mut Places<'_>) -> Grade,
    ) -> Grade {
        let mut attempt = |attempt: Attempt| {
            let (found, mut proofs) = self.attempt(attempt, job, tableau, leg, places)?;
            Some(match check(found, &mut proofs, places) {
                Grade::Proved if attempt != Attempt::Literal && found.is_sure() => Grade::Unique,
                grade => grade,
            })
        };
        let mut best = (Grade::Wrong, None);
        for way in Attempt::ALL {
            match (attempt(way), way) {
                (Some(Grade::Unique), _) => return Grade::Unique,
                (None, _) if (job.monitor)(Progress::new(0, 0.0, f64::INFINITY)).is_break() => {
                    break;
                }
                (_, Attempt::Warm) => (),
                (Some(Grade::Proved), _) => return Grade::Proved,
                (Some(grade), _) if grade > best.0 => best = (grade, Some(way)),
                _ => (),
            }
        }
        best.1.and_then(attempt).unwrap_or(Grade::Wrong)
    }

    #[inline(always)]
    pub fn attempt(
        &mut self,
        attempt: Attempt,
        job: &Job<'_>,
        tableau: usize,
        leg: &Leg<'_, f64>,
        places: &mut Places<'_>,
    ) -> Option<(Found, Proofs<'_>)> {
        let is_wide = matches!(attempt, Attempt::Wide | Attempt::Literal);
        let (instance, tableau) = if !is_wide {
            if !self.has_inputs {
                self.double.load_inputs(job.system, job.scaling);
            }
            if !self.has_matrix {
                self.double.load_matrix(job.system);
            }
            (self.has_inputs, self.has_matrix) = (true, true);
            (&mut *self.double, tableau)
        } else {
            let wide = self.wide(job.system)?;
            wide.load_inputs(job.system, job.scaling);
            wide.load_matrix(job.system);
            (&mut **wide, 0)
        };
        if attempt != Attempt::Warm {
            instance.forget(tableau);
        }
        let found = instance.solve(&mut Call {
            job,
            tableau,
            leg,
            thresholds: attempt.thresholds(),
            places,
        })?;
        Some((found, Proofs { instance, tableau, is_wide }))
    }
}
