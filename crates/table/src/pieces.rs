//! Flattens a small table into the linear pieces of the balanced answer.
//!
//! A piece is a choice of vertex at the root and in each of its parts, all the way down. Composing
//! their maps gives d *parameters* as functions of the demand: the peak of each level, and each
//! free value. The piece is the set where every parameter lies between its limits, which are
//! multiples of the peak above it. Pieces are derived when a table is opened, and never stored.

use minpeak_linalg::{Lu, Matrix, add_scaled, dot};
use minpeak_runtime::layout::{NO_LINK, Pieces, SLOT_DOWN, SLOT_UP, map_entry, test_quads, width};
use minpeak_runtime::{Float, Layout, Table};

use crate::arrays::{Aligned, matrix_of};
use crate::build::index::Grid;

const MOST_RANK: usize = 8;
/// Beyond this, a symmetric table with no degenerate vertex is faster as it is.
const MOST_RANK_IF_DIRECT: usize = 3;
/// Larger flat tables fall out of the cache, and are no faster than nested ones.
const MOST_BYTES: usize = 1 << 20;
const MOST_CELLS: f64 = 65_536.0;
/// Clipping an input costs the residual this many times more than the kernel's tolerance, at most.
const MOST_SPREAD: f64 = 50.0;
/// How far beyond a facet its neighbour is looked for, as a share of the way from the centre.
const OVERSHOOT: f64 = 1e-4;

/// The owner of each array in [`Pieces`].
#[derive(Default)]
pub(crate) struct PieceArrays<T> {
    maps: Aligned<T>,
    limits: Vec<[[T; 4]; 3]>,
    records: Vec<u32>,
    index: Vec<u32>,
    index_cells: u32,
}

impl<T: Float> PieceArrays<T> {
    pub fn layout(&self) -> Pieces<'_, T> {
        let Self { maps, limits, records, index, index_cells } = self;
        Pieces {
            maps: maps.values().as_chunks().0,
            limits,
            records,
            index,
            index_cells: *index_cells,
        }
    }
}

/// A linear function of the demand, with a bound on the terms that cancelled in it.
#[derive(Clone, Copy, Default)]
struct Form {
    weights: [f64; MOST_RANK],
    sizes: [f64; MOST_RANK],
}

impl Form {
    fn plus(mut self, factor: f64, other: &Self) -> Self {
        add_scaled(&mut self.weights, factor, &other.weights);
        add_scaled(&mut self.sizes, factor.abs(), &other.sizes);
        self
    }

    fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    fn at(&self, demand: &[f64]) -> f64 {
        dot(demand, &self.weights)
    }
}

/// A part whose vertex is still to be chosen.
#[derive(Clone)]
struct Open {
    node: usize,
    demand: Vec<Form>,
    /// The parameter that is the peak above it.
    cap: Option<usize>,
}

#[derive(Clone, Default)]
struct Piece {
    /// The root's vertex, doubled, plus one for its mirror image.
    side: u32,
    /// Each parameter, with its value at a point well inside the piece. The first is the peak.
    parameters: Vec<(Form, f64)>,
    /// What must not be negative, each with the parameter that it limits.
    tests: Vec<(Form, usize)>,
    /// Each input's distance from its trim.
    moves: Vec<Form>,
}

impl Piece {
    fn first_failure(&self, demand: &[f64]) -> Option<usize> {
        self.tests.iter().position(|(test, _)| test.at(demand) < 0.0)
    }

    fn worst_test(&self, demand: &[f64]) -> f64 {
        self.tests
            .iter()
            .map(|(test, _)| test.at(demand))
            .fold(self.parameters[0].0.at(demand), f64::min)
    }

    /// Chooses a vertex for an open part, and opens that vertex's own parts.
    fn choose(
        &mut self,
        layout: &Layout<'_, f64>,
        part: &Open,
        vertex: usize,
        sign: f64,
        open: &mut Vec<Open>,
    ) {
        let (node, rank) = (&layout.nodes[part.node], part.demand.len());
        let map = layout.map(node, vertex);
        let lane = |lane| {
            (0..rank).fold(Form::default(), |sum, k| {
                sum.plus(map_entry(map, rank, lane, k), &part.demand[k])
            })
        };
        let lanes: Vec<Form> = (0..rank).map(lane).collect();
        let (peak, own, middle) = (
            lanes[0].times(sign),
            self.parameters.len(),
            part.cap.map_or(1.0, |cap| 0.55 * self.parameters[cap].1),
        );
        self.parameters.push((peak, middle));
        if let Some(cap) = part.cap {
            self.tests.extend([(self.parameters[cap].0.plus(-1.0, &peak), own), (peak, own)]);
        }
        let (floors, ceilings) = map[rank * width(rank)..].as_flattened().split_at(4 * width(rank));
        for lane in (1..rank).filter(|&lane| floors[lane].is_finite()) {
            let (floor, ceiling, parameter) = (floors[lane], ceilings[lane], self.parameters.len());
            self.parameters.push((lanes[lane], middle * (0.52 * floor + 0.48 * ceiling.min(1.0))));
            self.tests.push((lanes[lane].plus(-floor, &peak), parameter));
            self.tests.extend(
                ceiling
                    .is_finite()
                    .then(|| (peak.times(ceiling).plus(-1.0, &lanes[lane]), parameter)),
            );
        }
        for (&input, &slot) in layout.members_of(node).iter().zip(layout.slots_of(node, vertex)) {
            let [down, up, range, _] = layout.limits.as_chunks().0[input as usize];
            self.moves[input as usize] = match slot {
                SLOT_DOWN => lanes[0].times(down),
                SLOT_UP => lanes[0].times(up),
                _ => slot
                    .checked_sub(SLOT_UP)
                    .map_or(Form::default(), |lane| lanes[usize::from(lane)].times(range)),
            };
        }
        open.extend(layout.parts_of(layout.header(part.node, vertex).recovery).map(|child| Open {
            node: child.node,
            demand: lanes[child.first_lane..][..layout.nodes[child.node].rank as usize].to_vec(),
            cap: Some(own),
        }));
    }
}

/// Adds every way to finish `piece`. Gives up, with `None`, when there are more than `most`.
fn expand(
    layout: &Layout<'_, f64>,
    piece: Piece,
    mut open: Vec<Open>,
    pieces: &mut Vec<Piece>,
    most: usize,
) -> Option<()> {
    let Some(part) = open.pop() else {
        pieces.push(piece);
        return (pieces.len() <= most).then_some(());
    };
    let vertices = layout.nodes[part.node].vertices;
    for side in (0..2 * vertices).step_by(if layout.shape.is_mirrored { 1 } else { 2 }) {
        let (mut piece, mut open) = (piece.clone(), open.clone());
        piece.side = if part.node == 0 { side } else { piece.side };
        piece.choose(layout, &part, side as usize / 2, [1.0, -1.0][side as usize % 2], &mut open);
        expand(layout, piece, open, pieces, most)?;
    }
    (vertices > 0).then_some(())
}

/// The pieces of a table, unless it is too large or is served as well without.
pub(crate) fn flatten(table: &Table<'_, f64>) -> Option<PieceArrays<f64>> {
    let (layout, inputs, rank) = (table.layout(), table.input_count(), table.demand_len());
    let limits = layout.limits.as_chunks::<4>().0;
    let rooms = || limits.iter().flat_map(|&[down, up, ..]| [-down, up]).filter(|&room| room > 0.0);
    let spread = rooms().fold(0.0, f64::max) / rooms().fold(f64::INFINITY, f64::min);
    if rank != layout.nodes[0].rank as usize
        || !(1..=MOST_RANK).contains(&rank)
        || inputs < 4
        || spread > MOST_SPREAD
    {
        return None;
    }
    let most = MOST_BYTES / (32 * rank * (test_quads(rank) + width(inputs)));
    let vertices = layout.nodes[0].vertices as usize;
    let is_direct = layout.shape.is_mirrored
        && layout.nodes.len() == 1
        && layout.offsets.iter().all(|&offset| offset == 0.0);
    if vertices > most || (is_direct && rank > MOST_RANK_IF_DIRECT) {
        return None;
    }
    let unit = |k: usize| std::array::from_fn(|place| f64::from(place == k));
    let root = Open {
        node: 0,
        demand: (0..rank).map(|k| Form { weights: unit(k), sizes: unit(k) }).collect(),
        cap: None,
    };
    let mut pieces = Vec::new();
    expand(
        layout,
        Piece { moves: vec![Form::default(); inputs], ..Piece::default() },
        vec![root],
        &mut pieces,
        most,
    )?;
    pieces
        .iter()
        .all(|piece| piece.parameters.len() == rank)
        .then(|| Flattener::new(table, pieces, spread).arrays())?
}

struct Flattener<'a> {
    table: &'a Table<'a, f64>,
    /// In the order of their sides.
    pieces: Vec<Piece>,
    matrix: Matrix,
    /// The most that the inputs can give on each row, at a peak of 1.
    reach: Vec<f64>,
    spread: f64,
}

impl<'a> Flattener<'a> {
    fn new(table: &'a Table<'a, f64>, pieces: Vec<Piece>, spread: f64) -> Self {
        let layout = table.layout();
        let matrix = matrix_of(table);
        let ranges: Vec<f64> =
            layout.limits.as_chunks().0.iter().map(|&[_, _, range, _]| range).collect();
        let reach = matrix
            .iter_rows()
            .map(|row| row.iter().zip(&ranges).map(|(a, range)| a.abs() * range).sum())
            .collect();
        Self { table, pieces, matrix, reach, spread }
    }

    /// Whether rounding on this piece is too small to matter, so that no residual need be measured.
    fn is_trusted(&self, piece: &Piece) -> bool {
        let layout = self.table.layout();
        let error = |form: &Form| dot(&self.reach, &form.sizes);
        let mut amplification =
            piece.parameters.iter().map(|(form, _)| error(form)).fold(0.0, f64::max);
        for (index, (row, reach)) in
            self.matrix.iter_rows().zip(&self.reach).enumerate().take(layout.shape.outputs as usize)
        {
            let mut met = row
                .iter()
                .zip(&piece.moves)
                .fold(Form::default(), |sum, (&entry, form)| sum.plus(entry, form));
            met.weights[index] -= 1.0;
            let miss = dot(&self.reach, &met.weights.map(f64::abs));
            amplification = amplification.max((error(&met) + miss / f64::EPSILON) / reach);
        }
        layout.header(0, piece.side as usize / 2).dual_amplification <= f64::TRUSTED_AMPLIFICATION
            && amplification * self.spread <= f64::from(f64::TRUSTED_AMPLIFICATION).exp2()
    }

    /// The piece that suits a demand best, among those of its root vertex.
    fn find(&self, near: Option<u32>, demand: &[f64]) -> Option<usize> {
        let vertex = self.table.locate(near, demand)?;
        let [first, end] = [vertex, vertex + 1]
            .map(|vertex| self.pieces.partition_point(|piece| piece.side / 2 < vertex));
        (first..end)
            .map(|number| (self.pieces[number].worst_test(demand), number))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|best| best.1)
    }

    /// The neighbour beyond each test: move one parameter from the centre until it just fails.
    fn links(&self, number: usize) -> impl Iterator<Item = u32> {
        let (piece, rank) = (&self.pieces[number], self.reach.len());
        let scales = self.table.layout().row_scales;
        let lu = Lu::new(&Matrix::from_fn(rank, rank, |i, k| {
            piece.parameters[i].0.weights[k] / scales[k]
        }));
        let demand_at = move |mut values: Vec<f64>| -> Vec<f64> {
            lu.solve(&mut values);
            values.iter().zip(scales).map(|(value, scale)| value / scale).collect()
        };
        let centre = demand_at(piece.parameters.iter().map(|&(_, middle)| middle).collect());
        piece.tests.iter().map(move |(test, parameter)| {
            let (mut beyond, direction) = (
                centre.clone(),
                demand_at((0..rank).map(|k| f64::from(k == *parameter)).collect()),
            );
            add_scaled(
                &mut beyond,
                -(1.0 + OVERSHOOT) * test.at(&centre) / test.at(&direction),
                &direction,
            );
            self.find(Some(piece.side / 2), &beyond)
                .filter(|&other| other != number)
                .map_or(NO_LINK, |other| other as u32)
        })
    }

    fn arrays(&self) -> Option<PieceArrays<f64>> {
        let (rank, inputs, lanes) =
            (self.reach.len(), self.table.input_count(), 4 * test_quads(self.reach.len()));
        // The last quad of inputs overlaps the one before, so that it ends with x.
        let quads = || (0..width(inputs)).map(|quad| (4 * quad).min(inputs - 4));
        let (mut maps, mut records) = (Vec::new(), Vec::new());
        for (number, piece) in self.pieces.iter().enumerate() {
            let peak = piece.parameters[0].0;
            let mut forms: Vec<Form> =
                [peak].into_iter().chain(piece.tests.iter().map(|&(test, _)| test)).collect();
            // A piece that cannot be trusted gets a last test that always fails, and leads nowhere.
            forms.resize(lanes, if self.is_trusted(piece) { peak } else { peak.times(-1.0) });
            forms.extend(quads().flat_map(|first| &piece.moves[first..first + 4]));
            maps.extend(forms.chunks(4).flat_map(|quad| {
                (0..rank).flat_map(move |k| quad.iter().map(move |form| form.weights[k]))
            }));
            records.extend([piece.side].into_iter().chain(self.links(number)));
            records.resize((number + 1) * lanes, NO_LINK);
        }
        let limits = self.table.layout().limits.as_chunks::<4>().0;
        let limits = quads()
            .map(|first| {
                [0, 1, 3].map(|which| std::array::from_fn(|lane| limits[first + lane][which]))
            })
            .collect();

        let grid = Grid::fitting(self.table.layout().row_scales, self.pieces.len(), MOST_CELLS)?;
        let (mut index, mut last) = (vec![0; grid.len()], 0);
        grid.fill(0, &mut index, |_, demand| {
            let mut walk = std::iter::successors(Some(last), |&piece: &usize| {
                let link = records[piece * lanes + 1 + self.pieces[piece].first_failure(demand)?];
                (link != NO_LINK).then_some(link as usize)
            });
            last = walk.by_ref().take(4 * rank).last().unwrap_or(last);
            if self.pieces[last].worst_test(demand) < 0.0 {
                last = self.find(None, demand).unwrap_or(last);
            }
            last as u32
        });
        Some(PieceArrays {
            maps: Aligned::from_f64(&maps),
            limits,
            records,
            index,
            index_cells: grid.cells,
        })
    }
}
