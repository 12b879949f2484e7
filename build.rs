//! Lists what the workbench offers, for `cli/serve.rs` to embed: the example programs, and the manual as HTML.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use std::error::Error;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Suites and generators also live among the examples.
const NOT_PROGRAMS: [&str; 3] = ["toml", "rs", "md"];

fn main() -> Result<(), Box<dyn Error>> {
    let [project, out] = ["CARGO_MANIFEST_DIR", "OUT_DIR"].map(|name| std::env::var_os(name).map(PathBuf::from));
    let (project, out) = project.zip(out).ok_or("this script is for Cargo to run")?;
    println!("cargo::rerun-if-changed=examples\ncargo::rerun-if-changed=docs");

    let mut examples = String::new();
    for (path, file) in files_in(&project.join("examples"))? {
        if file.extension().is_some_and(|extension| NOT_PROGRAMS.iter().all(|it| extension != *it)) {
            examples += &format!("Example {{ path: {path:?}, text: include_str!({file:?}) }},\n");
        }
    }
    std::fs::write(out.join("examples.rs"), format!("&[\n{examples}]"))?;

    let mut manual = String::new();
    for (path, mut file) in files_in(&project.join("docs"))? {
        if path.ends_with(".md") && !path.contains('/') {
            std::fs::write(out.join(&path), page(&std::fs::read_to_string(&file)?))?;
            file = out.join(&path);
        } else if !path.starts_with("images/") {
            continue;
        }
        manual += &format!("({path:?}, include_bytes!({file:?})),\n");
    }
    Ok(std::fs::write(out.join("manual.rs"), format!("&[\n{manual}]"))?)
}

/// Each with its path from the folder.
fn files_in(folder: &Path) -> Result<Vec<(String, PathBuf)>, Box<dyn Error>> {
    let is_visible = |entry: &DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let file = entry?.into_path();
        if file.is_file() {
            files.push((file.strip_prefix(folder)?.to_string_lossy().replace('\\', "/"), file));
        }
    }
    Ok(files)
}

fn page(markdown: &str) -> String {
    let mut events = Vec::from_iter(Parser::new_ext(markdown, Options::ENABLE_TABLES));
    for at in 0..events.len() {
        let (event, rest) = events[at..].split_first_mut().expect("the index is in range");
        match event {
            Event::Start(Tag::Heading { id, .. }) => *id = Some(anchor(rest).into()),
            // Only the manual is served, so a link out of it stays as text.
            Event::Start(Tag::Link { dest_url, .. }) if dest_url.starts_with("../") => {
                *event = Event::Text("".into());
                let end = rest.iter_mut().find(|event| matches!(event, Event::End(TagEnd::Link)));
                end.into_iter().for_each(|end| *end = Event::Text("".into()));
            }
            _ => {}
        }
    }
    let title = markdown.lines().next().unwrap_or_default().trim_start_matches("# ");
    let mut html = format!(
        r#"<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title} · Fencewright</title><link rel="icon" href="../assets/icon.svg">
<link rel="stylesheet" href="../assets/styles/manual.css"><nav><a href="README.md">Fencewright manual</a></nav><main>"#
    );
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    html + "</main></html>\n"
}

/// Of the heading that these events continue, as code hosts make it.
fn anchor(events: &[Event<'_>]) -> String {
    let heading = events.iter().take_while(|event| !matches!(event, Event::End(TagEnd::Heading(_))));
    let words = heading
        .filter_map(|event| if let Event::Text(text) | Event::Code(text) = event { Some(&**text) } else { None });
    String::from_iter(words)
        .to_lowercase()
        .replace(' ', "-")
        .replace(|it: char| !it.is_alphanumeric() && it != '-' && it != '_', "")
}
