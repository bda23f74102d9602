//! The time to build a table, and to open a stored one.
#![allow(missing_docs, reason = "criterion's macros define a public function")]

use criterion::{Criterion, criterion_group, criterion_main};
use minpeak::{Enumerator, Method, Solver};
use minpeak_samples::Sampler;

fn tables(criterion: &mut Criterion) {
    let cases = [
        (2, 5, Enumerator::Lifted),
        (2, 5, Enumerator::Tuples),
        (6, 12, Enumerator::Tuples),
        (6, 20, Enumerator::Tuples),
    ];
    for (rows, inputs, enumerator) in cases {
        let system = Sampler::new(1).gaussian(rows, inputs);
        let mut bytes = Vec::new();
        let builder = Solver::builder().method(Method::Table).enumerator(enumerator);
        builder.build(&system).and_then(|solver| solver.write(&mut bytes)).expect("the table fits");
        let mut group = criterion.benchmark_group(format!("{rows}x{inputs}/{enumerator:?}"));
        group
            .sample_size(10)
            .bench_function("build", |bencher| bencher.iter(|| builder.build(&system)));
        group.bench_function("open", |bencher| bencher.iter(|| builder.read(&bytes[..])));
    }
}

criterion_group!(benches, tables);
criterion_main!(benches);
