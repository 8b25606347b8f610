//! Draws the diagram as SVG.

mod panels;

use unicode_width::UnicodeWidthStr;

use self::panels::{Picture, packed};
use super::layout::{Layout, PART_INDENT, Point, TABLE_HEIGHT};
use super::style::{self, INK, LINE, RENAMED, Shape};
use super::{Diagram, Link, LinkKind, Node};
use crate::error::printable;

const MARGIN: f64 = 20.0;
/// The text is monospaced, so that its width is known without the font.
const FONTS: &str = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
const CHARACTER_WIDTH: f64 = 0.62;
const NAME_SIZE: f64 = 13.0;
const LABEL_SIZE: f64 = 10.0;
/// The gap between the ends of renamed links on one table.
const PORT_GAP: f64 = 12.0;
const LEGEND_ROW: f64 = 34.0;
/// The most tables of several namespaces that are drawn in one piece.
const MAX_CONNECTED: usize = 40;

impl Diagram {
    /// The diagram as an SVG image, with a legend. Pointing at a table shows its attributes.
    ///
    /// Each namespace has a panel of its own, which repeats in grey the outside tables that it refers to.
    pub fn to_svg(&self) -> String {
        let Picture { body, width, height } = match self.is_drawn_in_panels() {
            true => packed(
                self.namespaces()
                    .into_iter()
                    .map(|name| self.panel(name).draw().framed(name))
                    .collect(),
            ),
            false => self.draw(),
        };
        let (legend, legend_width) = self.legend(height + LEGEND_ROW);
        let width = (width.max(legend_width) + 2.0 * MARGIN).ceil();
        let height = (height + 2.0 * LEGEND_ROW + 2.0 * MARGIN).ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n\
             <g transform=\"translate({MARGIN} {MARGIN})\">\n{body}{legend}</g>\n</svg>\n"
        )
    }

    /// What leads to or from one table is best followed along its lines, while there are few.
    fn is_drawn_in_panels(&self) -> bool {
        let has_only_tables = self.nodes.iter().all(|node| node.namespace().is_some());
        has_only_tables
            && self.namespaces().len() > 1
            && (self.focus.is_none() || self.nodes.len() > MAX_CONNECTED)
    }

    fn draw(&self) -> Picture {
        let masters = self.masters();
        // A part stands below its master, and so needs only the rest of its name.
        let label = |(node, master): (&Node, &Option<usize>)| {
            let (whole, start) =
                (node.label(), master.map(|at| self.nodes[at].label()).unwrap_or_default());
            whole.strip_prefix(&start).unwrap_or(&whole).to_owned()
        };
        let names: Vec<String> = self.nodes.iter().zip(&masters).map(label).collect();
        let widths: Vec<f64> = names.iter().map(|name| box_width(name)).collect();
        let mut labels = vec![0.0_f64; widths.len()];
        for link in &self.links {
            labels[link.child] = labels[link.child].max(label_width(link));
        }
        let (layout, mut body) = (Layout::new(self, &widths, &labels), String::new());
        for (part, master) in
            masters.iter().enumerate().filter_map(|(part, master)| Some((part, (*master)?)))
        {
            let (from, to) = (layout.left_of(master), layout.left_of(part));
            let path =
                format!("M{:.1} {:.1}V{:.1}H{:.1}", from.x + PART_INDENT / 2.0, from.y, to.y, to.x);
            body += &line(&path, LinkKind::PartOfKey, LINE);
        }
        let is_implied =
            |link: &&Link| masters[link.child] == Some(link.parent) && link.new_names.is_empty();
        let links: Vec<Link> =
            self.links.iter().filter(|link| !is_implied(link)).cloned().collect();
        for links in links.chunk_by(|a, b| a.child == b.child) {
            for (link, port) in links.iter().zip(ports(links, &layout)) {
                body += &draw_link(link, &layout, widths[link.parent], port);
            }
        }
        for (at, node) in self.nodes.iter().enumerate() {
            body += &draw_node(node, &names[at], layout.left_of(at), self.is_bold(at));
        }
        Picture { body, width: layout.width, height: layout.height }
    }

    /// Draws the legend, with a row of the tiers that occur and a row of the kinds of link. Returns
    /// the SVG and the width of the longer row.
    fn legend(&self, y: f64) -> (String, f64) {
        let (mut svg, mut x) = (String::new(), 0.0);
        for tier in self.tiers() {
            svg += &labelled_shape(style::of_tier(tier), tier.keyword(), Point { x, y }, false);
            x += box_width(tier.keyword()) + 10.0;
        }
        let occurs = |kind: &LinkKind| self.links.iter().any(|link| link.kind == *kind);
        let kinds = LinkKind::ALL.into_iter().filter(occurs).map(|k| (k, LINE, k.meaning()));
        let renames = self.links.iter().any(|link| !link.new_names.is_empty());
        let renamed = renames.then_some((LinkKind::PartOfKey, RENAMED, "renamed"));
        let (tiers_width, mut x, y) = (x, 0.0, y + LEGEND_ROW - 4.0);
        for (kind, colour, meaning) in kinds.chain(renamed) {
            svg += &line(&format!("M{x:.1} {y:.1}h30"), kind, colour);
            svg += &text(meaning, Point { x: x + 36.0, y }, LABEL_SIZE, INK, "start");
            x += 56.0 + text_width(meaning, LABEL_SIZE);
        }
        (format!("<g>\n{svg}</g>\n"), tiers_width.max(x))
    }
}

fn text_width(text: &str, size: f64) -> f64 {
    printable(text).width() as f64 * size * CHARACTER_WIDTH
}

fn box_width(name: &str) -> f64 {
    (text_width(name, NAME_SIZE) + 24.0).ceil()
}

fn label_width(link: &Link) -> f64 {
    match link.new_names.as_str() {
        "" => 0.0,
        names => text_width(names, LABEL_SIZE) + 10.0,
    }
}

/// The height at which each link of one child meets it, as an offset from the middle of its side.
/// The links are in the order of their parents, so that they do not cross, and far enough apart for
/// their labels.
fn ports(links: &[Link], layout: &Layout) -> Vec<f64> {
    let comes_from = |link: &Link| match layout.stretches(link, 0.0).last() {
        Some((point, _)) if !layout.is_within_block(link) => point.y,
        _ => f64::MIN,
    };
    let mut order: Vec<usize> = (0..links.len()).collect();
    order.sort_by(|&a, &b| comes_from(&links[a]).total_cmp(&comes_from(&links[b])));
    let wanted = if links.iter().all(|link| link.new_names.is_empty()) { 5.0 } else { PORT_GAP };
    let gaps = links.len().saturating_sub(1) as f64;
    let gap = f64::min(wanted, (TABLE_HEIGHT - 4.0) / gaps.max(1.0));
    let mut ports = vec![0.0; links.len()];
    for (rank, link) in order.into_iter().enumerate() {
        ports[link] = (rank as f64 - gaps / 2.0) * gap;
    }
    ports
}

fn draw_link(link: &Link, layout: &Layout, parent_width: f64, port: f64) -> String {
    let side = layout.left_of(link.child);
    let label_start =
        Point { x: layout.column_start(link.child) - label_width(link), y: side.y + port };
    let mut path = String::new();
    if link.parent == link.child {
        let (top, x) = (side.y - TABLE_HEIGHT / 2.0, label_start.x);
        path += &format!("M{:.1} {top:.1}v-5H{x:.1}V{:.1}", side.x + 16.0, label_start.y);
    } else if layout.is_within_block(link) {
        let from = layout.left_of(link.parent);
        path += &format!(
            "M{:.1} {:.1}H{:.1}V{:.1}",
            from.x + 8.0,
            from.y + 6.0,
            label_start.x - 4.0,
            label_start.y
        );
    } else {
        let stretches = layout.stretches(link, parent_width);
        let next_starts = stretches.iter().skip(1).map(|&(start, _)| start).chain([label_start]);
        path += &format!("M{:.1} {:.1}", stretches[0].0.x - 6.0, stretches[0].0.y);
        for (&(Point { y, .. }, right), to) in stretches.iter().zip(next_starts) {
            let middle = f64::midpoint(right, to.x);
            path += &format!("H{right:.1}C{middle:.1} {y:.1} {middle:.1} {:.1} ", to.y);
            path += &format!("{:.1} {:.1}", to.x, to.y);
        }
    }
    // The ends run under the tables, whose sides are not all straight.
    let mut svg = line(&format!("{path}H{:.1}", side.x + 8.0), link.kind, link.colour());
    if !link.new_names.is_empty() {
        let end = Point { x: side.x - 4.0, y: label_start.y - 6.5 };
        svg += &text(&link.new_names, end, LABEL_SIZE, RENAMED, "end");
    }
    svg
}

fn line(path: &str, kind: LinkKind, colour: &str) -> String {
    let dashes = match kind {
        LinkKind::WholeKey | LinkKind::PartOfKey | LinkKind::Flow => "",
        LinkKind::Secondary => " stroke-dasharray=\"7 4\"",
        LinkKind::Nullable => " stroke-dasharray=\"1.5 3\"",
    };
    let width = kind.width();
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes}/>\n"
    )
}

fn draw_node(node: &Node, label: &str, left: Point, is_bold: bool) -> String {
    let attributes =
        node.table().into_iter().flat_map(|table| table.heading.attributes()).map(|attribute| {
            let key = if attribute.in_key { "*" } else { "" };
            escaped(&format!("{key}{} : {}", attribute.name, attribute.ty))
        });
    let title = attributes.collect::<Vec<_>>().join("\n");
    let shape = labelled_shape(node.style(), label, left, is_bold);
    format!("<g><title>{title}</title>\n{shape}</g>\n")
}

fn labelled_shape(style: style::TierStyle, label: &str, left: Point, is_focus: bool) -> String {
    let style::TierStyle { shape, fill, outline } = style;
    let (width, height, half) = (box_width(label), TABLE_HEIGHT, TABLE_HEIGHT / 2.0);
    let (x, y) = (left.x, left.y - half);
    let rectangle = |radius: f64| {
        format!(
            "rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width}\" height=\"{height}\" rx=\"{radius}\""
        )
    };
    let path = |commands: String| format!("path d=\"M{x:.1} {y:.1}{commands}\"");
    let element = match shape {
        Shape::Box => rectangle(0.0),
        Shape::Rounded => rectangle(6.0),
        Shape::Pill => rectangle(half),
        Shape::Dashed => rectangle(0.0) + " stroke-dasharray=\"3 2\"",
        Shape::Slanted => path(format!("m6 0h{0}l-6 {height}h-{0}z", width - 6.0)),
        Shape::Hexagon => {
            path(format!("m8 0h{0}l8 {half}l-8 {half}h-{0}l-8 -{half}z", width - 16.0))
        }
        Shape::Ruled => {
            path(format!("h{width}v{height}h-{width}zm5 0v{height}m{} 0v-{height}", width - 10.0))
        }
    };
    let stroke = if is_focus { 3.0 } else { 1.2 };
    let label = text(label, Point { x: x + width / 2.0, y: left.y }, NAME_SIZE, INK, "middle");
    format!("<{element} fill=\"{fill}\" stroke=\"{outline}\" stroke-width=\"{stroke}\"/>\n{label}")
}

/// Draws text that is centred vertically on `at`.
fn text(content: &str, at: Point, size: f64, colour: &str, anchor: &str) -> String {
    format!(
        "<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"{size}\" fill=\"{colour}\" \
         text-anchor=\"{anchor}\">{}</text>\n",
        at.x,
        at.y + size * 0.35,
        escaped(content)
    )
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
