//! Formulas, against the values of the trees that they are printed from.

use fastrand::Rng;
use minpeak_io::ReadOptions;

use crate::{read, rounds};

/// How tightly a formula's last operation binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

struct Formula {
    text: String,
    value: f64,
    binding: Binding,
}

impl Formula {
    /// With no more parentheses than it needs. `module` is `np.` for Python.
    fn random(random: &mut Rng, depth: usize, module: &str) -> Self {
        let kind = random.usize(..if depth == 0 { 2 } else { 11 });
        let gap = if random.bool() { " " } else { "" };
        let number = f64::from(random.u8(1..40)) / 4.0;
        let mut inner = |least: Binding| {
            let Self { text, value, binding } = Self::random(random, depth - 1, module);
            (if binding < least { format!("({text})") } else { text }, value)
        };
        let mut binary = |mark: &str, left, right, binding, operation: fn(f64, f64) -> f64| {
            let (left, right) = (inner(left), inner(right));
            (format!("{}{gap}{mark}{gap}{}", left.0, right.0), operation(left.1, right.1), binding)
        };
        let power = if module.is_empty() { "^" } else { "**" };
        let (text, value, binding) = match kind {
            0 => (number.to_string(), number, Binding::Atom),
            1 => (format!("{module}pi"), std::f64::consts::PI, Binding::Atom),
            2 => binary("+", Binding::Sum, Binding::Product, Binding::Sum, |a, b| a + b),
            3 => binary("-", Binding::Sum, Binding::Product, Binding::Sum, |a, b| a - b),
            4 => binary("*", Binding::Product, Binding::Sign, Binding::Product, |a, b| a * b),
            5 => binary("/", Binding::Product, Binding::Sign, Binding::Product, |a, b| a / b),
            6 => binary(power, Binding::Atom, Binding::Atom, Binding::Power, f64::powf),
            7 => {
                let (text, value) = inner(Binding::Power);
                (format!("-{text}"), -value, Binding::Sign)
            }
            _ => {
                let functions = [
                    ("sqrt", f64::sqrt as fn(f64) -> f64),
                    ("sin", |angle| exact(angle, angle.sin())),
                    ("cos", |angle| exact(angle, angle.cos())),
                ];
                let (name, function) = functions[kind - 8];
                let (text, value) = inner(Binding::Sum);
                (format!("{module}{name}({text})"), function(value), Binding::Atom)
            }
        };
        Self { text, value, binding }
    }
}

fn values(text: &str) -> Result<Vec<f64>, String> {
    let rows = read(text.as_bytes(), &ReadOptions::default(), None);
    rows.map(|rows| rows.values).map_err(|error| error.to_string())
}

/// Zero at a multiple of a right angle that gives it, and otherwise the value.
fn exact(angle: f64, value: f64) -> f64 {
    if (1.0..1e5).contains(&angle.abs()) && value.abs() < 1e-15 * angle.abs() { 0.0 } else { value }
}

#[test]
fn random_formulas_have_the_values_of_their_trees() {
    let mut random = Rng::with_seed(3);
    for round in 0..rounds(3000) {
        let module = ["", "np."][round % 2];
        let [factor, first, second] = [(); 3].map(|()| Formula::random(&mut random, 3, module));
        let text = match module {
            "" => format!("A = ({}) * [{} {}];", factor.text, first.text, second.text),
            _ => format!("A = ({}) * np.array([[{}, {}]])", factor.text, first.text, second.text),
        };
        let expected = vec![factor.value * first.value, factor.value * second.value];
        let is_finite = expected.iter().all(|value| value.is_finite());
        assert_eq!(values(&text).ok(), is_finite.then_some(expected), "{text}");
    }
}

#[test]
fn nesting_is_bounded_and_long_chains_take_no_stack() {
    let nested = |depth: usize| format!("A = [1 {}2{}]", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(values(&nested(32)), Ok(vec![1.0, 2.0]));
    for depth in [33, 100_000] {
        assert!(values(&nested(depth)).unwrap_err().contains("nested 32 deep"));
    }
    let chains = format!("A = [{}1 1{}]", "-".repeat(100_001), "+1".repeat(99_999));
    assert_eq!(values(&chains), Ok(vec![-1.0, 1e5]));
    assert!(values("A = [2^3^2]").unwrap_err().contains("a power of a power"));
}
