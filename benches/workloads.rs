//! Whole batches, each at two sizes ten times apart.

mod shapes;

use std::cell::LazyCell;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use towerdb::group::{Group, Words};
use towerdb::{Context, Format, Import, OnConflict, Session, Store, baumslag};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// As the command line runs it.
fn run(session: Session, batch: &str) {
    let mut session = session.with_circuits(false);
    session.run(batch.as_bytes(), |_| Ok(())).unwrap();
    assert_eq!(session.stats().errors, 0);
}

fn into_a_new_store(work: impl FnOnce(&Store)) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    work(&store);
    store.close().unwrap();
}

fn group<'c>(criterion: &'c mut Criterion, name: &str) -> BenchmarkGroup<'c, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(2));
    group
}

fn workloads(criterion: &mut Criterion) {
    let mut group = group(criterion, "workloads");
    let mut bench = |name: &str, size: usize, make: &dyn Fn(usize) -> String, work: &dyn Fn(&str)| {
        for size in [size, 10 * size] {
            let input = LazyCell::new(|| make(size));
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
    bench("thirds in memory", 20_000, &|count| shapes::quotients(count, 3), &in_memory);
    bench("thirds", 20_000, &|count| shapes::quotients(count, 3), &stored);
    bench("ninths in memory", 100, &|count| shapes::quotients(count, 9), &in_memory);
    bench("levels", 180, &|count| shapes::levels(count, '+'), &in_memory);
    bench("levels with minus", 180, &|count| shapes::levels(count, '-'), &in_memory);
    bench("bases", 10_000, &shapes::bases, &stored);
    bench("last digits", 1000, &|count| format!("3^^^^3 mod 10^{count}"), &in_memory);
    bench("named", 100_000, &shapes::named, &stored);
    bench("word", 1, &|copies| shapes::word(17).repeat(copies), &|word| {
        assert!(baumslag::is_trivial(&Context::default(), word).unwrap())
    });
    bench("higman", 100_000, &shapes::higman, &|word| {
        assert!(Words::new(&Context::default()).with_group(Group::Higman).is_trivial(word).unwrap())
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

/// Opening a store of the shape `named`, and going through all of it.
fn reading(criterion: &mut Criterion) {
    let (mut group, context) = (group(criterion, "reading"), Context::default());
    for size in [100_000, 1_000_000] {
        let folder = LazyCell::new(|| {
            let folder = tempfile::tempdir().unwrap();
            run(Session::with_store(Context::default(), &Store::open(&folder).unwrap()), &shapes::named(size));
            folder
        });
        let mut bench = |name: &str, work: &dyn Fn(&Store)| {
            group.bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter_batched(
                    || folder.path(),
                    |path| work(&Store::open(path).unwrap()),
                    BatchSize::PerIteration,
                )
            });
        };
        bench("iterate", &|store| assert_eq!(store.iter().flatten().count(), size));
        bench("pack", &|store| context.numbers().export_store(Format::Pack, store, std::io::sink()).unwrap());
    }
}

criterion_group!(benches, workloads, reading);
criterion_main!(benches);
