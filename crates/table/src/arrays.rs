//! The owners of a table's arrays and of its pieces.

use minpeak_linalg::Matrix;
use minpeak_model::System;
use minpeak_runtime::Float;
use minpeak_runtime::layout::{
    Arrays, Finder, Frame, Guide, Limits, Node, Pieces, TableLayout, Tier, quad_entry,
};

use crate::aligned::Aligned;

pub(crate) type OwnedArrays<T> = Arrays<Vec<Node>, Aligned<T>, Vec<u32>, Vec<u8>>;

pub(crate) fn borrowed<T: Float>(arrays: &OwnedArrays<T>) -> TableLayout<'_, T> {
    arrays.convert(
        |_, nodes| &nodes[..],
        |_, reals| reals.values(),
        |_, words| &words[..],
        |_, bytes| &bytes[..],
    )
}

/// A copy of arrays in double precision, rounded to `T`.
pub(crate) fn rounded<T: Float>(layout: &TableLayout<'_, f64>) -> OwnedArrays<T> {
    layout.convert(
        |_, nodes| nodes.to_vec(),
        |_, reals| Aligned::from_f64(reals),
        |_, words| words.to_vec(),
        |_, bytes| bytes.to_vec(),
    )
}

/// An input's limits as a table holds them.
pub(crate) fn limits_of(system: &System, input: usize) -> Limits<f64> {
    let (down, up) = system.room(input);
    Limits { down, up, range: system.range(input), trim: system.trim()[input] }
}

/// The matrix that a table solves: A above B.
pub(crate) fn matrix_of(layout: &TableLayout<'_, f64>) -> Matrix {
    let inputs = layout.root().members as usize;
    Matrix::from_fn(layout.shape.demand_len as usize, inputs, |row, input| {
        quad_entry(layout.matrix.as_chunks().0, inputs, row, input)
    })
}

/// The owner of each array in [`Pieces`].
#[derive(Default)]
pub(crate) struct OwnedPieces<T> {
    pub frame: Option<Frame<T>>,
    pub maps: Aligned<T>,
    pub limits: Aligned<T>,
    pub records: Vec<[u32; 2]>,
    pub finder: OwnedFinder,
}

/// The owner of a [`Finder`]'s arrays.
pub(crate) enum OwnedFinder {
    Guide { tiers: Vec<Tier>, groups: Aligned<f32>, first_normals: u32 },
    Index { pieces: Vec<u32>, cells: u32 },
}

impl Default for OwnedFinder {
    fn default() -> Self {
        Self::Index { pieces: Vec::new(), cells: 0 }
    }
}

impl<T: Float> OwnedPieces<T> {
    pub fn borrowed(&self) -> Pieces<'_, T> {
        let Self { frame, maps, limits, records, finder } = self;
        let finder = match finder {
            OwnedFinder::Guide { tiers, groups, first_normals } => Finder::Guide(Guide {
                tiers,
                groups: groups.values(),
                first_normals: *first_normals,
            }),
            OwnedFinder::Index { pieces, cells } => Finder::Index { pieces, cells: *cells },
        };
        Pieces {
            frame: frame.as_ref(),
            maps: maps.values(),
            limits: limits.values(),
            records,
            finder,
        }
    }
}
