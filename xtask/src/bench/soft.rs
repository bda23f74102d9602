//! Soft priorities, against DAQP on the same problem.

use anyhow::{Context, Result};
use minpeak::{Solver, Status, System};
use minpeak_samples::{Sampler, distance};

use super::cases::DEMANDS;
use super::markdown::{duration, heading, ratio};
use super::measure::{fastest, percentile};
use super::peers::Peers;
use super::vehicles::{Swing, Vehicle, vehicles};

/// DAQP's x must be this near to ours, as a share of the range. Its own tolerance is 1e-6.
const AGREEMENT: f64 = 1e-4;
/// A changing matrix's entries swing by this share of their row's largest, and its upper limits by this
/// share of themselves.
const MATRIX_SWING: f64 = 0.05;
const LIMIT_SWING: f64 = 0.1;
const CHANGING_TICKS: usize = 1 << 14;
/// The two take so many turns, so that a slow spell of the machine decides nothing.
const TURNS: usize = 5;

/// Ticks of a soft system whose trim is zero.
pub struct Posed<'a> {
    system: &'a System,
    /// A, lower and upper: once, or for each demand.
    machines: Vec<f64>,
    demands: &'a [f64],
}

impl<'a> Posed<'a> {
    pub fn fixed(system: &'a System, demands: &'a [f64]) -> Self {
        let machines = [system.matrix().values(), system.lower(), system.upper()].concat();
        Self { system, machines, demands }
    }

    fn changing(system: &'a System, demands: &'a [f64]) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        let waves = Sampler::new(3).smooth((rows + 1) * inputs, demands.len() / rows);
        let mut waves = waves.into_iter();
        let mut swung = |value: f64, swing: f64| value + swing * waves.next().unwrap_or(0.0);
        let mut machines = Vec::new();
        for _ in demands.chunks(rows) {
            for row in system.rows() {
                let largest = row.iter().map(|entry| entry.abs()).fold(0.0, f64::max);
                machines.extend(row.iter().map(|&entry| swung(entry, MATRIX_SWING * largest)));
            }
            machines.extend(system.lower());
            machines.extend(system.upper().iter().map(|&upper| swung(upper, LIMIT_SWING * upper)));
        }
        Self { system, machines, demands }
    }

    fn count(&self) -> usize {
        self.demands.len() / self.system.demand_len()
    }

    fn machine_len(&self) -> usize {
        (self.system.demand_len() + 2) * self.system.input_count()
    }

    /// A function that answers the tick with a given number, and returns its status.
    fn ticker(&self) -> Result<impl FnMut(usize, &mut [f64]) -> Status> {
        let mut tracker = Solver::new(self.system)?.tracker();
        let (len, inputs) = (self.system.demand_len(), self.system.input_count());
        let is_changing = self.machines.len() > self.machine_len();
        let rows: Vec<&[f64]> = self.machines.chunks(inputs).collect();
        Ok(move |number: usize, x: &mut [f64]| {
            if is_changing {
                let (matrix, limits) = rows[number * (len + 2)..].split_at(len);
                if tracker.set_matrix(matrix).and(tracker.set_limits(limits[0], limits[1])).is_err()
                {
                    return Status::Inexact;
                }
            }
            _ = tracker.solve_into(&self.demands[number * len..][..len], x);
            tracker.status()
        })
    }

    /// DAQP's time, form and x, in the fastest of its forms. With `own_x`, only a form that agrees counts.
    pub fn by_daqp(
        &self,
        peers: &Peers,
        own_x: Option<&[f64]>,
    ) -> Result<(f64, &'static str, Vec<f64>)> {
        let system = self.system;
        let machines = self.machines.len() / self.machine_len();
        let sizes = [system.demand_len(), system.input_count(), self.count(), machines]
            .map(|size| size as f64);
        let (v, w) = system
            .output_weights()
            .zip(system.input_weights())
            .context("the system is not soft")?;
        peers.pose_raw(&[&sizes[..], &v, &w, &self.machines, self.demands].concat())?;
        let range = distance(system.lower(), system.upper());
        let mut timings = Vec::new();
        for form in ["inputs", "misses", "reduced"] {
            let Ok((nanoseconds, x)) = peers.run_daqp("daqp_least_squares", &[form]) else {
                continue;
            };
            match own_x.map(|own_x| distance(&x, own_x) / range) {
                Some(apart) if apart > AGREEMENT => {
                    eprintln!(
                        "DAQP's x in the {form} form, at {}, is {apart:.1e} from ours",
                        duration(nanoseconds)
                    );
                }
                _ => timings.push((nanoseconds, form, x)),
            }
        }
        timings.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).context("DAQP failed in every form")
    }
}

pub fn run(peers: &Peers) -> Result<()> {
    let columns =
        ["system", "demands", "saturated", "minpeak", "99.9%", "DAQP", "its form", "ratio"];
    heading("Soft priorities", &columns);
    for vehicle in vehicles() {
        compare_all(peers, &vehicle)?;
    }
    Ok(())
}

fn compare_all(peers: &Peers, vehicle: &Vehicle) -> Result<()> {
    let system = &vehicle.ranked().soft(true).build()?;
    let len = system.demand_len();
    let mut sampler = Sampler::new(2);
    let smooth = sampler.smooth(len, DEMANDS);
    let random = (0..DEMANDS * len).map(|_| sampler.between(-1.0, 1.0)).collect();
    let within = vehicle.demands(Swing::WithinReach, smooth.clone());
    let beyond = vehicle.demands(Swing::MostlyBeyond, smooth);
    let jumps = vehicle.demands(Swing::MostlyBeyond, random);
    let first = ..CHANGING_TICKS * len;
    let runs = [
        ("smooth", Posed::fixed(system, &beyond)),
        ("smooth, within reach", Posed::fixed(system, &within)),
        ("random", Posed::fixed(system, &jumps)),
        ("smooth; new matrix and limits", Posed::changing(system, &beyond[first])),
        ("smooth, within reach; new matrix and limits", Posed::changing(system, &within[first])),
    ];
    for (demands, posed) in runs {
        println!("| {} | {demands} | {} |", vehicle.name, compare(peers, &posed)?);
    }
    Ok(())
}

/// The cells of one row.
fn compare(peers: &Peers, posed: &Posed<'_>) -> Result<String> {
    let (count, inputs) = (posed.count(), posed.system.input_count());
    let mut tick = posed.ticker()?;
    let mut all_x = vec![0.0; count * inputs];
    let statuses: Vec<Status> =
        all_x.chunks_mut(inputs).enumerate().map(|(number, x)| tick(number, x)).collect();
    let share = |status: Status| {
        statuses.iter().filter(|&&found| found == status).count() as f64 / count as f64
    };
    anyhow::ensure!(
        share(Status::Inexact) + share(Status::Infeasible) == 0.0,
        "a tick is not proved"
    );

    let mut x = vec![0.0; inputs];
    let (mut own, mut slowest, mut peer, mut form) = (f64::INFINITY, f64::NAN, f64::NAN, "-");
    for _ in 0..TURNS {
        let pass = fastest(|| (0..count).for_each(|number| _ = tick(number, &mut x)));
        own = own.min(pass / count as f64);
        slowest = slowest.min(percentile(count, |number| _ = tick(number, &mut x)));
        if peers.are_on {
            let (time, its_form, _) = posed.by_daqp(peers, Some(&all_x))?;
            if peer.is_nan() || time < peer {
                (peer, form) = (time, its_form);
            }
        }
    }
    let times = [own, slowest, peer].map(duration).join(" | ");
    Ok(format!(
        "{:.0}% | {times} | {form} | {}",
        100.0 * share(Status::Saturated),
        ratio(peer, own)
    ))
}
