//! The runner for the numbered steps in `migrations/`.

use std::path::PathBuf;

use crate::store::engine::folder::Folder;
use crate::store::engine::head::Head;
use crate::{Base, Result};

#[path = "../../../migrations/mod.rs"]
mod steps;

pub(crate) use steps::STEPS;

/// The format that this release writes.
pub(crate) const FORMAT: u32 = STEPS.len() as u32;

/// How one format becomes the next.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// Builds it in a new folder, durably, and returns the manifest for the new head. That never changes what the
    /// old folder holds.
    Rebuild(fn(&Upgrade) -> Result<Vec<u8>>),
    /// It only adds to what can be stored, so the head alone changes.
    Extend,
}

/// What a step works from.
#[cfg_attr(not(test), expect(dead_code, reason = "the first step has no older store to read"))]
pub(crate) struct Upgrade {
    pub base: Base,
    pub old_folder: PathBuf,
    pub old_manifest: Vec<u8>,
    /// Does not exist yet.
    pub new_folder: PathBuf,
}

/// Applies the steps that the store has not had. Each takes effect when its head is written, so after a
/// kill the store is whole in one format, and the next open goes on from there.
pub(crate) fn run(folder: &Folder, mut head: Head, steps: &[Step]) -> Result<Head> {
    folder.remove_scraps(head.generation)?;
    while let Some(&step) = steps.get(head.format as usize) {
        if let Step::Rebuild(rebuild) = step {
            let generation = folder.begin_generation(head.generation)?;
            let (old_folder, new_folder) = (folder.data(head.generation), folder.data(generation));
            head.manifest = rebuild(&Upgrade { base: head.base, old_folder, old_manifest: head.manifest, new_folder })?;
            head.generation = generation;
        }
        let extensions = steps[head.format as usize + 1..].iter().take_while(|step| matches!(step, Step::Extend));
        head.format += 1 + extensions.count() as u32;
        match step {
            Step::Rebuild(_) => folder.write_head(&head).and_then(|()| folder.remove_scraps(head.generation))?,
            // A store that cannot be written can still be read, and its next head will have the new version.
            Step::Extend => _ = folder.write_head(&head),
        }
    }
    Ok(head)
}

#[cfg(test)]
mod tests;
