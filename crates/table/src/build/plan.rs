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

use super::budget::{BuildError, Estimate, vertex_bytes};
use super::context::Context;
use super::options::BuildOptions;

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

    fn bytes(&self) -> usize {
        self.vertices.len() * vertex_bytes(self.subspace.rows.len(), self.subspace.variables.len())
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

/// Free variables that depend on one another.
#[derive(Clone, Eq, Hash, PartialEq)]
struct Group {
    variables: Vec<usize>,
    /// The rank of their columns.
    rank: usize,
}

/// A plan whose facets have no parts yet, and for each facet the groups that will become them.
struct Draft {
    plan: Plan,
    groups: Vec<Vec<Group>>,
}

/// Subspaces are planned this many at a time, so that a table whose parts multiply is refused
/// before it fills the memory.
const BATCH: usize = 1024;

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
    let mut plans = Vec::new();
    let mut numbers = HashMap::<Group, usize>::new();
    let mut bytes = 0;

    while !generation.is_empty() {
        let mut unplanned = Vec::new();
        for Draft { mut plan, groups } in generation {
            for (facet, groups) in plan.facets.iter_mut().zip(groups) {
                for group in groups {
                    let next = numbers.len() + 1;
                    let number = *numbers.entry(group.clone()).or_insert(next);
                    if number == next {
                        unplanned.push(group);
                    }
                    facet.parts.push(number);
                }
            }
            bytes += plan.bytes();
            plans.push(plan);
        }
        generation = Vec::new();
        let mut planned = bytes;
        for batch in unplanned.chunks(BATCH) {
            let each = |group| {
                enumerate(context, subspace_of(context, group), Enumerator::Tuples, &|_| ())
            };
            let first = generation.len();
            generation.par_extend(batch.par_iter().map(each));
            planned += generation[first..].iter().map(|draft| draft.plan.bytes()).sum::<usize>();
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
    let slacks = variables.partition_point(|&v| v < context.system.inequality_count());
    lu.factor_leading(slacks, rank, 0.0);
    lu.factor_leading(variables.len(), rank, 0.0);
}

fn subspace_of(context: &Context<'_>, Group { variables, rank }: &Group) -> Subspace {
    let mut lu = SmallLu::default();
    let all_rows = (0..context.arrangement.rank()).collect::<Vec<_>>();
    factor(context, &mut lu, variables, &all_rows, *rank);
    let basis = lu.pivot_columns().iter().map(|&place| variables[place]).collect();
    Subspace { variables: variables.clone(), rows: lu.pivot_rows().to_vec(), basis }
}

/// Finds a subspace's facets, and which of their sides are vertices and rays.
fn enumerate(
    context: &Context<'_>,
    subspace: Subspace,
    enumerator: Enumerator,
    counter: TupleCounter<'_>,
) -> Draft {
    let variables = &subspace.variables;
    let rows = &subspace.rows;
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
    Draft { plan, groups }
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
    // Variables with one label form a group. Each starts with its own place.
    let mut labels: Vec<usize> = (0..free.len()).collect();
    let mut weights = vec![0.0; free.len()];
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
            let old = labels[place];
            let new = labels[other];
            for label in labels.iter_mut().filter(|label| **label == old) {
                *label = new;
            }
        }
    }
    let mut direct = Vec::new();
    let mut groups = Vec::new();
    for &label in basis.iter().filter(|&&place| labels[place] == place) {
        let members: Vec<usize> =
            (0..free.len()).filter(|&p| labels[p] == label).map(|p| free[p]).collect();
        let rank = basis.iter().filter(|&&place| labels[place] == label).count();
        match members[..] {
            [alone] => direct.push(alone),
            _ => groups.push(Group { variables: members, rank }),
        }
    }
    (direct, groups)
}
