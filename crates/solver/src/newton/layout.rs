//! Where each input stands among the engine's lanes.

use minpeak_core::Lanes;
use minpeak_core::least_squares::Disc;

/// The sizes of a problem, and its discs.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub rows: usize,
    pub inputs: usize,
    pub discs: &'a [Vec<usize>],
}

/// The discs come first, with each one's inputs in the same lane of neighbouring blocks. The other inputs follow.
pub(super) struct Layout<V> {
    pub discs: Vec<Disc<V>>,
    /// The input in each lane. Empty if there are no discs.
    pub order: Vec<usize>,
    pub blocks: usize,
}

/// Stands in a lane that has no input.
const SPARE: usize = usize::MAX;

impl<V: Lanes> Layout<V> {
    pub fn new(zero: V, shape: Shape<'_>) -> Self {
        let mut layout =
            Self { discs: Vec::new(), order: Vec::new(), blocks: shape.inputs.div_ceil(V::WIDTH) };
        if shape.discs.is_empty() {
            return layout;
        }
        let mut is_round = vec![false; shape.inputs];
        for len in [2, 3] {
            let alike: Vec<&Vec<usize>> =
                shape.discs.iter().filter(|disc| disc.len() == len).collect();
            for discs in alike.chunks(V::WIDTH) {
                let first = layout.order.len() / V::WIDTH;
                layout.discs.push(Disc::new(
                    zero,
                    [first, first + 1],
                    (len == 3).then_some(first + 2),
                ));
                for member in 0..len {
                    layout.append(discs.iter().map(|disc| disc[member]));
                }
            }
        }
        for &input in shape.discs.iter().flatten() {
            is_round[input] = true;
        }
        layout.append((0..shape.inputs).filter(|&input| !is_round[input]));
        Self { blocks: layout.order.len() / V::WIDTH, ..layout }
    }

    /// Adds whole blocks.
    fn append(&mut self, inputs: impl Iterator<Item = usize>) {
        self.order.extend(inputs);
        self.order.resize(self.order.len().next_multiple_of(V::WIDTH), SPARE);
    }
}
