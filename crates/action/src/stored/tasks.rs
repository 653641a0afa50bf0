//! The stored form of a task: what was asked, and how far it has got. It is the same in every format.

use serde::{Deserialize, Serialize};
use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::{Finite, NonNegative, Positive};
use wrangle_steering::stored::numbers::{derived, given};
use wrangle_steering::{AgentId, AnyBehaviour, Destination, Intent, Point, Vector};

use super::checks::seconds;
use crate::tasks::knowledge::Knowledge;
use crate::tasks::notes::Notes;
use crate::tasks::wait::Wait;
use crate::tasks::{self, chase, escape, herd, surround, travel};
use crate::world::lines::location;
use crate::{StationId, Task, TaskSetting};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Task")]
pub(crate) struct TaskFields(Kind);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Travel(Travel),
    #[serde(rename = "roam")]
    Wander(Wander),
    Wait {
        seconds: NonNegative,
        #[serde(deserialize_with = "seconds")]
        spent: f32,
        #[serde(default)]
        up_to: Option<NonNegative>,
    },
    Chase(Chase),
    Escape(Escape),
    KeepFormation(KeepFormation),
    Herd(Herd),
    Surround(Surround),
    Queue(StationId),
    Hold {
        was_holding: bool,
        /// Whether the world keeps the agent's own setting. If not, that is `was_holding`.
        #[serde(default)]
        is_intent: bool,
    },
    Halt {
        seconds: NonNegative,
        #[serde(deserialize_with = "seconds")]
        spent: f32,
        /// Whether `displaced` is the agent's own behaviour. If not, the world keeps that.
        is_displaced: bool,
        displaced: Option<AnyBehaviour>,
        #[serde(default)]
        up_to: Option<NonNegative>,
    },
    /// A task that was given settings which it cannot use.
    Ignoring {
        settings: Vec<TaskSetting>,
        /// How many of them have been reported.
        reported: usize,
        task: Box<Kind>,
    },
}

#[derive(Serialize, Deserialize)]
struct Travel {
    stops: Vec<Destination>,
    loops: bool,
    next: usize,
    /// How many stops in a row have been skipped.
    skipped: usize,
    #[serde(default)]
    patience: Option<NonNegative>,
    #[serde(default, deserialize_with = "seconds")]
    blocked_for: f32,
}

#[derive(Serialize, Deserialize)]
struct Surround {
    target: AgentId,
    reach: Positive,
    #[serde(default, deserialize_with = "derived")]
    offset: Option<Vector>,
    until_rethink: Finite,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Roam")]
struct Wander {
    region: Region,
    pause: Finite,
    #[serde(default, deserialize_with = "derived")]
    height: Option<f32>,
}

#[derive(Serialize, Deserialize)]
struct Chase {
    target: AgentId,
    gap: Positive,
    catches: bool,
    #[serde(default)]
    knowledge: Knowledge,
}

#[derive(Serialize, Deserialize)]
struct Escape {
    threat: AgentId,
    distance: Positive,
    hides: bool,
    #[serde(default, deserialize_with = "derived")]
    refuge: Option<Point>,
    until_rethink: Finite,
    #[serde(default, deserialize_with = "derived")]
    refuge_height: Option<f32>,
    #[serde(default)]
    knowledge: Knowledge,
}

#[derive(Serialize, Deserialize)]
struct KeepFormation {
    /// Whether `displaced` is the agent's own behaviour. If not, the world keeps that.
    holding: bool,
    displaced: Option<AnyBehaviour>,
    #[serde(default)]
    is_steering: bool,
}

#[derive(Serialize, Deserialize)]
struct Herd {
    target: AgentId,
    flight_distance: Positive,
    #[serde(deserialize_with = "given")]
    place: Point,
    tolerance: Positive,
    #[serde(default, deserialize_with = "derived")]
    onward: Option<Point>,
    until_rethink: Finite,
    #[serde(default, deserialize_with = "derived")]
    height: Option<f32>,
}

impl From<Task> for TaskFields {
    fn from(task: Task) -> Self {
        let Notes { ignored, reported, replaced } = task.notes.map(|notes| *notes).unwrap_or_default();
        let was_holding = if let Some(Intent::HoldsPosition(holds)) = replaced { Some(holds) } else { None };
        let displaced = if let Some(Intent::Behaviour(behaviour)) = replaced { Some(behaviour) } else { None };
        let is_displaced = displaced.is_some();
        let displaced = displaced.flatten();
        let kind = match task.kind {
            tasks::Kind::Travel(travel::Travel { stops, loops, next, skipped, patience, blocked_for }) => {
                Kind::Travel(Travel { stops: stops.to_vec(), loops, next, skipped, patience, blocked_for })
            }
            tasks::Kind::Surround(surround::Surround { target, reach, offset, until_rethink }) => {
                Kind::Surround(Surround { target, reach, offset, until_rethink: Finite::nearest(until_rethink) })
            }
            tasks::Kind::Queue(station) => Kind::Queue(station),
            tasks::Kind::Hold => {
                Kind::Hold { was_holding: was_holding.unwrap_or(false), is_intent: was_holding.is_none() }
            }
            tasks::Kind::Wander(wander) => Kind::Wander(Wander {
                region: wander.region,
                pause: Finite::nearest(wander.pause),
                height: wander.height,
            }),
            tasks::Kind::Wait(Wait { seconds, up_to, spent, halts: false }) => Kind::Wait { seconds, spent, up_to },
            tasks::Kind::Wait(Wait { seconds, up_to, spent, halts: true }) => {
                Kind::Halt { seconds, spent, is_displaced, displaced, up_to }
            }
            tasks::Kind::Chase(chase::Chase { target, gap, catches, knowledge }) => {
                Kind::Chase(Chase { target, gap, catches, knowledge })
            }
            tasks::Kind::Escape(escape::Escape { threat, distance, hides, refuge, until_rethink, knowledge }) => {
                let refuge_height = refuge.and_then(|refuge| refuge.height_on_level());
                let refuge = refuge.map(|refuge| refuge.point());
                Kind::Escape(Escape {
                    threat,
                    distance,
                    hides,
                    refuge,
                    until_rethink: Finite::nearest(until_rethink),
                    refuge_height,
                    knowledge,
                })
            }
            tasks::Kind::KeepFormation { is_steering } => {
                Kind::KeepFormation(KeepFormation { holding: is_displaced, displaced, is_steering })
            }
            tasks::Kind::Herd(herd::Herd {
                target,
                flight_distance,
                place,
                height,
                tolerance,
                onward,
                until_rethink,
            }) => {
                let until_rethink = Finite::nearest(until_rethink);
                Kind::Herd(Herd { target, flight_distance, place, height, tolerance, onward, until_rethink })
            }
        };
        Self(if ignored.is_empty() {
            kind
        } else {
            Kind::Ignoring { settings: ignored, reported, task: Box::new(kind) }
        })
    }
}

impl TryFrom<TaskFields> for Task {
    type Error = &'static str;

    fn try_from(stored: TaskFields) -> Result<Self, Self::Error> {
        let mut replaced = None;
        let kind = match stored.0 {
            Kind::Ignoring { settings, reported, task } => {
                let mut task = Self::try_from(TaskFields(*task))?;
                let notes = task.notes.get_or_insert_default();
                notes.ignored = settings;
                notes.reported = reported;
                return Ok(task);
            }
            Kind::Travel(Travel { stops, next, skipped, .. }) if next.max(skipped) >= stops.len() => {
                return Err("a task is past its last stop");
            }
            Kind::Travel(Travel { stops, loops, next, skipped, patience, blocked_for }) => {
                tasks::Kind::Travel(travel::Travel { stops: stops.into(), loops, next, skipped, patience, blocked_for })
            }
            Kind::Surround(Surround { target, reach, offset, until_rethink }) => {
                tasks::Kind::Surround(surround::Surround { target, reach, offset, until_rethink: until_rethink.get() })
            }
            Kind::Queue(station) => tasks::Kind::Queue(station),
            Kind::Hold { was_holding, is_intent } => {
                replaced = (!is_intent).then_some(Intent::HoldsPosition(was_holding));
                tasks::Kind::Hold
            }
            Kind::Wander(Wander { region, pause, height }) => {
                tasks::Kind::Wander(travel::Wander { region, height, pause: pause.get() })
            }
            Kind::Wait { seconds, spent, up_to } => tasks::Kind::Wait(Wait { seconds, up_to, spent, halts: false }),
            Kind::Chase(Chase { target, gap, catches, knowledge }) => {
                tasks::Kind::Chase(chase::Chase { target, gap, catches, knowledge })
            }
            Kind::Escape(Escape {
                threat,
                distance,
                hides,
                refuge,
                until_rethink,
                refuge_height: height,
                knowledge,
            }) => tasks::Kind::Escape(escape::Escape {
                threat,
                distance,
                hides,
                refuge: refuge.map(|point| location(point, height)),
                until_rethink: until_rethink.get(),
                knowledge,
            }),
            Kind::KeepFormation(KeepFormation { holding, displaced, is_steering }) => {
                replaced = holding.then_some(Intent::Behaviour(displaced));
                tasks::Kind::KeepFormation { is_steering: is_steering || holding }
            }
            Kind::Halt { seconds, spent, is_displaced, displaced, up_to } => {
                replaced = is_displaced.then_some(Intent::Behaviour(displaced));
                tasks::Kind::Wait(Wait { seconds, up_to, spent, halts: true })
            }
            Kind::Herd(Herd { target, flight_distance, place, height, tolerance, onward, until_rethink }) => {
                let until_rethink = until_rethink.get();
                tasks::Kind::Herd(herd::Herd {
                    target,
                    flight_distance,
                    place,
                    height,
                    tolerance,
                    onward,
                    until_rethink,
                })
            }
        };
        let notes = replaced.map(|replaced| Box::new(Notes { replaced: Some(replaced), ..Notes::default() }));
        Ok(Self { notes, ..Self::of(kind) })
    }
}
