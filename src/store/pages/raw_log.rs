//! Pages read straight from sled's file, for when sled itself cannot open it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use hashbrown::HashMap;

use super::frame::{FRAME_BYTES, Frame, PageId};
use crate::store::engine::log::{RESCUE, open_log};
use crate::store::fault::storage;
use crate::{Error, Result};

const SCAN_BYTES: u64 = 1 << 22;

/// A page never changes, so any whole copy of it will do.
pub(crate) struct RawLog {
    /// The log, and the rescued pages if there are any.
    files: Vec<File>,
    /// Which file each page is in, and where.
    places: HashMap<PageId, (usize, u64)>,
    pub why_read_only: Error,
}

impl RawLog {
    /// Finds every whole frame, and shows each to `visit`.
    pub fn scan(folder: &Path, why_read_only: Error, mut visit: impl FnMut(&Frame)) -> Result<Self> {
        let mut files = vec![open_log(folder)?];
        match File::open(folder.join(RESCUE)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            rescue => files.push(rescue.map_err(storage)?),
        }
        let mut places = HashMap::new();
        for (index, file) in files.iter().enumerate() {
            let note = |offset, frame: &Frame, _| {
                places.insert(frame.id, (index, offset));
                visit(frame);
            };
            for_each_frame(file, note).map_err(storage)?;
        }
        Ok(Self { files, places, why_read_only })
    }

    pub fn get(&mut self, id: PageId) -> Result<Option<Vec<u8>>> {
        let bytes = self.places.get(&id).map(|&(index, offset)| read(&self.files[index], offset, FRAME_BYTES as u64));
        bytes.transpose().map_err(storage)
    }
}

/// Shows each whole frame of a file, with its offset and its checksum.
pub(super) fn for_each_frame(file: &File, mut visit: impl FnMut(u64, &Frame, [u8; 16])) -> io::Result<()> {
    for start in (0..file.metadata()?.len()).step_by(SCAN_BYTES as usize) {
        for (at, bytes) in Frame::candidates(&read(file, start, SCAN_BYTES + FRAME_BYTES as u64)?) {
            if let Some((frame, sum)) = Frame::parse(bytes).zip(bytes.last_chunk()) {
                visit(start + at as u64, &frame, *sum);
            }
        }
    }
    Ok(())
}

/// Up to `length` bytes: fewer only at the end of the file.
pub(super) fn read(mut file: &File, offset: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length as usize);
    file.seek(SeekFrom::Start(offset))?;
    file.take(length).read_to_end(&mut bytes).map(|_| bytes)
}
