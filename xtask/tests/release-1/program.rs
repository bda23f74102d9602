//! A user's program, which touches each released item of `minpeak`.

use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use minpeak::codegen::{Codegen, CodegenError, Generated, Language, Precision};
use minpeak::machines::{Axis, Converter, Thrusters, wheel_pyramid, wheels};
use minpeak::{
    Analysis, BatchError, BatchOutput, BuildError, Certificate, Choice, Enumerator, Error,
    FileError, Gain, Guarantee, Method, PolyhedronError, Progress, ReadError, SnapError, Solution,
    SolveError, Solver, SolverBuilder, Status, System, SystemBuilder, SystemError, TableStats,
    Tracker, Vertex, lp, prox,
};

type Checked = Result<(), Box<dyn std::error::Error + Send + Sync>>;

pub fn run(folder: &Path, scratch: &Path) -> Checked {
    systems()?;
    solves()?;
    tracks()?;
    analyses()?;
    files(folder, scratch)?;
    errors(folder)?;
    toolkit()
}

fn pair() -> Result<System, SystemError> {
    System::from_rows(&[[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])
}

fn systems() -> Checked {
    let builder: SystemBuilder = System::builder(&[[1.0, 1.0]]).inequalities(&[[1.0, 0.0]]);
    assert_eq!(builder.input_count(), 2);
    let builder = builder.lower(&[0.0; 2]).upper(&[2.0; 2]).trim(&[1.0; 2]).snap(0.0);
    let system = builder.input_names(&["p", "q"]).output_names(&["lift"]).build()?;
    assert_eq!((system.output_count(), system.inequality_count(), system.demand_len()), (1, 1, 2));
    assert_eq!((system.lower()[0], system.upper()[0], system.trim()[0]), (0.0, 2.0, 1.0));
    assert!(system.input_names().is_some() && system.output_names().is_some());
    assert_eq!(
        (system.peak_of(&[2.0, 1.0])?, system.demand_of(&[2.0, 1.0])?),
        (1.0, vec![3.0, 2.0])
    );
    let changed =
        system.with_input_failed(0)?.with_input_stuck(0, 1.0)?.with_input_derated(1, 0.5)?;
    assert_eq!((changed.with_snap(1e-4)?.snap(), changed.rows().len()), (Some(1e-4), 2));
    assert_eq!(
        (System::MAX_ROWS, System::MAX_ENTRIES, Converter::MAX_PHASES),
        (8192, 1 << 27, 10_000)
    );

    let thrusters =
        Thrusters::new(&[[1.0, 0.0, 0.0]], &[[0.0, 1.0, 0.0]]).drag(&[0.0]).one_way(true);
    let machines = [
        Converter::with_phases(5).harmonics(&[1]).open_phases(&[0]).builder()?,
        Converter::with_angles(&[0.0, 90.0]).builder()?,
        wheels(&[[1.0, 0.0, 0.0]])?,
        wheel_pyramid(4, 30.0)?,
        thrusters.axes(&Axis::ALL).builder()?,
        Thrusters::rotors(&[[1.0, 0.0, 0.0]], &[0.1]).directions(&[[0.0, 0.0, 1.0]]).builder()?,
    ];
    let outputs = machines.map(|machine| machine.build().map(|system| system.output_count()).ok());
    assert_eq!(outputs, [2, 2, 3, 3, 6, 4].map(Some));
    assert_eq!(Axis::named(Axis::TorqueZ.name()), Some(Axis::TorqueZ));
    Ok(())
}

fn solves() -> Checked {
    let system = pair()?;
    for method in Method::all() {
        let builder: SolverBuilder = Solver::builder()
            .method(method.as_str().parse()?)
            .enumerator(Enumerator::Lifted)
            .table_budget(1 << 20)
            .expected_demands(1000)
            .tolerance(1e-3)
            .polish(true)
            .on_build_progress(|done: u64, all: u64| assert!(done <= all))
            .on_solve_progress(|progress: Progress| {
                assert!(progress.lower_bound() <= 1.001 * progress.upper_bound());
                assert!(progress.iterations() < 100_000);
                ControlFlow::Continue(())
            });
        let choice: Choice = builder.choice(&system);
        let solver = builder.build(&system)?;
        assert!(choice == *solver.choice() && !choice.reason().is_empty());
        let solution: Solution = solver.solve(&[1.0, 1.0])?;
        assert_eq!((solution.status(), solution.fraction()), (Status::Optimal, 1.0));
        assert!((solution.peak() - 0.5).abs() + (solution.lower_bound() - 0.5).abs() < 1e-8);
        let certificate: Certificate = system.check(&[1.0, 1.0], &solution)?;
        assert!(
            certificate.holds() && certificate.is_feasible() && certificate.lower_bound() > 0.0
        );
        assert!(
            certificate.residual()
                + certificate.overload()
                + certificate.dual_excess()
                + certificate.gap()
                < 1e-8
        );
        assert!(
            system
                .check_optimum(&[1.0, 1.0], solution.x(), solution.peak(), solution.dual())?
                .holds()
        );
        assert!(!system.check_ray(&[1.0, 1.0], solution.dual())?.holds());
    }
    let stopped = Solver::builder().method(Method::Admm).iteration_limit(1).build(&system)?;
    assert_eq!(stopped.solve(&[1.0, 0.3])?.status().as_str(), "inexact");
    assert!(Method::Table.is_balanced() && !Method::InteriorPoint.is_balanced());

    let solver = Solver::builder().saturate(true).build(&system)?;
    let (mut x, mut peaks, mut statuses) = ([0.0; 6], [0.0; 2], [Status::Inexact; 2]);
    let (mut duals, mut fractions) = ([0.0; 4], [0.0; 2]);
    solver.solve_batch(&[1.0, 1.0, 4.0, 4.0], &mut x, &mut peaks, &mut statuses)?;
    let output = BatchOutput::new(&mut x, &mut peaks, &mut statuses);
    solver.solve_batch_into(
        &[1.0, 1.0, 4.0, 4.0],
        output.duals(&mut duals).fractions(&mut fractions),
    )?;
    assert_eq!((statuses, fractions), ([Status::Optimal, Status::Saturated], [1.0, 0.5]));
    Ok(())
}

fn tracks() -> Checked {
    fn shareable<T: Send + Sync + std::fmt::Debug + 'static>(value: T) -> T {
        value
    }
    let mut tracker: Tracker = shareable(shareable(Solver::new(&pair()?)?).tracker());
    let mut x = [0.0; 3];
    assert_eq!((tracker.solve_into(&[1.0, -1.0], &mut x)?, tracker.fraction()), (1.0, 1.0));
    tracker.set_matrix(&[[2.0, 0.0, 0.0], [0.0, 2.0, 0.0]])?;
    tracker.set_limits_and_trim(&[0.0; 3], &[1.0; 3], &[0.0; 3])?;
    tracker.set_limits(&[0.0; 3], &[1.0; 3])?;
    assert_eq!(tracker.solve_into(&[1.0, -1.0], &mut x), Err(SolveError::Infeasible));
    assert_eq!((tracker.status(), tracker.dual().len()), (Status::Infeasible, 2));
    tracker.reset();
    assert_eq!(*tracker.system(), pair()?);
    Ok(())
}

fn analyses() -> Checked {
    let solver = Solver::new(&pair()?)?;
    let stats: TableStats = solver.table_stats().ok_or("no table")?;
    let vertices: Vec<Vertex> = solver.vertices().ok_or("no table")?.collect();
    assert_eq!((stats.rank, stats.vertices, stats.degenerate_vertices, stats.rays), (2, 6, 0, 0));
    assert_eq!((stats.sub_tables, stats.index_entries, solver.snap_cost()), (0, 0, None));
    assert!(stats.bytes > 0 && stats.worst_case_steps > 0 && stats.worst_case_multiplications > 0);
    assert_eq!((vertices[0].dual().len(), vertices[0].free_inputs().len()), (2, 1));

    let analysis: Analysis = solver.analyse()?.around(&[0.0, 0.0])?;
    let (guarantee, gain): (Guarantee, Gain) = (analysis.guarantee(), analysis.steepest_gain());
    assert!(
        (guarantee.size() - 2.0_f64.sqrt()).abs() < 1e-12
            && guarantee.weakest_direction().len() == 2
    );
    assert!(
        gain.is_complete
            && gain.value >= analysis.pseudo_inverse_steepest_gain()
            && !analysis.is_steep(gain)
    );
    assert!(
        analysis.gain_over_pseudo_inverse() > Some(1.0)
            && analysis.pseudo_inverse_guarantee().size() > 0.0
    );
    assert!(analysis.reach(&[1.0, 0.0])? >= analysis.pseudo_inverse_reach(&[1.0, 0.0])?);
    assert_eq!(
        analysis.with_input_failed(0)?.pseudo_inverse_x(analysis.centre())?,
        analysis.system().trim()
    );
    let corners: Result<_, PolyhedronError> = minpeak::polyhedron_vertices(&[[1.0, 1.0]], &[1.0]);
    assert_eq!(corners?.len(), 2);
    Ok(())
}

fn files(folder: &Path, scratch: &Path) -> Checked {
    let system = minpeak::read_system(folder.join("five.toml"))?;
    assert_eq!(minpeak::read_demands(folder.join("five.csv"), &system)?.len(), 24);
    let (solver, mut bytes) = (Solver::load(folder.join("five.mpt"))?, Vec::new());
    solver.write(&mut bytes)?;
    Solver::builder().read(&bytes[..])?.save(scratch.join("again.mpt"))?;
    assert_eq!(*Solver::builder().load(scratch.join("again.mpt"))?.system(), system);

    let options = Codegen::new("drive").language(Language::C).precision(Precision::F64);
    let generated: Generated = solver.generate(&options.flash_budget(1 << 20).self_test(true))?;
    assert!(generated.files().map(|(name, _)| name).eq(["drive.h", "drive.c"]));
    assert!(
        generated.measured_error() < 1e-9
            && generated.table_bytes() > 0
            && generated.worst_case_multiplications() > 0
    );
    Ok(generated.save(scratch)?)
}

fn errors(folder: &Path) -> Checked {
    fn comparable<T: Clone + Eq + Send + Sync + UnwindSafe + RefUnwindSafe>(value: T) -> bool {
        value.clone() == value
    }
    let missing: ReadError =
        minpeak::read_system(folder.join("missing.toml")).err().ok_or("found")?;
    assert!(missing.line().is_none() && comparable(missing));
    assert!(matches!(
        Solver::load(folder.join("missing.mpt")),
        Err(Error::File(FileError::Io(cause))) if cause.kind() == std::io::ErrorKind::NotFound
    ));
    assert!(matches!(
        Solver::load(folder.join("five.csv")),
        Err(Error::File(FileError::NotATable))
    ));
    assert!(matches!("magic".parse::<Method>(), Err(Error::Option(_))));
    assert!(matches!(System::from_rows(&[[f64::NAN]]), Err(SystemError::BadEntry { row: 0, .. })));

    let solver = Solver::new(&pair()?)?;
    let refused =
        solver.solve_batch(&[1.0, f64::NAN], &mut [0.0; 3], &mut [0.0], &mut [Status::Optimal]);
    assert!(matches!(
        refused,
        Err(BatchError::Demand { row: 0, cause: SolveError::NonFinite { index: 1, .. }, .. })
    ));
    assert!(matches!(
        solver.generate(&Codegen::new("")),
        Err(Error::Codegen(CodegenError::BadName))
    ));
    let wide = Converter::with_phases(2000).builder()?;
    assert!(matches!(
        Solver::new(&wide.clone().snap(1e-4).build()?),
        Err(Error::Snap(SnapError::TooLarge))
    ));
    let lifted = Solver::builder().method(Method::Table).enumerator(Enumerator::Lifted);
    assert!(
        matches!(lifted.build(&wide.clone().build()?), Err(Error::Build(BuildError::TooLarge { tuples, bytes, limit, .. })) if tuples > 1e9 && bytes < limit as f64)
    );
    assert!(matches!(
        Solver::builder().method(Method::Seidel).build(&wide.build()?),
        Err(Error::Lp(lp::LpError::TooLarge { .. }))
    ));
    Ok(())
}

fn toolkit() -> Checked {
    let mut program =
        lp::LinearProgram::new(lp::Sense::Maximise, &[2.0, 3.0], &[lp::Sign::NonNegative; 2])?;
    program.add_row(&[1.0, 2.0], lp::Relation::AtMost, 4.0)?;
    program.add_sparse_row(&[(1, 1.0)], lp::Relation::AtLeast, 0.0)?;
    let lp::LpOutcome::Optimal { x, multipliers, value: 8.0, .. } = program.solve()? else {
        return Err("not optimal".into());
    };
    let check: lp::PairCheck = program.dual().check(&multipliers, &x)?;
    assert!(check.holds());
    let outcome = lp::Seidel::default().maximise(&[1.0], &[[1.0]], &[2.0])?;
    assert!(matches!(outcome, lp::SeidelOutcome::Optimal { x, .. } if x == [2.0]));
    let payoffs = [[1.0, -1.0], [-1.0, 1.0]];
    let game: lp::Game = lp::solve_game(&payoffs)?;
    assert!(lp::exploitability(&payoffs, game.row_strategy(), game.column_strategy())? < 1e-12);
    let paths: lp::ShortestPaths = lp::Graph::new(2, &[(0, 1, 1.5)])?.shortest_paths(0, 1)?;
    assert_eq!(paths.length(), Some(1.5));
    let kkt: lp::Kkt = lp::Lagrangian::new(|_, _| 0.0).kkt(&[1.0], &[])?;
    assert!(kkt.holds(0.0));

    let mut result = [0.0; 2];
    assert_eq!(prox::prox_max_norm(&[3.0, 0.5], 1.0, &mut result)?, 2.0);
    assert_eq!(prox::prox_peak(&[3.0, 0.5], &[-1.0; 2], &[1.0; 2], 1.0, &mut result)?, 2.0);
    prox::project_one_norm_ball(&[3.0, 0.5], 1.0, &mut result)?;
    let refused: Result<(), prox::ProxError> = prox::project_box(&[1.0], &[], &[], &mut result);
    assert!(refused.is_err() && result == [1.0, 0.0]);
    let identity = prox::DenseOperator::from_rows(&[[1.0]])?;
    let soft: prox::Regularised = prox::DualGradient::default().solve(&identity, &[3.0], 1.0)?;
    assert!((soft.x()[0] - 2.0).abs() < 1e-6);
    assert_eq!(prox::LinearOperator::rows(&prox::Differences::new(3)), 2);
    Ok(())
}
