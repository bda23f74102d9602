//! A batch that is too small to gain from threads stays on the caller's. The test has a program to itself,
//! since it asks whether anything has started rayon's global pool.

use minpeak::{Method, Solver, Status};
use minpeak_samples::Sampler;
use rayon::ThreadPoolBuilder;

#[test]
fn a_small_batch_starts_no_threads() {
    let builders = ThreadPoolBuilder::new().build().unwrap();
    let mut sampler = Sampler::new(1);
    for (method, rows, inputs, count) in
        [(Method::Table, 3, 8, 10_000), (Method::Table, 6, 16, 3_000), (Method::Simplex, 3, 8, 200)]
    {
        let system = sampler.gaussian(rows, inputs);
        let solver = builders.install(|| Solver::builder().method(method).build(&system)).unwrap();
        let demands = sampler.normals(count * rows);
        let mut x = vec![0.0; count * inputs];
        let mut peaks = vec![0.0; count];
        let mut statuses = vec![Status::Inexact; count];
        solver.solve_batch(&demands, &mut x, &mut peaks, &mut statuses).unwrap();
        assert!(statuses.iter().all(|&status| status == Status::Optimal));
    }
    assert!(ThreadPoolBuilder::new().build_global().is_ok());
}
