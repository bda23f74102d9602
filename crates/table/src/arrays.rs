use std::fmt;

use minpeak_linalg::Matrix;
use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;
use minpeak_runtime::layout::{Node, Shape, normal_entry};
use minpeak_runtime::{Float, Layout, LayoutError, Table};

use crate::pieces::{PieceArrays, flatten};
use crate::ties;

const CACHE_LINE: usize = 64;

/// Floats that start on a cache line, so that no quad straddles two.
#[derive(Default)]
pub(crate) struct Aligned<T> {
    padded: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Float> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let spare = CACHE_LINE / size_of::<T>();
        let padded = vec![T::ZERO; len + spare];
        Self { start: padded.as_ptr().align_offset(CACHE_LINE).min(spare), padded, len }
    }

    pub fn from_f64(values: &[f64]) -> Self {
        let mut aligned = Self::zeros(values.len());
        aligned.values_mut().iter_mut().zip(values).for_each(|(to, &from)| *to = T::from_f64(from));
        aligned
    }

    pub fn values(&self) -> &[T] {
        &self.padded[self.start..][..self.len]
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..][..self.len]
    }
}

/// The owner of each array in a [`Layout`].
#[derive(Default)]
pub(crate) struct Arrays<T> {
    pub shape: Shape,
    pub nodes: Vec<Node>,
    pub limits: Aligned<T>,
    pub matrix: Aligned<T>,
    pub pivot_rows: Vec<u32>,
    pub offsets: Aligned<T>,
    pub row_scales: Aligned<T>,
    pub members: Vec<u32>,
    pub normals: Aligned<T>,
    pub maps: Aligned<T>,
    pub records: Vec<u32>,
    pub slots: Vec<u8>,
    pub parts: Vec<u32>,
    pub index: Vec<u32>,
    pub pieces: PieceArrays<T>,
    pub has_sure_ties: bool,
}

impl<T: Float> Arrays<T> {
    pub fn layout(&self) -> Layout<'_, T> {
        Layout {
            shape: self.shape,
            nodes: &self.nodes,
            limits: self.limits.values(),
            matrix: self.matrix.values(),
            pivot_rows: &self.pivot_rows,
            offsets: self.offsets.values(),
            row_scales: self.row_scales.values(),
            members: &self.members,
            normals: self.normals.values(),
            maps: self.maps.values(),
            records: &self.records,
            slots: &self.slots,
            parts: &self.parts,
            index: &self.index,
            pieces: self.pieces.layout(),
        }
    }

    /// A copy of a double-precision layout, rounded to `T`.
    pub fn copied(layout: &Layout<'_, f64>) -> Self {
        Self {
            shape: layout.shape,
            nodes: layout.nodes.to_vec(),
            limits: Aligned::from_f64(layout.limits),
            matrix: Aligned::from_f64(layout.matrix),
            pivot_rows: layout.pivot_rows.to_vec(),
            offsets: Aligned::from_f64(layout.offsets),
            row_scales: Aligned::from_f64(layout.row_scales),
            members: layout.members.to_vec(),
            normals: Aligned::from_f64(layout.normals),
            maps: Aligned::from_f64(layout.maps),
            records: layout.records.to_vec(),
            slots: layout.slots.to_vec(),
            parts: layout.parts.to_vec(),
            index: layout.index.to_vec(),
            pieces: PieceArrays::default(),
            has_sure_ties: false,
        }
    }
}

macro_rules! owned_table {
    ($(#[$doc:meta])* $name:ident($cell:ident, $view:ident) of $float:ty) => {
        type $view<'a> = Table<'a, $float>;

        self_cell::self_cell!(
            struct $cell {
                owner: Arrays<$float>,
                #[covariant]
                dependent: $view,
            }
        );

        $(#[$doc])*
        pub struct $name($cell);

        impl $name {
            fn new(arrays: Arrays<$float>) -> Result<Self, LayoutError> {
                $cell::try_new(arrays, |arrays| Table::new(arrays.layout())).map(Self)
            }

            /// The table to look demands up in.
            #[inline(always)]
            pub fn runtime(&self) -> &Table<'_, $float> {
                self.0.borrow_dependent()
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                let root = self.runtime().layout().nodes[0];
                formatter.debug_struct(stringify!($name)).field("root", &root).finish_non_exhaustive()
            }
        }
    };
}

owned_table! {
    /// A table that owns its arrays.
    OwnedTable(DoubleCell, DoubleView) of f64
}

owned_table! {
    /// A table rounded to single precision, at about half the size.
    SingleTable(SingleCell, SingleView) of f32
}

impl OwnedTable {
    /// Checks the arrays, and adds the flat pieces if the table is small.
    pub(crate) fn flattened(mut arrays: Arrays<f64>) -> Result<Self, LayoutError> {
        let table = Table::new(arrays.layout())?;
        let has_sure_ties = ties::are_sure(table.layout(), &matrix_of(&table));
        arrays.pieces = flatten(&table).unwrap_or_default();
        arrays.has_sure_ties = has_sure_ties;
        Self::new(arrays)
    }

    /// Whether its x is the balanced one, the same that the simplex gives. If not, some columns are
    /// too nearly coplanar to tell, and x depends a little on where a lookup starts.
    #[inline]
    pub fn has_sure_ties(&self) -> bool {
        self.0.borrow_owner().has_sure_ties
    }

    /// The distance within which its columns were taken to lie in a hyperplane.
    pub fn tie(&self) -> f64 {
        if self.has_sure_ties() { TIE } else { COPLANAR }
    }

    /// The matrix that the table solves: A above B, after any snapping.
    pub fn matrix(&self) -> Matrix {
        matrix_of(self.runtime())
    }

    /// The table in single precision, unless the system's units put it out of that range.
    pub fn to_single(&self) -> Option<SingleTable> {
        let layout = self.runtime().layout();
        let ranges = layout.limits.as_chunks::<4>().0.iter().map(|&[_, _, range, _]| range);
        let mut scales =
            ranges.filter(|&range| range > 0.0).chain(layout.row_scales.iter().copied());
        let fits = scales.all(|scale| (1e-12..=1e12).contains(&scale));
        fits.then(|| SingleTable::new(Arrays::copied(layout)).ok()).flatten()
    }
}

pub(crate) fn matrix_of(table: &Table<'_, f64>) -> Matrix {
    let quads = table.layout().matrix.as_chunks().0;
    let inputs = table.input_count();
    Matrix::from_fn(table.demand_len(), inputs, |row, input| {
        normal_entry(quads, inputs, row, input)
    })
}
