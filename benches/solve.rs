//! The time of a solve by each method. `cargo xtask bench` sets these beside the peers.
#![allow(missing_docs, reason = "criterion's macros define a public function")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use minpeak::{Method, Solver};
use minpeak_samples::{Kind, Sampler, converter};

const DEMANDS: usize = 4096;

fn tracking(criterion: &mut Criterion) {
    let mut systems = vec![
        ("five-phase".to_owned(), converter(5, &[1])),
        ("nine-phase".to_owned(), converter(9, &[1, 3])),
    ];
    systems.push(("limited".to_owned(), Sampler::new(3).system(Kind::Limited)));
    systems.extend(
        [(3, 8), (6, 16), (6, 24)]
            .map(|(m, n)| (format!("{m}x{n}"), Sampler::new(1).gaussian(m, n))),
    );
    for method in [Method::Table, Method::Simplex] {
        let mut group = criterion.benchmark_group(method.as_str());
        group.throughput(Throughput::Elements(DEMANDS as u64));
        for (name, system) in &systems {
            let mut tracker =
                Solver::builder().method(method).build(system).expect("the system fits").tracker();
            let mut x = system.trim().to_vec();
            let len = system.demand_len();
            let mut sampler = Sampler::new(2);
            for (kind, demands) in [
                ("random", sampler.normals(DEMANDS * len)),
                ("smooth", sampler.smooth(len, DEMANDS)),
            ] {
                group.bench_function(format!("{name}/{kind}"), |bencher| {
                    bencher.iter(|| {
                        for demand in demands.chunks_exact(len) {
                            _ = black_box(tracker.solve_into(demand, &mut x));
                        }
                    });
                });
            }
        }
    }
}

fn large(criterion: &mut Criterion) {
    let system = Sampler::new(1).gaussian(100, 500);
    let demand = Sampler::new(2).normals(100);
    for method in [Method::Simplex, Method::InteriorPoint, Method::Admm] {
        let solver = Solver::builder().method(method).build(&system).expect("the system fits");
        criterion.bench_function(&format!("100x500/{method}"), |bencher| {
            bencher.iter(|| solver.solve(&demand))
        });
    }
}

criterion_group!(benches, tracking, large);
criterion_main!(benches);
