//! Reading what is still whole in a damaged store, without sled and without writing.

use std::collections::BTreeSet;
use std::path::Path;

use super::migrate::FORMAT;
use crate::store::codec::decode;
use crate::store::contents::{Contents, Manifest, name_of};
use crate::store::engine::folder::{Folder, read_head};
use crate::store::fault::damaged;
use crate::store::pages::raw_log::RawLog;
use crate::store::pages::{Kind, Source};
use crate::store::tables::run::EntryPage;
use crate::store::{Store, StoreOptions, no_store};
use crate::{Base, ErrorKind, Int, Number, Result};

/// Earlier commits that are searched for a name whose newest value is lost.
const MOST_COMMITS: usize = 256;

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
    /// A name whose newest value is lost gets the one from the latest commit that still has it.
    pub fn salvage(path: impl AsRef<Path>, options: &StoreOptions) -> Result<Salvage> {
        let path = path.as_ref();
        let any_head = || match read_head(path, FORMAT) {
            Ok(head) => head.ok_or_else(|| no_store(path)).map(Some),
            Err(error) if error.kind() == ErrorKind::Damaged => Ok(None),
            Err(error) => Err(error),
        };
        // The first look keeps the lock out of a foreign folder, and only the second counts.
        let folder = any_head().and_then(|_| Folder::lock(path, options.wait))?;
        let generations = folder.generations()?;
        let head = any_head()?.filter(|head| generations.is_empty() || generations.contains(&head.generation));
        let generation = head.as_ref().map(|head| head.generation).or(generations.first().copied());
        let (mut manifests, mut name_pages) = (Vec::new(), BTreeSet::new());
        let log =
            RawLog::scan(&folder.data(generation.unwrap_or_default()), damaged("it cannot be written"), |frame| {
                if frame.kind == Kind::Manifest as u8 {
                    manifests.extend(decode::<Manifest>(frame.payload));
                } else if frame.kind == Kind::Names as u8 {
                    name_pages.insert(frame.id);
                }
            })?;

        let (mut warnings, mut outdated) = (Vec::new(), Vec::new());
        if let (None, [used, _, ..]) = (&head, &generations[..]) {
            warnings.push(format!("of several data folders, data-{} was read: move it away to read the next", used.0));
        }
        let order = |manifest: &Manifest| (manifest.commit, manifest.unused_page);
        let newest = manifests.iter().map(|manifest| manifest.commit).max().unwrap_or(0);
        match head.as_ref().map(|head| decode::<Manifest>(&head.manifest)).transpose()? {
            Some(last) if newest <= last.commit + 1 => {
                if newest > last.commit {
                    warnings.push("the data file has a later commit than the head file, as a crash can leave: to read that one, move the head file away".into());
                }
                manifests.retain(|manifest| manifest.commit < last.commit);
                manifests.push(last);
            }
            _ => warnings
                .push("the head file is lost, so the newest commit in the data file stands for the last one".into()),
        }
        // Of two commits with one number, the earlier was cut short.
        manifests.sort_by_key(|manifest| std::cmp::Reverse(order(manifest)));
        manifests.dedup_by_key(|manifest| manifest.commit);
        // The same bytes are another number in another base, so it is never guessed.
        let base = head.map(|head| head.base).or(manifests.first().and_then(Manifest::base));
        let base = base.ok_or_else(|| damaged("no commit is left in it, so nothing can be salvaged"))?;

        let mut contents = Contents::new(base, Source::Raw(log), Manifest::default(), options.cache_bytes);
        let mut unresolved = BTreeSet::new();
        for page in name_pages.into_iter().filter_map(|id| contents.pages.read::<EntryPage>(id, Kind::Names).ok()) {
            unresolved.extend((0..page.len()).filter_map(|index| name_of(page.key(index)).ok().map(str::to_owned)));
        }
        let mut values = Vec::new();
        for (age, manifest) in manifests.into_iter().take(MOST_COMMITS).enumerate() {
            contents.reset(manifest);
            if age == 0 && contents.names.count(&mut contents.pages).is_err() {
                warnings.push("part of the list of names is lost, so names may be missing".into());
            }
            unresolved.retain(|name| match contents.get(name) {
                Ok(Some(value)) => {
                    outdated.extend((age > 0).then(|| name.clone()));
                    values.push((name.clone(), value));
                    false
                }
                Ok(None) => age > 0,
                Err(_) => true,
            });
        }
        values.sort_by(|a, b| a.0.cmp(&b.0));
        let circuits = values
            .iter()
            .filter_map(|(name, x): &(String, Number)| Some((name.clone(), x.to_int(base).ok()?)))
            .collect();
        Ok(Salvage {
            base,
            numbers: values,
            values: circuits,
            outdated,
            lost: unresolved.into_iter().collect(),
            warnings,
        })
    }
}
