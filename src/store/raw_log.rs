//! Pages read straight from sled's file, for when sled itself cannot open it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use hashbrown::HashMap;

use super::disk::log_file;
use super::fault::{damaged, storage};
use super::pages::{FRAME_BYTES, Frame, MAGIC, PageId};
use super::rescue;
use crate::{Error, Result};

const SCAN_BYTES: u64 = 1 << 22;

/// A page never changes, so any whole copy of it will do.
pub(super) struct RawLog {
    /// The log, and the rescued copy of its end if there is one.
    files: Vec<File>,
    /// Which file each page is in, and where.
    places: HashMap<PageId, (usize, u64)>,
    pub why_read_only: Error,
}

impl RawLog {
    /// Finds every whole frame by its magic and its checksum, and shows each to `visit`.
    pub fn scan(folder: &Path, why_read_only: Error, mut visit: impl FnMut(&Frame)) -> Result<Self> {
        let file = File::open(log_file(folder)).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => damaged("its data file is missing"),
            _ => storage(error),
        })?;
        let files: Vec<_> = [file].into_iter().chain(File::open(rescue::file(folder))).collect();
        let mut places = HashMap::new();
        for (index, file) in files.iter().enumerate() {
            for start in (0..file.metadata().map_err(storage)?.len()).step_by(SCAN_BYTES as usize) {
                let bytes = read(file, start, SCAN_BYTES + FRAME_BYTES as u64)?;
                for at in memchr::memmem::find_iter(&bytes, MAGIC) {
                    if let Some(frame) = Frame::parse(&bytes[at..]) {
                        places.insert(frame.id, (index, start + at as u64));
                        visit(&frame);
                    }
                }
            }
        }
        Ok(Self { files, places, why_read_only })
    }

    pub fn get(&mut self, id: PageId) -> Result<Option<Vec<u8>>> {
        self.places.get(&id).map(|&(index, offset)| read(&self.files[index], offset, FRAME_BYTES as u64)).transpose()
    }
}

fn read(mut file: &File, offset: u64, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length as usize);
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.take(length).read_to_end(&mut bytes)).map_err(storage)?;
    Ok(bytes)
}
