//! What we rely on in the layout of sled's folder.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::store::fault::{damaged, storage};

/// The log is made of pieces this long, in any order.
pub(crate) const SEGMENT_BYTES: u64 = 512 << 10;
/// Our copy of the pages that sled's recovery could erase.
pub(crate) const RESCUE: &str = "rescue";

/// The file in a sled folder that holds every value, byte for byte.
pub(crate) fn log_file(folder: &Path) -> PathBuf {
    folder.join("db")
}

/// Opens the log for reading. Only a missing one is damage.
pub(crate) fn open_log(folder: &Path) -> Result<File> {
    File::open(log_file(folder)).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => damaged("its data file is missing"),
        _ => storage(error),
    })
}

/// How far into the log sled's newest snapshot reaches, which its name says.
pub(crate) fn snapshot_position(folder: &Path) -> io::Result<u64> {
    let position =
        |entry: fs::DirEntry| u64::from_str_radix(entry.file_name().to_str()?.strip_prefix("snap.")?, 16).ok();
    fs::read_dir(folder)?.try_fold(0, |newest, entry| Ok(position(entry?).unwrap_or(0).max(newest)))
}

/// Whether recovery may reach the segment that starts with these bytes: a checksum, and its position in the
/// log with 63 bits flipped. A position that makes no sense counts, since sled may discard that segment.
pub(crate) fn is_replayed([_, _, _, _, stored @ ..]: [u8; 12], snapshot: u64) -> bool {
    let position = u64::from_le_bytes(stored) ^ (u64::MAX >> 1);
    !position.is_multiple_of(SEGMENT_BYTES) || position.saturating_add(SEGMENT_BYTES) > snapshot
}

/// Removes a sled folder, but for whatever somebody else has put in it.
pub(super) fn remove(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let (path, name) = entry.map(|entry| (entry.path(), entry.file_name().to_string_lossy().into_owned()))?;
        let position = name.strip_prefix("snap.").map(|rest| rest.trim_end_matches(".generating"));
        let is_snapshot = position.is_some_and(|hex| hex.len() == 16 && u64::from_str_radix(hex, 16).is_ok());
        if name == "blobs" {
            remove_if_empty(&path)?;
        } else if is_snapshot || ["db", "conf", RESCUE, "rescue.next"].contains(&name.as_str()) {
            fs::remove_file(path)?;
        }
    }
    remove_if_empty(folder)
}

fn remove_if_empty(folder: &Path) -> io::Result<()> {
    fs::remove_dir(folder)
        .or_else(|error| if error.kind() == io::ErrorKind::DirectoryNotEmpty { Ok(()) } else { Err(error) })
}
