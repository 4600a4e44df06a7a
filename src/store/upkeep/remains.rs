//! Reading a table whose runs may be damaged, with the runs of earlier commits to fall back on.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use crate::Result;
use crate::store::contents::Contents;
use crate::store::graph::Graph;
use crate::store::tables::{Keys, OwnedEntry, Run, Table};

/// The keys strictly between two others, or beyond one.
struct Gap {
    after: Option<Vec<u8>>,
    before: Option<Vec<u8>>,
}

impl Gap {
    fn holds(&self, key: &[u8]) -> bool {
        self.after.as_deref().is_none_or(|after| after < key)
            && self.before.as_deref().is_none_or(|before| key < before)
    }
}

/// What is left of one table.
pub(super) struct Remains<T> {
    pub values: BTreeMap<Vec<u8>, T>,
    /// The keys among `values` whose newest value may be lost.
    pub outdated: BTreeSet<Vec<u8>>,
    /// Keys that are known, and of which no value is left.
    pub lost: BTreeSet<Vec<u8>>,
    /// Whether keys may be missing that are not even known.
    pub has_gaps: bool,
}

/// The commits that were found, oldest first. The last one is the one that counts.
pub(super) struct History {
    commits: Vec<Contents>,
    /// For each, whether its directory has been checked.
    is_mended: Vec<bool>,
}

impl History {
    pub fn new(commits: Vec<Contents>) -> Self {
        Self { is_mended: vec![false; commits.len()], commits }
    }

    /// The graph of a commit, with a directory made of its whole leaves if it cannot be read otherwise.
    fn graph(&mut self, commit: usize) -> Result<&mut Graph> {
        let graph = &mut self.commits[commit].graph;
        if !std::mem::replace(&mut self.is_mended[commit], true) && graph.vertices.directory.count().is_err() {
            let mut mended = Table::new(&graph.vertices.volume.shelf, Keys::Ranged);
            for run in &graph.vertices.directory.runs {
                run.remains()?.iter().flatten().try_for_each(|(key, link)| mended.insert(key, link))?;
            }
            mended.flush()?;
            graph.vertices.directory = mended;
        }
        Ok(graph)
    }

    /// Each run that a table has had, by rising age, with the last commit that has it.
    fn runs(&self, table: impl Fn(&Contents) -> &Table) -> Vec<(Run, usize)> {
        let (mut runs, mut places) = (Vec::new(), HashMap::new());
        for (commit, contents) in self.commits.iter().enumerate() {
            for run in &table(contents).runs {
                let place = *places.entry(run.volume.id).or_insert(runs.len());
                runs.extend((place == runs.len()).then(|| (run.clone(), commit)));
                runs[place].1 = commit;
            }
        }
        runs.into_iter().rev().collect()
    }

    /// Gives each key its newest value that `read` can make sense of.
    pub fn salvage<T>(
        &mut self,
        table: impl Fn(&Contents) -> &Table,
        read: impl Fn(&mut Graph, &[u8]) -> Result<T>,
    ) -> Result<Remains<T>> {
        let mut remains =
            Remains { values: BTreeMap::new(), outdated: BTreeSet::new(), lost: BTreeSet::new(), has_gaps: false };
        let (mut removed, mut gaps) = (BTreeSet::new(), Vec::<Gap>::new());
        for (run, commit) in self.runs(table) {
            let is_current = commit + 1 == self.commits.len();
            if !is_current && gaps.is_empty() && remains.lost.is_empty() {
                continue;
            }
            let entries = run.remains()?;
            for (key, value) in entries.iter().flatten() {
                let is_in_doubt = remains.lost.contains(key) || gaps.iter().any(|gap| gap.holds(key));
                if remains.values.contains_key(key) || removed.contains(key) || !(is_current || is_in_doubt) {
                    continue;
                } else if value.is_empty() {
                    removed.insert(key.clone());
                } else if let Ok(value) = read(self.graph(commit)?, value) {
                    remains.lost.remove(key);
                    remains.outdated.extend(is_in_doubt.then(|| key.clone()));
                    remains.values.insert(key.clone(), value);
                } else {
                    remains.lost.insert(key.clone());
                }
            }
            if is_current {
                gaps.extend(gaps_among(&entries));
            }
        }
        Ok(Remains { has_gaps: !gaps.is_empty(), ..remains })
    }
}

fn gaps_among(entries: &[Option<OwnedEntry>]) -> Vec<Gap> {
    let (mut gaps, mut last, mut is_open) = (Vec::<Gap>::new(), None::<&Vec<u8>>, false);
    for entry in entries {
        match (entry, gaps.last_mut().filter(|_| is_open)) {
            (None, None) => gaps.push(Gap { after: last.cloned(), before: None }),
            (Some((key, _)), Some(gap)) => gap.before = Some(key.clone()),
            _ => {}
        }
        (last, is_open) = (entry.as_ref().map(|entry| &entry.0).or(last), entry.is_none());
    }
    gaps
}
