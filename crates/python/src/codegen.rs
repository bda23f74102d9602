//! The words that choose what code is generated.

use minpeak::codegen::{Codegen, CodegenMethod, Language, Precision};
use pyo3::prelude::*;

use crate::errors::value_error;

pub fn options(name: &str, float: &str, language: &str, method: &str) -> PyResult<Codegen> {
    let precision = match float {
        "f32" => Precision::F32,
        "f64" => Precision::F64,
        _ => return Err(value_error("`float` must be 'f32' or 'f64'")),
    };
    let language = match language {
        "c" => Language::C,
        "rust" => Language::Rust,
        _ => return Err(value_error("`language` must be 'c' or 'rust'")),
    };
    let method = match method {
        "auto" => CodegenMethod::Auto,
        "table" => CodegenMethod::Table,
        "simplex" => CodegenMethod::Simplex,
        _ => return Err(value_error("`method` must be 'auto', 'table' or 'simplex'")),
    };
    Ok(Codegen::new(name).precision(precision).language(language).method(method))
}
