//! `denoise [FILE ALPHA]`: total-variation denoising of a signal with a sample on each line.
//! It prints the objective first, as `value V`.

mod input;

use minpeak::prox::DualGradient;

fn run() -> input::Result<String> {
    let signal = input::rows("0.1 \n -0.2 \n 0.1 \n 2.2 \n 1.9 \n 2.0", Some(1))?.concat();
    let result = DualGradient::default().denoise(&signal, input::argument(2, "ALPHA", 0.3)?)?;
    if !result.is_converged() {
        return Err(format!("not converged: the gap is still {:e}", result.gap()).into());
    }
    let samples: Vec<String> = result.x().iter().map(f64::to_string).collect();
    Ok(format!("value {}\n{}", result.objective(), samples.join("\n")))
}

fn main() -> std::process::ExitCode {
    input::finish(run())
}
