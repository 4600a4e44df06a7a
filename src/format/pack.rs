//! Packs: a stream of nodes and names.

use std::io::{self, Read, Write};

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use hashbrown::HashMap;

use super::frames::{FrameReader, FrameWriter};
use crate::number::{Arithmetic, Cell, NodeKey, Polynomial, Repr, Sum, Visit};
use crate::store::check_name;
use crate::{Base, Context, Error, Limit, Number, Result};

const VERSION: u64 = 1;
/// Entries after which a writer starts afresh at the next name, so that neither side's table grows without end.
const MOST_ENTRIES: u64 = 1 << 22;

const END: u64 = 0;
const CIRCUIT: u64 = 1;
const NAME: u64 = 2;
const FORGET: u64 = 3;
const BASE: u64 = 4;
const BIGNUM: u64 = 5;
const SUM: u64 = 6;

pub(super) struct Writer<W> {
    frames: FrameWriter<W>,
    /// That of the next circuit, unless a record changes it.
    base: Base,
    /// The entries since the last `FORGET`, and how many came before each node among them.
    entries: u64,
    nodes: HashMap<NodeKey, u64>,
}

/// An entry by how many came before it, and a word to add.
type Reference = (Option<u64>, i64);

impl<W: Write> Writer<W> {
    pub fn new(base: Base, output: W) -> Result<Self> {
        let mut frames = FrameWriter::new(output)?;
        frames.unsigned(VERSION)?;
        frames.unsigned(base.get().into())?;
        Ok(Self { frames, base, entries: 0, nodes: HashMap::new() })
    }

    pub fn add(&mut self, name: &str, value: &Number) -> Result<()> {
        check_name(name)?;
        if self.entries > MOST_ENTRIES {
            self.frames.unsigned(FORGET)?;
            self.nodes.clear();
            self.entries = 0;
        }
        self.nodes_below(value)?;
        let reference = self.reference(value)?;
        self.frames.unsigned(NAME)?;
        self.frames.counted_bytes(name.as_bytes())?;
        Ok(self.number(reference)?)
    }

    pub fn finish(mut self) -> Result<()> {
        self.frames.unsigned(END)?;
        Ok(self.frames.finish()?)
    }

    /// Of a number whose node has been written. A bignum is written now.
    fn reference(&mut self, x: &Number) -> io::Result<Reference> {
        let Repr::Big(value) = &x.0 else { return Ok(self.known(Visit::of(x))) };
        self.frames.unsigned(BIGNUM)?;
        self.frames.counted_bytes(&value.to_le_bytes())?;
        self.entries += 1;
        Ok((Some(self.entries - 1), 0))
    }

    fn known(&self, (node, low): (Option<Visit>, i64)) -> Reference {
        (node.map(|node| self.nodes[&node.key()]), low)
    }

    fn number(&mut self, (entry, low): Reference) -> io::Result<()> {
        self.frames.unsigned(entry.map_or(0, |entry| self.entries - entry))?;
        self.frames.signed(low)
    }

    /// Writes the nodes of `x` that are new, children first.
    fn nodes_below(&mut self, x: &Number) -> io::Result<()> {
        let mut pending = smallvec::SmallVec::<[_; 8]>::from_iter(Visit::of(x).0.map(|node| (node, false)));
        while let Some((node, children_written)) = pending.pop() {
            if children_written {
                self.node(node)?;
                self.nodes.insert(node.key(), self.entries);
                self.entries += 1;
            } else if !self.nodes.contains_key(&node.key()) {
                pending.push((node, true));
                node.for_each_child_backward(|child| pending.push((child, false)));
            }
        }
        Ok(())
    }

    fn node(&mut self, node: Visit) -> io::Result<()> {
        match node {
            Visit::Circuit(node) => {
                if std::mem::replace(&mut self.base, node.base()) != node.base() {
                    self.frames.unsigned(BASE)?;
                    self.frames.unsigned(node.base().get().into())?;
                }
                self.frames.unsigned(CIRCUIT)?;
                self.frames.unsigned(node.blocks().len() as u64)?;
                for block in node.blocks() {
                    self.number(self.known(Visit::of_int(&block.exponent)))?;
                    self.frames.signed(block.coefficient)?;
                }
                Ok(())
            }
            Visit::Sum(node) => {
                let cells = node.polynomial().cells();
                let references: Vec<_> =
                    cells.iter().map(|cell| self.reference(&cell.number)).collect::<io::Result<_>>()?;
                self.frames.unsigned(SUM)?;
                self.frames.unsigned(cells.len() as u64)?;
                cells.iter().zip(references).try_for_each(|(cell, reference)| {
                    self.frames.unsigned(cell.role).and_then(|()| self.number(reference))
                })
            }
        }
    }
}

pub(super) struct Reader<R> {
    frames: FrameReader<R>,
    pub base: Base,
    /// Each with the base that was in force, since a circuit without its lowest block may be a word.
    entries: Vec<(Number, Base)>,
}

impl<R: Read> Reader<R> {
    pub fn new(input: R) -> Result<Self> {
        let mut reader = Self { frames: FrameReader::new(input)?, base: Base::TWO, entries: Vec::new() };
        let version = reader.frames.unsigned()?;
        if version != VERSION {
            return Err(Error::invalid(format!(
                "the pack has version {version}, and this release reads version {VERSION}"
            )));
        }
        reader.read_base().map(|()| reader)
    }

    fn read_base(&mut self) -> Result<()> {
        self.base = Base::new(self.frames.unsigned()?.try_into().unwrap_or(u32::MAX))?;
        Ok(())
    }

    fn number(&mut self, arithmetic: &mut Arithmetic) -> Result<Number> {
        arithmetic.calc.allow_for_input(1);
        let (distance, offset) = (self.frames.unsigned()?, self.frames.signed()?);
        match (self.entries.len() as u64).checked_sub(distance).map(|index| self.entries.get(index as usize)) {
            Some(None) => Ok(Number::small(offset)),
            Some(Some((Number(Repr::Int(x)), base))) => {
                arithmetic.calc.in_base(*base).add_word(x, offset).map(Number::from)
            }
            Some(Some((x, _))) => arithmetic
                .calc
                .charge(x.written().map_or(0, |x| x.bit_len() as u64 / 512))
                .and_then(|()| arithmetic.add(x, &Number::small(offset))),
            None => Err(self.frames.fault("a term points to a missing vertex")),
        }
    }

    /// A count of things of which `each` make one term.
    fn count(&mut self, arithmetic: &Arithmetic, each: u64) -> Result<u64> {
        let count = self.frames.unsigned()?;
        let placed = |error: Error| error.reword(|message| format!("before byte {}: {message}", self.frames.offset));
        arithmetic.calc.limits.check(Limit::Terms, count / each).map_err(placed).map(|()| count)
    }

    /// Normalizes the circuit, so no pack can bring in one that is not canonical.
    fn circuit(&mut self, arithmetic: &mut Arithmetic) -> Result<Number> {
        let mut terms = smallvec::SmallVec::<[_; 4]>::new();
        for _ in 0..self.count(arithmetic, 1)? {
            let exponent = self.number(arithmetic)?.circuit_in(self.base).cloned();
            terms.push((
                exponent.ok_or_else(|| self.frames.fault("an exponent is no circuit of its base"))?,
                self.frames.signed()?,
            ));
        }
        if terms.iter().any(|term| term.0.is_negative()) {
            return Err(self.frames.fault("a vertex is improper, because its exponent is negative"));
        }
        arithmetic
            .calc
            .in_base(self.base)
            .sum_of_powers(terms.iter().map(|(exponent, coefficient)| (exponent, *coefficient)))
            .map(Number::from)
    }

    fn sum(&mut self, arithmetic: &mut Arithmetic) -> Result<Number> {
        let mut cells = Vec::new();
        for _ in 0..self.count(arithmetic, 8)? {
            cells.push(Cell { role: self.frames.unsigned()?, number: self.number(arithmetic)? });
            // Each is read, and then checked as it was when it was made.
            arithmetic.calc.allow_for_input(2);
        }
        let mut counted = Ok(());
        let polynomial = Polynomial::from_cells(cells, |above, below| {
            counted = arithmetic.calc.reserve_gcd(above.bit_len(), below.bit_len());
            counted.is_ok()
        });
        let polynomial = counted.map(|()| polynomial)?.ok_or_else(|| self.frames.fault("a sum is malformed"))?;
        arithmetic.calc.charge_vertex(polynomial.terms.len())?;
        let is_sound = arithmetic.check(&polynomial)?;
        arithmetic.end_operation();
        if is_sound {
            Ok(Number(Repr::Sum(Sum::new(polynomial))))
        } else {
            Err(self.frames.fault("a sum is no integer, or has a part out of range"))
        }
    }

    pub fn values(mut self, context: &Context) -> Result<Vec<(String, Number)>> {
        let (arithmetic, mut values) = (&mut context.arithmetic(), Vec::new());
        loop {
            arithmetic.calc.allow_for_input(1);
            let entry = match self.frames.unsigned()? {
                CIRCUIT => self.circuit(arithmetic)?,
                SUM => self.sum(arithmetic)?,
                BIGNUM => self
                    .count(arithmetic, 8)
                    .and_then(|length| self.frames.bytes(length))
                    .map(|bytes| IBig::from_le_bytes(&bytes).into())?,
                NAME => {
                    values.push((self.name()?, self.number(arithmetic)?));
                    continue;
                }
                BASE => {
                    self.read_base()?;
                    continue;
                }
                FORGET => {
                    self.entries.clear();
                    continue;
                }
                END => return self.frames.finish().map(|()| values),
                _ => return Err(self.frames.fault("a record is of an unknown kind")),
            };
            self.entries.push((entry, self.base));
        }
    }

    fn name(&mut self) -> Result<String> {
        let length = u16::try_from(self.frames.unsigned()?).map_err(|_| self.frames.fault("a name is too long"))?;
        let name = String::from_utf8(self.frames.bytes(length.into())?)
            .map_err(|_| self.frames.fault("a name is not text"))?;
        check_name(&name).map(|()| name)
    }
}
