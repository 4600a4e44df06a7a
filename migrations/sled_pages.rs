//! The pages of formats 1 and 2, read straight from sled's file. Unlike an open by sled, that changes nothing.
//!
//! ```text
//! | magic: 4 | id: 8 | kind: 1 | is continued: 1 | length: 2 | payload: up to 4,000 | BLAKE3 of all before: 16 |
//! ```
//!
//! Numbers are big-endian. A page never changed and no id was used twice, so any whole copy of a page will do.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;
use positioned_io::Cursor;
use smallvec::SmallVec;

use crate::Result;
use crate::store::codec::checked;
use crate::store::engine::layout::data_file;
use crate::store::fault::{damaged, unreadable};
use crate::store::files::folder::if_found;
use crate::store::pages::NumberedPages;

const MAGIC: &[u8; 4] = b"\xf1tdb";
const HEADER_BYTES: usize = 16;
const MOST_FRAME_BYTES: u64 = 4032;
const SCAN_BYTES: u64 = 1 << 20;
/// A file beside sled's, with pages that an unfinished open had copied aside.
pub(super) const RESCUE: &str = "rescue";

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Continuation = 0,
    Manifest = 1,
    Vertices = 2,
    Directory = 3,
    Index = 4,
    Names = 5,
    Memo = 6,
}

/// The start of what looks like a frame.
struct Header {
    id: u64,
    kind: u8,
    is_continued: bool,
    length: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let (id, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        let &[kind, is_continued, high, low] = rest.first_chunk()?;
        let length = u16::from_be_bytes([high, low]).into();
        Some(Self { id: u64::from_be_bytes(*id), kind, is_continued: is_continued != 0, length })
    }

    /// The payload of the frame that starts `bytes`, if that is whole.
    fn payload<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        Some(&checked(bytes.get(..HEADER_BYTES + self.length + 16)?)?[HEADER_BYTES..])
    }
}

pub(super) struct SledPages {
    files: Vec<File>,
    /// For each id, the file and the offset of everything that looks like its frame.
    places: HashMap<u64, SmallVec<[(usize, u64); 1]>>,
    /// The whole copies of manifests. Each commit ended in one.
    pub manifests: Vec<Vec<u8>>,
}

/// Up to `length` bytes: fewer only at the end of the file.
fn read(file: &File, offset: u64, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length as usize);
    Cursor::new_pos(file, offset).take(length).read_to_end(&mut bytes).map(|_| bytes).map_err(unreadable)
}

impl SledPages {
    /// Finds the pages in a sled folder, or `None` if its data file is missing.
    pub fn scan(folder: &Path) -> Result<Option<Self>> {
        let Some(data) = if_found(File::open(data_file(folder)))? else { return Ok(None) };
        let files: Vec<_> = std::iter::once(data).chain(if_found(File::open(folder.join(RESCUE)))?).collect();
        let (mut places, mut manifests) = (HashMap::<_, SmallVec<_>>::new(), Vec::new());
        for (index, file) in files.iter().enumerate() {
            for start in (0..file.metadata().map_err(unreadable)?.len()).step_by(SCAN_BYTES as usize) {
                let bytes = read(file, start, SCAN_BYTES + MOST_FRAME_BYTES)?;
                for at in memchr::memmem::find_iter(&bytes, MAGIC).take_while(|&at| (at as u64) < SCAN_BYTES) {
                    match Header::parse(&bytes[at..]) {
                        Some(header) if header.kind == Kind::Manifest as u8 => {
                            manifests.extend(header.payload(&bytes[at..]).map(<[u8]>::to_vec));
                        }
                        Some(header) => places.entry(header.id).or_default().push((index, start + at as u64)),
                        None => {}
                    }
                }
            }
        }
        Ok(Some(Self { files, places, manifests }))
    }

    /// Appends the payload of one frame, and returns whether the next frame continues it.
    fn read_frame(&self, id: u64, kind: Kind, payload: &mut Vec<u8>) -> Result<bool> {
        for &(file, offset) in self.places.get(&id).into_iter().flatten() {
            let bytes = read(&self.files[file], offset, MOST_FRAME_BYTES)?;
            let header = Header::parse(&bytes).filter(|header| header.id == id && header.kind == kind as u8);
            if let Some((part, header)) = header.and_then(|header| Some((header.payload(&bytes)?, header))) {
                payload.extend_from_slice(part);
                return Ok(header.is_continued);
            }
        }
        Err(damaged(format_args!(
            "page {id} is missing or fails its checksum, unless an earlier release is writing it"
        )))
    }
}

/// The pages of one run, or of the vertices.
pub(super) struct PagesOfKind {
    pub all: Arc<SledPages>,
    pub kind: Kind,
    /// Those of the run, and no others.
    pub ids: Range<u64>,
}

impl NumberedPages for PagesOfKind {
    fn read(&self, mut number: u64) -> Result<Vec<u8>> {
        let (mut payload, mut kind) = (Vec::new(), self.kind);
        while self.all.read_frame(number, kind, &mut payload)? {
            (number, kind) = (number.wrapping_add(1), Kind::Continuation);
        }
        Ok(payload)
    }

    fn numbers(&self) -> Range<u64> {
        self.ids.clone()
    }
}
