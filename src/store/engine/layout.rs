//! What we rely on in the layout of sled's folder.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::store::fault::storage;
use crate::store::files::folder::names_in;

/// sled's file is made of pieces this long, in any order.
pub(super) const SEGMENT_BYTES: u64 = 512 << 10;

/// The file in a sled folder that holds every value, byte for byte.
pub(crate) fn data_file(folder: &Path) -> PathBuf {
    folder.join("db")
}

fn is_snapshot(name: &str) -> bool {
    let position = name.strip_prefix("snap.").map(|rest| rest.trim_end_matches(".generating"));
    position.is_some_and(|hex| hex.len() == 16 && u64::from_str_radix(hex, 16).is_ok())
}

/// Whether the folder is as a finished open leaves it, with at most one snapshot. sled deletes whatever else starts
/// with `snap.`, and trips over a snapshot that a kill has left half written.
pub(crate) fn is_tidy(folder: &Path) -> Result<bool> {
    let mut snapshots = names_in(folder)?;
    snapshots.retain(|name| name.starts_with("snap."));
    Ok(snapshots.len() <= 1 && snapshots.iter().all(|name| is_snapshot(name) && !name.ends_with(".generating")))
}

/// Removes a sled folder, but for whatever somebody else has put in it.
pub(crate) fn remove(folder: &Path) -> Result<()> {
    let blobs = folder.join("blobs");
    let own_blobs =
        names_in(&blobs)?.into_iter().filter(|name| name.parse::<u64>().is_ok()).map(|name| blobs.join(name));
    let is_own = |name: &String| is_snapshot(name) || ["db", "conf"].contains(&name.as_str());
    let own_files = names_in(folder)?.into_iter().filter(is_own).map(|name| folder.join(name));
    own_blobs.chain(own_files).try_for_each(fs::remove_file).map_err(storage)?;
    [&blobs, folder].into_iter().try_for_each(|folder| match fs::remove_dir(folder) {
        Err(error) if matches!(error.kind(), io::ErrorKind::DirectoryNotEmpty | io::ErrorKind::NotFound) => Ok(()),
        removed => removed.map_err(storage),
    })
}
