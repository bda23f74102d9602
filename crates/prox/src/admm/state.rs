//! The iterates of one demand.

use minpeak_linalg::{dot, norm};
use minpeak_model::DiscVector;

use super::projection::Projection;

/// The bounds are measured once in this many steps.
pub(super) const STEPS_PER_CHECK: usize = 10;
/// Over-relaxation: each step goes this many times as far as the projection.
const RELAXATION: f64 = 1.7;
/// ρ changes when one relative residual is this many times the other.
const IMBALANCE: f64 = 3.0;
/// A lower bound this many times the shortest solution suggests that there is no upper one.
const HOPELESS: f64 = 1e3;
/// A warm start is kept if the cosine between two demands' shortest solutions is above this.
const NEAR_COSINE: f64 = 0.5;
/// ρ changes by at most this factor at a time.
const MOST_ADAPTATION: f64 = 5.0;
const LANES: usize = 8;

/// The iterates of one stream of demands. Each demand starts from those of the last.
#[derive(Clone, Debug, Default)]
pub struct AdmmState {
    z: Vec<f64>,
    multiplier: Vec<f64>,
    /// 1 / ρ.
    weight: f64,
    /// The peak of z.
    level: f64,
    /// The shortest solution of the equations.
    pub(super) shortest: Vec<f64>,
    pub(super) projected: Vec<f64>,
    pub(super) scale: f64,
    pub(super) best_point: Vec<f64>,
    pub(super) upper_bound: f64,
    pub(super) best_pushes: Vec<f64>,
    pub(super) lower_bound: f64,
    pub(super) looks_infeasible: bool,
    next_adaptation: usize,
    next_repair: usize,
}

impl AdmmState {
    /// Drops the warm start.
    pub fn forget(&mut self) {
        self.z.clear();
    }

    /// Takes a new scaled demand. Returns whether any variable has to move for it.
    pub(super) fn start(&mut self, projection: &Projection, demand: &[f64], scale: f64) -> bool {
        let len = projection.len();
        let mut shortest = vec![0.0; len];
        projection.space.shortest_solution(&|row| demand[row], &mut shortest);
        let growth = norm(&shortest) / norm(&self.shortest);
        let is_near_the_last = self.z.len() == len
            && dot(&shortest, &self.shortest) * growth > NEAR_COSINE * dot(&shortest, &shortest);
        if is_near_the_last {
            for value in self.z.iter_mut().chain(&mut self.multiplier) {
                *value *= growth;
            }
            self.weight *= growth;
            self.level *= growth;
        } else {
            self.z = shortest.clone();
            self.multiplier = vec![0.0; len];
            self.level = 0.0;
            self.weight = shortest[..projection.inputs.len()].iter().map(|value| value.abs()).sum();
        }
        self.best_point = vec![0.0; len];
        self.best_pushes = vec![0.0; len];
        self.projected = vec![0.0; len];
        self.shortest = shortest;
        self.scale = scale;
        self.lower_bound = 0.0;
        self.upper_bound = f64::INFINITY;
        self.looks_infeasible = false;
        self.next_adaptation = 2 * STEPS_PER_CHECK;
        self.next_repair = 0;
        self.weight > 0.0 && self.weight.is_finite()
    }

    /// Adds the point to project.
    #[inline(always)]
    pub(super) fn push_point(&self, points: &mut Vec<f64>) {
        points.extend(self.z.iter().zip(&self.multiplier).map(|(z, multiplier)| z - multiplier));
    }

    /// Finishes a step, given the kernel's `part` of the `point`. At a `check`, which names the
    /// iteration, the bounds are measured and ρ may adapt.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        projection: &Projection,
        point: &[f64],
        part: &[f64],
        check: Option<usize>,
    ) {
        let before = check.map(|iteration| (iteration, self.z.clone()));
        let len = point.len();
        let projected = &mut self.projected[..len];
        let multiplier = &mut self.multiplier[..len];
        let z = &mut self.z[..len];
        let part = &part[..len];
        let shortest = &self.shortest[..len];
        for j in 0..len {
            projected[j] = part[j] + shortest[j];
            multiplier[j] += RELAXATION * projected[j] + (1.0 - RELAXATION) * z[j];
        }
        let inputs = projection.down.len();
        let down = &projection.down[..];
        let up = &projection.up[..projection.down.len()];
        self.level =
            level(&projection.magnitudes(&multiplier[..inputs]), down, up, self.weight, self.level);
        for j in 0..inputs {
            z[j] = smaller(larger(multiplier[j], self.level * down[j]), self.level * up[j]);
        }
        for disc in &projection.discs {
            DiscVector::of(disc, multiplier).within(self.level).write(disc, z);
        }
        for j in inputs..len {
            z[j] = larger(multiplier[j], 0.0);
        }
        for j in 0..len {
            multiplier[j] -= z[j];
        }
        if let Some((iteration, old_z)) = before {
            self.measure(projection, point);
            self.adapt(iteration, &old_z);
        }
    }

    fn measure(&mut self, projection: &Projection, point: &[f64]) {
        self.offer_point(projection, &self.projected.clone());
        let pushes: Vec<f64> =
            self.projected.iter().zip(point).map(|(projected, point)| projected - point).collect();
        let (on_inputs, on_slacks) = pushes.split_at(projection.down.len());
        let support: f64 = projection
            .magnitudes(on_inputs)
            .iter()
            .zip(&projection.down)
            .zip(&projection.up)
            .map(|((push, down), up)| (push * down).max(push * up))
            .sum();
        // A slack's push should not be positive; while it still is, it is charged at the present slack.
        let owed: f64 = on_slacks
            .iter()
            .zip(&self.z[on_inputs.len()..])
            .map(|(push, slack)| push.max(0.0) * slack)
            .sum();
        let value = dot(&pushes, &self.shortest) - owed;
        let stray = on_slacks.iter().map(|push| push.max(0.0)).sum::<f64>();
        let bound = value / (support + stray);
        self.looks_infeasible =
            bound > HOPELESS * norm(&self.shortest) && self.upper_bound.is_infinite();
        if bound > self.lower_bound || (stray > 0.0 && bound > 0.0) {
            self.lower_bound = bound;
            self.best_pushes = pushes;
        }
    }

    /// Keeps a solution of the equations, if it is feasible and has the least peak so far.
    pub(super) fn offer_point(&mut self, projection: &Projection, point: &[f64]) {
        let load = |((&value, &down), &up): ((&f64, &f64), &f64)| {
            let room = if value > 0.0 { up } else { down };
            if room == 0.0 { 0.0 } else { value / room }
        };
        let peak = projection
            .magnitudes(point)
            .iter()
            .zip(&projection.down)
            .zip(&projection.up)
            .map(load)
            .fold(0.0, f64::max);
        if peak < self.upper_bound && projection.trespass(point) == 0.0 {
            self.upper_bound = peak;
            self.best_point.copy_from_slice(point);
        }
    }

    /// Whether z is so near the bound that only its distance from the equations is in the way.
    pub(super) fn wants_repair(&mut self, tolerance: f64, iteration: usize) -> bool {
        let is_due = iteration >= self.next_repair
            && (self.level - self.lower_bound).abs() <= tolerance * self.level;
        if is_due {
            self.next_repair = iteration + iteration / 4;
        }
        is_due
    }

    /// Balances the two residuals, at ever longer intervals so that the method still converges.
    fn adapt(&mut self, iteration: usize, old_z: &[f64]) {
        let distance = |other: &[f64]| {
            self.z.iter().zip(other).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
        };
        let ratio = (distance(old_z) / norm(&self.multiplier))
            / (distance(&self.projected) / norm(&self.z));
        if iteration >= self.next_adaptation
            && !(1.0 / IMBALANCE..=IMBALANCE).contains(&ratio)
            && !ratio.is_nan()
        {
            let factor = ratio.sqrt().clamp(1.0 / MOST_ADAPTATION, MOST_ADAPTATION);
            for value in &mut self.multiplier {
                *value *= factor;
            }
            self.weight *= factor;
            self.next_adaptation = iteration + iteration / 2;
        }
    }
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The level of [`prox_peak`](crate::prox_peak), by Newton's method from the last one.
///
/// What is cut off falls convexly and piecewise linearly with the level, so this ends exactly, and
/// from a good guess in two or three passes that the compiler can vectorise.
#[inline(always)]
fn level(values: &[f64], down: &[f64], up: &[f64], weight: f64, mut level: f64) -> f64 {
    for round in 0..values.len() + 2 {
        let mut above = [0.0; LANES];
        let mut slope = [0.0; LANES];
        let mut add = |lane: usize, value: f64, down: f64, up: f64| {
            let room = if value > 0.0 { up } else { down };
            let room = if value.abs() > level * room.abs() { room } else { 0.0 };
            above[lane] += room * value;
            slope[lane] += room * room;
        };
        let whole = values.len() / LANES * LANES;
        let [value_lanes, down_lanes, up_lanes] =
            [values, down, up].map(|all| all.as_chunks::<LANES>().0);
        for ((values, down), up) in value_lanes.iter().zip(down_lanes).zip(up_lanes) {
            for lane in 0..LANES {
                add(lane, values[lane], down[lane], up[lane]);
            }
        }
        for j in whole..values.len() {
            add(0, values[j], down[j], up[j]);
        }
        let above = above.iter().sum::<f64>();
        let slope = slope.iter().sum::<f64>();
        let next = if slope > 0.0 { larger((above - weight) / slope, 0.0) } else { 0.0 };
        if next == level || (round > 0 && next < level) {
            break;
        }
        level = next;
    }
    level
}
