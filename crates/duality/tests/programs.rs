//! The duality toolkit: worked values, and properties against certificates and Dijkstra.

use minpeak_duality::Relation::{AtLeast, AtMost, Equal};
use minpeak_duality::{
    Graph, Lagrangian, LinearProgram, LpOutcome, Relation, Sense, Sign, exploitability, solve_game,
};
use minpeak_linalg::dot;
use minpeak_lp::LpError;
use minpeak_samples::Sampler;

/// Without the feature, one side of each program must stay within Seidel's limit.
const LARGEST: usize = if cfg!(feature = "microlp") { 40 } else { 10 };

fn close(found: &[f64], expected: &[f64]) -> bool {
    found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-9 * (1.0 + b.abs()))
}

fn textbook<const N: usize>(
    objective: [f64; N],
    rows: &[([f64; N], Relation, f64)],
) -> LinearProgram {
    let mut program =
        LinearProgram::new(Sense::Maximise, &objective, &[Sign::NonNegative; N]).unwrap();
    for (entries, relation, bound) in rows {
        program.add_row(entries, *relation, *bound).unwrap();
    }
    program
}

#[test]
fn the_worked_programs_have_their_values() {
    let first = textbook(
        [2.0, 3.0],
        &[([4.0, 8.0], AtMost, 12.0), ([2.0, 1.0], AtMost, 3.0), ([3.0, 2.0], AtMost, 4.0)],
    );
    let LpOutcome::Optimal { x, multipliers, value, .. } = first.solve().unwrap() else { panic!() };
    assert!(
        close(&[value], &[4.75])
            && close(&x, &[0.5, 1.25])
            && close(&multipliers, &[5.0 / 16.0, 0.0, 0.25])
    );
    assert!(
        first.check(&[1.0, 0.0], &multipliers).is_ok_and(|check| check.primal_violation == 0.0
            && check.gap > 0.01
            && check.complementarity > 0.01)
    );
    assert!(
        first
            .check(&[2.0, 2.0], &[0.0; 3])
            .is_ok_and(|check| check.primal_violation > 0.1 && check.dual_violation > 0.1)
    );

    let second = textbook(
        [7.0, -1.0, 5.0],
        &[([1.0, 1.0, 4.0], AtMost, 8.0), ([3.0, -1.0, 2.0], AtLeast, 3.0)],
    );
    assert!(matches!(second.solve(), Ok(LpOutcome::Optimal { value: 56.0, .. })));
    let third = textbook(
        [7.0, -1.0, 5.0],
        &[
            ([1.0, 1.0, 4.0], AtMost, 8.0),
            ([3.0, -1.0, 2.0], AtMost, 3.0),
            ([2.0, 5.0, -1.0], AtMost, -7.0),
        ],
    );
    assert_eq!(
        (third.solve(), third.dual().solve()),
        (Ok(LpOutcome::Infeasible), Ok(LpOutcome::Unbounded))
    );
}

#[test]
fn the_worked_lagrangian_has_two_kkt_points_and_a_gap_of_a_half() {
    let problem = Lagrangian::new(|x, gradient| {
        gradient[0] = 2.0 * x[0] / (1.0 + x[0] * x[0]).powi(2);
        -1.0 / (1.0 + x[0] * x[0])
    })
    .at_least_zero(|x, gradient| {
        gradient[0] = 2.0 * x[0];
        x[0] * x[0] - 1.0
    });
    for x in [[1.0], [-1.0]] {
        assert!(problem.kkt(&x, &[0.25]).unwrap().holds(1e-15));
        assert_eq!((problem.value(&x, &[0.25]), problem.gap(&x, -1.0)), (Ok(-0.5), Ok(0.5)));
    }
    // With λ = 0 the infimum of L is the dual value, at x = 0; any larger λ sends it to −∞.
    assert!(
        problem.value(&[0.0], &[0.0]) == Ok(-1.0) && problem.value(&[1e6], &[1e-3]).unwrap() < -1e6
    );
    let wrong = problem.kkt(&[0.5], &[-1.0]).unwrap();
    assert_eq!(
        (wrong.primal_violation, wrong.dual_violation, wrong.complementarity),
        (0.75, 1.0, 0.75)
    );
    assert!(problem.kkt(&[f64::NAN], &[0.0]).is_err() && problem.kkt(&[1.0], &[]).is_err());
}

#[test]
fn the_dual_of_the_dual_is_the_primal_and_strong_duality_holds() {
    let mut optima = 0;
    for seed in 0..1500 {
        let mut sampler = Sampler::new(seed);
        let are_whole = seed % 2 == 0;
        let most = if seed % 10 == 1 { LARGEST } else { 5 };
        let variables = sampler.random.usize(0..=most);
        let rows = sampler.random.usize(0..=most + 2);
        let signs: Vec<Sign> = (0..variables)
            .map(|_| [Sign::NonNegative, Sign::NonPositive, Sign::Free][sampler.random.usize(..3)])
            .collect();
        let sense = [Sense::Maximise, Sense::Minimise][sampler.random.usize(..2)];
        let mut program =
            LinearProgram::new(sense, &sampler.coefficients(variables, are_whole), &signs).unwrap();
        for _ in 0..rows {
            let relation = [AtMost, AtLeast, Equal][sampler.random.usize(..3)];
            let bound = sampler.coefficients(1, are_whole)[0];
            program.add_row(&sampler.coefficients(variables, are_whole), relation, bound).unwrap();
        }
        assert_eq!(program.dual().dual(), program);
        match (program.solve().unwrap(), program.dual().solve().unwrap()) {
            (
                LpOutcome::Optimal { x, value, .. },
                LpOutcome::Optimal { x: y, value: other, .. },
            ) => {
                assert!(
                    close(&[value], &[other]) && program.check(&x, &y).unwrap().holds(),
                    "seed {seed}"
                );
                optima += 1;
            }
            (LpOutcome::Infeasible, LpOutcome::Infeasible | LpOutcome::Unbounded)
            | (LpOutcome::Unbounded, LpOutcome::Infeasible) => (),
            pair => panic!("seed {seed}: {pair:?}"),
        }
    }
    assert!(optima > 200);
}

#[test]
fn games_of_any_sign_and_size_have_unexploitable_strategies() {
    let game = solve_game(&[[3.0, -1.0], [-2.0, 1.0]]).unwrap();
    assert!(
        close(&[game.value()], &[1.0 / 7.0])
            && close(game.row_strategy(), &[3.0 / 7.0, 4.0 / 7.0])
            && close(game.column_strategy(), &[2.0 / 7.0, 5.0 / 7.0])
    );
    assert_eq!(exploitability(&[[1.0, -1.0], [-1.0, 1.0]], &[1.0, 0.0], &[0.5, 0.5]), Ok(1.0));
    assert_eq!(solve_game(&[[-4.0; 3]; 2]).unwrap().value(), -4.0);
    for seed in 0..200 {
        let mut sampler = Sampler::new(seed);
        let rows = sampler.random.usize(1..=LARGEST);
        let columns = sampler.random.usize(1..30);
        let offset = sampler.between(-50.0, 50.0);
        let payoffs: Vec<Vec<f64>> = (0..rows)
            .map(|_| {
                sampler.coefficients(columns, seed % 2 == 0).iter().map(|v| v + offset).collect()
            })
            .collect();
        let game = solve_game(&payoffs).unwrap();
        assert!(
            game.exploitability() < 1e-8
                && close(
                    &[game.row_strategy().iter().sum(), game.column_strategy().iter().sum()],
                    &[1.0; 2]
                ),
            "seed {seed}"
        );
        assert!(payoffs.iter().all(|row| dot(row, game.column_strategy()) <= game.value() + 1e-8));
    }
}

fn dijkstra(nodes: usize, edges: &[(usize, usize, f64)]) -> Vec<f64> {
    let (mut distances, mut open): (_, Vec<usize>) =
        (vec![f64::INFINITY; nodes], (0..nodes).collect());
    distances[0] = 0.0;
    while let Some(place) =
        (0..open.len()).min_by(|&a, &b| distances[open[a]].total_cmp(&distances[open[b]]))
    {
        let node = open.swap_remove(place);
        for &(_, to, length) in edges.iter().filter(|edge| edge.0 == node) {
            distances[to] = distances[to].min(distances[node] + length);
        }
    }
    distances
}

#[test]
fn shortest_paths_match_dijkstra_and_are_a_dual_pair() {
    for seed in 0..300 {
        let mut sampler = Sampler::new(seed);
        let nodes = sampler.random.usize(1..=LARGEST);
        let mut edge = |_| {
            let length = if seed % 2 == 0 {
                f64::from(sampler.random.u8(0..4))
            } else {
                sampler.magnitude(-6.0, 6.0)
            };
            (sampler.random.usize(..nodes), sampler.random.usize(..nodes), length)
        };
        let edges: Vec<_> = (0..3 * nodes).map(&mut edge).collect();
        let graph = Graph::new(nodes, &edges).unwrap();
        let expected = dijkstra(nodes, &edges);
        let target = nodes - 1;
        let paths = graph.shortest_paths(0, target).unwrap();
        assert!(
            paths
                .distances()
                .iter()
                .zip(&expected)
                .all(|(a, b)| a == b || (a / b - 1.0).abs() < 1e-12),
            "seed {seed}"
        );
        assert_eq!(
            paths.path().map(|path| (path[0], path[path.len() - 1])),
            expected[target].is_finite().then_some((0, target))
        );
        if expected.iter().all(|distance| distance.is_finite()) {
            assert!(
                graph
                    .distance_program(0, target)
                    .unwrap()
                    .check(paths.distances(), paths.flow())
                    .unwrap()
                    .holds(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn negative_edges_work_and_a_negative_cycle_is_an_error() {
    let graph =
        |back: f64| Graph::new(3, &[(0, 1, 2.0), (1, 2, -3.0), (2, 1, back), (0, 2, 0.0)]).unwrap();
    assert_eq!(graph(3.0).shortest_paths(0, 2).unwrap().length(), Some(-1.0));
    assert_eq!(graph(2.0).shortest_paths(0, 2), Err(LpError::NegativeCycle));
    assert_eq!(graph(3.0).shortest_paths(2, 0).unwrap().length(), None);
    assert!(graph(3.0).shortest_paths(0, 3).is_err());
}
