//! The ready-made leaves.

use wrangle_steering::behaviours::Region;
use wrangle_steering::{AgentId, Destination, Groups, InvalidValue};

use super::settings::Wanted::{self, Distance, Is, Name, PlaceOrAgent, Places, Share, Whole};
use crate::ValueKind::{Agent, Flag, Number, Place, Station};
use crate::brain::{Input, Memory};
use crate::world::site::Site;
use crate::{Failure, Perception, Recollection, Task, Value, ValueKind, ValueType, Values, World};

/// `notice` keeps to the one that it has noticed until another is nearer than this share of its distance.
const CLEARLY_NEARER: f32 = 0.75;
/// Seconds for which `hear` counts a sound, unless told otherwise.
const ECHO: f32 = 1.0;

pub(super) struct Ready {
    pub name: &'static str,
    /// The first can be given without its name.
    pub needs: &'static [(&'static str, Wanted)],
    pub may_have: &'static [(&'static str, Wanted)],
    pub does: Does,
}

#[derive(Clone, Copy)]
pub(super) enum Does {
    /// It ends at once.
    Check(fn(&Inputs, &World, &mut Memory) -> Result<bool, Failure>),
    /// The task is made again if the agent, place or station in the first setting changes.
    Task(fn(&Inputs, &Values) -> Result<Task, Refusal>),
}

pub(super) enum Refusal {
    NoValue,
    Invalid(InvalidValue),
}

impl From<InvalidValue> for Refusal {
    fn from(error: InvalidValue) -> Self {
        Self::Invalid(error)
    }
}

impl From<Refusal> for Failure {
    fn from(_: Refusal) -> Self {
        Self::NoValue
    }
}

/// A leaf's settings in the order that it lists them. A list of places comes last, as one input for each.
pub(super) struct Inputs(pub Box<[Option<Input>]>);

impl Inputs {
    #[inline]
    pub fn value<'a>(&'a self, index: usize, values: &'a Values) -> Option<&'a Value> {
        self.0.get(index)?.as_ref()?.read(values)
    }

    #[inline]
    fn get<T: ValueType>(&self, index: usize, values: &Values) -> Result<T, Refusal> {
        self.value(index, values).and_then(T::from_value).ok_or(Refusal::NoValue)
    }

    fn optional<T: ValueType>(&self, index: usize, values: &Values) -> Result<Option<T>, Refusal> {
        self.0.get(index).and_then(Option::as_ref).map(|_| self.get(index, values)).transpose()
    }

    fn name(&self, index: usize) -> &str {
        if let Some(Some(Input::Named(name))) = self.0.get(index) { name } else { "" }
    }
}

const PERCEIVED: &[(&str, Wanted)] = &[("perceived", Is(Flag))];
const COMPARED: &[(&str, Wanted)] = &[("value", Is(Number)), ("limit", Is(Number))];

const fn check(
    name: &'static str,
    needs: &'static [(&'static str, Wanted)],
    may_have: &'static [(&'static str, Wanted)],
    does: fn(&Inputs, &World, &mut Memory) -> Result<bool, Failure>,
) -> Ready {
    Ready { name, needs, may_have, does: Does::Check(does) }
}

const fn task(
    name: &'static str,
    needs: &'static [(&'static str, Wanted)],
    may_have: &'static [(&'static str, Wanted)],
    does: fn(&Inputs, &Values) -> Result<Task, Refusal>,
) -> Ready {
    Ready { name, needs, may_have, does: Does::Task(does) }
}

pub(super) const READY: &[Ready] = &[
    check("succeed", &[], &[], |_, _, _| Ok(true)),
    check("fail", &[], &[], |_, _, _| Ok(false)),
    check("has", &[("value", Name(None))], &[], has),
    check("above", COMPARED, &[], |inputs, _, memory| {
        Ok(inputs.get::<f32>(0, &memory.values)? > inputs.get(1, &memory.values)?)
    }),
    check("below", COMPARED, &[], |inputs, _, memory| {
        Ok(inputs.get::<f32>(0, &memory.values)? < inputs.get(1, &memory.values)?)
    }),
    check("chance", &[("of", Share)], &[], |inputs, world, memory| {
        Ok(inputs.get::<f32>(0, &memory.values)? > memory.random(world).unit())
    }),
    check("near", &[("to", PlaceOrAgent), ("distance", Is(Number))], &[], near),
    check("sees", &[("target", Is(Agent))], &[("within", Is(Number))], |inputs, _, memory| {
        let (target, within) = (inputs.get(0, &memory.values)?, inputs.optional(1, &memory.values)?);
        Ok(perception(memory)?.saw_within(target, within.unwrap_or(0.0)))
    }),
    check(
        "notice",
        &[("into", Name(Some(Agent)))],
        &[("groups", Whole), ("within", Is(Number)), ("distance", Is(Number))],
        notice,
    ),
    check("hear", &[("into", Name(Some(Place)))], &[("within", Is(Number))], |inputs, _, memory| {
        let within = inputs.optional(1, &memory.values)?.unwrap_or(ECHO);
        let Some(sound) = perception(memory)?.heard().filter(|sound| sound.age <= within) else { return Ok(false) };
        memory.values.set_named(inputs.name(0), Some(Value::Place(sound.place)));
        Ok(true)
    }),
    check("clear", &[("value", Name(None))], &[], |inputs, _, memory| {
        memory.values.set_named(inputs.name(0), None);
        Ok(true)
    }),
    task(
        "go-to",
        &[("place", Is(Place))],
        &[("tolerance", Distance), ("patience", Is(Number)), ("stop", Is(Flag))],
        go_to,
    ),
    task("patrol", &[("places", Places)], &[], |inputs, values| {
        let stops = (0..inputs.0.len()).map(|index| inputs.get(index, values).map(Destination::without_stopping));
        Task::patrol_through(stops.collect::<Result<Vec<_>, _>>()?).map_err(|_| Refusal::NoValue)
    }),
    task("wander", &[("around", Is(Place)), ("distance", Distance)], &[], |inputs, values| {
        let middle: Destination = inputs.get(0, values)?;
        on_floor_of(middle, Task::wander_within(Region::around(middle.point(), inputs.get(1, values)?)?))
    }),
    task("wait", &[("seconds", Is(Number))], &[], |inputs, values| Ok(Task::wait(inputs.get(0, values)?)?)),
    task("halt", &[("seconds", Is(Number))], &[], |inputs, values| Ok(Task::halt(inputs.get(0, values)?)?)),
    task("hold", &[], &[], |_, _| Ok(Task::hold())),
    task("keep-formation", &[], &[], |_, _| Ok(Task::keep_formation())),
    task("queue", &[("station", Is(Station))], &[], |inputs, values| Ok(Task::queue(inputs.get(0, values)?))),
    task("chase", &[("target", Is(Agent)), ("reach", Distance)], PERCEIVED, |inputs, values| {
        about(Task::chase, inputs, values)
    }),
    task("follow", &[("target", Is(Agent)), ("gap", Distance)], PERCEIVED, |inputs, values| {
        about(Task::follow, inputs, values)
    }),
    task("surround", &[("target", Is(Agent)), ("reach", Distance)], &[], |inputs, values| {
        about(Task::surround, inputs, values)
    }),
    task("flee", &[("from", PlaceOrAgent), ("distance", Distance)], PERCEIVED, |inputs, values| {
        escape(Task::flee, Task::flee_from_place, inputs, values)
    }),
    task("hide", &[("from", PlaceOrAgent), ("distance", Distance)], PERCEIVED, |inputs, values| {
        escape(Task::hide, Task::hide_from_place, inputs, values)
    }),
    task(
        "herd",
        &[("target", Is(Agent)), ("flight-distance", Distance), ("to", Is(Place)), ("tolerance", Distance)],
        &[],
        |inputs, values| {
            let (target, to): (AgentId, Destination) = (inputs.get(0, values)?, inputs.get(2, values)?);
            on_floor_of(to, Task::herd(target, inputs.get(1, values)?, to.point(), inputs.get(3, values)?)?)
        },
    ),
];

/// The kind of value that a leaf writes under the name in its first setting, if it writes one.
pub(super) fn written_by(name: &str) -> Option<(&'static str, ValueKind)> {
    let &(setting, wanted) = READY.iter().find(|ready| ready.name == name)?.needs.first()?;
    if let Name(Some(kind)) = wanted { Some((setting, kind)) } else { None }
}

fn perception(memory: &Memory) -> Result<&Perception, Failure> {
    memory.perception.as_deref().ok_or(Failure::NoPerception)
}

fn has(inputs: &Inputs, world: &World, memory: &mut Memory) -> Result<bool, Failure> {
    Ok(match inputs.value(0, &memory.values) {
        Some(&Value::Flag(flag)) => flag,
        Some(&Value::Agent(id)) => world.crowd().contains(id),
        Some(&Value::Station(id)) => world.station(id).is_some(),
        other => other.is_some(),
    })
}

fn site_of(world: &World, id: AgentId) -> Result<Site, Failure> {
    world.crowd().agent(id).map(Site::of).map_err(|_| Failure::Gone)
}

fn near(inputs: &Inputs, world: &World, memory: &mut Memory) -> Result<bool, Failure> {
    let there = match inputs.value(0, &memory.values) {
        Some(&Value::Place(place)) => place.into(),
        Some(&Value::Agent(id)) => site_of(world, id)?,
        _ => return Err(Failure::NoValue),
    };
    Ok(site_of(world, memory.id)?.distance_to(there) <= inputs.get(1, &memory.values)?)
}

fn notice(inputs: &Inputs, world: &World, memory: &mut Memory) -> Result<bool, Failure> {
    let (here, values) = (site_of(world, memory.id)?, &memory.values);
    let groups = inputs.optional::<u64>(1, values)?.map_or(Groups::ALL, |bits| Groups(bits as u32));
    let (within, farthest) =
        (inputs.optional(2, values)?.unwrap_or(0.0), inputs.optional(3, values)?.unwrap_or(f32::MAX));
    let present = inputs.get::<AgentId>(0, values).ok();
    let rank = |(id, seen): (AgentId, Recollection)| {
        let distance = here.distance_to(Site { point: seen.sighting.position, height: seen.height });
        let is_of_groups = || world.crowd().agent(id).is_ok_and(|agent| groups.intersects(agent.actor().groups));
        (seen.age <= within && distance <= farthest && is_of_groups())
            .then_some((if present == Some(id) { CLEARLY_NEARER * distance } else { distance }, id))
    };
    let nearest = perception(memory)?.recollections().filter_map(rank).min_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, id)) = nearest else { return Ok(false) };
    memory.values.set_named(inputs.name(0), Some(Value::Agent(id)));
    Ok(true)
}

fn go_to(inputs: &Inputs, values: &Values) -> Result<Task, Refusal> {
    let mut place: Destination = inputs.get(0, values)?;
    if let Some(tolerance) = inputs.optional(1, values)? {
        place = place.with_tolerance(tolerance)?;
    }
    let task = Task::from(if inputs.optional(3, values)? == Some(false) { place.without_stopping() } else { place });
    Ok(inputs.optional(2, values)?.into_iter().try_fold(task, Task::with_patience)?)
}

fn on_floor_of(place: Destination, task: Task) -> Result<Task, Refusal> {
    Ok(place.height().into_iter().try_fold(task, Task::with_height)?)
}

/// A task about another agent and a distance.
fn about(make: Making<AgentId>, inputs: &Inputs, values: &Values) -> Result<Task, Refusal> {
    let task = make(inputs.get(0, values)?, inputs.get(1, values)?)?;
    Ok(if inputs.optional(2, values)? == Some(true) { task.perceived() } else { task })
}

type Making<T> = fn(T, f32) -> Result<Task, InvalidValue>;

fn escape(
    from_agent: Making<AgentId>,
    from_place: Making<Destination>,
    inputs: &Inputs,
    values: &Values,
) -> Result<Task, Refusal> {
    match inputs.get(0, values) {
        Ok(place) => Ok(from_place(place, inputs.get(1, values)?)?),
        Err(_) => about(from_agent, inputs, values),
    }
}
