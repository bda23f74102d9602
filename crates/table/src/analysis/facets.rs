//! The half-spaces that hold what the optimum and the pseudo-inverse can meet.

use minpeak_linalg::{add_scaled, dot, norm};
use minpeak_model::DiscVector;
use minpeak_model::tolerance::{CERTIFIED, RAY_LEAK};

use super::{Analysis, Edges};

/// The demands d with `normal · (d − centre) ≤ room`.
#[derive(Clone, Copy)]
pub(super) struct HalfSpace<'a> {
    pub normal: &'a [f64],
    pub room: f64,
}

/// Which tangents of a curved edge are wanted. Flat facets are all visited.
#[derive(Clone, Copy)]
pub(super) enum Sought<'a> {
    /// Those where these directions leave it.
    Along(&'a [Vec<f64>]),
    /// The nearest to the centre.
    Nearest,
}

pub(super) type Visit<'a> = &'a mut dyn FnMut(HalfSpace<'_>);
pub(super) type Facets = fn(&Analysis, Sought<'_>, Visit<'_>);

impl Analysis {
    /// Writes a normal's part in the outputs that may change, and returns its length unless that is rounding.
    pub(super) fn write_free_part(&self, normal: &[f64], free_part: &mut [f64]) -> Option<f64> {
        for ((part, &value), &is_free) in free_part.iter_mut().zip(normal).zip(&self.is_free) {
            *part = if is_free { value } else { 0.0 };
        }
        let is_real = self.scaled_length(free_part) > self.noise_of(normal);
        is_real.then(|| norm(free_part))
    }

    /// The part of a normal's scaled length that may be error.
    pub(super) fn noise_of(&self, normal: &[f64]) -> f64 {
        let share = match self.edges {
            Edges::Flat(_) => RAY_LEAK,
            Edges::Round(_) => CERTIFIED,
        };
        share * self.scaled_length(normal)
    }

    /// The size of a demand or a direction, in the scaled rows.
    pub(super) fn scaled_size(&self, demand: &[f64]) -> f64 {
        demand.iter().zip(&self.row_scales).map(|(value, scale)| (value * scale).abs()).sum()
    }

    fn scaled_length(&self, normal: &[f64]) -> f64 {
        normal.iter().zip(&self.row_scales).map(|(value, scale)| (value / scale).abs()).sum()
    }

    /// `limit − normal · centre`, or zero where that is only rounding.
    pub(super) fn half_space<'a>(&self, normal: &'a [f64], limit: f64) -> HalfSpace<'a> {
        let room = limit - dot(normal, &self.centre);
        HalfSpace { normal, room: if room.abs() <= self.noise_of(normal) { 0.0 } else { room } }
    }

    /// The half-space that just holds everything the inputs can give within their limits.
    pub(super) fn supporting<'a>(&self, normal: &'a [f64], pushes: &mut [f64]) -> HalfSpace<'a> {
        pushes.fill(0.0);
        for (row, &weight) in self.opened.rows().zip(normal) {
            add_scaled(pushes, weight, row);
        }
        let rounding = self.noise_of(normal);
        let most = |(input, &push): (usize, &f64)| match self.opened.limits(input).end(push) {
            _ if self.opened.is_round(input) => 0.0,
            limit if limit.is_finite() => push * limit,
            _ if push.abs() * self.column_scales[input] <= rounding => 0.0,
            _ => f64::INFINITY,
        };
        let of_disc =
            |disc: &Vec<usize>| self.opened.radius(disc) * DiscVector::of(disc, pushes).length();
        let of_discs = self.opened.discs().iter().map(of_disc);
        self.half_space(normal, pushes.iter().enumerate().map(most).chain(of_discs).sum())
    }

    /// Both sides of each dependence between the rows.
    fn dependences(&self, visit: Visit<'_>) {
        let Some(arrangement) = &self.arrangement else { return };
        let mut normal = vec![0.0; self.centre.len()];
        let mut pushes = vec![0.0; self.opened.input_count()];
        for which in 0..normal.len() - arrangement.rank() {
            arrangement.dependence(which, &mut normal);
            for (value, scale) in normal.iter_mut().zip(&self.row_scales) {
                *value *= scale;
            }
            for _ in 0..2 {
                visit(self.supporting(&normal, &mut pushes));
                for value in &mut normal {
                    *value = -*value;
                }
            }
        }
    }

    pub(super) fn optimal_facets(&self, sought: Sought<'_>, visit: Visit<'_>) {
        self.dependences(visit);
        let table = match &self.edges {
            Edges::Flat(tables) => &tables.facets,
            Edges::Round(oracle) => {
                return self.optimal_tangents(oracle(&self.opened), sought, visit);
            }
        };
        let mut pushes = vec![0.0; self.opened.input_count()];
        for normal in table.duals().chain(table.rays()) {
            visit(self.supporting(&normal, &mut pushes));
        }
    }

    pub(super) fn pseudo_inverse_facets(&self, sought: Sought<'_>, visit: Visit<'_>) {
        self.dependences(visit);
        let system = &self.opened;
        let len = self.centre.len();
        let at_zero =
            self.pseudo_inverse_x(&vec![0.0; self.system.demand_len()]).unwrap_or_default();
        for (input, (row, at_zero)) in self.pseudo_inverse.iter_rows().zip(&at_zero).enumerate() {
            let opposite: Vec<f64> = row.iter().map(|value| -value).collect();
            visit(self.half_space(row, system.upper()[input] - at_zero));
            visit(self.half_space(&opposite, at_zero - system.lower()[input]));
        }
        for (index, row) in system.rows().enumerate().skip(system.output_count()) {
            let mut normal = vec![0.0; len];
            for (&b, inverse) in row.iter().zip(self.pseudo_inverse.iter_rows()) {
                add_scaled(&mut normal, b, inverse);
            }
            normal[index] = -1.0;
            visit(self.half_space(&normal, -dot(row, &at_zero)));
        }
        if system.has_discs() {
            self.pseudo_inverse_tangents(&at_zero, sought, visit);
        }
    }
}
