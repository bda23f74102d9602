//! The combinatorics of a table: its problems, their vertices, and how the free columns split.
//!
//! At a degenerate vertex more columns are free than the rank needs, and the balanced answer
//! solves the same problem again on them. They fall into groups that span independent subspaces.
//! A group of one is fixed by the equations; each larger group is a problem of its own, shared by
//! all vertices that leave the same group.

use std::collections::HashMap;

use minpeak_linalg::{Matrix, SmallLu};
use minpeak_vertex::{Enumerator, Hyperplane, TupleCounter};
use rayon::prelude::*;

use super::budget::vertex_bytes;
use super::{BuildError, BuildOptions, Context, Estimate};

/// A set of variables, and the subspace that their columns span.
pub(super) struct Subspace {
    /// Places in the arrangement, ascending, so slacks come first.
    pub variables: Vec<usize>,
    /// Coordinates of the arrangement that are independent on this subspace.
    pub rows: Vec<usize>,
    /// The variables whose values form its demand. Empty for the root, which takes the user's.
    pub basis: Vec<usize>,
}

/// A hyperplane, with its free variables sorted into lanes.
pub(super) struct Facet {
    pub hyperplane: Hyperplane,
    /// The variables that the equations fix, which take the lanes after the peak.
    pub direct: Vec<usize>,
    /// The problems on the other free variables, whose demands take the remaining lanes.
    pub parts: Vec<usize>,
}

/// One side of a facet: a vertex or a ray.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub facet: usize,
    pub sign: i8,
}

pub(super) struct Plan {
    pub subspace: Subspace,
    pub facets: Vec<Facet>,
    pub vertices: Vec<Side>,
    pub rays: Vec<Side>,
}

impl Plan {
    /// Each variable, with the side that it is pushed to; zero if it is free.
    pub fn signs(&self, side: Side) -> impl Iterator<Item = (usize, i8)> + '_ {
        let signs = self.facets[side.facet].hyperplane.signs.iter();
        self.subspace
            .variables
            .iter()
            .zip(signs)
            .map(move |(&variable, sign)| (variable, sign * side.sign))
    }

    /// The variable in each lane from 1.
    pub fn lanes<'a>(&'a self, side: Side, plans: &'a [Plan]) -> impl Iterator<Item = usize> + 'a {
        let facet = &self.facets[side.facet];
        facet
            .direct
            .iter()
            .chain(facet.parts.iter().flat_map(|&part| &plans[part].subspace.basis))
            .copied()
    }
}

/// Free variables that depend on one another, and the rank of their columns.
type Group = (Vec<usize>, usize);

/// Plans the root, then the problems that it leaves, and so on, a generation at a time.
pub(super) fn plan(
    context: &Context<'_>,
    options: &BuildOptions<'_>,
    estimate: Estimate,
) -> Result<Vec<Plan>, BuildError> {
    let arrangement = &context.arrangement;
    let variables = (0..arrangement.variables.len()).collect();
    let root = Subspace { variables, rows: (0..arrangement.rank()).collect(), basis: Vec::new() };
    let progress = |done| (options.progress)(done, estimate.tuples as u64);
    let mut generation = vec![enumerate(context, root, options.enumerator, &progress)];
    let (mut plans, mut numbers, mut bytes) = (Vec::new(), HashMap::<Group, usize>::new(), 0);

    while !generation.is_empty() {
        let mut unplanned = Vec::new();
        for (mut plan, groups) in generation {
            for (facet, groups) in plan.facets.iter_mut().zip(groups) {
                for group in groups {
                    let next = numbers.len() + 1;
                    facet.parts.push(*numbers.entry(group).or_insert_with_key(|group| {
                        unplanned.push(group.clone());
                        next
                    }));
                }
            }
            bytes += plan.vertices.len()
                * vertex_bytes(plan.subspace.rows.len(), plan.subspace.variables.len());
            plans.push(plan);
        }
        generation = Vec::new();
        // In batches, so that a table whose parts multiply is refused before it fills the memory.
        let mut planned = bytes;
        for batch in unplanned.chunks(1024) {
            let each = |group| {
                enumerate(context, subspace_of(context, group), Enumerator::Tuples, &|_| ())
            };
            let first = generation.len();
            generation.par_extend(batch.par_iter().map(each));
            for (plan, _) in &generation[first..] {
                planned += plan.vertices.len()
                    * vertex_bytes(plan.subspace.rows.len(), plan.subspace.variables.len());
            }
            Estimate { bytes: planned as f64, ..estimate }.check(options.max_bytes)?;
        }
    }
    Ok(plans)
}

/// Factors the columns of some variables on some rows, up to `rank`, with slacks first. A slack in
/// a basis keeps a large z, which is how users switch an inequality off, out of the other lanes.
fn factor(
    context: &Context<'_>,
    lu: &mut SmallLu<f64>,
    variables: &[usize],
    rows: &[usize],
    rank: usize,
) {
    let columns = &context.arrangement.columns;
    lu.load(rows.len(), variables.len(), |row, place| columns[(variables[place], rows[row])]);
    lu.factor_leading(
        variables.partition_point(|&v| v < context.system.inequality_count()),
        rank,
        0.0,
    );
    lu.factor_leading(variables.len(), rank, 0.0);
}

fn subspace_of(context: &Context<'_>, (variables, rank): &Group) -> Subspace {
    let (mut lu, all_rows) =
        (SmallLu::default(), (0..context.arrangement.rank()).collect::<Vec<_>>());
    factor(context, &mut lu, variables, &all_rows, *rank);
    let basis = lu.pivot_columns().iter().map(|&place| variables[place]).collect();
    Subspace { variables: variables.clone(), rows: lu.pivot_rows().to_vec(), basis }
}

/// A problem's plan, and for each facet the groups that will become its parts.
fn enumerate(
    context: &Context<'_>,
    subspace: Subspace,
    enumerator: Enumerator,
    counter: TupleCounter<'_>,
) -> (Plan, Vec<Vec<Group>>) {
    let (variables, rows) = (&subspace.variables, &subspace.rows);
    let columns = Matrix::from_fn(variables.len(), rows.len(), |j, i| {
        context.arrangement.columns[(variables[j], rows[i])]
    });
    let facet = |lu: &mut SmallLu<f64>, hyperplane: Hyperplane| {
        let free = hyperplane.free_columns().map(|place| variables[place]).collect();
        let (direct, groups) = split(context, lu, free, rows);
        (Facet { hyperplane, direct, parts: Vec::new() }, groups)
    };
    let hyperplanes =
        enumerator.run(&columns, context.tie, counter).into_par_iter().with_min_len(64);
    let (facets, groups) = hyperplanes.map_init(SmallLu::default, facet).unzip();
    let mut plan = Plan { subspace, facets, vertices: Vec::new(), rays: Vec::new() };

    let signs: &[i8] = if context.is_mirrored { &[1] } else { &[1, -1] };
    for side in
        (0..plan.facets.len()).flat_map(|facet| signs.iter().map(move |&sign| Side { facet, sign }))
    {
        let room: f64 = plan
            .signs(side)
            .map(|(v, sign)| context.arrangement.variables[v].limit(sign).abs())
            .sum();
        if room == 0.0 {
            plan.rays.push(side);
        } else if room.is_finite() {
            plan.vertices.push(side);
        }
    }
    (plan, groups)
}

/// Sorts free variables into those that stand alone and the groups that depend on one another.
fn split(
    context: &Context<'_>,
    lu: &mut SmallLu<f64>,
    free: Vec<usize>,
    rows: &[usize],
) -> (Vec<usize>, Vec<Group>) {
    if free.len() < rows.len() {
        return (free, Vec::new());
    }
    factor(context, lu, &free, rows, rows.len() - 1);
    let basis = lu.pivot_columns().to_vec();
    let (mut labels, mut weights): (Vec<usize>, _) =
        ((0..free.len()).collect(), vec![0.0; free.len()]);
    // A weight is a distance from the hyperplane of the other basic columns, times its normal's size.
    let mut normal_sizes = vec![1.0_f64; free.len()];
    for coordinate in 0..rows.len() {
        lu.solve(|row| f64::from(row == coordinate), &mut weights);
        for (size, weight) in normal_sizes.iter_mut().zip(&weights) {
            *size = size.max(weight.abs());
        }
    }
    for place in (0..free.len()).filter(|place| !basis.contains(place)) {
        lu.solve(|row| context.arrangement.columns[(free[place], rows[row])], &mut weights);
        let is_needed = |&&other: &&usize| weights[other].abs() > context.tie * normal_sizes[other];
        for &other in basis.iter().filter(is_needed) {
            let (old, new) = (labels[place], labels[other]);
            labels.iter_mut().filter(|label| **label == old).for_each(|label| *label = new);
        }
    }
    let (mut direct, mut groups) = (Vec::new(), Vec::new());
    for &label in basis.iter().filter(|&&place| labels[place] == place) {
        let members: Vec<usize> =
            (0..free.len()).filter(|&p| labels[p] == label).map(|p| free[p]).collect();
        match members[..] {
            [alone] => direct.push(alone),
            _ => groups
                .push((members, basis.iter().filter(|&&place| labels[place] == label).count())),
        }
    }
    (direct, groups)
}
