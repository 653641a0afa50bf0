//! What a task sees in one update, and how it states its intent.
//!
//! A task only reads the world, and never reads back what it has asked for. So it decides the same way whether its
//! intent is applied at once or waits in a buffer.

use wrangle_steering::{
    Actor, AgentId, AgentRef, Crowd, Destination, Ground, Location, Pilot, PilotStatus, Point, Random, RouteEnd,
    VectorExt, WaitReason,
};

use crate::world::Figure;
use crate::world::intents::{Journey, QueryChange, TaskIntent};
use crate::world::queries::{FoundPlace, PlaceQuery};
use crate::{Failure, StationId, World};

pub(super) const UNREACHABLE: PilotStatus = PilotStatus::Waiting(WaitReason::Unreachable);

/// A target counts as standing if it is slower than this fraction of the attacker's top speed, unless that is a good
/// pace for the target itself.
const STANDING_SPEED: f32 = 0.1;
/// A target that is going nowhere counts as standing below this fraction. It is only making way, and will soon stop.
const SHUFFLING_SPEED: f32 = 0.6;

pub(crate) struct TaskContext<'a> {
    world: &'a World,
    pub id: AgentId,
    /// Whether the task has only just taken over. The journey and the query that the world shows are then not its own.
    is_starting: bool,
    pub intent: TaskIntent,
}

impl<'a> TaskContext<'a> {
    #[inline]
    pub fn new(world: &'a World, id: AgentId, is_starting: bool) -> Self {
        Self { world, id, is_starting, intent: TaskIntent::default() }
    }

    pub fn world(&self) -> &'a World {
        self.world
    }

    pub fn crowd(&self) -> &'a Crowd {
        self.world.crowd()
    }

    pub fn agent(&self, id: AgentId) -> Result<AgentRef<'a>, Failure> {
        self.crowd().agent(id).map_err(|_| Failure::Gone)
    }

    pub fn actor(&self, id: AgentId) -> Result<Actor, Failure> {
        self.agent(id).map(|agent| *agent.actor())
    }

    pub fn figure(&self, id: AgentId) -> Result<Figure, Failure> {
        self.agent(id).map(|agent| Figure::of(self.crowd(), agent))
    }

    pub fn here(&self) -> Result<Location, Failure> {
        self.agent(self.id).map(AgentRef::location)
    }

    /// The location of a point on the floor of `from`.
    pub fn towards(&self, from: Location, point: Point) -> Location {
        self.crowd().ground().towards(from, point)
    }

    pub fn me(&self) -> Result<Actor, Failure> {
        self.actor(self.id)
    }

    pub fn top_speed(&self) -> f32 {
        self.agent(self.id).map_or(1.0, |agent| agent.envelope().max_speed)
    }

    /// The agent's pilot, unless the task is starting.
    fn pilot(&self) -> Option<&'a Pilot> {
        if self.is_starting { None } else { self.agent(self.id).ok().map(AgentRef::pilot) }
    }

    pub fn status(&self) -> Result<PilotStatus, Failure> {
        let agent = self.agent(self.id)?;
        Ok(if self.is_starting { PilotStatus::Idle } else { agent.status() })
    }

    pub fn destination(&self) -> Option<Destination> {
        self.pilot()?.destination()
    }

    /// Where the route for the agent's order ends, once it has one.
    pub fn route_end(&self) -> Option<RouteEnd> {
        self.pilot()?.route_end()
    }

    /// Whether the agent has yet to get a route for its order, or is on the last leg of one that falls short.
    pub fn is_route_unconfirmed(&self) -> bool {
        match self.intent.journey {
            Some(Journey::Straight(_) | Journey::Follow(..)) => false,
            Some(Journey::GoTo(_)) => true,
            _ => self.pilot().is_none_or(|pilot| match pilot.route_end() {
                Some(RouteEnd::Nearest) => pilot.waypoints().len() <= 1,
                end => end.is_none(),
            }),
        }
    }

    /// Whether a target is on the move, and not just making way or being pushed.
    pub fn is_on_the_move(&self, target: AgentId) -> bool {
        let Ok(agent) = self.agent(target) else { return false };
        let is_going_somewhere = agent.pilot().is_under_way() || agent.behaviour().is_some() || agent.is_driven();
        let least = if is_going_somewhere {
            (STANDING_SPEED * self.top_speed()).min(SHUFFLING_SPEED * agent.envelope().max_speed)
        } else {
            SHUFFLING_SPEED * self.top_speed()
        };
        agent.motion().speed() > least
    }

    /// Keeps pace with a leader at a distance between their centres, if the way there is clear. Returns whether it is.
    pub fn follow(&mut self, leader: AgentId, distance: f32) -> Result<bool, Failure> {
        let Some(destination) = self.place_behind(leader, distance)? else { return Ok(false) };
        if self.pilot().and_then(Pilot::leader) != Some(leader) {
            self.intent.journey = Some(Journey::Follow(leader, destination));
        }
        Ok(true)
    }

    /// Has an attacker that is in reach keep pace with a target on the move, so that it need not stop and sprint again.
    pub fn follow_through(&mut self, target: AgentId, distance: f32) -> Result<(), Failure> {
        if self.is_on_the_move(target)
            && let Some(destination) = self.place_behind(target, distance)?
        {
            self.intent.journey = Some(Journey::FollowThrough(target, destination.ignoring_agents()));
        }
        Ok(())
    }

    /// The destination for following a leader, if the agent can go straight to its place on the line between them.
    fn place_behind(&self, leader: AgentId, distance: f32) -> Result<Option<Destination>, Failure> {
        let me = self.agent(self.id)?;
        let there = self.world.foothold(self.figure(leader)?);
        let place = self.towards(there, there.point() + (me.position() - there.point()).truncated(distance));
        if !self.world.has_clear_line(me.location(), there) || !self.world.can_go_straight(me, self.pilot(), place) {
            return Ok(None);
        }
        Ok(destination_at(there)?.with_tolerance(distance).ok())
    }

    pub fn go_to(&mut self, destination: Destination) {
        self.intent.journey = Some(Journey::GoTo(destination));
    }

    /// Keeps the agent in a station's queue. Returns whether it is being served.
    pub fn queue_for(&mut self, station: StationId) -> Result<bool, Failure> {
        let status = self.status()?;
        self.world.station(station).ok_or(Failure::Gone)?;
        if self.is_starting || !self.world.is_queueing(self.id, station) {
            self.intent.journey = Some(Journey::JoinQueue(station));
        } else if status == UNREACHABLE {
            return Err(Failure::Unreachable);
        }
        Ok(self.world.served_at(station) == Some(self.id))
    }

    /// Keeps the agent heading for a destination that moves, as [`World::track`] does.
    pub fn track(&mut self, destination: Destination) -> Result<(), Failure> {
        self.intent.journey = self.world.tracking_journey(self.agent(self.id)?, self.pilot(), destination);
        Ok(())
    }

    /// Tracks a destination, and fails once the agent is as near as it can get to one that has no route.
    pub fn track_or_fail(&mut self, destination: Destination) -> Result<(), Failure> {
        self.track(destination)?;
        if self.intent.journey.is_none() && self.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(()) }
    }

    /// Polls the agent's place query, beginning one with `make_query` if there is none. Call it until it answers.
    ///
    /// Returns `None` while the query waits for the route budget, and `Some(None)` if it found no place.
    pub fn query(&mut self, make_query: impl FnOnce() -> PlaceQuery) -> Option<Option<FoundPlace>> {
        if !self.world.has_mesh() {
            return Some(self.world.answer_query_without_mesh(&make_query()));
        }
        match self.world.query_of(self.id) {
            Some(query) if !self.is_starting => {
                if query.has_ended() {
                    self.cancel_query();
                    return Some(query.found);
                }
            }
            _ => self.intent.query = Some(QueryChange::Begin(Box::new(make_query()))),
        }
        None
    }

    pub fn cancel_query(&mut self) {
        self.intent.query = Some(QueryChange::Cancel);
    }

    /// A random number generator whose seed differs between agents and from step to step.
    pub fn random(&self) -> Random {
        Random::new(self.crowd().seed() ^ self.crowd().time().to_bits(), self.id.to_bits())
    }
}

pub(super) fn destination_at(location: Location) -> Result<Destination, Failure> {
    Destination::at(location).map_err(|_| Failure::NoPlace)
}
