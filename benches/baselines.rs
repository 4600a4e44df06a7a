//! towerdb beside what one would use without it: a bignum, the paper's Reduce, and sled with a key for each vertex.

mod shapes;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use towerdb::{Context, IBig, Int, Notation, Store};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A thousand operations on neighbours in a list, for both number types.
fn words(criterion: &mut Criterion) {
    fn pairs<N: From<i64>, R>(bits: u32, operation: impl Fn(&N, &N) -> R) -> impl FnMut(&mut criterion::Bencher) {
        let mut random = fastrand::Rng::with_seed(7);
        let numbers: Vec<N> = (0..=1000).map(|_| random.i64(-(1 << bits)..1 << bits).into()).collect();
        move |bencher| {
            bencher
                .iter(|| black_box(&numbers).windows(2).for_each(|pair| drop(black_box(operation(&pair[0], &pair[1])))))
        }
    }
    let mut group = criterion.benchmark_group("1000 words");
    group.bench_function("add/towerdb", pairs(61, |x: &Int, y| x + y));
    group.bench_function("add/dashu", pairs(61, |x: &IBig, y| x + y));
    group.bench_function("mul/towerdb", pairs(31, |x: &Int, y| x * y));
    group.bench_function("mul/dashu", pairs(31, |x: &IBig, y| x * y));
    group.bench_function("cmp/towerdb", pairs(61, Int::cmp));
    group.bench_function("cmp/dashu", pairs(61, IBig::cmp));
    group.bench_function("mul to two words/towerdb", pairs(61, |x: &Int, y| x * y));
    group.bench_function("mul to two words/dashu", pairs(61, |x: &IBig, y| x * y));
}

fn dense(criterion: &mut Criterion) {
    let mut random = fastrand::Rng::with_seed(7);
    let texts = [(); 2].map(|()| (0..100_000).map(|_| random.char('1'..='9')).collect::<String>());
    let (ours, theirs) = (
        texts.each_ref().map(|text| text.parse::<Int>().unwrap()),
        texts.each_ref().map(|text| text.parse::<IBig>().unwrap()),
    );
    let mut group = criterion.benchmark_group("100,000 digits");
    // A number that nothing else holds, so that it is really built each time.
    let fresh = texts[0].replace('1', "2");
    group.bench_function("parse/towerdb", |bencher| bencher.iter(|| fresh.parse::<Int>().unwrap()));
    group.bench_function("parse/dashu", |bencher| bencher.iter(|| fresh.parse::<IBig>().unwrap()));
    group.bench_function("mul/towerdb", |bencher| bencher.iter(|| &ours[0] * &ours[1]));
    group.bench_function("mul/dashu", |bencher| bencher.iter(|| &theirs[0] * &theirs[1]));
    group.bench_function("add/towerdb", |bencher| bencher.iter(|| &ours[0] + &ours[1]));
    group.bench_function("add/dashu", |bencher| bencher.iter(|| &theirs[0] + &theirs[1]));
    group.bench_function("print/towerdb", |bencher| {
        bencher.iter(|| Context::default().format(&ours[0], Notation::Decimal).unwrap())
    });
    group.bench_function("print/dashu", |bencher| bencher.iter(|| theirs[0].to_string()));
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
    targets = words, dense, sparse, reduction, storage
}
criterion_main!(benches);
