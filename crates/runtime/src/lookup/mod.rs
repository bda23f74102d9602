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

use crate::layout::{MAX_RANK, ROOT, Recovery, TableLayout, width};
use crate::quad::{Portable, Quad};
use crate::{Answer, Cursor, Float, Table, Verdict};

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

/// A lookup as a plain function that switches on its quad's instructions. A table is given only
/// those for which it has the token, so the `otherwise` is never reached.
macro_rules! entry {
    (|$token:ident, $table:ident, $($argument:ident),*| $lookup:expr, otherwise $otherwise:expr) => {
        |$table, $($argument),*| match Q::token($table.token) {
            Some($token) => Q::enter(
                $token,
                #[inline(always)]
                move || $lookup,
            ),
            None => $otherwise,
        }
    };
}

/// The entry point for one of a kernel's ways, with the lookup that takes over from it.
macro_rules! way {
    ($kernel:ty, $way:ident, then $next:ident) => {
        entry!(
            |token, table, cursor, demand, x| kernel::solve::<Q, $kernel, D>(
                token,
                table,
                cursor,
                demand,
                x,
                #[inline(always)]
                |kernel, tick| kernel.$way(tick),
                &table.lookups.$next,
            ),
            otherwise Answer { verdict: Verdict::Inexact, peak: T::ZERO }
        )
    };
}

/// All of a kernel's entry points, ahead of the checked lookup.
macro_rules! quick {
    ($kernel:ty, $checked:expr) => {
        Self {
            first: [way!($kernel, resume, then walk), way!($kernel, afresh, then walk)],
            walk: way!($kernel, walk, then checked),
            run: if FOR_SOLVERS {
                Some(entry!(
                    |token, table, cursor, run| run::solve::<Q, $kernel, D>(token, table, cursor, run),
                    otherwise run.prove_nothing()
                ))
            } else {
                None
            },
            ..$checked
        }
    };
}

/// Chooses a float's lookups. Those of f64 are compiled here, once, rather than in every crate with a table.
pub trait Compiled: Sized {
    fn lookups(layout: &TableLayout<'_, Self>, has_pieces: bool, has_simd: bool) -> Lookups<Self>
    where
        Self: Float;
}

impl Compiled for f64 {
    fn lookups(layout: &TableLayout<'_, f64>, has_pieces: bool, has_simd: bool) -> Lookups<f64> {
        Lookups::choose::<true>(layout, has_pieces, has_simd)
    }
}

impl Compiled for f32 {
    // Few programs want these, so they are compiled where they are used.
    #[inline]
    fn lookups(layout: &TableLayout<'_, f32>, has_pieces: bool, has_simd: bool) -> Lookups<f32> {
        Lookups::choose::<false>(layout, has_pieces, has_simd)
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
    fn choose<const FOR_SOLVERS: bool>(
        layout: &TableLayout<'_, T>,
        has_pieces: bool,
        has_simd: bool,
    ) -> Self {
        if has_simd {
            Self::of_quad::<T::Fastest, FOR_SOLVERS>(layout, has_pieces)
        } else {
            Self::of_quad::<Portable<T>, FOR_SOLVERS>(layout, has_pieces)
        }
    }

    fn of_quad<Q: Quad<Float = T>, const FOR_SOLVERS: bool>(
        layout: &TableLayout<'_, T>,
        has_pieces: bool,
    ) -> Self {
        match layout.root().rank {
            1 => Self::of_rank::<Q, 1, 1, FOR_SOLVERS>(layout, has_pieces),
            2 => Self::of_rank::<Q, 2, 1, FOR_SOLVERS>(layout, has_pieces),
            3 => Self::of_rank::<Q, 3, 1, FOR_SOLVERS>(layout, has_pieces),
            4 => Self::of_rank::<Q, 4, 1, FOR_SOLVERS>(layout, has_pieces),
            5 => Self::of_rank::<Q, 5, 2, FOR_SOLVERS>(layout, has_pieces),
            6 => Self::of_rank::<Q, 6, 2, FOR_SOLVERS>(layout, has_pieces),
            7 => Self::of_rank::<Q, 7, 2, FOR_SOLVERS>(layout, has_pieces),
            8 => Self::of_rank::<Q, 8, 2, FOR_SOLVERS>(layout, has_pieces),
            _ => Self::checked::<Q, ANY_RANK, MAX_WIDTH>(),
        }
    }

    fn checked<Q: Quad<Float = T>, const D: usize, const W: usize>() -> Self {
        let checked: Lookup<T> = entry!(
            |token, table, cursor, demand, x| checked::solve::<Q, D, W>(token, table, cursor, demand, x),
            otherwise Answer { verdict: Verdict::Inexact, peak: T::ZERO }
        );
        Self::all_by(checked)
    }

    fn all_by(lookup: Lookup<T>) -> Self {
        Self { first: [lookup; 2], walk: lookup, checked: lookup, run: None }
    }

    fn of_rank<Q: Quad<Float = T>, const D: usize, const W: usize, const FOR_SOLVERS: bool>(
        layout: &TableLayout<'_, T>,
        has_pieces: bool,
    ) -> Self {
        let checked = Self::checked::<Q, D, W>();
        if FOR_SOLVERS && has_pieces {
            quick!(Flat<'_, Q, D, W>, checked)
        } else if suits_direct(layout) {
            quick!(Direct<'_, Q, D, W>, checked)
        } else {
            checked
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
