//! Circuits as JSON.

use std::fmt;
use std::io::{Read, Write};

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};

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

/// Up to here a float stands for one integer.
fn whole(float: f64) -> Option<i64> {
    (float.fract() == 0.0 && float.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64).then_some(float as i64)
}

impl<'de, T: TryFrom<i64>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = serde_json::Number::deserialize(deserializer)?;
        let value = number.as_i64().or_else(|| whole(number.as_f64()?)).and_then(|value| value.try_into().ok());
        value
            .map(Self)
            .ok_or_else(|| de::Error::custom(format!("expected a whole number in range, but found {number}")))
    }
}

impl<'de> Deserialize<'de> for FileId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct IdVisitor;
        impl Visitor<'_> for IdVisitor {
            type Value = FileId;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an id: a string, or an integer of up to 64 bits")
            }

            fn visit_i64<E>(self, id: i64) -> Result<FileId, E> {
                Ok(FileId::Number(id))
            }

            fn visit_u64<E>(self, id: u64) -> Result<FileId, E> {
                Ok(i64::try_from(id).map_or(FileId::Unsigned(id), FileId::Number))
            }

            fn visit_f64<E: de::Error>(self, id: f64) -> Result<FileId, E> {
                whole(id).map(FileId::Number).ok_or_else(|| E::invalid_type(de::Unexpected::Float(id), &self))
            }

            fn visit_str<E: de::Error>(self, id: &str) -> Result<FileId, E> {
                // Two different ids in a legacy encoding could decode to one.
                if id.contains('\u{fffd}') {
                    Err(E::custom("an id is not valid text: save the file as UTF-8"))
                } else {
                    Ok(FileId::Text(id.into()))
                }
            }
        }
        deserializer.deserialize_any(IdVisitor)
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
