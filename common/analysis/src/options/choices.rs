//! How to run a task, as far as the flags, a part of a suite or the settings say.

use super::{Declaration, Options};
use clap::error::ErrorKind;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use fencewright_common::Limits;
use std::any::Any;
use std::marker::PhantomData;
use std::rc::Rc;

/// Sets one option of one analysis, and means nothing to the others.
#[derive(Clone)]
pub struct Choice(pub(super) Rc<Setter>);

type Setter = dyn Fn(&mut dyn Any);

impl Choice {
    /// About the table `T`.
    pub fn new<T: 'static>(set: impl Fn(&mut T) + 'static) -> Self {
        Self(Rc::new(move |table| table.downcast_mut().into_iter().for_each(&set)))
    }
}

/// What is `None` is left to a weaker source of choices.
#[derive(Clone, Default)]
pub struct Choices {
    /// Its name.
    pub analysis: Option<&'static str>,
    /// Whether to spread each search from its first step.
    pub shard: Option<bool>,
    /// Each is chosen by itself.
    pub limits: Limits,
    /// The strongest last.
    pub options: Vec<Choice>,
}

impl Choices {
    /// These, and those of `under` where these say nothing.
    #[must_use]
    pub fn over(self, under: &Self) -> Self {
        Self {
            analysis: self.analysis.or(under.analysis),
            shard: self.shard.or(under.shard),
            limits: self.limits.over(&under.limits),
            options: under.options.iter().cloned().chain(self.options).collect(),
        }
    }
}

impl FromIterator<Choice> for Choices {
    fn from_iter<I: IntoIterator<Item = Choice>>(options: I) -> Self {
        Self { options: options.into_iter().collect(), ..Self::default() }
    }
}

/// The flags of the options `O`, to be flattened into a command's arguments.
pub struct Flags<O>(Vec<Choice>, PhantomData<O>);

impl<O> Flags<O> {
    /// What the flags that were given say.
    pub fn choices(&self) -> impl Iterator<Item = Choice> {
        self.0.iter().cloned()
    }
}

impl<O: Options> Args for Flags<O> {
    fn augment_args(command: Command) -> Command {
        command.args(O::declarations().iter().map(Declaration::flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<O: Options> FromArgMatches for Flags<O> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let choices = Declaration::read_flags(&O::declarations(), matches);
        Ok(Self(choices.map_err(|problem| clap::Error::raw(ErrorKind::ValueValidation, problem))?, PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| self.0.extend(flags.0))
    }
}
