//! Pictures for Graphviz.

use std::io::Write;

use super::picture::{self, Shape};
use crate::Result;
use crate::circuit::Circuit;

const MOST_NODES: usize = 10_000;

impl Circuit {
    /// Writes a picture in Graphviz's DOT. Fails beyond 10,000 vertices and names, or 40,000 edges and marks.
    pub fn write_dot(&self, mut output: impl Write) -> Result<()> {
        let nodes = picture::nodes(self, MOST_NODES, "DOT")?;
        writeln!(output, "digraph circuit {{")?;
        writeln!(output, "  node [shape=circle, fontname=\"Helvetica\", fontsize=11, margin=0.02];")?;
        writeln!(output, "  edge [fontname=\"Helvetica\", arrowsize=0.7];")?;
        for (index, node) in nodes.iter().enumerate() {
            let (look, line) = match node.shape {
                Shape::Unmarked => ("", ""),
                Shape::Marked => (", style=filled, fillcolor=black, fontcolor=white", ""),
                Shape::Name => (", shape=box, margin=0.1", ", style=dashed"),
            };
            // Graphviz reads backslash escapes and HTML entities inside a quoted label.
            let label = node.label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            writeln!(output, "  n{index} [label=\"{label}\"{look}];")?;
            for (target, sign) in &node.arrows {
                writeln!(output, "  n{index} -> n{target} [label=\" {sign}\"{line}];")?;
            }
        }
        Ok(writeln!(output, "}}")?)
    }
}
