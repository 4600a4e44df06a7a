//! Reading what is still whole in a damaged store, without sled and without writing.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use super::remains::History;
use crate::store::codec::decode;
use crate::store::commit::Manifest;
use crate::store::contents::Contents;
use crate::store::fault::{damaged, no_store};
use crate::store::files::folder::Folder;
use crate::store::files::head::{FORMAT, Head};
use crate::store::files::lock::Lock;
use crate::store::files::name::{FileId, FileKind};
use crate::store::journal::Transcript;
use crate::store::pages::{Extent, Shelf, Volume};
use crate::store::{Store, StoreOptions, migrations};
use crate::{Base, ErrorKind, Int, Number, Result};

/// The warning that a salvage had to choose the last commit by itself.
pub(crate) const HEAD_IS_LOST: &str =
    "the head file is lost, so the newest commit that was found stands for the last one";
/// The warning that it kept to the head, though there is more.
pub(crate) const HEAD_IS_BEHIND: &str =
    "the data has a later commit than the head file, as a crash can leave: to read that one, move the head file away";

/// What [`Store::salvage`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Salvage {
    /// The store's base.
    pub base: Base,
    /// The names whose values are whole, in order.
    pub numbers: Vec<(String, Number)>,
    /// Those of them that have a circuit in the store's base, within the default limits.
    pub values: Vec<(String, Int)>,
    /// The names among [`numbers`](Self::numbers) whose newest value is lost, and that have one from an earlier commit.
    pub outdated: Vec<String>,
    /// Names of which no value is left.
    pub lost: Vec<String>,
    /// Whatever else may be missing, as sentences.
    pub warnings: Vec<String>,
}

impl Store {
    /// Reads every name that is still whole in a store that may be damaged, and changes nothing.
    ///
    /// A name whose newest value is lost gets the one from the latest commit that still has it. A salvage takes the
    /// writer's turn, so that it does not mistake a file that is being replaced for one that is lost.
    pub fn salvage(path: impl AsRef<Path>, options: &StoreOptions) -> Result<Salvage> {
        let path = path.as_ref();
        let folder = Arc::new(Folder::open(path)?.ok_or_else(|| no_store(path))?);
        let any_head = || match folder.read_head() {
            Ok(head) => head.ok_or_else(|| no_store(path)).map(Some),
            Err(error) if error.kind() == ErrorKind::Damaged => Ok(None),
            Err(error) => Err(error),
        };
        // The first look keeps the lock out of a foreign folder, and only the second counts.
        let _lock = any_head().and_then(|_| Lock::take(&folder, options.wait, &options.interrupt))?;
        let (head, mut warnings) = (any_head()?, Vec::new());
        // What is rebuilt for the salvage must stay in memory.
        let shelf = Arc::new(Shelf::reading(Arc::clone(&folder), options.cache_bytes));

        let mut commits = Vec::new();
        if let Some(old) = head.as_ref().filter(|head| head.format < FORMAT) {
            commits = migrations::history(&folder, &shelf, Some(old), &mut warnings)?;
        }
        if commits.is_empty() {
            commits = history(&folder, &shelf, head.as_ref().filter(|head| head.format == FORMAT), &mut warnings)?;
        }
        if commits.is_empty() {
            commits = migrations::history(&folder, &shelf, None, &mut warnings)?;
        }
        // The same bytes are another number in another base, so it is never guessed.
        let base =
            commits.last().ok_or_else(|| damaged("no commit is left in it, so nothing can be salvaged"))?.graph.base;
        let names =
            History::new(commits).salvage(|contents| &contents.names, |graph, value| graph.load(decode(value)?))?;
        if names.has_gaps {
            warnings.push("part of the list of names is lost, so names may be missing".into());
        }
        let text = |name: Vec<u8>| String::from_utf8_lossy(&name).into_owned();
        let numbers: Vec<(String, Number)> = names.values.into_iter().map(|(name, x)| (text(name), x)).collect();
        Ok(Salvage {
            base,
            values: numbers.iter().filter_map(|(name, x)| Some((name.clone(), x.to_int(base).ok()?))).collect(),
            numbers,
            outdated: names.outdated.into_iter().map(text).collect(),
            lost: names.lost.into_iter().map(text).collect(),
            warnings,
        })
    }
}

/// Both copies of a journal, and its manifests by rising commit.
fn read_journal(folder: &Folder, id: FileId) -> Result<(Transcript, Vec<Manifest>)> {
    let mut transcript = Transcript::of_log(folder, id)?;
    transcript.add_sled_copy(folder, id)?;
    let mut manifests: Vec<Manifest> = transcript.manifests.iter().filter_map(|bytes| decode(bytes).ok()).collect();
    manifests.sort_by_key(|manifest| manifest.commit);
    manifests.dedup_by_key(|manifest| manifest.commit);
    Ok((transcript, manifests))
}

/// The commits of the journal that counts, oldest first.
fn history(
    folder: &Folder,
    shelf: &Arc<Shelf>,
    head: Option<&Head>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Contents>> {
    let is_journal = |file: &(FileKind, FileId)| matches!(file.0, FileKind::Log | FileKind::Sled);
    let mut ids: Vec<FileId> = folder.files()?.into_iter().filter(is_journal).map(|file| file.1).collect();
    let head = head.filter(|head| ids.is_empty() || ids.contains(&head.journal));
    if let Some(head) = head {
        ids = vec![head.journal];
    }
    let journals = ids.into_iter().map(|id| read_journal(folder, id)).collect::<Result<Vec<_>>>()?;
    let newest = journals.into_iter().max_by_key(|journal| journal.1.last().map(|manifest| manifest.commit));
    let Some((transcript, mut manifests)) = newest else { return Ok(Vec::new()) };
    match head.map(Manifest::from_head).transpose()?.filter(|(last, _)| transcript.confirmed <= last.commit) {
        Some((last, _)) => {
            warnings
                .extend(manifests.iter().any(|manifest| manifest.commit > last.commit).then(|| HEAD_IS_BEHIND.into()));
            manifests.retain(|manifest| manifest.commit < last.commit);
            manifests.push(last);
        }
        None => warnings.extend(manifests.last().map(|_| HEAD_IS_LOST.into())),
    }
    // Most commits list the same files, and each is opened once.
    let mut opened = HashMap::<FileId, Volume>::new();
    let mut open = |extent: &Extent| {
        let young = transcript.young(extent)?;
        let volume = match opened.get(&extent.id) {
            Some(later) => later.earlier(extent, young),
            None => Volume::open(shelf, extent, young)?,
        };
        opened.entry(extent.id).or_insert_with(|| volume.clone());
        Ok(volume)
    };
    let mut commits =
        manifests.iter().rev().map(|manifest| manifest.open(false, &mut open)).collect::<Result<Vec<_>>>()?;
    commits.reverse();
    Ok(commits)
}
