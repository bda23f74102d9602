//! A table that is ready for lookups.

use crate::answer::{Answer, Cursor};
use crate::float::Float;
use crate::layout::{Link, MAX_RANK, Node, Pieces, TableLayout, VertexId, quad_entry};
use crate::lookup::{self, Candidate, Lookups, RUN_LEN, Run};
use crate::quad::{Portable, Simd, Tokens};
use crate::validate::{LayoutError, require, validate, validate_arrays};

/// A checked table, with the lookups for its shape and this processor.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a, T: Float> {
    pub(crate) lookups: Lookups<T>,
    pub(crate) tokens: Tokens<T>,
    pub(crate) root: Node,
    /// The range of every input, if they all have the same.
    pub(crate) common_range: Option<T>,
    pub(crate) layout: TableLayout<'a, T>,
    pub(crate) pieces: Pieces<'a, T>,
}

impl<T: Float> Table<'_, T> {
    /// Writes the balanced optimum for `demand` to `x`.
    #[inline(always)]
    pub fn solve(&self, cursor: &mut Cursor<T>, demand: &[T], x: &mut [T]) -> Answer<T> {
        self.lookups.first(cursor)(self, cursor, demand, x)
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
        let (vertex, is_mirror_image) =
            match self.pieces.record(cursor.piece).map(|record| record.root()) {
                Some(root) => (root.vertex.into(), root.is_mirror_image),
                None => (cursor.vertex, cursor.product < T::ZERO),
            };
        if cursor.product.abs() > T::ZERO
            && let Some(vertex) = self.root_vertex(vertex)
        {
            let map = self.layout.map(&self.root, vertex);
            let sign = if is_mirror_image { -T::ONE } else { T::ONE };
            self.spread(|coordinate| sign * map.entry(0, coordinate), dual);
        }
    }

    /// The vertex that a link leads to, if the root has it. A cursor may come from another table.
    #[inline(always)]
    pub(crate) fn root_vertex(&self, link: Link) -> Option<VertexId> {
        (link.index() < self.root.vertices as usize).then_some(VertexId::new(link.index()))
    }

    /// Writes the ray that `demand` passes furthest, if it passes any. A demand that only breaks
    /// a dependence between rows has none in the table.
    pub fn ray(&self, demand: &[T], ray: &mut [T]) -> bool {
        if demand.len() != self.demand_len() {
            return false;
        }
        let mut shifted = [T::ZERO; MAX_RANK];
        let rank = self.root.rank as usize;
        lookup::shift(&self.layout, demand, &mut shifted[..rank]);
        let normals = self.layout.ray_normals(&self.root);
        let best =
            lookup::scan::<Portable<T>>((), normals, self.root.rays, &shifted[..rank], false);
        ray.fill(T::ZERO);
        if best.score > T::ZERO {
            self.spread(|k| quad_entry(normals, rank, best.which, k), ray);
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
    /// Checks every index in the arrays and the pieces, and picks the fastest lookups up to this `simd`.
    /// The pieces must be laid out for those.
    pub fn of_layout(
        layout: TableLayout<'a, T>,
        pieces: Pieces<'a, T>,
        simd: Simd,
    ) -> Result<Self, LayoutError> {
        let tokens = Tokens::up_to(simd);
        validate(&layout, &pieces, tokens.lanes())?;
        let lookups =
            T::lookups(Candidate { layout: &layout, pieces: &pieces, simd: tokens.simd() });
        let range = layout.limits_of(0).range;
        let common_range = layout.all_limits().all(|other| other.range == range).then_some(range);
        Ok(Self { lookups, tokens, root: *layout.root(), common_range, layout, pieces })
    }

    /// The same with only the scalar lookup or the checked one, for a root of this rank. A `RANK` of
    /// zero stands for any, and takes the checked one.
    #[inline(always)]
    pub fn with_one_lookup<const RANK: usize, const IS_SCALAR: bool>(
        layout: TableLayout<'a, T>,
    ) -> Result<Self, LayoutError> {
        validate_arrays(&layout)?;
        let root = *layout.root();
        require(RANK == 0 || root.rank as usize == RANK, "nodes")?;
        require(!IS_SCALAR || lookup::suits_scalar(&layout), "records")?;
        let lookups = Lookups::only::<RANK, IS_SCALAR>();
        Ok(Self {
            lookups,
            tokens: Tokens::NONE,
            root,
            common_range: None,
            layout,
            pieces: Pieces::NONE,
        })
    }

    /// The arrays.
    pub fn layout(&self) -> &TableLayout<'a, T> {
        &self.layout
    }

    /// The flat pieces; none if the table is large.
    pub fn pieces(&self) -> &Pieces<'a, T> {
        &self.pieces
    }

    /// The bytes that the arrays and the pieces take.
    pub fn bytes(&self) -> usize {
        self.layout.bytes() + self.pieces.bytes()
    }

    /// The vectors that its lookups use.
    pub fn simd(&self) -> Simd {
        self.tokens.simd()
    }

    /// The most neighbours that one walk visits before it gives up and scans.
    pub fn step_limit(&self) -> usize {
        lookup::step_limit(self.root.rank as usize)
    }

    /// Whether [`solve_run`](Self::solve_run) can prove anything in this table.
    pub fn solves_runs(&self) -> bool {
        self.lookups.run.is_some()
    }

    /// Looks up to [`RUN_LEN`] demands up together, which is quicker than one by one. It proves
    /// nothing if a length is wrong.
    pub fn solve_run(&self, cursor: &mut Cursor<T>, run: &mut Run<'_, T>) {
        let rows = run.peaks.len();
        let fits = rows <= RUN_LEN
            && run.demands.len() == rows * self.demand_len()
            && run.x.len() == rows * self.input_count();
        match self.lookups.run {
            Some(solve_run) if fits => solve_run(self, cursor, run),
            _ => run.prove_nothing(),
        }
    }

    /// Walks from `start`, or from a scan, toward the root vertex for a demand that is already
    /// shifted by the trim and cut to the pivot rows. A walk that leaves the feasible set ends at
    /// its edge; one whose vertex faces away from the demand gives nothing.
    pub fn locate(&self, start: Option<VertexId>, shifted: &[T]) -> Option<VertexId> {
        lookup::locate(self, start, shifted)
    }
}
