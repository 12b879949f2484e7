//! Reads the command line as Memorax does: options may stand before the command, and `-o1` is one option.

use crate::arguments::Arguments;
use crate::commands::{civl, litmus};
use clap::{CommandFactory, FromArgMatches};
use std::cell::LazyCell;
use std::ffi::OsString;

pub(crate) fn parse(mut words: Vec<OsString>) -> Result<Arguments, clap::Error> {
    let mut grammar = Arguments::command();
    words
        .iter_mut()
        .take_while(|word| *word != "--")
        .filter(|word| *word == "-o1")
        .for_each(|word| *word = "--only-one".into());
    if let Some(position) = command_position(&grammar, &words) {
        words[1..=position].rotate_right(1);
        let rest = words.split_off(2);
        words.extend(match words[1].to_str() {
            Some("litmus") => litmus::respell(rest),
            Some("civl") => civl::respell(rest),
            _ => rest,
        });
    }
    Arguments::from_arg_matches_mut(&mut grammar.try_get_matches_from_mut(words)?)
}

/// Options may stand before the command, so it is the first word that names one and is no option's value.
fn command_position(grammar: &clap::Command, words: &[OsString]) -> Option<usize> {
    let whole = LazyCell::new(|| {
        let mut whole = grammar.clone();
        whole.build();
        whole
    });
    let takes_value = |word: &str| {
        let mut options = whole.get_subcommands().chain([grammar]).flat_map(clap::Command::get_arguments);
        options.any(|option| {
            let is_long = word.strip_prefix("--").is_some_and(|name| option.get_long() == Some(name));
            option.get_action().takes_values()
                && (is_long || option.get_short().is_some_and(|short| word == format!("-{short}")))
        })
    };
    let is_command = |&position: &usize| {
        grammar.find_subcommand(&words[position]).is_some()
            && (position == 1 || !words[position - 1].to_str().is_some_and(takes_value))
    };
    (1..words.len()).take_while(|&position| words[position] != "help").find(is_command)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arguments::Command;
    use crate::commands::rmm::{Fencins, Model};

    fn parse_line(line: &str) -> Command {
        parse(line.split(' ').map(OsString::from).collect()).unwrap().command
    }

    #[test]
    fn no_two_flags_of_a_command_clash() {
        Arguments::command().debug_assert();
    }

    #[test]
    fn options_may_stand_before_the_command() {
        let Command::Fencins(Fencins { apply, fences, program }) =
            parse_line("f --apply reach -o1 -vv --rff fencins -a sc status")
        else {
            panic!()
        };
        assert_eq!((apply.unwrap(), program.file.unwrap()), ("reach".into(), "status".into()));
        assert!(fences.only_one && matches!(program.search.abstraction, Some(Model::Sc)));
    }
}
