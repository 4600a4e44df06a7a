//! towerdb beside what one would use without it: a bignum, the paper's Reduce, and sled with a key for each vertex.

mod shapes;

use std::hint::black_box;
use std::ops::{Add, Mul};
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, criterion_group, criterion_main};
use dashu_int::UBig;
use towerdb::{Context, IBig, Int, Notation, Number, Store};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Sums, products and comparisons of neighbours in a list. Each has so many words, and all share their top half.
fn written(criterion: &mut Criterion) {
    fn bench<N: From<IBig> + Ord>(group: &mut BenchmarkGroup<WallTime>, name: &str, values: &[IBig])
    where
        for<'n> &'n N: Add<Output = N> + Mul<Output = N>,
    {
        fn each<N, R>(numbers: &[N], operation: impl Fn(&N, &N) -> R) {
            black_box(numbers).windows(2).for_each(|pair| drop(black_box(operation(&pair[0], &pair[1]))));
        }
        let numbers = Vec::from_iter(values.iter().cloned().map(N::from));
        group.bench_function(format!("add/{name}"), |bencher| bencher.iter(|| each(&numbers, |x, y| x + y)));
        group.bench_function(format!("mul/{name}"), |bencher| bencher.iter(|| each(&numbers, |x, y| x * y)));
        group.bench_function(format!("cmp/{name}"), |bencher| bencher.iter(|| each(&numbers, N::cmp)));
    }
    let mut random = fastrand::Rng::with_seed(7);
    for (words, pairs) in [(1, 1000), (2, 1000), (10, 1000), (1000, 10), (100_000, 1)] {
        let mut half = || IBig::from(UBig::from_le_bytes(&Vec::from_iter((0..4 * words).map(|_| random.u8(..)))));
        let top = half() >> 2 << (32 * words);
        let values = Vec::from_iter((0..=pairs).map(|_| &top + half()));
        let mut group = criterion.benchmark_group(format!("{pairs} times {words} words"));
        bench::<Number>(&mut group, "Number", &values);
        bench::<IBig>(&mut group, "dashu", &values);
    }
}

fn decimal(criterion: &mut Criterion) {
    let mut random = fastrand::Rng::with_seed(7);
    let text = String::from_iter((0..100_000).map(|_| random.char('1'..='9')));
    let (ours, theirs, context) = (text.parse::<Number>().unwrap(), text.parse::<IBig>().unwrap(), Context::default());
    let mut group = criterion.benchmark_group("100,000 digits");
    group.bench_function("parse/Number", |bencher| bencher.iter(|| text.parse::<Number>().unwrap()));
    group.bench_function("parse/dashu", |bencher| bencher.iter(|| text.parse::<IBig>().unwrap()));
    group.bench_function("print/Number", |bencher| {
        bencher.iter(|| context.numbers().format(&ours, Notation::Decimal).unwrap())
    });
    group.bench_function("print/dashu", |bencher| bencher.iter(|| theirs.to_string()));
}

/// `(2^n + 1) * (2^n - 1)`. The bignum needs `n / 4` bytes for it, so it stops near `n = 2^36`.
fn sparse(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sparse product");
    for n in [1usize << 8, 1 << 12, 1 << 16, 1 << 24] {
        let (ours, theirs) = (Int::ONE.shift(&n.into()).unwrap(), IBig::ONE << n);
        group.bench_function(BenchmarkId::new("towerdb", n), |bencher| bencher.iter(|| (&ours + 1) * (&ours - 1)));
        group
            .bench_function(BenchmarkId::new("dashu", n), |bencher| bencher.iter(|| (&theirs + 1u8) * (&theirs - 1u8)));
    }
}

fn reduction(criterion: &mut Criterion) {
    let (mut group, context) = (criterion.benchmark_group("circuit"), Context::default());
    for vertices in [2000, 20_000] {
        let circuit = shapes::circuit(vertices);
        group.bench_function(BenchmarkId::new("values", vertices), |bencher| {
            bencher.iter(|| circuit.values(&context, &Default::default()).unwrap())
        });
        group.bench_function(BenchmarkId::new("the paper's Reduce", vertices), |bencher| {
            bencher.iter(|| circuit.reduce(&context).unwrap())
        });
    }
}

/// Storing a tower. The baseline gets its keys for free, and needs no index beside them.
fn storage(criterion: &mut Criterion) {
    const HEIGHT: u64 = 100_000;
    let (mut group, tower) =
        (criterion.benchmark_group("store 100,000 vertices"), Int::from(2).tetrate(&HEIGHT.into()).unwrap());
    group.bench_function("towerdb", |bencher| {
        bencher.iter(|| {
            let folder = tempfile::tempdir().unwrap();
            let store = Store::open(&folder).unwrap();
            store.set("x", tower.clone()).and_then(|()| store.close()).unwrap();
        });
    });
    let keys: Vec<_> = (0..=HEIGHT).map(|level| blake3::hash(&level.to_le_bytes()).as_bytes()[..16].to_vec()).collect();
    group.bench_function("sled, a key for each", |bencher| {
        bencher.iter(|| {
            let folder = tempfile::tempdir().unwrap();
            let db = sled::open(&folder).unwrap();
            keys.windows(2)
                .try_for_each(|pair| db.insert(&pair[1], [&pair[0][..], &[1; 8]].concat()).map(drop))
                .unwrap();
            db.flush().unwrap();
        });
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = written, decimal, sparse, reduction, storage
}
criterion_main!(benches);
