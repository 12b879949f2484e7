//! `completions` and `man`, both made from the grammar of the command line.

use crate::arguments::{EPILOGUE, Man};
use crate::command_line::grammar;
use clap::Command;
use clap_complete::Shell;
use clap_mangen::roff::{Roff, roman};
use fencewright_analysis::Catalog;
use fencewright_analysis::command::files::Target;
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_common::text::shown;

pub(crate) fn completions(catalog: Catalog, shell: Shell) -> Result<Exit> {
    // The generator panics if it cannot write, so it does not get the pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut grammar(catalog), "fencewright", &mut script);
    output::print(&script).map(|()| Exit::Finished)
}

pub(crate) fn man(catalog: Catalog, Man { command, dir }: Man) -> Result<Exit> {
    let mut grammar = grammar(catalog).disable_help_subcommand(true);
    grammar.build();
    match (command, dir) {
        (_, Some(dir)) => {
            std::fs::create_dir_all(&dir)
                .map_err(|error| Error(format!("cannot make the folder {}: {error}", shown(&dir))))?;
            for command in grammar.get_subcommands().chain([&grammar]) {
                let (name, text) = page(command)?;
                Target::new(&dir.join(name))?.write(&text)?;
            }
            output::note(&format!("wrote the pages to {}", shown(&dir)));
        }
        (Some(name), None) => {
            let command =
                grammar.find_subcommand(&name).ok_or_else(|| Error(format!("there is no command `{name}`")))?;
            output::print(&page(command)?.1)?;
        }
        (None, None) => output::print(&page(&grammar)?.1)?,
    }
    Ok(Exit::Finished)
}

/// Its file's name, and its text in roff.
fn page(command: &Command) -> Result<(String, Vec<u8>)> {
    let page = clap_mangen::Man::new(command.clone()).source(format!("fencewright {}", fencewright_proto::VERSION));
    let mut text = Vec::new();
    page.render_title(&mut text)?;
    page.render_name_section(&mut text)?;
    // The generator's own synopsis lists every option, and none of their values.
    let usage = command.clone().render_usage().to_string().replace("Usage: ", "");
    section("SYNOPSIS", &usage).to_writer(&mut text)?;
    page.render_options_section(&mut text)?;
    if command.has_subcommands() {
        page.render_subcommands_section(&mut text)?;
        section("SETTINGS AND EXIT STATUS", EPILOGUE).to_writer(&mut text)?;
    } else {
        section("SEE ALSO", "fencewright(1), for settings and the exit status").to_writer(&mut text)?;
    }
    Ok((page.get_filename(), text))
}

fn section(heading: &str, text: &str) -> Roff {
    let mut section = Roff::new();
    section.control("SH", [heading]).text([roman(text)]);
    section
}
