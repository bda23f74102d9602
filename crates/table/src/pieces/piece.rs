//! One linear piece of the balanced answer, and the list of them all.

use minpeak_linalg::{add_scaled, dot};
use minpeak_runtime::layout::{Limits, MOST_FLAT_RANK, ROOT, SignedVertex, Slot, TableLayout};

/// A point well inside a piece has each level's peak at this share of the one above, and each free
/// value at this share of the way up. Both are off the middle, where symmetric machines have borders.
const INNER_PEAK: f64 = 0.55;
const INNER_VALUE: f64 = 0.48;

/// A linear function of the demand, with a bound on the terms that cancelled in it.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    pub weights: [f64; MOST_FLAT_RANK],
    pub sizes: [f64; MOST_FLAT_RANK],
}

impl Form {
    /// One coordinate of the demand.
    fn coordinate(coordinate: usize) -> Self {
        let unit = std::array::from_fn(|place| f64::from(place == coordinate));
        Self { weights: unit, sizes: unit }
    }

    /// The sum of each form times its factor.
    pub fn sum<'a>(terms: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        terms.fold(Self::default(), |sum, (factor, form)| sum.plus(factor, form))
    }

    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        add_scaled(&mut self.weights, factor, &other.weights);
        add_scaled(&mut self.sizes, factor.abs(), &other.sizes);
        self
    }

    pub fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn at(&self, demand: &[f64]) -> f64 {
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
    /// The number of levels above it.
    depth: usize,
}

/// A level's peak or a free value.
#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub form: Form,
    /// Its value at a point well inside the piece.
    pub inner: f64,
    /// The sum of its two tests over the piece's peak, if that is constant.
    pub span: Option<f64>,
}

/// What must not be negative on a piece.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub form: Form,
    /// The parameter that it limits.
    pub parameter: usize,
}

#[derive(Clone, Default)]
pub(super) struct Piece {
    pub root: SignedVertex,
    /// The first is the peak.
    pub parameters: Vec<Parameter>,
    pub tests: Vec<Test>,
    /// Each input's distance from its trim.
    pub moves: Vec<Form>,
    /// What it chose at each depth, from the root down.
    pub path: Vec<Choice>,
}

/// A vertex for each part at one depth.
#[derive(Clone, Default)]
pub(super) struct Choice {
    pub vertices: Vec<SignedVertex>,
    /// The sum of their peaks. Of the choices after one path, a demand's own has the largest.
    pub score: Form,
}

impl Piece {
    pub fn peak(&self) -> Form {
        self.parameters[0].form
    }

    pub fn first_failure(&self, demand: &[f64]) -> Option<usize> {
        self.tests.iter().position(|test| test.form.at(demand) < 0.0)
    }

    pub fn worst_test(&self, demand: &[f64]) -> f64 {
        self.tests.iter().map(|test| test.form.at(demand)).fold(self.peak().at(demand), f64::min)
    }

    /// Adds a parameter, with the `tests` that limit it. Returns its number.
    fn add(&mut self, parameter: Parameter, tests: impl IntoIterator<Item = Form>) -> usize {
        let number = self.parameters.len();
        self.parameters.push(parameter);
        self.tests.extend(tests.into_iter().map(|form| Test { form, parameter: number }));
        number
    }

    /// Chooses a vertex for an open part, and opens that vertex's own parts.
    fn choose(
        &mut self,
        layout: &TableLayout<'_, f64>,
        part: &Open,
        choice: SignedVertex,
        open: &mut Vec<Open>,
    ) {
        let node = &layout.nodes[part.node];
        let map = layout.map(node, choice.vertex);
        let lane = |lane: usize| {
            Form::sum(part.demand.iter().enumerate().map(|(k, form)| (map.entry(lane, k), form)))
        };
        let lanes: Vec<Form> = (0..part.demand.len()).map(lane).collect();
        let peak = lanes[0].times(if choice.is_mirror_image { -1.0 } else { 1.0 });
        if self.path.len() == part.depth {
            self.path.push(Choice::default());
        }
        let Choice { vertices, score } = &mut self.path[part.depth];
        vertices.push(choice);
        *score = score.plus(1.0, &peak);

        let level = match part.cap.map(|cap| self.parameters[cap]) {
            Some(cap) => {
                let span = (part.depth == 1).then_some(1.0);
                let parameter = Parameter { form: peak, inner: INNER_PEAK * cap.inner, span };
                self.add(parameter, [peak, cap.form.plus(-1.0, &peak)])
            }
            None => self.add(Parameter { form: peak, inner: 1.0, span: None }, []),
        };
        let limits = map.floors().as_flattened().iter().zip(map.ceilings().as_flattened());
        for (lane, (&floor, &ceiling)) in lanes.iter().zip(limits).skip(1) {
            // A lane with no limits belongs to a part.
            if floor.is_finite() {
                let share = (1.0 - INNER_VALUE) * floor + INNER_VALUE * ceiling.min(1.0);
                let above = lane.plus(-floor, &peak);
                let below = ceiling.is_finite().then(|| peak.times(ceiling).plus(-1.0, lane));
                let inner = self.parameters[level].inner * share;
                let span = (part.depth == 0 && ceiling.is_finite()).then_some(ceiling - floor);
                self.add(Parameter { form: *lane, inner, span }, [above].into_iter().chain(below));
            }
        }
        for (input, slot) in layout.members_of(node).zip(layout.slots_of(node, choice.vertex)) {
            let Limits { down, up, range, .. } = layout.limits_of(input);
            self.moves[input] = match slot {
                Slot::DOWN => lanes[0].times(down),
                Slot::UP => lanes[0].times(up),
                _ => slot.lane().map_or(Form::default(), |lane| lanes[lane].times(range)),
            };
        }
        for child in layout.parts_of(layout.header(part.node, choice.vertex).recovery) {
            let demand =
                lanes[child.first_lane..][..layout.nodes[child.node].rank as usize].to_vec();
            open.push(Open { node: child.node, demand, cap: Some(level), depth: part.depth + 1 });
        }
    }
}

/// Every piece of a table, in the order of their root vertices, unless there are more than `most`.
pub(super) fn all_pieces(layout: &TableLayout<'_, f64>, most: usize) -> Option<Vec<Piece>> {
    let root = layout.root();
    let demand = (0..root.rank as usize).map(Form::coordinate).collect();
    let blank = Piece { moves: vec![Form::default(); root.members as usize], ..Piece::default() };
    let mut pieces = Vec::new();
    let open = vec![Open { node: ROOT, demand, cap: None, depth: 0 }];
    expand(layout, blank, open, &mut pieces, most).then_some(pieces)
}

/// Adds every way to finish `piece`. Gives up, and returns false, when there are more than `most`.
fn expand(
    layout: &TableLayout<'_, f64>,
    piece: Piece,
    mut open: Vec<Open>,
    pieces: &mut Vec<Piece>,
    most: usize,
) -> bool {
    let Some(part) = open.pop() else {
        pieces.push(piece);
        return pieces.len() <= most;
    };
    let node = &layout.nodes[part.node];
    let images: &[bool] = if layout.shape.is_mirrored { &[false, true] } else { &[false] };
    for vertex in node.vertex_ids() {
        for &is_mirror_image in images {
            let choice = SignedVertex { vertex, is_mirror_image };
            let mut piece = piece.clone();
            let mut open = open.clone();
            if part.node == ROOT {
                piece.root = choice;
            }
            piece.choose(layout, &part, choice, &mut open);
            if !expand(layout, piece, open, pieces, most) {
                return false;
            }
        }
    }
    node.vertices > 0
}
