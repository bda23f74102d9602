//! Finding the vertices, against general polyhedral codes and on two threads.

use std::fs;
use std::hint::black_box;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::internal::linalg::dot;
use minpeak::internal::model::ties::TIE;
use minpeak::{Enumerator, Method, Solver, System};
use minpeak_samples::Sampler;

use super::markdown::{duration, heading, ratio};
use super::measure::{fastest, on_one_and_two, on_threads, probe};
use super::peers::Peers;
use crate::process::output_of;

pub fn run(peers: &Peers) -> Result<()> {
    let system = Sampler::new(1).gaussian(6, 12);
    let own = on_threads(1, || fastest(enumeration_of(&system)))?;
    heading(
        "Enumeration of a Gaussian 6×12, on one thread",
        &["minpeak", "cddlib", "Qhull", "ratio to the faster"],
    );
    let [cdd, qhull] = if peers.are_on {
        [cddlib(peers, &system)?, qhull(peers, &system)?]
    } else {
        [f64::NAN; 2]
    };
    println!(
        "| {} | {} | {} | {} |",
        duration(own),
        duration(cdd),
        duration(qhull),
        ratio(cdd.min(qhull), own)
    );

    let system = Sampler::new(1).gaussian(6, 24);
    let builder = Solver::builder().method(Method::Table);
    heading("A Gaussian 6×24", &["step", "one thread", "two threads", "ratio"]);
    compare_threads("enumeration", enumeration_of(&system))?;
    compare_threads("the whole table", || builder.build(&system))?;
    println!("\nThe whole build peaks at {:.0} MB of memory.", probe("table")?.0 / 1e6);
    Ok(())
}

/// A pass that finds a system's vertices.
fn enumeration_of(system: &System) -> impl Fn() + Send {
    let columns = system.matrix().transposed();
    move || _ = black_box(Enumerator::Tuples.run(&columns, TIE, &|_| ()))
}

/// Prints a row with a pass's time on one thread and on two.
fn compare_threads<T>(name: &str, pass: impl Fn() -> T + Send) -> Result<()> {
    let [one, two] = on_one_and_two(pass)?;
    println!("| {name} | {} | {} | {} |", duration(one), duration(two), ratio(one, two));
    Ok(())
}

fn line_of(values: impl Iterator<Item = f64>) -> String {
    values.map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}

/// A s for each pattern of signs s, a line each.
fn corners(system: &System) -> String {
    let corner = |pattern: usize| {
        let signs: Vec<f64> =
            (0..system.input_count()).map(|j| [1.0, -1.0][pattern >> j & 1]).collect();
        line_of(system.rows().map(|row| dot(row, &signs))) + "\n"
    };
    (0..1 << system.input_count()).map(corner).collect()
}

/// The lines of a peer's output that hold `len` numbers.
fn rows_in(text: &str, len: usize) -> Vec<Vec<f64>> {
    let numbers =
        |line: &str| line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>().ok();
    text.lines().filter_map(numbers).filter(|row| row.len() == len).collect()
}

/// Checks that a peer's vertices are as many as ours, and give the same peaks.
fn check(system: &System, vertices: &[Vec<f64>]) -> Result<()> {
    let solver = Solver::new(system)?;
    ensure!(
        solver.table_stats().is_some_and(|stats| stats.vertices == vertices.len()),
        "the peer found {} vertices",
        vertices.len()
    );
    for demand in Sampler::new(2).rows(100, system.demand_len()) {
        let own = solver.solve(&demand)?.peak();
        let theirs = vertices.iter().map(|u| dot(u, &demand)).fold(0.0, f64::max);
        ensure!((own - theirs).abs() <= 1e-6 * own, "the peer's peak is {theirs}, and ours {own}");
    }
    Ok(())
}

/// A program's time on a `problem`, less its time on a `trivial` one, and what it printed.
fn without_start_up(
    peers: &Peers,
    program: &str,
    problem: &[&str],
    trivial: &[&str],
) -> Result<(f64, String)> {
    let run =
        |words: &[&str]| output_of(Command::new(program).args(words).current_dir(&peers.folder));
    run(trivial)?;
    let text = run(problem)?;
    Ok((fastest(|| run(problem)) - fastest(|| run(trivial)), text))
}

/// cddlib is given −z ≤ Aᵀu ≤ z with Σz ≤ 1, on which it is many times faster than on the corners'
/// inequalities. The vertices on the boundary with m − 1 zeros in z are those of the polytope.
fn cddlib(peers: &Peers, system: &System) -> Result<f64> {
    peers.require("scdd", "libcdd-tools")?;
    let columns = system.matrix().transposed();
    let m = system.demand_len();
    let n = system.input_count();
    let mut text = format!(
        "H-representation\nbegin\n{} {} real\n1{}{}\n",
        2 * n + 1,
        1 + m + n,
        " 0".repeat(m),
        " -1".repeat(n)
    );
    for (j, sign) in (0..n).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
        let entries = columns
            .row(j)
            .iter()
            .map(|entry| sign * entry)
            .chain((0..n).map(|k| f64::from(k == j)));
        text += &format!("0 {}\n", line_of(entries));
    }
    fs::write(peers.folder.join("dual.ine"), text + "end\n")?;
    let segment = "H-representation\nbegin\n2 2 real\n1 1\n1 -1\nend\n";
    fs::write(peers.folder.join("trivial.ine"), segment)?;
    let (elapsed, _) = without_start_up(peers, "scdd", &["dual.ine"], &["trivial.ine"])?;
    let rows = rows_in(&fs::read_to_string(peers.folder.join("dual.ext"))?, 1 + m + n);
    let is_extreme =
        |row: &&Vec<f64>| row[1 + m..].iter().filter(|z| z.abs() < 1e-9).count() == m - 1;
    check(
        system,
        &rows.iter().filter(is_extreme).map(|row| row[1..=m].to_vec()).collect::<Vec<_>>(),
    )
    .context("cddlib")?;
    Ok(elapsed)
}

/// The vertices are the facets of the corners' hull.
fn qhull(peers: &Peers, system: &System) -> Result<f64> {
    peers.require("qconvex", "qhull-bin")?;
    let count = 1 << system.input_count();
    let len = system.demand_len();
    fs::write(peers.folder.join("corners.txt"), format!("{len}\n{count}\n{}", corners(system)))?;
    fs::write(peers.folder.join("trivial.txt"), "2\n3\n0 0\n1 0\n0 1\n")?;
    let (elapsed, text) = without_start_up(
        peers,
        "qconvex",
        &["n", "TI", "corners.txt"],
        &["n", "TI", "trivial.txt"],
    )?;
    let vertex = |row: &Vec<f64>| row[..len].iter().map(|value| -value / row[len]).collect();
    check(system, &rows_in(&text, len + 1).iter().map(vertex).collect::<Vec<_>>())
        .context("Qhull")?;
    Ok(elapsed)
}
