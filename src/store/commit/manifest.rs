//! The list of all that a commit holds.

use serde::{Deserialize, Serialize};

use crate::store::codec::{decode, encode};
use crate::store::contents::{Contents, TABLES};
use crate::store::fault::damaged;
use crate::store::files::head::Head;
use crate::store::journal::CommitNumber;
use crate::store::pages::{Extent, Volume};
use crate::store::sets::SetId;
use crate::store::tables::{Outline, Run};
use crate::{Base, Result};

/// The head has it, and so does the journal.
#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub commit: CommitNumber,
    /// As in the head, for a salvage that has lost that.
    base: u32,
    vertex_count: u64,
    vertices: Extent,
    next_set: SetId,
    /// The runs of each table, oldest first.
    tables: [Vec<(Extent, Outline)>; TABLES],
}

impl Manifest {
    /// `contents` has been [synced](Contents::sync).
    pub fn of(contents: &Contents, commit: CommitNumber) -> Self {
        Self {
            commit,
            base: contents.graph.base.get(),
            vertex_count: contents.graph.vertices.count(),
            vertices: contents.graph.vertices.volume.extent(),
            next_set: contents.sets.next_id,
            tables: contents
                .tables()
                .map(|table| table.runs.iter().map(|run| (run.volume.extent(), run.outline)).collect()),
        }
    }

    /// What a head holds: the manifest, and the length of the log at its commit.
    pub fn from_head(head: &Head) -> Result<(Self, u64)> {
        decode(&head.manifest)
    }

    pub fn for_head(&self, log_bytes: u64) -> Vec<u8> {
        encode(&(self, log_bytes))
    }

    pub fn extents(&self) -> impl Iterator<Item = &Extent> {
        self.tables.iter().flatten().map(|run| &run.0).chain([&self.vertices])
    }

    /// The contents, given a way to open each volume.
    pub fn open(&self, is_base_open: bool, mut open: impl FnMut(&Extent) -> Result<Volume>) -> Result<Contents> {
        let base = Base::new(self.base).map_err(damaged)?;
        let mut contents = Contents::with_vertices(open(&self.vertices)?, self.vertex_count, base, is_base_open);
        contents.sets.next_id = self.next_set;
        for (table, runs) in contents.tables_mut().into_iter().zip(&self.tables) {
            table.runs =
                runs.iter().map(|(extent, outline)| Ok(Run::new(open(extent)?, *outline))).collect::<Result<_>>()?;
        }
        Ok(contents)
    }
}
