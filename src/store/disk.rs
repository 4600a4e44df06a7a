//! Numbered values in sled. This is the only file that names it.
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

use super::fault::{damaged, storage};
use super::folder::sync_folder;
use crate::{Error, Result};

/// The name of sled's thread, by which a panic hook can know it.
const THREAD_NAME: &str = "towerdb-disk";
/// Values that are handed to the thread at once.
const BATCH: usize = 32;
/// We cache decoded pages ourselves.
const SLED_CACHE_BYTES: u64 = 4 << 20;

/// The log is made of pieces this long, in any order.
pub(super) const SEGMENT_BYTES: u64 = 512 << 10;

const TICK: Duration = Duration::from_millis(250);
/// Processor time, in hundredths of a second, after which a call is spinning.
const SPIN_LIMIT: u64 = 300;
/// Ticks after which a call has hung even without spinning. A stopped process counts no ticks.
const TICK_LIMIT: u64 = 4 * 600;

type Reply = sled::Result<Option<Vec<u8>>>;
type Job = Box<dyn FnOnce(&sled::Db) -> Reply + Send>;

/// The file in a sled folder that holds every value, byte for byte.
pub(super) fn log_file(folder: &Path) -> PathBuf {
    folder.join("db")
}

/// How far into the log sled's newest snapshot reaches, which its name says.
pub(super) fn snapshot_position(folder: &Path) -> io::Result<u64> {
    let position =
        |entry: fs::DirEntry| u64::from_str_radix(entry.file_name().to_str()?.strip_prefix("snap.")?, 16).ok();
    Ok(fs::read_dir(folder)?.flatten().filter_map(position).max().unwrap_or(0))
}

/// Whether recovery may reach the segment that starts with these bytes: a checksum, and its position in the
/// log with 63 bits flipped. A position that makes no sense counts, since sled may discard that segment.
pub(super) fn is_replayed([_, _, _, _, stored @ ..]: [u8; 12], snapshot: u64) -> bool {
    let (is_unused, position) = (stored == [0; 8], u64::from_le_bytes(stored) ^ (u64::MAX >> 1));
    !is_unused && (!position.is_multiple_of(SEGMENT_BYTES) || position.saturating_add(SEGMENT_BYTES) > snapshot)
}

pub(super) struct Disk {
    folder: PathBuf,
    /// `None` once the thread has been told to end, or has been given up.
    jobs: Option<Sender<Job>>,
    replies: Receiver<Reply>,
    /// Where Linux shows the thread's processor time.
    thread_stat: Arc<OnceLock<PathBuf>>,
    /// Whether a reply is outstanding.
    busy: bool,
    unsent: Vec<(u64, Option<Vec<u8>>)>,
}

impl Disk {
    /// Makes a new, empty database.
    pub fn create(folder: &Path) -> Result<Self> {
        let disk = Self::start(folder, 0)?;
        for entry in fs::read_dir(folder).map_err(storage)? {
            let path = entry.map_err(storage)?.path();
            if path.is_file() {
                File::options().append(true).open(path).and_then(|file| file.sync_all()).map_err(storage)?;
            }
        }
        folder.ancestors().take(2).try_for_each(sync_folder).map_err(storage)?;
        Ok(disk)
    }

    /// Opens a database. The caller holds the store's lock.
    pub fn open(folder: &Path) -> Result<Self> {
        let log = fs::metadata(log_file(folder)).map_err(|_| damaged("its data file is missing"))?;
        // A kill during an earlier open leaves a half-written snapshot, which sled would trip over.
        for entry in fs::read_dir(folder).map_err(storage)? {
            let path = entry.map_err(storage)?.path();
            if path.extension().is_some_and(|extension| extension == "generating") {
                fs::remove_file(path).map_err(storage)?;
            }
        }
        Self::start(folder, log.len())
    }

    fn start(folder: &Path, log_bytes: u64) -> Result<Self> {
        let ((jobs, inbox), (outbox, replies)) = (channel::<Job>(), channel());
        let thread_stat = Arc::new(OnceLock::new());
        let (path, stat) = (folder.to_owned(), Arc::clone(&thread_stat));
        let serve = move || {
            if let Ok(thread) = fs::canonicalize("/proc/thread-self") {
                stat.get_or_init(|| thread.join("stat"));
            }
            match open_sled(&path) {
                Ok(db) => std::iter::once(Ok(None))
                    .chain(inbox.iter().map(|job| job(&db)))
                    .try_for_each(|reply| outbox.send(reply)),
                Err(error) => outbox.send(Err(error)),
            }
        };
        std::thread::Builder::new().name(THREAD_NAME.into()).spawn(serve).map_err(storage)?;
        let mut disk =
            Self { folder: folder.to_owned(), jobs: Some(jobs), replies, thread_stat, busy: true, unsent: Vec::new() };
        // Opening may replay the whole log.
        disk.wait(1 + (log_bytes >> 26))?;
        Ok(disk)
    }

    /// Hundredths of a second that the thread has run, where the system tells.
    fn thread_time(&self) -> Option<u64> {
        let stat = fs::read_to_string(self.thread_stat.get()?).ok()?;
        stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|field| field.parse::<u64>().ok()).sum()
    }

    /// The outstanding reply, given `patience` times the usual limits.
    fn wait(&mut self, patience: u64) -> Result<Option<Vec<u8>>> {
        if !mem::take(&mut self.busy) {
            return Ok(None);
        }
        let mut first_time = None;
        for _ in 0..TICK_LIMIT * patience {
            match self.replies.recv_timeout(TICK) {
                Ok(reply) => return reply.map_err(translate),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if self.thread_time().is_some_and(|time| time - *first_time.get_or_insert(time) > SPIN_LIMIT * patience) {
                break;
            }
        }
        self.jobs = None;
        Err(engine_failed())
    }

    fn send(&mut self, job: Job) -> Result<()> {
        self.wait(1)?;
        self.jobs.as_ref().and_then(|jobs| jobs.send(job).ok()).ok_or_else(engine_failed)?;
        self.busy = true;
        Ok(())
    }

    fn send_writes(&mut self) -> Result<()> {
        let writes = mem::take(&mut self.unsent);
        if writes.is_empty() {
            return Ok(());
        }
        self.send(Box::new(move |db| {
            for (key, value) in writes {
                match value {
                    Some(value) => db.insert(key.to_be_bytes(), value)?,
                    None => db.remove(key.to_be_bytes())?,
                };
            }
            Ok(None)
        }))
    }

    fn call(&mut self, job: impl FnOnce(&sled::Db) -> Reply + Send + 'static) -> Result<Option<Vec<u8>>> {
        self.send_writes()?;
        self.send(Box::new(job))?;
        self.wait(1)
    }

    pub fn get(&mut self, key: u64) -> Result<Option<Vec<u8>>> {
        self.call(move |db| Ok(db.get(key.to_be_bytes())?.map(|value| value.to_vec())))
    }

    /// Sets or removes a value. A failure may show only in a later call.
    pub fn put(&mut self, key: u64, value: Option<Vec<u8>>) -> Result<()> {
        self.unsent.push((key, value));
        if self.unsent.len() < BATCH { Ok(()) } else { self.send_writes() }
    }

    /// Makes every write so far durable. On Linux, sled's own flush stops short of an fsync.
    pub fn sync(&mut self) -> Result<()> {
        self.call(|db| db.flush().map(|_| None))?;
        File::options().append(true).open(log_file(&self.folder)).and_then(|file| file.sync_all()).map_err(storage)
    }
}

impl Drop for Disk {
    /// Waits for sled to close, so that the folder is free when the store's lock is.
    fn drop(&mut self) {
        // What is unsent only frees pages, or belongs to no commit. Nothing here can lose data.
        let _ = self.send_writes().and_then(|()| self.wait(1));
        if self.jobs.take().is_some() {
            self.busy = true;
            let _ = self.wait(1);
        }
    }
}

fn open_sled(folder: &Path) -> sled::Result<sled::Db> {
    let mut attempts = 0;
    loop {
        match sled::Config::new().path(folder).cache_capacity(SLED_CACHE_BYTES).flush_every_ms(None).open() {
            // sled's helper threads can hold its own lock for a moment after a close.
            Err(sled::Error::Io(error)) if attempts < 1000 && error.to_string().contains("could not acquire lock") => {
                attempts += 1;
                std::thread::sleep(Duration::from_millis(5));
            }
            result => return result,
        }
    }
}

fn engine_failed() -> Error {
    damaged("the storage engine failed on its files")
}

fn translate(error: sled::Error) -> Error {
    use io::ErrorKind::{InvalidData, InvalidInput, NotFound, Other, UnexpectedEof};
    match error {
        sled::Error::Io(error) if !matches!(error.kind(), UnexpectedEof | InvalidData | InvalidInput | NotFound) => {
            // An error that sled has passed between its threads has only its kind left in a readable form.
            if error.raw_os_error().is_none() && error.kind() != Other { storage(error.kind()) } else { storage(error) }
        }
        _ => damaged("the storage engine cannot read its files"),
    }
}
