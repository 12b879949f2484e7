//! The analyses of a binary, without their types.

use crate::command::AnyCommand;
use crate::findings::AnyFinding;
use crate::options::{Choices, Declaration, Options};
use crate::{Analysis, Instance, TaskMaker};
use fencewright_common::{Budget, Expectation, Failure, Task, TaskOptions, Verdict};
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
    pub maker: fn(&Choices) -> TaskMaker,
    pub stated_result: fn(&Task) -> Expectation,
    pub prepare: fn(&Task, &Budget) -> AnyInstance,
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
            stated_result: A::stated_result,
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

    /// The analyses' own, and the tools.
    pub fn commands(self) -> impl Iterator<Item = &'static AnyCommand> {
        self.0.iter().flat_map(|language| language.analyses.iter().map(|it| &it.command).chain(language.tools))
    }

    /// The options of all analyses, each once.
    pub fn declarations(self) -> Vec<Declaration> {
        self.0.iter().flat_map(Language::declarations).collect()
    }

    /// The error lists the names that there are.
    pub fn named(self, name: &str) -> Result<&'static AnyAnalysis, String> {
        self.analyses().find(|analysis| analysis.name == name).ok_or_else(|| {
            let names = Vec::from_iter(self.analyses().map(|analysis| format!("`{}`", analysis.name)));
            format!("unknown variant `{name}`, expected one of {}", names.join(", "))
        })
    }

    /// What a file is taken for when nothing else is said.
    pub fn for_path(self, path: &Path) -> Option<&'static AnyAnalysis> {
        self.analyses().find(|analysis| crate::gather::has_extension(path, analysis.extensions))
    }

    /// See [`Analysis::search_context`].
    pub fn search_context(self, task: &Task) -> Result<Vec<u8>, String> {
        (self.named(&task.analysis)?.search_context)(&task.options)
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
