//! Places that serve one agent at a time, and the queues for them.

use std::collections::BTreeMap;

use wrangle_steering::locomotion::builders;
use wrangle_steering::locomotion::checked::{self, NonNegative};
use wrangle_steering::{
    AgentId, AgentRef, Destination, InvalidValue, PathError, PilotStatus, Point, Point3, Vector, VectorExt, WallSource,
};

use super::World;
use super::site::Site;

/// An agent has its place in the queue once it is this many radii from the end of that.
const JOINING_RANGE: f32 = 5.0;

/// Names a station in one world. It is never given to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct StationId(pub(crate) u64);

/// A place that serves one at a time, such as a well, a counter or a dock, and the line along which others wait.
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
    gap: Option<NonNegative>,
}

/// Why a call about a station was refused. The world is as it was.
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
    /// The first to wait stands at the line's first point. Past its last point, the line goes straight on, and
    /// those for whom a wall leaves no room huddle at its end.
    ///
    /// On a level, the line is on the floor of the place, which then needs a height.
    ///
    /// Begin the line a little to one side, so that the one who was served can get away.
    ///
    /// # Errors
    /// If the line has no points, or one is not finite.
    pub fn new(place: Destination, line: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, PathError> {
        let line =
            line.into_iter().map(|point| checked::point("line", point)).collect::<Result<Vec<_>, InvalidValue>>()?;
        if line.is_empty() { Err(PathError::TooShort) } else { Ok(Self { place: place.accurate(), line, gap: None }) }
    }

    /// The same, with the line in a level's own axes. It follows the floor of the place, whatever its own heights.
    ///
    /// # Errors
    /// As [`Station::new`].
    pub fn new_3d(place: Destination, line: impl IntoIterator<Item = impl Into<Point3>>) -> Result<Self, PathError> {
        Self::new(place, line.into_iter().map(Into::into).map(|point: Point3| [point.x, 0.0 - point.z]))
    }

    builders! {
        /// Sets the gap between those who wait. The default is the radius of the one behind.
        with_gap(gap: NonNegative);
    }

    /// Where an agent is served.
    pub fn place(&self) -> Destination {
        self.place
    }

    /// The line.
    pub fn line(&self) -> &[Point] {
        &self.line
    }

    /// The spot this far back along the line, facing up it. Where the line would run on into a wall, it ends.
    fn spot(&self, world: &World, mut back: f32, radius: f32) -> Option<Destination> {
        let mut at = *self.line.first()?;
        let mut site = Site::from(self.place).towards(&world.crowd, at);
        let mut course = (at - self.place.point()).direction().unwrap_or(Vector::<2>::x());
        for next in &self.line[1..] {
            let leg = (next - at).truncated(back);
            (at, back, course) = (at + leg, (back - leg.norm()).max(0.0), leg.direction().unwrap_or(course));
            site = site.towards(&world.crowd, at);
            if at != *next && (next - at).norm() > 1e-3 * leg.norm() {
                break;
            }
        }
        if let Some(hit) = site.floor(&world.crowd).ray_cast(at, at + course * (back + radius)) {
            back = (hit.fraction * (back + radius) - radius).max(0.0);
        }
        site.towards(&world.crowd, at + course * back)
            .destination()
            .ok()?
            .with_facing(libm::atan2f(-course.y, -course.x))
            .ok()
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Queue {
    station: Station,
    /// The one whose turn it is, and those who wait.
    members: Vec<Member>,
    /// Those who are still on their way to the end of the line.
    coming: Vec<Member>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Member {
    id: AgentId,
    /// The order that the station last gave it. Any other means that it has left.
    sent_to: Destination,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stations {
    pub issued: u64,
    pub queues: BTreeMap<StationId, Queue>,
}

impl Member {
    fn agent<'a>(&self, world: &'a World) -> Option<AgentRef<'a>> {
        world.crowd.agent(self.id).ok().filter(|agent| agent.pilot().destination() == Some(self.sent_to))
    }

    fn send(&mut self, world: &mut World, destination: Option<Destination>) {
        if let Some(destination) = destination.filter(|&destination| destination != self.sent_to)
            && let Ok(mut agent) = world.crowd.agent_mut(self.id)
        {
            agent.pilot_mut().redirect(destination);
            self.sent_to = destination;
        }
    }
}

impl Queue {
    fn update(&mut self, world: &mut World) {
        self.members.retain(|member| member.agent(world).is_some());
        self.coming.retain(|member| member.agent(world).is_some());
        // One who is paused on its way up lets the next go first.
        let is_stalled = |agent: AgentRef| agent.is_paused() && agent.status() != PilotStatus::Arrived;
        let stalled = self.members.iter().take_while(|member| member.agent(world).is_some_and(is_stalled)).count();
        if stalled < self.members.len() {
            self.members[..=stalled].rotate_right(1);
        }

        // How far back along the line the last one's back is, once anybody waits.
        let mut rear: Option<f32> = None;
        let station = &self.station;
        let middle = |rear: Option<f32>, radius: f32| {
            rear.map_or(0.0, |rear| rear + station.gap.map_or(radius, f32::from) + radius)
        };
        for (index, member) in self.members.iter_mut().enumerate() {
            let radius = member.agent(world).map_or(0.0, AgentRef::radius);
            let spot = if index == 0 { Some(station.place) } else { station.spot(world, middle(rear, radius), radius) };
            member.send(world, spot);
            rear = (index > 0).then(|| middle(rear, radius) + radius);
        }

        // One joins in each step, the nearest first.
        let mut nearest: Option<(f32, usize)> = None;
        for (index, member) in self.coming.iter_mut().enumerate() {
            let Some((here, radius)) = member.agent(world).map(|agent| (Site::of(agent), agent.radius())) else {
                continue;
            };
            let end = if self.members.is_empty() {
                Some(station.place)
            } else {
                station.spot(world, middle(rear, radius), radius)
            };
            member.send(world, end);
            // It must not get past the head of the line before it knows whether to wait.
            let head = station
                .line
                .first()
                .filter(|_| self.members.is_empty())
                .map_or(0.0, |head| (head - station.place.point()).norm());
            let (there, range) = (Site::from(member.sent_to), JOINING_RANGE * radius + head);
            let distance = (there.point - here.point).norm();
            let is_as_near_as_it_gets = || member.agent(world).is_some_and(|agent| !agent.pilot().is_under_way());
            let has_come = distance < range && world.is_in_sight(here, there) || is_as_near_as_it_gets();
            if has_come && nearest.is_none_or(|nearest| distance < nearest.0) {
                nearest = Some((distance, index));
            }
        }
        self.members.extend(nearest.map(|(_, index)| self.coming.remove(index)));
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

    /// Removes a station. Those who queued for it stop.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_station(&mut self, id: StationId) -> Result<Station, StationError> {
        let Queue { station, members, coming } =
            self.stations.queues.remove(&id).ok_or(StationError::NoSuchStation(id))?;
        for member in members.iter().chain(&coming) {
            if member.agent(self).is_some() {
                _ = self.crowd.agent_mut(member.id).map(|mut agent| agent.stop());
            }
        }
        Ok(station)
    }

    /// A station, unless the id is stale.
    pub fn station(&self, id: StationId) -> Option<&Station> {
        self.stations.queues.get(&id).map(|queue| &queue.station)
    }

    /// Sends an agent to the end of a station's queue, and up it as those before leave. Places go in the order that
    /// agents get there. An agent leaves the queue, or the station, when it is stopped or given any other order.
    ///
    /// # Errors
    /// If either id is stale.
    pub fn join_queue(&mut self, agent: AgentId, station: StationId) -> Result<(), StationError> {
        if self.is_queueing(agent, station) {
            return Ok(());
        }
        let sent_to = self.station(station).ok_or(StationError::NoSuchStation(station))?.place;
        self.crowd.agent_mut(agent).map_err(|_| StationError::NoSuchAgent(agent))?.go_to(sent_to);
        for (&id, queue) in &mut self.stations.queues {
            queue.members.retain(|member| member.id != agent);
            queue.coming.retain(|member| member.id != agent);
            queue.coming.extend((id == station).then_some(Member { id: agent, sent_to }));
        }
        Ok(())
    }

    /// The one whose turn it is at a station, and then those who wait there. A stale id has none.
    pub fn queue(&self, station: StationId) -> impl Iterator<Item = AgentId> {
        let members = self.stations.queues.get(&station).into_iter().flat_map(|queue| &queue.members);
        members.filter_map(|member| member.agent(self)).map(AgentRef::id)
    }

    /// The one who stands at a station to be served, if anyone does.
    pub fn served_at(&self, station: StationId) -> Option<AgentId> {
        let queue = self.stations.queues.get(&station)?;
        let first = queue.members.first().filter(|first| first.sent_to == queue.station.place)?.agent(self)?;
        (first.status() == PilotStatus::Arrived).then(|| first.id())
    }

    /// Whether an agent is at a station, in its queue, or on its way to that.
    pub fn is_queueing(&self, agent: AgentId, station: StationId) -> bool {
        let mut all =
            self.stations.queues.get(&station).into_iter().flat_map(|queue| queue.members.iter().chain(&queue.coming));
        all.any(|member| member.id == agent && member.agent(self).is_some())
    }

    pub(super) fn move_queues_up(&mut self) {
        let mut queues = std::mem::take(&mut self.stations.queues);
        queues.values_mut().for_each(|queue| queue.update(self));
        self.stations.queues = queues;
    }
}
