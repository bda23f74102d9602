//! A controller as generated Rust spells it now. Users' firmware holds these spellings, so a key may be added,
//! but none may change.

use crate::control::{Controller, Design};
use crate::{Float, LayoutError, Table};

/// The steps that a tick may take, unless it is told otherwise.
const STEP_LIMIT: usize = 1000;

/// A system and its keys by name, to make a [`Controller`] of. `minpeak codegen --language rust` writes the
/// calls, with values that it has checked and rounded. A key that is not given is off.
///
/// ```
/// use minpeak_runtime::{Controller, Keys, Verdict};
///
/// // Two rotors, whose roll comes before their thrust.
/// let keys = Keys::new(&[1.0_f32, -1.0, 1.0, 1.0], &[0.0; 2], &[1.0; 2], &[0.0; 2]).priority_of(&[0, 1]);
/// let mut controller = Controller::<_, 4, 2>::new(keys)?;
///
/// let (mut x, mut met) = ([0.0; 2], [0.0; 2]);
/// assert_eq!(controller.step(&[0.5, 2.0], &mut x, &mut met).verdict(), Verdict::Saturated);
/// assert_eq!(met, [0.5, 1.5]);
/// # Ok::<(), minpeak_runtime::LayoutError>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Keys<'a, T: Float> {
    design: Design<'a, T>,
    table: Option<Table<'a, T>>,
}

macro_rules! keys {
    ($($(#[$doc:meta])* $key:ident: $kind:ty,)*) => {$(
        $(#[$doc])*
        pub fn $key(mut self, $key: $kind) -> Self {
            self.design.$key = $key;
            self
        }
    )*};
}

impl<'a, T: Float> Keys<'a, T> {
    /// The rows of a matrix laid end to end, and each input's limits and trim. The rows are the stars, then
    /// the outputs, then the inequalities.
    pub fn new(matrix: &'a [T], lower: &'a [T], upper: &'a [T], trim: &'a [T]) -> Self {
        let inputs = lower.len();
        let rows = matrix.len().checked_div(inputs).unwrap_or(0);
        let design = Design {
            inputs,
            equations: rows,
            rows,
            matrix,
            lower,
            upper,
            trim,
            step_limit: STEP_LIMIT,
            largest: T::from_f64(if size_of::<T>() == size_of::<f32>() { 1e30 } else { 1e290 }),
            ..Design::default()
        };
        Self { design, table: None }
    }

    keys! {
        /// How many of the first rows hold a sum of inputs at zero. A demand has no entry for them.
        stars: usize,
        /// Each output's group, from 0. With it, x always keeps to the limits.
        priority_of: &'a [u8],
        /// The outputs to fall back toward.
        rest: &'a [T],
        /// The most that each input moves in a tick.
        max_step: &'a [T],
        /// The share by which the peak may exceed the least.
        margin: T,
        /// Any peak up to this one is fine.
        free_peak: T,
        /// The weights on the outputs' misses, which make the priorities soft. They need `input_weights`.
        output_weights: &'a [T],
        /// The weights on the inputs, in the effort.
        input_weights: &'a [T],
        /// Where the effort is least, but for the cost.
        prefer: &'a [T],
        /// What each input's distance from its trim costs.
        cost: &'a [T],
        /// For each input, the number of the disc that it is in, from 1; or 0 for none. Discs need soft priorities.
        disc_of: &'a [u8],
        /// The most steps that a tick may take.
        step_limit: usize,
    }

    /// How many of the last rows are inequalities.
    pub fn inequalities(mut self, count: usize) -> Self {
        self.design.equations = self.design.rows.saturating_sub(count);
        self
    }

    /// The last group, if its outputs may go anywhere.
    pub fn floating(mut self, group: u8) -> Self {
        self.design.floating = Some(group);
        self
    }

    /// The snapped matrix, the one that decides what is given up, and the miss that they excuse, in spans.
    pub fn snap(mut self, snapped: &'a [T], deciding: &'a [T], miss: T) -> Self {
        self.design = Design { snapped, deciding, snap_miss: miss, ..self.design };
        self
    }

    /// A table of the least peak, which is asked first.
    pub fn table(self, table: Table<'a, T>) -> Self {
        Self { table: Some(table), ..self }
    }
}

impl<'a, T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Controller<'a, T, WIDTH, ROWS, DISCS>
{
    /// Checks that the lists fit one another, and makes a controller that is ready for its first tick.
    #[inline(always)]
    pub fn new(keys: Keys<'a, T>) -> Result<Self, LayoutError> {
        Self::of_design(keys.design, keys.table)
    }
}
