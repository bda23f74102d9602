//! Turns a piece's tests into [gauges](minpeak_runtime::layout::Pieces), which must not exceed the peak.

use minpeak_runtime::Float;

use super::piece::{Form, Piece};

/// No test of a limited input exceeds twice the peak, so with this margin a single test's gauge
/// never reaches its lower border.
const MOST_TEST: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Gauge {
    pub form: Form,
    /// The tests that fail as it overshoots upward, and downward.
    pub tests: [Option<usize>; 2],
}

impl Gauge {
    /// One that no demand passes, for a piece that cannot be trusted.
    pub fn failing(piece: &Piece) -> Self {
        Self { form: piece.peak().times(f64::NAN), tests: [None; 2] }
    }
}

/// The peak, and then the gauges of each parameter in turn. If they are `two_sided`, one does for
/// both tests of a parameter that is limited by the peak itself.
pub(super) fn gauges_of(piece: &Piece, are_two_sided: bool) -> Vec<Gauge> {
    let peak = piece.peak();
    let tolerant = |test: usize| piece.tests[test].form.plus(f64::ACCEPTED_EXCESS, &peak);
    let numbers: Vec<usize> = (0..piece.tests.len()).collect();
    let parameter_of = |test: usize| piece.tests[test].parameter;
    let mut gauges = vec![Gauge { form: peak, tests: [None; 2] }];
    for tests in numbers.chunk_by(|&a, &b| parameter_of(a) == parameter_of(b)) {
        match (tests, piece.parameters[parameter_of(tests[0])].span) {
            (&[above, below], Some(span)) if are_two_sided => {
                let difference = tolerant(above).plus(-1.0, &tolerant(below));
                let form = difference.times(1.0 / (span + 2.0 * f64::ACCEPTED_EXCESS));
                gauges.push(Gauge { form, tests: [Some(below), Some(above)] });
            }
            _ => gauges.extend(tests.iter().map(|&test| Gauge {
                form: peak.plus(-2.0 / MOST_TEST, &tolerant(test)),
                tests: [Some(test), None],
            })),
        }
    }
    gauges
}
