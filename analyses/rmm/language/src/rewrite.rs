//! Puts fences into the source text and changes nothing else.

use crate::{Program, Remedy, Role, Site, syntax};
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

/// One side of one statement.
type Place = (Span, Span, Option<Side>);

/// The fences at each place, with a site of it. Processes that share it may need different ones.
type Places = BTreeMap<Place, (usize, BTreeSet<FenceKind>)>;

pub fn write_fences(source: &Source, program: &Program, remedies: &[Remedy]) -> Result<Rewritten, Diagnostic> {
    let mut places = Places::new();
    for &Remedy { site, kind } in remedies {
        places.entry(place_of(&program.sites[site])).or_insert((site, BTreeSet::new())).1.insert(kind);
    }
    // A macro may be called where a second statement needs braces, or where one of its tokens is no statement at all.
    let skeleton = |text: &str| Some(syntax::skeleton(&syntax::parse(&syntax::tokenize(text).ok()?).ok()?));
    let original = skeleton(&source.text);
    let mut attempts = [false, true].into_iter().map(|with_braces| edited(source, program, &places, with_braces));
    let Some(text) = attempts.find(|text| skeleton(text) == original) else {
        let span = places.keys().next().map(|place| place.0).unwrap_or_default();
        return Err(Diagnostic::new(span, "the fences cannot be written into these macros").help("place them by hand"));
    };
    let lines = LineIndex::new(&source.text);
    let sharing = processes_by_place(program.sites.iter());
    let needing = processes_by_place(remedies.iter().map(|remedy| &program.sites[remedy.site]));
    let note = |(place, needing): (&Place, _)| sharing_note(lines.position(place.0).line, &sharing[place], needing);
    let notes = needing.iter().filter_map(note).collect();
    Ok(Rewritten { text, notes })
}

fn edited(source: &Source, program: &Program, places: &Places, with_braces: bool) -> String {
    let edits = places.values().flat_map(|(site, kinds)| edits(source, &program.sites[*site], kinds, with_braces));
    let mut edits: Vec<Edit> = edits.collect();
    edits.sort();
    let (mut text, mut copied) = (String::new(), 0);
    for edit in &edits {
        text.push_str(source.text.get(copied..edit.range.start as usize).unwrap_or_default());
        text.push_str(&edit.text);
        copied = copied.max(edit.range.end as usize);
    }
    text + &source.text[copied..]
}

fn edits(source: &Source, site: &Site, kinds: &BTreeSet<FenceKind>, with_braces: bool) -> Vec<Edit> {
    let edit = |range, text: &str| Edit { range, statement: Reverse(site.span.start), text: text.into() };
    let word = match site.role {
        Role::Gap { side, is_bare, .. } => {
            let statement = match Vec::from_iter(kinds)[..] {
                [FenceKind::Ssfence] => "ssfence",
                [FenceKind::Llfence] => "llfence",
                [FenceKind::Ssfence, FenceKind::Llfence] => "ssfence; llfence",
                _ => "fence",
            };
            let (open, close) = if is_bare || with_braces { ("{ ", " }") } else { ("", "") };
            let (before, after) = match side {
                Side::Before => (format!("{open}{statement}; "), close.to_owned()),
                Side::After => (open.to_owned(), format!("; {statement}{close}")),
            };
            let at = |offset| Span { start: offset, end: offset };
            return vec![edit(at(site.span.start), &before), edit(at(site.last.end), &after)];
        }
        Role::CachedWrite => "syncwr",
        Role::CachedRead => "syncrd",
        Role::Write | Role::AfterWrite { .. } => match &source.text[site.span.range()] {
            "slocked" => "locked",
            _ if kinds.contains(&FenceKind::Lock) => "locked write",
            _ => "slocked write",
        },
    };
    vec![edit(site.span, word)]
}

fn place_of(site: &Site) -> Place {
    (site.span, site.last, site.side())
}

fn processes_by_place<'a>(sites: impl Iterator<Item = &'a Site>) -> BTreeMap<Place, BTreeSet<usize>> {
    let mut processes = BTreeMap::<_, BTreeSet<_>>::new();
    sites.for_each(|site| _ = processes.entry(place_of(site)).or_default().insert(site.process));
    processes
}

fn sharing_note(line: u32, sharing: &BTreeSet<usize>, needing: &BTreeSet<usize>) -> Option<String> {
    let names = |processes: &BTreeSet<usize>| Vec::from_iter(processes.iter().map(|at| format!("P{at}"))).join(", ");
    let need =
        if needing == sharing { "each needs it".into() } else { format!("the set has it only for {}", names(needing)) };
    (sharing.len() > 1).then(|| {
        format!("line {line} serves several processes ({}), so its fence applies to all; {need}", names(sharing))
    })
}
