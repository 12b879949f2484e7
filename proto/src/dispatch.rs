//! Messages to a worker, as they travel. Thousands of tasks may have the same options, with a whole model in them, so
//! a connection carries those once. Both its ends remember the same ones, since they see the same messages in turn.

use crate::ToWorker;
use fencewright_common::codec::{self, Malformed};
use fencewright_common::{Task, TaskOptions};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::VecDeque;
use std::sync::Arc;

const MAX_REMEMBERED: usize = 16;

type Options = Arc<Map<String, Value>>;

/// A message whose tasks lack their analyses' options, and those for each.
#[derive(Serialize, Deserialize)]
pub struct Dispatch(ToWorker, Vec<Carried>);

#[derive(Serialize, Deserialize)]
enum Carried {
    New(#[serde(with = "codec::as_json")] Options),
    /// A position among the remembered ones.
    Known(usize),
}

/// One end of a connection: the options that it has lately carried, the last used first.
#[derive(Default)]
pub struct Dispatcher(VecDeque<Options>);

impl Dispatcher {
    pub fn pack(&mut self, mut message: ToWorker) -> Dispatch {
        let strip = |task: &mut Arc<Task>| {
            let own = std::mem::take(&mut options_of(task).own);
            let known = self.0.iter().position(|known| Arc::ptr_eq(known, &own) || *known == own);
            let carried = known.map_or(Carried::New(own), Carried::Known);
            self.recall(&carried);
            carried
        };
        let carried = tasks_of(&mut message).into_iter().map(strip).collect();
        Dispatch(message, carried)
    }

    pub fn unpack(&mut self, Dispatch(mut message, carried): Dispatch) -> Result<ToWorker, Malformed> {
        let mut carried = carried.iter();
        for task in tasks_of(&mut message) {
            let own = carried.next().and_then(|carried| self.recall(carried));
            options_of(task).own = own.ok_or_else(|| Malformed("a task has options that were never sent".into()))?;
        }
        Ok(message)
    }

    fn recall(&mut self, carried: &Carried) -> Option<Options> {
        let options = match carried {
            Carried::New(options) => options.clone(),
            Carried::Known(position) => self.0.remove(*position)?,
        };
        self.0.truncate(MAX_REMEMBERED - 1);
        self.0.push_front(options.clone());
        Some(options)
    }
}

fn tasks_of(message: &mut ToWorker) -> Vec<&mut Arc<Task>> {
    match message {
        ToWorker::Learn(_, task) => vec![task],
        ToWorker::Try(tasks) => tasks.iter_mut().map(|(_, task)| task).collect(),
        _ => Vec::new(),
    }
}

fn options_of(task: &mut Arc<Task>) -> &mut TaskOptions {
    &mut Arc::make_mut(task).options
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::RunId;
    use fencewright_common::{Limits, Source};

    fn task(model: usize) -> Arc<Task> {
        let own = Map::from_iter([("model".into(), format!("{model:1000}").into())]).into();
        Task::new("any", Source::new("t", ""), TaskOptions { own, ..TaskOptions::default() }, Limits::default()).into()
    }

    #[test]
    fn options_travel_once_and_every_task_arrives_with_its_own() {
        let (mut sender, mut receiver) = (Dispatcher::default(), Dispatcher::default());
        let mut copies_sent = |models: Vec<usize>| {
            let tasks = Vec::from_iter(models.into_iter().map(|model| (RunId(0), task(model))));
            let bytes = codec::encode(&sender.pack(ToWorker::Try(tasks.clone())));
            let arrived = receiver.unpack(codec::decode(&bytes).unwrap()).unwrap();
            assert!(matches!(arrived, ToWorker::Try(arrived) if arrived == tasks));
            bytes.windows(5).filter(|word| word == b"model").count()
        };
        assert_eq!(copies_sent(vec![0, 1, 0, 0, 1]), 2);
        assert_eq!(copies_sent(vec![1, 0]), 0);
        assert_eq!(copies_sent((2..40).flat_map(|model| [model, 0]).collect()), 38);
        assert_eq!(copies_sent(vec![0, 39, 1]), 1);
    }

    #[test]
    fn options_that_were_never_sent_are_refused() {
        let mut sender = Dispatcher::default();
        let [_, second] = [(); 2].map(|()| sender.pack(ToWorker::Try(vec![(RunId(0), task(0))])));
        assert!(Dispatcher::default().unpack(second).is_err());
    }
}
