//! Arithmetic as engineers write it in MATLAB or NumPy: `-sqrt(3)/2`, `np.cos(2*np.pi/5)`.
//!
//! ```text
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = {"+" | "-"} power
//! power   = operand ["^" {"+" | "-"} operand]
//! operand = (number | constant | [function] "(" sum ")" | matrix) {transpose}
//! ```
//!
//! The same grammar reads the text around a matrix, with [`MATRIX`] in the matrix's place. What
//! MATLAB and Python would read differently, such as `2^3^2`, is refused.

use crate::error::quoted;

/// Stands for the matrix in the text around it.
pub(crate) const MATRIX: &str = "\u{fffc}";

const MOST_DEPTH: usize = 32;
const MINUS_SIGNS: [&str; 4] = ["-", "−", "–", "－"];
const MODULES: [&str; 8] = ["np", "numpy", "math", "jnp", "torch", "pd", "pandas", "sp"];
/// Calls that leave a matrix as it is. Python's take only the bare list, as `2 * [1]` is `[1, 1]`.
const PYTHON_CONSTRUCTORS: [&str; 7] =
    ["array", "asarray", "matrix", "Matrix", "mat", "tensor", "DataFrame"];
const MATLAB_CONSTRUCTORS: [&str; 4] = ["double", "single", "sparse", "full"];
const KNOWN: &str = "only arithmetic, pi, sqrt, sin and cos are evaluated";
const KNOWN_FOR_MATRIX: &str = "a matrix may have only a factor, a divisor or a transpose";

/// Something that is done to a whole matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    Times(f64),
    Over(f64),
    Transpose,
    /// MATLAB's `'` does this too.
    Conjugate,
    /// It is given a type that holds only whole numbers.
    MustBeWhole,
}

enum Value {
    Number(f64),
    Matrix(Vec<Step>),
}

impl Value {
    fn number(self) -> Result<f64, String> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Matrix(_) => Err(KNOWN_FOR_MATRIX.to_owned()),
        }
    }

    fn then(self, step: Step) -> Self {
        match (self, step) {
            (Self::Number(number), Step::Times(factor)) => Self::Number(number * factor),
            (Self::Number(number), Step::Over(divisor)) => Self::Number(number / divisor),
            (Self::Number(number), _) => Self::Number(number),
            (Self::Matrix(mut steps), _) => {
                steps.push(step);
                Self::Matrix(steps)
            }
        }
    }
}

/// The value of a text that is one formula.
pub(crate) fn evaluate(text: &str) -> Result<f64, String> {
    Parser { rest: text, depth: 0, is_in_row: false }.whole()?.number()
}

/// The first cell of a row, and the text after it. As in MATLAB, `1 -2` is two cells.
pub(crate) fn first_cell(text: &str) -> Result<(f64, &str), String> {
    let mut parser = Parser { rest: text, depth: 0, is_in_row: true };
    Ok((parser.sum()?.number()?, parser.rest))
}

/// What a text does to the [`MATRIX`] in it.
pub(crate) fn steps(text: &str) -> Result<Vec<Step>, String> {
    match (Parser { rest: text, depth: 0, is_in_row: false }).whole()? {
        Value::Matrix(steps) => Ok(steps),
        Value::Number(_) => Err(KNOWN_FOR_MATRIX.to_owned()),
    }
}

/// Whether the text ends by opening one of Python's constructors: `np.array(`.
pub(crate) fn opens_python_call(text: &str) -> bool {
    let call = text.trim_end().strip_suffix('(').map(str::trim_end);
    call.is_some_and(|call| PYTHON_CONSTRUCTORS.iter().any(|name| call.ends_with(name)))
}

struct Parser<'a> {
    rest: &'a str,
    /// The parentheses that are open.
    depth: usize,
    /// Whether a space outside parentheses may end the formula.
    is_in_row: bool,
}

impl<'a> Parser<'a> {
    fn whole(mut self) -> Result<Value, String> {
        let value = self.sum()?;
        if self.rest.trim().is_empty() { Ok(value) } else { Err(self.unexpected()) }
    }

    fn unexpected(&self) -> String {
        match self.rest.trim() {
            "" => "the formula ends too soon".to_owned(),
            rest => format!("{} is out of place", quoted(&rest.replace(MATRIX, "[…]"))),
        }
    }

    /// Passes over one of these marks, if it comes next.
    fn take(&mut self, marks: &[&str]) -> bool {
        let next = self.rest.trim_start();
        let after = marks.iter().find_map(|mark| next.strip_prefix(mark));
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn expect(&mut self, mark: &str) -> Result<(), String> {
        if self.take(&[mark]) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn take_sign(&mut self) -> Option<f64> {
        if self.take(&MINUS_SIGNS) { Some(-1.0) } else { self.take(&["+"]).then_some(1.0) }
    }

    /// The product of all the signs that come next.
    fn take_signs(&mut self) -> f64 {
        std::iter::from_fn(|| self.take_sign()).product()
    }

    fn sum(&mut self) -> Result<Value, String> {
        let mut value = self.product()?;
        loop {
            let before = self.rest;
            let Some(sign) = self.take_sign() else { return Ok(value) };
            let clings_to_next = before.starts_with(char::is_whitespace)
                && !self.rest.starts_with(char::is_whitespace);
            if clings_to_next && self.is_in_row && self.depth == 0 {
                self.rest = before;
                return Ok(value);
            }
            value = Value::Number(value.number()? + sign * self.product()?.number()?);
        }
    }

    fn product(&mut self) -> Result<Value, String> {
        let mut value = self.signed()?;
        loop {
            if self.take(&["*", ".*"]) {
                value = match (value, self.signed()?) {
                    (Value::Number(factor), other) => other.then(Step::Times(factor)),
                    (matrix, factor) => matrix.then(Step::Times(factor.number()?)),
                };
            } else if self.take(&["/", "./"]) {
                value = value.then(Step::Over(self.signed()?.number()?));
            } else {
                return Ok(value);
            }
        }
    }

    fn signed(&mut self) -> Result<Value, String> {
        let sign = self.take_signs();
        let value = self.power()?;
        Ok(if sign < 0.0 { value.then(Step::Times(-1.0)) } else { value })
    }

    fn power(&mut self) -> Result<Value, String> {
        const POWERS: [&str; 3] = ["^", ".^", "**"];
        let base = self.operand()?;
        if !self.take(&POWERS) {
            return Ok(base);
        }
        let exponent = self.take_signs() * self.operand()?.number()?;
        if self.take(&POWERS) {
            return Err("a power of a power needs parentheses".to_owned());
        }
        Ok(Value::Number(base.number()?.powf(exponent)))
    }

    fn operand(&mut self) -> Result<Value, String> {
        self.rest = self.rest.trim_start();
        let mut value = if self.take(&[MATRIX]) {
            Value::Matrix(Vec::new())
        } else if self.take(&["("]) {
            let value = self.nested()?;
            self.expect(")")?;
            value
        } else if self.rest.starts_with(char::is_alphabetic) {
            self.named()?
        } else {
            Value::Number(self.number()?)
        };
        while matches!(value, Value::Matrix(_)) {
            if self.take(&["'"]) {
                value = value.then(Step::Conjugate);
            } else if !self.take(&[".'", ".T", ".transpose()"]) {
                break;
            }
            value = value.then(Step::Transpose);
        }
        Ok(value)
    }

    /// What follows an opening parenthesis.
    fn nested(&mut self) -> Result<Value, String> {
        if self.depth == MOST_DEPTH {
            return Err(format!("parentheses may be nested {MOST_DEPTH} deep"));
        }
        self.depth += 1;
        let value = self.sum()?;
        self.depth -= 1;
        Ok(value)
    }

    fn number(&mut self) -> Result<f64, String> {
        let after_digits = self.rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let exponent = after_digits.strip_prefix(['e', 'E']);
        let after = exponent.map_or(after_digits, |exponent| {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            digits.trim_start_matches(|c: char| c.is_ascii_digit())
        });
        let word = &self.rest[..self.rest.len() - after.len()];
        let number = word.parse().map_err(|_| self.unexpected())?;
        self.rest = after;
        Ok(number)
    }

    /// A name, with the modules before it.
    fn word(&mut self) -> &'a str {
        let start = self.rest.trim_start();
        let mut after = start;
        loop {
            after = after.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
            match after.strip_prefix('.').filter(|next| next.starts_with(char::is_alphabetic)) {
                Some(next) => after = next,
                None => break,
            }
        }
        self.rest = after;
        &start[..start.len() - after.len()]
    }

    /// A constant or a call.
    fn named(&mut self) -> Result<Value, String> {
        let word = self.word();
        let (module, last) = word.rsplit_once('.').unwrap_or(("", word));
        let name = if MODULES.contains(&module) { last } else { word };
        let unknown = || format!("{} is unknown; {KNOWN}", quoted(word));
        match name {
            "pi" | "π" => {
                self.take(&["()"]);
                return Ok(Value::Number(std::f64::consts::PI));
            }
            "inf" | "Inf" => return Ok(Value::Number(f64::INFINITY)),
            // In a row, MATLAB reads `sqrt (2)` as two cells.
            _ => self.rest = self.rest.strip_prefix('(').ok_or_else(unknown)?,
        }
        let value = match (name, self.nested()?) {
            ("sqrt", value) => Value::Number(value.number()?.sqrt()),
            ("sin", value) => Value::Number(exact_at_zeros(f64::sin, value.number()?)),
            ("cos", value) => Value::Number(exact_at_zeros(f64::cos, value.number()?)),
            // NumPy prints its own numbers in a list so.
            ("float64" | "float32", value) => value,
            ("transpose", matrix @ Value::Matrix(_)) => matrix.then(Step::Transpose),
            (_, matrix @ Value::Matrix(_)) if MATLAB_CONSTRUCTORS.contains(&name) => matrix,
            (_, Value::Matrix(steps))
                if steps.is_empty() && PYTHON_CONSTRUCTORS.contains(&last) =>
            {
                Value::Matrix(self.element_type()?.into_iter().collect())
            }
            (_, Value::Matrix(_)) => return Err(KNOWN_FOR_MATRIX.to_owned()),
            (_, Value::Number(_)) => return Err(unknown()),
        };
        self.expect(")")?;
        Ok(value)
    }

    /// What a constructor's `, dtype=…` demands of the values.
    fn element_type(&mut self) -> Result<Option<Step>, String> {
        if !self.take(&[","]) || self.rest.trim_start().starts_with(')') {
            return Ok(None);
        }
        if self.take(&["dtype"]) {
            self.expect("=")?;
        }
        self.take(&["'", "\""]);
        let kind = self.word();
        self.take(&["'", "\""]);
        self.take(&[","]);
        if kind.contains("float") || kind.contains("double") || ["f4", "f8"].contains(&kind) {
            Ok(None)
        } else if kind.contains("int") {
            Ok(Some(Step::MustBeWhole))
        } else {
            Err(format!("{} is no type of real numbers", quoted(kind)))
        }
    }
}

/// A sine or a cosine, with zero where all that is left is the rounding of an angle of moderate size.
fn exact_at_zeros(function: fn(f64) -> f64, angle: f64) -> f64 {
    let value = function(angle);
    let rounding = 4.0 * f64::EPSILON * angle.abs();
    if value.abs() <= rounding && rounding < 1e-10 { 0.0 } else { value }
}
