//! A store's vertices as they are on disk, for an export that need not build numbers of them.

use super::Store;
use super::codec::decode;
use super::contents::name_of;
use super::fault::damaged;
use super::graph::Graph;
use super::graph::page::{StoredBlock, StoredInt, VertexId};
use super::graph::record::is_own_circuit;
use crate::{Number, Result};

pub(crate) struct Records<'s> {
    graph: &'s mut Graph,
}

impl Records<'_> {
    pub fn vertices(&self) -> u64 {
        self.graph.vertices.count()
    }

    /// Whether a vertex is a circuit of the store's base.
    pub fn is_circuit(&mut self, id: VertexId) -> Result<bool> {
        Ok(is_own_circuit(self.graph.vertices.page_of(id)?.blocks(id)))
    }

    /// The blocks of such a circuit, or of a vertex below one.
    pub fn blocks(&mut self, id: VertexId) -> Result<&[StoredBlock]> {
        let blocks = self.graph.vertices.page_of(id)?.blocks(id);
        if is_own_circuit(blocks) { Ok(blocks) } else { Err(damaged(format_args!("vertex {} is misplaced", id.0))) }
    }

    pub fn number(&mut self, stored: StoredInt) -> Result<Number> {
        self.graph.load(stored)
    }
}

impl Store {
    /// Hands over every name in order. Other calls on the handle wait for it, so it is meant for a snapshot.
    pub(crate) fn for_each_record(
        &self,
        mut visit: impl FnMut(&str, StoredInt, &mut Records) -> Result<()>,
    ) -> Result<()> {
        self.with_state(|state| {
            let contents = state.flushed()?;
            let (mut scan, records) = (contents.names.scan()?, &mut Records { graph: &mut contents.graph });
            while let Some((name, value)) = scan.next()? {
                visit(name_of(name)?, decode(value)?, records)?;
            }
            Ok(())
        })
    }
}
