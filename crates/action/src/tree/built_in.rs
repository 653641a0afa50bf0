//! The built-in leaves: conditions and other instant leaves, and tasks.

use wrangle_steering::behaviours::Region;
use wrangle_steering::{AgentId, AgentRef, Destination, Groups, InvalidValue, Location};

use super::settings::SettingType::{self, Distance, Is, Name, PlaceOrAgent, Places, Share, WholeNumber};
use crate::ValueKind::{Agent, Flag, Number, Place, Station};
use crate::blackboard::Input;
use crate::brain::memory::Memory;
use crate::world::lines::locate;
use crate::{Failure, Perception, Recollection, Task, Value, ValueKind, ValueType, Values, World};

/// `notice` keeps its current target until another agent is nearer than this fraction of the target's distance.
const CLEARLY_NEARER: f32 = 0.75;
/// The default for how many seconds old a sound may be for `hear` to succeed.
const DEFAULT_SOUND_AGE: f32 = 1.0;

/// The definition of a built-in leaf.
pub(super) struct BuiltInLeaf {
    pub name: &'static str,
    /// The settings that must be given. The first can be given alone, without its name.
    pub required: &'static [(&'static str, SettingType)],
    pub optional: &'static [(&'static str, SettingType)],
    pub action: BuiltInAction,
}

#[derive(Clone, Copy)]
pub(super) enum BuiltInAction {
    /// A leaf that succeeds or fails in the tick in which it starts.
    Instant(fn(&Inputs, &World, &mut Memory) -> Result<bool, Failure>),
    /// A leaf that makes and runs a task. It is remade if the agent, place or station in the first setting changes.
    Task(fn(&Inputs, &Values) -> Result<Task, InputError>),
}

/// Why a leaf could not use its inputs. The compiler reports `Invalid`; during a tick, both fail as `NoValue`.
pub(super) enum InputError {
    NoValue,
    Invalid(InvalidValue),
}

impl From<InvalidValue> for InputError {
    fn from(error: InvalidValue) -> Self {
        Self::Invalid(error)
    }
}

impl From<InputError> for Failure {
    fn from(_: InputError) -> Self {
        Self::NoValue
    }
}

/// A leaf's settings in the order of its definition: the required ones, and then the optional ones.
///
/// An optional setting that was not given is `None`. A list of places comes last, as one input for each place.
pub(super) struct Inputs(pub Box<[Option<Input>]>);

impl Inputs {
    #[inline]
    pub fn value<'a>(&'a self, index: usize, values: &'a Values) -> Option<&'a Value> {
        self.0.get(index)?.as_ref()?.read(values)
    }

    #[inline]
    fn get<T: ValueType>(&self, index: usize, values: &Values) -> Result<T, InputError> {
        self.value(index, values).and_then(T::from_value).ok_or(InputError::NoValue)
    }

    /// Returns `None` if the setting was not given. A setting that names an unset value is an error.
    fn optional<T: ValueType>(&self, index: usize, values: &Values) -> Result<Option<T>, InputError> {
        match self.0.get(index) {
            Some(Some(_)) => self.get(index, values).map(Some),
            _ => Ok(None),
        }
    }

    /// The name of the blackboard value that a setting refers to.
    fn name(&self, index: usize) -> &str {
        if let Some(Some(Input::Key(name))) = self.0.get(index) { name } else { "" }
    }
}

const PERCEIVED: &[(&str, SettingType)] = &[("perceived", Is(Flag))];
const UP_TO: &[(&str, SettingType)] = &[("up-to", Is(Number))];
const COMPARED: &[(&str, SettingType)] = &[("value", Is(Number)), ("limit", Is(Number))];

const fn instant(
    name: &'static str,
    required: &'static [(&'static str, SettingType)],
    optional: &'static [(&'static str, SettingType)],
    action: fn(&Inputs, &World, &mut Memory) -> Result<bool, Failure>,
) -> BuiltInLeaf {
    BuiltInLeaf { name, required, optional, action: BuiltInAction::Instant(action) }
}

const fn task(
    name: &'static str,
    required: &'static [(&'static str, SettingType)],
    optional: &'static [(&'static str, SettingType)],
    action: fn(&Inputs, &Values) -> Result<Task, InputError>,
) -> BuiltInLeaf {
    BuiltInLeaf { name, required, optional, action: BuiltInAction::Task(action) }
}

pub(super) const BUILT_IN_LEAVES: &[BuiltInLeaf] = &[
    instant("succeed", &[], &[], |_, _, _| Ok(true)),
    instant("fail", &[], &[], |_, _, _| Ok(false)),
    instant("has", &[("value", Name(None))], &[], has),
    instant("above", COMPARED, &[], |inputs, _, memory| {
        Ok(inputs.get::<f32>(0, &memory.values)? > inputs.get(1, &memory.values)?)
    }),
    instant("below", COMPARED, &[], |inputs, _, memory| {
        Ok(inputs.get::<f32>(0, &memory.values)? < inputs.get(1, &memory.values)?)
    }),
    instant("chance", &[("of", Share)], &[], |inputs, world, memory| {
        Ok(inputs.get::<f32>(0, &memory.values)? > memory.random(world).unit())
    }),
    instant("near", &[("to", PlaceOrAgent), ("distance", Is(Number))], &[], near),
    instant("sees", &[("target", Is(Agent))], &[("within", Is(Number))], |inputs, _, memory| {
        let target = inputs.get(0, &memory.values)?;
        let within = inputs.optional(1, &memory.values)?;
        Ok(perception(memory)?.saw_within(target, within.unwrap_or(0.0)))
    }),
    instant(
        "notice",
        &[("into", Name(Some(Agent)))],
        &[("groups", WholeNumber), ("within", Is(Number)), ("distance", Is(Number))],
        notice,
    ),
    instant("hear", &[("into", Name(Some(Place)))], &[("within", Is(Number))], |inputs, _, memory| {
        let within = inputs.optional(1, &memory.values)?.unwrap_or(DEFAULT_SOUND_AGE);
        let Some(sound) = perception(memory)?.heard().filter(|sound| sound.age <= within) else { return Ok(false) };
        memory.values.set_named(inputs.name(0), Some(Value::Place(sound.place)));
        Ok(true)
    }),
    instant("clear", &[("value", Name(None))], &[], |inputs, _, memory| {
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
        Task::patrol_through(stops.collect::<Result<Vec<_>, _>>()?).map_err(|_| InputError::NoValue)
    }),
    task("wander", &[("around", Is(Place)), ("distance", Distance)], &[], |inputs, values| {
        let centre: Destination = inputs.get(0, values)?;
        on_floor_of(centre, Task::wander_within(Region::around(centre.point(), inputs.get(1, values)?)?))
    }),
    task("wait", &[("seconds", Is(Number))], UP_TO, |inputs, values| {
        wait_task(Task::wait, Task::wait_between, inputs, values)
    }),
    task("halt", &[("seconds", Is(Number))], UP_TO, |inputs, values| {
        wait_task(Task::halt, Task::halt_between, inputs, values)
    }),
    task("hold", &[], &[], |_, _| Ok(Task::hold())),
    task("keep-formation", &[], &[], |_, _| Ok(Task::keep_formation())),
    task("queue", &[("station", Is(Station))], &[], |inputs, values| Ok(Task::queue(inputs.get(0, values)?))),
    task("chase", &[("target", Is(Agent)), ("reach", Distance)], PERCEIVED, |inputs, values| {
        agent_task(Task::chase, inputs, values)
    }),
    task("follow", &[("target", Is(Agent)), ("gap", Distance)], PERCEIVED, |inputs, values| {
        agent_task(Task::follow, inputs, values)
    }),
    task("surround", &[("target", Is(Agent)), ("reach", Distance)], &[], |inputs, values| {
        agent_task(Task::surround, inputs, values)
    }),
    task("flee", &[("from", PlaceOrAgent), ("distance", Distance)], PERCEIVED, |inputs, values| {
        escape_task(Task::flee, Task::flee_from_place, inputs, values)
    }),
    task("hide", &[("from", PlaceOrAgent), ("distance", Distance)], PERCEIVED, |inputs, values| {
        escape_task(Task::hide, Task::hide_from_place, inputs, values)
    }),
    task(
        "herd",
        &[("target", Is(Agent)), ("flight-distance", Distance), ("to", Is(Place)), ("tolerance", Distance)],
        &[],
        |inputs, values| {
            let target: AgentId = inputs.get(0, values)?;
            let to: Destination = inputs.get(2, values)?;
            on_floor_of(to, Task::herd(target, inputs.get(1, values)?, to.point(), inputs.get(3, values)?)?)
        },
    ),
];

/// If a leaf writes to the blackboard value that its first setting names, returns that setting and the value's kind.
pub(super) fn written_by(name: &str) -> Option<(&'static str, ValueKind)> {
    let &(setting, setting_type) = BUILT_IN_LEAVES.iter().find(|leaf| leaf.name == name)?.required.first()?;
    if let Name(Some(kind)) = setting_type { Some((setting, kind)) } else { None }
}

fn perception(memory: &Memory) -> Result<&Perception, Failure> {
    memory.perception.as_deref().ok_or(Failure::NoPerception)
}

/// Succeeds if a value is set. A flag must also be true, and an agent or a station must still exist.
fn has(inputs: &Inputs, world: &World, memory: &mut Memory) -> Result<bool, Failure> {
    Ok(match inputs.value(0, &memory.values) {
        Some(&Value::Flag(flag)) => flag,
        Some(&Value::Agent(id)) => world.crowd().contains(id),
        Some(&Value::Station(id)) => world.station(id).is_some(),
        other => other.is_some(),
    })
}

fn location_of(world: &World, id: AgentId) -> Result<Location, Failure> {
    world.crowd().agent(id).map(AgentRef::location).map_err(|_| Failure::Gone)
}

fn near(inputs: &Inputs, world: &World, memory: &mut Memory) -> Result<bool, Failure> {
    let here = location_of(world, memory.id)?;
    let there = match inputs.value(0, &memory.values) {
        Some(&Value::Place(place)) => place.locate(&world.crowd().ground(), here),
        Some(&Value::Agent(id)) => location_of(world, id)?,
        _ => return Err(Failure::NoValue),
    };
    Ok(here.distance_to(there) <= inputs.get(1, &memory.values)?)
}

/// Writes the nearest perceived agent that passes the filters to the blackboard, with a bias towards the one that is
/// already there.
fn notice(inputs: &Inputs, world: &World, memory: &mut Memory) -> Result<bool, Failure> {
    let here = location_of(world, memory.id)?;
    let values = &memory.values;
    let groups = inputs.optional::<u64>(1, values)?.map_or(Groups::ALL, |bits| Groups(bits as u32));
    let within = inputs.optional(2, values)?.unwrap_or(0.0);
    let max_distance = inputs.optional(3, values)?.unwrap_or(f32::MAX);
    let current = inputs.get::<AgentId>(0, values).ok();
    let rank = |id: AgentId, seen: Recollection| {
        let distance = here.distance_to(locate(world.crowd(), here, seen.sighting.position, seen.height));
        let is_in_groups = || world.crowd().agent(id).is_ok_and(|agent| groups.intersects(agent.actor().groups));
        let is_candidate = seen.age <= within && distance <= max_distance && is_in_groups();
        let biased_distance = if current == Some(id) { CLEARLY_NEARER * distance } else { distance };
        is_candidate.then_some((biased_distance, id))
    };
    let candidates = perception(memory)?.recollections().filter_map(|(id, seen)| rank(id, seen));
    let Some((_, id)) = candidates.min_by(|(a, _), (b, _)| a.total_cmp(b)) else { return Ok(false) };
    memory.values.set_named(inputs.name(0), Some(Value::Agent(id)));
    Ok(true)
}

fn go_to(inputs: &Inputs, values: &Values) -> Result<Task, InputError> {
    let mut place: Destination = inputs.get(0, values)?;
    if let Some(tolerance) = inputs.optional(1, values)? {
        place = place.with_tolerance(tolerance)?;
    }
    if inputs.optional(3, values)? == Some(false) {
        place = place.without_stopping();
    }
    let mut task = Task::from(place);
    if let Some(patience) = inputs.optional(2, values)? {
        task = task.with_patience(patience)?;
    }
    Ok(task)
}

/// Makes a `wait` or a `halt` task, of a fixed or a random length.
fn wait_task(
    fixed: fn(f32) -> Result<Task, InvalidValue>,
    random: TaskConstructor<f32>,
    inputs: &Inputs,
    values: &Values,
) -> Result<Task, InputError> {
    let seconds = inputs.get(0, values)?;
    let Some(up_to) = inputs.optional::<f32>(1, values)? else { return Ok(fixed(seconds)?) };
    // Blackboard values can change to any order, so only two literals can be the wrong way round.
    let are_literals = inputs.name(0).is_empty() && inputs.name(1).is_empty();
    Ok(random(seconds, if are_literals || up_to < 0.0 { up_to } else { up_to.max(seconds) })?)
}

/// Gives a task the height of a place, if the place is on a level.
fn on_floor_of(place: Destination, task: Task) -> Result<Task, InputError> {
    match place.height() {
        Some(height) => Ok(task.with_height(height)?),
        None => Ok(task),
    }
}

/// Makes a task from a target agent, a distance and an optional `perceived` flag.
fn agent_task(make: TaskConstructor<AgentId>, inputs: &Inputs, values: &Values) -> Result<Task, InputError> {
    let task = make(inputs.get(0, values)?, inputs.get(1, values)?)?;
    Ok(if inputs.optional(2, values)? == Some(true) { task.perceived() } else { task })
}

/// A constructor of a task, such as `Task::chase`, that takes a target and a distance.
type TaskConstructor<T> = fn(T, f32) -> Result<Task, InvalidValue>;

/// Makes a `flee` or a `hide` task, whose threat may be a place or an agent.
fn escape_task(
    from_agent: TaskConstructor<AgentId>,
    from_place: TaskConstructor<Destination>,
    inputs: &Inputs,
    values: &Values,
) -> Result<Task, InputError> {
    match inputs.get(0, values) {
        Ok(place) => Ok(from_place(place, inputs.get(1, values)?)?),
        Err(_) => agent_task(from_agent, inputs, values),
    }
}
