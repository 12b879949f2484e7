//! The grammar of the command line, and reading it as Memorax does: options may stand before the command.

use crate::arguments::{Arguments, Batch, Command};
use crate::directions::{command_for, is_option};
use clap::{ArgMatches, Args, FromArgMatches, Subcommand};
use fencewright_analysis::Catalog;
use fencewright_analysis::command::AnyCommand;
use fencewright_common::Verdict;
use std::cell::LazyCell;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// A command, with its own arguments.
pub(crate) enum Invocation {
    Listed(&'static AnyCommand, ArgMatches),
    BuiltIn(Box<Command>, ArgMatches),
}

/// Also returns the value of `--config`.
pub(crate) fn parse(catalog: Catalog, mut words: Vec<OsString>) -> Result<(Invocation, Option<PathBuf>), clap::Error> {
    let called = words.first().and_then(|program| Path::new(program).file_stem()?.to_str());
    if let Some(command) = catalog.commands(None).find(|command| called.is_some() && command.stands_in_for == called) {
        words.splice(..1, ["fencewright".into(), command.name.into()]);
    }
    if let Some(command) = implied_command(catalog, &words) {
        words.insert(1, command.into());
    }
    let file = input_among(catalog, &words);
    let grammar =
        if words.iter().any(|word| word == "batch") { grammar(catalog) } else { outline(catalog, file.as_deref()) };
    // To Memorax `-o1` is one option, and not `-o` with a value.
    let options = words.iter_mut().take_while(|word| *word != "--");
    options.filter(|word| *word == "-o1").for_each(|word| *word = "--only-one".into());
    let listed = |name: &OsStr| catalog.commands(file.as_deref()).find(|command| name == command.name);
    if let Some(position) = command_position(&grammar, &words) {
        words[1..=position].rotate_right(1);
        if let Some(command) = listed(&words[1]) {
            let rest = words.split_off(2);
            words.extend((command.respell)(rest));
        }
    }
    let mut matches = grammar.try_get_matches_from(words)?;
    let config = matches.remove_one("config");
    let own = |mut matches: ArgMatches| matches.remove_subcommand().unwrap_or_default().1;
    let invocation = match matches.subcommand_name().and_then(|name| listed(name.as_ref())) {
        Some(command) => Invocation::Listed(command, own(matches)),
        None => Invocation::BuiltIn(Command::from_arg_matches(&matches)?.into(), own(matches)),
    };
    Ok((invocation, config))
}

/// All commands with all their flags.
pub(crate) fn grammar(catalog: Catalog) -> clap::Command {
    outline(catalog, None).mut_subcommand("batch", |batch| {
        let is_deciding = |name: &&str| catalog.named(name).is_ok_and(|analysis| analysis.verdicts != [Verdict::Done]);
        let mut names = Vec::from_iter(catalog.names().into_iter().filter(is_deciding).map(|name| format!("`{name}`")));
        let last = names.pop().unwrap_or_default();
        let names = if names.is_empty() { last } else { format!("{} or {last}", names.join(", ")) };
        let help = format!("{names} [default: by each file's extension]");
        let batch = Batch::augment_args(batch).mut_arg("analysis", |flag| flag.help(help));
        let all = Vec::from_iter(catalog.declarations().into_iter().filter(|option| option.is_in_batch));
        catalog.0.iter().fold(batch, |batch, language| {
            let options = language.declarations().into_iter().filter(|option| option.is_in_batch);
            options.fold(batch.next_help_heading(language.title), |batch, option| {
                let owner = all.iter().find(|it| it.id() == option.id()).unwrap_or(&option).flag_owner(&all);
                if batch.get_arguments().all(|flag| *flag.get_id() != owner.id()) {
                    // `--model` is another option's here; see `Declaration::read_borrowed_flag`.
                    let flag = owner.flag();
                    let is_taken = |alias: &&str| all.iter().any(|other| other.flag().get_long() == Some(alias));
                    let has_taken_alias = flag.get_all_aliases().unwrap_or_default().iter().any(is_taken);
                    return batch.arg(if has_taken_alias { flag.alias(None) } else { flag });
                }
                batch.mut_arg(owner.id(), |flag| {
                    let [first, own] = [&flag, &option.flag()].map(|it| it.get_help().cloned().unwrap_or_default());
                    flag.help(format!("{first}\n{}: {own}", language.title))
                })
            })
        })
    })
}

/// Without the many flags of `batch`, which shortens the start of every other command.
fn outline(catalog: Catalog, file: Option<&Path>) -> clap::Command {
    let commands = catalog.commands(file).map(AnyCommand::grammar);
    Arguments::augment_args(clap::Command::new("fencewright").subcommands(commands))
}

/// `fencewright FILE` runs the file's analysis, and so does `fencewright -a pso FILE`.
fn implied_command(catalog: Catalog, words: &[OsString]) -> Option<&'static str> {
    let is_built_in = |word: &OsString| word == "help" || word.to_str().is_some_and(Command::has_subcommand);
    let is_command = |word: &OsString| is_built_in(word) || catalog.commands(None).any(|command| word == command.name);
    match words.get(1)? {
        first if is_command(first) => None,
        first if !is_option(first) => command_for(catalog, first.as_ref()),
        _ if words[1..].iter().any(is_command) => None,
        _ => command_for(catalog, &input_among(catalog, words)?),
    }
}

/// The word that seems to name the input, by whose language a command such as `fencins` has its flags. One that follows
/// an option may be that option's value.
fn input_among(catalog: Catalog, words: &[OsString]) -> Option<PathBuf> {
    let pairs = words.windows(2).take_while(|pair| pair[1] != "--");
    let files = pairs.filter(|pair| !is_option(&pair[1]) && catalog.for_path(pair[1].as_ref()).is_some());
    files.min_by_key(|pair| (!Path::new(&pair[1]).exists(), is_option(&pair[0]))).map(|pair| pair[1].clone().into())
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
    use fencewright_analyses::CATALOG;
    use fencewright_analysis::options::{Flags, Options};
    use fencewright_rmm_analyses::options::{FenceOptions, SearchOptions};

    #[test]
    fn no_two_flags_of_a_command_clash() {
        grammar(CATALOG).debug_assert();
    }

    #[test]
    fn options_may_stand_before_the_command() {
        let words = "f --apply reach -o1 -vv --rff fencins -a sc status".split(' ').map(OsString::from).collect();
        let Ok((Invocation::Listed(AnyCommand { name: "fencins", .. }, matches), _)) = parse(CATALOG, words) else {
            panic!()
        };
        let path = |id| matches.get_one::<PathBuf>(id).unwrap().clone();
        assert_eq!((path("apply"), path("file")), ("reach".into(), "status".into()));
        let flags = Flags::<(SearchOptions, FenceOptions)>::from_arg_matches(&matches).unwrap();
        let (search, fences): (SearchOptions, FenceOptions) = Options::chosen(&flags.choices().collect());
        assert!(fences.only_one && search.model.name() == "sc");
    }
}
