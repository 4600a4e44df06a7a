//! A graph under construction, whose vertices can still gain edges.

use std::collections::BTreeMap;

use super::{Circuit, Edge, Vertex, VertexId};
use crate::Base;

/// The vertices that `roots` reach, each after its children: a geometric order. Fails with a vertex on a cycle.
pub(crate) fn children_first<I: Iterator<Item = usize>>(
    count: usize,
    roots: impl Iterator<Item = usize>,
    children: impl Fn(usize) -> I,
) -> Result<Vec<usize>, usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Never,
        Open,
        Done,
    }
    let (mut visits, mut order, mut path) = (vec![Visit::Never; count], Vec::new(), Vec::<(usize, I)>::new());
    for root in roots {
        let mut next = Some(root);
        loop {
            match next.map(|vertex| (vertex, visits[vertex])) {
                Some((vertex, Visit::Open)) => return Err(vertex),
                Some((vertex, Visit::Never)) => {
                    visits[vertex] = Visit::Open;
                    path.push((vertex, children(vertex)));
                }
                Some((_, Visit::Done)) => {}
                None => {
                    order.extend(path.pop().map(|(vertex, _)| vertex).inspect(|&vertex| visits[vertex] = Visit::Done))
                }
            }
            let Some((_, unvisited)) = path.last_mut() else { break };
            next = unvisited.next();
        }
    }
    Ok(order)
}

/// Its users add no cycle and no double edge. A vertex with no edges that is no variable is zero.
pub(super) struct Draft {
    pub base: Base,
    pub out: Vec<Vec<Edge>>,
    pub variables: BTreeMap<VertexId, Box<str>>,
}

impl Draft {
    pub fn new(base: Base) -> Self {
        Self { base, out: Vec::new(), variables: BTreeMap::new() }
    }

    /// A copy of a circuit's graph, with the same ids.
    pub fn of(circuit: &Circuit) -> Self {
        let mut draft = Self::new(circuit.base);
        draft.append(circuit, &[]);
        draft
    }

    pub fn add(&mut self, edges: Vec<Edge>) -> VertexId {
        self.out.push(edges);
        VertexId(self.out.len() - 1)
    }

    pub fn add_variable(&mut self, name: &str) -> VertexId {
        let leaf = self.add(Vec::new());
        self.variables.insert(leaf, name.into());
        leaf
    }

    /// Adds a twin of a vertex, to which no edge leads.
    pub fn add_twin(&mut self, vertex: VertexId) -> VertexId {
        match self.variables.get(&vertex).cloned() {
            Some(name) => self.add_variable(&name),
            None => self.add(self.out[vertex.0].clone()),
        }
    }

    /// Adds a disjoint copy of a circuit's graph, and returns what `marks` on it become.
    pub fn append(&mut self, circuit: &Circuit, marks: &[Edge]) -> Vec<Edge> {
        let offset = self.out.len();
        let moved =
            |edges: &[Edge]| edges.iter().map(|&(target, label)| (VertexId(target.0 + offset), label)).collect();
        for vertex in circuit.geometric_order() {
            match circuit.at(vertex) {
                Vertex::Variable(name) => self.add_variable(name),
                _ => self.add(moved(circuit.out(vertex))),
            };
        }
        moved(marks)
    }

    pub fn is_zero(&self, vertex: VertexId) -> bool {
        self.out[vertex.0].is_empty() && !self.variables.contains_key(&vertex)
    }

    /// Adds `label` times a power to a sum. A label of two digits takes a second vertex, one power higher.
    pub fn attach(&mut self, sum: &mut Vec<Edge>, power: VertexId, label: i64) {
        let q = i64::from(self.base.get());
        if label % q != 0 {
            sum.push((power, (label % q) as i32));
        }
        if label / q != 0 {
            let zero = self.add(Vec::new());
            let (one, higher) = (self.add(vec![(zero, 1)]), self.add_twin(power));
            self.out[higher.0].push((one, 1));
            sum.push((higher, (label / q) as i32));
        }
    }

    /// The trimmed circuit with these numbers. A number with no marks gets a marked zero.
    pub fn finish<'m>(&self, numbers: impl IntoIterator<Item = (&'m str, &'m [Edge])>) -> Circuit {
        let numbers: Vec<_> = numbers.into_iter().collect();
        let roots = numbers.iter().flat_map(|number| number.1).map(|mark| mark.0.0);
        let order = children_first(self.out.len(), roots, |vertex| self.out[vertex].iter().map(|edge| edge.0.0));
        let (mut circuit, mut new_ids) = (Circuit::new(self.base), vec![VertexId(0); self.out.len()]);
        for old in order.expect("no construction makes a cycle") {
            new_ids[old] = match self.variables.get(&VertexId(old)) {
                Some(name) => circuit.add_variable(name),
                None => circuit.push(self.out[old].iter().map(|&(target, label)| (new_ids[target.0], label))),
            };
        }
        let mut zero = circuit.geometric_order().find(|&vertex| circuit.at(vertex) == Vertex::Zero);
        for (name, marks) in numbers {
            let mut marks: Vec<Edge> = marks.iter().map(|&(target, label)| (new_ids[target.0], label)).collect();
            if marks.is_empty() {
                marks.push((*zero.get_or_insert_with(|| circuit.add_zero()), 1));
            }
            circuit.marks.insert(name.into(), marks);
        }
        circuit
    }
}
