//! The analyses of a binary, without their types.

use crate::command::AnyCommand;
use crate::findings::AnyFinding;
use crate::gather::has_extension;
use crate::options::{Choices, Declaration, Options};
use crate::{Analysis, Instance, TaskMaker};
use fencewright_common::{Budget, Expectation, Failure, Report, Task, TaskOptions, Verdict};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::Path;

/// All that a binary can analyse.
#[derive(Clone, Copy)]
pub struct Catalog(pub &'static [Language]);

/// One kind of input, and what can be done with it.
#[derive(Clone, Copy)]
pub struct Language {
    /// In the plural, as a heading in the help.
    pub title: &'static str,
    /// In the order of the help.
    pub analyses: &'static [AnyAnalysis],
    /// Further commands, which make no task.
    pub tools: &'static [AnyCommand],
    /// The workbench's scripts for it, with their paths. The first exports a `Page` for each analysis, by its name.
    pub scripts: &'static [(&'static str, &'static str)],
}

/// An [`Analysis`], which says what each field means.
#[allow(missing_docs)]
pub struct AnyAnalysis {
    pub name: &'static str,
    pub extensions: &'static [&'static str],
    pub verdicts: &'static [Verdict],
    pub finds_fences: bool,
    pub command: AnyCommand,
    pub finding: AnyFinding,
    pub declarations: fn() -> Vec<Declaration>,
    pub check: fn(&Choices) -> Result<(), String>,
    pub maker: fn(Catalog, &Choices) -> TaskMaker,
    pub text: fn(&Report) -> String,
    pub stated_result: fn(&Task) -> Expectation,
    pub prepare: fn(&Task, &Budget) -> AnyInstance,
    gather_for_typed: fn(&Task) -> Option<TaskOptions>,
    search_context: fn(&TaskOptions) -> Result<Vec<u8>, String>,
    /// The keys that it reads in a task's options, if they hold what it expects.
    keys_in: fn(&TaskOptions) -> Result<Vec<&'static str>, String>,
}

type AnyInstance = Result<Box<dyn Instance>, Failure>;

impl AnyAnalysis {
    /// For the list of a [`Language`].
    pub const fn of<A: Analysis>() -> Self {
        Self {
            name: A::NAME,
            extensions: A::EXTENSIONS,
            verdicts: A::VERDICTS,
            finds_fences: A::FINDS_FENCES,
            command: AnyCommand::of::<A::Command>(A::NAME),
            finding: AnyFinding::of::<A>(),
            declarations: A::Options::declarations,
            check: |choices| A::check(A::Options::chosen(choices)),
            maker: TaskMaker::new::<A>,
            text: A::text,
            stated_result: A::stated_result,
            gather_for_typed: |task| {
                A::gather_for_typed(A::Options::read(&task.options).ok()?, &task.source).map(|it| it.in_task())
            },
            search_context: |options| Ok(A::search_context(&A::Options::read(options)?)),
            prepare: |task, budget| {
                let options = A::Options::read(&task.options).map_err(Failure::Invalid)?;
                Ok(Box::new(A::prepare(task, options, budget)?))
            },
            keys_in: |options| A::Options::read(options).map(|_| A::Options::keys()),
        }
    }
}

impl Language {
    /// For an analysis of the same catalog.
    pub fn has(&self, analysis: &AnyAnalysis) -> bool {
        self.analyses.iter().any(|own| std::ptr::eq(own, analysis))
    }

    fn commands(&self) -> impl Iterator<Item = &'static AnyCommand> + use<> {
        self.analyses.iter().map(|analysis| &analysis.command).chain(self.tools)
    }

    /// The options of its analyses, each once.
    pub fn declarations(&self) -> Vec<Declaration> {
        let mut all = Vec::<Declaration>::new();
        for declaration in self.analyses.iter().flat_map(|analysis| (analysis.declarations)()) {
            if all.iter().all(|known| known.id() != declaration.id()) {
                all.push(declaration);
            }
        }
        all
    }
}

impl Catalog {
    /// Of all languages, in order.
    pub fn analyses(self) -> impl Iterator<Item = &'static AnyAnalysis> {
        self.0.iter().flat_map(|language| language.analyses)
    }

    /// The names of the analyses, each once. Two languages may each have one of a name, such as `fencins`.
    pub fn names(self) -> Vec<&'static str> {
        first_of_each(self.analyses(), |analysis| analysis.name).map(|analysis| analysis.name).collect()
    }

    /// The analyses' own, and the tools. Of two with one name, that for the file.
    pub fn commands(self, file: Option<&Path>) -> impl Iterator<Item = &'static AnyCommand> {
        let own = file.and_then(|file| self.language_of(file));
        let preferred = move |command: &'static AnyCommand| {
            own.and_then(|own| own.commands().find(|it| it.name == command.name)).unwrap_or(command)
        };
        first_of_each(self.0.iter().flat_map(Language::commands), |command| command.name).map(preferred)
    }

    /// The options of all analyses, each once. Those of two languages that have one key are [one](Declaration::joined).
    pub fn declarations(self) -> Vec<Declaration> {
        let mut all = Vec::<Declaration>::new();
        for declaration in self.0.iter().flat_map(Language::declarations) {
            match all.iter().position(|known| (known.table, known.key) == (declaration.table, declaration.key)) {
                Some(at) => {
                    let joined = all.remove(at).joined(declaration);
                    all.insert(at, joined);
                }
                None => all.push(declaration),
            }
        }
        all
    }

    fn language_of(self, file: &Path) -> Option<&'static Language> {
        self.0.iter().find(|language| language.analyses.iter().any(|it| has_extension(file, it.extensions)))
    }

    /// Of two analyses with this name, that of the file's language.
    pub fn named_for(self, name: &str, file: impl AsRef<Path>) -> Result<&'static AnyAnalysis, String> {
        let own =
            self.language_of(file.as_ref()).and_then(|language| language.analyses.iter().find(|it| it.name == name));
        own.map_or_else(|| self.named(name), Ok)
    }

    /// The error lists the names that there are.
    pub fn named(self, name: &str) -> Result<&'static AnyAnalysis, String> {
        self.analyses().find(|analysis| analysis.name == name).ok_or_else(|| {
            let names = self.names().join("`, `");
            format!("unknown variant `{name}`, expected one of `{names}`")
        })
    }

    /// Whether the command is one of those of the file's language. A file of no known language suits any.
    pub fn suits(self, command: &str, file: &Path) -> bool {
        self.language_of(file).is_none_or(|language| language.commands().any(|it| it.name == command))
    }

    /// For a message: `.rmm, .litmus`.
    pub fn known_extensions(self) -> String {
        Vec::from_iter(self.analyses().flat_map(|analysis| analysis.extensions).map(|it| format!(".{it}"))).join(", ")
    }

    /// What a file is taken for when nothing else is said.
    pub fn for_path(self, path: &Path) -> Option<&'static AnyAnalysis> {
        self.analyses().find(|analysis| has_extension(path, analysis.extensions))
    }

    /// See [`Analysis::search_context`].
    pub fn search_context(self, task: &Task) -> Result<Vec<u8>, String> {
        (self.named_for(&task.analysis, &task.source.name)?.search_context)(&task.options)
    }

    /// See [`Analysis::gather_for_typed`]. `None` if the task stays as it is.
    pub fn gather_for_typed(self, task: Task) -> Option<Task> {
        let own = (self.named_for(&task.analysis, &task.source.name).ok()?.gather_for_typed)(&task)?.own;
        Some(Task { options: TaskOptions { own, ..task.options }, ..task })
    }

    /// Reads a client's task, unless its analysis or an option is unknown here.
    /// It may carry the options of other analyses.
    pub fn admit(self, json: &str) -> Result<Task, String> {
        // If the analysis is a later release's, that says more than any of its fields does.
        let json: Value = serde_json::from_str(json).map_err(|error| error.to_string())?;
        json["analysis"].as_str().map(|name| self.named(name)).transpose()?;
        let task: Task = serde_json::from_value(json).map_err(|error| error.to_string())?;
        let known: Vec<_> = self.analyses().map(|it| (it.keys_in)(&task.options)).collect::<Result<_, _>>()?;
        let known = BTreeSet::from_iter(known.into_iter().flatten().chain(["shard", "export"]));
        match task.options.own.keys().find(|key| !known.contains(key.as_str())) {
            Some(key) => {
                Err(format!("unknown field `{key}`, expected one of `{}`", Vec::from_iter(known).join("`, `")))
            }
            None => Ok(task),
        }
    }
}

fn first_of_each<T>(items: impl Iterator<Item = T>, name: impl Fn(&T) -> &'static str) -> impl Iterator<Item = T> {
    let mut seen = BTreeSet::new();
    items.filter(move |item| seen.insert(name(item)))
}
