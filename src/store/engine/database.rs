//! sled, with the syncs that make it safe against a power cut.
//!
//! On Linux sled only pushes its file to the device, and takes that for durable. Once it starts segment `n`, it may
//! reuse or cut off what was replaced in `n - 2`, and its recovery skips holes below `n - 1`. So the file is synced
//! whenever it enters a new segment. No single operation fills one, so all of `n - 2` is durable by then.

use std::fs::File;
use std::path::Path;

use super::layout::{SEGMENT_BYTES, data_file};

/// Each value is read once, when the database is opened.
const CACHE_BYTES: u64 = 1 << 20;

pub(super) struct Database {
    db: sled::Db,
    /// Kept open, so that it is told of every failed write.
    file: File,
    /// The segment in which the file was last synced.
    synced: u64,
}

fn segment_of(position: i64) -> u64 {
    position.max(0) as u64 / SEGMENT_BYTES
}

impl Database {
    pub fn open(folder: &Path) -> sled::Result<Self> {
        let db = sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).flush_every_ms(None).open()?;
        let file = File::options().write(true).open(data_file(folder))?;
        Ok(Self { synced: segment_of(db.context.pagecache.log.stable_offset()), db, file })
    }

    /// All values in order of key, one after another.
    pub fn read_all(&self) -> sled::Result<Vec<u8>> {
        self.db.iter().values().try_fold(Vec::new(), |mut all, value| {
            all.extend_from_slice(&value?);
            Ok(all)
        })
    }

    pub fn insert(&mut self, key: u64, value: Vec<u8>) -> sled::Result<()> {
        self.db.insert(key.to_be_bytes(), value)?;
        // An empty record that is cancelled is the only way to learn where the file ends in memory.
        let (end, _) =
            self.db.context.pagecache.log.reserve(sled::LogKind::Link, u64::MAX >> 1, &(), &sled::pin())?.abort()?;
        if segment_of(end) > self.synced { self.sync() } else { Ok(()) }
    }

    /// Makes every write so far durable.
    pub fn sync(&mut self) -> sled::Result<()> {
        self.db.flush()?;
        self.file.sync_data()?;
        self.synced = segment_of(self.db.context.pagecache.log.stable_offset());
        Ok(())
    }
}
