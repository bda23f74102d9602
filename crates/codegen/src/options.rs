use crate::error::CodegenError;
use crate::precision::Precision;

/// With its folder on the include path, `NAME.h` would hide one of these: the headers of standard C, those
/// that they and the C++ library include, and the C library's own.
const HEADERS: &str = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal \
    stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath \
    threads time uchar wchar wctype alloca endian features libintl malloc memory newlib pthread reent sched \
    strings unistd minpeak";

/// The language of the generated solver.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Language {
    /// C99: `NAME.h` and `NAME.c`, with no dependencies.
    #[default]
    C,
    /// `NAME.rs`: static data for the `no_std` crate `minpeak-runtime`.
    Rust,
}

/// How the generated solver finds its answers.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum CodegenMethod {
    /// A table if one fits the flash budget, and otherwise the simplex.
    #[default]
    Auto,
    /// A table: the quickest, for a fixed matrix and fixed limits.
    Table,
    /// No table, so that the matrix and the limits can change. It takes up to 32 rows and 128 inputs.
    Simplex,
}

/// The options of a generated solver.
#[derive(Clone, Debug)]
#[must_use]
pub struct Codegen {
    pub(crate) name: String,
    pub(crate) language: Language,
    pub(crate) precision: Precision,
    pub(crate) method: CodegenMethod,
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
            method: CodegenMethod::Auto,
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

    /// A table or the simplex.
    pub fn method(self, method: CodegenMethod) -> Self {
        Self { method, ..self }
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
        let is_header = HEADERS.split_whitespace().any(|header| name.eq_ignore_ascii_case(header));
        let is_reserved = name.contains("__") || name.ends_with('_') || is_header;
        if is_word && !is_reserved && name.len() <= 48 {
            Ok(())
        } else {
            Err(CodegenError::BadName)
        }
    }

    /// For the other minpeak crates: the method asked for.
    #[doc(hidden)]
    pub fn chosen_method(&self) -> CodegenMethod {
        self.method
    }

    /// For the other minpeak crates: the most bytes of tables.
    #[doc(hidden)]
    pub fn budget(&self) -> u64 {
        let usual = if self.precision == Precision::F32 { 512 << 10 } else { 32 << 20 };
        self.flash_budget.unwrap_or(usual)
    }

    pub(crate) fn check_size(&self, bytes: usize) -> Result<(), CodegenError> {
        let (bytes, budget) = (bytes as u64, self.budget());
        if bytes > budget {
            return Err(CodegenError::TooLarge { bytes, budget, remedies: Vec::new() });
        }
        Ok(())
    }
}
