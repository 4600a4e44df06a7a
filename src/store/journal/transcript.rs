//! Reading a journal, without a lock and without sled.

use std::fs;
use std::path::Path;

use hashbrown::HashMap;

use super::record::{CommitNumber, Record};
use crate::Result;
use crate::store::codec::decode;
use crate::store::engine::layout::data_file;
use crate::store::files::folder::{Folder, if_found};
use crate::store::files::name::{FileId, FileKind};
use crate::store::pages::Extent;
use crate::store::pages::frame::Frame;

/// The whole records that were found of one journal.
///
/// A journal is only appended to, and never after an unfinished commit. So no two of its records disagree, and it
/// does not matter where or in what order they are found.
#[derive(Default)]
pub(crate) struct Transcript {
    /// The bytes of the log, if there is one.
    pub log: Option<Vec<u8>>,
    pieces: HashMap<FileId, Vec<(u64, Vec<u8>)>>,
    pub manifests: Vec<Vec<u8>>,
    /// The newest commit whose head is known to have been written.
    pub confirmed: CommitNumber,
}

impl Transcript {
    pub fn of_log(folder: &Folder, id: FileId) -> Result<Self> {
        let mut transcript = Self::default();
        transcript.log = transcript.add_file(&folder.file(FileKind::Log, id), id)?;
        Ok(transcript)
    }

    /// Adds what a search of sled's file finds. Beside a busy writer that may miss records, so it is only for those
    /// that the log has lost.
    pub fn add_sled_copy(&mut self, folder: &Folder, id: FileId) -> Result<()> {
        self.add_file(&data_file(&folder.file(FileKind::Sled, id)), id).map(drop)
    }

    fn add_file(&mut self, path: &Path, id: FileId) -> Result<Option<Vec<u8>>> {
        let Some(bytes) = if_found(fs::read(path))? else { return Ok(None) };
        for (_, frame) in Frame::find_all(&bytes, |_| id.0) {
            match decode(frame.payload())? {
                Record::Piece { volume, offset, bytes } => {
                    self.pieces.entry(volume).or_default().push((offset, bytes.into_vec()));
                }
                Record::Manifest(manifest) => self.manifests.push(manifest.into_vec()),
                Record::Confirmation(commit) => self.confirmed = self.confirmed.max(commit),
            }
        }
        Ok(Some(bytes))
    }

    /// The young bytes of a volume, with zeros where they are lost.
    pub fn young(&self, extent: &Extent) -> Result<Vec<u8>> {
        let mut young = extent.blank()?;
        for (offset, piece) in self.pieces.get(&extent.id).into_iter().flatten() {
            let start = offset.checked_sub(extent.sealed_bytes).and_then(|start| usize::try_from(start).ok());
            if let Some(place) = start.and_then(|start| young.get_mut(start..)?.get_mut(..piece.len())) {
                place.copy_from_slice(piece);
            }
        }
        Ok(young)
    }
}
