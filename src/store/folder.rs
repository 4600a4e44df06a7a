//! The store's folder: telling it from a foreign one, locking it, and replacing its head.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::fault::{damaged, storage};
use super::head::{Generation, Head};
use crate::{Error, ErrorKind, Result};

const HEAD: &str = "towerdb.head";
const NEXT_HEAD: &str = "towerdb.head.next";
const LOCK: &str = "towerdb.lock";
const DATA_PREFIX: &str = "data-";

/// The names in a folder, of which a missing one has none.
fn entries(path: &Path) -> Result<Vec<String>> {
    let listing = match fs::read_dir(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) if error.kind() == io::ErrorKind::NotADirectory => return Err(foreign(path)),
        listing => listing.map_err(storage)?,
    };
    listing.map(|entry| Ok(entry.map_err(storage)?.file_name().to_string_lossy().into_owned())).collect()
}

fn generation_of(name: &str) -> Option<Generation> {
    name.strip_prefix(DATA_PREFIX)?.parse().ok().map(Generation)
}

fn foreign(path: &Path) -> Error {
    let message = format!(
        "{} is not a towerdb store, and was left as it is (a store is only created in a new or empty folder)",
        path.display()
    );
    Error::new(ErrorKind::NotAStore, message)
}

/// Reads the head, changing nothing. `None` means that a store may be created here.
pub(super) fn read_head(path: &Path, newest_format: u32) -> Result<Option<Head>> {
    let names = entries(path)?;
    let has = |name: &str| names.iter().any(|entry| entry == name);
    // A listing can miss a file while another process replaces it, so it only counts after this read.
    match fs::read(path.join(HEAD)) {
        Ok(bytes) => Head::from_bytes(&bytes, newest_format).map(Some),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(storage(error)),
        Err(_) if names.iter().all(|name| [LOCK, NEXT_HEAD, "lost+found", ".DS_Store"].contains(&name.as_str())) => {
            Ok(None)
        }
        Err(_) if has(LOCK) => Err(damaged("its head file is missing")),
        Err(_) => Err(foreign(path)),
    }
}

/// Makes the entries of a folder durable.
pub(super) fn sync_folder(path: &Path) -> io::Result<()> {
    // Windows cannot open a folder as a file, and journals its entries anyway.
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}

/// A store's folder, locked until this is dropped or the process dies.
pub(super) struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Takes the lock, making the folder if need be.
    pub fn lock(path: &Path, wait: Duration) -> Result<Self> {
        let path = std::path::absolute(path).map_err(storage)?;
        let new_folders = path.ancestors().take_while(|folder| !folder.exists()).count();
        fs::create_dir_all(&path).map_err(storage)?;
        path.ancestors().skip(1).take(new_folders).try_for_each(sync_folder).map_err(storage)?;
        let lock = File::options().create(true).append(true).open(path.join(LOCK));
        let lock = lock.or_else(|error| File::open(path.join(LOCK)).map_err(|_| storage(error)))?;
        let start = Instant::now();
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(Self { path, _lock: lock }),
                Err(TryLockError::Error(error)) => return Err(storage(error)),
                Err(TryLockError::WouldBlock) if start.elapsed() < wait => std::thread::sleep(Duration::from_millis(5)),
                Err(TryLockError::WouldBlock) => {
                    let message = format!("the store {} is in use by another process", path.display());
                    return Err(Error::new(ErrorKind::InUse, message));
                }
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The sled folder of a generation.
    pub fn data(&self, generation: Generation) -> PathBuf {
        self.path.join(format!("{DATA_PREFIX}{}", generation.0))
    }

    /// The generations that have a folder, oldest first.
    pub fn generations(&self) -> Result<Vec<Generation>> {
        let mut found: Vec<_> = entries(&self.path)?.iter().filter_map(|name| generation_of(name)).collect();
        found.sort_by_key(|generation| generation.0);
        Ok(found)
    }

    /// Replaces the head, atomically and durably.
    pub fn write_head(&self, head: &Head) -> Result<()> {
        let write = || {
            let mut file = File::create(self.path.join(NEXT_HEAD))?;
            file.write_all(&head.to_bytes())?;
            file.sync_all()?;
            fs::rename(self.path.join(NEXT_HEAD), self.path.join(HEAD))?;
            sync_folder(&self.path)
        };
        write().map_err(storage)
    }

    /// Removes what a finished or a killed `gc` or migration left behind.
    pub fn remove_all_but(&self, kept: Generation) -> Result<()> {
        let generations = self.generations()?;
        // Without the folder that the head names, the others are all that a salvage has to go on.
        if kept != Generation::default() && !generations.contains(&kept) {
            return Err(damaged("its data folder is missing"));
        }
        let mut stale = generations.into_iter().filter(|&generation| generation != kept);
        stale.try_for_each(|generation| fs::remove_dir_all(self.data(generation))).map_err(storage)
    }

    /// The size of all files.
    pub fn bytes(&self) -> Result<u64> {
        fn size(path: &Path) -> io::Result<u64> {
            let metadata = fs::symlink_metadata(path)?;
            if metadata.is_dir() {
                fs::read_dir(path)?.map(|entry| size(&entry?.path())).sum()
            } else {
                Ok(metadata.len())
            }
        }
        size(&self.path.join(".")).map_err(storage)
    }
}
