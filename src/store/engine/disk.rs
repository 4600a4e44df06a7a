//! Numbered values in sled, behind a thread.
//!
//! On damaged files sled can panic or spin for ever, so it runs on a thread of its own, which the caller
//! watches. That also lets pages be written while the caller makes the next ones.

use std::fs::{self, File};
use std::io;
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::database::{Database, is_locked};
use super::folder::sync_folder;
use super::log::{log_file, open_log};
use super::process::{check_engine, no_thread};
use crate::store::fault::{damaged, storage};
use crate::{Error, ErrorKind, Result};

/// The name of sled's thread, by which a panic hook can know it.
const THREAD_NAME: &str = "towerdb-disk";
/// Values that are handed to the thread at once.
const BATCH: usize = 32;
/// Batches that may wait for the thread, so that the caller need not wait for its syncs.
const MOST_OUTSTANDING: usize = 64;
/// Keys that are looked for in one call, which the limits on its time allow for.
const LOOKUPS: usize = 4096;

const TICK: Duration = Duration::from_millis(250);
/// Processor time, in hundredths of a second, after which a call is spinning.
const SPIN_LIMIT: u64 = 300;
/// Ticks after which a call has hung even without spinning. A stopped process counts no ticks.
const TICK_LIMIT: u64 = 4 * 600;

/// A value, or for a search a byte for each key.
type Reply = sled::Result<Option<Vec<u8>>>;
type Job = Box<dyn FnOnce(&mut Database) -> Reply + Send>;

pub(crate) struct Disk {
    /// `None` once the thread has been told to end, or has been given up.
    jobs: Option<Sender<Job>>,
    replies: Receiver<Reply>,
    /// Where Linux shows the thread's processor time.
    thread_stat: Arc<OnceLock<PathBuf>>,
    /// Jobs whose replies have not been taken.
    outstanding: usize,
    unsent: Vec<(u64, Option<Vec<u8>>)>,
}

impl Disk {
    /// Makes a new, empty database.
    pub fn create(folder: &Path) -> Result<Self> {
        let disk = Self::start(folder, 0)?;
        for entry in fs::read_dir(folder).map_err(storage)? {
            let path = entry.map_err(storage)?.path();
            if path.is_file() {
                File::options().write(true).open(path).and_then(|file| file.sync_all()).map_err(storage)?;
            }
        }
        folder.ancestors().take(2).try_for_each(sync_folder).map_err(storage)?;
        Ok(disk)
    }

    /// Opens a database. The caller holds the store's lock.
    pub fn open(folder: &Path) -> Result<Self> {
        let length = open_log(folder)?.metadata().map_err(storage)?.len();
        // What a killed process wrote may not be durable yet, and sled is about to free what that replaced.
        File::options().write(true).open(log_file(folder)).and_then(|log| log.sync_all()).map_err(storage)?;
        // A kill during an earlier open leaves a half-written snapshot, which sled would trip over.
        for entry in fs::read_dir(folder).map_err(storage)? {
            let path = entry.map_err(storage)?.path();
            if path.extension().is_some_and(|extension| extension == "generating") {
                fs::remove_file(path).map_err(storage)?;
            }
        }
        Self::start(folder, length)
    }

    fn start(folder: &Path, log_bytes: u64) -> Result<Self> {
        check_engine()?;
        let ((jobs, inbox), (outbox, replies)) = (channel::<Job>(), channel());
        let thread_stat = Arc::new(OnceLock::new());
        let (path, stat) = (folder.to_owned(), Arc::clone(&thread_stat));
        let serve = move || {
            if let Ok(thread) = fs::canonicalize("/proc/thread-self") {
                stat.get_or_init(|| thread.join("stat"));
            }
            match Database::open(&path) {
                Ok(mut db) => std::iter::once(Ok(None))
                    .chain(inbox.iter().map(|job| job(&mut db)))
                    .try_for_each(|reply| outbox.send(reply)),
                Err(error) => outbox.send(Err(error)),
            }
        };
        std::thread::Builder::new().name(THREAD_NAME.into()).spawn(serve).map_err(no_thread)?;
        let mut disk = Self { jobs: Some(jobs), replies, thread_stat, outstanding: 1, unsent: Vec::new() };
        // Opening may replay the whole log.
        disk.wait(1 + (log_bytes >> 26))?;
        Ok(disk)
    }

    /// Hundredths of a second that the thread has run, where the system tells.
    fn thread_time(&self) -> Option<u64> {
        let stat = fs::read_to_string(self.thread_stat.get()?).ok()?;
        stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|field| field.parse::<u64>().ok()).sum()
    }

    /// The last of the outstanding replies, given `patience` times the usual limits for each.
    fn wait(&mut self, patience: u64) -> Result<Option<Vec<u8>>> {
        (0..self.outstanding).try_fold(None, |_, _| self.next_reply(patience))
    }

    fn next_reply(&mut self, patience: u64) -> Result<Option<Vec<u8>>> {
        self.outstanding -= 1;
        let (mut first_time, mut ticks) = (None, 0);
        let failure = loop {
            match self.replies.recv_timeout(TICK) {
                Ok(reply) => return reply.map_err(translate),
                Err(RecvTimeoutError::Disconnected) => break engine_failed(),
                Err(RecvTimeoutError::Timeout) => ticks += 1,
            }
            if self.thread_time().is_some_and(|time| time - *first_time.get_or_insert(time) > SPIN_LIMIT * patience) {
                break engine_failed();
            } else if ticks == TICK_LIMIT * patience {
                break storage("the storage engine has stopped answering");
            }
        };
        (self.jobs, self.outstanding) = (None, 0);
        Err(failure)
    }

    fn send(&mut self, job: Job) -> Result<()> {
        if self.outstanding == MOST_OUTSTANDING {
            self.next_reply(1)?;
        }
        self.jobs.as_ref().and_then(|jobs| jobs.send(job).ok()).ok_or_else(engine_failed)?;
        self.outstanding += 1;
        Ok(())
    }

    fn send_writes(&mut self) -> Result<()> {
        let writes = mem::take(&mut self.unsent);
        if writes.is_empty() {
            return Ok(());
        }
        self.send(Box::new(move |db| writes.into_iter().try_for_each(|(key, value)| db.put(key, value)).map(|()| None)))
    }

    fn call(&mut self, job: impl FnOnce(&mut Database) -> Reply + Send + 'static) -> Result<Option<Vec<u8>>> {
        self.send_writes()?;
        self.send(Box::new(job))?;
        self.wait(1)
    }

    pub fn get(&mut self, key: u64) -> Result<Option<Vec<u8>>> {
        self.call(move |db| Ok(db.get(key)?.map(|value| value.to_vec())))
    }

    /// Sets or removes a value. A failure may show only in a later call.
    pub fn put(&mut self, key: u64, value: Option<Vec<u8>>) -> Result<()> {
        self.unsent.push((key, value));
        if self.unsent.len() < BATCH { Ok(()) } else { self.send_writes() }
    }

    /// The keys that have no value.
    pub fn missing(&mut self, keys: impl Iterator<Item = u64>) -> Result<Vec<u64>> {
        let mut missing = Vec::new();
        for keys in Vec::from_iter(keys).chunks(LOOKUPS) {
            let asked = keys.to_vec();
            let found = self.call(move |db| {
                asked.into_iter().map(|key| Ok(db.get(key)?.is_some().into())).collect::<sled::Result<_>>().map(Some)
            })?;
            missing.extend(keys.iter().zip(found.unwrap_or_default()).filter(|pair| pair.1 == 0).map(|pair| pair.0));
        }
        Ok(missing)
    }

    /// Makes every write so far durable.
    pub fn sync(&mut self) -> Result<()> {
        self.call(|db| db.sync().map(|()| None)).map(drop)
    }
}

impl Drop for Disk {
    /// Waits for sled to close, so that the folder is free when the store's lock is.
    fn drop(&mut self) {
        // What is unsent only frees pages, or belongs to no commit. Nothing here can lose data.
        let _ = self.send_writes();
        // The wait after the last reply ends when the thread does.
        self.outstanding += usize::from(self.jobs.take().is_some());
        while self.outstanding > 0 {
            let _ = self.next_reply(1);
        }
    }
}

fn engine_failed() -> Error {
    damaged("the storage engine failed on its files")
}

fn translate(error: sled::Error) -> Error {
    use io::ErrorKind::{InvalidData, InvalidInput, NotFound, Other, UnexpectedEof};
    match error {
        sled::Error::Io(error) if is_locked(&error) => Error::new(
            ErrorKind::InUse,
            "the store's data file is in use, perhaps by a child that was forked while it was open",
        ),
        sled::Error::Io(error) if !matches!(error.kind(), UnexpectedEof | InvalidData | InvalidInput | NotFound) => {
            // An error that sled has passed between its threads has only its kind left in a readable form.
            if error.raw_os_error().is_none() && error.kind() != Other { storage(error.kind()) } else { storage(error) }
        }
        _ => damaged("the storage engine cannot read its files"),
    }
}
