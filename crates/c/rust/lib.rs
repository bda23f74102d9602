//! The text of the C port, which `minpeak-codegen` specialises. The C library itself needs no Rust: CMake
//! builds it, or any compiler from `src/minpeak.c`.
#![no_std]

macro_rules! parts {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../src/", $name)))),*]
    };
}

/// Each file that generated solvers share with the library, by the name that it is included under.
pub const PARTS: &[(&str, &str)] = parts![
    "arithmetic.h",
    "attempt.h",
    "changes.h",
    "discs.h",
    "fair.h",
    "least_peak.h",
    "least_squares/bounds.h",
    "least_squares/curved_search.h",
    "least_squares/direction.h",
    "least_squares/discs.h",
    "least_squares/fallback.h",
    "least_squares/givens.h",
    "least_squares/gram_schmidt.h",
    "least_squares/lens.h",
    "least_squares/line_search.h",
    "least_squares/problem.h",
    "least_squares/response.h",
    "least_squares/rows.h",
    "least_squares/solve.h",
    "levelling/leg.h",
    "levelling/repair.h",
    "levelling/replay.h",
    "levelling/search.h",
    "levelling/solve.h",
    "levelling/tableau.h",
    "levelling/terms.h",
    "levelling/variable.h",
    "machine.h",
    "measure.h",
    "parts.h",
    "quiet.h",
    "scaling.h",
    "soft.h",
    "state.h",
    "tick.h",
];

#[cfg(test)]
mod tests {
    #[test]
    fn the_cmake_package_has_the_version_of_the_crates() {
        let project = concat!("project(minpeak VERSION ", env!("CARGO_PKG_VERSION"), " ");
        assert!(include_str!("../CMakeLists.txt").contains(project));
    }
}
