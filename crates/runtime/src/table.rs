use crate::kernel::{self, Kernels};
use crate::layout::{MAX_RANK, NO_LINK, Node, map_entry, normal_entry, test_quads};
use crate::quad::{FastestToken, Portable, Quad};
use crate::{Float, Layout, LayoutError};

/// What a lookup found.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// x is the balanced optimum.
    Optimal,
    /// No x meets the demand.
    Infeasible,
    /// The demand holds NaN or an infinity.
    NonFinite,
    /// The demand or x does not have the table's length.
    WrongLength,
    /// This precision cannot prove the answer. x has the peak given, but may miss the demand.
    Inexact,
}

/// A verdict with the peak. Where the demand is infeasible or not finite, x is the trim.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Answer<T> {
    pub(crate) verdict: Verdict,
    pub(crate) peak: T,
}

impl<T: Float> Answer<T> {
    /// What the lookup found.
    #[inline(always)]
    pub fn verdict(self) -> Verdict {
        self.verdict
    }

    /// The largest load in x.
    #[inline(always)]
    pub fn peak(self) -> T {
        self.peak
    }
}

/// Where the last lookup ended. It only steers the search: any cursor gives a right answer.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<T> {
    /// The flat piece that answered, or `NO_LINK` if it was `vertex`.
    pub(crate) piece: u32,
    pub(crate) vertex: u32,
    /// The peak; negative if the vertex's mirror image answered.
    pub(crate) product: T,
}

impl<T> Cursor<T> {
    #[inline(always)]
    pub(crate) fn at(vertex: usize, product: T) -> Self {
        Self { piece: NO_LINK, vertex: vertex as u32, product }
    }
}

impl<T: Float> Default for Cursor<T> {
    fn default() -> Self {
        Self::at(0, T::ZERO)
    }
}

/// A checked table, with the kernels for its shape and this processor.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a, T: Float> {
    pub(crate) kernels: Kernels<T>,
    pub(crate) token: Option<FastestToken<T>>,
    pub(crate) root: Node,
    pub(crate) layout: Layout<'a, T>,
}

impl<'a, T: Float> Table<'a, T> {
    /// Checks every index in the arrays, and picks the fastest kernels.
    pub fn new(layout: Layout<'a, T>) -> Result<Self, LayoutError> {
        crate::validate::validate(&layout)?;
        let token = T::Fastest::detect();
        let kernels = match token {
            Some(_) => Kernels::choose::<T::Fastest>(&layout),
            None => Kernels::choose::<Portable<T>>(&layout),
        };
        Ok(Self { kernels, token, root: layout.nodes[0], layout })
    }

    /// Writes the balanced optimum for `demand` to `x`.
    #[inline(always)]
    pub fn solve(&self, cursor: &mut Cursor<T>, demand: &[T], x: &mut [T]) -> Answer<T> {
        (self.kernels.solve)(self, cursor, demand, x)
    }

    /// The length of x.
    #[inline(always)]
    pub fn input_count(&self) -> usize {
        self.root.members as usize
    }

    /// The length of a demand.
    #[inline(always)]
    pub fn demand_len(&self) -> usize {
        self.layout.shape.demand_len as usize
    }

    /// Writes the dual point that proves the last answer optimal.
    pub fn dual(&self, cursor: &Cursor<T>, dual: &mut [T]) {
        dual.fill(T::ZERO);
        let record = (cursor.piece as usize).checked_mul(4 * test_quads(self.root.rank as usize));
        let (vertex, is_mirror_image) =
            match record.and_then(|record| self.layout.pieces.records.get(record)) {
                Some(side) => (side / 2, side % 2 == 1),
                None => (cursor.vertex, cursor.product < T::ZERO),
            };
        if cursor.product.abs() > T::ZERO && vertex < self.root.vertices {
            let map = self.layout.map(&self.root, vertex as usize);
            let sign = if is_mirror_image { -T::ONE } else { T::ONE };
            self.spread(|k| sign * map_entry(map, self.root.rank as usize, 0, k), dual);
        }
    }

    /// Writes the ray that `demand` passes furthest, if it passes any. A demand that only breaks
    /// a dependence between rows has none in the table.
    pub fn ray(&self, demand: &[T], ray: &mut [T]) -> bool {
        if demand.len() != self.demand_len() {
            return false;
        }
        let (mut shifted, rank) = ([T::ZERO; MAX_RANK], self.root.rank as usize);
        kernel::shift(&self.layout, demand, &mut shifted[..rank]);
        let normals = self.layout.ray_normals(&self.root);
        let best =
            kernel::scan::<Portable<T>>((), normals, self.root.rays, &shifted[..rank], false);
        ray.fill(T::ZERO);
        if best.score > T::ZERO {
            self.spread(|k| normal_entry(normals, rank, best.which, k), ray);
        }
        best.score > T::ZERO
    }

    /// Writes a vector over the pivot rows into one over all rows.
    fn spread(&self, entry: impl Fn(usize) -> T, all_rows: &mut [T]) {
        for (coordinate, &row) in self.layout.pivot_rows.iter().enumerate() {
            if let Some(value) = all_rows.get_mut(row as usize) {
                *value = entry(coordinate);
            }
        }
    }
}

/// For the other minpeak crates, their tests and their benchmarks.
#[doc(hidden)]
impl<'a, T: Float> Table<'a, T> {
    /// The arrays.
    pub fn layout(&self) -> &Layout<'a, T> {
        &self.layout
    }

    /// The same table with the scalar twins of its kernels.
    pub fn without_simd(self) -> Self {
        Self { kernels: Kernels::choose::<Portable<T>>(&self.layout), ..self }
    }

    /// The most neighbours that one walk visits before it gives up and scans.
    pub fn step_limit(&self) -> usize {
        kernel::step_limit(self.root.rank as usize)
    }

    /// Applies the map of the cursor's vertex with no search and no test: the floor under
    /// [`solve`](Self::solve). A table that needs checks is solved from that vertex instead.
    #[inline(always)]
    pub fn apply(&self, cursor: &mut Cursor<T>, demand: &[T], x: &mut [T]) -> Answer<T> {
        (self.kernels.apply)(self, cursor, demand, x)
    }

    /// Walks from `start`, or from a scan, toward the root vertex for a demand that is already
    /// shifted by the trim and cut to the pivot rows. A walk that leaves the feasible set ends at
    /// its edge; one whose vertex faces away from the demand gives nothing.
    pub fn locate(&self, start: Option<u32>, shifted: &[T]) -> Option<u32> {
        kernel::locate(self, start, shifted)
    }
}
