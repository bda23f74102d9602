//! `game [FILE]`: solves the zero-sum game with these payoffs to the row player. It prints `value V` first.

mod input;

fn run() -> input::Result<String> {
    let game = minpeak::lp::solve_game(&input::rows("3,-1 \n -2,1", None)?)?;
    let (rows, columns) = (game.row_strategy(), game.column_strategy());
    Ok(format!(
        "value {}\nrows {rows:?}\ncolumns {columns:?}\nexploitability {:e}",
        game.value(),
        game.exploitability()
    ))
}

fn main() -> std::process::ExitCode {
    input::finish(run())
}
