//! The lock that writers take in turn. Readers never touch it.

use std::fs::{self, File, Metadata, TryLockError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::folder::{Folder, if_found};
use super::name::LOCK;
use crate::store::fault::{folder_gone, storage};
use crate::{Error, ErrorKind, Interrupt, Result};

/// How often a writer that waits tries again.
const RETRY: Duration = Duration::from_millis(2);

/// Tells a file from every other, where the system has a way.
#[derive(Clone, Copy, PartialEq)]
struct Identity(Option<(u64, u64)>);

impl Identity {
    fn of(file: &Metadata) -> Self {
        cfg_select! {
            unix => Self(Some((std::os::unix::fs::MetadataExt::dev(file), std::os::unix::fs::MetadataExt::ino(file)))),
            _ => Self(None),
        }
    }
}

/// The locks that this process holds, each with the process's id, since a forked child has a copy of the list.
fn held() -> MutexGuard<'static, Vec<(u32, Identity)>> {
    static HELD: Mutex<Vec<(u32, Identity)>> = Mutex::new(Vec::new());
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The right to change a folder, until this is dropped or the process dies.
pub(crate) struct Lock {
    pub folder: Arc<Folder>,
    file: File,
    identity: Identity,
}

impl Lock {
    /// Waits for the lock. `None` means that the folder has been removed, perhaps by the last holder.
    pub fn take(folder: &Arc<Folder>, wait: Duration, interrupt: &Interrupt) -> Result<Option<Self>> {
        let (path, start) = (folder.entry(LOCK), Instant::now());
        loop {
            // Windows cannot lock a file that is open only for appending.
            let writable = File::options().read(true).write(true).create(true).truncate(false).open(&path);
            let Some(file) = if_found(writable.or_else(|error| File::open(&path).map_err(|_| error)))? else {
                return Ok(None);
            };
            let identity = Identity::of(&file.metadata().map_err(storage)?);
            while let Err(refusal) = file.try_lock() {
                match refusal {
                    TryLockError::Error(error) => return Err(storage(error)),
                    TryLockError::WouldBlock if start.elapsed() >= wait => return Err(in_use(folder, identity)),
                    TryLockError::WouldBlock => interrupt.check().map(|()| std::thread::sleep(RETRY))?,
                }
            }
            held().push((std::process::id(), identity));
            let lock = Self { folder: Arc::clone(folder), file, identity };
            if lock.is_in_folder()? {
                return Ok(Some(lock));
            }
        }
    }

    fn is_in_folder(&self) -> Result<bool> {
        Ok(if_found(fs::metadata(self.folder.entry(LOCK)))?.is_some_and(|file| Identity::of(&file) == self.identity))
    }

    /// Fails if the lock file has been removed or replaced, so that it no longer keeps other writers out.
    pub fn check(&self) -> Result<()> {
        if self.is_in_folder()? { Ok(()) } else { Err(folder_gone()) }
    }
}

fn in_use(folder: &Folder, identity: Identity) -> Error {
    let is_ours = identity.0.is_some() && held().contains(&(std::process::id(), identity));
    let writer = if is_ours { "another handle of this process" } else { "another process" };
    let message = format!("the store {} is in use: {writer} has it open for writing", folder.path().display());
    Error::new(ErrorKind::InUse, message).with_remedy(Some(crate::Remedy::Wait))
}

impl Drop for Lock {
    /// Closing the file would leave it locked for as long as a forked child has it too.
    fn drop(&mut self) {
        held().retain(|lock| lock.1 != self.identity);
        let _ = self.file.unlock();
    }
}
