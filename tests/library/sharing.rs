//! Several handles and threads on one store, and a folder that changes under a handle.

use std::fs;
use std::path::Path;
use std::time::Duration;

use rayon::prelude::*;
use towerdb::{Access, Context, ErrorKind, Format, Import, Memos, Number, Session, Store, StoreOptions};

use crate::support::number;

fn open(path: impl AsRef<Path>, access: Access) -> Store {
    let options = StoreOptions::default().with_access(access).with_cache_bytes(1 << 16).with_wait(Duration::ZERO);
    Store::open_with(path, &options).unwrap()
}

fn fill(store: &Store, round: u32) {
    store
        .update_numbers((0..500).map(|n| (format!("n{n}"), Some(number(&format!("2^2^(2^100 + {n}*{round})"))))))
        .unwrap();
}

fn contents(store: &Store) -> Vec<(String, Number)> {
    store.iter().map(Result::unwrap).collect()
}

#[test]
fn a_reader_keeps_its_commit_through_later_ones_and_a_gc() {
    let folder = tempfile::tempdir().unwrap();
    let (store, mut readers) = (open(&folder, Access::Write), Vec::new());
    for round in 1..8 {
        let before = contents(&store);
        fill(&store, round);
        readers.extend([(open(&folder, Access::Read), before), (store.snapshot().unwrap(), contents(&store))]);
        if round % 3 == 0 { store.gc(Memos::Keep) } else { store.commit() }.unwrap();
    }
    for (reader, expected) in readers {
        reader.verify().unwrap();
        assert!(contents(&reader) == expected);
        assert_eq!(reader.set_number("x", Number::ONE).unwrap_err().kind(), ErrorKind::ReadOnly);
        reader.refresh().unwrap();
        assert!(contents(&reader) == contents(&store));
    }
}

#[test]
fn a_handle_that_writes_on_demand_takes_the_lock_at_its_first_change() {
    let folder = tempfile::tempdir().unwrap();
    let (first, second) = (open(&folder, Access::Write), open(&folder, Access::WriteOnDemand));
    first.eval("x = 1").and_then(|_| first.commit()).unwrap();
    let refusal = second.eval("x = x + 1").unwrap_err();
    assert!(refusal.kind() == ErrorKind::InUse && refusal.to_string().contains("this process"), "{refusal}");
    assert_eq!(second.get_number("x").unwrap(), None);
    first.close().unwrap();
    assert_eq!(second.eval("x = x + 1").unwrap().to_string(), "2");
}

#[test]
fn a_statement_and_an_export_each_see_one_state() {
    let folder = tempfile::tempdir().unwrap();
    let (store, context) = (open(&folder, Access::Write), Context::default());
    fill(&store, 1);
    let update = |n: u32| store.update_numbers(["a", "z"].map(|name| (name, Some(n.into())))).unwrap();
    update(0);
    std::thread::scope(|scope| {
        let reads = scope.spawn(|| {
            for format in [Format::Pack, Format::Term].repeat(5) {
                (0..200).for_each(|_| assert_eq!(store.eval("a == z").unwrap().truth(), Some(true)));
                let lines = String::from_iter((0..400).map(|n| format!("a + n{n} == z + n{n}\n")));
                let are_true = |outcomes: &[towerdb::Outcome]| {
                    assert!(outcomes.iter().all(|outcome| outcome.answer.as_ref().unwrap().truth() == Some(true)));
                    Ok(())
                };
                Session::with_store(context.clone(), &store).run(lines.as_bytes(), are_true).unwrap();
                let mut file = Vec::new();
                context.numbers().export_store(format, &store, &mut file).unwrap();
                let values =
                    Import::open(&file[..], context.limits()).unwrap().numbers(&context, &Default::default()).unwrap();
                assert_eq!(values[0].1, values[501].1);
            }
        });
        (1..).take_while(|_| !reads.is_finished()).for_each(update);
    });
}

#[test]
fn threads_lose_no_update_in_statements_or_in_batches() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(&folder, Access::Write);
    store.eval("count = 0").unwrap();
    // The costly line finishes late, so that the lines after it are ready before their turn.
    let batch = |task: u32| format!("count = count + 1\nslow = 7^^{} mod 10^200\ncount = count + 1\n", 50 + task);
    // Tasks of a pool, where one that waits for the pool may be given another.
    rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap().install(|| {
        (0..40).into_par_iter().for_each(|task| {
            (0..50).for_each(|_| _ = store.eval("count = count + 1").unwrap());
            Session::with_store(Context::default(), &store).run(batch(task).as_bytes(), |_| Ok(())).unwrap();
        });
    });
    assert_eq!(store.get_number("count").unwrap(), Some((40 * 52).into()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_handle_follows_its_folder_and_not_its_path() {
    for is_link in [false, true] {
        let root = tempfile::tempdir().unwrap();
        let [path, own, other] = ["path", "own", "other"].map(|name| root.path().join(name));
        if is_link {
            fs::create_dir(&own).and_then(|()| std::os::unix::fs::symlink(&own, &path)).unwrap();
        }
        let (store, reader) = (open(&path, Access::Write), open(&path, Access::Read));
        if is_link {
            fs::create_dir(&other).and_then(|()| fs::remove_file(&path)).unwrap();
            std::os::unix::fs::symlink(&other, &path).unwrap();
        } else {
            fs::rename(&path, &own).unwrap();
        }
        open(&path, Access::Write).eval("theirs = 1").unwrap();
        fill(&store, 1);
        store.gc(Memos::Keep).unwrap();
        store.eval("ours = 2").and_then(|_| store.close()).and_then(|()| reader.refresh()).unwrap();
        assert_eq!(open(&path, Access::Write).names().unwrap(), ["theirs"]);
        assert!(contents(&reader).len() == 501 && contents(&open(&own, Access::Write)) == contents(&reader));
    }
}

#[test]
#[cfg(unix)]
fn a_handle_whose_files_are_gone_reports_no_commit() {
    let remove_files = |path: &Path| {
        let entries = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        entries.for_each(|entry| fs::remove_dir_all(&entry).or_else(|_| fs::remove_file(&entry)).unwrap());
    };
    let harms: [fn(&Path); 2] = [|path| fs::remove_dir_all(path).unwrap(), remove_files];
    for (harm, is_large) in harms.into_iter().flat_map(|harm| [(harm, false), (harm, true)]) {
        let root = tempfile::tempdir().unwrap();
        let path = root.path().join("store");
        let store = open(&path, Access::Write);
        harm(&path);
        open(&path, Access::Write).eval("theirs = 1").unwrap();
        let value = if is_large { number("2^^5000") } else { Number::ONE };
        assert_eq!(
            store.set("ours", value.to_int(store.base()).unwrap()).and_then(|()| store.close()).unwrap_err().kind(),
            ErrorKind::Storage
        );
        let theirs = open(&path, Access::Write);
        assert_eq!(theirs.verify().and_then(|()| theirs.names()).unwrap(), ["theirs"]);
    }
}
