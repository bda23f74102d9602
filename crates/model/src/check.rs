//! The checks that users call. Each fits its arguments to the system, and picks the proofs that the
//! answer rests on: a [certificate](crate::certificate), a [trail](crate::trail), or a
//! [quiet answer's](crate::quiet) as well.

use crate::certificate::{dependent_rows, dual_bound, infinite_unless, of_optimum, of_ray};
use crate::{Certificate, Scaling, Solution, SolveError, Status, System};

impl System {
    /// Checks a solution of any status from the system alone.
    ///
    /// One that was scaled back is checked as the optimum that it came from. With
    /// [fair saturation](crate::SystemBuilder::priorities), the measures are these instead:
    ///
    /// - the overload is infinite if x is outside its limits or its window;
    /// - the residual is how far an output is from lying between its rest and its demand, or an
    ///   inequality from holding;
    /// - the gap is infinite unless a dual point proves that the first group to fall short cannot
    ///   do better by 1e-9 of its outputs' ranges.
    ///
    /// A [quiet answer](crate::SystemBuilder::margin) holds the answer with the least peak, which is
    /// checked first. The overload then also covers its own peak's excess over what the keys allow, and
    /// the gap each input's distance from where the multipliers of the least effort put it.
    ///
    /// With [soft priorities](crate::SystemBuilder::soft), the overload is infinite if x is outside its
    /// limits or its window, and the residual is that of the inequalities and the stars. The gap is
    /// how far an input or a miss is from where the multipliers put it, and is infinite for a wrong status.
    pub fn check(&self, demand: &[f64], solution: &Solution) -> Result<Certificate, SolveError> {
        self.check_demand(demand)?;
        let opened = self.opened();
        let demand = self.opened_demand(demand);
        SolveError::check_length("dual", solution.opened_dual().len(), demand.len())?;
        let Some((least, record)) = solution.before_quiet() else {
            let mut certificate = opened.check_least(&demand, solution)?;
            certificate.gap += infinite_unless(!self.is_quiet() || solution.peak().is_infinite());
            return Ok(certificate);
        };
        Ok(opened.check_least(&demand, &least)?.and(record.check(&opened, &demand, solution)?))
    }

    /// Checks, in an opened system, a solution that has not been quieted.
    fn check_least(&self, demand: &[f64], solution: &Solution) -> Result<Certificate, SolveError> {
        if let Some(trail) = solution.trail() {
            return trail.check(self, demand, solution);
        }
        if self.is_soft() {
            return Ok(Certificate::UNPROVED);
        }
        let mut certificate = self.check_whole(demand, solution)?;
        let is_within = |(input, &value): (usize, &f64)| self.limits(input).excess(value) <= 0.0;
        if self.saturates_fairly()
            && !solution.x().iter().take(self.input_count()).enumerate().all(is_within)
        {
            certificate.overload = f64::INFINITY;
        }
        Ok(certificate)
    }

    /// Checks, in an opened system, a solution that stands on the answer to the whole demand.
    fn check_whole(&self, demand: &[f64], solution: &Solution) -> Result<Certificate, SolveError> {
        let fraction = solution.fraction();
        let dual = solution.opened_dual();
        if solution.status() == Status::Infeasible {
            let mut certificate = self.check_ray(demand, dual)?;
            if solution.lower_bound().is_finite() {
                // Saturation found no answer, and the claim is only that the peak exceeds 1.
                let (excess, bound, _) = dual_bound(self, demand, dual, 1.0);
                let gap = if bound > 1.0 { 0.0 } else { f64::INFINITY };
                certificate =
                    Certificate { dual_excess: excess, gap, lower_bound: bound, ..certificate };
            }
            return Ok(certificate);
        }
        let mut x = solution.x().to_vec();
        if fraction < 1.0 {
            for (x, trim) in x.iter_mut().zip(&self.trim) {
                *x = trim + (*x - trim) / fraction;
            }
        }
        self.check_optimum(demand, &x, solution.peak() / fraction, dual)
    }

    /// Checks that `x` meets the demand with this `peak`, and that `dual` allows no smaller one. So a
    /// quiet answer does not pass; [`check`](Self::check) its solution.
    ///
    /// The weights on any [stars](crate::SystemBuilder::neutrals) are found from `dual`. That fails
    /// where a star alone sets the peak, as it can if the trim does not sum to zero. A solution
    /// holds those weights, so [`check`](Self::check) has no such gap.
    pub fn check_optimum(
        &self,
        demand: &[f64],
        x: &[f64],
        peak: f64,
        dual: &[f64],
    ) -> Result<Certificate, SolveError> {
        self.check_demand(demand)?;
        SolveError::check_length("x", x.len(), self.input_count())?;
        SolveError::check_length("dual", dual.len(), self.demand_len())?;
        if self.neutrals().is_empty() {
            return Ok(of_optimum(self, demand, x, peak, dual));
        }
        let dual = self.opened_dual(dual, peak);
        Ok(of_optimum(&self.opened(), &self.opened_demand(demand), x, peak, &dual))
    }

    /// Checks that `ray` proves the demand infeasible. Stars are treated as in
    /// [`check_optimum`](Self::check_optimum).
    pub fn check_ray(&self, demand: &[f64], ray: &[f64]) -> Result<Certificate, SolveError> {
        self.check_demand(demand)?;
        SolveError::check_length("ray", ray.len(), self.demand_len())?;
        let opened = self.opened();
        let ray = self.opened_dual(ray, f64::INFINITY);
        Ok(of_ray(&opened, &Scaling::new(&opened), &self.opened_demand(demand), &ray))
    }

    /// The rows, indexed from 0, whose dependence makes a demand infeasible, if that is what its
    /// `ray` shows: no input moves this sum of them either way. A row that no input moves at all
    /// is listed alone. Empty if the cause is another, such as inputs that push only one way.
    pub fn dependent_rows(&self, ray: &[f64]) -> Result<Vec<usize>, SolveError> {
        SolveError::check_length("ray", ray.len(), self.demand_len())?;
        Ok(dependent_rows(&self.opened(), &self.opened_dual(ray, f64::INFINITY)))
    }
}
