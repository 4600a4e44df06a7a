//! Circuits as JSON.

use std::fmt;
use std::io::{Read, Write};

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{bounded, read_text};
use crate::circuit::{Circuit, Edge, FileId, Vertex, VertexId, children_first};
use crate::error::quoted;
use crate::store::check_name;
use crate::{Base, Error, Limits, Result};

const VERSION: u64 = 1;

/// Unknown fields are refused: a misspelt `edges` would otherwise turn a vertex into a leaf.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `vertices` and `marks`")]
struct File {
    version: Option<Whole<u64>>,
    base: Option<Whole<u32>>,
    /// The value of a vertex with no edges.
    leaf: Option<Whole<u8>>,
    vertices: Vec<Entry>,
    #[serde(deserialize_with = "entries")]
    marks: Vec<(String, Vec<Link>)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a vertex: an object with `id`, and `edges` or `var`")]
struct Entry {
    id: FileId,
    edges: Option<Vec<Link>>,
    var: Option<Box<str>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a pair `[target, label]`")]
struct Link(FileId, Whole<i32>);

/// An integer, also as a tool that has only floats writes it.
#[derive(Clone, Copy, PartialEq)]
struct Whole<T>(T);

/// The integer that the text of a JSON number stands for. It goes by the digits, since a float may round them to a
/// neighbour. With a point or an exponent it has to be below `2^53`, or its writer may have rounded it.
fn whole(text: &str) -> Option<i128> {
    if let Ok(integer) = text.parse() {
        return Some(integer);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{before}{after}");
    let significant = digits.trim_end_matches('0');
    if significant.trim_start_matches('-').is_empty() {
        return Some(0);
    }
    let zeros =
        exponent.parse::<i64>().ok()?.checked_add((digits.len() - significant.len()) as i64 - after.len() as i64)?;
    let value = significant.parse::<i128>().ok()?.checked_mul(10i128.checked_pow(zeros.try_into().ok()?)?)?;
    (value.unsigned_abs() < 1 << f64::MANTISSA_DIGITS).then_some(value)
}

impl<'de, T: TryFrom<i128>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let value = whole(text).and_then(|value| value.try_into().ok());
        value
            .map(Self)
            .ok_or_else(|| de::Error::custom(format!("expected a whole number in range, but found {}", quoted(text))))
    }
}

impl<'de> Deserialize<'de> for FileId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        if text.starts_with('"') {
            // Two different ids in a legacy encoding could decode to one.
            let id = serde_json::from_str::<String>(text).ok().filter(|id| !id.contains('\u{fffd}'));
            return id
                .map(|id| Self::Text(id.into()))
                .ok_or_else(|| de::Error::custom("an id is not valid text: save the file as UTF-8"));
        }
        let id = whole(text)
            .and_then(|id| id.try_into().map(Self::Number).or_else(|_| id.try_into().map(Self::Unsigned)).ok());
        id.ok_or_else(|| {
            de::Error::custom(format!(
                "expected an id: a string, or an integer of up to 64 bits, but found {}",
                quoted(text)
            ))
        })
    }
}

/// Keeps every entry of an object, so that a repeated name can be refused.
fn entries<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, Vec<Link>)>, D::Error> {
    struct EntriesVisitor;
    impl<'de> Visitor<'de> for EntriesVisitor {
        type Value = Vec<(String, Vec<Link>)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an object from names to lists of `[target, label]`")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    deserializer.deserialize_map(EntriesVisitor)
}

fn newer(version: u64) -> Error {
    Error::invalid(format!("the file has version {version}, and this release reads version {VERSION}"))
}

fn is_at_comment(text: &str, error: &serde_json::Error) -> bool {
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default().as_bytes();
    error.is_syntax()
        && matches!(line.get(error.column().saturating_sub(1)..), Some([b'#', ..] | [b'/', b'/' | b'*', ..]))
}

/// Whether the text is JSON, even if it starts with a comment. No assignment starts as it does.
pub(super) fn is_meant(text: &str) -> bool {
    let first = text.lines().map(str::trim_start).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| line.starts_with(['{', '[', '/']))
}

pub(super) fn parse(text: &str) -> Result<Circuit> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    if text.trim_start().starts_with('[') {
        return Err(Error::invalid("this is a list, but a circuit in JSON is an object with `vertices` and `marks`"));
    }
    // serde_json counts lines by LF alone.
    let with_lf =
        (memchr::memchr(b'\n', text.as_bytes()).is_none() && text.contains('\r')).then(|| text.replace('\r', "\n"));
    let text = with_lf.as_deref().unwrap_or(text);
    let file: File = serde_json::from_str(text).map_err(|error| match serde_json::from_str(text) {
        Ok(Versioned { version }) if version != VERSION => newer(version),
        _ if is_at_comment(text, &error) => {
            Error::invalid(format!("JSON has no comments: remove the one at line {}", error.line()))
        }
        _ if error.is_eof() => Error::invalid(format!("the file is cut short: {error}")),
        _ => Error::invalid(format!("this is not a circuit in JSON: {error}")),
    })?;
    match (file.version, file.leaf) {
        (Some(Whole(version)), _) if version != VERSION => Err(newer(version)),
        (_, Some(Whole(2..))) => Err(Error::invalid("`leaf` must be 0 or 1")),
        _ => file.into_circuit(),
    }
}

/// Finds vertices by id.
enum Positions<'f> {
    /// The ids are 0, 1, 2 and so on, up to this count.
    Counting(usize),
    Table(HashMap<&'f FileId, usize>),
}

impl<'f> Positions<'f> {
    fn new(vertices: &'f [Entry]) -> Result<Self> {
        if vertices.iter().zip(0..).all(|(entry, position)| entry.id == FileId::Number(position)) {
            return Ok(Self::Counting(vertices.len()));
        }
        let mut table = HashMap::with_capacity(vertices.len());
        match vertices.iter().enumerate().find(|(position, entry)| table.insert(&entry.id, *position).is_some()) {
            Some((_, entry)) => Err(Error::invalid(format!("vertex {} is given twice", entry.id))),
            None => Ok(Self::Table(table)),
        }
    }

    fn of(&self, id: &FileId, source: impl FnOnce() -> String) -> Result<usize> {
        let position = match (self, id) {
            (Self::Counting(count), FileId::Number(id)) => {
                usize::try_from(*id).ok().filter(|position| position < count)
            }
            (Self::Counting(_), _) => None,
            (Self::Table(table), id) => table.get(id).copied(),
        };
        position.ok_or_else(|| Error::invalid(format!("{} points to the missing vertex {id}", source())))
    }
}

impl Entry {
    fn links(&self) -> &[Link] {
        self.edges.as_deref().unwrap_or_default()
    }
}

impl File {
    fn into_circuit(self) -> Result<Circuit> {
        let (positions, count) = (Positions::new(&self.vertices)?, self.vertices.len());
        let (mut targets, mut starts) = (Vec::new(), vec![0]);
        for entry in &self.vertices {
            for link in entry.links() {
                targets.push(positions.of(&link.0, || format!("vertex {}", entry.id))?);
            }
            starts.push(targets.len());
        }
        let children = |position: usize| targets[starts[position]..starts[position + 1]].iter().copied();
        let order = children_first(count, 0..count, children)
            .map_err(|position| Error::invalid(format!("vertex {} lies on a cycle", self.vertices[position].id)))?;

        let mut circuit = Circuit::new(self.base.map_or(Ok(Base::TWO), |base| Base::new(base.0))?);
        let add_zero = |circuit: &mut Circuit| {
            circuit.file_ids.push(FileId::Text("zero".into()));
            circuit.add_zero()
        };
        let below_leaves = (self.leaf == Some(Whole(1))).then(|| add_zero(&mut circuit));
        let (mut ids, mut edges) = (vec![VertexId(0); count], Vec::<Edge>::new());
        for position in order {
            let entry = &self.vertices[position];
            circuit.file_ids.push(entry.id.clone());
            edges.clear();
            edges.extend(children(position).zip(entry.links()).map(|(child, link)| (ids[child], link.1.0)));
            ids[position] = match (&entry.var, edges.is_empty(), below_leaves) {
                (Some(_), false, _) => {
                    return Err(Error::invalid(format!("vertex {} has both a variable and edges", entry.id)));
                }
                (Some(name), ..) => check_name(name).map(|()| circuit.add_variable(name))?,
                (None, false, _) => circuit.add_power(&edges)?,
                (None, true, Some(zero)) => circuit.add_power(&[(zero, 1)])?,
                (None, true, None) => circuit.add_zero(),
            };
        }
        for (name, links) in &self.marks {
            check_name(name)?;
            let mark =
                |link: &Link| Ok((ids[positions.of(&link.0, || format!("the number {}", quoted(name)))?], link.1.0));
            let marks = if links.is_empty() {
                vec![(add_zero(&mut circuit), 1)]
            } else {
                links.iter().map(mark).collect::<Result<_>>()?
            };
            circuit.mark(name, &marks)?;
        }
        Ok(circuit)
    }
}

impl Circuit {
    /// Reads a circuit from JSON, in UTF-8 or UTF-16, as it is: neither trimmed nor reduced.
    pub fn read_json(input: impl Read, limits: &Limits) -> Result<Self> {
        parse(&read_text(bounded(input, limits))?)
    }

    /// Writes the circuit as JSON, children first and one vertex a line. `output` should be buffered.
    pub fn write_json(&self, mut output: impl Write) -> Result<()> {
        let text = |text: &str| serde_json::Value::from(text).to_string();
        let separator = |index: usize| if index == 0 { "\n    " } else { ",\n    " };
        write!(output, "{{\n  \"version\": {VERSION},\n  \"base\": {},\n  \"vertices\": [", self.base())?;
        for vertex in self.geometric_order() {
            write!(output, "{}{{\"id\": {}, ", separator(vertex.index()), vertex.index())?;
            match self.at(vertex) {
                Vertex::Variable(name) => write!(output, "\"var\": {}}}", text(name))?,
                _ => write!(output, "\"edges\": {}}}", Links(self.out(vertex)))?,
            }
        }
        write!(output, "\n  ],\n  \"marks\": {{")?;
        for (index, (name, marks)) in self.marks().enumerate() {
            write!(output, "{}{}: {}", separator(index), text(name), Links(marks))?;
        }
        Ok(writeln!(output, "\n  }}\n}}")?)
    }
}

struct Links<'a>(&'a [Edge]);

impl fmt::Display for Links<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|&(target, label)| [target.index() as i64, label.into()])).finish()
    }
}
