//! From format 2 to format 3: the pages leave the one sled database in `data-N` for volumes and a journal.
//!
//! What a page holds is the same in both, but for its links. So the old pages are read where they are, and a writer
//! copies them as `gc` would.

use std::fs::{self, File};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;

use super::Step;
use super::sled_pages::{Kind, PagesOfKind, RESCUE, SledPages};
use crate::store::codec::decode;
use crate::store::contents::Contents;
use crate::store::engine::layout;
use crate::store::fault::{damaged, stale_head, storage};
use crate::store::files::folder::{Folder, if_found};
use crate::store::files::head::Head;
use crate::store::files::name::FileId;
use crate::store::pages::{Link, Shelf, Volume};
use crate::store::tables::{Outline, Run};
use crate::store::upkeep::salvage::{HEAD_IS_BEHIND, HEAD_IS_LOST};
use crate::{Base, Result};

pub(super) const STEP: Step = Step::Read(read);

const DATA_PREFIX: &str = "data-";
/// Starts the name of an empty file that says: the data folder with this number is ours, and goes unless the head
/// names it.
const SCRAP_PREFIX: &str = "towerdb.scrap-";

#[derive(Deserialize)]
struct OldRun {
    root: u64,
    pages: Range<u64>,
    entries: u64,
}

#[derive(Deserialize)]
struct OldManifest {
    commit: u64,
    /// Higher in each later opening.
    unused_page: u64,
    base: u32,
    vertices: u64,
    /// The directory, the index, the names and the memo.
    tables: [Vec<OldRun>; 4],
}

impl OldManifest {
    fn open(&self, shelf: &Arc<Shelf>, pages: &Arc<SledPages>, base: Base, is_base_open: bool) -> Contents {
        // No two runs have the same root, and no page has the last id.
        let volume = |id, kind, ids| {
            Volume::of_numbered(shelf, FileId(id), Arc::new(PagesOfKind { all: Arc::clone(pages), kind, ids }))
        };
        let mut contents =
            Contents::with_vertices(volume(u64::MAX, Kind::Vertices, 0..0), self.vertices, base, is_base_open);
        let kinds = [Kind::Directory, Kind::Index, Kind::Names, Kind::Memo];
        for ((table, runs), kind) in contents.tables_mut().into_iter().zip(&self.tables).zip(kinds) {
            let outline = |run: &OldRun| Outline { root: Link::numbered(run.root), filter: None, entries: run.entries };
            table.runs =
                runs.iter().map(|run| Run::new(volume(run.root, kind, run.pages.clone()), outline(run))).collect();
        }
        contents
    }
}

fn data_folder(folder: &Folder, number: u64) -> PathBuf {
    folder.entry(&format!("{DATA_PREFIX}{number}"))
}

fn number_after(prefix: &str, name: &str) -> Option<u64> {
    name.strip_prefix(prefix)?.parse().ok().filter(|number| name == format!("{prefix}{number}"))
}

/// Whether the earlier formats had an entry of this name.
pub(crate) fn is_old_name(name: &str) -> bool {
    number_after(DATA_PREFIX, name).is_some()
}

fn manifests_in(pages: &SledPages) -> Vec<OldManifest> {
    pages.manifests.iter().filter_map(|bytes| decode(bytes).ok()).collect()
}

/// A crash can leave the data one commit ahead of the head, and no more.
fn is_current(last: &OldManifest, found: &[OldManifest]) -> bool {
    found.iter().all(|manifest| manifest.commit.saturating_sub(last.commit) <= 1)
}

fn read(folder: &Folder, shelf: &Arc<Shelf>, head: &Head) -> Result<Contents> {
    let last: OldManifest = decode(&head.manifest)?;
    let pages =
        SledPages::scan(&data_folder(folder, head.journal.0))?.ok_or_else(|| damaged("its data file is missing"))?;
    if !is_current(&last, &manifests_in(&pages)) {
        return Err(stale_head());
    }
    Ok(last.open(shelf, &Arc::new(pages), head.base, head.is_base_open))
}

/// The commits that a salvage finds, oldest first.
pub(crate) fn history(
    folder: &Folder,
    shelf: &Arc<Shelf>,
    head: Option<&Head>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Contents>> {
    let mut numbers: Vec<u64> = folder.names()?.iter().filter_map(|name| number_after(DATA_PREFIX, name)).collect();
    numbers.retain(|&number| layout::data_file(&data_folder(folder, number)).exists());
    let head = head.filter(|head| numbers.contains(&head.journal.0));
    let Some(number) = head.map(|head| head.journal.0).or(numbers.iter().copied().min()) else { return Ok(Vec::new()) };
    if head.is_none() && numbers.len() > 1 {
        warnings.push(format!("of several data folders, data-{number} was read: move it away to read the next"));
    }
    let Some(pages) = SledPages::scan(&data_folder(folder, number))?.map(Arc::new) else { return Ok(Vec::new()) };
    let mut manifests = manifests_in(&pages);
    match head
        .map(|head| decode::<OldManifest>(&head.manifest))
        .transpose()?
        .filter(|last| is_current(last, &manifests))
    {
        Some(last) => {
            warnings
                .extend(manifests.iter().any(|manifest| manifest.commit > last.commit).then(|| HEAD_IS_BEHIND.into()));
            manifests.retain(|manifest| manifest.commit < last.commit);
            manifests.push(last);
        }
        None => warnings.push(HEAD_IS_LOST.into()),
    }
    // Of two commits with one number, the earlier was cut short.
    manifests.sort_by_key(|manifest| (manifest.commit, std::cmp::Reverse(manifest.unused_page)));
    manifests.dedup_by_key(|manifest| manifest.commit);
    let open = |manifest: &OldManifest| {
        let base = head.map(|head| head.base).or(Base::new(manifest.base).ok())?;
        Some(manifest.open(shelf, &pages, base, false))
    };
    Ok(manifests.iter().filter_map(open).collect())
}

/// Notes that the old data folder is to go once the head no longer names it, so that it does so after a kill too.
pub(crate) fn mark_old_files(folder: &Folder, head: &Head) -> Result<()> {
    if head.format > 0 {
        File::create(folder.entry(&format!("{SCRAP_PREFIX}{}", head.journal.0))).map_err(storage)?;
    }
    Ok(())
}

/// Removes the marked data folders of a store that has been migrated.
pub(crate) fn remove_old_files(folder: &Folder) -> Result<()> {
    for name in folder.names()? {
        let Some(data) = number_after(SCRAP_PREFIX, &name).map(|number| data_folder(folder, number)) else { continue };
        // The new head may not be durable yet, if the process that wrote it was killed.
        folder.sync()?;
        for copy in [RESCUE, "rescue.next"] {
            if_found(fs::remove_file(data.join(copy)))?;
        }
        layout::remove(&data).and_then(|()| folder.sync())?;
        fs::remove_file(folder.entry(&name)).map_err(storage)?;
    }
    Ok(())
}
