//! Stations: places that serve one agent at a time, and the queues for them.

use std::collections::BTreeMap;

use wrangle_steering::locomotion::builders;
use wrangle_steering::locomotion::checked::{self, NonNegative};
use wrangle_steering::{
    ActivityState, AgentId, AgentRef, Crowd, Destination, Ground, IntentOwner, InvalidValue, PathError, PilotStatus,
    Point, Point3, QueuePlace, Vector, VectorExt, WaitReason, from_above,
};

use crate::world::World;

/// An agent takes its place in a queue once it is within this many radii of the queue's end.
const JOINING_RANGE: f32 = 5.0;

/// The activity of an agent that has a place in a station's line.
const IN_LINE: ActivityState = ActivityState::Queueing(QueuePlace::AtStation);

/// Identifies a station in one world. An id is never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct StationId(pub(crate) u64);

/// A place that serves one agent at a time, such as a well, a counter or a dock, and the line along which others queue.
///
/// ```
/// use wrangle_action::steering::{Agent, Destination};
/// use wrangle_action::{Station, World};
///
/// let mut world = World::open(0);
/// let well = world.add_station(Station::new(Destination::new([0.0, 0.0])?, [[2.0, 0.0], [9.0, 0.0]])?);
/// let [far, near] = [9.0, 5.0].map(|y| world.add(Agent::new([4.0, y], 0.4, 2.0).unwrap()));
/// world.join_queue(far, well)?;
/// world.join_queue(near, well)?;
/// for _ in 0..300 {
///     world.step(1.0 / 30.0)?;
/// }
/// assert_eq!(world.served_at(well), Some(near));
/// assert!(world.queue(well).eq([near, far]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Station {
    place: Destination,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "wrangle_steering::stored::numbers::given"))]
    line: Vec<Point>,
    /// The gap between waiting agents. `None` means the radius of the agent behind.
    gap: Option<NonNegative>,
}

/// Why a call about a station was refused. The world is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StationError {
    /// The station was removed.
    #[error("there is no station {0:?}")]
    NoSuchStation(StationId),
    /// The agent was removed.
    #[error("there is no agent {0}")]
    NoSuchAgent(AgentId),
}

impl Station {
    /// Creates a station that serves agents at `place`, with a queue along `line`.
    ///
    /// The first agent to wait stands at the line's first point. Past its last point the queue goes straight on, and if
    /// a wall leaves no room, the remaining agents gather at its end.
    ///
    /// On a level, the line is on the floor of the place, which then needs a height.
    ///
    /// Begin the line a little to one side, so that an agent that has been served can get away.
    ///
    /// # Errors
    /// If the line has no points, or one is not finite.
    pub fn new(place: Destination, line: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, PathError> {
        let line =
            line.into_iter().map(|point| checked::point("line", point)).collect::<Result<Vec<_>, InvalidValue>>()?;
        if line.is_empty() { Err(PathError::TooShort) } else { Ok(Self { place: place.accurate(), line, gap: None }) }
    }

    /// Creates a station whose line is given in a level's own axes. The line follows the floor of the place, whatever
    /// its own heights.
    ///
    /// # Errors
    /// If the line has no points, or one is not finite.
    pub fn new_3d(place: Destination, line: impl IntoIterator<Item = impl Into<Point3>>) -> Result<Self, PathError> {
        Self::new(place, line.into_iter().map(from_above))
    }

    builders! {
        /// Sets the gap between waiting agents. The default is the radius of the agent behind.
        with_gap(gap: NonNegative);
    }

    /// Where an agent is served.
    pub fn place(&self) -> Destination {
        self.place
    }

    /// The points of the line along which agents queue, from its head.
    pub fn line(&self) -> &[Point] {
        &self.line
    }

    /// The distance from the head of the line to the place.
    fn lead(&self) -> f32 {
        self.line.first().map_or(0.0, |head| (head - self.place.point()).norm())
    }

    /// The waiting spot at the distance `back` along the line, facing towards its head. The line ends at a wall.
    fn spot(&self, world: &World, mut back: f32, radius: f32) -> Option<Destination> {
        let mut at = *self.line.first()?;
        let ground = world.crowd.ground();
        let mut location = ground.towards(ground.locate(self.place.point(), self.place.height()), at);
        let mut course = (at - self.place.point()).direction().unwrap_or(Vector::<2>::x());
        // Walk along the line until the distance is used up, following its floor.
        for next in &self.line[1..] {
            let leg = (next - at).truncated(back);
            at += leg;
            back = (back - leg.norm()).max(0.0);
            course = leg.direction().unwrap_or(course);
            location = ground.towards(location, at);
            if at != *next && (next - at).norm() > 1e-3 * leg.norm() {
                break;
            }
        }
        // Any distance that is left continues straight on, and stops a radius short of a wall.
        if let Some(hit) = ground.ray_cast(location, at + course * (back + radius)) {
            back = (hit.fraction * (back + radius) - radius).max(0.0);
        }
        let end = ground.towards(location, at + course * back);
        // A station with no height leaves each agent to find the floor.
        let spot =
            if self.place.height().is_some() { Destination::at(end) } else { Destination::new(end.point()) }.ok()?;
        spot.with_facing(libm::atan2f(-course.y, -course.x)).ok()
    }
}

/// A station and the agents that are using it.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Queue {
    station: Station,
    /// The agent whose turn it is, and then the waiting agents in order.
    members: Vec<Member>,
    /// The agents that are still walking to the end of the line.
    coming: Vec<Member>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Member {
    id: AgentId,
    /// The destination that the station last gave the agent. If the agent has any other, it has left the queue.
    sent_to: Destination,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stations {
    /// The number of ids given out.
    pub issued: u64,
    pub queues: BTreeMap<StationId, Queue>,
    /// The station whose queue lists each agent.
    joined: BTreeMap<AgentId, StationId>,
}

impl Member {
    /// The member's agent, unless it has been removed or has been given another order.
    fn agent<'a>(&self, crowd: &'a Crowd) -> Option<AgentRef<'a>> {
        crowd.agent(self.id).ok().filter(|agent| agent.pilot().destination() == Some(self.sent_to))
    }

    /// The member's agent, if it also still has its place in the line.
    fn in_line<'a>(&self, crowd: &'a Crowd) -> Option<AgentRef<'a>> {
        self.agent(crowd).filter(|agent| agent.activity_state() == IN_LINE)
    }

    /// Ends the agent's activity, if that is standing in a line.
    fn leave_line(&self, crowd: &mut Crowd) {
        if let Ok(mut agent) = crowd.agent_mut(self.id)
            && agent.as_ref().activity_state() == IN_LINE
        {
            agent.set_activity_state(ActivityState::Steering);
        }
    }

    /// Gives the agent a place in a line, and returns whether it was free to take one.
    fn join_line(&self, crowd: &mut Crowd) -> bool {
        let is_free = self.agent(crowd).is_some_and(|agent| agent.activity_state() == ActivityState::Steering);
        if is_free && let Ok(mut agent) = crowd.agent_mut(self.id) {
            agent.set_activity_state(IN_LINE);
        }
        is_free
    }

    /// Whether walls, or agents that stand firm, keep the agent far from its place.
    fn is_cut_off(&self, world: &World, station: &Station) -> bool {
        let Some(agent) = self.agent(&world.crowd) else { return false };
        let is_stuck = match agent.status() {
            PilotStatus::Waiting(WaitReason::Unreachable) => true,
            PilotStatus::Waiting(WaitReason::Blocked) => agent.pilot().waits_for().is_some(),
            _ => false,
        };
        let here = agent.location();
        let is_near = || {
            let there = self.sent_to.locate(&world.crowd.ground(), here);
            (there.point() - here.point()).norm() < JOINING_RANGE * agent.radius() + station.lead()
                && world.has_clear_line(here, there)
        };
        let is_at_head = || {
            station.line.first().is_some_and(|&head| {
                (head - here.point()).norm() < JOINING_RANGE * agent.radius()
                    && world.has_clear_line(here, world.crowd.ground().towards(here, head))
            })
        };
        is_stuck && !is_near() && !is_at_head()
    }

    /// Redirects the agent, if the destination is a new one.
    fn send(&mut self, world: &mut World, destination: Option<Destination>) {
        if let Some(destination) = destination
            && destination != self.sent_to
            && let Ok(mut agent) = world.crowd.agent_mut(self.id)
        {
            // Moving up is part of the order to queue, so that order keeps its owner.
            let pilot = agent.pilot_mut();
            let owner = pilot.owner();
            pilot.redirect(destination);
            pilot.set_owner(owner);
            self.sent_to = destination;
        }
    }
}

impl Stations {
    #[cfg(feature = "serde")]
    pub fn new(issued: u64, queues: BTreeMap<StationId, Queue>) -> Self {
        let listed = queues
            .iter()
            .flat_map(|(&id, queue)| queue.members.iter().chain(&queue.coming).map(move |member| (member.id, id)));
        Self { issued, joined: listed.collect(), queues }
    }

    /// Drops the agents that have gone or have another order. One that has only lost its place joins again at the end.
    pub(in crate::world) fn release(&mut self, crowd: &mut Crowd) {
        for Queue { members, coming, .. } in self.queues.values_mut() {
            for member in members.extract_if(.., |member| member.in_line(crowd).is_none()) {
                coming.push(member);
            }
            coming.retain(|member| {
                let is_coming = member.agent(crowd).is_some();
                if !is_coming {
                    member.leave_line(crowd);
                    self.joined.remove(&member.id);
                }
                is_coming
            });
        }
    }

    /// Gives every member its place in the line, after loading a save that records no activities.
    #[cfg(feature = "serde")]
    pub fn restore_places(&self, crowd: &mut Crowd) {
        for member in self.queues.values().flat_map(|queue| &queue.members) {
            member.join_line(crowd);
        }
    }
}

impl Queue {
    /// Moves the members up, and admits at most one newcomer.
    fn update(&mut self, world: &mut World) {
        // A member that cannot get to the line gives up its place, and joins again at the end once it can.
        while let Some(index) = self.members.iter().position(|member| member.is_cut_off(world, &self.station)) {
            self.members[index].leave_line(&mut world.crowd);
            self.coming.push(self.members.remove(index));
        }

        // An agent that is paused before it reaches the station lets the next one go first.
        let is_stalled = |agent: AgentRef| agent.status() == PilotStatus::Waiting(WaitReason::Paused);
        let stalled =
            self.members.iter().take_while(|member| member.agent(&world.crowd).is_some_and(is_stalled)).count();
        if stalled < self.members.len() {
            self.members[..=stalled].rotate_right(1);
        }

        // Send each member to its spot. `rear` is the distance along the line to the last waiting agent's back.
        let mut rear: Option<f32> = None;
        let station = &self.station;
        let middle = |rear: Option<f32>, radius: f32| {
            rear.map_or(0.0, |rear| rear + station.gap.map_or(radius, f32::from) + radius)
        };
        for (index, member) in self.members.iter_mut().enumerate() {
            let radius = member.agent(&world.crowd).map_or(0.0, AgentRef::radius);
            let spot = if index == 0 { Some(station.place) } else { station.spot(world, middle(rear, radius), radius) };
            member.send(world, spot);
            rear = (index > 0).then(|| middle(rear, radius) + radius);
        }

        // Send the newcomers to the end of the line. Of those that have got there, the nearest joins.
        let mut nearest: Option<(f32, usize)> = None;
        for (index, member) in self.coming.iter_mut().enumerate() {
            let Some(agent) = member.agent(&world.crowd) else { continue };
            let here = agent.location();
            let radius = agent.radius();
            let end = if self.members.is_empty() {
                Some(station.place)
            } else {
                station.spot(world, middle(rear, radius), radius)
            };
            member.send(world, end);
            // With an empty queue the agent heads for the station itself. Widen the range, so that it joins before it
            // has passed the head of the line, where it may yet have to wait.
            let head = if self.members.is_empty() { station.lead() } else { 0.0 };
            let there = member.sent_to.locate(&world.crowd.ground(), here);
            let range = JOINING_RANGE * radius + head;
            let distance = (there.point() - here.point()).norm();
            let is_as_near_as_it_gets =
                || member.agent(&world.crowd).is_some_and(|agent| !agent.pilot().is_under_way());
            let has_arrived = distance < range && world.has_clear_line(here, there) || is_as_near_as_it_gets();
            let is_free =
                member.agent(&world.crowd).is_some_and(|agent| agent.activity_state() == ActivityState::Steering);
            if has_arrived && is_free && nearest.is_none_or(|nearest| distance < nearest.0) {
                nearest = Some((distance, index));
            }
        }
        if let Some((_, index)) = nearest
            && self.coming[index].join_line(&mut world.crowd)
        {
            self.members.push(self.coming.remove(index));
        }
    }
}

impl World {
    /// Adds a station.
    pub fn add_station(&mut self, station: Station) -> StationId {
        let id = StationId(self.stations.issued);
        self.stations.issued += 1;
        self.stations.queues.insert(id, Queue { station, members: Vec::new(), coming: Vec::new() });
        id
    }

    /// Removes a station. The agents that were queueing for it stop.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_station(&mut self, id: StationId) -> Result<Station, StationError> {
        let Queue { station, members, coming } =
            self.stations.queues.remove(&id).ok_or(StationError::NoSuchStation(id))?;
        for member in &members {
            member.leave_line(&mut self.crowd);
        }
        for member in members.iter().chain(&coming) {
            self.stations.joined.remove(&member.id);
            if member.agent(&self.crowd).is_some()
                && let Ok(mut agent) = self.crowd.agent_mut(member.id)
            {
                agent.stop();
            }
        }
        Ok(station)
    }

    /// A station, unless the id is stale.
    pub fn station(&self, id: StationId) -> Option<&Station> {
        self.stations.queues.get(&id).map(|queue| &queue.station)
    }

    /// Sends an agent to the end of a station's queue, and moves it up as the agents ahead leave.
    ///
    /// Agents are served in the order that they reach the queue. An agent leaves the queue, or the station, when it is
    /// stopped or given any other order. One that is teleported, driven or pushed out of a wall loses its place.
    ///
    /// # Errors
    /// If either id is stale.
    pub fn join_queue(&mut self, agent: AgentId, station: StationId) -> Result<(), StationError> {
        if self.is_queueing(agent, station)
            && let Ok(mut agent) = self.crowd.agent_mut(agent)
        {
            agent.pilot_mut().set_owner(IntentOwner::GAME);
            return Ok(());
        }
        let sent_to = self.station(station).ok_or(StationError::NoSuchStation(station))?.place;
        self.crowd.agent_mut(agent).map_err(|_| StationError::NoSuchAgent(agent))?.go_to(sent_to);
        let Stations { queues, joined, .. } = &mut self.stations;
        if let Some(queue) = joined.insert(agent, station).and_then(|last| queues.get_mut(&last)) {
            queue.members.retain(|member| member.id != agent);
            queue.coming.retain(|member| member.id != agent);
        }
        if let Some(queue) = queues.get_mut(&station) {
            queue.coming.push(Member { id: agent, sent_to });
        }
        Ok(())
    }

    /// The agent whose turn it is at a station, and then the waiting agents in order. It is empty for a stale id.
    pub fn queue(&self, station: StationId) -> impl Iterator<Item = AgentId> {
        let members = self.stations.queues.get(&station).into_iter().flat_map(|queue| &queue.members);
        members.filter_map(|member| member.in_line(&self.crowd)).map(AgentRef::id)
    }

    /// The agent that has arrived at a station to be served, if any.
    pub fn served_at(&self, station: StationId) -> Option<AgentId> {
        let queue = self.stations.queues.get(&station)?;
        let first = queue.members.first().filter(|first| first.sent_to == queue.station.place)?.in_line(&self.crowd)?;
        (first.status() == PilotStatus::Arrived).then(|| first.id())
    }

    /// Whether an agent is at a station, in its queue, or walking to the queue.
    pub fn is_queueing(&self, agent: AgentId, station: StationId) -> bool {
        if self.stations.joined.get(&agent) != Some(&station) {
            return false;
        }
        let Some(queue) = self.stations.queues.get(&station) else { return false };
        queue
            .members
            .iter()
            .chain(&queue.coming)
            .any(|member| member.id == agent && member.agent(&self.crowd).is_some())
    }

    /// Whether an agent is queueing for any station, and is not yet being served.
    pub(super) fn awaits_service(&self, agent: AgentId) -> bool {
        let is_waiting =
            |&station: &StationId| self.is_queueing(agent, station) && self.served_at(station) != Some(agent);
        self.stations.joined.get(&agent).is_some_and(is_waiting)
    }

    pub(in crate::world) fn update_station_queues(&mut self) {
        let mut queues = std::mem::take(&mut self.stations.queues);
        for queue in queues.values_mut() {
            queue.update(self);
        }
        self.stations.queues = queues;
    }
}
