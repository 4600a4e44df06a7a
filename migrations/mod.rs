//! One step for each format version. `README.md` in this folder says how to add one.

#[path = "0001_create.rs"]
mod create;
#[path = "0002_general_numbers.rs"]
mod general_numbers;
mod sled_pages;
#[path = "0003_volumes.rs"]
mod volumes;

use std::sync::Arc;

use crate::Result;
use crate::store::contents::Contents;
use crate::store::files::folder::Folder;
use crate::store::files::head::{FORMAT, Head};
use crate::store::pages::Shelf;
pub(super) use volumes::{history, is_old_name, mark_old_files, remove_old_files};

/// How a store of one format is had in the next.
enum Step {
    /// It reads the store as it is, and changes nothing. A writer then commits a copy in this release's format.
    Read(fn(&Folder, &Arc<Shelf>, &Head) -> Result<Contents>),
    /// The next format only adds to what can be stored, so what reads that reads this one too.
    Extend,
}

/// Step `n`, counting from 1, leads from format `n - 1` to format `n`.
const STEPS: [Step; FORMAT as usize] = [create::STEP, general_numbers::STEP, volumes::STEP];

/// The contents of a store of an earlier format.
pub(super) fn read(folder: &Folder, shelf: &Arc<Shelf>, head: &Head) -> Result<Contents> {
    let reader = STEPS[head.format as usize..]
        .iter()
        .find_map(|step| if let Step::Read(read) = step { Some(read) } else { None });
    reader.expect("the last step reads")(folder, shelf, head)
}
