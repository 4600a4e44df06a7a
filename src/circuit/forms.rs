//! Trimmed, standard, reduced and normal circuits: making the first two, and telling all four.

use hashbrown::{HashMap, HashSet};

use super::draft::Draft;
use super::{Circuit, Edge, Variables, Vertex, VertexId};
use crate::{Base, Context, Error, ErrorKind, Int, Result};

impl Circuit {
    /// The circuit without the vertices that no mark reaches.
    #[must_use]
    pub fn trim(&self) -> Self {
        Draft::of(self).finish(self.marks())
    }

    /// The standard form: trimmed, with one zero vertex at most, and no edge or mark on it that could go.
    #[must_use]
    pub fn standard(&self) -> Self {
        let mut draft = Draft::of(self);
        let zero = draft.add(Vec::new());
        for edges in draft.out.iter_mut().filter(|edges| !edges.is_empty()) {
            *edges = self.without_zeros(edges);
            if edges.is_empty() {
                edges.push((zero, 1));
            }
        }
        let marks: Vec<_> = self.marks().map(|(name, marks)| (name, self.without_zeros(marks))).collect();
        draft.finish(marks.iter().map(|(name, marks)| (*name, marks.as_slice())))
    }

    pub(super) fn without_zeros(&self, edges: &[Edge]) -> Vec<Edge> {
        edges.iter().copied().filter(|edge| self.at(edge.0) != Vertex::Zero).collect()
    }

    /// An equivalent trimmed circuit in which no edge leads to a marked vertex.
    #[must_use]
    pub fn marked_to_sources(&self) -> Self {
        let (mut draft, mut twins) = (Draft::of(self), HashMap::new());
        let targets: HashSet<VertexId> = self.edges.iter().map(|edge| edge.0).collect();
        let mut source = |&(vertex, label): &Edge| {
            (
                if targets.contains(&vertex) {
                    *twins.entry(vertex).or_insert_with(|| draft.add_twin(vertex))
                } else {
                    vertex
                },
                label,
            )
        };
        let marks: Vec<(_, Vec<_>)> =
            self.marks().map(|(name, marks)| (name, marks.iter().map(&mut source).collect())).collect();
        draft.finish(marks.iter().map(|(name, marks)| (*name, marks.as_slice())))
    }

    /// The edges of each vertex, and then the marks of each number.
    fn sums(&self) -> impl Iterator<Item = &[Edge]> {
        self.geometric_order().map(|vertex| self.out(vertex)).chain(self.marks().map(|number| number.1))
    }

    /// Whether a mark reaches every vertex.
    pub fn is_trimmed(&self) -> bool {
        !self.reachable().contains(&false)
    }

    /// Whether it is in standard form. The zero vertex may carry the one mark of a number that is 0.
    pub fn is_standard(&self) -> bool {
        let mut zeros = self.geometric_order().filter(|&vertex| self.at(vertex) == Vertex::Zero);
        let zero = zeros.next();
        let redundant = |sum: &[Edge]| sum.len() > 1 && sum.iter().any(|edge| Some(edge.0) == zero);
        zeros.next().is_none() && self.is_trimmed() && !self.sums().any(redundant)
    }

    /// Whether every vertex that a mark reaches is a natural number. Fails if one of them is a variable.
    pub fn is_proper(&self, context: &Context) -> Result<bool> {
        Ok(self.exponents_if_proper(context)?.is_some())
    }

    fn exponents_if_proper(&self, context: &Context) -> Result<Option<Vec<Int>>> {
        match self.exponents(context, &Variables::new()) {
            Err(error) if error.kind() == ErrorKind::Undefined => Ok(None),
            exponents => exponents.map(Some),
        }
    }

    /// The exponents, if the circuit is constant, proper and standard, and no two vertices are equal.
    fn distinct_exponents(&self, context: &Context) -> Result<Option<Vec<Int>>> {
        let exponents =
            if self.is_constant() && self.is_standard() { self.exponents_if_proper(context)? } else { None };
        Ok(exponents.filter(|exponents| {
            let mut seen = HashSet::new();
            self.geometric_order().all(|vertex| self.out(vertex).is_empty() || seen.insert(&exponents[vertex.0]))
        }))
    }

    /// Whether it is constant, proper and standard, with no two equal vertices and, in base 2, no superfluous
    /// pair of edges.
    pub fn is_reduced(&self, context: &Context) -> Result<bool> {
        let Some(exponents) = self.distinct_exponents(context)? else { return Ok(false) };
        let has_superfluous_pair = |vertex| {
            let terms: HashSet<_> =
                self.out(vertex).iter().map(|&(child, sign)| (exponents[child.0].clone(), sign)).collect();
            terms.iter().any(|(exponent, sign)| terms.contains(&(exponent + 1, -sign)))
        };
        Ok(self.base != Base::TWO || !self.geometric_order().any(has_superfluous_pair))
    }

    /// Whether it is reduced, and each sum of edges or marks is compact: in any base, has the digits of the
    /// normal form.
    pub fn is_normal(&self, context: &Context) -> Result<bool> {
        let Some(exponents) = self.distinct_exponents(context)? else { return Ok(false) };
        let mut calc = self.calc(context)?;
        for sum in self.sums() {
            if let [(only, label)] = sum
                && self.out(*only).is_empty()
            {
                if *label == 1 { continue } else { return Ok(false) }
            }
            let mut terms: Vec<(Int, i32)> =
                sum.iter().map(|&(child, label)| (exponents[child.0].clone(), label)).collect();
            let value = calc.sum_of_powers(terms.iter().map(|(exponent, label)| (exponent, (*label).into())))?;
            let mut normal = Vec::new();
            calc.signed_digits(&value, |exponent, digit| normal.push((exponent, digit)))?;
            terms.sort();
            if terms != normal {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether two normal circuits are the same graph with the same marks, whatever the order of their vertices
    /// and the names of their numbers. It looks at their shapes, not their values. Fails unless both are normal.
    pub fn is_isomorphic(&self, context: &Context, other: &Self) -> Result<bool> {
        if !self.is_normal(context)? || !other.is_normal(context)? {
            return Err(Error::invalid("isomorphism is decided for normal circuits only"));
        }
        // No two vertices of a normal circuit have the same edges, so a vertex's shape names its image.
        let mut shapes = HashMap::new();
        let [ours, theirs] = [self, other].map(|circuit| {
            let mut classes = Vec::new();
            for sum in circuit.sums() {
                let mut shape: Vec<(usize, i32)> =
                    sum.iter().map(|&(child, label)| (classes[child.0], label)).collect();
                shape.sort_unstable();
                let next = shapes.len();
                classes.push(*shapes.entry(shape).or_insert(next));
            }
            let mut numbers = classes.split_off(circuit.vertex_count());
            numbers.sort_unstable();
            numbers
        });
        Ok(ours == theirs)
    }
}
