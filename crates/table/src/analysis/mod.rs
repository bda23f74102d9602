//! What a designer asks of a machine: how much it can do, where it is weakest, and what a failure
//! costs.
//!
//! The demands that can be met within the limits form a polyhedron whose facet normals are the
//! table's vertices and rays. Other limits move the facets but do not turn them, so one table
//! answers for every failure. The pseudo-inverse's polyhedron has a facet for each limit. With discs
//! the edge is curved, and its tangents are found as they are needed.

mod facets;
mod tangents;

use std::sync::Arc;

use minpeak_linalg::{Matrix, add_scaled, dot, max_abs, norm, pseudo_inverse};
use minpeak_model::tolerance::COPLANAR;
use minpeak_model::{Scaling, SolveError, System, SystemError};
use minpeak_vertex::Arrangement;

use crate::{Gain, OwnedTable};
use facets::{Facets, HalfSpace, Sought};

/// The rounding in a pseudo-inverse's x, as a share of its largest value.
const INVERSE_ROUNDING: f64 = 1e-12;

/// The answer is called steep beyond this multiple of the pseudo-inverse's gain.
const STEEP: f64 = 100.0;

/// The size of demand that can be met in every direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Guarantee {
    size: f64,
    weakest_direction: Vec<f64>,
    is_sampled: bool,
}

impl Guarantee {
    /// The radius of the largest ball of outputs about the centre that stays within the limits.
    /// Zero if the centre lies on the edge of what can be met, or beyond it.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// A unit vector of outputs along which the reach is least.
    pub fn weakest_direction(&self) -> &[f64] {
        &self.weakest_direction
    }

    /// Whether the size is the least found in a seeded search of directions, as it is with discs. A weaker
    /// direction may have been missed, so the true size may be smaller. Otherwise it is exact.
    pub fn is_sampled(&self) -> bool {
        self.is_sampled
    }
}

/// Writes the dual point of a demand's least peak, or the ray that proves it infeasible.
pub type DualOracle = Box<dyn FnMut(&[f64], &mut [f64])>;

/// Where the edge of what can be met is known from.
#[derive(Clone, Debug)]
pub enum Edges {
    /// Flat limits have tables.
    Flat(AnalysedTables),
    /// Discs have a solver, which this makes for an opened system.
    Round(fn(&System) -> DualOracle),
}

/// The tables behind an analysis. They differ only where some inputs are unlimited.
#[derive(Clone, Debug)]
pub struct AnalysedTables {
    /// One for the opened system, with any finite limits.
    pub facets: Arc<OwnedTable>,
    /// The one that gives the answers.
    pub answers: Arc<OwnedTable>,
    /// What makes that table's demand of the system's.
    pub demand_map: Arc<Matrix>,
}

/// The reach of a machine, with the optimum and with the pseudo-inverse.
///
/// Sizes are Euclidean lengths in the outputs y, measured from a *centre*: by default the system's
/// `rest`, or else the demand that the trim meets. The centre's z stays fixed.
#[derive(Clone, Debug)]
pub struct Analysis {
    system: System,
    /// With its stars as rows. The other fields are for this one.
    opened: System,
    edges: Edges,
    centre: Vec<f64>,
    /// Whether a guarantee lets each output change.
    is_free: Vec<bool>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    /// A row for each input, over the whole demand.
    pseudo_inverse: Matrix,
    arrangement: Option<Arrangement>,
}

impl Analysis {
    /// For the other minpeak crates.
    #[doc(hidden)]
    pub fn new(given: System, edges: Edges) -> Self {
        let system = given.opened().into_owned();
        let scaling = Scaling::new(&system);
        let tie = match &edges {
            Edges::Flat(tables) => tables.facets.tie(),
            Edges::Round(_) => COPLANAR,
        };
        let arrangement = Arrangement::new(&system, &scaling, tie, usize::MAX);
        let rows =
            arrangement.iter().flat_map(|arrangement| arrangement.pivot_rows.iter().copied());
        let rows: Vec<usize> = rows.filter(|&row| row < system.output_count()).collect();
        let entry = |i: usize, j| {
            if scaling.is_idle(j) {
                0.0
            } else {
                system.matrix()[(rows[i], j)] * scaling.row[rows[i]]
            }
        };
        let inverse = pseudo_inverse(&Matrix::from_fn(rows.len(), system.input_count(), entry));
        let mut pseudo_inverse = Matrix::zeros(system.input_count(), system.demand_len());
        for input in (0..system.input_count()).filter(|&input| !scaling.is_idle(input)) {
            for (i, &row) in rows.iter().enumerate() {
                pseudo_inverse[(input, row)] = inverse[(input, i)] * scaling.row[row];
            }
        }
        let stars = system.star_rows();
        let mut centre = scaling.offset;
        centre[..stars].fill(0.0);
        if let Some(rest) = system.rest() {
            centre[..rest.len()].copy_from_slice(rest);
        }
        let is_free = (0..system.output_count()).map(|row| row >= stars).collect();
        Self {
            system: given,
            opened: system,
            edges,
            centre,
            is_free,
            row_scales: scaling.row,
            column_scales: scaling.column,
            pseudo_inverse,
            arrangement,
        }
    }

    /// The same analysis about another centre, such as a multirotor's hover.
    pub fn around(self, demand: &[f64]) -> Result<Self, SolveError> {
        self.system.check_demand(demand)?;
        Ok(Self { centre: self.system.opened_demand(demand), ..self })
    }

    /// The same analysis with these outputs, by name, held at the centre's values. A guarantee is
    /// then a ball in the other outputs alone: the torques at hover thrust, say.
    pub fn holding(mut self, outputs: &[&str]) -> Result<Self, SystemError> {
        for output in self.system.outputs_named("hold", outputs)? {
            self.is_free[self.opened.star_rows() + output] = false;
        }
        Ok(self)
    }

    /// The same analysis, about the same centre, with an input dead. A disc fails as one.
    pub fn with_input_failed(&self, input: usize) -> Result<Self, SystemError> {
        self.with_inputs_failed(&[input])
    }

    /// The same with several inputs dead, such as those of one of [`System::failures`].
    pub fn with_inputs_failed(&self, inputs: &[usize]) -> Result<Self, SystemError> {
        let failed = Self::new(self.system.with_inputs_failed(inputs)?, self.edges.clone());
        Ok(Self { centre: self.centre.clone(), is_free: self.is_free.clone(), ..failed })
    }

    /// The system analysed.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// For the other minpeak crates: the facets that each guarantee passes over, or as many as would take as long.
    #[doc(hidden)]
    pub fn facet_count(&self) -> usize {
        match &self.edges {
            Edges::Flat(tables) => {
                let stats = tables.facets.stats();
                stats.vertices + stats.rays
            }
            Edges::Round(_) => tangents::FACETS_PER_ROW * self.centre.len(),
        }
    }

    /// The demand that sizes are measured from.
    pub fn centre(&self) -> &[f64] {
        &self.centre[self.opened.star_rows()..]
    }

    /// What the optimum can meet in every direction.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee_of(Self::optimal_facets)
    }

    /// What the pseudo-inverse can meet in every direction.
    pub fn pseudo_inverse_guarantee(&self) -> Guarantee {
        self.guarantee_of(Self::pseudo_inverse_facets)
    }

    /// The optimum's guaranteed size over the pseudo-inverse's, unless that is zero.
    pub fn gain_over_pseudo_inverse(&self) -> Option<f64> {
        Some(self.guarantee().size / self.pseudo_inverse_guarantee().size)
            .filter(|gain| gain.is_finite())
    }

    /// The largest multiple of `direction` (outputs only) that the optimum can add to the centre.
    /// Zero if the centre itself is beyond the limits.
    pub fn reach(&self, direction: &[f64]) -> Result<f64, SolveError> {
        Ok(self.reaches(&[direction])?[0])
    }

    /// As [`reach`](Self::reach), for the pseudo-inverse.
    pub fn pseudo_inverse_reach(&self, direction: &[f64]) -> Result<f64, SolveError> {
        Ok(self.pseudo_inverse_reaches(&[direction])?[0])
    }

    /// The pseudo-inverse's x: the nearest to the trim that meets y, whatever the limits and z.
    pub fn pseudo_inverse_x(&self, demand: &[f64]) -> Result<Vec<f64>, SolveError> {
        self.system.check_demand(demand)?;
        let mut shifted = self.system.opened_demand(demand);
        add_scaled(&mut shifted, -1.0, &self.opened.demand_of(self.opened.trim())?);
        let rows = self.pseudo_inverse.iter_rows().zip(self.opened.trim());
        let mut x: Vec<f64> = rows.map(|(row, trim)| trim + dot(row, &shifted)).collect();
        // A rounding error must not count as a one-way input running backward.
        let rounding = INVERSE_ROUNDING * max_abs(&x);
        for (input, (value, &trim)) in x.iter_mut().zip(self.opened.trim()).enumerate() {
            if self.opened.held(input, *value) == trim && (*value - trim).abs() <= rounding {
                *value = trim;
            }
        }
        Ok(x)
    }

    /// The most that one input can change for a unit change of the demand. It describes the solver
    /// that this analysis came from, also after [`with_input_failed`](Self::with_input_failed).
    /// A side of an input that has no limit is left out. With discs it is not known, and its value is NaN.
    pub fn steepest_gain(&self) -> Gain {
        let Edges::Flat(AnalysedTables { answers, demand_map: map, .. }) = &self.edges else {
            return Gain { value: f64::NAN, is_complete: false };
        };
        answers.steepest_gain_of(map.columns(), |row, column| map[(row, column)])
    }

    /// The same for the pseudo-inverse.
    pub fn pseudo_inverse_steepest_gain(&self) -> f64 {
        self.pseudo_inverse
            .iter_rows()
            .map(|row| norm(&row[self.opened.star_rows()..]))
            .fold(0.0, f64::max)
    }

    /// Whether a gain is so far above the pseudo-inverse's that x will look as if it jumps.
    pub fn is_steep(&self, gain: Gain) -> bool {
        gain.value > STEEP * self.pseudo_inverse_steepest_gain()
    }

    /// The [`reach`](Self::reach) along many directions, in one pass over the table.
    pub fn reaches(&self, directions: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, SolveError> {
        self.reaches_of(Self::optimal_facets, directions)
    }

    /// As [`reaches`](Self::reaches), for the pseudo-inverse.
    pub fn pseudo_inverse_reaches(
        &self,
        directions: &[impl AsRef<[f64]>],
    ) -> Result<Vec<f64>, SolveError> {
        self.reaches_of(Self::pseudo_inverse_facets, directions)
    }

    fn reaches_of(
        &self,
        facets: Facets,
        directions: &[impl AsRef<[f64]>],
    ) -> Result<Vec<f64>, SolveError> {
        let mut opened = Vec::new();
        for direction in directions.iter().map(AsRef::as_ref) {
            SolveError::check_length("direction", direction.len(), self.system.output_count())?;
            self.system.check_demand(&[direction, &self.centre()[direction.len()..]].concat())?;
            opened.push(self.system.opened_demand(direction));
        }
        let lengths: Vec<f64> = opened.iter().map(|own| self.scaled_size(own)).collect();
        let mut reaches = vec![f64::INFINITY; directions.len()];
        facets(self, Sought::Along(&opened), &mut |HalfSpace { normal, room }| {
            let noise = self.noise_of(normal);
            for ((reach, direction), length) in reaches.iter_mut().zip(&opened).zip(&lengths) {
                let speed = dot(direction, normal);
                if room < 0.0 {
                    *reach = 0.0;
                } else if speed > noise * length {
                    *reach = reach.min(room / speed);
                }
            }
        });
        Ok(reaches)
    }

    fn guarantee_of(&self, facets: Facets) -> Guarantee {
        let stars = self.opened.star_rows();
        let mut size = f64::INFINITY;
        let mut weakest_direction = vec![0.0; self.system.output_count()];
        let mut is_centre_beyond = false;
        let mut free_part = vec![0.0; self.is_free.len()];
        facets(self, Sought::Nearest, &mut |HalfSpace { normal, room }| {
            is_centre_beyond |= room < 0.0;
            if let Some(length) = self.write_free_part(normal, &mut free_part)
                && room / length < size
            {
                size = room / length;
                weakest_direction =
                    free_part[stars..].iter().map(|value| value / length + 0.0).collect();
            }
        });
        let size = if is_centre_beyond { 0.0 } else { size };
        let is_sampled = matches!(self.edges, Edges::Round(_)) && size > 0.0;
        Guarantee { size, weakest_direction, is_sampled }
    }
}
