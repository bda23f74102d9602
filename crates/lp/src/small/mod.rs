//! The dual simplex for a small matrix that changes with every demand.
//!
//! It needs no [`Scaling`](minpeak_model::Scaling), and works on whole rows in vector registers. It
//! answers only the plain case: an optimum that is clearly the only one, and so is the balanced one
//! from any start. Ties, rays and doubts are left to the [`Simplex`](crate::Simplex).

mod proof;
mod row;
mod tableau;

use minpeak_model::{System, certificate};
use minpeak_runtime::quad::{Portable, Quad, Simd, Tokens, Vectorised};

use row::{MOST_COLUMNS, Stored};
use tableau::{Memory, SmallTableau};

const MOST_ROWS: usize = 8;
/// With at most this many more inputs than rows, a cold start is plain elimination. The steps that
/// follow are then in the coordinates of the kernel, and are few.
const NARROW_KERNEL: usize = 2;
/// An answer whose certificate is worse than this has lost digits that the simplex would keep.
const ACCURATE: f64 = 1e-11;
/// After a failure it sits out twice as many demands as after the last, up to this many.
const LONGEST_PAUSE: u32 = 64;

type Kernel = fn(&mut SmallSimplex, &System, &[f64], &mut [f64], &mut [f64]) -> Option<f64>;

/// The inputs' limits, padded with zeros.
#[derive(Debug, Default)]
#[repr(align(64))]
struct Boxes {
    /// The room on each side, as a share of the range.
    down: Stored,
    up: Stored,
    range: Stored,
    trim: Stored,
    has_trim: bool,
}

/// The memory and the warm start, for systems of one shape. Solves do not allocate.
#[derive(Debug)]
pub struct SmallSimplex {
    kernel: Kernel,
    tokens: Tokens<f64>,
    boxes: Boxes,
    memory: Memory,
    /// The inputs that a cold start prefers.
    cold_preferred: Stored,
    /// The demands that it will still sit out, and those after the next failure.
    pause: u32,
    next_pause: u32,
}

impl SmallSimplex {
    /// There is one for up to 8 rows and 32 inputs, with no inequalities, stars or unlimited inputs.
    pub fn new(system: &System) -> Option<Self> {
        Self::with_tokens(system, Tokens::up_to(Simd::Fastest))
    }

    fn with_tokens(system: &System, tokens: Tokens<f64>) -> Option<Self> {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        let is_plain = system.inequality_count() == 0
            && system.star_rows() == 0
            && !system.has_unlimited_inputs();
        if !is_plain || rows > MOST_ROWS.min(inputs) {
            return None;
        }
        let kernel = match tokens.simd() {
            Simd::Portable => kernel_for::<Portable<f64>>(inputs)?,
            _ => kernel_for::<<f64 as Vectorised>::Fastest>(inputs)?,
        };
        let mut simplex = Self {
            kernel,
            tokens,
            boxes: Boxes::default(),
            memory: Memory::default(),
            cold_preferred: [f64::from(inputs - rows <= NARROW_KERNEL); MOST_COLUMNS],
            pause: 0,
            next_pause: 0,
        };
        simplex.limits_changed(system);
        simplex.forget();
        Some(simplex)
    }

    /// Takes up the system's limits and trim.
    pub fn limits_changed(&mut self, system: &System) {
        let boxes = &mut self.boxes;
        for input in 0..system.input_count() {
            let (down, up) = system.room(input);
            let range = system.range(input);
            boxes.down[input] = if range > 0.0 { down / range } else { 0.0 };
            boxes.up[input] = if range > 0.0 { up / range } else { 0.0 };
            boxes.range[input] = range;
            boxes.trim[input] = system.trim()[input];
        }
        boxes.has_trim = system.trim().iter().any(|&trim| trim != 0.0);
    }

    /// Drops the basis, as for a matrix that is unlike the last.
    #[inline]
    pub fn start_cold(&mut self) {
        self.memory.preferred = self.cold_preferred;
        self.memory.last_basis = None;
    }

    /// Drops all that earlier demands have left.
    pub fn forget(&mut self) {
        self.start_cold();
        self.pause = 0;
        self.next_pause = 0;
    }

    /// Writes the optimum and its dual point, and returns the peak, if it is proved and clearly the
    /// only one. Otherwise both may be spoilt, but not if a length is wrong.
    ///
    /// A symmetric machine has ties on most ticks, so after failures it sits some demands out.
    #[inline]
    pub fn solve(
        &mut self,
        system: &System,
        demand: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        if demand.len() != system.demand_len() || x.len() != system.input_count() {
            return None;
        }
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        let peak = (self.kernel)(self, system, demand, x, dual);
        if peak.is_some() {
            self.next_pause /= 2;
        } else {
            self.pause = self.next_pause;
            self.next_pause = LONGEST_PAUSE.min(2 * self.next_pause + 1);
        }
        peak
    }
}

fn kernel_for<Q: Quad<Float = f64>>(inputs: usize) -> Option<Kernel> {
    match inputs {
        ..=8 => Some(attempt::<Q, 2>),
        9..=12 => Some(attempt::<Q, 3>),
        13..=16 => Some(attempt::<Q, 4>),
        17..=24 => Some(attempt::<Q, 6>),
        25..=32 => Some(attempt::<Q, 8>),
        _ => None,
    }
}

/// One solve, with rows of `W` quads.
fn attempt<Q: Quad<Float = f64>, const W: usize>(
    simplex: &mut SmallSimplex,
    system: &System,
    demand: &[f64],
    x: &mut [f64],
    dual: &mut [f64],
) -> Option<f64> {
    let token = Q::token(simplex.tokens)?;
    let SmallSimplex { memory, boxes, .. } = simplex;
    let mut values = [0.0; MOST_COLUMNS];
    let (peak, is_plainly_proved) = Q::enter(
        token,
        #[inline(always)]
        || {
            let mut tableau = SmallTableau::<Q, W>::new(token, memory, system, boxes, demand)?;
            tableau.fill_basis()?;
            tableau.iterate()?;
            let answer = tableau.answer(boxes, dual)?;
            answer.x.store(&mut values);
            Some((answer.peak, answer.is_plainly_proved(token, system, boxes, demand, dual)))
        },
    )?;
    x.copy_from_slice(&values[..x.len()]);
    debug_assert!(
        !is_plainly_proved || certificate::of_optimum(system, demand, x, peak, dual).holds()
    );
    (is_plainly_proved || is_proved(system, demand, x, peak, dual)).then_some(peak)
}

fn is_proved(system: &System, demand: &[f64], x: &[f64], peak: f64, dual: &[f64]) -> bool {
    let certificate = minpeak_linalg::vectorised(
        #[inline(always)]
        || certificate::of_optimum(system, demand, x, peak, dual),
    );
    certificate.holds() && certificate.residual() <= ACCURATE && certificate.gap() <= ACCURATE
}

#[cfg(test)]
mod tests {
    use minpeak_model::{Job, Scaling, UNWATCHED, update};
    use minpeak_samples::{Kind, Sampler, distance, seeded_systems};

    use super::*;
    use crate::Simplex;

    /// Whether it answers. If so, the answer must be the general simplex's from cold.
    fn answers(small: &mut SmallSimplex, system: &System, demand: &[f64]) -> bool {
        let mut x = vec![0.0; system.input_count()];
        let mut dual = vec![0.0; demand.len()];
        let Some(peak) = small.solve(system, demand, &mut x, &mut dual) else { return false };
        assert!(system.check_optimum(demand, &x, peak, &dual).unwrap().holds());
        let mut expected = x.clone();
        let scaling = &Scaling::new(system);
        let job = &mut Job {
            system,
            scaling,
            demand,
            x: &mut expected,
            dual: &mut dual,
            monitor: UNWATCHED,
        };
        assert!(Simplex::new(system).solve(job).is_balanced);
        let size = minpeak_linalg::max_abs(&x);
        assert!(distance(&x, &expected) <= 1e-9 * size, "{x:?} for {expected:?}");
        true
    }

    #[test]
    fn any_answer_to_any_kind_of_system_is_the_balanced_one() {
        let mut answered = 0;
        for (mut sampler, system) in seeded_systems(600, Kind::all()) {
            let Some(mut small) = SmallSimplex::new(&system) else { continue };
            for _ in 0..12 {
                small.pause = 0;
                answered += usize::from(answers(&mut small, &system, &sampler.demand(&system)));
            }
        }
        assert!(answered > 1000, "{answered}");
    }

    #[test]
    fn every_kernel_answers_nearly_all_generic_matrices_warm_or_cold() {
        let mut sampler = Sampler::new(1);
        for (rows, inputs) in
            [(1, 1), (1, 5), (3, 8), (6, 8), (8, 8), (4, 11), (6, 16), (5, 21), (8, 32)]
        {
            let limited = sampler.gaussian(rows, inputs).to_builder().lower(&vec![0.25; inputs]);
            let limited = limited.upper(&vec![3.0; inputs]).trim(&vec![1.0; inputs]);
            let mut system = limited.build().unwrap();
            for tokens in [Tokens::NONE, Tokens::up_to(Simd::Fastest)] {
                let mut small = SmallSimplex::with_tokens(&system, tokens).unwrap();
                let mut answered = 0;
                for (tick, matrix) in
                    sampler.smooth(rows * inputs, 100).chunks(rows * inputs).enumerate()
                {
                    update::set_matrix(&mut system, matrix.chunks(inputs)).unwrap();
                    if tick % 2 == 0 {
                        small.start_cold();
                    }
                    answered += usize::from(answers(&mut small, &system, &sampler.normals(rows)));
                }
                assert!(answered >= 97, "{rows}×{inputs}: {answered}");
            }
        }
    }

    #[test]
    fn ties_bad_demands_and_wrong_lengths_get_no_answer() {
        let system = System::from_rows(&[[1.0, 0.0, 1.0, 2.0], [0.0, 1.0, 1.0, 2.0]]).unwrap();
        let fresh = || SmallSimplex::new(&system).unwrap();
        assert!(answers(&mut fresh(), &system, &[2.0, 1.9]));
        for demand in [&[2.0, -1.0][..], &[0.0; 2], &[f64::NAN, 1.0], &[1.0, f64::INFINITY], &[1.0]]
        {
            assert!(!answers(&mut fresh(), &system, demand), "{demand:?}");
        }
    }

    #[test]
    fn an_x_that_overflows_at_a_finite_peak_is_no_answer() {
        let system = System::builder(&[[1e-3]]).lower(&[-1e4]).upper(&[1e4]).build().unwrap();
        let fresh = || SmallSimplex::new(&system).unwrap();
        assert!(answers(&mut fresh(), &system, &[1e300]));
        assert!(!answers(&mut fresh(), &system, &[1e307]));
    }

    #[test]
    fn after_a_long_run_of_ties_it_soon_answers_again() {
        let system = System::from_rows(&[[1.0, 0.0, 1.0, 2.0], [0.0, 1.0, 1.0, 2.0]]).unwrap();
        let mut small = SmallSimplex::new(&system).unwrap();
        assert!((0..1000).all(|_| !answers(&mut small, &system, &[2.0, -1.0])));
        assert!(small.next_pause == LONGEST_PAUSE);
        assert!((0..=LONGEST_PAUSE).any(|_| answers(&mut small, &system, &[2.0, 1.9])));
    }
}
