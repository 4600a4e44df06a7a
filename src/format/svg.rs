//! Pictures in SVG. layout-rs places the nodes and routes the arrows; the drawing is ours, because its own
//! writer has no white text, and puts labels on paths, which many viewers skip.

use std::io::Write;

use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::{LineStyleKind, StyleAttr};
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::picture::{self, Node, Shape};
use crate::circuit::Circuit;
use crate::{Error, Result};

const MOST_NODES: usize = 300;
/// The layout puts a waypoint wherever an arrow crosses a row, and its time grows quickly with their number.
const MOST_WAYPOINTS: usize = 8000;
/// Beyond this, the layout does not try to reduce crossings, which would take minutes.
const MOST_UNTANGLED: usize = 200;
const FONT_SIZE: usize = 13;
const MARGIN: f64 = 16.0;

impl Circuit {
    /// Writes a picture in SVG. Fails beyond 300 vertices and names, or if the edges are too many or too long.
    pub fn write_svg(&self, mut output: impl Write) -> Result<()> {
        let nodes = picture::nodes(self, MOST_NODES, "SVG")?;
        let waypoints = waypoints(&nodes);
        if waypoints > MOST_WAYPOINTS {
            return Err(Error::invalid("the graph is too large to draw: it has too many long edges for SVG. Use DOT"));
        }
        let mut canvas = Canvas::default();
        if !nodes.is_empty() {
            let mut graph = VisualGraph::new(Orientation::TopToBottom);
            let handles: Vec<_> = nodes.iter().map(|node| graph.add_node(element(node))).collect();
            for (node, &handle) in nodes.iter().zip(&handles) {
                let line_style = if node.shape == Shape::Name { LineStyleKind::Dashed } else { LineStyleKind::Normal };
                for (target, sign) in &node.arrows {
                    graph.add_edge(Arrow { line_style, ..Arrow::simple(sign) }, handle, handles[*target]);
                }
            }
            graph.do_it(false, waypoints > MOST_UNTANGLED, false, &mut canvas);
        }
        Ok(output.write_all(canvas.finish().as_bytes())?)
    }
}

/// Labels take a row of their own, so each level of the graph is two rows.
fn waypoints(nodes: &[Node]) -> usize {
    let (mut levels, mut count) = (vec![0; nodes.len()], 0);
    for (index, node) in nodes.iter().enumerate().rev() {
        for &(target, _) in &node.arrows {
            levels[target] = levels[target].max(levels[index] + 1);
        }
    }
    for (index, node) in nodes.iter().enumerate() {
        count += node.arrows.iter().map(|&(target, _)| 2 * (levels[target] - levels[index])).sum::<usize>();
    }
    count
}

fn element(node: &Node) -> Element {
    let width = 8.0 * node.label.chars().count() as f64 + 14.0;
    let (shape, size) = match node.shape {
        Shape::Name => (ShapeKind::new_box(&node.label), Point::new(width.max(30.0), 26.0)),
        _ => (ShapeKind::new_circle(&node.label), Point::splat(width.max(32.0))),
    };
    // The canvas takes any fill for black.
    let fill = (node.shape == Shape::Marked).then(|| Color::fast("black"));
    let look = StyleAttr { fill_color: fill, font_size: FONT_SIZE, ..StyleAttr::simple() };
    Element::create(shape, look, Orientation::TopToBottom, size)
}

#[derive(Default)]
struct Canvas {
    /// Drawn first, so that no arrow strikes through a sign and makes a minus look like a plus.
    arrows: String,
    body: String,
    /// The top left and the bottom right of all that is drawn.
    corners: Option<(Point, Point)>,
}

impl Canvas {
    fn cover(&mut self, center: Point, reach: Point) {
        let (low, high) = (center.sub(reach), center.add(reach));
        let (first, last) = self.corners.unwrap_or((low, high));
        self.corners = Some((
            Point::new(first.x.min(low.x), first.y.min(low.y)),
            Point::new(last.x.max(high.x), last.y.max(high.y)),
        ));
    }

    fn finish(self) -> String {
        let (first, last) = self.corners.unwrap_or((Point::zero(), Point::zero()));
        let (Point { x, y }, Point { x: width, y: height }) =
            (first.sub(Point::splat(MARGIN)), last.sub(first).add(Point::splat(2.0 * MARGIN)));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\" font-family=\"Helvetica, Arial, sans-serif\" text-anchor=\"middle\">\n\
             <marker id=\"tip\" markerWidth=\"9\" markerHeight=\"7\" refX=\"9\" refY=\"3.5\" orient=\"auto\"><path d=\"M0 0 9 3.5 0 7z\"/></marker>\n\
             <rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" fill=\"white\"/>\n{}{}</svg>\n",
            self.arrows, self.body
        )
    }
}

/// The labels of arrows keep the layout's own, larger font.
fn is_sign(look: &StyleAttr) -> bool {
    look.font_size != FONT_SIZE
}

fn is_marked(look: &StyleAttr) -> bool {
    !is_sign(look) && look.fill_color.is_some()
}

impl RenderBackend for Canvas {
    fn draw_rect(&mut self, corner: Point, size: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {
        self.cover(corner.add(size.scale(0.5)), size.scale(0.5));
        let (Point { x, y }, Point { x: width, y: height }) = (corner, size);
        self.body += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"4\" fill=\"white\" stroke=\"black\"/>\n"
        );
    }

    fn draw_circle(&mut self, center: Point, size: Point, look: &StyleAttr, _: Option<String>) {
        self.cover(center, size.scale(0.5));
        let (Point { x, y }, fill) = (center, if is_marked(look) { "black" } else { "white" });
        self.body += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{:.1}\" fill=\"{fill}\" stroke=\"black\"/>\n",
            size.x / 2.0
        );
    }

    fn draw_text(&mut self, center: Point, text: &str, look: &StyleAttr) {
        self.cover(center, Point::splat(FONT_SIZE as f64));
        if is_sign(look) && !text.is_empty() {
            let (Point { x, y }, reach) = (center, 3 + 4 * text.chars().count());
            self.body += &format!("<ellipse cx=\"{x:.1}\" cy=\"{y:.1}\" rx=\"{reach}\" ry=\"9\" fill=\"white\"/>\n");
        }
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let (Point { x, y }, fill) = (center, if is_marked(look) { "white" } else { "black" });
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{}\" fill=\"{fill}\">{text}</text>\n",
            y + 4.5,
            look.font_size
        );
    }

    /// `path` starts with a point and the control point after it. Each later pair is a control point and a point.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        dashed: bool,
        _: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let mut curve = String::new();
        for (index, &(a, b)) in path.iter().enumerate() {
            self.cover(b, Point::zero());
            let (before, between) = [("M", " C"), (" ", " ")].get(index).copied().unwrap_or((" S", " "));
            curve += &format!("{before}{:.1} {:.1}{between}{:.1} {:.1}", a.x, a.y, b.x, b.y);
        }
        let dash = if dashed { " stroke-dasharray=\"4 3\"" } else { "" };
        self.arrows +=
            &format!("<path d=\"{curve}\" fill=\"none\" stroke=\"black\" marker-end=\"url(#tip)\"{dash}/>\n");
    }

    /// Only records have lines and clips, and no node is one.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
