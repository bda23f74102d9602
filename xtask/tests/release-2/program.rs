//! A user's program, which touches each item that release 2 added to `minpeak` and `minpeak-runtime`.

use std::ops::ControlFlow;
use std::path::Path;

use minpeak::codegen::{Codegen, CodegenMethod};
use minpeak::io::{DecimalMark, Delimiter, OptionStyle, ReadOptions, RowReader, Rows, SystemFile};
use minpeak::machines::Converter;
use minpeak::{
    BatchError, BatchOutput, Error, Figures, Method, Solution, SolveError, Solver, Status, System,
    SystemBuilder, SystemError, Trade,
};
use minpeak_runtime::Float;

type Checked = Result<(), Box<dyn std::error::Error + Send + Sync>>;

pub fn run(folder: &Path) -> Checked {
    systems()?;
    tracks()?;
    batches()?;
    analyses()?;
    files(folder)?;
    assert_eq!((floats::<f32>(), floats::<f64>()), (3, 3));
    Ok(())
}

fn pair() -> SystemBuilder {
    System::builder(&[[1.0, -1.0], [1.0, 1.0]]).output_names(&["roll", "thrust"]).lower(&[0.0; 2])
}

fn systems() -> Checked {
    let by_columns = System::from_column_major(1, 2, &[1.0, 2.0])?;
    assert_eq!(by_columns, System::from_fn(1, 2, |_, column| 1.0 + column as f64)?);
    assert_eq!(by_columns, SystemBuilder::from_column_major(1, 2, &[1.0, 2.0]).build()?);
    let capped = SystemBuilder::from_fn(1, 2, |_, _| 1.0).inequalities_from_fn(1, |_, _| 1.0);
    assert_eq!(capped.build()?.output_labels(), ["y1"]);

    let ranked = pair().priorities(&[&["thrust"]]).floating(&["roll"]).rest(&[0.0, 1.0]);
    let system = ranked.max_step(&[0.5]).margin(0.25).free_peak(0.5).neutrals(&[[0, 1]]).build()?;
    assert!(system.saturates_fairly() && system.is_quiet() && !system.has_unlimited_inputs());
    assert_eq!((system.priorities(), system.floating()), (&[vec![1]][..], &[0][..]));
    assert_eq!((system.rest(), system.max_step()), (Some(&[0.0, 1.0][..]), Some(&[0.5; 2][..])));
    assert_eq!((system.margin(), system.free_peak()), (0.25, 0.5));
    assert_eq!((system.neutrals(), system.effort_of(&[0.5, 0.0])?), (&[vec![0, 1]][..], 0.25));
    assert_eq!(system.to_builder().build()?, system);
    assert!(!system.to_builder().margin(0.0).free_peak(0.0).build()?.is_quiet());
    let star = Converter::with_phases(3).neutrals(&[[0, 1, 2]]).builder()?.build()?;
    assert_eq!(star.neutrals().len(), 1);
    let unknown = pair().floating(&["yaw"]).build();
    assert!(matches!(unknown, Err(SystemError::UnknownOutput { what: "floating", .. })));
    Ok(())
}

fn tracks() -> Checked {
    let solver = Solver::new(&pair().priorities(&[&["roll"]]).build()?)?;
    let solver = solver.with_solve_progress(|_| ControlFlow::Continue(()));
    assert!(solver.saturates() && solver.has_table() && !solver.has_doubtful_ties());
    let mut tracker = solver.tracker();
    let solution = tracker.solve(&[0.5, 2.0])?;
    assert_eq!((solution.met(), solution.status()), (&[0.5, 1.5][..], Status::Saturated));
    assert!(
        solution.dependent_rows().is_empty() && solution.is_balanced() && tracker.is_balanced()
    );
    assert_eq!(Solution::from_bytes(&solution.to_bytes()), Some(solution));
    assert_eq!(tracker.last_x(), [1.0, 0.5]);
    assert_eq!(tracker.met(), [0.5, 1.5]);
    tracker.set_matrix_from_fn(|row, column| f64::from(row == column))?;
    tracker.set_matrix_from_column_major(&[2.0, 0.0, 0.0, 2.0])?;
    tracker.reset_to(&[0.25, 0.25])?;
    let mut x = [0.0; 2];
    let refused = tracker.solve_into(&[f64::NAN, 0.0], &mut x);
    assert!(matches!(refused, Err(SolveError::NonFinite { index: 0, .. })) && x == [0.25; 2]);

    let slow = System::builder(&[[1.0]]).inequalities(&[[1.0]]).max_step(&[0.1]).build()?;
    let lagging = Solver::new(&slow)?.tracker().solve_into(&[0.0, -0.5], &mut [0.0]);
    assert_eq!(lagging, Err(SolveError::Lagging));
    let twice = System::from_rows(&[[1.0], [1.0]])?;
    assert_eq!(twice.dependent_rows(Solver::new(&twice)?.solve(&[0.0, 1.0])?.dual())?, [0, 1]);
    assert!(Method::all().any(Method::is_balanced));
    Ok(())
}

fn batches() -> Checked {
    let solver = Solver::new(&System::builder(&[[1.0]]).max_step(&[0.25]).build()?)?;
    let (mut x, mut peaks, mut statuses) = ([0.0], [0.0], [Status::Inexact]);
    let (mut met, mut bounds, mut balanced) = ([0.0], [0.0], [false]);
    let output = BatchOutput::new(&mut x, &mut peaks, &mut statuses).after(&[0.5]);
    let output = output.met(&mut met).lower_bounds(&mut bounds).balanced(&mut balanced);
    solver.solve_batch_with_matrices(&[2.0], &[2.0], output)?;
    assert_eq!((x, met, statuses), ([0.75], [1.5], [Status::Saturated]));
    let output = BatchOutput::new(&mut x, &mut peaks, &mut statuses);
    let refused = solver.solve_batch_with_matrices(&[f64::NAN], &[2.0], output);
    assert!(matches!(refused, Err(Error::BatchMatrix { row: 0, .. })));
    let output = BatchOutput::new(&mut x, &mut peaks, &mut statuses).after(&[f64::NAN]);
    assert!(matches!(solver.solve_batch_into(&[0.0], output), Err(BatchError::LastX)));
    Ok(())
}

fn analyses() -> Checked {
    let solver = Solver::new(&Converter::with_phases(5).builder()?.margin(0.1).build()?)?;
    let analysis = solver.analyse()?;
    let trade: Trade = solver.trade(&analysis)?.ok_or("no trade")?;
    let [least, quiet, inverse]: [Figures; 3] =
        [trade.least_peak, trade.quiet, trade.pseudo_inverse];
    assert!(trade.demands > 0 && trade.margin == 0.1 && trade.free_peak == 0.0);
    assert!(quiet.effort < least.effort && inverse.peak > Trade::LEAST_PEAK);
    assert!(quiet.steepest_gain > Figures::default().steepest_gain);
    let along = [[1.0, 0.0]];
    assert!(analysis.reaches(&along)? >= analysis.pseudo_inverse_reaches(&along)?);
    analysis.holding(&[solver.system().output_labels()[0].as_str()])?;

    let generated = solver.generate(&Codegen::new("drive").method(CodegenMethod::Simplex))?;
    assert!(!generated.has_table() && generated.output_miss() < 1e-3);
    assert!(generated.peak_excess() < 1e-3 && generated.steepest_gain() > 0.0);
    Ok(())
}

fn files(folder: &Path) -> Checked {
    let options = ReadOptions::default().delimiter(Delimiter::Comma).decimal(DecimalMark::Point);
    let options = options.header(false).skip(0).encoding("utf-8").transpose(false).time(false);
    let options = options.style(OptionStyle::Key);
    let file = SystemFile::open(folder.join("quiet.mpt"), &ReadOptions::default())?;
    assert!(file.has_table() && file.notes().is_empty() && file.paths().len() == 1);
    let wider = file.system().to_builder().margin(0.5).build()?;
    let file = file.with_system(wider).with_snap(0.0)?;
    assert!(file.has_table() && Solver::builder().open(file)?.system().margin() == 0.5);
    let mut reader = RowReader::open(&folder.join("quiet.csv"), &options, Some(3))?;
    let mut rows = Rows::default();
    reader.read(&mut rows, 100)?;
    assert_eq!(rows.values.len(), 12);
    Ok(())
}

/// A function of the user's own, for either precision, with only `Float` in scope.
fn floats<T: Float>() -> usize {
    assert!(T::ZERO < T::ACCEPTED_EXCESS && T::ACCEPTED_RESIDUAL < T::CLEAR_MARGIN);
    assert!(T::SMALLEST_PEAK < T::INFINITY && T::TRUSTED_AMPLIFICATION > 0);
    assert_eq!(<f32 as Float>::from_f64(1.0), <f32 as Float>::ONE + <f32 as Float>::ZERO);
    assert_eq!(Float::to_f64(Float::abs(-2.0_f32)) + 1.0_f32.to_f64(), f64::from_f64(3.0));
    assert!(<f64 as Float>::INFINITY.or_less(f64::ONE) == 1.0);
    let value = (T::from_f64(-2.0) - T::ONE).abs().or_greater(T::default()).or_less(T::INFINITY);
    assert_eq!((-value * value / value + T::ZERO).to_f64(), -3.0);
    value.nearest_index()
}
