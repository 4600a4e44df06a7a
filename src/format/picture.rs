//! What a picture of a circuit shows, whatever draws it.

use crate::circuit::{Circuit, Vertex, VertexId};
use crate::{Error, Result};

/// The largest value that labels a vertex.
const LARGEST_LABEL: i64 = 99_999;
/// Characters of a name that are shown.
const LONGEST_NAME: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Unmarked,
    Marked,
    /// The name of a number. Its arrows are its marks.
    Name,
}

pub(super) struct Node {
    pub shape: Shape,
    pub label: String,
    /// The index of each target, and the sign or the label on the way.
    pub arrows: Vec<(usize, String)>,
}

/// The vertices in order, and then the names. Fails if there are more than `most` of them, or four times as
/// many arrows.
pub(super) fn nodes(circuit: &Circuit, most: usize, format: &str) -> Result<Vec<Node>> {
    let count = circuit.vertex_count() + circuit.marks().len();
    let arrow_count = circuit.edge_count() + circuit.marks().map(|number| number.1.len()).sum::<usize>();
    if count > most || arrow_count > 4 * most {
        return Err(Error::invalid(format!(
            "the graph is too large to draw: it has {count} nodes and {arrow_count} arrows, and {format} takes up to \
             {most} and {}. Export fewer names, or use JSON",
            4 * most
        )));
    }
    let arrow = |&(target, label): &(VertexId, i32)| {
        let sign = if label < 0 { '−' } else { '+' };
        (target.index(), if label.abs() == 1 { sign.into() } else { format!("{sign}{}", label.abs()) })
    };
    let shown = |name: &str| {
        let characters = name.chars().take(LONGEST_NAME).map(|c| if c.is_control() { ' ' } else { c });
        characters.chain(name.chars().nth(LONGEST_NAME).map(|_| '…')).collect()
    };
    let (q, mut values, mut nodes) = (i64::from(circuit.base().get()), Vec::<Option<i64>>::new(), Vec::new());
    for vertex in circuit.geometric_order() {
        let edges = circuit.out(vertex);
        let exponent = edges
            .iter()
            .try_fold(0i64, |sum, edge| sum.checked_add(values[edge.0.index()]?.checked_mul(edge.1.into())?));
        let (value, label) = match (circuit.at(vertex), exponent) {
            (Vertex::Zero, _) => (Some(0), "0".into()),
            (Vertex::Variable(name), _) => (None, shown(name)),
            (_, Some(exponent)) => {
                let value = u32::try_from(exponent).ok().and_then(|exponent| q.checked_pow(exponent));
                let short = value.filter(|&value| value <= LARGEST_LABEL).map(|value| value.to_string());
                (
                    value,
                    short.or((exponent.abs() <= LARGEST_LABEL).then(|| format!("{q}^{exponent}"))).unwrap_or_default(),
                )
            }
            (_, None) => (None, String::new()),
        };
        values.push(value);
        nodes.push(Node { shape: Shape::Unmarked, label, arrows: edges.iter().map(arrow).collect() });
    }
    for (name, marks) in circuit.marks() {
        marks.iter().for_each(|mark| nodes[mark.0.index()].shape = Shape::Marked);
        nodes.push(Node { shape: Shape::Name, label: shown(name), arrows: marks.iter().map(arrow).collect() });
    }
    Ok(nodes)
}
