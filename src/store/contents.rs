//! One generation of a store: its pages, and the tables on them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::codec::{decode, encode};
use super::engine::disk::Disk;
use super::fault::damaged;
use super::graph::vertices::{StoredInt, Vertices};
use super::graph::{Graph, Loaded};
use super::pages::{Kind, PageId, Pages, Source};
use super::tables::Table;
use super::tables::run::Run;
use crate::{Base, Interrupt, Number, Result};

/// All that a commit holds. The head has it, and so does the commit's last page.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// Counts the commits of this generation.
    pub commit: u64,
    /// No page has ever had this id, or a higher one.
    pub unused_page: PageId,
    /// As in the head, for a salvage that has lost that.
    base: u32,
    vertices: u64,
    directory: Vec<Run>,
    index: Vec<Run>,
    names: Vec<Run>,
    memo: Vec<Run>,
}

/// What a memo entry holds, for numbers in memory or on disk.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Remembered<N> {
    Number(N),
    Truth(bool),
    Undefined,
    /// With what the evaluator noted of its huge powers. Since format 2.
    Traced(N, u64),
}

/// A result, with what it cost.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct MemoEntry<N = Number> {
    pub result: Remembered<N>,
    pub work: u64,
    pub vertices: u64,
}

impl<N> MemoEntry<N> {
    pub(crate) fn number(&self) -> Option<&N> {
        if let Remembered::Number(number) | Remembered::Traced(number, _) = &self.result { Some(number) } else { None }
    }

    pub(crate) fn try_map<M>(self, convert: impl FnOnce(N) -> Result<M>) -> Result<MemoEntry<M>> {
        let result = match self.result {
            Remembered::Number(number) => Remembered::Number(convert(number)?),
            Remembered::Traced(number, trace) => Remembered::Traced(convert(number)?, trace),
            Remembered::Truth(truth) => Remembered::Truth(truth),
            Remembered::Undefined => Remembered::Undefined,
        };
        Ok(MemoEntry { result, work: self.work, vertices: self.vertices })
    }
}

/// Stands for a term, its inputs and the evaluator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MemoKey(pub [u8; 16]);

pub(crate) struct Contents {
    pub pages: Pages,
    pub graph: Graph,
    pub names: Table,
    pub memo: Table,
    commits: u64,
}

impl Contents {
    /// Three quarters of the cache are for pages, and the rest for numbers. A long batch of writes takes one
    /// of the three, to find vertices with.
    pub fn new(base: Base, source: Source, manifest: Manifest, cache_bytes: usize) -> Self {
        let (pages, commits) = (Pages::new(source, manifest.unused_page, cache_bytes / 4 * 3), manifest.commit);
        let (vertices, names, memo) = manifest.into_tables();
        Self { pages, graph: Graph { base, vertices, loaded: Loaded::new(cache_bytes / 4) }, names, memo, commits }
    }

    pub fn create(folder: &Path, base: Base, cache_bytes: usize) -> Result<Self> {
        Ok(Self::new(base, Source::Sled(Disk::create(folder)?), Manifest::default(), cache_bytes))
    }

    /// Runs something that only reads this generation, and that an interrupt may therefore stop.
    pub fn reading(&mut self, interrupt: &Interrupt, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.pages.interrupt = Some(interrupt.clone());
        let done = read(self);
        self.pages.interrupt = None;
        done
    }

    /// Goes back to an earlier state.
    pub fn reset(&mut self, manifest: Manifest) {
        (self.graph.vertices, self.names, self.memo) = manifest.into_tables();
        self.graph.loaded.renumber();
        self.pages.set_memory_lent(false);
    }

    /// Makes all pages durable, and returns the manifest that a head needs to make them count.
    pub fn seal(&mut self) -> Result<Vec<u8>> {
        self.graph.vertices.close_page(&mut self.pages)?;
        self.commits += 1;
        let manifest = encode(&Manifest {
            commit: self.commits,
            base: self.graph.base.get(),
            vertices: self.graph.vertices.count(),
            directory: self.graph.vertices.directory.flush(&mut self.pages)?,
            index: self.graph.vertices.index(&mut self.pages)?.flush(&mut self.pages)?,
            names: self.names.flush(&mut self.pages)?,
            memo: self.memo.flush(&mut self.pages)?,
            unused_page: self.pages.next().next_range(),
        });
        self.pages.seal(&manifest)?;
        Ok(manifest)
    }

    pub fn load(&mut self, stored: StoredInt) -> Result<Number> {
        self.graph.load(&mut self.pages, stored)
    }

    pub fn save(&mut self, numbers: &[&Number]) -> Result<Vec<StoredInt>> {
        self.graph.save(&mut self.pages, numbers)
    }

    pub fn get(&mut self, name: &str) -> Result<Option<Number>> {
        let entry = self.names.get(&mut self.pages, name.as_bytes())?;
        entry.map(|entry| self.load(decode(&entry)?)).transpose()
    }

    pub fn recall(&mut self, key: MemoKey) -> Result<Option<MemoEntry>> {
        let entry = self.memo.get(&mut self.pages, &key.0)?;
        entry.map(|entry| decode::<MemoEntry<StoredInt>>(&entry)?.try_map(|number| self.load(number))).transpose()
    }

    /// The first `most` names, in order.
    pub fn list(&mut self, most: usize) -> Result<Vec<String>> {
        let (mut scan, mut names) = (self.names.scan(&mut self.pages)?, Vec::new());
        while names.len() < most
            && let Some((key, _)) = scan.next(&mut self.pages)?
        {
            names.push(name_of(key)?.to_owned());
        }
        Ok(names)
    }
}

pub(crate) fn name_of(key: &[u8]) -> Result<&str> {
    str::from_utf8(key).map_err(|_| damaged("a name is not text"))
}

impl Manifest {
    pub fn base(&self) -> Option<Base> {
        Base::new(self.base).ok()
    }

    pub fn has_table_page(&self, id: PageId) -> bool {
        [&self.directory, &self.index, &self.names, &self.memo].into_iter().flatten().any(|run| run.pages.contains(&id))
    }

    fn into_tables(self) -> (Vertices, Table, Table) {
        let vertices = Vertices::new(
            self.vertices,
            Table::new(Kind::Directory, self.directory),
            Table::new(Kind::Index, self.index),
        );
        (vertices, Table::new(Kind::Names, self.names), Table::new(Kind::Memo, self.memo))
    }
}
