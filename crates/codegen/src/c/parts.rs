//! One C file from `c/solver.c` and the parts that it includes.

macro_rules! parts {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../c/", $name)))),*]
    };
}

const SOLVER: &str = include_str!("../../c/solver.c");
const PARTS: [(&str, &str); 20] = parts![
    "advance.c",
    "answer.c",
    "basics.c",
    "change.c",
    "descent.c",
    "engine.c",
    "fair.c",
    "lookup.c",
    "machine.c",
    "quiet.c",
    "raise.c",
    "saturate.c",
    "self_test.c",
    "speeds.c",
    "step.c",
    "tableau.c",
    "tick.c",
    "unchecked.c",
    "variable.c",
    "whole.c",
];

/// The text of `data`, and then of each part that `solver.c` includes where these `flags` are set.
pub(super) fn joined(data: &str, flags: &[(&str, bool)]) -> String {
    let mut text = data.to_owned();
    let mut is_included = true;
    for line in SOLVER.lines() {
        if let Some(flag) = line.strip_prefix("#if ") {
            is_included = flags.contains(&(flag, true));
        } else if line == "#else" {
            is_included = !is_included;
        } else if line == "#endif" {
            is_included = true;
        } else if let Some((_, part)) =
            PARTS.iter().find(|(name, _)| line == format!("#include \"{name}\""))
            && is_included
        {
            text.extend(["\n", part]);
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solver_includes_each_part_once_and_nothing_else_but_its_data() {
        let mut included: Vec<&str> =
            SOLVER.lines().filter_map(|line| line.strip_prefix("#include ")).collect();
        assert_eq!(included.remove(0), "\"data.h\"");
        included.sort_unstable();
        assert_eq!(included, PARTS.map(|(name, _)| format!("\"{name}\"")));
    }

    #[test]
    fn a_flag_chooses_between_parts() {
        let has = |flag: bool, word: &str| joined("", &[("IS_CHECKED", flag)]).contains(word);
        assert!(has(true, "raise_level") && !has(true, "by the table alone"));
        assert!(has(false, "by the table alone") && !has(false, "raise_level"));
    }

    /// Else a solver whose name is the start of that identifier would not compile.
    #[test]
    fn no_private_name_ends_like_a_public_one() {
        let endings = ["solve", "solve_warm", "saturate", "self_test", "state", "step", "reset_to"];
        let macros =
            ["INPUTS", "OUTPUTS", "DEMANDS", "OPTIMAL", "INFEASIBLE", "NOT_FINITE", "SATURATED"];
        let others = ["set_limits", "set_matrix", "INEXACT", "STEP_LIMIT"];
        for word in PARTS
            .iter()
            .flat_map(|(_, part)| part.split(|c: char| !c.is_alphanumeric() && c != '_'))
        {
            let mut all = endings.iter().chain(&macros).chain(&others);
            assert!(!all.any(|ending| word.ends_with(&format!("_{ending}"))), "{word}");
        }
    }
}
