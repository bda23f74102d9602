//! Seidel's algorithm and denoising.

use anyhow::{Result, bail, ensure};
use minpeak::internal::linalg::norm;
use minpeak::lp::{Seidel, SeidelOutcome};
use minpeak::prox::DualGradient;
use minpeak_samples::Sampler;

use super::markdown::{duration, heading, ratio};
use super::measure::{fastest, probe};
use super::peers::Peers;

/// The time of one run depends on the order drawn, so each figure is a mean over these seeds.
const SEEDS: u64 = 8;
const OBJECTIVE: [f64; 3] = [0.3, -0.5, 0.8];

pub fn run(peers: &Peers) -> Result<()> {
    heading(
        "Seidel's algorithm: planes that touch the unit sphere, d = 3",
        &["constraints", "time", "for each", "HiGHS", "ratio"],
    );
    for count in [1000, 10_000, 100_000, 1_000_000] {
        let normals = Sampler::new(1).normals(3 * count);
        let rows = normals.as_chunks::<3>().0;
        let bounds: Vec<f64> = rows.iter().map(|row| norm(row)).collect();
        let solve = |seed| Seidel::with_seed(seed).maximise(&OBJECTIVE, rows, &bounds);
        let own = fastest(|| (0..SEEDS).map(solve).collect::<Vec<_>>()) / SEEDS as f64;
        let SeidelOutcome::Optimal { value, .. } = solve(0)? else {
            bail!("the program has an optimum")
        };
        let sizes = [0.0, count as f64 + 1.0, 3.0, 1.0, 1.0];
        peers.pose_raw(&[&sizes[..], &OBJECTIVE, &normals, &[0.0; 10], &bounds].concat())?;
        let highs =
            if count <= 100_000 { peers.time("highs-program", &[value], 1e-6)? } else { f64::NAN };
        println!(
            "| {count} | {} | {} | {} | {} |",
            duration(own),
            duration(own / count as f64),
            duration(highs),
            ratio(highs, own)
        );
    }
    heading(
        "Denoising steps of 1,000 samples under unit noise, α = 10, to a gap of 1e-9",
        &["samples", "time", "memory", "bytes for each"],
    );
    for samples in [250_000, 500_000, 1_000_000] {
        let (bytes, nanoseconds) = probe(&format!("denoise {samples}"))?;
        println!(
            "| {samples} | {} | {:.0} MB | {:.0} |",
            duration(nanoseconds),
            bytes / 1e6,
            bytes / f64::from(samples)
        );
    }
    Ok(())
}

pub fn denoise(sampler: &mut Sampler, samples: usize) -> Result<()> {
    let levels = sampler.normals(samples / 1000 + 1);
    let mut signal = sampler.normals(samples);
    for (place, sample) in signal.iter_mut().enumerate() {
        *sample += 3.0 * levels[place / 1000];
    }
    ensure!(
        DualGradient::default().denoise(&signal, 10.0)?.is_converged(),
        "denoising did not converge"
    );
    Ok(())
}
