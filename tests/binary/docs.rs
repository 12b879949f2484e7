//! The commands in the README and the manual run, and print what is shown below them.

use fencewright_testkit::pages::{assert_shows, commands};
use fencewright_testkit::process::{Process, Sandbox};
use std::path::Path;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const SPELLINGS: [&str; 3] = ["cargo run --profile quick -- ", "target/quick/fencewright ", "fencewright "];
const USUAL_ADDRESS: &str = "127.0.0.1:7400";

fn blocks(page: &str) -> Vec<Vec<(String, Vec<String>)>> {
    commands(&std::fs::read_to_string(Path::new(PROJECT).join(page)).unwrap())
}

/// `.ci/run` installs one.
fn lacks_compiler(command: &str) -> bool {
    command.contains("examples/c/") && std::process::Command::new("clang").arg("--version").output().is_err()
}

/// Our arguments, unless the command needs another program or a shell.
fn arguments(command: &str) -> Option<&str> {
    let arguments = SPELLINGS.iter().find_map(|spelling| command.strip_prefix(spelling))?;
    (!lacks_compiler(command) && !arguments.contains(['$', '~', '>', '|']) && !arguments.contains("-a pb"))
        .then_some(arguments)
}

/// Returns how many commands ran. A coordinator takes a free port, which then stands for the usual one.
fn follow(page: &str) -> usize {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    Process::start(sandbox.script(r#"cp -R "$1/examples" ."#).arg(PROJECT), "").wait().expect(0, &[]);
    let text = std::fs::read_to_string(Path::new(PROJECT).join(page)).unwrap();
    for (name, rest) in text.split("Save this as `").skip(1).filter_map(|rest| rest.split_once('`')) {
        sandbox.write(name, rest.split("```").nth(1).unwrap().split_once('\n').unwrap().1);
    }
    // With more threads a search may come upon another witness.
    sandbox.write("fencewright.toml", "threads = 1");
    let (mut servers, mut url, mut count) = (Vec::new(), String::new(), 0);
    let can_run = |command: &str| arguments(command).is_some() || command.starts_with("cp ");
    let blocks = blocks(page).into_iter().filter(|block| block.iter().all(|(command, _)| can_run(command)));
    for (command, shown) in blocks.flatten() {
        if command.starts_with("cp ") {
            Process::start(&mut sandbox.script(&command), "").wait().expect(0, &[]);
            continue;
        }
        let line =
            arguments(&command).unwrap().trim_end_matches(" &").replace(&format!("http://{USUAL_ADDRESS}"), &url);
        match line.split(' ').next().unwrap() {
            "coordinator" | "ui" => {
                servers.push(sandbox.start(&format!("{line} --listen 127.0.0.1:0")));
                url = servers.last_mut().unwrap().wait_for("listening on ");
            }
            "worker" => {
                servers.push(sandbox.start(&format!("{line} --cluster {url}")));
                servers.last_mut().unwrap().wait_for("joined ");
            }
            // A machine under load must not count as a regression.
            "batch" => {
                let status = if shown.iter().any(|line| line.starts_with("FAIL")) { 3 } else { 0 };
                assert_shows(&sandbox.run(&format!("{line} --slowdown 1e9")).expect(status, &[]).out, &shown);
            }
            _ => assert_shows(&sandbox.run(&line).expect(0, &[]).out, &shown),
        }
        count += 1;
    }
    count
}

#[test]
fn the_commands_of_the_readme_do_what_it_shows() {
    let ours = blocks("README.md")
        .concat()
        .into_iter()
        .filter(|(command, _)| !command.starts_with("cargo install") && !command.starts_with("cargo test"))
        .filter(|(command, _)| !lacks_compiler(command));
    assert_eq!(follow("README.md"), ours.count());
}

#[test]
fn the_commands_of_the_manual_do_what_it_shows() {
    for page in [
        "tutorial",
        "usage",
        "language",
        "models",
        "litmus",
        "civl",
        "atomicity",
        "cache",
        "certificates",
        "batch",
        "cluster",
        "workbench",
    ] {
        assert!(follow(&format!("docs/{page}.md")) > 0, "{page}");
    }
    assert!(follow("docs/c.md") > 0 || lacks_compiler("examples/c/"));
}

#[test]
fn every_link_between_pages_leads_to_a_heading() {
    let pages = std::fs::read_dir(Path::new(PROJECT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages.filter(|page| page.is_file()).chain([Path::new(PROJECT).join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| link.contains(".md") || link.starts_with('#')) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target = std::fs::read_to_string(target).unwrap_or_else(|_| panic!("{link} in {}", page.display()));
            let slug = |heading: &str| heading.to_lowercase().replace(' ', "-").replace([',', '`'], "");
            let mut headings =
                target.lines().filter_map(|line| line.split_once("# ")).map(|(_, heading)| slug(heading));
            assert!(anchor.is_empty() || headings.any(|heading| heading == anchor), "{link} in {}", page.display());
        }
    }
}

#[test]
fn the_contents_list_every_page() {
    let contents = include_str!("../../docs/README.md");
    for page in std::fs::read_dir(Path::new(PROJECT).join("docs")).unwrap().map(|entry| entry.unwrap().file_name()) {
        let page = page.to_string_lossy();
        assert!(!page.ends_with(".md") || page == "README.md" || contents.contains(&format!("({page})")), "{page}");
    }
}

#[test]
fn completions_and_manual_pages_know_the_commands_and_ignore_the_settings() {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    sandbox.write("fencewright.toml", "broken");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        sandbox.run(&format!("completions {shell}")).expect(0, &["fencins", "words-per-block"]);
    }
    sandbox.run("man").expect(0, &[".TH fencewright 1", "fencewright\\-fencins(1)", "Exit status"]);
    sandbox.run("man nothing").expect(1, &["no command `nothing`"]);
    sandbox.run("man --dir new/man1").expect(0, &[]);
    assert_eq!(
        sandbox.read("new/man1/fencewright-reach.1"),
        sandbox.run("man reach").expect(0, &["\\-\\-certificate"]).out
    );
}
