//! Appending commits to both copies of a journal.

use std::fs::{self, File};
use std::io::Write;

use hashbrown::HashMap;

use super::record::{CommitNumber, Record};
use crate::store::codec::decode;
use crate::store::engine::disk::{Disk, Values};
use crate::store::engine::layout::{data_file, is_tidy};
use crate::store::fault::storage;
use crate::store::files::folder::Folder;
use crate::store::files::name::{FileId, FileKind};
use crate::store::pages::Volume;
use crate::store::pages::frame::Frame;
use crate::{ErrorKind, Result};

/// The most young bytes in one record. sled never syncs a leaf of over 128 KiB, and puts 16 values in one.
const PIECE_BYTES: usize = 4000;

pub(crate) struct Journal {
    pub id: FileId,
    /// It has each frame under its offset in the log.
    sled: Disk,
    log: File,
    log_bytes: u64,
    /// For each volume of the last commit, where its bytes end.
    ends: HashMap<FileId, u64>,
}

/// What became of an attempt to go on with a journal.
pub(crate) enum Resumed {
    Open(Journal),
    /// Nothing is wrong with it, but the next commit has to start a new one.
    Spent,
    /// One of its copies lacks something.
    Damaged,
}

fn ends_of(volumes: &[&Volume]) -> HashMap<FileId, u64> {
    volumes.iter().map(|volume| (volume.id, volume.young().0 + volume.young().1.len() as u64)).collect()
}

impl Journal {
    /// Makes an empty journal. The caller syncs the folder.
    pub fn create(folder: &Folder) -> Result<Self> {
        let id = FileId::fresh();
        fs::create_dir(folder.locate()?.join(FileKind::Sled.name(id))).map_err(storage)?;
        let sled = Disk::create(&folder.file(FileKind::Sled, id))?;
        let log = File::create_new(folder.file(FileKind::Log, id)).map_err(storage)?;
        Ok(Self { id, sled, log, log_bytes: 0, ends: HashMap::new() })
    }

    /// Opens the journal of the last commit, if both copies hold that commit and nothing more. `log` has the bytes of
    /// the log, of which the head vouches for `committed_bytes`.
    pub fn resume(
        folder: &Folder,
        id: FileId,
        (log, committed_bytes): (&[u8], u64),
        commit: CommitNumber,
        volumes: &[&Volume],
    ) -> Result<Resumed> {
        let Some((committed, rest)) = log.split_at_checked(committed_bytes as usize) else {
            return Ok(Resumed::Damaged);
        };
        let frames: Vec<_> = Frame::find_all(committed, |_| id.0).map(|(_, frame)| frame).collect();
        let sled_folder = folder.file(FileKind::Sled, id);
        if frames.iter().map(|frame| frame.bytes.len()).sum::<usize>() < committed.len()
            || !data_file(&sled_folder).exists()
        {
            return Ok(Resumed::Damaged);
        } else if !(rest.is_empty() || rest == Record::Confirmation(commit).to_frame(id)) || !is_tidy(&sled_folder)? {
            return Ok(Resumed::Spent);
        }
        let (sled, values) = match Disk::open(&sled_folder) {
            Ok(opened) => opened,
            Err(error) if error.kind() == ErrorKind::Damaged => return Ok(Resumed::Damaged),
            // A child that was forked while the store was open still has sled's own lock.
            Err(error) if error.kind() == ErrorKind::InUse => return Ok(Resumed::Spent),
            Err(error) => return Err(error),
        };
        let is_in_sled = |frame: &&Frame| !matches!(decode(frame.payload()), Ok(Record::Confirmation(_)));
        match frames.iter().filter(is_in_sled).try_fold(&values[..], |values, frame| values.strip_prefix(frame.bytes)) {
            None => Ok(Resumed::Damaged),
            Some([_, ..]) => Ok(Resumed::Spent),
            Some([]) => {
                let file = File::options().append(true).open(folder.file(FileKind::Log, id)).map_err(storage)?;
                Ok(Resumed::Open(Self { id, sled, log: file, log_bytes: log.len() as u64, ends: ends_of(volumes) }))
            }
        }
    }

    /// Whether so much of it is no longer needed that a new journal should take its place.
    pub fn is_full(&self, volumes: &[&Volume], dead_bytes: u64) -> bool {
        self.log_bytes > dead_bytes + 2 * volumes.iter().map(|volume| volume.young().1.len() as u64).sum::<u64>()
    }

    /// Appends the young bytes that it lacks and the manifest, durably. Returns the length of the log.
    pub fn append(&mut self, volumes: &[&Volume], manifest: Vec<u8>) -> Result<u64> {
        let mut records = Vec::new();
        for volume in volumes {
            let (start, young) = volume.young();
            let first = self.ends.get(&volume.id).map_or(start, |&end| end.max(start));
            let pieces = (first..).step_by(PIECE_BYTES).zip(young[(first - start) as usize..].chunks(PIECE_BYTES));
            records.extend(pieces.map(|(offset, bytes)| Record::Piece {
                volume: volume.id,
                offset,
                bytes: bytes.to_vec().into(),
            }));
        }
        records.push(Record::Manifest(manifest.into()));
        let (mut values, mut appended) = (Values::new(), Vec::new());
        for frame in records.iter().map(|record| record.to_frame(self.id)) {
            let offset = self.log_bytes + appended.len() as u64;
            appended.extend_from_slice(&frame);
            values.push((offset, frame));
        }
        self.sled
            .write(values, || self.log.write_all(&appended).and_then(|()| self.log.sync_data()).map_err(storage))?;
        (self.log_bytes, self.ends) = (self.log_bytes + appended.len() as u64, ends_of(volumes));
        Ok(self.log_bytes)
    }

    /// Notes that a commit's head is durable. The commit counts without that, so a failure only ends the journal.
    pub fn confirm(mut self, commit: CommitNumber) -> Option<Self> {
        let frame = Record::Confirmation(commit).to_frame(self.id);
        self.log_bytes += frame.len() as u64;
        self.log.write_all(&frame).is_ok().then_some(self)
    }
}
