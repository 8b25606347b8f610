//! Prints the diagram in the languages of Graphviz and Mermaid.

use super::style::{self, Shape};
use super::{Diagram, Link, LinkKind, Node};
use crate::error::printable;
use crate::schema::Tier;

impl Diagram {
    /// The diagram in Graphviz's DOT language.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// assert!(schema.diagram().to_dot().contains(r#""Bird" -> "Song""#));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn to_dot(&self) -> String {
        let cluster = |name: &str, nodes| {
            format!(
                "  subgraph {} {{\n  label={};\n{nodes}  }}\n",
                dot_string(&format!("cluster_{name}")),
                dot_string(name)
            )
        };
        let nodes = self.grouped(|at| dot_node(&self.nodes[at], self.is_bold(at)), cluster);
        let edges = self.links.iter().map(|link| self.dot_edge(link));
        format!(
            "digraph schema {{\n  rankdir=LR;\n  node [fontname=\"sans-serif\"];\n  \
             edge [fontname=\"sans-serif\", fontsize=10, arrowhead=none];\n{}}}\n",
            nodes + &edges.collect::<String>()
        )
    }

    fn dot_edge(&self, link: &Link) -> String {
        let [parent, child] =
            [link.parent, link.child].map(|at| dot_string(&self.nodes[at].label()));
        let dashes = match link.kind {
            LinkKind::WholeKey => "bold",
            LinkKind::PartOfKey | LinkKind::Flow => "solid",
            LinkKind::Secondary => "dashed",
            LinkKind::Nullable => "dotted",
        };
        let label = match link.new_names.as_str() {
            "" => String::new(),
            names => format!(", label={}", dot_string(names)),
        };
        format!("  {parent} -> {child} [style={dashes}, color=\"{}\"{label}];\n", link.colour())
    }

    /// The diagram as a Mermaid flowchart.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let schema =
    ///     Schema::parse("@manual Bird \n bird : int32 \n @manual Song \n -> Bird \n song : int32")?;
    /// let chart = schema.diagram().to_mermaid();
    /// assert!(chart.starts_with("flowchart LR") && chart.contains(r#"t0["Bird"]"#));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn to_mermaid(&self) -> String {
        let node = |at: usize| {
            let (node, style) = (&self.nodes[at], self.nodes[at].style());
            let (open, close) = mermaid_brackets(style.shape);
            let look = match node {
                Node::Table(table) => format!(":::{}", table.tier),
                _ => format!(
                    "\nstyle t{at} fill:{},stroke:{},color:{}",
                    style.fill,
                    style.outline,
                    style::INK
                ),
            };
            format!("t{at}{open}{}{close}{look}\n", mermaid_string(&node.label()))
        };
        let mut numbers = 0..;
        let group = |name: &str, nodes| {
            format!(
                "subgraph n{}[{}]\n{nodes}end\n",
                numbers.next().unwrap_or(0),
                mermaid_string(name)
            )
        };
        let mut lines: Vec<String> = self.grouped(node, group).lines().map(Into::into).collect();
        lines.extend(self.links.iter().map(mermaid_edge));
        lines.extend(self.tiers().map(mermaid_class));
        lines.extend(self.focus.map(|number| format!("style t{number} stroke-width:3px")));
        let lines: String = lines.iter().map(|line| format!("  {line}\n")).collect();
        format!("flowchart LR\n{lines}")
    }

    /// The text of each node. That of the tables of a namespace is passed through `group`.
    fn grouped(
        &self,
        node: impl Fn(usize) -> String,
        mut group: impl FnMut(&str, String) -> String,
    ) -> String {
        let all_in = |name: Option<&str>| {
            (0..self.nodes.len())
                .filter(|&at| self.nodes[at].namespace().flatten() == name)
                .map(&node)
                .collect()
        };
        let groups =
            self.namespaces().into_iter().flatten().map(|name| group(name, all_in(Some(name))));
        [all_in(None), groups.collect()].concat()
    }

    pub(super) fn is_bold(&self, node: usize) -> bool {
        self.focus == Some(node) || matches!(self.nodes[node], Node::Step(..))
    }

    /// The tiers that occur in the diagram.
    pub(super) fn tiers(&self) -> impl Iterator<Item = Tier> {
        Tier::ALL.into_iter().filter(|&tier| {
            self.nodes.iter().filter_map(Node::table).any(|table| table.tier == tier)
        })
    }
}

fn dot_node(node: &Node, is_focus: bool) -> String {
    let style::TierStyle { shape, fill, outline } = node.style();
    let (shape, style) = match shape {
        Shape::Box => ("box", "filled"),
        Shape::Rounded => ("box", "filled,rounded"),
        Shape::Pill => ("ellipse", "filled"),
        Shape::Hexagon => ("hexagon", "filled"),
        Shape::Slanted => ("parallelogram", "filled"),
        Shape::Ruled => ("box3d", "filled"),
        Shape::Dashed => ("box", "filled,dashed"),
    };
    let focus = if is_focus { ", penwidth=3" } else { "" };
    format!(
        "  {} [shape={shape}, style=\"{style}\", fillcolor=\"{fill}\", color=\"{outline}\"{focus}];\n",
        dot_string(&node.label())
    )
}

fn dot_string(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""))
}

fn mermaid_brackets(shape: Shape) -> (&'static str, &'static str) {
    match shape {
        Shape::Box | Shape::Dashed => ("[", "]"),
        Shape::Rounded => ("(", ")"),
        Shape::Pill => ("([", "])"),
        Shape::Hexagon => ("{{", "}}"),
        Shape::Slanted => ("[/", "/]"),
        Shape::Ruled => ("[[", "]]"),
    }
}

fn mermaid_class(tier: Tier) -> String {
    let style::TierStyle { shape, fill, outline } = style::of_tier(tier);
    let dashes = if matches!(shape, Shape::Dashed) { ",stroke-dasharray:3" } else { "" };
    format!("classDef {tier} fill:{fill},stroke:{outline},color:{}{dashes}", style::INK)
}

fn mermaid_edge(link: &Link) -> String {
    let line = match link.kind {
        LinkKind::WholeKey => "===",
        LinkKind::PartOfKey => "---",

        LinkKind::Flow => "-->",
        LinkKind::Secondary => "-.-",
        LinkKind::Nullable => "-.-o",
    };
    let label = match link.new_names.as_str() {
        "" => String::new(),
        names => format!("|{}|", mermaid_string(names)),
    };
    format!("t{} {line}{label} t{}", link.parent, link.child)
}

/// Mermaid reads HTML and Markdown inside quotes, so every mark becomes a numbered entity.
fn mermaid_string(text: &str) -> String {
    let escape = |character: char| match character {
        plain if plain.is_alphanumeric() || " _.,".contains(plain) => plain.to_string(),
        mark => format!("#{};", u32::from(mark)),
    };
    format!("\"{}\"", printable(text).chars().map(escape).collect::<String>())
}
