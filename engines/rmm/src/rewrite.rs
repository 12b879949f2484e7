//! Puts fences into the source text and changes nothing else.

use crate::{Program, parse};
use fencewright_common::{Diagnostic, LineIndex, Source, Span};
use std::collections::BTreeSet;

pub struct Rewritten {
    pub text: String,
    /// One for each edited write that several processes share.
    pub notes: Vec<String>,
}

/// Turns the writes at `sites` into locked writes.
pub fn lock_writes(source: &Source, program: &Program, sites: &[usize]) -> Result<Rewritten, Diagnostic> {
    let spans: BTreeSet<Span> = sites.iter().map(|&site| program.sites[site].span).collect();
    let (mut text, mut copied) = (String::new(), 0);
    for span in &spans {
        text.push_str(&source.text[copied..span.start as usize]);
        text.push_str(if &source.text[span.range()] == "slocked" { "locked" } else { "locked write" });
        copied = span.end as usize;
    }
    text.push_str(&source.text[copied..]);

    // A macro can use one `write` token both as a statement and after a `locked` of its own.
    let rewritten = Source::new(&source.name, text);
    if let (Err(_), Some(&span)) = (parse(&rewritten), spans.first()) {
        return Err(Diagnostic::new(span, "the fences cannot be written into these macros").help("place them by hand"));
    }
    let lines = LineIndex::new(&source.text);
    let notes = spans.iter().filter_map(|&span| sharing_note(program, sites, span, &lines)).collect();
    Ok(Rewritten { text: rewritten.text, notes })
}

fn sharing_note(program: &Program, chosen: &[usize], span: Span, lines: &LineIndex<'_>) -> Option<String> {
    let sharing: Vec<usize> = (0..program.sites.len()).filter(|&site| program.sites[site].span == span).collect();
    let needing: Vec<usize> = sharing.iter().copied().filter(|site| chosen.contains(site)).collect();
    let names = |sites: &[usize]| {
        sites.iter().map(|&site| format!("P{}", program.sites[site].process)).collect::<Vec<_>>().join(", ")
    };
    let need = if needing == sharing {
        "each needs it".into()
    } else {
        format!("the set has it only for {}", names(&needing))
    };
    let line = lines.position(span).line;
    (sharing.len() > 1).then(|| {
        format!("line {line} serves several processes ({}), so its fence applies to all; {need}", names(&sharing))
    })
}
