//! Sending and receiving. All messages of a communicator are in one queue, sorted by destination and source, so that the
//! order of sends by different places leaves no trace.
//!
//! A place has one `$comm`, whose use is recorded as a write. Beyond that, a send only enables a receive, and a receive
//! from a named source takes the same message whenever it happens. So neither concerns any other process.

use super::memory::Access;
use super::{Change, Effect, Manner, Reader, Touch};
use crate::fault::{Result, mistyped, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{Origin, RegionId, Value};
use fencewright_civlc::model::{Expression, Values};

/// As in `library/communicators.cvl`.
const MESSAGE_CELLS: usize = 6;
const ANY_SOURCE: i64 = -1;
const ANY_TAG: i64 = -2;

#[derive(Clone, Copy)]
pub(crate) struct Channel {
    queue: RegionId,
    source: i64,
    destination: i64,
    tag: i64,
}

struct Endpoint {
    queue: RegionId,
    place: i64,
    places: i64,
}

impl Channel {
    /// Of a message that has been sent.
    fn of(queue: RegionId, message: &[Value]) -> Self {
        let field = |at: usize| if let Value::Number(it) = message[at] { it.integer().unwrap_or(0) } else { 0 };
        Self { queue, source: field(0), destination: field(1), tag: field(2) }
    }

    pub(crate) fn accepts(&self, message: &Self) -> bool {
        (self.queue, self.destination) == (message.queue, message.destination)
            && [ANY_SOURCE, message.source].contains(&self.source)
            && [ANY_TAG, message.tag].contains(&self.tag)
    }

    pub(crate) fn has_named_source(&self) -> bool {
        self.source != ANY_SOURCE
    }
}

impl Reader<'_> {
    fn endpoint(&mut self, comm: &Expression) -> Result<Endpoint> {
        let (comm, mut cells) = (self.pointer(comm)?, Vec::new());
        self.read_all(comm, 3, |cell| cells.push(cell))?;
        self.note_access(comm, 1, Access::Write)?;
        match cells[..] {
            [place, places, queue @ Value::Pointer(_)] => {
                let queue = queue.region().filter(|&it| matches!(self.state[it].origin, Origin::Managed(_)));
                let endpoint = Endpoint {
                    queue: queue.map_or_else(mistyped, Ok)?,
                    place: self.as_integer(place)?,
                    places: self.as_integer(places)?,
                };
                if self.rules.sees_delays {
                    self.depend_on_all(endpoint.queue);
                }
                Ok(endpoint)
            }
            _ => mistyped(),
        }
    }

    fn depend_on_all(&mut self, queue: RegionId) {
        self.footprint.add(Touch::of_object(queue, 0, Manner::Exclusive));
    }

    fn check_place(place: i64, Endpoint { places, .. }: &Endpoint) -> Result<()> {
        if (0..*places).contains(&place) {
            Ok(())
        } else {
            violation(ViolationKind::InvalidOperation, format!("the communicator has no place {place}"))
        }
    }

    pub(super) fn send(&mut self, comm: &Expression, values: &Values, effect: &mut Effect) -> Result<Change> {
        let (own, mut message) = (self.endpoint(comm)?, Vec::new());
        self.values(values, |value| message.push(value))?;
        if message.len() != MESSAGE_CELLS || message.contains(&Value::Undefined) {
            return violation(ViolationKind::UndefinedValue, "this sends a message that has no value");
        }
        for field in &mut message[..3] {
            *field = self.as_integer(*field)?.into();
        }
        let (channel, queue) = (Channel::of(own.queue, &message), self.state.cells_of(own.queue, 0));
        Self::check_place(channel.destination, &own)?;
        if channel.source != own.place {
            return unsupported("a message whose source is not the place of the `$comm` that sends it");
        }
        let key = |channel: Channel| (channel.destination, channel.source);
        let earlier =
            queue.chunks_exact(MESSAGE_CELLS).take_while(|it| key(Channel::of(own.queue, it)) <= key(channel));
        let (before, after) = queue.split_at(MESSAGE_CELLS * earlier.count());
        effect.operands = [before, &message, after].concat();
        self.footprint.sent = Some(channel);
        Ok(Change::replace(own.queue, 0, &effect.operands))
    }

    /// What a receive waits for, and the position of the oldest such message from each source.
    pub(super) fn arrivals(&mut self, [comm, source, tag]: &[Expression; 3]) -> Result<(Channel, Vec<usize>)> {
        let own = self.endpoint(comm)?;
        let wanted = Channel {
            queue: own.queue,
            source: self.integer(source)?,
            destination: own.place,
            tag: self.integer(tag)?,
        };
        if wanted.has_named_source() {
            Self::check_place(wanted.source, &own)?;
        }
        let messages =
            self.state.cells_of(own.queue, 0).chunks_exact(MESSAGE_CELLS).map(|it| Channel::of(own.queue, it));
        let mut found = Vec::from_iter(messages.enumerate().filter(|(_, message)| wanted.accepts(message)));
        found.dedup_by_key(|(_, message)| message.source);
        if found.is_empty() || !wanted.has_named_source() {
            self.depend_on_all(own.queue);
        }
        Ok((wanted, found.into_iter().map(|(at, _)| MESSAGE_CELLS * at).collect()))
    }

    pub(super) fn receive(
        &mut self,
        operands: &[Expression; 3],
        takes_it: bool,
        effect: &mut Effect,
    ) -> Result<(Vec<Value>, Change)> {
        let (Channel { queue, .. }, positions) = self.arrivals(operands)?;
        let Some(&at) = positions.get(effect.choice as usize) else {
            return Ok((vec![Value::ZERO; MESSAGE_CELLS], Change::None));
        };
        let (before, rest) = self.state.cells_of(queue, 0).split_at(at);
        let (message, after) = rest.split_at(MESSAGE_CELLS);
        (effect.breadth, effect.operands) = (positions.len() as u32, [before, after].concat());
        Ok((message.into(), if takes_it { Change::replace(queue, 0, &effect.operands) } else { Change::None }))
    }
}
