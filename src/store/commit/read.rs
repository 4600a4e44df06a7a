//! Getting hold of the last commit, without a lock and beside a writer that keeps making more.

use std::sync::Arc;

use super::Manifest;
use crate::store::contents::Contents;
use crate::store::engine::layout::data_file;
use crate::store::fault::{damaged, stale_head};
use crate::store::files::folder::Folder;
use crate::store::files::head::{FORMAT, Head};
use crate::store::files::name::FileKind;
use crate::store::journal::{CommitNumber, Transcript};
use crate::store::migrations;
use crate::store::pages::{Extent, Shelf, Volume};
use crate::{Error, Result};

/// A commit whose files are open and whose young pages are in memory, so that it needs nothing more from the folder.
pub(crate) struct LastCommit {
    pub head: Head,
    pub contents: Contents,
    pub(super) number: CommitNumber,
    /// The bytes of the log, and how many of them the head vouches for.
    pub(super) log: (Vec<u8>, u64),
    /// What it is known to lack. Its other pages can still be read.
    pub(super) loss: Option<Error>,
    /// Whether the log tells of a later commit.
    is_overtaken: bool,
    /// Whether the log had all of it, without the copy in sled.
    is_log_whole: bool,
}

impl LastCommit {
    /// `None` if the folder has no store yet.
    ///
    /// The writer removes a file only after writing a head that does not list it. So if something is missing and the
    /// head is still the same, that is damage, and otherwise there is a newer commit to try.
    pub fn read(folder: &Arc<Folder>, cache_bytes: usize) -> Result<Option<Self>> {
        let (shelf, mut latest) = (Arc::new(Shelf::new(Some(Arc::clone(folder)), cache_bytes)), folder.read_head()?);
        while let Some(head) = latest {
            let opened = Self::open(folder, &shelf, head.clone());
            if opened.as_ref().is_ok_and(|commit| commit.loss.is_none() && !commit.is_overtaken) {
                return opened.map(Some);
            }
            latest = folder.read_head()?;
            let has_moved_on = latest.as_ref() != Some(&head);
            match opened {
                Ok(commit) if commit.is_overtaken && !has_moved_on => return Err(stale_head()),
                Ok(commit) if commit.loss.is_none() || !has_moved_on => return Ok(Some(commit)),
                Err(error) if !has_moved_on => return Err(error),
                _ => {}
            }
        }
        Ok(None)
    }

    pub(super) fn open(folder: &Folder, shelf: &Arc<Shelf>, head: Head) -> Result<Self> {
        if head.format < FORMAT {
            let contents = migrations::read(folder, shelf, &head)?;
            return Ok(Self {
                head,
                contents,
                number: CommitNumber(0),
                log: Default::default(),
                loss: None,
                is_overtaken: false,
                is_log_whole: true,
            });
        }
        let ((manifest, log_bytes), mut transcript) =
            (Manifest::from_head(&head)?, Transcript::of_log(folder, head.journal)?);
        let is_whole = |transcript: &Transcript| {
            manifest.extents().all(|extent| transcript.young(extent).is_ok_and(|young| extent.vouches_for(&young)))
        };
        let is_log_whole = transcript.log.is_some() && is_whole(&transcript);
        if !is_log_whole {
            transcript.add_sled_copy(folder, head.journal)?;
        }
        if transcript.log.is_none() && transcript.manifests.is_empty() {
            return Err(damaged("the journal that its head names is missing, so the head may be older than its data"));
        }
        let contents = manifest
            .open(head.is_base_open, |extent: &Extent| Volume::open(shelf, extent, transcript.young(extent)?))?;
        let has_all =
            (is_log_whole || is_whole(&transcript)) && contents.volumes().iter().all(|volume| volume.is_present());
        Ok(Self {
            head,
            contents,
            number: manifest.commit,
            loss: (!has_all).then(|| damaged("part of its last commit is missing from its files")),
            is_overtaken: transcript.confirmed > manifest.commit,
            is_log_whole,
            log: (transcript.log.unwrap_or_default(), log_bytes),
        })
    }

    /// Whether its log is damaged, or its copy in sled is gone.
    pub fn lacks_a_copy(&self, folder: &Folder) -> bool {
        let has_sled_copy = || data_file(&folder.file(FileKind::Sled, self.head.journal)).exists();
        self.head.format == FORMAT && !(self.is_log_whole && has_sled_copy())
    }
}
