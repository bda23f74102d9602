//! The legs of fair saturation on a host: each is levelled, checked, and kept for the proof.

use minpeak_core::levelling::{self, Subject};
use minpeak_core::step::Stage;
use minpeak_model::leg::{self, Leg, Rows};
use minpeak_model::quiet::Fence;
use minpeak_model::tolerance::{CERTIFIED, MET};
use minpeak_model::trail::{LegRecord, Legs, Trail};
use minpeak_model::{Job, Outcome, Status, System, certificate};

use crate::levelling::{Attempt, Grade, Levelling, Places, Proofs};

const STAGES: usize = Stage::ALL.len();

/// Where a stage ended.
#[derive(Clone, Debug)]
struct End {
    x: Vec<f64>,
    dual: Vec<f64>,
    /// The first group that fell short.
    tier: Option<usize>,
    peak: f64,
    grade: Grade,
    /// Whether no certificate was run. The dual point is then still in the tableau.
    is_trusted: bool,
}

/// A fair leg, as the step asks for it.
#[derive(Clone, Copy)]
pub(crate) struct Way<'a> {
    pub stage: Stage,
    pub last_x: &'a [f64],
    pub from: &'a [f64],
    pub toward: &'a [f64],
    /// Whether its certificate must be run, even where the leveller's own tests imply it.
    pub needs_proof: bool,
}

/// The stages that led to an answer.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Course {
    /// None: it is the answer to the whole demand.
    Whole,
    /// Those to the demand.
    WithinLimits,
    /// Those to the demand unless it is `whole`, and those in the window.
    WithinWindow { is_whole: bool },
    /// No x was found that keeps the hard rows.
    Refused,
}

/// The memory and the warm starts for one opened system. The job of each call is for the matrix that
/// decides, which is the snapped one if there is a snap.
#[derive(Debug)]
pub(crate) struct FairLegs {
    pub levelling: Levelling,
    ends: [End; STAGES],
    /// At the end of the last stage.
    rows: Rows,
    /// The inputs that its outputs leave no room. Empty unless the system is quiet.
    pub pins: Vec<Option<f64>>,
    /// The stage that ended at the rest.
    rest_stage: Stage,
    /// Whether the last stage that set out found an x that keeps the hard rows.
    keeps_hard_rows: bool,
}

impl FairLegs {
    pub fn new(system: &System) -> Self {
        let (x, dual) = (system.trim().to_vec(), vec![0.0; system.demand_len()]);
        let end = End { x, dual, tier: None, peak: 0.0, grade: Grade::Unique, is_trusted: false };
        let ends = std::array::from_fn(|_| end.clone());
        Self {
            levelling: Levelling::new(system, STAGES),
            ends,
            rows: Rows::new(system),
            pins: vec![None; if system.is_quiet() { system.input_count() } else { 0 }],
            rest_stage: Stage::FromTrim,
            keeps_hard_rows: true,
        }
    }

    pub fn system_changed(&mut self, is_similar: bool) {
        self.levelling.system_changed(is_similar);
        self.rows.forget();
    }

    /// Whether the last leg to the rest failed, as it does when it is stopped.
    pub fn has_lost_rest(&self) -> bool {
        self.ends[Stage::ToRest as usize].grade == Grade::Wrong
    }

    /// The x at the end of a stage.
    #[inline(always)]
    pub fn x(&self, stage: Stage) -> &[f64] {
        &self.ends[stage as usize].x
    }

    /// As [`Engines::set_out`](minpeak_core::step::Engines::set_out). If the hard rows are not kept, x comes as
    /// near as it can, and its grade tells whether that is proved.
    pub fn set_out(
        &mut self,
        job: &Job<'_>,
        stage: Stage,
        last_x: &[f64],
        rows: &mut [f64],
    ) -> bool {
        let Job { system, demand, .. } = *job;
        let (fence, last_x) = fence(stage, last_x);
        if stage == Stage::FromTrim {
            self.ends[Stage::ToRest as usize].grade = Grade::Unique;
            self.rest_stage = stage;
        }
        let End { x, dual, grade, .. } = &mut self.ends[stage as usize];
        let start = if stage.has_window() { last_x } else { system.trim() };
        for (input, value) in x.iter_mut().enumerate() {
            *value = system.held(input, start[input]);
        }
        self.rows.measure(system, x, x);
        rows.copy_from_slice(&self.rows.values);
        *grade = Grade::Unique;
        self.keeps_hard_rows = self.rows.worst_hard_row(system, demand).1 <= MET;
        if self.keeps_hard_rows {
            return true;
        }
        let leg = levelling::Leg { goal: stage.goal(), last_x, from: rows, toward: rows, demand };
        let places = &mut Places { x, rows: &mut [] };
        *grade = self.levelling.solve(job, stage as usize, &leg, places, |_, proofs, places| {
            self.rows.measure(system, start, places.x);
            let (row, miss) = self.rows.worst_hard_row(system, demand);
            self.keeps_hard_rows = miss <= 0.1 * CERTIFIED;
            proofs.write(Subject::Row(row), dual);
            let is_proved =
                self.keeps_hard_rows || leg::of_impossible(system, fence, demand, dual).holds();
            if is_proved { Grade::Proved } else { Grade::Feasible }
        });
        self.rows.measure(system, start, x);
        rows.copy_from_slice(&self.rows.values);
        self.keeps_hard_rows
    }

    /// As [`Engines::level`](minpeak_core::step::Engines::level). Unless some attempt is feasible, x stays at
    /// the start.
    #[inline(always)]
    pub fn level(&mut self, job: &Job<'_>, way: Way<'_>, rows: &mut [f64]) -> bool {
        let Way { stage, last_x, from, toward, needs_proof } = way;
        let Job { system, demand, .. } = *job;
        let (fence, last_x) = fence(stage, last_x);
        if stage == Stage::ToRest {
            self.rest_stage = stage;
        }
        let before = self.before(stage);
        let (earlier, later) = self.ends.split_at_mut(stage as usize);
        let start = &earlier[before as usize].x;
        let End { x, dual, tier, peak, grade, is_trusted } = &mut later[0];
        let is_lagging = stage.has_window() && !self.keeps_hard_rows;
        // The rest is kept for later ticks, which may need its proof.
        let may_trust = !needs_proof && stage != Stage::ToRest && self.rows.has_fixed_sizes();
        let (own_rows, pins) = (&mut self.rows, &mut self.pins);
        let posed = levelling::Leg { goal: stage.goal(), last_x, from, toward, demand };
        let places = &mut Places { x, rows };
        *grade =
            self.levelling.solve(job, stage as usize, &posed, places, |found, proofs, places| {
                if !pins.is_empty() {
                    proofs.write_pins(places.x, pins);
                }
                *peak = found.peak;
                own_rows.values.copy_from_slice(places.rows);
                // An optimum always gets the proof of its peak.
                *is_trusted = may_trust
                    && found.is_tame()
                    && !proofs.is_wide
                    && !own_rows.meets_all(system, demand);
                if *is_trusted {
                    return Grade::Proved;
                }
                own_rows.measure(system, fence.larger_origin(start), places.x);
                places.rows.copy_from_slice(&own_rows.values);
                if is_lagging && found.residual <= CERTIFIED {
                    return Grade::Proved;
                }
                let leg = Leg {
                    system,
                    fence,
                    from,
                    toward,
                    demand,
                    x: places.x,
                    rows: own_rows,
                    snap_miss: 0.0,
                };
                check(&leg, proofs, dual, tier)
            });
        if *grade == Grade::Wrong {
            self.stay(system, stage, rows);
        }
        !self.ends[stage as usize].is_trusted && self.rows.meets_all(system, demand)
    }

    /// Ends a fair leg at its start, and writes the rows there.
    #[cold]
    fn stay(&mut self, system: &System, stage: Stage, rows: &mut [f64]) {
        let before = self.before(stage);
        let (earlier, later) = self.ends.split_at_mut(stage as usize);
        let end = &mut later[0];
        end.x.copy_from_slice(&earlier[before as usize].x);
        end.dual.fill(0.0);
        end.is_trusted = false;
        end.peak = system.peak_of(&end.x).unwrap_or(f64::INFINITY);
        self.pins.fill(None);
        self.measure(system, stage);
        rows.copy_from_slice(&self.rows.values);
    }

    /// The usual saturated tick: the leg to the demand, if it falls short and needs no certificate.
    #[inline(always)]
    pub fn level_plainly(&mut self, job: &Job<'_>, from: &[f64], x: &mut [f64]) -> Option<Outcome> {
        let Job { system, scaling, demand, .. } = *job;
        let stage = Stage::ToDemand;
        let is_rest_sure = self.ends[..stage as usize].iter().all(|end| end.grade == Grade::Unique);
        (is_rest_sure && self.rows.has_fixed_sizes()).then_some(())?;
        let leg = levelling::Leg { goal: stage.goal(), last_x: &[], from, toward: demand, demand };
        let places = &mut Places { x, rows: &mut self.rows.values };
        let (found, _) =
            self.levelling.attempt(Attempt::Warm, job, stage as usize, &leg, places)?;
        let rest = system.rest().unwrap_or(&scaling.offset);
        let fraction = self.rows.fraction(system, rest, demand).filter(|_| found.is_tame())?;
        self.ends[stage as usize].is_trusted = true;
        Some(Outcome {
            status: Status::Saturated,
            lower_bound: 0.0,
            fraction,
            ..Outcome::balanced(found.peak)
        })
    }

    /// Measures the end of a stage by another matrix.
    pub fn measure(&mut self, system: &System, stage: Stage) {
        let x = &self.ends[stage as usize].x;
        self.rows.measure(system, x, x);
    }

    /// Writes the x and the dual point at the end of a course. That of a refusal has only the dual point.
    #[inline(always)]
    pub fn report(&self, job: &mut Job<'_>, course: Course) -> Outcome {
        let worst =
            |stages: &[Stage]| stages.iter().map(|&stage| self.ends[stage as usize].grade).min();
        let (last, grade) = match course {
            Course::Refused => return self.refusal(job.dual),
            Course::WithinWindow { is_whole: true } => (Stage::InWindow, worst(&Stage::ALL[3..])),
            Course::WithinWindow { .. } => (Stage::InWindow, worst(&Stage::ALL)),
            _ => (Stage::ToDemand, worst(&Stage::ALL[..3])),
        };
        let End { ref x, ref dual, peak, is_trusted, .. } = self.ends[last as usize];
        job.x.copy_from_slice(x);
        if !is_trusted {
            job.dual.copy_from_slice(dual);
        }
        let mut outcome = Outcome::inexact(peak, 0.0);
        if last == Stage::InWindow && !self.keeps_hard_rows {
            job.dual.fill(0.0);
            return Outcome { is_lagging: true, fraction: 0.0, ..outcome };
        }
        let rest = job.system.rest().unwrap_or(&job.scaling.offset);
        let is_proved = grade >= Some(Grade::Attained);
        if let Some(fraction) = self.rows.fraction(job.system, rest, job.demand) {
            outcome.fraction = fraction;
            outcome.status = if is_proved { Status::Saturated } else { Status::Inexact };
        } else if is_proved && self.ends[last as usize].grade >= Grade::Proved {
            certificate::normalise_dual(job.system, job.demand, job.dual);
            outcome = Outcome::optimal(peak);
        }
        Outcome {
            is_as_asked: grade > Some(Grade::Wrong),
            is_balanced: grade == Some(Grade::Unique),
            ..outcome
        }
    }

    /// Writes the dual point that the [report](Self::report) of a trusted answer left out.
    pub fn write_trusted_dual(&mut self, course: Course, dual: &mut [f64]) {
        let last = match course {
            Course::WithinLimits => Stage::ToDemand,
            Course::WithinWindow { .. } if self.keeps_hard_rows => Stage::InWindow,
            _ => return,
        };
        if self.ends[last as usize].is_trusted {
            self.levelling.proofs(last as usize).write(Subject::Worst, dual);
        }
    }

    /// The outcome where no x within the limits was found to keep the hard rows, and its ray.
    pub fn refusal(&self, dual: &mut [f64]) -> Outcome {
        let end = &self.ends[Stage::FromTrim as usize];
        dual.copy_from_slice(&end.dual);
        match end.grade >= Grade::Proved {
            true => Outcome { lower_bound: 1.0, ..Outcome::INFEASIBLE },
            false => Outcome::inexact(f64::INFINITY, 0.0),
        }
    }

    /// The record of a course, unless it has no legs.
    pub fn trail(&self, course: Course, last_x: &[f64]) -> Option<Trail> {
        let (to_demand, in_window) = match course {
            Course::Whole => return None,
            Course::Refused => return Some(Trail::Impossible),
            Course::WithinLimits => (true, false),
            Course::WithinWindow { is_whole } => (!is_whole, true),
        };
        let record = |stage: Stage| {
            let End { x, dual, tier, .. } = self.ends[stage as usize].clone();
            LegRecord { start: self.x(self.before(stage)).to_vec(), end: x, dual, tier }
        };
        Some(Trail::Legs(Box::new(Legs {
            last_x: last_x.to_vec(),
            to_rest: (to_demand && self.rest_stage == Stage::ToRest).then(|| record(Stage::ToRest)),
            to_demand: to_demand.then(|| record(Stage::ToDemand)),
            in_window: in_window.then(|| record(Stage::InWindow)),
        })))
    }

    /// The stage at whose end a fair leg starts.
    #[inline(always)]
    fn before(&self, stage: Stage) -> Stage {
        match stage {
            Stage::InWindow => Stage::FromLastX,
            Stage::ToDemand => self.rest_stage,
            _ => Stage::FromTrim,
        }
    }
}

/// Writes the proof of a leg's first shortfall and that one's tier, or else the proof of its peak.
#[inline(never)]
fn check(
    leg: &Leg<'_>,
    proofs: &mut Proofs<'_>,
    dual: &mut [f64],
    tier: &mut Option<usize>,
) -> Grade {
    let shortfall = leg.shortfall();
    *tier = shortfall.map(|first| first.tier);
    match shortfall {
        Some(first) => proofs.write(Subject::Row(first.output), dual),
        None => proofs.write_for_peak(leg.system, leg.x, dual),
    }
    let certificate = leg.certificate(shortfall, dual);
    if certificate.holds() {
        let has_peak = shortfall.is_some() || leg.peak_certificate(dual).holds();
        if has_peak { Grade::Proved } else { Grade::Attained }
    } else if certificate.is_feasible() {
        Grade::Feasible
    } else {
        Grade::Wrong
    }
}

/// What holds x in at a stage, and the last x if that has a part in it.
#[inline(always)]
fn fence(stage: Stage, last_x: &[f64]) -> (Fence<'_>, &[f64]) {
    if stage.has_window() { (Fence::Window(last_x), last_x) } else { (Fence::Limits, &[]) }
}
