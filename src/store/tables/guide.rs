//! All that a run has above its leaves, as one list in memory.
//!
//! Going down a large tree misses the processor's caches several times on each level. A search of this list misses
//! them once or twice.

use super::page::{EntryPage, prefix};
use super::run::out_of_order;
use crate::Result;
use crate::store::pages::{Link, Volume};

#[derive(Default)]
pub(super) struct Guide {
    /// Of the last key of each leaf.
    prefixes: Vec<u128>,
    /// Those keys, for when their prefixes tie. Their values are empty.
    last_keys: EntryPage,
    links: Vec<Link>,
}

impl Guide {
    /// `None` for a run that is a single leaf, or whose keys are so long that the list would be no summary of it.
    pub fn read(volume: &Volume, root: Link, most_bytes: usize) -> Result<Option<Self>> {
        let (mut guide, mut pending) = (Self::default(), vec![(root, None)]);
        while let Some((link, expected_level)) = pending.pop() {
            let page: EntryPage = volume.read_once(link)?;
            if expected_level.is_some_and(|level| level != page.level) {
                return Err(out_of_order());
            } else if page.level == 0 || guide.last_keys.encoded_bytes() > most_bytes {
                return Ok(None);
            }
            let links =
                (0..page.len()).map(|index| volume.decode_link(page.value(index))).collect::<Result<Vec<_>>>()?;
            if page.level > 1 {
                pending.extend(links.into_iter().rev().map(|link| (link, Some(page.level - 1))));
                continue;
            }
            guide.links.extend(links);
            for key in (0..page.len()).map(|index| page.key(index)) {
                guide.prefixes.push(prefix(key));
                guide.last_keys.push(key, &[]);
            }
        }
        Ok(Some(guide))
    }

    /// The leaf with the first key that is not below `key`, and the share of its keys that would come before that if
    /// they were spread evenly, as hashes are.
    #[inline]
    pub fn leaf(&self, key: &[u8]) -> Option<(Link, f64)> {
        let sought = prefix(key);
        let first = self.prefixes.partition_point(|&last| last < sought);
        let (start, end) = (first.checked_sub(1).map_or(0, |before| self.prefixes[before]), *self.prefixes.get(first)?);
        if end > sought {
            return Some((self.links[first], sought.saturating_sub(start) as f64 / end.saturating_sub(start) as f64));
        }
        let ties = self.prefixes[first..].partition_point(|&last| last == sought);
        self.last_keys.seek_among(first..first + ties, key).map(|index| (self.links[index], 0.5))
    }
}
