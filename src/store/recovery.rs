//! Opening a generation so that no page is lost, whatever sled makes of its files.

use std::path::Path;

use super::codec::decode;
use super::contents::{Contents, Manifest};
use super::engine::disk::Disk;
use super::engine::process::check_engine;
use super::fault::{damaged, stale_head};
use super::pages::raw_log::RawLog;
use super::pages::rescue::{self, Rescued};
use super::pages::{Kind, PageId, Source};
use crate::{Base, Error, ErrorKind, Result};

impl Contents {
    /// Opens the folder through sled. If that fails, or lacks a page of the last commit, each page is still in the
    /// files for [`Self::open_raw`]. `None` means that the head is not that of the last commit.
    pub(super) fn try_open(folder: &Path, base: Base, manifest: &[u8], cache_bytes: usize) -> Result<Option<Self>> {
        let manifest: Manifest = decode(manifest)?;
        check_engine()?;
        let rescued = rescue::keep(folder)?;
        let mut contents = Self::new(base, Source::Sled(Disk::open(folder)?), manifest.clone(), cache_bytes);
        let is_current = contents.check_last_commit(&manifest, rescued).map_err(|error| match error.kind() {
            ErrorKind::Damaged => damaged("part of its last commit is missing from its data file"),
            _ => error,
        })?;
        is_current.then(|| rescue::release(folder).map(|()| contents)).transpose()
    }

    pub(super) fn open(folder: &Path, base: Base, manifest: &[u8], cache_bytes: usize) -> Result<Self> {
        Self::try_open(folder, base, manifest, cache_bytes)?.ok_or_else(stale_head)
    }

    /// Opens the folder for reading, without sled. A write then fails with `reason`.
    pub(super) fn open_raw(
        folder: &Path,
        base: Base,
        manifest: &[u8],
        cache_bytes: usize,
        reason: Error,
    ) -> Result<Self> {
        let (manifest, mut newest): (Manifest, _) = (decode(manifest)?, 0);
        let log = RawLog::scan(folder, reason, |frame| {
            if frame.kind == Kind::Manifest as u8 {
                newest = decode::<Manifest>(frame.payload).map_or(0, |copy| copy.commit).max(newest);
            }
        })?;
        if newest.saturating_sub(manifest.commit) > 1 {
            return Err(stale_head());
        }
        Ok(Self::new(base, Source::Raw(log), manifest, cache_bytes))
    }

    /// sled takes a cut log for an older state, and skips a segment that it cannot read. It may be one commit ahead
    /// of the head and never behind, and it must have each rescued page that the commit needs. Returns whether the
    /// head is the current one.
    fn check_last_commit(&mut self, manifest: &Manifest, rescued: Rescued) -> Result<bool> {
        let copy: Manifest = decode(&self.pages.read_bytes(PageId::MANIFEST, Kind::Manifest)?)?;
        match copy.commit.checked_sub(manifest.commit) {
            None => return Err(damaged("its data file is of an earlier commit")),
            Some(2..) => return Ok(false),
            Some(_) => {}
        }
        let may_be_needed = |&(id, holds_vertices): &(PageId, bool)| holds_vertices || manifest.has_table_page(id);
        let missing = self.pages.missing(rescued.into_iter().filter(may_be_needed).map(|page| page.0).collect())?;
        let of_tables: Vec<PageId> = missing.iter().copied().filter(|&id| manifest.has_table_page(id)).collect();
        // The pages that a commit replaces are removed only once its head has been written.
        if of_tables.iter().any(|&id| copy.has_table_page(id)) {
            return Err(damaged("a page of a table is missing"));
        } else if !of_tables.is_empty() || missing.is_empty() {
            return Ok(of_tables.is_empty());
        }
        // The others may be of a commit that was cut short. If not, the directory leads to them.
        let (mut starts, mut directory) = (Vec::new(), self.graph.vertices.directory.scan(&mut self.pages)?);
        while let Some((_, page)) = directory.next(&mut self.pages)? {
            starts.push(decode::<PageId>(page)?);
        }
        let start_of = |id: &PageId| starts[..starts.partition_point(|start| start <= id)].last().copied();
        let mut suspects: Vec<PageId> = missing.iter().filter_map(start_of).collect();
        suspects.dedup();
        suspects.into_iter().try_for_each(|start| self.pages.read_bytes(start, Kind::Vertices).map(drop)).map(|()| true)
    }
}
