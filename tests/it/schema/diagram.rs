//! The dependency graph as SVG, DOT and Mermaid.

use std::fmt::Write;

use insta::assert_snapshot;
use proptest::prelude::*;
use regex::Regex;
use relata::Schema;

const LAB: &str = "
    @lookup Person\nperson : int
    @manual Session\nsession : int\n---\n-> Person\n-> [nullable] Person.proj(checker='person')
    @imported Trial\n-> Session\ntrial : int
    @variable Speed\n-> Trial\n---\nvalue : double";

#[test]
fn dot_and_mermaid_tell_tiers_and_kinds_of_foreign_key_apart() {
    let diagram = Schema::parse(LAB).unwrap().diagram();
    assert_snapshot!(diagram.to_dot(), @r##"
    digraph schema {
      rankdir=LR;
      node [fontname="sans-serif"];
      edge [fontname="sans-serif", fontsize=10, arrowhead=none];
      "Person" [shape=parallelogram, style="filled", fillcolor="#eaeef2", color="#57606a"];
      "Session" [shape=box, style="filled", fillcolor="#dafbe1", color="#1a7f37"];
      "Trial" [shape=box, style="filled,rounded", fillcolor="#ddf4ff", color="#0969da"];
      "Speed" [shape=ellipse, style="filled", fillcolor="#fbefff", color="#8250df"];
      "Person" -> "Session" [style=dashed, color="#6e7781"];
      "Person" -> "Session" [style=dotted, color="#bc4c00", label="checker"];
      "Session" -> "Trial" [style=solid, color="#6e7781"];
      "Trial" -> "Speed" [style=bold, color="#6e7781"];
    }
    "##);
    assert_snapshot!(diagram.to_mermaid(), @r#"
    flowchart LR
      t0[/"Person"/]:::lookup
      t1["Session"]:::manual
      t2("Trial"):::imported
      t3(["Speed"]):::variable
      t0 -.- t1
      t0 -.-o|"checker"| t1
      t1 --- t2
      t2 === t3
      classDef manual fill:#dafbe1,stroke:#1a7f37,color:#24292f
      classDef lookup fill:#eaeef2,stroke:#57606a,color:#24292f
      classDef imported fill:#ddf4ff,stroke:#0969da,color:#24292f
      classDef variable fill:#fbefff,stroke:#8250df,color:#24292f
    "#);
}

#[test]
fn around_a_table_only_its_neighbours_are_drawn() {
    let svg = Schema::parse(LAB).unwrap().diagram_around("Trial", 1).unwrap().to_svg();
    let drawn = ["Person", "Session", "Trial", "Speed"].map(|t| svg.contains(&format!(">{t}<")));
    assert_eq!(drawn, [false, true, true, true]);
}

#[test]
fn names_stay_text_in_every_format() {
    let diagram = Schema::parse("@manual `<b>\"R&D\"\\`\nid : int").unwrap().diagram();
    assert!(diagram.to_svg().contains(r#">&lt;b&gt;"R&amp;D"\</text>"#));
    assert!(diagram.to_dot().contains(r#"  "<b>\"R&D\"\\" ["#));
    assert!(diagram.to_mermaid().contains(r##"t0["#60;b#62;#34;R#38;D#34;#92;"]"##));
}

#[test]
fn the_picture_in_the_manual_is_of_the_gait_example() {
    let schema = Schema::parse(include_str!("../../../examples/gait/gait.rel")).unwrap();
    assert!(
        schema.diagram().to_svg().lines().eq(include_str!("../../../docs/gait.svg").lines()),
        "run: relata diagram examples/gait/gait.rel -o docs/gait.svg"
    );
}

#[test]
fn an_empty_schema_is_an_empty_picture() {
    assert!(!Schema::default().diagram().to_svg().contains("<text"));
}

/// Tables `T0`, `T1`, ..., each with references to some of those up to itself.
fn graph(parents: &[Vec<usize>]) -> Schema {
    let mut text = String::new();
    for (table, parents) in parents.iter().enumerate() {
        writeln!(text, "@manual T{table}\nid : int\n---").unwrap();
        for (key, parent) in parents.iter().enumerate() {
            let parent = parent % (table + 1);
            writeln!(text, "-> [nullable] T{parent}.proj(p{key}='id')").unwrap();
        }
    }
    Schema::parse(&text).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]
    #[test]
    fn no_two_tables_overlap_and_the_picture_is_always_the_same(
        parents in prop::collection::vec(prop::collection::vec(0..100_usize, 0..3), 1..30),
    ) {
        let diagram = graph(&parents).diagram();
        let svg = diagram.to_svg();
        let corner = Regex::new(r#"<rect x="([\d.]+)" y="([\d.]+)""#).unwrap();
        let corners = corner.captures_iter(&svg).map(|found| [1, 2].map(|n| found[n].parse().unwrap()));
        let corners: Vec<[f64; 2]> = corners.collect();
        // One more in the legend.
        prop_assert_eq!(corners.len(), parents.len() + 1);
        for (number, [x, y]) in corners.iter().enumerate() {
            for [other_x, other_y] in &corners[..number] {
                prop_assert!(x != other_x || (y - other_y).abs() >= 26.0);
            }
        }
        prop_assert_eq!(diagram.to_svg(), svg);
    }
}

const NAMESPACES: &str = "
@manual lab.Subject\nsubject : int
@manual lab.Room\nroom : int
@manual ephys.Probe\nprobe : int
@imported ephys.Recording\n-> lab.Subject
@part ephys.Recording.Channel\n-> master\n-> ephys.Probe
@computed ephys.Spikes\n-> ephys.Recording.Channel
@computed lab.Report\n-> ephys.Spikes";

/// The labels of the boxes, sorted.
fn drawn(diagram: &relata::Diagram) -> String {
    let (dot, node) = (diagram.to_dot(), Regex::new(r#""([^"]+)" \[shape"#).unwrap());
    let mut labels: Vec<&str> =
        node.captures_iter(&dot).map(|found| found.get(1).unwrap().as_str()).collect();
    labels.sort_unstable();
    labels.join(" ").replace("ephys.", "").replace("lab.", "")
}

#[test]
fn a_large_diagram_can_be_cut_down() {
    let all = Schema::parse(NAMESPACES).unwrap().diagram();
    assert_eq!(drawn(&all.namespace("lab").unwrap()), "Spikes Report Room Subject");
    assert_eq!(
        drawn(&all.upstream_of("Recording").unwrap()),
        "Probe Recording Recording.Channel Subject"
    );
    assert_eq!(drawn(&all.downstream_of("Spikes").unwrap()), "Spikes Report");
    assert_eq!(drawn(&all.overview()), "ephys (4 tables) lab (3 tables)");
    let whole = all.without_parts().to_dot();
    assert!(
        !whole.contains("Channel") && whole.contains(r#""ephys.Recording" -> "ephys.Spikes""#),
        "{whole}"
    );
    assert!(all.namespace("ephis").unwrap_err().to_string().contains("did you mean 'ephys'?"));
    // The two namespaces refer to each other.
    assert_eq!(all.overview().to_svg().matches(" tables)<").count(), 2);
}

#[test]
fn namespaces_are_grouped_and_a_part_stands_below_its_master() {
    let all = Schema::parse(NAMESPACES).unwrap().diagram();
    assert!(
        all.to_dot().contains("subgraph \"cluster_ephys\"")
            && all.to_mermaid().contains("subgraph n1[\"ephys\"]")
    );
    let svg = all.to_svg();
    assert_eq!(
        [">ephys<", ">lab.Subject<", ">lab.Room<"].map(|label| svg.matches(label).count()),
        [1, 2, 1]
    );
    let height = |label: &str| {
        let text = Regex::new(&format!(r#"y="([\d.]+)"[^>]*>{}<"#, regex::escape(label))).unwrap();
        text.captures(&svg).unwrap()[1].parse::<f64>().unwrap()
    };
    assert!((height(".Channel") - height("ephys.Recording") - 29.0).abs() < 0.2);
}
