//! A copy of the end of sled's log, kept while sled opens it.
//!
//! Where sled's recovery meets damage it erases what follows, whole pages too. If the open then fails, the
//! copy stays, so that finding the damage costs a salvage nothing.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::disk::{SEGMENT_BYTES, is_replayed, log_file, snapshot_position};

pub(super) fn file(folder: &Path) -> PathBuf {
    folder.join("rescue")
}

/// Makes the copy, unless an open that failed has left an earlier and so a better one.
pub(super) fn keep(folder: &Path) {
    let unfinished = folder.join("rescue.next");
    let copy = || -> io::Result<()> {
        let (mut log, mut copy, snapshot) =
            (File::open(log_file(folder))?, File::create(&unfinished)?, snapshot_position(folder)?);
        for start in (0..log.metadata()?.len()).step_by(SEGMENT_BYTES as usize) {
            let mut header = [0; 12];
            log.seek(SeekFrom::Start(start))?;
            if log.read_exact(&mut header).is_ok() && is_replayed(header, snapshot) {
                io::copy(&mut (&log).take(SEGMENT_BYTES - header.len() as u64), &mut copy)?;
            }
        }
        fs::rename(&unfinished, file(folder))
    };
    // The copy is only a second chance. Without room for it, the store must still open.
    if !file(folder).exists() && copy().is_err() {
        let _ = fs::remove_file(unfinished);
    }
}

/// Drops the copy, once the last commit has proved to be there.
pub(super) fn release(folder: &Path) {
    let _ = fs::remove_file(file(folder));
}
