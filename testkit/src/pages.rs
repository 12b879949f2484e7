//! The commands that a page of the manual shows.

/// Each command of a page's `console` blocks, with the lines below it, by block.
pub fn commands(page: &str) -> Vec<Vec<(String, Vec<String>)>> {
    let block = |rest: &str| {
        let commands = rest.split("\n```").next().unwrap().split("\n$ ").skip(1);
        let parts = commands.map(|command| command.lines().map(str::to_owned));
        parts.map(|mut lines| (lines.next().unwrap(), lines.collect())).collect()
    };
    page.split("```console").skip(1).map(block).collect()
}

/// In order, and with `...` for anything.
pub fn assert_shows(printed: &str, shown: &[String]) {
    let mut rest = printed;
    for part in shown.iter().filter(|line| !line.starts_with("Time ")).flat_map(|line| line.split("...")) {
        rest = rest.split_once(part.trim()).unwrap_or_else(|| panic!("no {part:?} in its place in:\n{printed}")).1;
    }
}
