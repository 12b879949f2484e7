//! The net in PNML, as a place/transition net of the 2009 grammar.

use super::drawn::Drawn;
use crate::syntax::Program;
use fencewright_common::Stop;

const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet">
    <name><text>Pure-SML program</text></name>
    <page id="page">
"#;
const TAIL: &str = "    </page>\n  </net>\n</pnml>\n";

impl Program {
    pub fn to_pnml(&self) -> Result<String, Stop> {
        let drawn = Drawn::new(self)?;
        let ids: Vec<String> = drawn.nodes.iter().map(|&node| drawn.name(node)).collect();
        let mut xml = String::from(HEAD);
        let mut element = |text: String| xml.extend(["      ", &text, "\n"]);
        for (&node, id) in drawn.nodes.iter().zip(&ids) {
            let marking = if drawn.is_marked(node) { "<initialMarking><text>1</text></initialMarking>" } else { "" };
            element(format!(r#"<place id="{id}"><name><text>{id}</text></name>{marking}</place>"#));
        }
        for (index, firing) in drawn.firings.iter().enumerate() {
            let (id, name) = (format!("t.{index}"), format!("thread {}, {}", firing.thread.0, firing.label));
            element(format!(r#"<transition id="{id}"><name><text>{name}</text></name></transition>"#));
            let takes = firing.takes.iter().map(|&node| (&ids[node], &id));
            for (arc, (source, target)) in takes.chain(firing.gives.iter().map(|&node| (&id, &ids[node]))).enumerate() {
                element(format!(r#"<arc id="a.{index}.{arc}" source="{source}" target="{target}"/>"#));
            }
        }
        Ok(xml + TAIL)
    }
}
