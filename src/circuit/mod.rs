//! The paper's raw graphs, and its algorithms on them.
//!
//! A [`Circuit`] need not be reduced or even proper, and may have variables. [`Circuit::values`] turns it
//! into numbers. `docs/paper.md` leads from each algorithm of the paper to its function here.
//!
//! ```
//! use towerdb::circuit::Circuit;
//! use towerdb::{Context, Int};
//!
//! let context = Context::default();
//! let circuit = Circuit::from_term(&context, "2^(1 - x) - 1")?;
//! let constant = circuit.substitute(&context, &[("x".into(), Int::from(-9))].into())?;
//! assert!(constant.reduce(&context)?.is_reduced(&context)?);
//! assert_eq!(constant.values(&context, &Default::default())?[0].1, Int::from(1023));
//! # Ok::<(), towerdb::Error>(())
//! ```

mod binary_sum;
mod draft;
mod evaluate;
mod forms;
mod from_term;
mod operations;
mod reduce;

use std::collections::BTreeMap;
use std::fmt;

pub use binary_sum::{BinarySum, Difference};
pub(crate) use draft::children_first;

use crate::error::quoted;
use crate::{Base, Error, Int, Result};

/// The name of the one number of a circuit that was built from a term or from other circuits.
const RESULT: &str = "value";

/// Values for the variables of a circuit, by name.
pub type Variables = BTreeMap<String, Int>;

/// A vertex of one circuit. Children have smaller ids than their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(pub(crate) usize);

impl VertexId {
    /// The vertex's place in [`Circuit::geometric_order`].
    pub fn index(self) -> usize {
        self.0
    }
}

/// An edge or a mark: its target and its label, with `0 < |label| < base`.
pub type Edge = (VertexId, i32);

/// What a vertex stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vertex<'a> {
    /// A leaf that is 0.
    Zero,
    /// A leaf that is a variable.
    Variable(&'a str),
    /// The base to the power of the labelled sum of its children. There is at least one.
    Power(&'a [Edge]),
}

/// How a file calls a vertex.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FileId {
    Number(i64),
    /// Above `i64::MAX`, as ids made from hashes or addresses often are.
    Unsigned(u64),
    Text(Box<str>),
}

impl fmt::Display for FileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Unsigned(number) => number.fmt(f),
            Self::Text(text) => f.write_str(&quoted(text)),
        }
    }
}

/// A power circuit: a graph, and named sets of marks on it, each of which is one number.
///
/// An edge can only lead to a vertex that is already there, and only once, so a circuit never has a cycle
/// or a double edge.
#[derive(Clone, Debug)]
pub struct Circuit {
    base: Base,
    /// Where the edges of each vertex end.
    ends: Vec<usize>,
    edges: Vec<Edge>,
    /// The leaves that are not zero.
    variables: BTreeMap<VertexId, Box<str>>,
    /// No set is empty.
    marks: BTreeMap<String, Vec<Edge>>,
    /// For messages, what the first vertices are called in the file that they came from.
    pub(crate) file_ids: Vec<FileId>,
}

impl Circuit {
    /// A circuit with no vertices yet.
    pub fn new(base: Base) -> Self {
        Self {
            base,
            ends: Vec::new(),
            edges: Vec::new(),
            variables: BTreeMap::new(),
            marks: BTreeMap::new(),
            file_ids: Vec::new(),
        }
    }

    /// Adds a zero leaf.
    pub fn add_zero(&mut self) -> VertexId {
        self.push([])
    }

    /// Adds a variable leaf.
    pub fn add_variable(&mut self, name: &str) -> VertexId {
        let leaf = self.push([]);
        self.variables.insert(leaf, name.into());
        leaf
    }

    /// Adds a vertex with these edges. Fails if there are none, or on a missing target, a double edge or a
    /// label out of range.
    pub fn add_power(&mut self, edges: &[Edge]) -> Result<VertexId> {
        self.check(edges)
            .map_err(|fault| Error::invalid(format!("vertex {} {fault}", self.describe(VertexId(self.ends.len())))))?;
        Ok(self.push(edges.iter().copied()))
    }

    /// Adds a named number: the labelled sum of these vertices. Fails as [`Self::add_power`] does, or if the
    /// name is taken.
    pub fn mark(&mut self, name: &str, marks: &[Edge]) -> Result<()> {
        let taken = if self.marks.contains_key(name) { Err("is given twice".into()) } else { Ok(()) };
        taken.and(self.check(marks)).map_err(|fault| Error::invalid(format!("the number {} {fault}", quoted(name))))?;
        self.marks.insert(name.into(), marks.to_vec());
        Ok(())
    }

    fn push(&mut self, edges: impl IntoIterator<Item = Edge>) -> VertexId {
        self.edges.extend(edges);
        self.ends.push(self.edges.len());
        VertexId(self.ends.len() - 1)
    }

    fn check(&self, edges: &[Edge]) -> Result<(), String> {
        let mut targets: smallvec::SmallVec<[VertexId; 8]> = edges.iter().map(|edge| edge.0).collect();
        targets.sort_unstable();
        let out_of_range = |edge: &&Edge| !(1..self.base.get()).contains(&edge.1.unsigned_abs());
        match targets.last() {
            None => Err("points to no vertex".into()),
            Some(last) if last.0 >= self.ends.len() => Err(format!("points to the missing vertex {}", last.0)),
            _ if let Some(pair) = targets.windows(2).find(|pair| pair[0] == pair[1]) => {
                Err(format!("has a double edge to vertex {}", self.describe(pair[0])))
            }
            _ if let Some(&(target, label)) = edges.iter().find(out_of_range) => Err(format!(
                "gives vertex {} the label {label}, which is out of range: 0 < |label| < {}",
                self.describe(target),
                self.base
            )),
            _ => Ok(()),
        }
    }

    fn describe(&self, vertex: VertexId) -> String {
        self.file_ids.get(vertex.0).map_or_else(|| vertex.0.to_string(), FileId::to_string)
    }

    /// The base.
    pub fn base(&self) -> Base {
        self.base
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.ends.len()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// All vertices, each after its children.
    pub fn geometric_order(&self) -> impl DoubleEndedIterator<Item = VertexId> + ExactSizeIterator + use<> {
        (0..self.ends.len()).map(VertexId)
    }

    /// What a vertex stands for, or `None` if it belongs to another circuit.
    pub fn vertex(&self, id: VertexId) -> Option<Vertex<'_>> {
        (id.0 < self.ends.len()).then(|| self.at(id))
    }

    pub(crate) fn at(&self, id: VertexId) -> Vertex<'_> {
        match self.out(id) {
            [] => self.variables.get(&id).map_or(Vertex::Zero, |name| Vertex::Variable(name)),
            edges => Vertex::Power(edges),
        }
    }

    pub(crate) fn out(&self, id: VertexId) -> &[Edge] {
        &self.edges[id.0.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[id.0]]
    }

    /// Each number's name and marks, in order of name.
    pub fn marks(&self) -> impl ExactSizeIterator<Item = (&str, &[Edge])> {
        self.marks.iter().map(|(name, marks)| (name.as_str(), marks.as_slice()))
    }

    /// Whether some vertex is this variable.
    pub fn has_variable(&self, name: &str) -> bool {
        self.geometric_order().any(|vertex| self.at(vertex) == Vertex::Variable(name))
    }

    /// Whether no leaf is a variable.
    pub fn is_constant(&self) -> bool {
        self.variables.is_empty()
    }

    /// For each vertex, whether a path leads to it from a mark.
    fn reachable(&self) -> Vec<bool> {
        let mut reached = vec![false; self.vertex_count()];
        self.marks.values().flatten().for_each(|mark| reached[mark.0.0] = true);
        for vertex in self.geometric_order().rev() {
            if reached[vertex.0] {
                self.out(vertex).iter().for_each(|edge| reached[edge.0.0] = true);
            }
        }
        reached
    }

    /// The marks of a circuit that has exactly one number.
    fn only_marks(&self) -> Result<&[Edge]> {
        match self.marks.values().next() {
            Some(marks) if self.marks.len() == 1 => Ok(marks),
            _ => Err(Error::invalid(format!("this needs a circuit with one number, not {}", self.marks.len()))),
        }
    }

    fn improper(&self, vertex: VertexId) -> Error {
        Error::undefined(&format!("vertex {} is improper, because its exponent is negative", self.describe(vertex)))
    }

    fn unset(&self, vertex: VertexId, name: &str) -> Error {
        let message = format!("the variable {} at vertex {} has no value", quoted(name), self.describe(vertex));
        Error::new(crate::ErrorKind::UnknownName, message).with_remedy(Some(crate::Remedy::SetVariable))
    }
}
