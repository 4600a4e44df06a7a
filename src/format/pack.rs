//! Packs: a stream of sums and names, in checksummed frames.

use std::io::{self, Read, Write};

use hashbrown::HashMap;

use crate::int::{Calc, Node, Serial};
use crate::store::check_name;
use crate::{Base, Context, Error, Int, Limit, Result};

/// The high bit, the line ending and the end-of-file mark show a transfer that took it for text.
pub(super) const MAGIC: &[u8; 12] = b"\x89TDBPACK\r\n\x1a\n";
const VERSION: u64 = 1;
const FRAME_BYTES: usize = 1 << 16;
/// Sums after which a writer starts afresh at the next name, so that neither side's table grows without end.
const MOST_SUMS: usize = 1 << 22;

const END: u64 = 0;
const SUM: u64 = 1;
const NAME: u64 = 2;
const FORGET: u64 = 3;

/// Whether a file that starts with these bytes is a pack, or was one.
pub(super) fn is_start(bytes: &[u8]) -> bool {
    !bytes.is_empty() && MAGIC.starts_with(&bytes[..bytes.len().min(4)])
}

/// Each frame's checksum covers the one before, so frames cannot be dropped or reordered.
fn checksum(previous: &[u8; 16], payload: &[u8]) -> [u8; 16] {
    let mut sum = [0; 16];
    blake3::Hasher::new().update(previous).update(payload).finalize_xof().fill(&mut sum);
    sum
}

struct Writer<W> {
    output: W,
    payload: Vec<u8>,
    previous: [u8; 16],
    /// How many sums came before each of those written since the last `FORGET`.
    sums: HashMap<Serial, u64>,
}

pub(super) fn write(
    base: Base,
    values: impl IntoIterator<Item = Result<(String, Int)>>,
    mut output: impl Write,
) -> Result<()> {
    output.write_all(MAGIC)?;
    let mut writer = Writer { output, payload: Vec::new(), previous: [0; 16], sums: HashMap::new() };
    writer.unsigned(VERSION)?;
    writer.unsigned(base.get().into())?;
    for named in values {
        let (name, value) = named?;
        base.admit(value.base()).and(check_name(&name))?;
        if writer.sums.len() > MOST_SUMS {
            writer.unsigned(FORGET)?;
            writer.sums.clear();
        }
        writer.sums_below(&value)?;
        writer.unsigned(NAME)?;
        writer.unsigned(name.len() as u64)?;
        name.bytes().try_for_each(|byte| writer.byte(byte))?;
        writer.number(&value)?;
    }
    writer.unsigned(END)?;
    Ok(writer.end_frame()?)
}

impl<W: Write> Writer<W> {
    fn end_frame(&mut self) -> io::Result<()> {
        self.previous = checksum(&self.previous, &self.payload);
        self.output
            .write_all(&[&(self.payload.len() as u32).to_le_bytes()[..], &self.payload, &self.previous].concat())?;
        self.payload.clear();
        Ok(())
    }

    fn byte(&mut self, byte: u8) -> io::Result<()> {
        if self.payload.len() == FRAME_BYTES {
            self.end_frame()?;
        }
        self.payload.push(byte);
        Ok(())
    }

    fn unsigned(&mut self, mut value: u64) -> io::Result<()> {
        while value >= 0x80 {
            self.byte(value as u8 | 0x80)?;
            value >>= 7;
        }
        self.byte(value as u8)
    }

    fn signed(&mut self, value: i64) -> io::Result<()> {
        self.unsigned((value << 1 ^ value >> 63) as u64)
    }

    /// A number whose node has been written.
    fn number(&mut self, x: &Int) -> io::Result<()> {
        let (node, low) = x.parts();
        self.unsigned(node.map_or(0, |node| self.sums.len() as u64 - self.sums[&node.serial()]))?;
        self.signed(low)
    }

    /// Writes the nodes of `x` that are new, children first.
    fn sums_below(&mut self, x: &Int) -> io::Result<()> {
        let mut pending: Vec<(&Node, bool)> = x.parts().0.map(|node| (&**node, false)).into_iter().collect();
        while let Some((node, children_written)) = pending.pop() {
            if children_written {
                self.unsigned(SUM)?;
                self.unsigned(node.blocks().len() as u64)?;
                node.blocks()
                    .iter()
                    .try_for_each(|block| self.number(&block.exponent).and_then(|()| self.signed(block.coefficient)))?;
                self.sums.insert(node.serial(), self.sums.len() as u64);
            } else if !self.sums.contains_key(&node.serial()) {
                pending.push((node, true));
                pending.extend(node.children().rev().map(|child| (&**child, false)));
            }
        }
        Ok(())
    }
}

pub(super) struct Reader<R> {
    input: R,
    pub base: Base,
    /// What is left of the current frame, which has passed its checksum.
    payload: std::vec::IntoIter<u8>,
    previous: [u8; 16],
    /// Bytes of the file that have been read.
    offset: u64,
}

impl<R: Read> Reader<R> {
    pub fn new(input: R) -> Result<Self> {
        let mut reader = Self { input, base: Base::TWO, payload: Vec::new().into_iter(), previous: [0; 16], offset: 0 };
        if reader.raw(MAGIC.len())? != MAGIC {
            return Err(reader.fault("its first bytes are wrong, as if it had been copied as text"));
        }
        let version = reader.unsigned()?;
        if version != VERSION {
            return Err(Error::invalid(format!(
                "the pack has version {version}, and this release reads version {VERSION}"
            )));
        }
        reader.base = Base::new(reader.unsigned()?.try_into().unwrap_or(u32::MAX))?;
        Ok(reader)
    }

    fn fault(&self, detail: &str) -> Error {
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

    fn unsigned(&mut self) -> Result<u64> {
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

    fn signed(&mut self) -> Result<i64> {
        self.unsigned().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    fn number(&mut self, calc: &mut Calc, sums: &[Int]) -> Result<Int> {
        calc.allow_for_input(1);
        let (distance, offset) = (self.unsigned()?, self.signed()?);
        match (sums.len() as u64).checked_sub(distance) {
            _ if distance == 0 => Ok(Int::from(offset)),
            Some(index) => calc.add_word(&sums[index as usize], offset),
            None => Err(self.fault("a term points to a missing vertex")),
        }
    }

    /// Normalizes each sum as it comes, so no pack can bring in a number that is not canonical.
    pub fn values(mut self, context: &Context) -> Result<Vec<(String, Int)>> {
        let (mut calc, mut sums, mut terms, mut values) = (context.calc(), Vec::new(), Vec::new(), Vec::new());
        loop {
            match self.unsigned()? {
                SUM => {
                    let count = self.unsigned()?;
                    context
                        .limits()
                        .check(Limit::Terms, count)
                        .map_err(|error| error.reword(|message| format!("before byte {}: {message}", self.offset)))?;
                    terms.clear();
                    for _ in 0..count {
                        terms.push((self.number(&mut calc, &sums)?, self.signed()?));
                    }
                    if terms.iter().any(|term| term.0.is_negative()) {
                        return Err(self.fault("a vertex is improper, because its exponent is negative"));
                    }
                    calc.allow_for_input(1);
                    sums.push(
                        calc.sum_of_powers(terms.iter().map(|(exponent, coefficient)| (exponent, *coefficient)))?,
                    );
                }
                NAME => {
                    let length = u16::try_from(self.unsigned()?).map_err(|_| self.fault("a name is too long"))?;
                    let name = (0..length).map(|_| self.byte()).collect::<Result<_>>()?;
                    let name = String::from_utf8(name).map_err(|_| self.fault("a name is not text"))?;
                    check_name(&name)?;
                    values.push((name, self.number(&mut calc, &sums)?));
                }
                FORGET => sums.clear(),
                END if self.payload.len() == 0 && self.input.read(&mut [0])? == 0 => return Ok(values),
                END => return Err(self.fault("something follows its end")),
                _ => return Err(self.fault("a record is of an unknown kind")),
            }
        }
    }
}
