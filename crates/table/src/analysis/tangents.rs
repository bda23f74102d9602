//! The tangents of an edge that discs make curved.
//!
//! The dual point of a demand's least peak is the normal of a tangent. Moving along a direction to that tangent,
//! again and again, is Newton's method for the reach. The nearest tangent has no such method, since the edge can
//! come near in several places. So many directions are tried, and the best are improved.

use minpeak_linalg::{add_scaled, dot};
use minpeak_model::DiscVector;

use super::facets::{HalfSpace, Sought, Visit};
use super::{Analysis, DualOracle};

/// The search for the nearest tangent takes about as long as a pass over this many facets for each row.
pub(super) const FACETS_PER_ROW: usize = 2000;

/// Besides the axes, so many directions are tried for each free output, and the best few are improved.
const SAMPLES_PER_OUTPUT: usize = 64;
const MOST_SAMPLES: usize = 512;
const IMPROVED: usize = 8;
/// An iteration ends with a change of this share, or after so many steps.
const SETTLED: f64 = 1e-9;
const MOST_STEPS: usize = 100;
/// The first demand along a direction is this many times what all inputs could give.
const FAR: f64 = 100.0;

/// Writes the normal of a tangent that a demand beyond the edge is also beyond, and returns its room.
type TangentAt<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> f64;

/// The point of a tangent that is nearest the centre, in the free outputs.
struct Foot {
    distance: f64,
    direction: Vec<f64>,
}

struct Search<'a> {
    analysis: &'a Analysis,
    tangent_at: TangentAt<'a>,
    visit: Visit<'a>,
}

impl Search<'_> {
    /// `hints` are directions in which the edge may be near.
    fn run(mut self, sought: Sought<'_>, hints: Vec<Vec<f64>>) {
        // This one shows whether the centre itself can be met.
        let centre = &self.analysis.centre;
        self.visit_at(centre, &mut vec![0.0; centre.len()]);
        match sought {
            Sought::Along(directions) => directions.iter().for_each(|own| _ = self.follow(own)),
            Sought::Nearest => self.seek_nearest(hints),
        }
    }

    fn visit_at(&mut self, demand: &[f64], normal: &mut [f64]) -> f64 {
        let room = (self.tangent_at)(demand, normal);
        (self.visit)(HalfSpace { normal, room });
        room
    }

    /// Visits tangents until one touches the edge where this direction does, and returns the foot of that.
    fn follow(&mut self, direction: &[f64]) -> Option<Foot> {
        let Analysis { centre, opened, .. } = self.analysis;
        let far = FAR * (opened.input_count() as f64 + self.analysis.scaled_size(centre));
        let mut reach = far / self.analysis.scaled_size(direction);
        let mut normal = vec![0.0; centre.len()];
        let mut room = 0.0;
        for _ in 0..MOST_STEPS {
            let mut demand = centre.clone();
            add_scaled(&mut demand[..direction.len()], reach, direction);
            if !demand.iter().all(|value| value.is_finite()) {
                return None;
            }
            room = self.visit_at(&demand, &mut normal);
            let next = room / dot(&normal[..direction.len()], direction);
            if next.is_nan() || next <= 0.0 || (next - reach).abs() <= SETTLED * reach {
                break;
            }
            reach = next;
        }
        let mut direction = vec![0.0; direction.len()];
        let length = self.analysis.write_free_part(&normal, &mut direction)?;
        Some(Foot { distance: room / length, direction })
    }

    /// The edge is no farther toward a tangent's foot than that is, so each step here can only come nearer.
    fn seek_nearest(&mut self, hints: Vec<Vec<f64>>) {
        let directions = hints.into_iter().chain(sample_directions(&self.analysis.is_free));
        let mut feet: Vec<Foot> = directions.filter_map(|own| self.follow(&own)).collect();
        feet.sort_by(|one, other| one.distance.total_cmp(&other.distance));
        for mut foot in feet.into_iter().take(IMPROVED) {
            for _ in 0..MOST_STEPS {
                match self.follow(&foot.direction) {
                    Some(next) if next.distance < (1.0 - SETTLED) * foot.distance => foot = next,
                    _ => break,
                }
            }
        }
    }
}

/// Both ways along each free axis, and some seeded mixtures.
fn sample_directions(is_free: &[bool]) -> Vec<Vec<f64>> {
    let free: Vec<usize> = (0..is_free.len()).filter(|&output| is_free[output]).collect();
    let mut directions = Vec::new();
    for &output in &free {
        for sign in [1.0, -1.0] {
            let mut direction = vec![0.0; is_free.len()];
            direction[output] = sign;
            directions.push(direction);
        }
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..MOST_SAMPLES.min(SAMPLES_PER_OUTPUT * free.len()) {
        let part = |&is_free: &bool| if is_free { random.f64() - random.f64() } else { 0.0 };
        directions.push(is_free.iter().map(part).collect());
    }
    directions
}

impl Analysis {
    pub(super) fn optimal_tangents(
        &self,
        mut oracle: DualOracle,
        sought: Sought<'_>,
        visit: Visit<'_>,
    ) {
        let mut pushes = vec![0.0; self.opened.input_count()];
        let tangent_at = &mut |demand: &[f64], normal: &mut [f64]| {
            oracle(demand, normal);
            self.supporting(normal, &mut pushes).room
        };
        Search { analysis: self, tangent_at, visit }.run(sought, Vec::new());
    }

    /// Each is that of the disc with the highest load. `at_zero` is the x for a demand of zero.
    pub(super) fn pseudo_inverse_tangents(
        &self,
        at_zero: &[f64],
        sought: Sought<'_>,
        visit: Visit<'_>,
    ) {
        let system = &self.opened;
        let rows: Vec<&[f64]> = self.pseudo_inverse.iter_rows().collect();
        let tangent_at = &mut |demand: &[f64], normal: &mut [f64]| {
            let x: Vec<f64> =
                rows.iter().zip(at_zero).map(|(row, x)| x + dot(row, demand)).collect();
            let loads = system.discs().iter().map(|disc| (system.disc_load(disc, &x), disc));
            let highest = loads.max_by(|one, other| one.0.total_cmp(&other.0));
            normal.fill(0.0);
            let Some((_, disc)) = highest.filter(|&(load, _)| load > 0.0) else { return 0.0 };
            let own = DiscVector::of(disc, &x);
            let outward = own.times(1.0 / own.length());
            for (&input, share) in disc.iter().zip(outward.0) {
                add_scaled(normal, share, rows[input]);
            }
            let limit = system.radius(disc) - outward.dot(DiscVector::of(disc, at_zero));
            self.half_space(normal, limit).room
        };
        let hint = |&input: &usize| {
            let mut direction = vec![0.0; self.is_free.len()];
            self.write_free_part(rows[input], &mut direction).and(Some(direction))
        };
        let hints = system.discs().iter().flatten().filter_map(hint).collect();
        Search { analysis: self, tangent_at, visit }.run(sought, hints);
    }
}
