//! The README's table of the three answers.

use minpeak::{Solver, System};

#[test]
fn the_readme_shows_the_three_answers_as_they_are() {
    let thrusters = || System::builder(&[[1.0, 0.2]]);
    for (answer, builder) in [
        ("least peak | none", thrusters()),
        ("quiet | `free_peak = 1`", thrusters().free_peak(1.0)),
        ("soft | `soft = true`", thrusters().soft(true)),
    ] {
        let solver = Solver::new(&builder.build().unwrap()).unwrap();
        let cells = [0.6, 1.1, 1.5].map(|demand| {
            let solution = solver.solve(&[demand]).unwrap();
            format!("{:.2}, {:.2}", solution.x()[0], solution.x()[1])
        });
        let row = format!("| {answer} | {} |", cells.join(" | "));
        assert!(include_str!("../../README.md").contains(&row), "{row}");
    }
}
