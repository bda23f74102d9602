//! The lookups.
//!
//! Inside one vertex's cone the answer is a linear map of the demand, and "no free load exceeds the
//! peak" proves the vertex optimal. If a free load does exceed it, the neighbour that saturates
//! that input has a larger product with the demand, so stepping there is progress. A lookup starts
//! at the last vertex, or at the start index after a jump; small tables are scanned instead.
//!
//! Two of them serve where rounding is bounded in advance: `flat` for small tables of any kind,
//! and `direct` for large symmetric ones. They hand everything else to `checked`, which measures
//! the residual of each answer. All are compiled for each small rank `D`, with `W` quads of lanes.

mod checked;
mod direct;
mod flat;
mod lanes;
mod residual;
mod search;

pub(crate) use checked::{locate, shift};
pub(crate) use direct::is_safe;
pub(crate) use lanes::combine;
pub(crate) use search::{scan, step_limit};

use crate::layout::{MAX_RANK, Pieces, ROOT, Recovery, TableLayout, width};
use crate::quad::Quad;
use crate::{Answer, Cursor, Float, Table, Verdict};

/// Stands for `D` in the lookup that takes its rank from the table.
const ANY_RANK: usize = 0;
const MAX_WIDTH: usize = width(MAX_RANK);

type Lookup<T> = fn(&Table<'_, T>, &mut Cursor<T>, &[T], &mut [T]) -> Answer<T>;

/// The entry points chosen for one table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lookups<T: Float> {
    pub solve: Lookup<T>,
    pub apply: Lookup<T>,
    checked: Lookup<T>,
}

/// A lookup as a plain function that switches on its quad's instructions.
macro_rules! entry {
    ($lookup:expr) => {
        |table, cursor, demand, x| match Q::token(table.token) {
            Some(token) => Q::enter(
                token,
                #[inline(always)]
                move || $lookup(token, table, cursor, demand, x),
            ),
            None => Answer { verdict: Verdict::Inexact, peak: T::ZERO },
        }
    };
}

impl<T: Float> Lookups<T> {
    pub fn choose<Q: Quad<Float = T>>(layout: &TableLayout<'_, T>, pieces: &Pieces<'_, T>) -> Self {
        match layout.root().rank {
            1 => Self::of_rank::<Q, 1, 1>(layout, pieces),
            2 => Self::of_rank::<Q, 2, 1>(layout, pieces),
            3 => Self::of_rank::<Q, 3, 1>(layout, pieces),
            4 => Self::of_rank::<Q, 4, 1>(layout, pieces),
            5 => Self::of_rank::<Q, 5, 2>(layout, pieces),
            6 => Self::of_rank::<Q, 6, 2>(layout, pieces),
            7 => Self::of_rank::<Q, 7, 2>(layout, pieces),
            8 => Self::of_rank::<Q, 8, 2>(layout, pieces),
            _ => Self::checked::<Q, ANY_RANK, MAX_WIDTH>(),
        }
    }

    fn checked<Q: Quad<Float = T>, const D: usize, const W: usize>() -> Self {
        let checked: Lookup<T> = entry!(checked::solve::<Q, D, W>);
        Self { solve: checked, apply: checked, checked }
    }

    fn of_rank<Q: Quad<Float = T>, const D: usize, const W: usize>(
        layout: &TableLayout<'_, T>,
        pieces: &Pieces<'_, T>,
    ) -> Self {
        let checked = Self::checked::<Q, D, W>();
        if !pieces.records.is_empty() {
            return Self {
                solve: entry!(flat::solve::<Q, D>),
                apply: entry!(flat::apply::<Q, D>),
                ..checked
            };
        } else if !suits_direct(layout) {
            return checked;
        }
        let solve: Lookup<T> = if layout.index.is_empty() {
            entry!(direct::scan_and_walk::<Q, D, W>)
        } else {
            entry!(direct::resume_and_walk::<Q, D, W>)
        };
        Self { solve, apply: entry!(direct::apply::<Q, D, W>), ..checked }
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
