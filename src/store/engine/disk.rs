//! Numbered values in sled, behind a thread.
//!
//! On damaged files sled can panic or spin for ever, so it runs on a thread of its own, which the caller
//! watches. That also lets it sync its file while the caller syncs another.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::database::Database;
use super::process::{check_engine, no_thread};
use crate::store::fault::{damaged, storage};
use crate::store::files::folder::{names_in, sync_folder};
use crate::{Error, ErrorKind, Result};

/// The name of sled's thread, by which a panic hook can know it.
const THREAD_NAME: &str = "towerdb-disk";

const TICK: Duration = Duration::from_millis(250);
/// Processor time, in hundredths of a second, after which a call is spinning.
const SPIN_LIMIT: u64 = 300;
/// Ticks after which a call has hung even without spinning. A stopped process counts no ticks.
const TICK_LIMIT: u64 = 4 * 600;

/// Values to insert, each with its key.
pub(crate) type Values = Vec<(u64, Vec<u8>)>;

pub(crate) struct Disk {
    /// `None` once the thread has been told to end, or has been given up.
    writes: Option<Sender<Values>>,
    /// The first reply holds what the database had, and the others are empty.
    replies: Receiver<sled::Result<Vec<u8>>>,
    /// Where Linux shows the thread's processor time.
    thread_stat: Arc<OnceLock<PathBuf>>,
}

impl Disk {
    /// Makes a database in an empty folder, durably.
    pub fn create(folder: &Path) -> Result<Self> {
        let (disk, _) = Self::open(folder)?;
        for path in names_in(folder)?.iter().map(|name| folder.join(name)).filter(|path| path.is_file()) {
            File::options().write(true).open(path).and_then(|file| file.sync_all()).map_err(storage)?;
        }
        sync_folder(folder).map(|()| disk)
    }

    /// Opens a database, and returns its values in order of key, one after another. The caller holds the store's lock.
    pub fn open(folder: &Path) -> Result<(Self, Vec<u8>)> {
        check_engine()?;
        let ((writes, inbox), (outbox, replies)) = (channel::<Values>(), channel());
        let thread_stat = Arc::new(OnceLock::new());
        let (path, stat) = (folder.to_owned(), Arc::clone(&thread_stat));
        let write = |db: &mut Database, values: Values| {
            values.into_iter().try_for_each(|(key, value)| db.insert(key, value))?;
            db.sync().map(|()| Vec::new())
        };
        let serve = move || {
            if let Ok(thread) = fs::canonicalize("/proc/thread-self") {
                stat.get_or_init(|| thread.join("stat"));
            }
            match Database::open(&path) {
                Ok(mut db) => std::iter::once(db.read_all())
                    .chain(inbox.iter().map(|values| write(&mut db, values)))
                    .try_for_each(|reply| outbox.send(reply)),
                Err(error) => outbox.send(Err(error)),
            }
        };
        std::thread::Builder::new().name(THREAD_NAME.into()).spawn(serve).map_err(no_thread)?;
        let mut disk = Self { writes: Some(writes), replies, thread_stat };
        disk.reply().map(|values| (disk, values))
    }

    /// Inserts values and makes them durable, while this thread does something else.
    pub fn write(&mut self, values: Values, meanwhile: impl FnOnce() -> Result<()>) -> Result<()> {
        self.writes.as_ref().and_then(|writes| writes.send(values).ok()).ok_or_else(engine_failed)?;
        meanwhile().and(self.reply().map(drop))
    }

    /// Hundredths of a second that the thread has run, where the system tells.
    fn thread_time(&self) -> Option<u64> {
        let stat = fs::read_to_string(self.thread_stat.get()?).ok()?;
        stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|field| field.parse::<u64>().ok()).sum()
    }

    fn reply(&mut self) -> Result<Vec<u8>> {
        let (mut first_time, mut ticks) = (None, 0);
        let failure = loop {
            match self.replies.recv_timeout(TICK) {
                Ok(reply) => return reply.map_err(translate),
                Err(RecvTimeoutError::Disconnected) => break engine_failed(),
                Err(RecvTimeoutError::Timeout) => ticks += 1,
            }
            if self.thread_time().is_some_and(|time| time - *first_time.get_or_insert(time) > SPIN_LIMIT) {
                break engine_failed();
            } else if ticks == TICK_LIMIT {
                break storage("the storage engine has stopped answering");
            }
        };
        self.writes = None;
        Err(failure)
    }
}

impl Drop for Disk {
    /// Waits for the thread to end, so that sled has closed before the store's lock is free.
    fn drop(&mut self) {
        if self.writes.take().is_some() {
            let _ = self.reply();
        }
    }
}

fn engine_failed() -> Error {
    damaged("the storage engine failed on its files")
}

fn translate(error: sled::Error) -> Error {
    use io::ErrorKind::{InvalidData, InvalidInput, NotFound, Other, UnexpectedEof};
    match error {
        sled::Error::Io(error) if error.to_string().contains("could not acquire lock") => {
            Error::new(ErrorKind::InUse, "the storage engine's file is in use")
        }
        sled::Error::Io(error) if !matches!(error.kind(), UnexpectedEof | InvalidData | InvalidInput | NotFound) => {
            // An error that sled has passed between its threads has only its kind left in a readable form.
            if error.raw_os_error().is_none() && error.kind() != Other { storage(error.kind()) } else { storage(error) }
        }
        _ => damaged("the storage engine cannot read its files"),
    }
}
