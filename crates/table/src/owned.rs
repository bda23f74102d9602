//! Tables that own their arrays.

use std::fmt;

use minpeak_linalg::Matrix;
use minpeak_model::System;
use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;
use minpeak_runtime::layout::Pieces;
use minpeak_runtime::quad::{Simd, Tokens};
use minpeak_runtime::{Float, LayoutError, Table};

use crate::arrays::{OwnedArrays, OwnedPieces, borrowed, limits_of, matrix_of, rounded};
use crate::pieces::flatten;
use crate::ties;

/// The ranges and row factors that single precision can work with.
const SINGLE_SCALES: std::ops::RangeInclusive<f64> = 1e-12..=1e12;

/// The variable that keeps lookups to AVX2, for a processor that AVX-512 slows down.
const NO_AVX512: &str = "MINPEAK_NO_AVX512";

/// The arrays that are stored, and what is derived from them.
struct Contents<T> {
    arrays: OwnedArrays<T>,
    pieces: OwnedPieces<T>,
    has_sure_ties: bool,
    simd: Simd,
}

impl<T: Float> Contents<T> {
    fn table(&self) -> Result<Table<'_, T>, LayoutError> {
        Table::of_layout(borrowed(&self.arrays), self.pieces.borrowed(), self.simd)
    }
}

macro_rules! owned_table {
    ($(#[$doc:meta])* $name:ident($cell:ident, $view:ident) of $float:ty) => {
        type $view<'a> = Table<'a, $float>;

        self_cell::self_cell!(
            struct $cell {
                owner: Contents<$float>,
                #[covariant]
                dependent: $view,
            }
        );

        $(#[$doc])*
        pub struct $name($cell);

        impl $name {
            #[inline]
            fn new(contents: Contents<$float>) -> Result<Self, LayoutError> {
                $cell::try_new(contents, Contents::table).map(Self)
            }

            /// The table to look demands up in.
            #[inline(always)]
            pub fn runtime(&self) -> &Table<'_, $float> {
                self.0.borrow_dependent()
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                let root = self.runtime().layout().root();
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
    /// Checks the arrays, judges their ties, and adds the flat pieces if the table is small.
    pub(crate) fn of_arrays(arrays: OwnedArrays<f64>) -> Result<Self, LayoutError> {
        let is_declined = std::env::var_os(NO_AVX512).is_some_and(|value| !value.is_empty());
        Self::for_simd(arrays, if is_declined { Simd::Fastest } else { Simd::Widest })
    }

    fn for_simd(arrays: OwnedArrays<f64>, simd: Simd) -> Result<Self, LayoutError> {
        let table = Table::of_layout(borrowed(&arrays), Pieces::NONE, simd)?;
        let has_sure_ties = ties::are_sure(table.layout());
        let pieces = flatten(&table, Tokens::<f64>::up_to(simd).lanes()).unwrap_or_default();
        Self::new(Contents { arrays, pieces, has_sure_ties, simd })
    }

    /// A copy whose lookups use no wider vectors than these.
    pub fn with_simd(&self, simd: Simd) -> Result<Self, LayoutError> {
        Self::for_simd(rounded(self.runtime().layout()), simd)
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
        matrix_of(self.runtime().layout())
    }

    /// Whether it was built for this system, or for that system's snapped neighbour.
    pub fn is_for(&self, system: &System) -> bool {
        let layout = self.runtime().layout();
        let limits = (0..system.input_count()).map(|input| limits_of(system, input));
        (layout.shape.outputs as usize, layout.shape.demand_len as usize)
            == (system.output_count(), system.demand_len())
            && limits.eq(layout.all_limits())
            && (system.snap().is_some() || self.matrix() == *system.matrix())
    }

    /// The table in single precision, unless the system's units put it out of that range.
    // Inlined, so that only its callers compile the f32 lookups.
    #[inline]
    pub fn to_single(&self) -> Option<SingleTable> {
        let layout = self.runtime().layout();
        let ranges = layout.all_limits().map(|limits| limits.range).filter(|&range| range > 0.0);
        let mut scales = ranges.chain(layout.row_scales.iter().copied());
        if !scales.all(|scale| SINGLE_SCALES.contains(&scale)) {
            return None;
        }
        let pieces = OwnedPieces::default();
        let has_sure_ties = self.has_sure_ties();
        SingleTable::new(Contents {
            arrays: rounded(layout),
            pieces,
            has_sure_ties,
            simd: Simd::Fastest,
        })
        .ok()
    }
}
