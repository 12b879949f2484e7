//! The options of `reach` and `fencins`.

pub use crate::constants::ConstantOptions;

use clap::builder::TypedValueParser;
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use fencewright_analysis::options::Alternative;
use fencewright_analysis::options::Input::{Count, Flag, Menu, Number, Numbers, Text};
use fencewright_common::is_default;
use fencewright_explorer::race::Engine;
use fencewright_models::{Abstraction, Capabilities, Question};
use serde::{Deserialize, Serialize};

fencewright_analysis::options! {
    #[table(in_task = "", in_suite = "")]
    pub struct SearchOptions {
        /// The memory model
        #[option(one_of("MODEL", abstractions()).spelled(|flag| flag.short('a').long("abstraction").visible_alias("model")).axis(10)
            .form(Menu.labelled("Memory model").prominent()))]
        model: Abstraction = Abstraction::default(),
        /// The search; `auto` runs all side by side
        #[option(one_of("ENGINE", ENGINES).axis(20)
            .form(Menu.labelled("Search").when("model", able(|it| it.engines))))]
        engine: Engine = Engine::Auto,
        /// Give a certificate with "unreachable".
        certificate: bool = false,
        /// Under `pb`, give up after refining the abstraction so often; a negative number means no limit
        #[serde(skip_serializing_if = "is_default")]
        #[option(optional().single(refinements_flag())
            .form(Number.labelled("Refinements at most").when("model", able(|it| it.refinements))))]
        max_refinements: Option<usize> = None,
        /// Count it as a failure if a value outside its domain, or an address that names nothing, blocks a process
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch().form(Flag.labelled("Blocking by a domain fails")))]
        strict: bool = false,
    }
}

fencewright_analysis::options! {
    #[table(in_task = "fences", in_suite = "")]
    pub struct FenceOptions {
        /// Stop at the first minimal set (also -o1)
        #[serde(skip)]
        #[option(switch().not_in_suite())]
        only_one: bool = false,
        /// Stop after this many sets; 0 means all
        #[option(sets(|it, most: usize| it.max_solutions = Some(most).filter(|&most| most > 0)).one("N")
            .form(Count.labelled("Sets at most").placeholder("all")))]
        max_solutions: Option<usize> = None,
        /// `subset` (or `cheap`): no fence can be left out. `cost`: no set costs less
        #[option(one_of("SENSE", MINIMALITIES).keyed("fmin").axis(30)
            .spelled(|flag| flag.visible_alias("fencins-minimality").hide_possible_values(true))
            .form(Menu.labelled("Sets").prominent()))]
        minimality: Minimality = Minimality::Subset,
        /// Return the program with the first set in place.
        apply: bool = false,
        /// Return the program once with each of the first sets in place, as a JSON array of texts or `null`.
        #[serde(skip_serializing_if = "is_default")]
        apply_each: bool = false,
        /// Under `vips` with `--fmin cost`, what each kind costs
        #[serde(skip_serializing_if = "is_default")]
        #[option(optional().custom(costs_flag(), costs).keyed("fence_cost").by_default("1 1 1 1 1")
            .form(Numbers.labelled("Five fence costs").when("model", able(|it| it.fence_statements))
                .matching(r"(\d+[\s,]+){4}\d+", "Give the costs of fence, ssfence, llfence, syncwr and syncrd.")))]
        costs: Option<[u32; 5]> = None,
        /// Leave out each fence in whose description this is found, as in `syncrd` or `P1 before L12`
        #[serde(skip_serializing_if = "is_default")]
        #[option(optional().one("REGEX").keyed("dismiss_fence")
            .form(Text.labelled("Dismiss fences like").placeholder("regex")))]
        dismiss: Option<String> = None,
        /// Under `vips`, put a fence only where every way through a control state passes it
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch().keyed("ffbo").spelled(|flag| flag.long("fence-full-branch-only").visible_alias("ffbo"))
            .form(Flag.labelled("Fences on full branches only").when("model", able(|it| it.fence_statements))))]
        full_branch_only: bool = false,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Minimality {
    /// No fence can be taken away.
    #[serde(alias = "cheap")]
    Subset,
    /// No sufficient set costs less.
    Cost,
}

const MINIMALITIES: [Alternative; 2] = [
    Alternative { aliases: &["cheap"], ..Alternative::new("subset", "All minimal", "") },
    Alternative::new("cost", "The cheapest", ""),
];

const ENGINES: [Alternative; 4] = [
    Alternative::new("auto", "All at once", ""),
    Alternative::new("backward", "Backward", ""),
    Alternative::new("forward", "Forward", ""),
    Alternative::new("commits", "Forward over commits", ""),
];

pub(crate) fn abstractions() -> impl Iterator<Item = Alternative> {
    Abstraction::all()
        .map(Abstraction::profile)
        .map(|it| Alternative { aliases: it.aliases, ..Alternative::new(it.name, it.title, it.help) })
}

/// The names of the models that have this capability.
fn able(has: fn(&Capabilities) -> bool) -> impl Iterator<Item = &'static str> {
    Abstraction::all().filter(move |it| has(&it.profile().capabilities)).map(Abstraction::name)
}

fn refinements_flag() -> Arg {
    let parser = value_parser!(i64).map(|most| usize::try_from(most).unwrap_or(usize::MAX));
    Arg::default().value_name("N").allow_negative_numbers(true).value_parser(parser)
}

fn costs_flag() -> Arg {
    let kinds = ["FENCE", "SSFENCE", "LLFENCE", "SYNCWR", "SYNCRD"];
    Arg::default().num_args(kinds.len()).value_names(kinds).action(ArgAction::Set).value_parser(value_parser!(u32))
}

fn costs(matches: &ArgMatches, flag: &str) -> Result<Option<[u32; 5]>, String> {
    Ok(matches.get_many(flag).and_then(|costs| Vec::from_iter(costs.copied()).try_into().ok()))
}

impl From<SearchOptions> for Question {
    fn from(SearchOptions { model, engine, certificate, max_refinements, strict }: SearchOptions) -> Self {
        Self { abstraction: model, engine, certificate, max_refinements, strict }
    }
}
