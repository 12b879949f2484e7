//! Takes a program to its verdict. On a machine the two searches race, and the first that knows wins.
//!
//! Either may find that it must begin again: with another cut, without symmetry, with longer queues.

use crate::automaton::{Automaton, Remark};
use crate::executions::{self, Spread, Survey, Swept, Tally};
use crate::options::SearchKind;
use crate::run::Run;
use crate::setting::{Setting, Tuning};
use crate::states::{self, Arrival, States};
use fencewright_common::{Budget, Failure, Stop, codec};
use fencewright_explorer::tree::Interval;
use fencewright_explorer::{Ending, Explorer, Finished, Model, Path, Search};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// It must change with the shape of the tree, the measure of effort, the elements, or the code that a program becomes.
/// A checkpoint of another version is then not found, and its search starts anew.
const VERSION: u32 = 2;
/// Of one sweep, in about nanoseconds.
pub(crate) const EFFORT: u64 = 30_000_000;
/// How often a queue holds one entry before it is folded, at most.
const MAX_COPIES: usize = 64;
/// A program that may run for ever is still searched for a violation, with its loops cut after up to so many rounds,
/// and for so many sweeps.
const MAX_HUNTING_BOUND: u32 = 8;
const MAX_HUNTING_SWEEPS: usize = 60;

pub(crate) enum Decision {
    /// With the executions, if it is they that prove it.
    Safe(Option<Tally>),
    Violation(Box<Run>),
    Unknown(Remark),
}

/// With the task, all that another worker needs to build a search's model.
#[derive(Serialize, Deserialize)]
struct Recipe {
    version: u32,
    tuning: Tuning,
    method: Method,
}

#[derive(Clone, Serialize, Deserialize)]
enum Method {
    Executions { roots: Vec<Interval>, effort: u64 },
    States { copies: usize, stops_at_doubt: bool },
}

pub(crate) fn model(setting: &Setting, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
    let recipe = codec::decode(recipe).ok().filter(|recipe: &Recipe| recipe.version == VERSION);
    let Recipe { tuning, method, .. } =
        recipe.ok_or_else(|| Stop::internal("another version has begun this search"))?;
    let setting = Setting { tuning, ..setting.clone() };
    Ok(match method {
        Method::Executions { roots, effort } => Arc::new(Spread { setting, roots, effort, budget: budget.clone() }),
        Method::States { copies, stops_at_doubt } => {
            Arc::new(States { setting, copies: copies.max(1), stops_at_doubt })
        }
    })
}

/// A search that is under way.
struct Attempt {
    setting: Setting,
    method: Method,
    /// Of the executions that were visited before it was spread.
    tally: Tally,
    /// Why finding no violation will prove nothing.
    doubt: Option<Remark>,
}

enum Next {
    Run(Box<Attempt>),
    Decide(Decision),
}

impl Attempt {
    fn recipe(&self) -> Vec<u8> {
        codec::encode(&Recipe { version: VERSION, tuning: self.setting.tuning.clone(), method: self.method.clone() })
    }
}

pub(crate) struct Decider<'a> {
    pub explorer: &'a mut dyn Explorer,
    pub budget: &'a Budget,
    pub search: SearchKind,
    /// Of one sweep.
    pub effort: u64,
}

impl Decider<'_> {
    pub(crate) fn decide(&mut self, setting: &Setting) -> Result<Decision, Failure> {
        let wants_states = setting.stores().is_some() && self.search != SearchKind::Executions;
        let mut waiting = Vec::from_iter(wants_states.then(|| self.states(setting, 1, None)));
        if !wants_states || self.search == SearchKind::Auto {
            waiting.push(self.executions(setting.clone(), !wants_states)?);
        }
        let (mut running, mut setback) = (Vec::<Box<Attempt>>::new(), None::<Result<Decision, Failure>>);
        loop {
            while let Some(next) = waiting.pop() {
                match next {
                    Next::Decide(unknown @ Decision::Unknown(_)) => {
                        setback = setback.filter(Result::is_err).or(Some(Ok(unknown)))
                    }
                    Next::Decide(decision) => return Ok(decision),
                    Next::Run(attempt) => {
                        let (recipe, keep) = (attempt.recipe(), matches!(attempt.method, Method::Executions { .. }));
                        let search = Search::new(model(setting, &recipe, self.budget)?, recipe);
                        self.explorer
                            .start(Search { keep, ..search.titled(if keep { "executions" } else { "states" }) });
                        running.push(attempt);
                    }
                }
            }
            if running.is_empty() {
                return setback.unwrap_or_else(|| Err(Stop::internal("no search was begun").into()));
            }
            let Finished { recipe, ending } = self.explorer.finish_one()?;
            match (running.iter().position(|attempt| attempt.recipe() == recipe).map(|at| running.remove(at)), ending) {
                (_, Ending::Failed(stop)) if stop.is_internal() => return Err(stop.into()),
                (Some(_), Ending::Failed(stop)) => setback = Some(Err(stop.into())),
                (Some(attempt), ending) => waiting.push(self.end(*attempt, ending, !wants_states)?),
                (None, _) => {}
            }
        }
    }

    fn states(&self, setting: &Setting, copies: usize, doubt: Option<Remark>) -> Next {
        let method = Method::States { copies, stops_at_doubt: doubt.is_none() };
        Next::Run(Attempt { setting: setting.clone(), method, tally: Tally::default(), doubt }.into())
    }

    /// The first sweep is done here, where it costs least to begin again. `is_alone` says that no states are searched.
    fn executions(&self, mut setting: Setting, is_alone: bool) -> Result<Next, Failure> {
        loop {
            let (mut automaton, whole) = (Automaton::new(setting.clone()), Interval::default());
            let swept = match self.explorer.is_spread() {
                true => Swept::Done(Tally::default(), vec![whole]),
                false => executions::sweep(&mut automaton, &whole, self.effort, self.budget)?,
            };
            match swept {
                Swept::Retune(tuning) => setting.tuning = tuning,
                Swept::Done(tally, roots) if !roots.is_empty() => {
                    let method = Method::Executions { roots, effort: self.effort };
                    return Ok(Next::Run(Attempt { setting, method, tally, doubt: None }.into()));
                }
                swept => return self.conclude(automaton, swept, is_alone).map(Next::Decide),
            }
            self.budget.check()?;
        }
    }

    fn end(
        &self,
        Attempt { setting, method, mut tally, doubt }: Attempt,
        ending: Ending,
        is_alone: bool,
    ) -> Result<Next, Failure> {
        let mut automaton = Automaton::new(setting.clone());
        let swept = match (method, ending) {
            (_, Ending::Failed(stop)) => return Err(stop.into()),
            (Method::States { .. }, Ending::Exhausted { .. }) => {
                return Ok(Next::Decide(doubt.map_or(Decision::Safe(None), Decision::Unknown)));
            }
            (Method::States { copies, stops_at_doubt }, Ending::Goal(elements)) => {
                let states = States { setting, copies, stops_at_doubt };
                return Ok(match states.follow(&Path::new(&states, elements)?)? {
                    Arrival::Run(run) => Next::Decide(Decision::Violation(run)),
                    Arrival::Doubt(remark) => self.states(&states.setting, copies, Some(remark)),
                    Arrival::Spurious if copies < MAX_COPIES => self.states(&states.setting, 2 * copies, doubt),
                    Arrival::Spurious => {
                        let message = format!(
                            "the verdict depends on how often a buffer holds one write, beyond {MAX_COPIES} times"
                        );
                        Next::Decide(Decision::Unknown(Remark { site: None, message }))
                    }
                });
            }
            (Method::Executions { .. }, Ending::Exhausted { dump, .. }) => {
                tally.add(Spread::tally(&dump)?);
                Swept::Done(tally, Vec::new())
            }
            (Method::Executions { effort, .. }, Ending::Goal(elements)) => {
                let interval = Spread::decisive(elements.last().ok_or_else(Path::does_not_replay)?)?;
                match executions::sweep(&mut automaton, &interval, effort, self.budget)? {
                    Swept::Retune(tuning) => return self.executions(Setting { tuning, ..setting }, is_alone),
                    Swept::Done(..) => {
                        return Err(
                            Stop::Other("a part of the search failed on another worker, and not here".into()).into()
                        );
                    }
                    swept => swept,
                }
            }
        };
        self.conclude(automaton, swept, is_alone).map(Next::Decide)
    }

    /// For a search for executions that is over.
    fn conclude(&self, automaton: Automaton, swept: Swept, is_alone: bool) -> Result<Decision, Failure> {
        let left_out = automaton.setting.cat().and_then(|model| {
            let message = format!(
                "no violation was found, but {} may allow {}, which the search leaves out",
                model.name, model.left_out?
            );
            Some(Remark { site: None, message })
        });
        Ok(match swept {
            Swept::Done(tally, _) => {
                tally.doubt.clone().or(left_out).map_or(Decision::Safe(Some(tally)), Decision::Unknown)
            }
            Swept::Fails { steps, problem, culprits } => {
                Decision::Violation(replayed(Run { automaton, steps, problem, culprits })?.into())
            }
            Swept::Endless(remark, calls) if is_alone && automaton.setting.tuning.unroll.is_none() => {
                let way = if automaton.setting.stores().is_some() {
                    "without `--search executions`"
                } else {
                    "under sc, tso or pso"
                };
                let advice = format!("no violation was found in its first rounds; {way} such a program can be proved");
                let unknown = Decision::Unknown(Remark { message: format!("{}; {advice}", remark.message), ..remark });
                self.hunt(&automaton.setting, calls)?.unwrap_or(unknown)
            }
            Swept::Endless(remark, _) | Swept::Unable(remark) => Decision::Unknown(remark),
            Swept::Retune(_) => return Err(Stop::internal("a search that must begin again was taken for over").into()),
        })
    }

    /// Searches with ever higher bounds on the loops that may be endless. `None` if that settles nothing.
    fn hunt(&self, setting: &Setting, calls: Vec<(u32, u32)>) -> Result<Option<Decision>, Failure> {
        let mut survey = Survey::new(
            setting.tuned(|tuning| (tuning.unroll, tuning.bounded) = (Some(1), calls.into_iter().collect())),
        );
        for _ in 0..MAX_HUNTING_SWEEPS {
            let Some(end) = survey.advance(self.budget)? else { continue };
            let mut tuning = survey.automaton.setting.tuning.clone();
            match end {
                Swept::Fails { .. } | Swept::Done(Tally { doubt: None, .. }, _) => {
                    return self.conclude(survey.automaton, end, false).map(Some);
                }
                Swept::Endless(_, calls) if calls.iter().any(|call| !tuning.bounded.contains(call)) => {
                    tuning.bounded.extend(calls)
                }
                Swept::Done(..) if tuning.unroll < Some(MAX_HUNTING_BOUND) => {
                    tuning.unroll = tuning.unroll.map(|bound| bound + 1)
                }
                _ => break,
            }
            survey = Survey::new(Setting { tuning, ..survey.automaton.setting });
        }
        Ok(None)
    }
}

/// On a machine, the execution becomes a run with buffers. Otherwise the threads are run again on its values, and its
/// graph is built anew.
fn replayed(execution: Run) -> Result<Run, Stop> {
    let run = match execution.automaton.setting.stores() {
        Some(_) => states::run_of_execution(execution),
        None => Some(execution).filter(Run::replays),
    };
    run.ok_or_else(Path::does_not_replay)
}
