//! Runs the Rust in the README and in `docs/` as doctests.
#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal),*) => {$(
        #[doc = include_str!($path)]
        struct $name;
    )*};
}

pages!(
    Readme: "../../README.md",
    ChoosingAMethod: "../../docs/choosing-a-method.md",
    Control: "../../docs/control.md",
    Discs: "../../docs/discs.md",
    Walkthroughs: "../../docs/walkthroughs.md"
);
