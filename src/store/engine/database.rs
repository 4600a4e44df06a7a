//! sled, with the syncs that make it safe against a power cut.
//!
//! On Linux sled only pushes its log to the device, and takes that for durable. Once it starts segment `n`, it may
//! reuse or cut off what was replaced in `n - 2`, and its recovery skips holes below `n - 1`. So the log is synced
//! whenever it enters a new segment. No single operation fills one, so all of `n - 2` is durable by then.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use super::log::{SEGMENT_BYTES, log_file};

/// We cache decoded pages ourselves.
const CACHE_BYTES: u64 = 4 << 20;
/// sled evicts from a shard of its cache only at every so many uses of it.
const USES_PER_EVICTION: usize = 64;
/// About the values in one of sled's leaves.
const LEAF_VALUES: u64 = 8;

pub(super) struct Database {
    db: sled::Db,
    /// Kept open, so that it is told of every failed write.
    log: File,
    /// The segment in which the log was last synced.
    synced: u64,
    last_read: u64,
    /// A write that failed. It may have been reported to a read, and no later sync must vouch for it.
    failure: Option<sled::Error>,
    #[cfg(test)]
    folder: std::path::PathBuf,
}

fn segment_of(position: i64) -> u64 {
    position.max(0) as u64 / SEGMENT_BYTES
}

pub(super) fn is_locked(error: &std::io::Error) -> bool {
    error.to_string().contains("could not acquire lock")
}

impl Database {
    pub fn open(folder: &Path) -> sled::Result<Self> {
        let mut attempts = 0;
        let db = loop {
            match sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).flush_every_ms(None).open() {
                // sled's helper threads can hold its own lock for a moment after a close.
                Err(sled::Error::Io(error)) if attempts < 400 && is_locked(&error) => attempts += 1,
                result => break result?,
            }
            std::thread::sleep(Duration::from_millis(5));
        };
        Ok(Self {
            synced: segment_of(db.context.pagecache.log.stable_offset()),
            db,
            log: File::options().write(true).open(log_file(folder))?,
            last_read: 0,
            failure: None,
            #[cfg(test)]
            folder: folder.to_owned(),
        })
    }

    pub fn get(&mut self, key: u64) -> sled::Result<Option<sled::IVec>> {
        let value = self.db.get(key.to_be_bytes())?;
        // Otherwise each of the 256 shards would keep dozens of leaves that were read once.
        if key.abs_diff(self.last_read) >= LEAF_VALUES {
            self.last_read = key;
            (1..USES_PER_EVICTION).try_for_each(|_| self.db.contains_key(key.to_be_bytes()).map(drop))?;
        }
        // A read may finish a split or a merge.
        self.keep_up(self.db.context.pagecache.log.stable_offset()).map(|()| value)
    }

    fn writing(&mut self, write: impl FnOnce(&mut Self) -> sled::Result<()>) -> sled::Result<()> {
        self.failure.clone().map_or_else(|| write(self), Err).inspect_err(|error| self.failure = Some(error.clone()))
    }

    pub fn put(&mut self, key: u64, value: Option<Vec<u8>>) -> sled::Result<()> {
        self.writing(|this| this.write(key, value))
    }

    fn write(&mut self, key: u64, value: Option<Vec<u8>>) -> sled::Result<()> {
        match value {
            Some(value) => self.db.insert(key.to_be_bytes(), value)?,
            None => self.db.remove(key.to_be_bytes())?,
        };
        // An empty record that is cancelled is the only way to learn where the log ends in memory.
        let (end, _) =
            self.db.context.pagecache.log.reserve(sled::LogKind::Link, u64::MAX >> 1, &(), &sled::pin())?.abort()?;
        self.keep_up(end)
    }

    fn keep_up(&mut self, end: i64) -> sled::Result<()> {
        if segment_of(end) > self.synced { self.sync() } else { Ok(()) }
    }

    /// Makes every write so far durable.
    pub fn sync(&mut self) -> sled::Result<()> {
        self.writing(|this| {
            this.db.flush()?;
            #[cfg(test)]
            super::power_cuts::before_sync(&this.folder);
            this.log.sync_data()?;
            this.synced = segment_of(this.db.context.pagecache.log.stable_offset());
            Ok(())
        })
    }
}
