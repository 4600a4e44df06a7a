//! Staged power cuts. Between two syncs, each block of the log may or may not have reached the disk.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::log::log_file;
use crate::{Number, Store};

const BLOCK_BYTES: usize = 4096;
const NAMES: u64 = 1500;

/// The files of a store, by their paths within it.
type Image = Vec<(PathBuf, Vec<u8>)>;

/// The store that is being watched, and its files at each sync of its log.
static WATCHED: Mutex<Option<(PathBuf, Vec<Image>)>> = Mutex::new(None);

pub(super) fn before_sync(data: &Path) {
    if let Some((store, images)) = WATCHED.lock().unwrap().as_mut().filter(|watched| data.starts_with(&watched.0)) {
        let paths = [&**store, data].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
        let read = |path: PathBuf| Some((path.strip_prefix(&store).ok()?.to_owned(), fs::read(&path).ok()?));
        images.push(paths.filter_map(|entry| read(entry.unwrap().path())).collect());
    }
}

fn value(round: u64, name: u64) -> Number {
    Number::from(3).pow(1200) * (round * NAMES + name)
}

/// Writes the files as they were at `after`, but with blocks of the log, and its length, as they were `before`.
fn stage(store: &Path, before: &Image, after: &Image, random: &mut fastrand::Rng) {
    for (path, content) in after {
        let mut content = content.clone();
        if *path == log_file(path.parent().unwrap()) {
            let old = &before.iter().find(|file| file.0 == *path).unwrap().1;
            let share_lost = random.f64().powi(3);
            content.resize(content.len().max(old.len()), 0);
            for (index, block) in content.chunks_mut(BLOCK_BYTES).enumerate().filter(|_| random.f64() < share_lost) {
                let mut old_bytes = old.get(index * BLOCK_BYTES..).unwrap_or_default().iter();
                block.fill_with(|| old_bytes.next().copied().unwrap_or(0));
            }
        }
        fs::create_dir_all(store.join(path).parent().unwrap()).unwrap();
        fs::write(store.join(path), content).unwrap();
    }
}

/// `TOWERDB_SOAK` sets the number of cuts.
#[test]
fn after_a_power_cut_the_store_opens_with_every_commit_that_returned() {
    let folder = tempfile::tempdir().unwrap();
    let (store, mut rounds_by_sync) = (Store::open(&folder).unwrap(), Vec::new());
    *WATCHED.lock().unwrap() = Some((folder.path().to_owned(), Vec::new()));
    for round in 1..=5 {
        store.update_numbers((0..NAMES).map(|name| (format!("v{name}"), Some(value(round, name))))).unwrap();
        store.commit().unwrap();
        rounds_by_sync.resize(WATCHED.lock().unwrap().as_ref().unwrap().1.len(), round - 1);
    }
    let (images, mut random) = (WATCHED.lock().unwrap().take().unwrap().1, fastrand::Rng::with_seed(1));
    for _ in 0..std::env::var("TOWERDB_SOAK").map_or(12, |cuts| cuts.parse().unwrap()) {
        let (sync, cut) = (random.usize(1..images.len()), tempfile::tempdir().unwrap());
        stage(cut.path(), &images[sync - 1], &images[sync], &mut random);
        let (store, round) = (Store::open(&cut).unwrap(), rounds_by_sync[sync]);
        store.verify().unwrap();
        for name in (0..NAMES).step_by(7) {
            assert!(store.get_number(&format!("v{name}")).unwrap() == (round > 0).then(|| value(round, name)));
        }
        assert!(!store.was_repaired(), "the syncs alone leave sled a prefix of its log");
    }
}
