//! Reading what is still whole in a damaged store, without sled and without writing.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use hashbrown::HashMap;

use super::codec::decode;
use super::contents::{Contents, Manifest, name_of};
use super::disk::log_file;
use super::fault::{damaged, storage};
use super::folder::{Folder, read_head};
use super::migrate::FORMAT;
use super::pages::{FRAME_BYTES, Frame, Kind, MAGIC, PageId, Source};
use super::run::EntryPage;
use super::{Store, StoreOptions, no_store};
use crate::error::quoted;
use crate::{Base, ErrorKind, Int, Result};

/// Earlier commits that are searched for a name whose newest value is lost.
const MOST_COMMITS: usize = 256;
const SCAN_BYTES: u64 = 1 << 22;

/// What [`Store::salvage`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Salvage {
    /// The store's base.
    pub base: Base,
    /// The names whose values are whole, in order.
    pub values: Vec<(String, Int)>,
    /// A sentence for each thing that is lost or older than the last commit. Empty if nothing is.
    pub losses: Vec<String>,
}

/// sled's log, searched for frames by their magic and their checksum.
pub(super) struct Wreck {
    file: File,
    offsets: HashMap<PageId, u64>,
}

impl Wreck {
    fn read(&mut self, offset: u64, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.seek(SeekFrom::Start(offset)).map_err(storage)?;
        (&self.file).take(length).read_to_end(&mut bytes).map_err(storage)?;
        Ok(bytes)
    }

    pub fn get(&mut self, id: PageId) -> Result<Option<Vec<u8>>> {
        self.offsets.get(&id).copied().map(|offset| self.read(offset, FRAME_BYTES as u64)).transpose()
    }

    /// Finds every whole frame. Also returns the manifests, and the pages of names.
    fn scan(log: &Path) -> Result<(Self, Vec<Manifest>, BTreeSet<PageId>)> {
        let file = File::open(log).map_err(|_| damaged("its data file is gone, so nothing can be salvaged"))?;
        let length = file.metadata().map_err(storage)?.len();
        let (mut wreck, mut manifests, mut name_pages) =
            (Self { file, offsets: HashMap::new() }, Vec::new(), BTreeSet::new());
        for start in (0..length).step_by(SCAN_BYTES as usize) {
            let bytes = wreck.read(start, SCAN_BYTES + FRAME_BYTES as u64)?;
            for at in memchr::memmem::find_iter(&bytes, MAGIC) {
                let Some(frame) = Frame::parse(&bytes[at..]) else { continue };
                wreck.offsets.insert(frame.id, start + at as u64);
                if frame.kind == Kind::Manifest as u8 {
                    manifests.extend(decode::<Manifest>(frame.payload));
                } else if frame.kind == Kind::Names as u8 {
                    name_pages.insert(frame.id);
                }
            }
        }
        Ok((wreck, manifests, name_pages))
    }
}

impl Store {
    /// Reads every name that is still whole in a store that may be damaged, and changes nothing.
    ///
    /// A name whose newest value is lost gets the one from the latest commit that still has it, and a
    /// line in [`Salvage::losses`].
    pub fn salvage(path: impl AsRef<Path>, options: &StoreOptions) -> Result<Salvage> {
        let path = path.as_ref();
        let head = match read_head(path, FORMAT) {
            Ok(head) => Some(head.ok_or_else(|| no_store(path))?),
            Err(error) if error.kind() == ErrorKind::Damaged => None,
            Err(error) => return Err(error),
        };
        let folder = Folder::lock(path, options.wait)?;
        let generation = head.as_ref().map(|head| head.generation).or(folder.generations()?.first().copied());
        let (wreck, mut manifests, name_pages) = Wreck::scan(&log_file(&folder.data(generation.unwrap_or_default())))?;

        let mut losses = Vec::new();
        if let Some(head) = &head {
            let last: Manifest = decode(&head.manifest)?;
            manifests.retain(|manifest| manifest.next_page < last.next_page);
            manifests.push(last);
        } else {
            losses.push("the head file is lost, so the newest commit in the data file stands for the last one".into());
        }
        manifests.sort_by_key(|manifest| std::cmp::Reverse(manifest.next_page));
        manifests.dedup();
        // The same bytes are another number in another base, so it is never guessed.
        let base = head.map(|head| head.base).or(manifests.first().and_then(Manifest::base));
        let base = base.ok_or_else(|| damaged("no commit is left in it, so nothing can be salvaged"))?;

        let mut contents =
            Contents::new(base, Source::Wreck(wreck), PageId::default(), Manifest::default(), options.cache_bytes);
        let mut unresolved = BTreeSet::new();
        for page in name_pages.into_iter().filter_map(|id| contents.pages.read::<EntryPage>(id, Kind::Names).ok()) {
            unresolved.extend((0..page.len()).filter_map(|index| name_of(page.key(index)).ok().map(str::to_owned)));
        }
        let mut values = Vec::new();
        for (age, manifest) in manifests.into_iter().take(MOST_COMMITS).enumerate() {
            contents.reset(manifest);
            if age == 0 && contents.names.count(&mut contents.pages).is_err() {
                losses.push("part of the list of names is lost, so names may be missing".into());
            }
            unresolved.retain(|name| match contents.get(name) {
                Ok(Some(value)) => {
                    if age > 0 {
                        losses.push(format!("{} has its value from an earlier commit", quoted(name)));
                    }
                    values.push((name.clone(), value));
                    false
                }
                Ok(None) => age > 0,
                Err(_) => true,
            });
        }
        losses.extend(unresolved.iter().map(|name| format!("{} is lost", quoted(name))));
        values.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Salvage { base, values, losses })
    }
}
