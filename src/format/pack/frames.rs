//! The stream under a pack: integers and bytes, in checksummed frames.

use std::io::{self, Read, Write};

use crate::{Error, Result};

/// The high bit, the line ending and the end-of-file mark show a transfer that took it for text.
pub const MAGIC: &[u8; 12] = b"\x89TDBPACK\r\n\x1a\n";
const FRAME_BYTES: usize = 1 << 16;

/// Whether a file that starts with these bytes is a pack, or was one.
pub fn is_start(bytes: &[u8]) -> bool {
    !bytes.is_empty() && MAGIC.starts_with(&bytes[..bytes.len().min(4)])
}

/// Each frame's checksum covers the one before, so frames cannot be dropped or reordered.
fn checksum(previous: &[u8; 16], payload: &[u8]) -> [u8; 16] {
    let mut sum = [0; 16];
    blake3::Hasher::new().update(previous).update(payload).finalize_xof().fill(&mut sum);
    sum
}

pub(super) struct FrameWriter<W> {
    output: W,
    payload: Vec<u8>,
    previous: [u8; 16],
}

impl<W: Write> FrameWriter<W> {
    pub fn new(mut output: W) -> io::Result<Self> {
        output.write_all(MAGIC).map(|()| Self { output, payload: Vec::new(), previous: [0; 16] })
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.previous = checksum(&self.previous, &self.payload);
        self.output
            .write_all(&[&(self.payload.len() as u32).to_le_bytes()[..], &self.payload, &self.previous].concat())?;
        self.payload.clear();
        Ok(())
    }

    #[inline]
    fn byte(&mut self, byte: u8) -> io::Result<()> {
        if self.payload.len() == FRAME_BYTES {
            self.end_frame()?;
        }
        self.payload.push(byte);
        Ok(())
    }

    #[inline]
    pub fn unsigned(&mut self, mut value: u64) -> io::Result<()> {
        while value >= 0x80 {
            self.byte(value as u8 | 0x80)?;
            value >>= 7;
        }
        self.byte(value as u8)
    }

    #[inline]
    pub fn signed(&mut self, value: i64) -> io::Result<()> {
        self.unsigned((value << 1 ^ value >> 63) as u64)
    }

    pub fn counted_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.unsigned(bytes.len() as u64)?;
        bytes.iter().try_for_each(|&byte| self.byte(byte))
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.end_frame()
    }
}

pub(super) struct FrameReader<R> {
    input: R,
    /// What is left of the current frame, which has passed its checksum.
    payload: std::vec::IntoIter<u8>,
    previous: [u8; 16],
    /// Bytes of the file that have been read.
    pub offset: u64,
}

impl<R: Read> FrameReader<R> {
    pub fn new(input: R) -> Result<Self> {
        let mut reader = Self { input, payload: Vec::new().into_iter(), previous: [0; 16], offset: 0 };
        if reader.raw(MAGIC.len())? != MAGIC {
            return Err(reader.fault("its first bytes are wrong, as if it had been copied as text"));
        }
        Ok(reader)
    }

    pub fn fault(&self, detail: &str) -> Error {
        Error::invalid(format!("the pack is damaged before byte {}: {detail}", self.offset))
    }

    fn raw(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count);
        self.offset += self.input.by_ref().take(count as u64).read_to_end(&mut bytes)? as u64;
        if bytes.len() == count {
            Ok(bytes)
        } else {
            Err(Error::invalid(format!("the pack is cut short at byte {}", self.offset)))
        }
    }

    fn byte(&mut self) -> Result<u8> {
        loop {
            if let Some(byte) = self.payload.next() {
                return Ok(byte);
            }
            let length = self.raw(4)?.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
            if !(1..=FRAME_BYTES).contains(&length) {
                return Err(self.fault("a frame has an impossible length"));
            }
            let payload = self.raw(length)?;
            self.previous = checksum(&self.previous, &payload);
            if self.raw(16)? != self.previous {
                return Err(self.fault("a frame fails its checksum"));
            }
            self.payload = payload.into_iter();
        }
    }

    pub fn unsigned(&mut self) -> Result<u64> {
        let mut value = 0u128;
        for shift in (0..70).step_by(7) {
            let byte = self.byte()?;
            value |= u128::from(byte & 0x7f) << shift;
            if let (0..0x80, Ok(value)) = (byte, u64::try_from(value)) {
                return Ok(value);
            }
        }
        Err(self.fault("an integer has more than 64 bits"))
    }

    pub fn signed(&mut self) -> Result<i64> {
        self.unsigned().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    pub fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        (0..count).map(|_| self.byte()).collect()
    }

    /// Fails unless the file ends here.
    pub fn finish(mut self) -> Result<()> {
        if self.payload.len() == 0 && self.input.read(&mut [0])? == 0 {
            Ok(())
        } else {
            Err(self.fault("something follows its end"))
        }
    }
}
