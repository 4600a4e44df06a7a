//! The store's folder: telling it from a foreign one, locking it, and replacing its head.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::head::{Generation, Head};
use super::log::{self, log_file};
use crate::store::fault::{damaged, storage};
use crate::{Error, ErrorKind, Result};

const HEAD: &str = "towerdb.head";
const NEXT_HEAD: &str = "towerdb.head.next";
const LOCK: &str = "towerdb.lock";
const DATA_PREFIX: &str = "data-";
/// Starts the name of an empty file that says: this generation's folder is ours, and goes unless the head names it.
const SCRAP_PREFIX: &str = "towerdb.scrap-";

/// The names in a folder, of which a missing one has none.
fn entries(path: &Path) -> Result<Vec<String>> {
    let listing = match fs::read_dir(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) if error.kind() == io::ErrorKind::NotADirectory => return Err(foreign(path)),
        listing => listing.map_err(storage)?,
    };
    listing.map(|entry| Ok(entry.map_err(storage)?.file_name().to_string_lossy().into_owned())).collect()
}

/// The generations that the names with this prefix stand for, oldest first.
fn generations(path: &Path, prefix: &str) -> Result<Vec<Generation>> {
    let number =
        |name: &String| name.strip_prefix(prefix)?.parse().ok().filter(|n: &u64| *name == format!("{prefix}{n}"));
    let mut numbers: Vec<u64> = entries(path)?.iter().filter_map(number).collect();
    numbers.sort_unstable();
    Ok(numbers.into_iter().map(Generation).collect())
}

fn foreign(path: &Path) -> Error {
    let message = format!(
        "{} is not a towerdb store, and was left as it is (a store is only created in a new or empty folder)",
        path.display()
    );
    Error::new(ErrorKind::NotAStore, message)
}

/// Reads the head, changing nothing. `None` means that a store may be created here.
pub(crate) fn read_head(path: &Path, newest_format: u32) -> Result<Option<Head>> {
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

/// Whether a path without links is that of a store's head or lock, or lies in one of its data folders.
pub(crate) fn is_own_file(path: &Path) -> bool {
    let is_beside_lock = |path: &Path, prefix: &str| {
        path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(prefix))
            && path.with_file_name(LOCK).exists()
    };
    is_beside_lock(path, "towerdb.") || path.parent().is_some_and(|folder| is_beside_lock(folder, DATA_PREFIX))
}

/// Makes the entries of a folder durable.
pub(crate) fn sync_folder(path: &Path) -> io::Result<()> {
    // Windows cannot open a folder as a file, and journals its entries anyway.
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}

fn is_unlinked(file: &File) -> bool {
    cfg_select! {
        unix => file.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::nlink(&file) == 0),
        _ => false,
    }
}

/// A store's folder, locked until this is dropped or the process dies.
pub(crate) struct Folder {
    path: PathBuf,
    lock: File,
    /// Whether the folder was made for this lock.
    is_new: bool,
}

impl Folder {
    /// Takes the lock, making the folder if need be.
    pub fn lock(path: &Path, wait: Duration) -> Result<Self> {
        let path = std::path::absolute(path).map_err(storage)?;
        let new_folders = path.ancestors().take_while(|folder| !folder.exists()).count();
        fs::create_dir_all(&path).map_err(storage)?;
        path.ancestors().skip(1).take(new_folders).try_for_each(sync_folder).map_err(storage)?;
        // Windows cannot lock a file that is open only for appending.
        let lock = File::options().read(true).write(true).create(true).truncate(false).open(path.join(LOCK));
        let lock = lock.or_else(|error| File::open(path.join(LOCK)).map_err(|_| storage(error)))?;
        let start = Instant::now();
        loop {
            match lock.try_lock() {
                // The last holder has removed the store, and this file with it.
                Ok(()) if is_unlinked(&lock) => return Self::lock(&path, wait),
                Ok(()) => return Ok(Self { path, lock, is_new: new_folders > 0 }),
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

    /// The generations that have a log, oldest first.
    pub fn generations(&self) -> Result<Vec<Generation>> {
        let all = generations(&self.path, DATA_PREFIX)?;
        Ok(all.into_iter().filter(|&generation| log_file(&self.data(generation)).exists()).collect())
    }

    fn scrap(&self, generation: Generation) -> PathBuf {
        self.path.join(format!("{SCRAP_PREFIX}{}", generation.0))
    }

    /// A generation after `current` that has no folder yet. Both are marked, so that whichever the head does not
    /// name in the end can be removed, also after a kill.
    pub fn begin_generation(&self, current: Generation) -> Result<Generation> {
        let (taken, mut next) = (generations(&self.path, DATA_PREFIX)?, current.next());
        while taken.contains(&next) {
            next = next.next();
        }
        let mut ours = [current, next].into_iter().filter(|&generation| generation != Generation::default());
        ours.try_for_each(|generation| File::create(self.scrap(generation)).map(drop)).map_err(storage)?;
        sync_folder(&self.path).map(|()| next).map_err(storage)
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

    /// Removes what a finished or a killed `gc`, repair or migration left behind. What cannot be removed now only
    /// takes space, and stays marked.
    pub fn remove_scraps(&self, kept: Generation) -> Result<()> {
        // Without the folder that the head names, the others are all that a salvage has to go on.
        if kept != Generation::default() && !self.data(kept).try_exists().map_err(storage)? {
            return Err(damaged("its data folder is missing"));
        }
        let remove = |generation| -> io::Result<()> {
            // The head's last rename may not be durable yet, if the process that made it was killed.
            sync_folder(&self.path)?;
            if generation != kept && self.data(generation).try_exists()? {
                log::remove(&self.data(generation)).and_then(|()| sync_folder(&self.path))?;
            }
            fs::remove_file(self.scrap(generation))
        };
        generations(&self.path, SCRAP_PREFIX)?.into_iter().for_each(|generation| _ = remove(generation));
        Ok(())
    }

    /// Removes the head and the lock, and the folder if it was made for them.
    pub fn remove(&self) -> Result<()> {
        [HEAD, LOCK].iter().try_for_each(|name| fs::remove_file(self.path.join(name))).map_err(storage)?;
        if self.is_new { fs::remove_dir(&self.path).map_err(storage) } else { Ok(()) }
    }

    /// The size of the head and of one generation's files.
    pub fn bytes(&self, generation: Generation) -> Result<u64> {
        let size = |path: PathBuf| fs::symlink_metadata(path).map(|file| if file.is_file() { file.len() } else { 0 });
        let data = fs::read_dir(self.data(generation)).map_err(storage)?.map(|entry| size(entry?.path()));
        data.chain([size(self.path.join(HEAD))]).sum::<io::Result<u64>>().map_err(storage)
    }
}

impl Drop for Folder {
    /// Closing the file would leave it locked for as long as a forked child has it too.
    fn drop(&mut self) {
        let _ = self.lock.unlock();
    }
}
