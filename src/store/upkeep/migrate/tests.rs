//! The runner, driven by steps that exist only here.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::*;
use crate::store::codec::encode;
use crate::store::contents::Contents;
use crate::store::engine::folder::read_head;
use crate::{Error, ErrorKind, Number, Store};

type Rebuild = fn(&Upgrade) -> Result<Vec<u8>>;

const CACHE: usize = 1 << 20;
const CHILD_STORE: &str = "TOWERDB_TEST_MIGRATE";

/// Adds 1 to `x`, so that its value counts the steps that took effect.
fn increment(upgrade: &Upgrade) -> Result<Vec<u8>> {
    let mut old = Contents::open(&upgrade.old_folder, upgrade.base, &upgrade.old_manifest, CACHE)?;
    let mut new = Contents::create(&upgrade.new_folder, upgrade.base, CACHE)?;
    let stored = new.save(&[&(old.get("x")?.unwrap() + 1)])?;
    new.names.insert(&mut new.pages, b"x", &encode(&stored[0]))?;
    new.seal()
}

fn fail_halfway(upgrade: &Upgrade) -> Result<Vec<u8>> {
    increment(upgrade).and(Err(Error::invalid("halfway")))
}

fn tower() -> Number {
    Number::from(2).tetrate(1000)
}

fn new_store() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    store.set_number("x", tower()).unwrap();
    store.close().unwrap();
    folder
}

/// Runs the real steps and then `extra`. Returns how many of those the store has had, and what `x` has gained.
fn migrate(path: &Path, extra: &[Rebuild]) -> Result<(u32, Number)> {
    let extra: &[Step] = &Vec::from_iter(extra.iter().copied().map(Step::Rebuild));
    let folder = Folder::lock(path, Duration::from_secs(5))?;
    let head = run(&folder, read_head(path, u32::MAX)?.unwrap(), &[STEPS, extra].concat())?;
    assert_eq!(folder.generations()?, [head.generation]);
    let mut contents = Contents::open(&folder.data(head.generation), head.base, &head.manifest, CACHE)?;
    contents.verify()?;
    Ok((head.format - FORMAT, contents.get("x")?.unwrap() - tower()))
}

#[test]
fn steps_run_in_order_and_once_and_a_failed_one_changes_nothing() {
    let store = new_store();
    assert!(migrate(store.path(), &[increment, fail_halfway, increment]).is_err());
    assert_eq!(migrate(store.path(), &[]).unwrap(), (1, Number::from(1)));
    for _ in 0..2 {
        assert_eq!(migrate(store.path(), &[increment, increment, increment]).unwrap(), (3, Number::from(3)));
    }
}

#[test]
fn a_store_from_a_newer_release_is_refused_untouched() {
    let store = new_store();
    migrate(store.path(), &[increment]).unwrap();
    let state = || {
        let data = store.path().join("data-2");
        let files = std::fs::read_dir(store.path()).unwrap().chain(std::fs::read_dir(data).unwrap());
        files.map(|file| file.unwrap().path()).map(|path| (std::fs::read(&path).ok(), path)).collect::<Vec<_>>()
    };
    let before = state();
    assert_eq!(Store::open(store.path()).unwrap_err().kind(), ErrorKind::TooNew);
    assert!(state() == before);
}

/// Runs itself as the process that is killed. `TOWERDB_SOAK` sets the number of kills.
#[test]
fn a_killed_migration_leaves_one_whole_format() {
    if let Some(path) = std::env::var_os(CHILD_STORE) {
        migrate(path.as_ref(), &[increment as Rebuild; 100_000]).unwrap();
        return;
    }
    let (store, mut random) = (new_store(), fastrand::Rng::with_seed(4));
    let kills = std::env::var("TOWERDB_SOAK").map_or(5, |kills| kills.parse().unwrap());
    let (mut done, mut reached) = (0, 0);
    while done < kills || reached == 0 {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.arg("a_killed_migration_leaves_one_whole_format").env(CHILD_STORE, store.path()).stdout(Stdio::null());
        let mut child = child.spawn().unwrap();
        std::thread::sleep(Duration::from_micros(random.u64(..200_000)));
        assert_eq!(child.try_wait().unwrap(), None);
        child.kill().unwrap();
        child.wait().unwrap();
        let (steps, gained) = migrate(store.path(), &[]).unwrap();
        assert!(steps >= reached);
        assert_eq!(gained, Number::from(steps));
        (done, reached) = (done + 1, steps);
    }
}
