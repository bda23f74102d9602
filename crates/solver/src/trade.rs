//! What the quiet answer and soft priorities cost and what they gain, measured on sample demands.

use minpeak_linalg::{add_scaled, norm};
use minpeak_model::quiet::Quiet;
use minpeak_model::tolerance::CERTIFIED;
use minpeak_model::{SolveError, System};
use minpeak_table::Analysis;

use crate::choice::Method;
use crate::error::Error;
use crate::saturation::Saturation;
use crate::solver::Solver;
use crate::worker::{HeadStart, Route, Worker};

/// What is measured for a system that has no keys of its own.
const SUGGESTED: Quiet = Quiet { margin: 0.05, free_peak: 0.0 };
const MOST_DEMANDS: usize = 500;
/// Large systems get fewer, so that all take about this many multiplications.
const WORK: f64 = 2e9;
/// The change of a demand that measures a gain, as a share of what the inputs give on its row.
const NUDGE: f64 = 1e-6;

/// How one way of answering does on the sample demands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The largest peak. The pseudo-inverse's is infinite if it runs a one-way input backward.
    pub peak: f64,
    /// The mean [effort](System::effort_of).
    pub effort: f64,
    /// The most that one input changes for a unit change of the demand. For the quiet and the soft
    /// answer it is the most seen on the samples; for the others, that of the [`Analysis`].
    pub steepest_gain: f64,
    /// The largest miss of an output, as a share of its span Σⱼ |aᵢⱼ| (upperⱼ − lowerⱼ). Rounding counts
    /// as zero.
    pub miss: f64,
    /// The mean of Σⱼ cⱼ |xⱼ − trimⱼ|, where c is the system's cost, or 1 if it has none.
    pub fuel: f64,
}

/// The least peak, the quiet answer, the pseudo-inverse and any soft answer, side by side.
///
/// The demands are those of seeded random x within the limits, each scaled from the trim's until its
/// least peak is [`LEAST_PEAK`](Self::LEAST_PEAK). Fair saturation and `max_step` play no part.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trade {
    /// The number of demands.
    pub demands: usize,
    /// The quiet answer's margin: the system's, or 0.05 if that has neither key.
    pub margin: f64,
    /// Its free peak.
    pub free_peak: f64,
    /// The balanced answer.
    pub least_peak: Figures,
    /// The quiet answer.
    pub quiet: Figures,
    /// The plain pseudo-inverse, which knows nothing of limits or inequalities.
    pub pseudo_inverse: Figures,
    /// The soft answer, if the system is soft.
    pub soft: Option<Figures>,
}

impl Trade {
    /// The least peak of every sample demand.
    pub const LEAST_PEAK: f64 = 0.8;
}

/// One way of answering, with its memory.
struct Answerer<'a> {
    route: Route<'a>,
    worker: Worker,
}

impl<'a> Answerer<'a> {
    fn new(solver: &'a Solver, quiet: Option<Quiet>) -> Self {
        let route = Route { saturation: Saturation::Off, quiet, ..solver.route() };
        Self { route, worker: Worker::new(route) }
    }

    /// x and its peak, if there is an answer.
    fn answer(&mut self, demand: &[f64]) -> Option<(Vec<f64>, f64)> {
        let mut x = vec![0.0; self.route.problem.system.input_count()];
        let outcome = self.worker.solve(self.route, HeadStart::None, demand, &mut x).ok()?;
        Some((x, outcome.peak_or_error().ok()?))
    }

    /// The gain at a demand that has this x. An output that cannot change alone is passed over.
    fn gain(&mut self, demand: &[f64], x: &[f64], spans: &[f64]) -> f64 {
        let mut slopes = vec![Vec::new(); x.len()];
        for (row, span) in spans.iter().enumerate().filter(|&(_, &span)| span > 0.0) {
            let nudge = NUDGE * span;
            let mut nudged = demand.to_vec();
            nudged[row] += nudge;
            let Some((other, _)) = self.answer(&nudged) else { continue };
            for ((slopes, other), value) in slopes.iter_mut().zip(other).zip(x) {
                slopes.push((other - value) / nudge);
            }
        }
        slopes.iter().map(|slopes| norm(slopes)).fold(0.0, f64::max)
    }
}

impl Figures {
    /// Takes one more answer in. `spans` has each row's.
    fn add(
        &mut self,
        system: &System,
        demand: &[f64],
        spans: &[f64],
        x: &[f64],
    ) -> Result<(), SolveError> {
        self.peak = self.peak.max(system.peak_of(x)?);
        self.effort += system.effort_of(x)?;
        for (input, (value, trim)) in x.iter().zip(system.trim()).enumerate() {
            self.fuel += system.cost().map_or(1.0, |costs| costs[input]) * (value - trim).abs();
        }
        for (output, met) in system.demand_of(x)?.iter().enumerate().take(system.output_count()) {
            let miss = (met - demand[output]).abs() / spans[output];
            if miss > CERTIFIED && spans[output] > 0.0 {
                self.miss = self.miss.max(miss);
            }
        }
        Ok(())
    }

    /// The figures of so many answers, from their sums.
    fn mean(self, answers: usize) -> Self {
        Self { effort: self.effort / answers as f64, fuel: self.fuel / answers as f64, ..self }
    }
}

impl Solver {
    /// Measures what the quiet answer and any soft one cost in peak and miss, and gain in effort, fuel and
    /// gentleness, given this solver's [`analyse`](Self::analyse). `None` if no demand could be scaled to
    /// that peak.
    pub fn trade(&self, analysis: &Analysis) -> Result<Option<Trade>, Error> {
        let system = self.system();
        let unpaced = self.without_window()?;
        let (exact, soft) = match system.is_soft() {
            true => (unpaced.for_least_peak(Method::without_setup(system), None)?, Some(unpaced)),
            false => (unpaced, None),
        };
        let keys = exact.system().quiet().unwrap_or(SUGGESTED);
        let mut least = Answerer::new(&exact, None);
        let mut quiet = Answerer::new(&exact, Some(keys));
        let mut soft = soft.as_ref().map(|solver| Answerer::new(solver, None));
        let bounded = system.with_stand_in_limits();
        let spans = system.row_spans();

        let mut random = fastrand::Rng::with_seed(1);
        let [mut of_least, mut of_quiet, mut of_inverse, mut of_soft] = [Figures::default(); 4];
        let mut demands = 0;
        for _ in 0..sample_count(system) {
            let Some(demand) = sample(&bounded, &mut least, &mut random) else { continue };
            let Some((least_x, _)) = least.answer(&demand) else { continue };
            let Some((quiet_x, _)) = quiet.answer(&demand) else { continue };
            let add = |figures: &mut Figures, x: &[f64]| figures.add(system, &demand, &spans, x);
            add(&mut of_least, &least_x)?;
            add(&mut of_inverse, &analysis.pseudo_inverse_x(&demand)?)?;
            add(&mut of_quiet, &quiet_x)?;
            of_quiet.steepest_gain =
                quiet.gain(&demand, &quiet_x, &spans).max(of_quiet.steepest_gain);
            if let Some(soft) = &mut soft
                && let Some((soft_x, _)) = soft.answer(&demand)
            {
                add(&mut of_soft, &soft_x)?;
                of_soft.steepest_gain =
                    soft.gain(&demand, &soft_x, &spans).max(of_soft.steepest_gain);
            }
            demands += 1;
        }
        of_least.steepest_gain = analysis.steepest_gain().value;
        of_inverse.steepest_gain = analysis.pseudo_inverse_steepest_gain();
        Ok((demands > 0).then(|| Trade {
            demands,
            margin: keys.margin,
            free_peak: keys.free_peak,
            least_peak: of_least.mean(demands),
            quiet: of_quiet.mean(demands),
            pseudo_inverse: of_inverse.mean(demands),
            soft: soft.map(|_| of_soft.mean(demands)),
        }))
    }

    /// This solver, or one whose inputs may move any distance in a tick.
    fn without_window(&self) -> Result<Self, Error> {
        if self.system().max_step().is_none() {
            return Ok(self.clone());
        }
        let system = self.system().to_builder().max_step(&[f64::INFINITY]).build()?;
        Self::builder().method(Method::without_setup(&system)).build(&system)
    }
}

/// A cold answer takes about a step for each input, and a gain takes a warm one for each row.
fn sample_count(system: &System) -> usize {
    let (rows, inputs) = (system.demand_len() as f64, system.input_count() as f64);
    ((WORK / (10.0 * rows * inputs * (rows + inputs))) as usize).min(MOST_DEMANDS)
}

/// A demand with the least peak wanted. Its z is that of a random x too, so some inequalities bind.
fn sample(
    bounded: &System,
    least: &mut Answerer<'_>,
    random: &mut fastrand::Rng,
) -> Option<Vec<f64>> {
    let within = |input: usize| bounded.lower()[input] + random.f64() * bounded.span(input);
    let x: Vec<f64> = (0..bounded.input_count()).map(within).collect();
    let far = bounded.demand_of(&x).ok()?;
    let share = Trade::LEAST_PEAK / least.answer(&far).filter(|&(_, peak)| peak > 1e-6)?.1;
    let mut demand: Vec<f64> = far.iter().map(|value| share * value).collect();
    add_scaled(&mut demand, 1.0 - share, &bounded.demand_of(bounded.trim()).ok()?);
    Some(demand)
}
