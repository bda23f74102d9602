//! Flattens a small table into the linear pieces of the balanced answer.
//!
//! A piece is a choice of vertex at the root and in each of its parts, all the way down. Composing
//! their maps gives d *parameters* as functions of the demand: the peak of each level, and each
//! free value. The piece is the set where every parameter lies between its limits, which are
//! multiples of the peak above it. Pieces are derived when a table is opened, and never stored.

mod gauges;
mod guide;
mod piece;

use std::ops::RangeInclusive;

use minpeak_linalg::{Lu, Matrix, add_scaled, dot};
use minpeak_runtime::layout::{
    Frame, HEAD_INPUTS, Link, MOST_FLAT_RANK, ROOT, VertexId, quads_of_inputs, width,
};
use minpeak_runtime::{Float, Table};

use crate::aligned::Aligned;
use crate::arrays::{OwnedFinder, OwnedPieces, matrix_of};
use crate::grid::Grid;
use gauges::{Gauge, gauges_of};
use guide::Forks;
use piece::{Form, Piece, all_pieces};

/// Up to this rank an index is so fine that few demands need a step from it.
const FINELY_INDEXED: usize = 3;
/// A guide of one tier beats a fine index up to so many normals. Any guide beats any other index up to so many.
const MOST_NORMALS_IF_FINE: usize = 80;
const MOST_NORMALS: usize = 256;
/// They are counted in groups of this size on every processor, so that all take the same way to the same x.
const COUNTED_GROUP: usize = 8;
/// A guide works in single precision, so it needs rows of such sizes.
const GUIDED_SCALES: RangeInclusive<f64> = 1e-24..=1e24;
/// Beyond this, and without a fine index, a symmetric table with no degenerate vertex is faster as it is.
const MOST_VERTICES_IF_DIRECT: u32 = 128;
/// Larger flat tables fall out of the cache, and are no faster than nested ones.
const MOST_BYTES: usize = 1 << 20;
const MOST_CELLS: f64 = 65_536.0;
/// Clipping an input costs the residual this many times more than the lookup's tolerance, at most.
const MOST_SPREAD: f64 = 50.0;
/// How far beyond a facet its neighbour is looked for, as a share of the way from the centre.
const OVERSHOOT: f64 = 1e-4;
/// While the index is filled, a walk between pieces takes at most this many steps for each row.
const STEPS_PER_ROW: usize = 4;

/// The pieces of a table for vectors of so many `lanes`, unless it is too large or is served as well without.
pub(crate) fn flatten(table: &Table<'_, f64>, lanes: usize) -> Option<OwnedPieces<f64>> {
    let layout = table.layout();
    let rank = table.demand_len();
    let inputs = table.input_count();
    let rooms = layout.all_limits().flat_map(|limits| [-limits.down, limits.up]);
    let rooms = rooms.filter(|&room| room > 0.0);
    let spread = rooms.clone().fold(0.0, f64::max) / rooms.fold(f64::INFINITY, f64::min);
    let has_independent_rows = rank == layout.root().rank as usize;
    if !has_independent_rows
        || !(1..=MOST_FLAT_RANK).contains(&rank)
        || inputs < 4
        || spread > MOST_SPREAD
    {
        return None;
    }
    let quads = width(2 * rank) + quads_of_inputs(inputs).count();
    let most = MOST_BYTES / (size_of::<[f64; 4]>() * rank * quads);
    let is_direct = layout.shape.is_mirrored
        && layout.nodes.len() == 1
        && layout.offsets.iter().all(|&offset| offset == 0.0);
    let vertices = layout.root().vertices;
    let is_small = vertices <= MOST_VERTICES_IF_DIRECT;
    if vertices as usize > most || (is_direct && rank > FINELY_INDEXED && !is_small) {
        return None;
    }
    let pieces = all_pieces(layout, most)?;
    if pieces.iter().any(|piece| piece.parameters.len() != rank) {
        return None;
    }
    let flattener = Flattener::new(table, pieces, spread, lanes);
    if is_direct && !flattener.trusts_most() {
        return None;
    }
    flattener.arrays()
}

struct Flattener<'a> {
    table: &'a Table<'a, f64>,
    rank: usize,
    lanes: usize,
    /// In the order of their root vertices.
    pieces: Vec<Piece>,
    matrix: Matrix,
    /// The most that the inputs can give on each row, at a peak of 1.
    reach: Vec<f64>,
    /// The widest room over the narrowest.
    spread: f64,
}

impl<'a> Flattener<'a> {
    fn new(table: &'a Table<'a, f64>, pieces: Vec<Piece>, spread: f64, lanes: usize) -> Self {
        let matrix = matrix_of(table.layout());
        let reach_of = |row: &[f64]| {
            row.iter()
                .zip(table.layout().all_limits())
                .map(|(a, limits)| a.abs() * limits.range)
                .sum()
        };
        let reach = matrix.iter_rows().map(reach_of).collect();
        Self { table, rank: table.demand_len(), lanes, pieces, matrix, reach, spread }
    }

    /// Whether rounding on this piece is too small to matter, so that no residual need be measured.
    fn is_trusted(&self, piece: &Piece) -> bool {
        let layout = self.table.layout();
        let error = |form: &Form| dot(&self.reach, &form.sizes);
        let errors = piece.parameters.iter().map(|parameter| error(&parameter.form));
        let mut amplification = errors.fold(0.0, f64::max);
        for row in 0..self.rank {
            let mut met = Form::sum(self.matrix.row(row).iter().copied().zip(&piece.moves));
            met.weights[row] -= 1.0;
            let miss = self.unexplained_miss(piece, row, met);
            amplification =
                amplification.max((error(&met) + miss / f64::EPSILON) / self.reach[row]);
        }
        layout.header(ROOT, piece.root.vertex).dual_amplification <= f64::TRUSTED_AMPLIFICATION
            && amplification * self.spread <= f64::from(f64::TRUSTED_AMPLIFICATION).exp2()
    }

    fn trusts_most(&self) -> bool {
        2 * self.pieces.iter().filter(|piece| self.is_trusted(piece)).count() > self.pieces.len()
    }

    /// The size of a row's `miss` on a piece. An inequality may fall short by its slack, which is
    /// then one of the piece's parameters.
    fn unexplained_miss(&self, piece: &Piece, row: usize, miss: Form) -> f64 {
        let size = |form: Form| dot(&self.reach, &form.weights.map(f64::abs));
        if row < self.table.layout().shape.outputs as usize {
            return size(miss);
        }
        let forms = piece.parameters.iter().map(|parameter| parameter.form);
        let slacks = forms.filter(|form| form.weights[row] > 0.0);
        let remainders = slacks.map(|slack| size(miss.plus(1.0 / slack.weights[row], &slack)));
        remainders.fold(size(miss), f64::min)
    }

    /// The piece that suits a demand best, among those of its root vertex.
    fn find(&self, near: Option<VertexId>, demand: &[f64]) -> Option<usize> {
        let vertex = self.table.locate(near, demand)?;
        let first = self.pieces.partition_point(|piece| piece.root.vertex < vertex);
        let end = self.pieces.partition_point(|piece| piece.root.vertex <= vertex);
        let scored = (first..end).map(|number| (self.pieces[number].worst_test(demand), number));
        scored.max_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, number)| number)
    }

    /// The neighbour beyond each test: move one parameter from the centre until it just fails.
    fn links(&self, number: usize) -> impl Iterator<Item = Link> {
        let piece = &self.pieces[number];
        let scales = self.table.layout().row_scales;
        let lu = Lu::new(&Matrix::from_fn(self.rank, self.rank, |i, k| {
            piece.parameters[i].form.weights[k] / scales[k]
        }));
        let demand_at = move |mut values: Vec<f64>| -> Vec<f64> {
            lu.solve(&mut values);
            values.iter().zip(scales).map(|(value, scale)| value / scale).collect()
        };
        let centre = demand_at(piece.parameters.iter().map(|parameter| parameter.inner).collect());
        piece.tests.iter().map(move |test| {
            let direction =
                demand_at((0..self.rank).map(|k| f64::from(k == test.parameter)).collect());
            let length = -(1.0 + OVERSHOOT) * test.form.at(&centre) / test.form.at(&direction);
            let mut beyond = centre.clone();
            add_scaled(&mut beyond, length, &direction);
            match self.find(Some(piece.root.vertex), &beyond) {
                Some(other) if other != number => Link::to(other),
                _ => Link::NONE,
            }
        })
    }

    /// Whether a gauge has a border on both sides.
    fn is_two_sided(&self) -> bool {
        self.table.layout().shape.outputs as usize == self.rank
    }

    /// The gauges of every piece, padded to the same number of whole vectors.
    fn gauges(&self) -> Vec<Vec<Gauge>> {
        let of_piece = |piece: &Piece| {
            let mut gauges = gauges_of(piece, self.is_two_sided());
            gauges.extend((!self.is_trusted(piece)).then(|| Gauge::failing(piece)));
            gauges
        };
        let mut all: Vec<Vec<Gauge>> = self.pieces.iter().map(of_piece).collect();
        let count = all.iter().map(Vec::len).max().unwrap_or(0).next_multiple_of(self.lanes);
        for gauges in &mut all {
            gauges.resize(count, Gauge::default());
        }
        all
    }

    /// The inputs in the order of a map's rows, padded to whole vectors.
    fn input_rows(&self) -> Vec<usize> {
        let quads = quads_of_inputs(self.table.input_count());
        let mut inputs: Vec<usize> = quads.flat_map(|first| first..first + 4).collect();
        inputs.resize(inputs.len().next_multiple_of(self.lanes), 0);
        inputs
    }

    /// Adds a piece's gauges and inputs, a vector at a time.
    fn push_map(&self, piece: &Piece, gauges: &[Gauge], maps: &mut Vec<f64>) {
        let gauges: Vec<Form> = gauges.iter().map(|gauge| gauge.form).collect();
        let moves: Vec<Form> =
            self.input_rows().into_iter().map(|input| piece.moves[input]).collect();
        let (first_gauges, further_gauges) =
            gauges.split_at(self.rank.next_multiple_of(self.lanes));
        let (first_moves, further_moves) = moves.split_at(HEAD_INPUTS);
        let rows = [first_gauges, first_moves, further_gauges, further_moves].concat();
        for vector in rows.chunks(self.lanes) {
            for coordinate in 0..self.rank {
                maps.extend(vector.iter().map(|form| form.weights[coordinate]));
            }
        }
    }

    /// The limits of each vector of inputs.
    fn limits(&self) -> Vec<f64> {
        let mut values = Vec::new();
        for inputs in self.input_rows().chunks(self.lanes) {
            let limits = inputs.iter().map(|&input| self.table.layout().limits_of(input));
            values.extend(limits.clone().map(|limits| limits.down));
            values.extend(limits.clone().map(|limits| limits.up));
            values.extend(limits.map(|limits| limits.trim));
        }
        values
    }

    /// A piece near a demand: by a short walk from the `last` one, or else through the table.
    fn near(&self, links: &[Vec<Link>], mut last: usize, demand: &[f64]) -> usize {
        for _ in 1..STEPS_PER_ROW * self.rank {
            let Some(failed) = self.pieces[last].first_failure(demand) else { break };
            match links[last][failed] {
                Link::NONE => break,
                neighbour => last = neighbour.index(),
            }
        }
        if self.pieces[last].worst_test(demand) < 0.0 {
            self.find(None, demand).unwrap_or(last)
        } else {
            last
        }
    }

    fn arrays(&self) -> Option<OwnedPieces<f64>> {
        let links: Vec<Vec<Link>> =
            (0..self.pieces.len()).map(|piece| self.links(piece).collect()).collect();
        let gauges = self.gauges();
        let mut maps = Vec::new();
        let mut records = Vec::new();
        for ((piece, gauges), links) in self.pieces.iter().zip(&gauges).zip(&links) {
            self.push_map(piece, gauges, &mut maps);
            let link = |test: Option<usize>| test.map_or(Link::NONE, |test| links[test]).to_word();
            records.push([piece.root.to_word(); 2]);
            records.extend(gauges[1..].iter().map(|gauge| gauge.tests.map(link)));
        }
        let record_len = gauges.first()?.len();
        let limits = self.limits();
        let (&first_limits, further_limits) = limits.split_first_chunk()?;
        let offsets = self.table.layout().offsets;
        Some(OwnedPieces {
            frame: Some(Frame {
                offsets: std::array::from_fn(|row| offsets.get(row).copied().unwrap_or(0.0)),
                limits: first_limits,
                flip: if self.is_two_sided() { -1.0 } else { 1.0 },
                has_offsets: offsets.iter().any(|&offset| offset != 0.0),
                lanes: self.lanes as u32,
                further_gauges: (record_len / self.lanes - self.rank.div_ceil(self.lanes)) as u32,
                record_len: record_len as u32,
                map_len: (maps.len() / self.pieces.len()) as u32,
            }),
            maps: Aligned::from_f64(&maps),
            limits: Aligned::from_f64(further_limits),
            finder: self.guide().or_else(|| self.index(&links))?,
            records,
        })
    }

    /// The guide, if it is quicker than an index.
    fn guide(&self) -> Option<OwnedFinder> {
        let layout = self.table.layout();
        let is_in_range = layout.row_scales.iter().all(|scale| GUIDED_SCALES.contains(scale));
        if !is_in_range {
            return None;
        }
        let forks = Forks::new(&self.pieces, layout.row_scales, layout.shape.is_mirrored);
        let normals = forks.normals_met(COUNTED_GROUP);
        let is_quicker = match self.rank {
            ..=FINELY_INDEXED => forks.tiers() == 1 && normals <= MOST_NORMALS_IF_FINE,
            _ => normals <= MOST_NORMALS,
        };
        is_quicker.then(|| forks.packed(2 * self.lanes))
    }

    fn index(&self, links: &[Vec<Link>]) -> Option<OwnedFinder> {
        let grid = Grid::fitting(self.table.layout().row_scales, self.pieces.len(), MOST_CELLS)?;
        let mut pieces = vec![0; grid.len()];
        let mut last = 0;
        grid.fill(0, &mut pieces, |_, demand| {
            last = self.near(links, last, demand);
            Link::to(last).to_word()
        });
        Some(OwnedFinder::Index { pieces, cells: grid.cells })
    }
}
