//! A durable copy of the pages at the end of sled's log, kept while sled opens it.
//!
//! sled's recovery takes damage, and a read that fails, for a gap in the log, and erases what it then has no use
//! for. With the copy, every page that was whole before an open is whole after it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use hashbrown::HashSet;

use super::frame::{Frame, Kind, PageId};
use super::raw_log::{for_each_frame, read};
use crate::Result;
use crate::store::engine::folder::sync_folder;
use crate::store::engine::log::{RESCUE, SEGMENT_BYTES, is_replayed, open_log, snapshot_position};
use crate::store::fault::storage;

/// The pages in the copy, each with whether it may hold vertices.
pub(crate) type Rescued = Vec<(PageId, bool)>;

/// Makes the copy. What an earlier open has left in it stays, since that may be gone from the log by now.
pub(crate) fn keep(folder: &Path) -> Result<Rescued> {
    let log = open_log(folder)?;
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(folder.join(RESCUE));
    let (length, file) = opened.and_then(|file| Ok((file.metadata()?.len(), file))).map_err(storage)?;
    let copy = || -> io::Result<Rescued> {
        let (mut rescued, mut sums) = (Rescued::new(), HashSet::new());
        let holds_vertices = |frame: &Frame| [Kind::Vertices as u8, Kind::Continuation as u8].contains(&frame.kind);
        for_each_frame(&file, |_, frame, sum| {
            rescued.extend(sums.insert(sum).then_some((frame.id, holds_vertices(frame))));
        })?;
        (&file).seek(SeekFrom::End(0))?;
        let (mut output, snapshot) =
            (BufWriter::with_capacity(SEGMENT_BYTES as usize, &file), snapshot_position(folder)?);
        for start in (0..log.metadata()?.len()).step_by(SEGMENT_BYTES as usize) {
            if !read(&log, start, 12)?.try_into().is_ok_and(|header| is_replayed(header, snapshot)) {
                continue;
            }
            let segment = read(&log, start, SEGMENT_BYTES)?;
            for (_, bytes) in Frame::candidates(&segment) {
                // sled rewrites a page several times, and one copy is enough.
                let Some(sum) = bytes.last_chunk().filter(|&sum| !sums.contains(sum)) else { continue };
                let Some(frame) = Frame::parse(bytes) else { continue };
                sums.insert(*sum);
                rescued.push((frame.id, holds_vertices(&frame)));
                output.write_all(bytes)?;
            }
        }
        output.flush()?;
        file.sync_all().and_then(|()| sync_folder(folder))?;
        rescued.sort_unstable();
        Ok(rescued)
    };
    // Half a copy is of no use, and may have taken the last of the room.
    copy().inspect_err(|_| _ = file.set_len(length)).map_err(storage)
}

/// Drops the copy, once sled has proved to have all of the last commit. That also makes the name of sled's new
/// snapshot durable, which sled does not.
pub(crate) fn release(folder: &Path) -> Result<()> {
    sync_folder(folder)
        .and_then(|()| fs::remove_file(folder.join(RESCUE)))
        .and_then(|()| sync_folder(folder))
        .map_err(storage)
}
