//! One leg of fair saturation: its program, its warm start, and the check of where it ends.

use minpeak_model::leg::{self, Leg, Rows, Shortfall};
use minpeak_model::tolerance::{CERTIFIED, MET, SNAP_MISS};
use minpeak_model::trail::LegRecord;
use minpeak_model::{Interval, Job, Scaling, System};

use crate::levelling::{
    Ending, Leveller, Plan, Program, Tolerances, input_unit, scaled_input, scaled_row,
};

/// What is known of the end of a leg, and of those before it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    /// The engine finished, each output is on its way, and the inequalities hold.
    pub is_sound: bool,
    /// Any shortfall is proved too.
    pub is_proved: bool,
    /// There is a shortfall, or else the peak is proved to be the least.
    pub is_peak_proved: bool,
    pub is_balanced: bool,
}

impl Arrival {
    pub const PROVED: Self =
        Self { is_sound: true, is_proved: true, is_peak_proved: true, is_balanced: true };
    const FAILED: Self =
        Self { is_sound: false, is_proved: false, is_peak_proved: false, is_balanced: false };

    /// This leg together with an earlier one.
    pub fn after(self, earlier: Self) -> Self {
        Self {
            is_sound: self.is_sound && earlier.is_sound,
            is_proved: self.is_proved && earlier.is_proved,
            is_balanced: self.is_balanced && earlier.is_balanced,
            ..self
        }
    }

    fn is_perfect(self) -> bool {
        self.is_proved && self.is_peak_proved
    }
}

/// Why a leg cannot set out. The record's end is then the x that comes nearest to a start.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Refusal {
    /// No x within the bounds meets the inequalities and the stars, as the record's dual point shows.
    Impossible,
    /// Neither such an x nor that proof was found.
    Unproved,
}

#[derive(Debug)]
pub(super) struct Journey {
    pub record: LegRecord,
    /// The outputs aimed at, followed by z.
    pub toward: Vec<f64>,
    /// The rows at the start.
    from: Vec<f64>,
    /// The rows at the end.
    rows: Rows,
    bounds: Vec<Interval>,
    program: Program,
    /// Whether the program has the stages of a leg for the present system.
    has_stages: bool,
    plan: Plan,
    /// Whether the plan was proved once, and its replays need no check.
    is_trusted: bool,
    values: Vec<f64>,
    /// The tolerance that the matrix was snapped with, or zero.
    snap: f64,
}

impl Journey {
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        Self {
            record: LegRecord {
                start: vec![0.0; inputs],
                end: vec![0.0; inputs],
                dual: vec![0.0; rows],
                tier: None,
            },
            toward: vec![0.0; rows],
            from: vec![0.0; rows],
            rows: Rows::new(system),
            bounds: vec![Interval::ALL; inputs],
            program: Program::new(system),
            has_stages: false,
            plan: Plan::new(system),
            is_trusted: false,
            values: vec![0.0; inputs + rows],
            snap: 0.0,
        }
    }

    /// Starts afresh, for a matrix that was snapped with this tolerance, or with zero.
    pub fn restart(&mut self, snap: f64) {
        self.snap = snap;
        self.forget();
    }

    /// Drops the program and the plan.
    fn forget(&mut self) {
        self.has_stages = false;
        self.rows.forget();
        self.plan.clear();
    }

    /// Aims at these values, which together are as long as a demand.
    #[inline(always)]
    pub fn aim(&mut self, first: &[f64], second: &[f64]) {
        for (place, &value) in self.toward.iter_mut().zip(first.iter().chain(second)) {
            *place = value;
        }
    }

    #[inline(always)]
    pub fn bound(&mut self, job: &Job<'_>, bounds: impl Fn(usize) -> Interval) {
        for (input, place) in self.bounds.iter_mut().enumerate() {
            *place = bounds(input);
        }
        self.scale_bounds(job);
    }

    #[inline(always)]
    fn scale_bounds(&mut self, job: &Job<'_>) {
        for (input, (scaled, bounds)) in
            self.program.bounds.iter_mut().zip(&self.bounds).enumerate()
        {
            let [low, high] = [bounds.low, bounds.high]
                .map(|value| scaled_input(job.system, job.scaling, input, value));
            *scaled = Interval { low, high };
        }
    }

    /// The outputs at the end.
    pub fn outputs(&self, system: &System) -> &[f64] {
        &self.rows.values[..system.output_count()]
    }

    /// Whether those are the job's demand, up to rounding.
    #[inline(always)]
    pub fn meets(&self, job: &Job<'_>) -> bool {
        let mut outputs = job.system.star_rows()..job.system.output_count();
        outputs.all(|output| self.rows.meets(output, job.demand[output]))
    }

    /// The least share that any output covers of its way from the rest to the job's demand.
    #[inline(always)]
    pub fn fraction(&self, job: &Job<'_>) -> f64 {
        let rest = job.system.rest().unwrap_or(&job.scaling.offset);
        let outputs = job.system.star_rows()..job.system.output_count();
        let share = |row: usize| {
            let share = (self.rows.values[row] - rest[row]) / (job.demand[row] - rest[row]);
            // An output that has not come back to its demand yet covers none of it.
            if (0.0..1.0).contains(&share) { share } else { 0.0 }
        };
        outputs.filter(|&row| !self.rows.meets(row, job.demand[row])).map(share).fold(1.0, f64::min)
    }

    /// Starts at an x that meets the inequalities and the stars.
    pub fn start_at(&mut self, system: &System, x: &[f64]) {
        self.record.start.copy_from_slice(x);
        self.measure_start(system);
    }

    fn measure_start(&mut self, system: &System) {
        self.rows.measure(system, &self.record.start, &self.record.start);
        self.from.copy_from_slice(&self.rows.values);
    }

    /// Starts at this x. If that breaks an inequality or a star, it starts at the x that meets them
    /// with the nearest outputs: tier by tier, their changes are levelled as floating misses are.
    pub fn set_out(
        &mut self,
        leveller: &mut Leveller,
        job: &Job<'_>,
        x: impl Fn(usize) -> f64,
    ) -> Result<(), Refusal> {
        let Job { system, scaling, .. } = *job;
        for (input, value) in self.record.start.iter_mut().enumerate() {
            *value = x(input);
        }
        self.measure_start(system);
        if self.rows.hard_miss(system, &self.toward) <= MET {
            return Ok(());
        }
        self.program.clear();
        self.scale_bounds(job);
        self.program.close_in(hard_rows(system, scaling, &self.toward));
        for tier in system.tiers() {
            let stage = self.program.add_tier(tier, true);
            self.program.aim_at(stage, job, tier, &self.from, &self.from);
        }
        self.program.balance(system, scaling);
        let mut start = Err(Refusal::Unproved);
        for tolerances in Tolerances::ALL {
            self.run(leveller, job, tolerances);
            self.read_end(system, scaling);
            self.read_dual(system, scaling, 0);
            if self.rows.hard_miss(system, &self.toward) <= 0.1 * CERTIFIED {
                self.record.start.copy_from_slice(&self.record.end);
                self.from.copy_from_slice(&self.rows.values);
                start = Ok(());
                break;
            } else if leg::of_impossible(system, &self.bounds, &self.toward, &self.record.dual)
                .holds()
            {
                start = Err(Refusal::Impossible);
                break;
            }
        }
        self.forget();
        start
    }

    /// Goes as far toward the aim as the bounds allow, and balances x there.
    #[inline(always)]
    pub fn travel(&mut self, leveller: &mut Leveller, job: &Job<'_>) -> Arrival {
        let Job { system, scaling, .. } = *job;
        if !self.has_stages {
            self.add_stages(job);
        }
        for (row, values) in hard_rows(system, scaling, &self.toward) {
            self.program.hold(row, values);
        }
        for (stage, tier) in system.tiers().iter().enumerate() {
            if tier.floats {
                self.program.aim_at(stage, job, tier, &self.from, &self.toward);
            } else {
                self.program.aim_along(stage, scaling, tier, &self.from, &self.toward);
            }
        }
        if self.plan.replay(&self.program, &mut self.values) {
            let shortfall = self.read(system, scaling);
            if self.is_trusted
                && shortfall.is_some_and(|first| self.plan.is_first_to_stop(first.tier))
            {
                return Arrival::PROVED;
            }
            let arrival = self.check(system, shortfall);
            if arrival.is_perfect() {
                return arrival;
            }
        }
        let arrival = self.travel_from_cold(leveller, job);
        // An unlimited input can grow until its rounding hides the others.
        self.is_trusted =
            arrival.is_perfect() && self.plan.is_trusted() && !system.has_unlimited_inputs();
        arrival
    }

    /// The first attempt that is proved; failing that, the first that is sound; or else the start.
    #[inline(never)]
    fn travel_from_cold(&mut self, leveller: &mut Leveller, job: &Job<'_>) -> Arrival {
        let mut first_sound = None;
        for tolerances in Tolerances::with_snap(self.snap) {
            let (ending, arrival) = self.attempt(leveller, job, tolerances);
            if arrival.is_perfect() || ending == Ending::Cancelled {
                return arrival;
            } else if arrival.is_sound && first_sound.is_none() {
                first_sound = Some(tolerances);
            }
        }
        if let Some(tolerances) = first_sound {
            return self.attempt(leveller, job, tolerances).1;
        }
        self.record.end.copy_from_slice(&self.record.start);
        self.record.dual.fill(0.0);
        self.measure_start(job.system);
        Arrival::FAILED
    }

    fn attempt(
        &mut self,
        leveller: &mut Leveller,
        job: &Job<'_>,
        tolerances: Tolerances,
    ) -> (Ending, Arrival) {
        let ending = self.run(leveller, job, tolerances);
        let shortfall = self.read(job.system, job.scaling);
        let mut arrival = self.check(job.system, shortfall);
        arrival.is_balanced &= tolerances.follows_the_rule() && self.plan.is_sure();
        (ending, if ending == Ending::Finished { arrival } else { Arrival::FAILED })
    }

    #[inline(never)]
    fn add_stages(&mut self, job: &Job<'_>) {
        self.program.clear();
        self.scale_bounds(job);
        for tier in job.system.tiers() {
            self.program.add_tier(tier, tier.floats);
        }
        self.program.balance(job.system, job.scaling);
        self.has_stages = true;
    }

    fn run(&mut self, leveller: &mut Leveller, job: &Job<'_>, tolerances: Tolerances) -> Ending {
        for (input, &value) in self.record.start.iter().enumerate() {
            self.values[input] = scaled_input(job.system, job.scaling, input, value);
        }
        leveller.run(job, &self.program, tolerances, &mut self.values, &mut self.plan)
    }

    #[inline(always)]
    fn read_end(&mut self, system: &System, scaling: &Scaling) {
        for (input, x) in self.record.end.iter_mut().enumerate() {
            let value = system.trim()[input] + self.values[input] * input_unit(scaling, input);
            *x = self.bounds[input].nearest(value);
        }
        self.rows.measure(system, &self.record.start, &self.record.end);
    }

    #[inline(always)]
    fn read_dual(&mut self, system: &System, scaling: &Scaling, stage: usize) {
        self.plan.write_dual(stage, &mut self.record.dual);
        scaling.unscale_dual(system, &mut self.record.dual);
    }

    #[inline(always)]
    fn leg<'a>(&'a self, system: &'a System) -> Leg<'a> {
        let Self { bounds, from, toward, rows, record, .. } = self;
        // The other half is for the distance from the stated matrix.
        let snap_miss = 0.5 * SNAP_MISS * self.snap;
        Leg { system, bounds, from, toward, x: &record.end, rows, snap_miss }
    }

    /// Reads x and its proof off the values and the plan.
    #[inline(always)]
    fn read(&mut self, system: &System, scaling: &Scaling) -> Option<Shortfall> {
        self.read_end(system, scaling);
        let shortfall = self.leg(system).shortfall();
        self.record.tier = shortfall.map(|first| first.tier);
        // The stage after the last tier's levels the loads.
        self.read_dual(system, scaling, self.record.tier.unwrap_or(system.tiers().len()));
        shortfall
    }

    /// Checks them from the system alone.
    #[inline(never)]
    fn check(&self, system: &System, shortfall: Option<Shortfall>) -> Arrival {
        let leg = self.leg(system);
        let certificate = leg.certificate(shortfall, &self.record.dual);
        Arrival {
            is_sound: certificate.is_feasible(),
            is_proved: certificate.holds(),
            is_peak_proved: shortfall.is_some() || leg.peak_certificate(&self.record.dual).holds(),
            is_balanced: true,
        }
    }
}

/// The stars and the inequalities, each with the scaled values that it may have.
#[inline(always)]
fn hard_rows(
    system: &System,
    scaling: &Scaling,
    demand: &[f64],
) -> impl Iterator<Item = (usize, Interval)> {
    let star = |row: usize| (row, Interval::only(scaled_row(scaling, row, 0.0)));
    let inequality = |row: usize| (row, Interval::at_most(scaled_row(scaling, row, demand[row])));
    (0..system.star_rows())
        .map(star)
        .chain((system.output_count()..system.demand_len()).map(inequality))
}
