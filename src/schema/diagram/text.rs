//! Prints the diagram in the languages of Graphviz and Mermaid.

use super::style::{self, Shape};
use super::{Diagram, Link, LinkKind};
use crate::error::printable;
use crate::schema::{Table, Tier};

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
        let nodes = self.tables.iter().enumerate();
        let nodes = nodes.map(|(number, table)| dot_node(table, self.focus == Some(number)));
        let edges = self.links.iter().map(|link| self.dot_edge(link));
        format!(
            "digraph schema {{\n  rankdir=LR;\n  node [fontname=\"sans-serif\"];\n  \
             edge [fontname=\"sans-serif\", fontsize=10, arrowhead=none];\n{}}}\n",
            nodes.chain(edges).collect::<String>()
        )
    }

    fn dot_edge(&self, link: &Link) -> String {
        let [parent, child] =
            [link.parent, link.child].map(|at| dot_string(self.tables[at].name()));
        let dashes = match link.kind {
            LinkKind::WholeKey => "bold",
            LinkKind::PartOfKey => "solid",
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
        let mut lines = Vec::new();
        for (number, table) in self.tables.iter().enumerate() {
            let (open, close) = mermaid_brackets(style::of_tier(table.tier).shape);
            let label = mermaid_string(table.name());
            lines.push(format!("t{number}{open}{label}{close}:::{}", table.tier));
        }
        lines.extend(self.links.iter().map(mermaid_edge));
        lines.extend(self.tiers().map(mermaid_class));
        lines.extend(self.focus.map(|number| format!("style t{number} stroke-width:3px")));
        let lines: String = lines.iter().map(|line| format!("  {line}\n")).collect();
        format!("flowchart LR\n{lines}")
    }

    /// The tiers that occur in the diagram.
    pub(super) fn tiers(&self) -> impl Iterator<Item = Tier> {
        Tier::ALL.into_iter().filter(|&tier| self.tables.iter().any(|table| table.tier == tier))
    }
}

fn dot_node(table: &Table, is_focus: bool) -> String {
    let style::TierStyle { shape, fill, outline } = style::of_tier(table.tier);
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
        dot_string(table.name())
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
