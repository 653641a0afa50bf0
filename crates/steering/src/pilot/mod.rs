//! The pilot: path following for one agent. It gets the agent along a route, and says when it needs a new one.
//!
//! - [`destination`] and [`status`] are the public vocabulary, and [`state`] is the state machine behind the status.
//! - [`tick`] runs the periodic checks, and [`following`] gives the velocity at each step along the [`corridor`].
//! - [`goal`] finds the destination on a level. [`arrival`] ends a journey, and [`progress`] notices when one has stalled.
//! - [`passages`], [`obstructions`] and [`density`] look ahead along the route.
//! - [`pursuit`] follows a destination that moves, and [`driving`] plans for bodies with a turning radius.
//! - [`report`] is what passes between a pilot and a crowd's local avoidance.

mod arrival;
mod corridor;
mod density;
mod destination;
mod driving;
mod following;
mod goal;
mod manoeuvre;
mod obstructions;
mod passages;
mod progress;
mod pursuit;
mod report;
mod state;
mod status;
mod tick;

#[cfg(feature = "serde")]
pub(crate) use arrival::Stand;
pub use destination::Destination;
pub use status::{Metrics, PilotStatus, RouteEnd, RouteReason, RouteRequest, WaitReason};
pub(crate) use {
    arrival::Arrival,
    corridor::Corridor,
    driving::Driver,
    following::Course,
    manoeuvre::Manoeuvre,
    obstructions::Obstructions,
    passages::{Gap, Passage, PassageEnd, Passages, StopLine},
    progress::Progress,
    pursuit::Pursuit,
    report::{Approach, Huddle, MoveState, PassageUse, Report, RouteSummary, ShownDestination},
    state::State,
    tick::{Schedule, Tick, interval as tick_interval},
};

use wrangle_locomotion::checked::{self, Finite};

use crate::{Behaviour, Context, Ground, IntentOwner, Location, PathError, Point, Steering, VectorExt};
use state::Event;

/// A path follower, which steers along waypoints to a destination. It does not find routes: it reports when it wants
/// one.
///
/// Until a request is answered it heads straight for the destination, so in the open it needs no navmesh. Every agent
/// in a [`Crowd`](crate::Crowd) has a pilot. On its own, a pilot is a [`Behaviour`].
///
/// ```
/// use wrangle_steering::*;
///
/// let mut body = PointMass::new(2.0)?;
/// let mut me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
/// let mut pilot = Pilot::new();
/// pilot.go_to(Destination::new([4.0, 4.0])?);
/// if let Some(request) = pilot.request() {
///     pilot.set_route([Point::from([4.0, 0.0]), request.to], RouteEnd::Destination)?;
/// }
/// while pilot.status() != PilotStatus::Arrived {
///     let steering = pilot.steer(&mut Context::new(&me, body.envelope(), 0.02));
///     body.step(&mut me.motion, steering, 0.02);
/// }
/// assert!((me.motion.position - Point::from([4.0, 4.0])).norm() <= 0.25);
/// # Ok::<(), PathError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(alias = "path follower", alias = "navigation agent")]
pub struct Pilot {
    pub(crate) destination: Option<Destination>,
    /// On a level, the destination's location, once that has been found.
    pub(crate) goal: Option<Location>,
    pub(crate) owner: IntentOwner,
    /// How the destination moves, while the pilot heads straight for one that does.
    pub(crate) pursuit: Option<Pursuit>,
    pub(crate) state: State,
    /// Why the game keeps the pilot waiting, if it does. Its state and its timers are frozen meanwhile.
    pub(crate) hold: Option<WaitReason>,
    pub(crate) request: Option<RouteReason>,
    pub(crate) corridor: Corridor,
    /// Only used by a pilot that steers on its own. A crowd keeps each agent's schedule itself.
    pub(crate) schedule: Schedule,
    pub(crate) course: Course,
    pub(crate) passages: Passages,
    /// Whether a crowd's traffic lists the agent as holding or wanting anything.
    pub(crate) has_reservations: bool,
    /// The agent that stands firm across the route, or that is itself shut out just ahead.
    pub(crate) shut_out_by: Option<crate::AgentId>,
    /// The agent's part in a joint plan, which comes before its journey.
    pub(crate) manoeuvre: Option<Manoeuvre>,
    pub(crate) obstructions: Obstructions,
    pub(crate) progress: Progress,
    pub(crate) arrival: Arrival,
    /// Only for a body with a turning radius.
    pub(crate) driver: Option<Box<Driver>>,
    pub(crate) metrics: Metrics,
    pub(crate) slows_in_crowds: bool,
}

impl Pilot {
    /// A pilot with nowhere to go.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets out for a destination, and asks for a route. This discards the current route, even if the destination is
    /// the same; [`Pilot::redirect`] keeps it meanwhile.
    pub fn go_to(&mut self, destination: Destination) {
        self.owner = IntentOwner::GAME;
        self.head_for(destination, RouteReason::NewDestination);
        self.handle(Event::Ordered);
    }

    /// Moves the destination and asks for a route, but follows the old route meanwhile. Use it to chase.
    pub fn redirect(&mut self, destination: Destination) {
        if self.state.is_travelling() && !self.corridor.is_on_last_leg() {
            self.owner = IntentOwner::GAME;
            self.destination = Some(destination);
            self.request = Some(RouteReason::NewDestination);
            self.arrival = Arrival::default();
            self.goal = None;
        } else {
            self.go_to(destination);
        }
    }

    /// Sets out for a destination, but keeps to the current route, if there is one, until it is given the next.
    pub(crate) fn amend(&mut self, destination: Destination) {
        if !self.state.is_travelling() || self.corridor.end.is_none() || self.pursuit.is_some() {
            return self.go_to(destination);
        }
        let corridor = std::mem::take(&mut self.corridor);
        let driver = self.driver.take();
        self.go_to(destination);
        self.corridor = Corridor { end: Some(RouteEnd::PartWay), ..corridor };
        self.driver = driver;
    }

    /// Sets out for a destination that is no order, such as a safe place to stand. Arriving there raises no event.
    pub fn relocate(&mut self, destination: Destination) {
        self.go_to(destination);
        self.arrival.is_returning = true;
    }

    /// Tells a pilot that its request will be answered late. If it has no route to follow meanwhile, it stands and says
    /// that it is waiting, instead of heading straight for the destination.
    pub fn defer_route(&mut self) {
        if self.request.is_some() && self.corridor.end.is_none() {
            self.course.cached_velocity = None;
            self.handle(Event::RouteDeferred);
        }
    }

    /// Gives up the destination.
    pub fn stop(&mut self) {
        self.owner = IntentOwner::GAME;
        self.forget_journey();
        self.handle(Event::Stopped);
    }

    /// The owner of the pilot's order, which ends the journey when it [withdraws](crate::AgentMut::withdraw).
    pub fn owner(&self) -> IntentOwner {
        self.owner
    }

    /// Marks the current order as an owner's. Each new order starts as [the game's](IntentOwner::GAME).
    pub fn set_owner(&mut self, owner: IntentOwner) {
        self.owner = owner;
    }

    /// The request for a route that is waiting for an answer, if any.
    pub fn request(&self) -> Option<RouteRequest<'_>> {
        Some(RouteRequest {
            to: self.destination?.point(),
            height: self.goal.map(|goal| goal.height()).or(self.destination?.height()),
            reason: self.request?,
            avoid: &self.obstructions.discs,
        })
    }

    /// Answers a request for a route, or replaces the route without one. The points may begin with the agent's own
    /// position.
    ///
    /// A pilot with no destination takes the last point as one.
    ///
    /// # Errors
    /// If there are no points, or one is not finite.
    pub fn set_route<P: Into<Point> + Copy>(
        &mut self,
        points: impl AsRef<[P]>,
        end: RouteEnd,
    ) -> Result<(), PathError> {
        self.set_route_through(points.as_ref().iter().map(|&point| Location::flat(point)), end)
    }

    /// Sets the route as [`Pilot::set_route`] does, with a location for each waypoint. On a level, the pilot then
    /// notices when it is pushed beneath or above its route, and asks for a new one.
    ///
    /// # Errors
    /// If there are no waypoints, or one is not finite.
    pub fn set_route_through(
        &mut self,
        waypoints: impl IntoIterator<Item = Location, IntoIter: ExactSizeIterator + Clone>,
        end: RouteEnd,
    ) -> Result<(), PathError> {
        let waypoints = waypoints.into_iter();
        let mut last = None;
        for waypoint in waypoints.clone() {
            checked::point("waypoint", waypoint.point())?;
            Finite::new("waypoint", waypoint.height())?;
            last = Some(waypoint);
        }
        let last = last.ok_or(PathError::TooShort)?;
        if !self.is_under_way() {
            self.owner = IntentOwner::GAME;
            self.head_for(Destination::at(last)?, RouteReason::NewDestination);
        }
        // The time spent waiting for a route to open says nothing about the new route.
        if self.state == State::Unreachable && end != RouteEnd::Nearest {
            self.progress.reset_remedies();
        }
        if self.nearest_end().is_some_and(|old| end != RouteEnd::Nearest || old != last.point()) {
            self.arrival.leave_huddle();
            self.progress.reset_remedies();
        }
        // A car that swings wide is off its route on purpose, so a new route for that reason keeps its plan.
        let reason = self.request.take();
        if !matches!(reason, Some(RouteReason::OutOfSight | RouteReason::OffRoute))
            && let Some(driver) = &mut self.driver
        {
            driver.forget_plan();
        }
        self.corridor.replace(waypoints.clone().map(|waypoint| waypoint.point()), Some(end));
        if last.height_on_level().is_some() {
            self.corridor.heights.extend(waypoints.map(|waypoint| waypoint.height()));
        }
        self.pursuit = None;
        self.course.cached_velocity = None;
        self.course.corner_offset = 0.0;
        self.passages.clear();
        self.progress.rerouted();
        self.handle(if end == RouteEnd::Nearest { Event::RoutedNear } else { Event::Routed });
        Ok(())
    }

    /// The height of each of the [waypoints](Pilot::waypoints), if they were given on a level.
    pub fn waypoint_heights(&self) -> &[f32] {
        if !self.state.is_travelling() {
            return &[];
        }
        self.corridor.heights.get(self.corridor.next..).unwrap_or_default()
    }

    /// Asks for a new route, as after a change to the walls. The pilot follows the old route until it is answered.
    pub fn walls_changed(&mut self) {
        self.request_route(RouteReason::WallsChanged);
    }

    /// Sets whether the agent slows as the path ahead gets crowded, as real pedestrians do. By default it does not.
    pub fn set_slows_in_crowds(&mut self, slows: bool) {
        self.slows_in_crowds = slows;
    }

    /// What the pilot is doing.
    pub fn status(&self) -> PilotStatus {
        match self.hold {
            Some(reason) if self.is_under_way() => PilotStatus::Waiting(reason),
            _ if self.state == State::Moving && self.is_plan_late() => PilotStatus::Waiting(WaitReason::ForRoute),
            _ => self.state.status(),
        }
    }

    /// Where the pilot is going, or where it arrived.
    pub fn destination(&self) -> Option<Destination> {
        self.destination
    }

    /// The waypoints still ahead.
    pub fn waypoints(&self) -> &[Point] {
        if self.state.is_travelling() { self.corridor.ahead() } else { &[] }
    }

    /// Where the current route leads, or `None` if the pilot has not been given a route.
    pub fn route_end(&self) -> Option<RouteEnd> {
        self.corridor.end
    }

    /// How the journey is going.
    pub fn metrics(&self) -> Metrics {
        self.metrics
    }

    /// Whether the pilot has a destination that it has not reached.
    pub fn is_under_way(&self) -> bool {
        !matches!(self.state, State::Idle | State::Arrived)
    }

    /// Whether the pilot is under way for no order: it has arrived and been pushed off, or is [relocating](Pilot::relocate).
    /// Getting there raises no event.
    pub fn is_returning(&self) -> bool {
        self.is_under_way() && self.arrival.is_returning
    }

    fn handle(&mut self, event: Event) {
        self.state = self.state.after(event);
    }

    /// Requests a route, unless the pilot is not travelling or has a request open already.
    fn request_route(&mut self, reason: RouteReason) {
        if self.state.is_travelling() {
            self.request.get_or_insert(reason);
        }
    }

    fn forget_journey(&mut self) {
        self.corridor.replace([].into_iter(), None);
        if let Some(driver) = &mut self.driver {
            driver.forget_plan();
        }
        self.destination = None;
        self.pursuit = None;
        self.goal = None;
        self.request = None;
        self.course = Course::default();
        self.shut_out_by = None;
        self.passages.clear();
        self.progress = Progress::default();
        self.arrival = Arrival::default();
        self.metrics = Metrics::default();
    }

    fn head_for(&mut self, destination: Destination, reason: RouteReason) {
        self.forget_journey();
        self.corridor.replace([destination.point()].into_iter(), None);
        self.destination = Some(destination);
        self.request = Some(reason);
    }

    /// Sets out afresh on the same order, which keeps its floor and its leader.
    fn head_back_for(&mut self, destination: Destination, reason: RouteReason) {
        let goal = self.goal;
        let pursuit = self.leader().and(self.pursuit);
        self.head_for(destination, reason);
        self.goal = goal;
        self.pursuit = pursuit;
    }

    /// Starts the journey again from wherever the agent now is.
    pub(crate) fn restart(&mut self) {
        if let Some(destination) = self.destination
            && self.is_under_way()
        {
            let is_returning = self.arrival.is_returning;
            self.head_back_for(destination, RouteReason::NewDestination);
            self.handle(Event::Ordered);
            self.arrival.is_returning = is_returning;
        }
    }

    /// Reacts to a teleport. A journey starts again, and an agent that had arrived elsewhere stays where it has been
    /// put.
    pub(crate) fn teleported(&mut self, ground: &impl Ground, to: Location, radius: f32) {
        let is_away = |destination: Destination| {
            (destination.point() - to.point()).norm() > destination.tolerance_for(radius)
                || self.goal.is_some_and(|goal| !ground.connected(to, goal))
        };
        if self.state.is_travelling() || self.state == State::Turning {
            self.restart();
        } else if self.destination.is_some_and(is_away) && self.leader().is_none() {
            self.stop();
        }
    }
}

impl Behaviour for Pilot {
    fn steer(&mut self, context: &mut Context) -> Steering {
        self.locate_goal(context.standpoint);
        if let Some(tick) = self.schedule.advance(context) {
            self.tick(context, tick, Report::default(), false);
            self.work_on_plan(context, u32::MAX, &mut 0);
        }
        let wanted = self.wanted_velocity(context);
        let angular = self.wanted_facing().and_then(|facing| context.turn_towards(facing));
        let mut steering = context.reach_velocity(wanted.resized());
        steering.angular = angular;
        steering
    }
}
