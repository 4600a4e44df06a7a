//! Pages, which never change, in volumes, which only grow.
//!
//! A page is reached by a link that holds its checksum, and the first links are in the head. So a page that is read
//! is the one that was committed, and any other state of a file is damage.

mod cache;
pub mod frame;
mod volume;

use std::any::Any;
use std::fs::{self, File};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::Result;
use crate::store::fault::storage;
use crate::store::files::folder::Folder;
use crate::store::files::name::{FileId, FileKind};
use cache::PageCache;
pub(crate) use volume::{Extent, Link, NumberedPages, Volume};

/// What a page holds before the next one is begun. Reading one entry decodes a whole page, so pages are small.
pub(crate) const PAGE_BYTES: usize = 1500;
/// The most that a volume keeps young, at any setting.
const MOST_YOUNG_BYTES: usize = 128 << 10;

/// What a page holds, once decoded.
pub(crate) trait Page: Any + Send + Sync + Sized {
    /// Checks whatever its users would index with.
    fn decode(bytes: &[u8]) -> Result<Self>;
    /// The bytes of memory that it takes.
    fn weight(&self) -> usize;
}

/// The sizes at which data moves on. They shrink with the cache, so a small cache bounds the buffers too, and
/// makes a small store use every kind of file.
#[derive(Clone, Copy)]
pub(crate) struct Thresholds {
    /// Below this, a table's new entries wait in memory. From here on they become a run.
    pub waiting_bytes: usize,
    /// Below this, a volume's newest pages are young. From here on they are sealed into its file.
    pub young_bytes: usize,
    /// Once the log has this much that no commit needs, the next commit starts a new one.
    pub dead_log_bytes: u64,
    /// Up to this, the vertices that were written last are kept in memory too. Then they are forgotten.
    pub newest_bytes: usize,
}

impl Thresholds {
    fn new(cache_bytes: usize) -> Self {
        let scale = cache_bytes.clamp(256 << 10, 192 << 20);
        let young_bytes = (scale / 256).min(MOST_YOUNG_BYTES);
        Self { waiting_bytes: scale / 6, young_bytes, dead_log_bytes: 8 * young_bytes as u64, newest_bytes: scale / 4 }
    }
}

/// What the volumes of a store share.
pub(crate) struct Shelf {
    /// `None` where all pages stay in memory.
    pub folder: Option<Arc<Folder>>,
    pub thresholds: Thresholds,
    /// For pages and for numbers together.
    pub cache_bytes: usize,
    cache: Mutex<PageCache>,
    /// The files that were made since the last commit.
    unlisted: Mutex<Vec<(FileId, Weak<File>)>>,
    /// A fuzzer cannot get checksums right, so it has them ignored.
    #[cfg(any(test, fuzzing))]
    pub ignores_checksums: bool,
}

impl Shelf {
    /// Three quarters of the cache are for pages, and the rest is for numbers.
    pub fn new(folder: Option<Arc<Folder>>, cache_bytes: usize) -> Self {
        Self {
            folder,
            thresholds: Thresholds::new(cache_bytes),
            cache_bytes,
            cache: Mutex::new(PageCache::new(cache_bytes / 4 * 3)),
            unlisted: Mutex::default(),
            #[cfg(any(test, fuzzing))]
            ignores_checksums: false,
        }
    }

    /// A shelf whose new volumes stay in memory.
    pub fn reading(folder: Arc<Folder>, cache_bytes: usize) -> Self {
        let shelf = Self::new(Some(folder), cache_bytes);
        Self { thresholds: Thresholds { young_bytes: usize::MAX, ..shelf.thresholds }, ..shelf }
    }

    fn cache(&self) -> MutexGuard<'_, PageCache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets the decoded pages, so that the next reads come from the disk.
    pub fn clear_cache(&self) {
        self.cache().clear();
    }

    fn unlisted(&self) -> MutexGuard<'_, Vec<(FileId, Weak<File>)>> {
        self.unlisted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a volume's file. First it removes those that were merged away before any commit listed them, so that
    /// a large commit takes little more room than its result.
    fn create_file(&self, folder: &Folder, id: FileId) -> Result<Arc<File>> {
        let mut unlisted = self.unlisted();
        for (unused, _) in unlisted.extract_if(.., |(_, file)| file.strong_count() == 0) {
            let _ = fs::remove_file(folder.file(FileKind::Pages, unused));
        }
        let file =
            File::options().read(true).write(true).create(true).truncate(true).open(folder.file(FileKind::Pages, id));
        let file = Arc::new(file.map_err(storage)?);
        unlisted.push((id, Arc::downgrade(&file)));
        Ok(file)
    }

    /// Leaves the files made so far to the commit that is under way. Returns whether there are any.
    pub fn take_new_files(&self) -> bool {
        !std::mem::take(&mut *self.unlisted()).is_empty()
    }
}
