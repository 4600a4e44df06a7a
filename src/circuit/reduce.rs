//! Double, Separate, Reduce and the normal form, as the paper gives them, in base 2.
//!
//! Nothing here uses the hash-consed number, so the two implementations test each other.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::Draft;
use super::{BinarySum, Circuit, Difference, Edge, Vertex, VertexId};
use crate::int::Calc;
use crate::{Base, Context, Error, Result};

/// How far apart the ranks of two neighbours are when one is not twice the other. No carry or comparison
/// can tell this gap from a wider one.
const GAP: u64 = 3;

/// A circuit in the course of reduction. It has no zero vertex: a vertex with no edges is 1. Each number's
/// marks are held as the edges of a vertex that is never checked.
struct Reduction<'c> {
    calc: Calc<'c>,
    out: Vec<BTreeMap<VertexId, i32>>,
    parents: Vec<BTreeSet<VertexId>>,
    numbers: Vec<(String, VertexId)>,
    /// The paper's set C, ascending, each vertex with whether it is twice the one before.
    checked: Vec<(VertexId, bool)>,
    /// For each checked vertex, a stand-in for its exponent: 0 for the vertex 1, then in steps of 1 or [`GAP`].
    ranks: Vec<u64>,
}

impl<'c> Reduction<'c> {
    /// The paper's Reduce.
    fn reduce(context: &'c Context, circuit: &Circuit) -> Result<Self> {
        if circuit.base != Base::TWO {
            return Err(Error::invalid("the paper's reduction is for base 2: normalize a circuit of another base"));
        }
        let count = circuit.vertex_count();
        let (out, parents) = (vec![BTreeMap::new(); count], vec![BTreeSet::new(); count]);
        let mut this = Self {
            calc: circuit.calc(context)?,
            out,
            parents,
            numbers: Vec::new(),
            checked: Vec::new(),
            ranks: vec![0; count],
        };

        // Steps A to C: the standard form, in geometric order.
        let (reached, mut powers) = (circuit.reachable(), Vec::new());
        for vertex in circuit.geometric_order().filter(|vertex| reached[vertex.0]) {
            match circuit.at(vertex) {
                Vertex::Zero => continue,
                Vertex::Variable(name) => return Err(circuit.unset(vertex, name)),
                Vertex::Power(edges) => this.set_edges(vertex, circuit.without_zeros(edges)),
            }
            powers.push(vertex);
        }
        for (name, marks) in circuit.marks() {
            let holder = this.add_vertex(circuit.without_zeros(marks));
            this.numbers.push((name.into(), holder));
        }

        // Step E.
        for vertex in powers {
            this.remove_superfluous_pairs(vertex);
            if this.exponent(vertex).terms().next().is_some_and(|leading| leading.1 < 0) {
                return Err(circuit.improper(vertex));
            }
            this.separate(vertex)?;
        }
        Ok(this)
    }

    fn add_vertex(&mut self, edges: Vec<Edge>) -> VertexId {
        let vertex = VertexId(self.out.len());
        self.out.push(BTreeMap::new());
        self.parents.push(BTreeSet::new());
        self.ranks.push(0);
        self.set_edges(vertex, edges);
        vertex
    }

    fn edges(&self, vertex: VertexId) -> Vec<Edge> {
        self.out[vertex.0].iter().map(|(&child, &sign)| (child, sign)).collect()
    }

    fn set_edges(&mut self, vertex: VertexId, edges: Vec<Edge>) {
        self.edges(vertex).into_iter().for_each(|(child, _)| _ = self.unlink(vertex, child));
        edges.into_iter().for_each(|(child, sign)| self.link(vertex, child, sign));
    }

    fn link(&mut self, parent: VertexId, child: VertexId, sign: i32) {
        self.out[parent.0].insert(child, sign);
        self.parents[child.0].insert(parent);
    }

    /// Removes an edge, and returns its sign, or 0 if there was none.
    fn unlink(&mut self, parent: VertexId, child: VertexId) -> i32 {
        self.parents[child.0].remove(&parent);
        self.out[parent.0].remove(&child).unwrap_or(0)
    }

    /// The exponent of a vertex whose children are checked, with ranks for their exponents.
    fn exponent(&self, vertex: VertexId) -> BinarySum {
        BinarySum::from_terms(self.out[vertex.0].iter().map(|(child, &sign)| (self.ranks[child.0], sign)).collect())
    }

    fn with_rank(&self, rank: u64) -> Option<VertexId> {
        let position = self.checked.binary_search_by_key(&rank, |entry| self.ranks[entry.0.0]);
        position.ok().map(|position| self.checked[position].0)
    }

    fn edges_of(&self, sum: &BinarySum) -> Vec<Edge> {
        sum.terms()
            .map(|(rank, sign)| (self.with_rank(rank).expect("the paper shows that this vertex exists"), sign))
            .collect()
    }

    fn remove_superfluous_pairs(&mut self, vertex: VertexId) {
        self.set_edges(vertex, self.edges_of(&self.exponent(vertex).without_superfluous_pairs()));
    }

    /// The place of a vertex among the checked ones: `Ok` if one of them equals it.
    fn locate(&mut self, vertex: VertexId) -> Result<Result<usize, usize>> {
        let (exponent, mut work) = (self.exponent(vertex), 0);
        let place = self.checked.binary_search_by(|entry| {
            work += 8 + (self.out[entry.0.0].len() + self.out[vertex.0].len()) as u64;
            self.exponent(entry.0).compare(&exponent).cmp(&Difference::Zero)
        });
        self.calc.charge(work).map(|()| place)
    }

    fn insert(&mut self, position: usize, vertex: VertexId) -> Result<()> {
        self.checked.insert(position, (vertex, false));
        for position in position.max(1)..self.checked.len().min(position + 2) {
            let [lower, upper] = [position - 1, position].map(|position| self.exponent(self.checked[position].0));
            self.checked[position].1 = upper.compare(&lower) == Difference::One;
        }
        self.rank_from(position)
    }

    fn rank_from(&mut self, position: usize) -> Result<()> {
        let mut rank = position.checked_sub(1).map(|below| self.ranks[self.checked[below].0.0]);
        for &(vertex, is_double) in &self.checked[position..] {
            let next = rank.map_or(0, |rank| rank + if is_double { 1 } else { GAP });
            (self.ranks[vertex.0], rank) = (next, Some(next));
        }
        self.calc.charge((self.checked.len() - position) as u64 / 16)
    }

    /// The paper's Separate: doubles a vertex until no checked one equals it, and then checks it.
    fn separate(&mut self, vertex: VertexId) -> Result<()> {
        loop {
            let equal = match self.locate(vertex)? {
                Ok(position) => self.checked[position].0,
                Err(position) => return self.insert(position, vertex),
            };
            self.double(equal, vertex)?;
            self.trim(equal)?;
            if self.parents[vertex.0].is_empty() {
                return self.trim(vertex);
            }
        }
    }

    /// The paper's Double: doubles `vertex`, which equals the checked `equal`, and keeps every other value.
    ///
    /// Its step A has nothing to do here: with no superfluous pairs each child is less than its parent, so
    /// neither of two equal vertices reaches the other.
    fn double(&mut self, equal: VertexId, vertex: VertexId) -> Result<()> {
        self.increment_exponent(vertex)?;
        self.calc.charge(4 * self.parents[vertex.0].len() as u64)?;
        // Steps C and D, which are one, since marks are edges here.
        for parent in self.parents[vertex.0].clone() {
            match self.unlink(parent, vertex) + self.unlink(parent, equal) {
                0 => {}
                sign @ (1 | -1) => self.link(parent, equal, sign),
                twice => self.link(parent, vertex, twice / 2),
            }
        }
        Ok(())
    }

    /// Step B of Double. It may add the auxiliary vertex.
    fn increment_exponent(&mut self, vertex: VertexId) -> Result<()> {
        let mut run = 0;
        loop {
            let Some(power) = self.with_rank(run) else {
                let auxiliary = self.add_vertex(self.edges_of(&BinarySum::of(&run.into())));
                self.link(vertex, auxiliary, 1);
                self.insert(run as usize, auxiliary)?;
                break;
            };
            match self.unlink(vertex, power) {
                1 => run += 1,
                0 => break self.link(vertex, power, 1),
                // The paper calls this impossible, but an exponent may end in -1.
                _ => break,
            }
        }
        self.remove_superfluous_pairs(vertex);
        Ok(())
    }

    /// Removes a vertex if nothing leads to it, and then whatever only it reached.
    fn trim(&mut self, vertex: VertexId) -> Result<()> {
        let mut candidates = vec![vertex];
        while let Some(vertex) = candidates.pop() {
            if !self.parents[vertex.0].is_empty() {
                continue;
            }
            candidates.extend(self.out[vertex.0].keys());
            self.set_edges(vertex, Vec::new());
            // The vertex 1 stays until the end, since ranks count from it.
            let position = self.checked.binary_search_by_key(&self.ranks[vertex.0], |entry| self.ranks[entry.0.0]);
            if let Some(position) = position.ok().filter(|&position| position > 0 && self.checked[position].0 == vertex)
            {
                self.checked.remove(position);
                if let Some(above) = self.checked.get_mut(position) {
                    above.1 = false;
                }
                self.rank_from(position)?;
            }
        }
        Ok(())
    }

    /// Steps B to D of the normal form: gives each vertex its double, after which every sum can be made compact.
    fn make_compact(&mut self) -> Result<()> {
        let mut position = 0;
        while let Some(&(vertex, _)) = self.checked.get(position) {
            if !self.checked.get(position + 1).is_some_and(|above| above.1) {
                let double = self.add_vertex(self.edges(vertex));
                self.increment_exponent(double)?;
                position += 1;
                self.insert(position, double)?;
            }
            position += 1;
        }
        let sums = self.checked.iter().map(|entry| entry.0).chain(self.numbers.iter().map(|number| number.1));
        for vertex in sums.collect::<Vec<_>>() {
            self.set_edges(vertex, self.edges_of(&self.exponent(vertex).compact()));
        }
        Ok(())
    }

    /// The trimmed circuit, with each sum in descending order.
    fn into_circuit(self) -> Circuit {
        let mut draft = Draft::new(Base::TWO);
        draft.out = (0..self.out.len()).map(|vertex| self.edges(VertexId(vertex))).collect();
        draft.out.iter_mut().for_each(|edges| edges.sort_by_key(|edge| std::cmp::Reverse(self.ranks[edge.0.0])));
        let zero = draft.add(Vec::new());
        if let Some((one, _)) = self.checked.first() {
            draft.out[one.0] = vec![(zero, 1)];
        }
        draft.finish(self.numbers.iter().map(|(name, holder)| (name.as_str(), draft.out[holder.0].as_slice())))
    }
}

impl Circuit {
    /// The paper's Reduce: an equivalent reduced circuit with at most one more vertex. The first mark of each
    /// number is its largest.
    ///
    /// It needs a constant circuit in base 2, and fails with [`Undefined`](crate::ErrorKind::Undefined) if that
    /// is improper. It takes quadratic time or more: [`Self::normalize`] is the one for large circuits.
    pub fn reduce(&self, context: &Context) -> Result<Self> {
        Ok(Reduction::reduce(context, self)?.into_circuit())
    }

    /// The normal form as the paper makes it, from [`Self::reduce`]. It has at most twice the vertices.
    pub fn normal_form(&self, context: &Context) -> Result<Self> {
        let mut reduction = Reduction::reduce(context, self)?;
        reduction.make_compact()?;
        Ok(reduction.into_circuit())
    }
}
