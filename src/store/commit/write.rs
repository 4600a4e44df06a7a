//! The one handle that holds the lock: its commits, and its switch to a fresh copy.

use std::fs;

use hashbrown::HashSet;

use super::{LastCommit, Manifest};
use crate::store::codec::encode;
use crate::store::contents::Contents;
use crate::store::engine::layout;
use crate::store::engine::process::check_engine;
use crate::store::fault::{folder_gone, storage};
use crate::store::files::folder::Folder;
use crate::store::files::head::{FORMAT, Head};
use crate::store::files::lock::Lock;
use crate::store::files::name::{FileId, FileKind, HEAD, LOCK};
use crate::store::journal::{CommitNumber, Journal, Resumed};
use crate::store::{Memos, migrations};
use crate::{Interrupt, Result};

pub(crate) struct Writer {
    /// `None` if the next commit has to start a new one. It is declared before the lock, so that sled closes first.
    journal: Option<Journal>,
    lock: Lock,
    /// As on disk.
    head: Head,
    number: CommitNumber,
    /// The volumes with a file that the head lists.
    listed: HashSet<FileId>,
    /// Whether one copy of the journal was damaged, and has been made anew from the other.
    pub has_repaired: bool,
}

fn volumes_with_files(contents: &Contents) -> HashSet<FileId> {
    contents.volumes().into_iter().filter(|volume| volume.has_file()).map(|volume| volume.id).collect()
}

impl Writer {
    /// Takes over from the last commit, which was read under the lock, and migrates it if it is of an earlier
    /// format. If this fails, the commit can still be read.
    pub fn start(lock: Lock, last: &mut LastCommit, interrupt: &Interrupt) -> Result<Self> {
        last.loss.clone().map_or_else(check_engine, Err)?;
        let (head, listed) = (last.head.clone(), volumes_with_files(&last.contents));
        let mut writer = Self { journal: None, lock, head, number: last.number, listed, has_repaired: false };
        writer.sweep(&last.contents);
        if last.head.format < FORMAT {
            migrations::mark_old_files(writer.folder(), &last.head)?;
            let copy = last.contents.compacted(last.head.base, Memos::Keep, interrupt);
            let mut copy = copy.inspect_err(|_| writer.sweep(&last.contents))?;
            writer.switch_to(&mut copy)?;
            last.contents = copy;
            return Ok(writer);
        }
        last.contents.graph.vertices.volume.reopen_for_writing()?;
        let log = (&last.log.0[..], last.log.1);
        match Journal::resume(writer.folder(), last.head.journal, log, last.number, &last.contents.volumes())? {
            Resumed::Open(journal) => writer.journal = Some(journal),
            Resumed::Spent => {}
            Resumed::Damaged => writer.commit(&mut last.contents).map(|()| writer.has_repaired = true)?,
        }
        Ok(writer)
    }

    fn folder(&self) -> &Folder {
        &self.lock.folder
    }

    /// Fails unless the folder still has this writer's lock, its head and the files of `volumes`.
    fn check_folder(&self, volumes: &HashSet<FileId>) -> Result<()> {
        self.lock.check()?;
        let files = self.folder().files()?;
        let has_files = volumes.iter().all(|&id| files.contains(&(FileKind::Pages, id)))
            && self.journal.as_ref().is_none_or(|journal| files.contains(&(FileKind::Log, journal.id)));
        let is_same = has_files && self.folder().read_head()?.as_ref() == Some(&self.head);
        if is_same { Ok(()) } else { Err(folder_gone()) }
    }

    /// Makes `contents` the store's last commit, durably. After a failure only the next open can tell which commit
    /// counts, so the writer must not be used again.
    pub fn commit(&mut self, contents: &mut Contents) -> Result<()> {
        contents.sync()?;
        let (volumes, listed, shelf) = (contents.volumes(), volumes_with_files(contents), contents.shelf());
        self.check_folder(&listed)?;
        let kept = self.journal.take().filter(|journal| !journal.is_full(&volumes, shelf.thresholds.dead_log_bytes));
        let has_new_files = shelf.take_new_files() | kept.is_none();
        let mut journal = kept.map_or_else(|| Journal::create(self.folder()), Ok)?;
        let manifest = Manifest::of(contents, self.number.next());
        let log_bytes = journal.append(&volumes, encode(&manifest))?;
        if has_new_files {
            self.folder().sync()?;
        }
        let (base, is_base_open) = (contents.graph.base, contents.is_base_open);
        let head =
            Head { format: FORMAT, base, is_base_open, journal: journal.id, manifest: manifest.for_head(log_bytes) };
        self.folder().write_head(&head)?;
        self.lock.check()?;

        let has_unused_files = has_new_files || listed != self.listed;
        (self.journal, self.head, self.number, self.listed) =
            (journal.confirm(manifest.commit), head, manifest.commit, listed);
        if has_unused_files {
            self.sweep(contents);
        }
        Ok(())
    }

    /// Commits a copy that shares nothing with the last commit. Its vertices have other ids, so it gets a journal of
    /// its own.
    pub fn switch_to(&mut self, copy: &mut Contents) -> Result<()> {
        self.journal = None;
        self.commit(copy)
    }

    /// Removes the files that neither the head nor `contents` has. A reader that has them open keeps them. What
    /// cannot be removed now only takes space.
    pub fn sweep(&self, contents: &Contents) {
        self.remove_all_but(&volumes_with_files(contents));
    }

    fn remove_all_but(&self, in_use: &HashSet<FileId>) {
        let folder = self.folder();
        let is_unused = |(kind, id): &(FileKind, FileId)| match kind {
            FileKind::Pages => !self.listed.contains(id) && !in_use.contains(id),
            FileKind::Log | FileKind::Sled => *id != self.head.journal,
            FileKind::NextHead => true,
        };
        let unused: Vec<_> = folder.files().unwrap_or_default().into_iter().filter(is_unused).collect();
        // The head may not be durable yet, if the process that wrote it was killed.
        if !unused.is_empty() && self.check_folder(&self.listed).and_then(|()| folder.sync()).is_ok() {
            for (kind, id) in unused {
                let path = folder.file(kind, id);
                let _ =
                    if kind == FileKind::Sled { layout::remove(&path) } else { fs::remove_file(path).map_err(storage) };
            }
        }
        if self.head.format == FORMAT {
            let _ = migrations::remove_old_files(folder);
        }
    }

    /// Removes a store that holds nothing. At each step, what is left still opens as an empty one.
    pub fn discard(mut self, remove_folder: bool) -> Result<()> {
        (self.journal, self.head, self.listed) = (None, Head::claimed(self.head.base, true), HashSet::new());
        self.folder().write_head(&self.head)?;
        self.remove_all_but(&self.listed);
        [HEAD, LOCK].iter().try_for_each(|name| fs::remove_file(self.folder().entry(name))).map_err(storage)?;
        // Another writer may have moved in already.
        if remove_folder {
            let _ = fs::remove_dir(self.folder().locate()?);
        }
        Ok(())
    }
}
