//! `shortest_path [FILE SOURCE TARGET]`: each row is a directed edge `from,to,length`, and the
//! nodes count from 0. It prints `value V` first, where V is `inf` if the target cannot be reached.

mod input;

use minpeak::lp::Graph;

fn run() -> input::Result<String> {
    let rows = input::rows("0,1,4 \n 0,2,1 \n 2,1,2 \n 1,3,1 \n 2,3,5", Some(3))?;
    let source: usize = input::argument(2, "SOURCE", 0)?;
    let target: usize = input::argument(3, "TARGET", 3)?;
    let node = |value: f64| {
        (value >= 0.0 && value.fract() == 0.0)
            .then_some(value as usize)
            .ok_or(format!("{value} is not a node's number"))
    };
    let edges = rows
        .iter()
        .map(|row| Ok((node(row[0])?, node(row[1])?, row[2])))
        .collect::<input::Result<Vec<_>>>()?;
    let last = edges.iter().map(|&(from, to, _)| from.max(to)).fold(source.max(target), usize::max);
    let paths = Graph::new(last.saturating_add(1), &edges)?.shortest_paths(source, target)?;
    Ok(match paths.length().zip(paths.path()) {
        Some((length, path)) => format!("value {length}\npath {path:?}"),
        None => format!("value inf\nnode {target} is unreachable from node {source}"),
    })
}

fn main() -> std::process::ExitCode {
    input::finish(run())
}
