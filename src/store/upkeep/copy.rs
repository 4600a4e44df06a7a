//! Copying what is reachable from one generation into another: the work of both `gc` and `merge`.
//!
//! It moves records, and builds numbers only for a name that two stores have, so it needs only one word of memory for each vertex.

use crate::Result;
use crate::store::codec::{decode, encode};
use crate::store::contents::{Contents, MemoEntry, name_of};
use crate::store::fault::damaged;
use crate::store::graph::vertices::{StoredBlock, StoredInt, VertexId};
use crate::store::{Memos, OnConflict, check_same};

/// For each vertex of the source: `None` if it is not wanted, and otherwise its id in the target, once it is there.
struct Translation(Vec<Option<VertexId>>);

impl Translation {
    fn want(&mut self, number: StoredInt) -> Result<()> {
        let Some(id) = number.high else { return Ok(()) };
        *self.0.get_mut(id.index() as usize).ok_or_else(|| damaged("a number lies beyond the last vertex"))? = Some(id);
        Ok(())
    }

    fn of(&self, id: VertexId) -> Option<VertexId> {
        self.0[id.index() as usize]
    }

    fn apply(&self, number: StoredInt) -> StoredInt {
        StoredInt { high: number.high.and_then(|id| self.of(id)), ..number }
    }
}

impl Contents {
    /// Adds the names of `source`, and its memo entries if they are to be kept.
    pub fn copy_from(&mut self, source: &mut Self, memos: Memos, on_conflict: OnConflict) -> Result<()> {
        if source.graph.base != self.graph.base {
            return self.copy_memo_across_bases(source);
        }
        let mut ids = source.reachable(memos)?;
        let (fresh, mut blocks) = (self.graph.vertices.next_id(), Vec::new());
        for id in (0..source.graph.vertices.count()).map(VertexId::after) {
            if ids.of(id).is_some() {
                let page = source.graph.vertices.page_of(&mut source.pages, id)?;
                blocks.clear();
                blocks.extend(
                    page.blocks(id).iter().map(|block| StoredBlock { exponent: ids.apply(block.exponent), ..*block }),
                );
                ids.0[id.index() as usize] = Some(self.graph.vertices.intern(&mut self.pages, &blocks, fresh)?);
            }
        }

        let mut differing = Vec::new();
        self.names.copy_from(&mut self.pages, (&source.names, &mut source.pages), |name, value, old| {
            let value = encode(&ids.apply(decode(value)?));
            if let Some(old) = old.filter(|old| on_conflict == OnConflict::Refuse && old[..] != value) {
                differing.push((name_of(name)?.to_owned(), decode(&old)?, decode(&value)?));
            }
            Ok(value)
        })?;
        // Only circuits of one base have one form for each value.
        for (name, old, new) in differing {
            check_same(&name, &self.load(old)?, &self.load(new)?)?;
        }
        if memos == Memos::Drop {
            return Ok(());
        }
        self.memo.copy_from(&mut self.pages, (&source.memo, &mut source.pages), |_, entry, _| {
            Ok(encode(&decode::<MemoEntry<StoredInt>>(entry)?.try_map(|number| Ok(ids.apply(number)))?))
        })
    }

    /// Bases differ only where the source has no names. Its records mean other numbers here, so each is read.
    fn copy_memo_across_bases(&mut self, source: &mut Self) -> Result<()> {
        let mut memo = source.memo.scan(&mut source.pages)?;
        while let Some((key, entry)) = memo.next(&mut source.pages)? {
            let moved = |number| Ok(self.save(&[&source.graph.load(&mut source.pages, number)?])?[0]);
            let entry = decode::<MemoEntry<StoredInt>>(entry)?.try_map(moved)?;
            self.memo.insert(&mut self.pages, key, &encode(&entry))?;
        }
        Ok(())
    }

    /// Hands over the number of each name, and of each memo entry if those are kept.
    pub fn for_each_root(&mut self, memos: Memos, mut visit: impl FnMut(StoredInt) -> Result<()>) -> Result<()> {
        let mut names = self.names.scan(&mut self.pages)?;
        while let Some((name, value)) = names.next(&mut self.pages)? {
            name_of(name)?;
            visit(decode(value)?)?;
        }
        if memos == Memos::Keep {
            let mut memo = self.memo.scan(&mut self.pages)?;
            while let Some((_, entry)) = memo.next(&mut self.pages)? {
                decode::<MemoEntry<StoredInt>>(entry)?.number().copied().map_or(Ok(()), &mut visit)?;
            }
        }
        Ok(())
    }

    /// Parents have the higher ids, so one sweep downwards marks everything.
    fn reachable(&mut self, memos: Memos) -> Result<Translation> {
        let (count, mut ids) = (self.graph.vertices.count(), Translation(Vec::new()));
        ids.0.try_reserve_exact(count as usize).map_err(|_| damaged("it claims more vertices than memory can list"))?;
        ids.0.resize(count as usize, None);
        self.for_each_root(memos, |number| ids.want(number))?;
        for id in (0..count).rev().map(VertexId::after) {
            if ids.of(id).is_some() {
                self.graph
                    .vertices
                    .page_of(&mut self.pages, id)?
                    .blocks(id)
                    .iter()
                    .try_for_each(|block| ids.want(block.exponent))?;
            }
        }
        Ok(ids)
    }
}
