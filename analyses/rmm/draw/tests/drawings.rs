//! What a reader finds in the drawings of small programs.

use fencewright_common::{Budget, Source};
use fencewright_draw::Drawing;
use roxmltree::{Document, Node};

const LOCK: &str = "forbidden CS *
data x = 0 : [0:1]
process(2) registers $r = 0 : [0:1] text
  TRY: AGAIN: locked write: x := 1;
  read: $r := x;
  if $r < 1 && true then goto TRY;
  CS: locked{ read: x = 0 or read: x = 1 };
  fence";

fn drawing(name: &str, text: &str) -> Drawing {
    let source = Source::new(name, text);
    Drawing::new(&fencewright_rmm::parse(&source).unwrap(), &source)
}

fn svg(name: &str, text: &str) -> String {
    drawing(name, text).svg(&Budget::unlimited()).unwrap()
}

/// The words of each element with this class.
fn texts(root: Node<'_, '_>, class: &str) -> Vec<String> {
    let words = |node: Node<'_, '_>| {
        Vec::from_iter(node.descendants().filter(Node::is_text).filter_map(|text| text.text())).join(" ")
    };
    root.descendants().filter(|node| node.attribute("class") == Some(class)).map(words).collect()
}

#[test]
fn labels_forbidden_states_and_fences_are_marked_for_each_process() {
    let svg = svg("lock.rmm", LOCK);
    let document = Document::parse(&svg).unwrap();
    let panels = Vec::from_iter(document.descendants().filter(|node| node.attribute("class") == Some("process")));
    assert_eq!(panels.len(), 2);
    assert_eq!(texts(panels[0], "state forbidden"), ["CS"]);
    assert_eq!(texts(panels[0], "state labelled"), ["TRY, AGAIN"]);
    assert_eq!(texts(panels[1], "state labelled"), ["TRY, AGAIN", "CS"]);
    assert_eq!(texts(panels[1], "step fence"), ["L4 locked write: x := 1", "L8 fence"]);
    assert_eq!(texts(panels[1], "step access"), ["L5 read: $r := x", "L7 locked{ read: x = 0 or read: x = 1 }"]);
    assert_eq!(texts(panels[1], "step local")[0], "L6 assume: $r < 1 && true");
    assert_eq!(texts(document.root(), "caption"), ["Forbidden: P0 at CS"]);
}

#[test]
fn dot_has_the_same_marks() {
    let dot = drawing("lock.rmm", LOCK).dot();
    let lines_with = |part: &str| Vec::from_iter(dot.lines().filter(|line| line.contains(part)));
    assert_eq!(lines_with("subgraph cluster").len(), 2);
    assert!(matches!(lines_with("peripheries=2")[..], [line] if line.contains("p0_4 [label=\"CS\"")), "{dot}");
    assert_eq!(lines_with("penwidth").len(), 4);
    assert!(matches!(lines_with("goto TRY")[..], [line, _] if line.contains("p0_3 -> p0_0")), "{dot}");
}

#[test]
fn a_file_name_is_only_ever_text() {
    let name = "</text><script>&amp;\"\\N\u{1}.rmm";
    let svg = svg(name, LOCK);
    assert_eq!(texts(Document::parse(&svg).unwrap().root(), "title"), [name.replace('\u{1}', "\u{fffd}")]);
    assert!(drawing(name, LOCK).dot().contains("label=\"</text><script>&amp;amp;\\\"\\\\N\u{fffd}.rmm\\l"));
}

#[test]
fn line_ends_change_nothing() {
    for ending in ["\r\n", "\r"] {
        assert_eq!(svg("a", &LOCK.replace('\n', ending)), svg("a", LOCK));
    }
}

#[test]
fn a_long_program_on_one_line_needs_no_deep_stack() {
    let text = format!("forbidden END process text {} END: nop", "nop; ".repeat(20_000));
    assert_eq!(svg("long.rmm", &text).matches("class=\"step local\"").count(), 20_001);
}

#[test]
fn two_calls_of_a_macro_are_two_steps() {
    let text = "forbidden * data x = 0 macro set(v) write: x := v endmacro process text either{ set(1) or set(2) }";
    let svg = svg("a", text);
    assert_eq!(texts(Document::parse(&svg).unwrap().root(), "step access"), ["L1 write: x := 1", "L1 write: x := 2"]);
}
