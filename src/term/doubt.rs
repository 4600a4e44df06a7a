//! Where the author of a statement may have meant something else, and what that would be.

use std::ops::Range;

use super::{Binary, Op, Term, Unary};

/// Operations in the longest modulus that is copied to wherever its residue class is used.
const LONGEST_MODULUS: usize = 64;

/// A way to misread an operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// `a == b mod m` compares `a` with a remainder, where mathematicians mean a congruence.
    Congruence,
    /// `Mod(a, m)` is a remainder, where PARI has a residue class that keeps its modulus.
    ResidueClass,
}

impl Doubt {
    /// What to say if the other reading has another value.
    pub fn warning(self, other: &str) -> String {
        match self {
            Self::Congruence => format!(
                "`a == b mod m` compares `a` with a remainder. As a congruence this is {other}: write `a == b (mod m)` for that"
            ),
            Self::ResidueClass => format!(
                "`Mod(a, m)` is a remainder. With PARI's residue classes this is {other}: for that, write `(mod m)` after the whole \
                 term or equation, or `pow(a, n, m)`"
            ),
        }
    }
}

/// A finished operand: where it starts, and its modulus if it is a residue class.
struct Operand {
    start: usize,
    modulus: Option<Range<usize>>,
}

/// Operations to put before one of the term's, and to put in its place.
#[derive(Clone, Default)]
struct Edit {
    before: Vec<Op>,
    instead: Option<Vec<Op>>,
}

impl Term {
    /// The term with each of its doubts resolved the other way.
    pub fn other_reading(&self) -> Self {
        let (mut edits, mut stack) = (vec![Edit::default(); self.ops.len() + 1], Vec::<Operand>::new());
        let mut doubts = self.doubts.iter().peekable();
        // Where the modulus of the last remainder starts.
        let mut last_modulus = 0;
        for (index, &op) in self.ops.iter().enumerate() {
            let operands = stack.split_off(stack.len() - op.arity());
            let modulus = match (doubts.next_if(|doubt| doubt.0 == index).map(|doubt| doubt.1), &operands[..]) {
                (Some(Doubt::ResidueClass), [_, m]) => Some(m.start..index).filter(|m| m.len() <= LONGEST_MODULUS),
                (Some(Doubt::Congruence), _) => {
                    edits[last_modulus].before.push(Op::Binary(Binary::Subtract));
                    edits[index].before.push(Op::Word(0));
                    None
                }
                _ => self.with_classes(index, &operands, &mut edits),
            };
            if let (Op::Binary(Binary::Modulo), [_, m]) = (op, &operands[..]) {
                last_modulus = m.start;
            }
            stack.push(Operand { start: operands.first().map_or(index, |operand| operand.start), modulus });
        }
        self.reduce(&stack, self.ops.len(), &mut edits);
        let (mut ops, mut offsets) = (Vec::new(), Vec::new());
        for (index, edit) in edits.into_iter().enumerate() {
            ops.extend(edit.before);
            ops.extend(edit.instead.unwrap_or_else(|| Vec::from_iter(self.ops.get(index).copied())));
            offsets.resize(ops.len(), self.offsets.get(index).copied().unwrap_or(0));
        }
        Self { ops, offsets, doubts: Vec::new(), ..self.clone() }
    }

    /// Rewrites an operation some of whose operands may be classes. Returns its modulus if its result is one.
    fn with_classes(&self, index: usize, operands: &[Operand], edits: &mut [Edit]) -> Option<Range<usize>> {
        let modulus = operands.iter().find_map(|operand| operand.modulus.clone())?;
        let (m, times) = (&self.ops[modulus.clone()], Op::Binary(Binary::Multiply));
        let is_class: Vec<bool> = operands.iter().map(|operand| operand.modulus.is_some()).collect();
        edits[index].instead = Some(match (self.ops[index], &is_class[..]) {
            (Op::Unary(Unary::Negate) | Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply), _) => {
                return Some(modulus);
            }
            (Op::Binary(Binary::Power), [true, false]) => [m, &[Op::PowerMod]].concat(),
            (Op::Scale, [_, _, false]) => [m, &[Op::PowerMod, times]].concat(),
            (Op::Binary(Binary::Divide), _) => [&[Op::Word(-1)], m, &[Op::PowerMod, times]].concat(),
            (equation @ Op::Compare { relation, chained: false }, _)
                if relation.is_equation() && !self.is_chain(operands) =>
            {
                let remainder = [Op::Binary(Binary::Modulo), Op::Word(0), equation];
                edits[index].instead = Some([&[Op::Binary(Binary::Subtract)], m, &remainder].concat());
                return None;
            }
            _ => {
                self.reduce(operands, index, edits);
                return None;
            }
        });
        Some(modulus)
    }

    /// Whether the first of two operands is the start of a chain of comparisons.
    fn is_chain(&self, operands: &[Operand]) -> bool {
        matches!(self.ops[operands[1].start - 1], Op::Compare { .. })
    }

    /// Turns each class among the operands, of which the last ends at `end`, into its residue.
    fn reduce(&self, operands: &[Operand], end: usize, edits: &mut [Edit]) {
        let ends = operands.iter().skip(1).map(|operand| operand.start).chain([end]);
        for (modulus, end) in
            operands.iter().zip(ends).filter_map(|(operand, end)| Some((operand.modulus.clone()?, end)))
        {
            let residue = self.ops[modulus].iter().copied().chain([Op::Binary(Binary::Modulo)]);
            edits[end].before.splice(..0, residue);
        }
    }
}
