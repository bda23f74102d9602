//! The variables of the LP.
//!
//! They are numbered: the inputs, then a logical variable s for each row, then one that stands for
//! any logical variable held at zero, then λ.

use minpeak_model::System;

/// The limits of every variable, and the one that each nonbasic variable sits at.
#[derive(Debug)]
pub(super) struct Boxes {
    /// The number of inputs, which come first.
    pub inputs: usize,
    pub down: Vec<f64>,
    pub up: Vec<f64>,
    /// +1 at the upper limit, −1 at the lower.
    pub side: Vec<f64>,
}

impl Boxes {
    /// The inputs' limits are still to be set.
    pub fn new(system: &System) -> Self {
        let inputs = system.input_count();
        let count = inputs + system.demand_len() + 2;
        let mut down = vec![0.0; count];
        let mut up = vec![0.0; count];
        up[inputs + system.output_count()..inputs + system.demand_len()].fill(f64::INFINITY);
        down[count - 1] = f64::NEG_INFINITY;
        up[count - 1] = f64::INFINITY;
        Self { inputs, down, up, side: vec![-1.0; count] }
    }

    /// The number of variables.
    pub fn count(&self) -> usize {
        self.up.len()
    }

    /// The number of λ.
    #[inline(always)]
    pub fn lambda(&self) -> usize {
        self.up.len() - 1
    }

    /// The number of a logical variable that is held at zero. Any of them can be renamed to it.
    #[inline(always)]
    pub fn frozen(&self) -> usize {
        self.up.len() - 2
    }

    #[inline(always)]
    pub fn is_logical(&self, variable: usize) -> bool {
        (self.inputs..self.lambda()).contains(&variable)
    }

    #[inline(always)]
    pub fn is_slack(&self, variable: usize) -> bool {
        self.up[variable] == f64::INFINITY
    }

    /// How far a value lies above the variable's upper limit or, if negative, below its lower one.
    #[inline(always)]
    pub fn excess(&self, variable: usize, value: f64) -> f64 {
        let over = value - self.up[variable];
        let under = value - self.down[variable];
        (if over > 0.0 { over } else { 0.0 }) + if under < 0.0 { under } else { 0.0 }
    }

    #[inline(always)]
    pub fn width(&self, variable: usize) -> f64 {
        self.up[variable] - self.down[variable]
    }
}
