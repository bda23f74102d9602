use minpeak_model::System;

/// The x of the last tick, and how far the next may be from it.
#[derive(Debug)]
pub(crate) struct LastX {
    /// Empty unless the system keeps to its limits.
    x: Vec<f64>,
    /// Empty without `max_step`.
    steps: Vec<f64>,
}

impl LastX {
    pub fn new(system: &System) -> Self {
        let x = if system.keeps_limits() { system.trim().to_vec() } else { Vec::new() };
        Self { x, steps: system.max_step().unwrap_or_default().to_vec() }
    }

    /// Whether an x within the limits is plainly within the window too. If so, it becomes the last.
    #[inline(always)]
    pub fn admit(&mut self, x: &[f64]) -> bool {
        if self.x.is_empty() {
            return true;
        }
        let is_near = self.steps.is_empty() || are_near(&self.x, x, &self.steps);
        if is_near {
            self.x.copy_from_slice(x);
        }
        is_near
    }

    /// Whether an x within the limits is within the window too, if only on its very edge.
    #[inline(always)]
    pub fn allows(&self, system: &System, x: &[f64]) -> bool {
        self.steps.is_empty() || system.is_in_window(&self.x, x)
    }

    #[inline(always)]
    pub fn set(&mut self, x: &[f64]) {
        if !self.x.is_empty() {
            self.x.copy_from_slice(x);
        }
    }

    #[inline(always)]
    pub fn get(&self) -> &[f64] {
        &self.x
    }

    /// Brings it within a system's limits.
    pub fn hold(&mut self, system: &System) {
        if !self.x.is_empty() {
            system.hold(&mut self.x);
        }
    }

    /// Writes the x for a tick that has no answer: the last one, or the trim if none is kept.
    pub fn stay(&mut self, system: &System, x: &mut [f64]) {
        self.hold(system);
        x.copy_from_slice(if self.x.is_empty() { system.trim() } else { &self.x });
    }
}

/// Whether each value has moved by less than its step. Pairs go together, without a branch.
#[inline(always)]
fn are_near(last: &[f64], x: &[f64], steps: &[f64]) -> bool {
    let excess = |last: f64, value: f64, step: f64| (value - last).abs() - step;
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let mut worst = [f64::NEG_INFINITY; 2];
    let pairs =
        last.as_chunks::<2>().0.iter().zip(x.as_chunks::<2>().0).zip(steps.as_chunks::<2>().0);
    for ((last, x), steps) in pairs {
        worst = [0, 1].map(|lane| larger(excess(last[lane], x[lane], steps[lane]), worst[lane]));
    }
    if let ([.., last], [.., value], [.., step]) = (last, x, steps) {
        worst[0] = larger(excess(*last, *value, *step), worst[0]);
    }
    larger(worst[0], worst[1]) < 0.0
}
