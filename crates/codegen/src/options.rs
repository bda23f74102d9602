use crate::error::CodegenError;
use crate::precision::Precision;

/// The error beyond which nothing is generated.
pub(crate) const MOST_ERROR: f64 = 1e-4;

/// The language of the generated solver.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Language {
    /// C99: `NAME.h` and `NAME.c`, with no dependencies.
    #[default]
    C,
    /// `NAME.rs`: a static table for the `no_std` crate `minpeak-runtime`.
    Rust,
}

/// The options of a generated solver.
#[derive(Clone, Debug)]
#[must_use]
pub struct Codegen {
    pub(crate) name: String,
    pub(crate) language: Language,
    pub(crate) precision: Precision,
    flash_budget: Option<u64>,
    pub(crate) has_self_test: bool,
}

impl Codegen {
    /// C in single precision, with `name` for its files and at the start of its identifiers.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            language: Language::C,
            precision: Precision::F32,
            flash_budget: None,
            has_self_test: false,
        }
    }

    /// The language.
    pub fn language(self, language: Language) -> Self {
        Self { language, ..self }
    }

    /// The arithmetic.
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// The most bytes of tables. The default is 512 KiB in single precision, which suits a
    /// microcontroller, and 32 MiB in double.
    pub fn flash_budget(self, bytes: u64) -> Self {
        Self { flash_budget: Some(bytes), ..self }
    }

    /// Whether to add a function that checks known answers on the target.
    pub fn self_test(self, has_self_test: bool) -> Self {
        Self { has_self_test, ..self }
    }

    /// Refuses a name that cannot be used. Generating does so too, but only after a table is built.
    pub fn check_name(&self) -> Result<(), CodegenError> {
        let name = &self.name;
        let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let is_reserved =
            name.contains("__") || name.ends_with('_') || name.eq_ignore_ascii_case("stdint");
        if is_word && !is_reserved && name.len() <= 48 {
            Ok(())
        } else {
            Err(CodegenError::BadName)
        }
    }

    pub(crate) fn check_size(&self, bytes: usize) -> Result<(), CodegenError> {
        let budget = self.flash_budget.unwrap_or(if self.precision == Precision::F32 {
            512 << 10
        } else {
            32 << 20
        });
        if bytes as u64 > budget {
            Err(CodegenError::TooLarge { bytes: bytes as u64, budget })
        } else {
            Ok(())
        }
    }

    pub(crate) fn check_error(&self, error: f64) -> Result<(), CodegenError> {
        if error <= MOST_ERROR {
            Ok(())
        } else {
            Err(CodegenError::TooInexact { error, precision: self.precision })
        }
    }
}
