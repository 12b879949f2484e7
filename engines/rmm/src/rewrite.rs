//! Puts fences into the source text and changes nothing else.

use crate::{Program, Remedy, Role, parse};
use fencewright_common::{Diagnostic, FenceKind, LineIndex, Side, Source, Span};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

pub struct Rewritten {
    pub text: String,
    /// One for each edited statement that several processes share.
    pub notes: Vec<String>,
}

/// Text for a range, which may be empty. Edits are made in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edit {
    range: Span,
    /// Of the statements that end in one place, the inner ones are closed first.
    statement: Reverse<u32>,
    text: String,
}

pub fn write_fences(source: &Source, program: &Program, remedies: &[Remedy]) -> Result<Rewritten, Diagnostic> {
    // Processes that share a statement may need different fences at it. It gets them all.
    let mut by_place = BTreeMap::<_, (usize, BTreeSet<FenceKind>)>::new();
    for &Remedy { site, kind } in remedies {
        let place = &program.sites[site];
        by_place.entry((place.span, place.side())).or_insert((site, BTreeSet::new())).1.insert(kind);
    }
    let mut edits: Vec<Edit> =
        by_place.values().flat_map(|(site, kinds)| edits(source, program, *site, kinds)).collect();
    edits.sort();
    let (mut text, mut copied) = (String::new(), 0);
    for edit in &edits {
        text.push_str(source.text.get(copied..edit.range.start as usize).unwrap_or_default());
        text.push_str(&edit.text);
        copied = copied.max(edit.range.end as usize);
    }
    text.push_str(&source.text[copied..]);

    // A macro can use one token in a statement and also in another part of the program.
    let rewritten = Source::new(&source.name, text);
    if let (Err(_), Some(&(span, _))) = (parse(&rewritten), by_place.keys().next()) {
        return Err(Diagnostic::new(span, "the fences cannot be written into these macros").help("place them by hand"));
    }
    let lines = LineIndex::new(&source.text);
    let chosen: Vec<usize> = remedies.iter().map(|remedy| remedy.site).collect();
    let notes = by_place.values().filter_map(|&(site, _)| sharing_note(program, &chosen, site, &lines)).collect();
    Ok(Rewritten { text: rewritten.text, notes })
}

fn edits(source: &Source, program: &Program, site: usize, kinds: &BTreeSet<FenceKind>) -> Vec<Edit> {
    let site = &program.sites[site];
    let edit = |range, text: &str| Edit { range, statement: Reverse(site.span.start), text: text.into() };
    let word = match site.role {
        Role::Gap { side, is_bare, .. } => {
            let statement = match Vec::from_iter(kinds)[..] {
                [FenceKind::Ssfence] => "ssfence",
                [FenceKind::Llfence] => "llfence",
                [FenceKind::Ssfence, FenceKind::Llfence] => "ssfence; llfence",
                _ => "fence",
            };
            let (open, close) = if is_bare { ("{ ", " }") } else { ("", "") };
            let (before, after) = match side {
                Side::Before => (format!("{open}{statement}; "), close.to_owned()),
                Side::After => (open.to_owned(), format!("; {statement}{close}")),
            };
            let at = |offset| Span { start: offset, end: offset };
            return vec![edit(at(site.span.start), &before), edit(at(site.last.end), &after)];
        }
        Role::CachedWrite => "syncwr",
        Role::CachedRead => "syncrd",
        _ if &source.text[site.span.range()] == "slocked" => "locked",
        _ if kinds.contains(&FenceKind::Lock) => "locked write",
        _ => "slocked write",
    };
    vec![edit(site.span, word)]
}

fn sharing_note(program: &Program, chosen: &[usize], site: usize, lines: &LineIndex<'_>) -> Option<String> {
    let place = |site: usize| (program.sites[site].span, program.sites[site].role);
    let sharing: Vec<usize> = (0..program.sites.len()).filter(|&other| place(other) == place(site)).collect();
    let needing: Vec<usize> = sharing.iter().copied().filter(|site| chosen.contains(site)).collect();
    let names = |sites: &[usize]| {
        sites.iter().map(|&site| format!("P{}", program.sites[site].process)).collect::<Vec<_>>().join(", ")
    };
    let need = if needing == sharing {
        "each needs it".into()
    } else {
        format!("the set has it only for {}", names(&needing))
    };
    let line = lines.position(place(site).0).line;
    (sharing.len() > 1).then(|| {
        format!("line {line} serves several processes ({}), so its fence applies to all; {need}", names(&sharing))
    })
}
