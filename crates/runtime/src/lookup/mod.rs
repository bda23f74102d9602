//! The lookups.
//!
//! Inside one vertex's cone the answer is a linear map of the demand, and "no free load exceeds the
//! peak" proves the vertex optimal. If a free load does exceed it, the neighbour that saturates
//! that input has a larger product with the demand, so stepping there is progress. A lookup starts
//! at the last answer. After a jump it starts where a guide, an index or a scan says.
//!
//! There are three. Two serve where rounding is bounded in advance: `flat` for small tables of any kind,
//! and `direct` for large symmetric ones. They hand everything else to `checked`, which measures
//! the residual of each answer. All are compiled for each small rank `D`, with `W` quads of lanes.
//! Firmware links just one: `checked`, or a fourth, `scalar`, where that suits its table.

mod checked;
mod direct;
mod flat;
mod guided;
mod kernel;
mod lanes;
mod piece;
mod residual;
mod run;
mod scalar;
mod search;

pub(crate) use checked::{locate, shift};
pub(crate) use lanes::combine;
pub use run::{RUN_LEN, Run};
pub use scalar::suits_scalar;
pub(crate) use search::{scan, step_limit};

use direct::Direct;
use flat::Flat;
use kernel::Kernel;
use piece::is_compact;

use crate::layout::{MAX_RANK, Pieces, ROOT, Recovery, TableLayout, width};
use crate::quad::{Portable, Quad, Simd, Vector};
use crate::{Answer, Cursor, Float, Table};

/// Stands for `D` in the lookup that takes its rank from the table.
const ANY_RANK: usize = 0;
const MAX_WIDTH: usize = width(MAX_RANK);

type Lookup<T> = fn(&Table<'_, T>, &mut Cursor<T>, &[T], &mut [T]) -> Answer<T>;
type RunLookup<T> = fn(&Table<'_, T>, &mut Cursor<T>, &mut Run<'_, T>);

/// The entry points chosen for one table. Each hands what it cannot prove to the next.
#[derive(Clone, Copy, Debug)]
pub struct Lookups<T: Float> {
    /// While the cursor is calm, and while it is restless.
    first: [Lookup<T>; 2],
    walk: Lookup<T>,
    checked: Lookup<T>,
    pub(crate) run: Option<RunLookup<T>>,
}

/// A lookup as a plain function that switches on its vector's instructions. A table is given only
/// those for which it has the token. With no other way to return, the function ends in a jump.
macro_rules! entry {
    (|$token:ident, $table:ident, $($argument:ident),*| $lookup:expr) => {
        |$table, $($argument),*| {
            let Some($token) = V::token($table.tokens) else { unreachable!() };
            V::enter(
                $token,
                #[inline(always)]
                move || $lookup,
            )
        }
    };
}

/// The entry point for one of a kernel's ways, with the lookup that takes over from it.
macro_rules! way {
    ($kernel:ty, $way:ident, then $next:ident) => {
        entry!(|token, table, cursor, demand, x| kernel::solve::<V, $kernel, D>(
            token,
            table,
            cursor,
            demand,
            x,
            #[inline(always)]
            |kernel, tick| kernel.$way(tick),
            &table.lookups.$next,
        ))
    };
}

/// All of a kernel's entry points, ahead of the checked lookup. Walks are rare, and so can be another kernel's.
macro_rules! quick {
    ($kernel:ty, walking by $walker:ty, $checked:expr) => {
        Self {
            first: [way!($kernel, resume, then walk), way!($kernel, afresh, then walk)],
            walk: way!($walker, walk, then checked),
            run: if FOR_SOLVERS {
                Some(entry!(
                    |token, table, cursor, run| run::solve::<V, $kernel, D>(token, table, cursor, run)
                ))
            } else {
                None
            },
            ..$checked
        }
    };
}

/// What a table's lookups are chosen by.
#[derive(Clone, Copy)]
pub struct Candidate<'a, T> {
    pub layout: &'a TableLayout<'a, T>,
    pub pieces: &'a Pieces<'a, T>,
    pub simd: Simd,
}

/// Chooses a float's lookups. Those of f64 are compiled here, once, rather than in every crate with a table.
pub trait Compiled: Sized {
    fn lookups(table: Candidate<'_, Self>) -> Lookups<Self>
    where
        Self: Float;
}

impl Compiled for f64 {
    fn lookups(table: Candidate<'_, f64>) -> Lookups<f64> {
        Lookups::choose::<true>(table)
    }
}

impl Compiled for f32 {
    // Few programs want these, so they are compiled where they are used.
    #[inline]
    fn lookups(table: Candidate<'_, f32>) -> Lookups<f32> {
        Lookups::choose::<false>(table)
    }
}

impl<T: Float> Lookups<T> {
    /// The one to start with.
    #[inline(always)]
    pub(crate) fn first(&self, cursor: &Cursor<T>) -> Lookup<T> {
        self.first[usize::from(cursor.restlessness.is_high())]
    }

    /// One lookup for this rank and no other, so that firmware links only that.
    #[inline(always)]
    pub(crate) fn only<const RANK: usize, const IS_SCALAR: bool>() -> Self {
        match RANK {
            1.. if IS_SCALAR => Self::all_by(scalar::solve::<T, RANK>),
            1..=4 => Self::checked::<Portable<T>, RANK, 1>(),
            5..=8 => Self::checked::<Portable<T>, RANK, 2>(),
            _ => Self::checked::<Portable<T>, ANY_RANK, MAX_WIDTH>(),
        }
    }

    /// Only a solver's tables have pieces and runs, and `FOR_SOLVERS` is their float.
    fn choose<const FOR_SOLVERS: bool>(table: Candidate<'_, T>) -> Self {
        match table.simd {
            Simd::Portable => Self::of_vector::<Portable<T>, FOR_SOLVERS>(table),
            Simd::Fastest => Self::of_vector::<T::Fastest, FOR_SOLVERS>(table),
            Simd::Widest => Self::of_vector::<T::Widest, FOR_SOLVERS>(table),
        }
    }

    fn of_vector<V: Vector<Float = T>, const FOR_SOLVERS: bool>(table: Candidate<'_, T>) -> Self {
        match table.layout.root().rank {
            1 => Self::of_rank::<V, 1, 1, FOR_SOLVERS>(table),
            2 => Self::of_rank::<V, 2, 1, FOR_SOLVERS>(table),
            3 => Self::of_rank::<V, 3, 1, FOR_SOLVERS>(table),
            4 => Self::of_rank::<V, 4, 1, FOR_SOLVERS>(table),
            5 => Self::of_rank::<V, 5, 2, FOR_SOLVERS>(table),
            6 => Self::of_rank::<V, 6, 2, FOR_SOLVERS>(table),
            7 => Self::of_rank::<V, 7, 2, FOR_SOLVERS>(table),
            8 => Self::of_rank::<V, 8, 2, FOR_SOLVERS>(table),
            _ => Self::checked::<V::Narrow, ANY_RANK, MAX_WIDTH>(),
        }
    }

    fn checked<V: Quad<Float = T>, const D: usize, const W: usize>() -> Self {
        let checked: Lookup<T> =
            entry!(|token, table, cursor, demand, x| checked::solve::<V, D, W>(
                token, table, cursor, demand, x
            ));
        Self::all_by(checked)
    }

    fn all_by(lookup: Lookup<T>) -> Self {
        Self { first: [lookup; 2], walk: lookup, checked: lookup, run: None }
    }

    fn of_rank<V: Vector<Float = T>, const D: usize, const W: usize, const FOR_SOLVERS: bool>(
        table: Candidate<'_, T>,
    ) -> Self {
        let checked = Self::checked::<V::Narrow, D, W>();
        match table.pieces.frame {
            Some(_) if FOR_SOLVERS && is_compact(table.pieces) => {
                quick!(Flat<'_, V, D, true>, walking by Flat<'_, V, D, false>, checked)
            }
            Some(_) if FOR_SOLVERS => {
                quick!(Flat<'_, V, D, false>, walking by Flat<'_, V, D, false>, checked)
            }
            _ if suits_direct(table.layout) => {
                quick!(Direct<'_, V, D, W>, walking by Direct<'_, V, D, W>, checked)
            }
            _ => checked,
        }
    }
}

/// Whether the demand goes into the maps as it is, and most vertices are linear.
fn suits_direct<T: Float>(layout: &TableLayout<'_, T>) -> bool {
    let root = layout.root();
    let linear = root
        .vertex_ids()
        .filter(|&vertex| layout.header(ROOT, vertex).recovery == Recovery::Linear);
    layout.shape.is_mirrored
        && root.rank == layout.shape.demand_len
        && layout.all_limits().all(|limits| limits.trim == T::ZERO)
        && 2 * linear.count() > root.vertices as usize
}

/// Tells the compiler to lay the path that calls it aside, and to spend no registers on it.
#[cold]
#[inline]
pub fn seldom() {}
