//! How to run a task, as far as the flags, a part of a suite or the settings say.

use super::{Declaration, Options};
use clap::error::ErrorKind;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use fencewright_common::{Budget, Limits};
use std::any::Any;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

/// Sets one option of one analysis, and means nothing to the others.
#[derive(Clone)]
pub struct Choice(pub(super) Rc<Setter>);

type Setter = dyn Fn(&mut dyn Any);

impl Choice {
    /// About the table `T`.
    pub fn new<T: 'static>(set: impl Fn(&mut T) + 'static) -> Self {
        Self(Rc::new(move |table| table.downcast_mut().into_iter().for_each(&set)))
    }

    /// If it suits only some languages, the error for the others will say where it was given.
    #[must_use]
    pub fn given_at(self, place: impl FnOnce() -> String) -> Self {
        let mut own = Refusals::default();
        (self.0)(&mut own);
        own.0.retain(|_, why| why.is_some());
        if own.0.is_empty() {
            return self;
        }
        let place = place();
        own.0.values_mut().flatten().for_each(|why| *why += &format!(" (at {place})"));
        Self::all([self, Self::new(move |all: &mut Refusals| all.0.extend(own.0.clone()))].into_iter())
    }

    /// One after the other.
    pub(super) fn all(choices: impl Iterator<Item = Self>) -> Self {
        let choices = Vec::from_iter(choices);
        Self(Rc::new(move |table| choices.iter().for_each(|Self(set)| set(table))))
    }
}

/// By their paths in a task, the options whose strongest value suits only another language, each with the reason.
#[derive(Default)]
pub(super) struct Refusals(BTreeMap<[&'static str; 2], Option<String>>);

impl Refusals {
    /// What an option has made of a value.
    pub(super) fn choices(
        (path, outcome): ([&'static str; 2], Result<Choice, String>),
    ) -> impl Iterator<Item = Choice> {
        let refusal = outcome.as_ref().err().cloned();
        outcome.into_iter().chain([Choice::new(move |all: &mut Self| _ = all.0.insert(path, refusal.clone()))])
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
    /// Fails if one of these options has been given a value that is only for another language.
    pub(crate) fn suit<O: Options>(&self) -> Result<(), String> {
        let mut refusals = Refusals::default();
        self.options.iter().for_each(|Choice(set)| set(&mut refusals));
        let mut refused = refusals.0.into_iter().filter_map(|(path, why)| Some((path, why?)));
        let own = refused.find(|(path, _)| O::declarations().iter().any(|option| option.path == *path));
        own.map_or(Ok(()), |([_, key], why)| Err(format!("`{key}` does not suit this kind of file: {why}")))
    }

    /// Reading and compiling may take as long as running.
    pub fn reading_budget(&self, whole: &Budget) -> Budget {
        let Limits { seconds, .. } = self.limits;
        whole.within(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).unwrap_or(Duration::MAX))
    }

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
        let choices = Declaration::read_flags(&O::declarations(), matches, Path::new(""));
        Ok(Self(choices.map_err(|problem| clap::Error::raw(ErrorKind::ValueValidation, problem))?, PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| self.0.extend(flags.0))
    }
}
