//! The store against a model, and under threads.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use proptest::prelude::*;
use towerdb::{Base, Creation, ErrorKind, Int, Memos, OnConflict, Store, StoreOptions};

use crate::support::{cases, context, int, positive_term};

/// With next to no cache, so that every read goes to the disk.
fn open(path: impl AsRef<Path>, base: u32) -> Store {
    let mut options = StoreOptions::default();
    (options.base, options.cache_bytes) = (Base::new(base).ok(), 4096);
    Store::open_with(path, &options).unwrap()
}

#[derive(Clone, Debug)]
enum Step {
    Set(u8, String),
    Remove(u8),
    Commit,
    Gc(Memos),
    Merge(Vec<(u8, String)>, OnConflict),
    Reopen,
}

fn steps(q: u32) -> impl Strategy<Value = Vec<Step>> {
    let term =
        move || prop_oneof![3 => positive_term(q), 1 => (0..900).prop_map(move |height| format!("{q}^^{height}"))];
    let conflict = prop_oneof![Just(OnConflict::Refuse), Just(OnConflict::Replace)];
    let step = prop_oneof![
        8 => (0..8u8, term()).prop_map(|(name, term)| Step::Set(name, term)),
        2 => (0..8u8).prop_map(Step::Remove),
        3 => Just(Step::Commit),
        1 => prop_oneof![Just(Memos::Keep), Just(Memos::Drop)].prop_map(Step::Gc),
        2 => (prop::collection::vec((0..12u8, term()), 0..4), conflict).prop_map(|(values, conflict)| Step::Merge(values, conflict)),
        1 => Just(Step::Reopen),
    ];
    prop::collection::vec(step, 1..25)
}

proptest! {
    #![proptest_config(cases(24))]

    /// The model holds terms rather than numbers, so that what the store returns is not kept alive by the test.
    #[test]
    fn behaves_as_a_map((q, steps) in prop::sample::select(&[2, 2, 3, 17][..]).prop_flat_map(|q| (Just(q), steps(q)))) {
        let (folder, value) = (tempfile::tempdir()?, |term: &String| context(q).parse(term).unwrap());
        let (mut store, mut model) = (open(&folder, q), BTreeMap::<String, String>::new());
        for step in steps {
            match step {
                Step::Set(name, term) => {
                    store.set(&format!("n{name}"), value(&term))?;
                    model.insert(format!("n{name}"), term);
                }
                Step::Remove(name) => prop_assert_eq!(store.remove(&format!("n{name}"))?, model.remove(&format!("n{name}")).is_some()),
                Step::Commit => store.commit()?,
                Step::Gc(memos) => store.gc(memos)?,
                Step::Merge(values, on_conflict) => {
                    let (other, values) = (tempfile::tempdir()?, BTreeMap::from_iter(values.into_iter().map(|(name, term)| (format!("n{name}"), term))));
                    open(&other, q).update(values.iter().map(|(name, term)| (name, Some(value(term)))))?;
                    let clashes = values.iter().any(|(name, term)| model.get(name).is_some_and(|old| value(old) != value(term)));
                    let refused = clashes && on_conflict == OnConflict::Refuse;
                    prop_assert_eq!(store.merge(&[&other], on_conflict).err().map(|error| error.kind()), refused.then_some(ErrorKind::Conflict));
                    model.extend(values.into_iter().filter(|_| !refused));
                }
                Step::Reopen => {
                    store.close()?;
                    store = open(&folder, q);
                }
            }
            for name in (0..12).map(|name| format!("n{name}")) {
                prop_assert_eq!(store.get(&name)?, model.get(&name).map(value));
            }
        }
        prop_assert!(store.names()?.iter().eq(model.keys()));
        store.verify()?;
    }
}

#[test]
fn eight_threads_share_one_store() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(&folder, 2);
    std::thread::scope(|scope| {
        for thread in 0..8 {
            let store = &store;
            scope.spawn(move || {
                for round in 0..40 {
                    let x = int(&format!("2^(2^^{} + {round}) + {thread}", 6 + round % 7));
                    store.update([("left", Some(x.clone())), ("right", Some(-&x))]).unwrap();
                    store.set(&format!("own{thread}"), x.clone()).unwrap();
                    match (round + thread) % 20 {
                        0 => store.gc(Memos::Keep).unwrap(),
                        1..4 => store.commit().unwrap(),
                        _ => assert_eq!(store.eval(&format!("own{thread} > 0")).unwrap().to_string(), "true"),
                    }
                    assert_eq!(store.get(&format!("own{thread}")).unwrap(), Some(x));
                    assert!(store.get_all(["left", "right"]).unwrap().iter().flatten().sum::<Int>().is_zero());
                }
            });
        }
    });
    store.verify().unwrap();
    assert_eq!(store.stats().unwrap().names, 10);
}

#[test]
fn a_number_stays_valid_through_gc_and_can_be_stored_again_anywhere() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let (stores, x) = (folders.each_ref().map(|folder| open(folder, 2)), int("2^^3000 + 2^^10"));
    for store in stores.iter().cycle().take(4) {
        store.set("x", x.clone()).unwrap();
        let vertices = store.stats().unwrap().vertices;
        assert!((2990..3001).contains(&vertices));
        store.verify().unwrap();
        store.remove("x").unwrap();
        store.gc(Memos::Keep).unwrap();
        assert_eq!(store.stats().unwrap().vertices, 0);
    }
    assert_eq!(x, int("2^^10 + 2^^3000"));
}

#[test]
fn a_vertex_and_a_name_may_be_wider_than_a_page() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "n".repeat(20_000));
    open(&folder, 2).set(&name, int("2^(3^60000)")).unwrap();
    let store = open(&folder, 2);
    assert_eq!(store.get(&name).unwrap(), Some(int("2^(3^60000)")));
    store.verify().unwrap();
}

#[test]
fn a_handle_that_waits_for_its_first_write_sees_a_store_that_appears() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), StoreOptions::default());
    options.creation = Creation::AtFirstWrite;
    let early = Store::open_with(&folder, &options).unwrap();
    assert_eq!(early.get("x").unwrap(), None);
    Store::open(&folder).unwrap().set("x", Int::ONE).unwrap();
    assert_eq!(early.get("x").unwrap(), Some(Int::ONE));
}

#[test]
fn refusals_are_typed_and_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let failure = |path: &Path, change: fn(&mut StoreOptions)| {
        let mut options = StoreOptions::default();
        change(&mut options);
        Store::open_with(path, &options).unwrap_err().kind()
    };
    assert_eq!(failure(folder.path(), |options| options.creation = Creation::Never), ErrorKind::NoStore);
    let store = Store::open(&folder).unwrap();
    assert_eq!(failure(folder.path(), |options| options.wait = Duration::ZERO), ErrorKind::InUse);
    assert_eq!(failure(folder.path(), |options| options.base = Base::new(3).ok()), ErrorKind::MixedBases);
    assert_eq!(failure(&folder.path().join("towerdb.head"), |_| ()), ErrorKind::NotAStore);

    let ternary = context(3).parse("3^^5").unwrap();
    assert_eq!(store.update([("a", Some(Int::ONE)), ("b", Some(ternary))]).unwrap_err().kind(), ErrorKind::MixedBases);
    assert_eq!(store.set("two\nlines", Int::ONE).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(
        store.insert_all([("a", Int::ONE), ("a", Int::ZERO)], OnConflict::Refuse).unwrap_err().kind(),
        ErrorKind::Conflict
    );
    assert_eq!(store.merge(&[&folder], OnConflict::Refuse).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(store.names().unwrap().is_empty());
}

#[test]
fn an_interrupt_stops_upkeep_and_changes_nothing() {
    let (folder, other, options) =
        (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap(), StoreOptions::default());
    Store::open(&other).unwrap().eval("y = 2^^8").unwrap();
    let store = Store::open_with(&folder, &options).unwrap();
    store.eval("x = 2^^9").unwrap();
    options.interrupt.raise();
    for stopped in [store.gc(Memos::Keep), store.verify(), store.merge(&[&other], OnConflict::Refuse)] {
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
    }
    options.interrupt.clear();
    store.verify().unwrap();
    assert_eq!(store.names().unwrap(), ["x"]);
}

#[test]
fn a_store_is_iterated_in_order_whatever_runs_its_names_are_in() {
    let (folder, mut model) = (tempfile::tempdir().unwrap(), BTreeMap::new());
    let store = Store::open_with(&folder, &StoreOptions::default().with_cache_bytes(1 << 16)).unwrap();
    for (round, step) in [1, 7, 50, 300].into_iter().enumerate() {
        for n in (0..3000).step_by(step) {
            let value = (n % 4 != round).then(|| towerdb::Number::from(3).tetrate(9) + n + round);
            store.update_numbers([(format!("n{n}"), value.clone())]).unwrap();
            model.insert(format!("n{n}"), value);
        }
        let expected: Vec<_> = model.iter().filter_map(|(name, x)| Some((name.clone(), x.clone()?))).collect();
        assert!(store.iter().collect::<Result<Vec<_>, _>>().unwrap() == expected);
        store.commit().unwrap();
    }
}

#[test]
fn values_that_come_again_in_bulk_among_new_ones_are_stored_once() {
    let folder = tempfile::tempdir().unwrap();
    let value = |n: usize| crate::support::number(&format!("2^2^(2^100 + {n}) + 5"));
    let fill = |prefix: &str, step: usize| {
        let store = Store::open(&folder).unwrap();
        for start in (0..6000).step_by(1000) {
            let names = (start..start + 1000).map(|n| (format!("{prefix}{n}"), Some(value(n * step % 7000))));
            store.update_numbers(names).and_then(|()| store.commit()).unwrap();
        }
        store.verify().unwrap();
        assert!((0..6000).all(|n| store.get_number(&format!("{prefix}{n}")).unwrap() == Some(value(n * step % 7000))));
        store.stats().unwrap().vertices
    };
    let first = fill("a", 1);
    assert!(fill("b", 11) < first + first / 5);
}
