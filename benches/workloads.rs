//! Whole batches, each at two sizes ten times apart.

mod shapes;

use std::time::Duration;

use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use towerdb::{Context, Import, OnConflict, Session, Store, baumslag};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn run(mut session: Session, batch: &str) {
    session.run(batch.as_bytes(), |_| Ok(())).unwrap();
    assert_eq!(session.stats().errors, 0);
}

fn into_a_new_store(work: impl FnOnce(&Store)) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    work(&store);
    store.close().unwrap();
}

fn workloads(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("workloads");
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(2));
    let mut bench = |name: &str, size: usize, make: &dyn Fn(usize) -> String, work: &dyn Fn(&str)| {
        for size in [size, 10 * size] {
            let input = std::cell::LazyCell::new(|| make(size));
            group.bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter_batched(|| input.as_str(), work, BatchSize::PerIteration)
            });
        }
    };
    let in_memory = |batch: &str| run(Session::new(Context::default()), batch);
    let stored = |batch: &str| into_a_new_store(|store| run(Session::with_store(Context::default(), store), batch));
    bench("mixed", 10_000, &shapes::mixed, &stored);
    bench("close", 20_000, &shapes::close, &in_memory);
    bench("costly", 20, &shapes::costly, &stored);
    bench("chain in memory", 20_000, &shapes::chain, &in_memory);
    bench("chain", 20_000, &shapes::chain, &stored);
    bench("named", 10_000, &shapes::named, &stored);
    bench("word", 1, &|copies| shapes::word(17).repeat(copies), &|word| {
        assert!(baumslag::is_trivial(&Context::default(), word).unwrap())
    });
    let json = |vertices| {
        let mut json = Vec::new();
        shapes::circuit(vertices).write_json(&mut json).unwrap();
        String::from_utf8(json).unwrap()
    };
    bench("import", 10_000, &json, &|json| {
        let context = Context::default();
        let values =
            Import::open(json.as_bytes(), context.limits()).unwrap().values(&context, &Default::default()).unwrap();
        into_a_new_store(|store| store.insert_all(values, OnConflict::Refuse).unwrap());
    });
}

criterion_group!(benches, workloads);
criterion_main!(benches);
