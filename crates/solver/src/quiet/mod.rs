//! The [quiet answer](minpeak_model::quiet) in a solve: the last step, from the x with the least peak.

mod weightless;

use minpeak_core::least_squares::{Ending, Tick};
use minpeak_linalg::{Scalar, dot};
use minpeak_model::quiet::{self, Edge, Fence, Quiet, QuietProblem, QuietRecord};
use minpeak_model::{Job, Outcome, Scaling, Status, System, UNWATCHED};

use crate::newton::{Found, Newton, Places, Precision, Trust};
use weightless::Weightless;

/// Where no room is more than this many times another, a small scaled miss is a small miss.
const TAME_SPREAD: f64 = 100.0;
/// In such a system, an answer with at most this rounding, as a share of its size, needs no certificate.
const TRUSTED_ROUNDING: f64 = 1e-11;
/// Up to this [leverage](QuietProblem::leverage), a row that is only nearly met leaves x where it would
/// be. Beyond it, x is *steep*.
const GENTLE_LEVERAGE: f64 = 1e4;
/// Beyond this, x hangs on digits of the data that the certificate does not see. It is proved, but
/// another x could be too, and its multipliers are no start for the next tick.
const DOUBTFUL_LEVERAGE: f64 = 1e8;
/// Double-double takes this share of the [least size](quiet::least_size). A row that it only nearly meets
/// then misses by no more than one that doubles meet.
const WIDE_SHARE_OF_LEAST_SIZE: f64 = 0.01;

/// What an attempt aims at.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Aim {
    Demand,
    /// What the least peak's x gives. At the edge of reach, the demand may be outside by its tolerance.
    AsLeast,
}

/// How an answer is sought.
#[derive(Clone, Copy, Eq, PartialEq)]
struct Attempt {
    precision: Precision,
    aim: Aim,
    /// Whether a steep or a tiny x may stand on rows that are only nearly met.
    is_lenient: bool,
}

const ATTEMPTS: [Attempt; 5] = [
    Attempt { precision: Precision::Double, aim: Aim::Demand, is_lenient: false },
    Attempt { precision: Precision::Double, aim: Aim::AsLeast, is_lenient: false },
    Attempt { precision: Precision::Wide, aim: Aim::Demand, is_lenient: true },
    Attempt { precision: Precision::Wide, aim: Aim::AsLeast, is_lenient: true },
    Attempt { precision: Precision::Double, aim: Aim::AsLeast, is_lenient: true },
];

/// The memory and the warm start of the quiet answer, for one opened system. Solves do not allocate.
#[derive(Debug)]
pub(crate) struct QuietSolver {
    newton: Newton,
    /// Whether the next three fields are those of the present system.
    is_surveyed: bool,
    /// Whether the engine's own test of an answer implies the certificate.
    is_tame: bool,
    /// The [size](quiet::least_size) that x counts as having, with no cap.
    least_size: f64,
    /// Whether some input is unlimited and has no weight.
    has_weightless: bool,
    weightless: Weightless,
    /// Whether the last fence was more than none.
    keeps_limits: bool,
    /// What the quiet x must meet, and what an attempt aims at.
    demand: Vec<f64>,
    aim: Vec<f64>,
    least_x: Vec<f64>,
    least_peak: f64,
    /// The dual point of that x, if the cap leaves discs no room beyond it. Else empty.
    edge_dual: Vec<f64>,
    /// The inputs that saturation or that edge leaves no room. Empty if there is neither.
    pub pins: Vec<Option<f64>>,
    multipliers: Vec<f64>,
}

impl QuietSolver {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let rows = system.demand_len();
        Self {
            newton: Newton::new(system),
            is_surveyed: false,
            is_tame: false,
            least_size: 0.0,
            has_weightless: false,
            weightless: Weightless::new(system),
            keeps_limits: false,
            demand: vec![0.0; rows],
            aim: vec![0.0; rows],
            least_x: vec![0.0; system.input_count()],
            least_peak: 0.0,
            edge_dual: Vec::with_capacity(rows),
            pins: Vec::with_capacity(system.input_count()),
            multipliers: vec![0.0; rows],
        }
    }

    /// Tells it that the next jobs have another system. It keeps its warm start if that is `similar`.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.is_surveyed = false;
        self.newton.system_changed();
        if !is_similar {
            self.newton.forget();
        }
    }

    /// Turns the job's x, which has the outcome `least`, into the quiet one. If that cannot be proved, x
    /// stays, and is inexact.
    pub fn solve(
        &mut self,
        job: &mut Job<'_>,
        least: Outcome,
        keys: Quiet,
        fence: Fence<'_>,
    ) -> Outcome {
        let Job { system, scaling, .. } = *job;
        if !self.is_surveyed {
            self.survey(system, scaling);
        }
        self.keeps_limits = !matches!(fence, Fence::None);
        self.least_x.copy_from_slice(job.x);
        self.least_peak = least.peak;
        // A levelled optimum meets its demand only to a share of the ranges. Any other needs no check.
        if least.status == Status::Optimal && !system.saturates_fairly() {
            self.demand.copy_from_slice(job.demand);
        } else {
            quiet::write_demand(system, job.demand, job.x, least.peak, &mut self.demand);
        }
        let cap = keys.cap(least.peak);
        self.edge_dual.clear();
        if Edge::applies(system, least.peak, fence.most_peak(cap)) {
            self.pin_to_edge(system, scaling, job.dual);
        }
        let is_proved = |solver: &Self, x: &[f64], peak: f64| {
            solver
                .problem(system, scaling, cap, fence)
                .certificate(x, peak, &solver.multipliers)
                .holds()
        };
        let has_room =
            if system.has_discs() { self.edge_dual.is_empty() } else { keys.margin > 0.0 };
        let is_unique = has_room && least.status == Status::Optimal;
        let proved = Outcome { is_balanced: least.is_balanced || is_unique, ..least };
        let (own_size, least_size) = (self.size(job), quiet::least_size(system, scaling, cap));
        let is_tiny = own_size < least_size;

        for attempt @ Attempt { precision, aim, is_lenient } in ATTEMPTS {
            // A weightless input's span takes twelve digits.
            if !self.newton.has(precision)
                || (self.has_weightless && precision == Precision::Double)
            {
                continue;
            }
            let share = if precision == Precision::Wide { WIDE_SHARE_OF_LEAST_SIZE } else { 1.0 };
            let size = own_size.max(share * least_size);
            let found = self.attempt(job, precision, aim, cap, size, fence);
            let peak = self.within_cap(found.peak, cap);
            let answer = Outcome { peak, lower_bound: least.lower_bound.min(peak), ..proved };
            if attempt == ATTEMPTS[0] && self.is_tame && found.has(self.trust(least.peak, cap)) {
                return answer;
            }
            let problem = self.problem(system, scaling, cap, fence);
            let leverage = problem.leverage(job.x, peak, &self.multipliers);
            let has_answer = match found.ending {
                Ending::NearlySolved => is_lenient || (leverage <= GENTLE_LEVERAGE && !is_tiny),
                ending => ending.has_answer(),
            };
            if has_answer && is_proved(self, job.x, peak) {
                if leverage <= DOUBTFUL_LEVERAGE {
                    return answer;
                }
                self.newton.forget();
                return Outcome { is_balanced: false, ..answer };
            } else if found.is_cancelled {
                break;
            }
            self.newton.forget();
        }
        job.x.copy_from_slice(&self.least_x);
        self.multipliers.fill(0.0);
        if is_proved(self, job.x, least.peak) {
            return proved;
        }
        Outcome { status: Status::Inexact, is_as_asked: false, is_balanced: false, ..least }
    }

    /// The common case of [`solve`](Self::solve), for its last system and fence: no window, a demand that
    /// is met, and an answer that needs no certificate. Returns the peak, or else leaves x as it is.
    #[inline(always)]
    pub fn solve_plainly(
        &mut self,
        system: &System,
        demand: &[f64],
        least_peak: f64,
        cap: f64,
        x: &mut [f64],
    ) -> Option<f64> {
        if !(self.is_surveyed && self.is_tame) {
            return None;
        }
        let tick = Tick {
            demand,
            last_x: &[],
            cap: Some(cap),
            keeps_limits: self.keeps_limits,
            size: self.tame_size(least_peak, cap),
            pins: &[],
        };
        let places = &mut Places { x, multipliers: &mut [], monitor: UNWATCHED };
        let found =
            self.newton.solve_plainly(system, &tick, self.trust(least_peak, cap), places)?;
        Some(self.within_cap(found.peak, cap))
    }

    /// The record of the last [`solve`](Self::solve).
    pub fn record(&self, saturates: bool, last_x: Vec<f64>) -> QuietRecord {
        let (least_x, multipliers) = (self.least_x.clone(), self.multipliers.clone());
        QuietRecord { least_x, least_peak: self.least_peak, multipliers, saturates, last_x }
    }

    fn problem<'a>(
        &'a self,
        system: &'a System,
        scaling: &'a Scaling,
        cap: f64,
        fence: Fence<'a>,
    ) -> QuietProblem<'a> {
        let edge = (!self.edge_dual.is_empty()).then_some(Edge {
            x: &self.least_x,
            peak: self.least_peak,
            dual: &self.edge_dual,
        });
        let levelled_x =
            if self.pins.is_empty() || edge.is_some() { &[] } else { &self.least_x[..] };
        QuietProblem { system, scaling, demand: &self.demand, cap, fence, levelled_x, edge }
    }

    /// Pins each input and disc that the dual point of the least peak holds.
    fn pin_to_edge(&mut self, system: &System, scaling: &Scaling, dual: &[f64]) {
        self.edge_dual.extend_from_slice(dual);
        let edge = Edge { x: &self.least_x, peak: self.least_peak, dual };
        let alone = |input: usize| !system.is_round(input) && edge.holds(system, scaling, &[input]);
        self.pins
            .extend(edge.x.iter().enumerate().map(|(input, &value)| alone(input).then_some(value)));
        for &input in
            system.discs().iter().filter(|disc| edge.holds(system, scaling, disc)).flatten()
        {
            self.pins[input] = Some(edge.x[input]);
        }
    }

    fn survey(&mut self, system: &System, scaling: &Scaling) {
        self.has_weightless =
            system.has_unlimited_inputs() && system.keys().input_weights.is_none();
        let (mut least_room, mut most_room) = (f64::INFINITY, 0.0_f64);
        for (down, up) in (0..system.input_count()).map(|input| system.room(input)) {
            for room in [-down, up].into_iter().filter(|&room| room > 0.0) {
                least_room = least_room.min(room);
                most_room = most_room.max(room);
            }
        }
        self.is_tame = !system.has_unlimited_inputs() && most_room <= TAME_SPREAD * least_room;
        self.least_size = quiet::least_size(system, scaling, f64::INFINITY);
        self.is_surveyed = true;
    }

    /// Writes the multipliers, and x if there is an answer.
    fn attempt(
        &mut self,
        job: &mut Job<'_>,
        precision: Precision,
        aim: Aim,
        cap: f64,
        size: f64,
        fence: Fence<'_>,
    ) -> Found {
        let system = job.system;
        self.aim.copy_from_slice(&self.demand);
        if aim == Aim::AsLeast {
            for (row, (aim, entries)) in self.aim.iter_mut().zip(system.rows()).enumerate() {
                let given = dot(entries, &self.least_x);
                *aim = if row < system.output_count() { given } else { given.max(*aim) };
            }
        }
        let tick = Tick {
            demand: &self.aim,
            last_x: if let Fence::Window(last_x) = fence { last_x } else { &[] },
            cap: Some(cap),
            keeps_limits: self.keeps_limits,
            size,
            pins: &self.pins,
        };
        let places =
            &mut Places { x: job.x, multipliers: &mut self.multipliers, monitor: job.monitor };
        if self.has_weightless {
            self.weightless.solve(&mut self.newton, system, job.scaling, tick, places)
        } else {
            self.newton.solve(system, precision, &tick, places)
        }
    }

    /// How far the inputs must move, in their units. The least peak does not count the unlimited ones.
    fn size(&self, &Job { system, scaling, .. }: &Job<'_>) -> f64 {
        if !system.has_unlimited_inputs() {
            return self.least_peak;
        }
        let need = |(row, value): (usize, &f64)| {
            let scaled = (value - scaling.offset[row]) * scaling.row[row];
            if row < system.output_count() { scaled.abs() } else { -scaled }
        };
        self.demand.iter().enumerate().map(need).fold(self.least_peak, f64::max)
    }

    /// The size of the answer, where no input is unlimited.
    #[inline(always)]
    fn tame_size(&self, least_peak: f64, cap: f64) -> f64 {
        least_peak.larger(self.least_size.smaller(cap))
    }

    #[inline(always)]
    fn trust(&self, least_peak: f64, cap: f64) -> Trust {
        Trust {
            most_rounding: TRUSTED_ROUNDING * self.tame_size(least_peak, cap),
            least_peak: 0.5 * least_peak,
        }
    }

    /// A peak without the rounding that a trim adds to it.
    #[inline(always)]
    fn within_cap(&self, peak: f64, cap: f64) -> f64 {
        peak.smaller(if self.keeps_limits { cap.smaller(1.0) } else { cap })
    }
}
