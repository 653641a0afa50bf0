//! The pilot: gets an agent along a route, and says when it needs a new one.

mod arrival;
mod corridor;
mod density;
mod destination;
mod driving;
mod following;
mod glance;
mod narrows;
mod obstructions;
mod progress;
mod report;
mod state;
mod status;

#[cfg(feature = "serde")]
pub(crate) use arrival::Stand;
pub use destination::Destination;
pub use status::{Metrics, PilotStatus, RouteEnd, RouteReason, RouteRequest, WaitReason};
pub(crate) use {
    arrival::Arrival,
    corridor::Corridor,
    driving::Driver,
    following::Course,
    glance::{Glance, Schedule, interval as glance_interval},
    narrows::{Lane, Mouth, Narrows},
    obstructions::Obstructions,
    progress::Progress,
    report::{Approach, Errand, Goal, Huddle, Itinerary, Report},
    state::State,
};

use wrangle_locomotion::checked;

use crate::{Behaviour, Context, PathError, Point, Steering, VectorExt};
use state::Event;

/// Follows waypoints to a destination. It does not find routes: it reports when it wants one.
///
/// Until a request is answered it heads straight for the destination, so in the open it needs no navmesh. Every agent
/// in a [`Crowd`](crate::Crowd) has one; on its own it is a [`Behaviour`].
///
/// ```
/// use wrangle_steering::*;
///
/// let (mut body, mut me) = (PointMass::new(2.0)?, Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?);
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
pub struct Pilot {
    pub(crate) destination: Option<Destination>,
    /// The height of the ground at the destination, once a route on a level has said.
    pub(crate) floor: Option<f32>,
    pub(crate) state: State,
    /// Why the game keeps it waiting, if it does. Its state and its timers stand still meanwhile.
    pub(crate) hold: Option<WaitReason>,
    pub(crate) request: Option<RouteReason>,
    pub(crate) corridor: Corridor,
    /// Only for one that steers on its own. A crowd keeps its own schedule.
    pub(crate) schedule: Schedule,
    pub(crate) course: Course,
    pub(crate) narrows: Narrows,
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

    /// Sets out for a destination, and asks for a route.
    pub fn go_to(&mut self, destination: Destination) {
        self.head_for(destination, RouteReason::NewDestination);
        self.handle(Event::Ordered);
    }

    /// Moves the destination and asks for a route, but follows the old one meanwhile. Use it to chase.
    pub fn redirect(&mut self, destination: Destination) {
        if self.state.is_travelling() && !self.corridor.is_on_last_leg() {
            (self.destination, self.request) = (Some(destination), Some(RouteReason::NewDestination));
            (self.arrival, self.floor) = (Arrival::default(), None);
        } else {
            self.go_to(destination);
        }
    }

    /// Gives up the destination.
    pub fn stop(&mut self) {
        self.forget_journey();
        self.handle(Event::Stopped);
    }

    /// The request for a route that is waiting for an answer, if any.
    pub fn request(&self) -> Option<RouteRequest<'_>> {
        Some(RouteRequest {
            to: self.destination?.point(),
            height: self.goal_height(),
            reason: self.request?,
            avoid: &self.obstructions.discs,
        })
    }

    /// Answers a request, or replaces the route unasked. The points may begin with the agent's own position.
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
        let points = points.as_ref();
        let last = points
            .iter()
            .try_fold(None, |_, &point| checked::point("waypoint", point).map(Some))?
            .ok_or(PathError::TooShort)?;
        if !self.is_under_way() {
            self.head_for(Destination::new(last)?, RouteReason::NewDestination);
        }
        // The time spent waiting for a way to open says nothing about the new way.
        if self.state == State::Unreachable && end != RouteEnd::Nearest {
            self.progress.forgive();
        }
        if self.nearest_end().is_some_and(|old| end != RouteEnd::Nearest || old != last) {
            self.arrival.leave_huddle();
        }
        // A car that swings wide is off its route on purpose.
        if !matches!(self.request.take(), Some(RouteReason::OutOfSight | RouteReason::OffRoute))
            && let Some(driver) = &mut self.driver
        {
            driver.forget_plan();
        }
        self.corridor.replace(points.iter().map(|&point| point.into()), Some(end));
        (self.course.cruise, self.course.berth, self.narrows) = (None, 0.0, Narrows::default());
        self.progress.rerouted();
        self.handle(if end == RouteEnd::Nearest { Event::RoutedNear } else { Event::Routed });
        Ok(())
    }

    /// For `wrangle-action`, and no part of the API: the heights of the route just set, and of the ground at the destination.
    #[doc(hidden)]
    pub fn set_route_heights(&mut self, heights: impl IntoIterator<Item = f32>, floor: Option<f32>) {
        self.corridor.heights.clear();
        self.corridor.heights.extend(heights);
        if self.corridor.heights.len() != self.corridor.points.len() {
            self.corridor.heights.clear();
        }
        self.floor = floor;
    }

    /// The height of each of the [waypoints](Pilot::waypoints), if a world on a level gave them.
    pub fn waypoint_heights(&self) -> &[f32] {
        self.corridor.heights.get(self.corridor.next..).filter(|_| self.state.is_travelling()).unwrap_or_default()
    }

    /// For `wrangle-action`, and no part of the API: the height of the ground at the destination, unless a route has said.
    #[doc(hidden)]
    pub fn note_floor(&mut self, height: f32) {
        self.floor.get_or_insert(height);
    }

    /// For `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn floor(&self) -> Option<f32> {
        self.floor
    }

    /// False only if going straight to the destination ends on another floor.
    fn leads_to_goal<const D: usize>(&self, context: &Context<D>, goal: Point) -> bool {
        context.leads_to(goal, self.goal_height()) && !self.misses_floor(context, goal)
    }

    /// Once the destination's floor is known, no other will do, even if that one has gone.
    fn misses_floor<const D: usize>(&self, context: &Context<D>, goal: Point) -> bool {
        context.standpoint.zip(self.floor).is_some_and(|(own, floor)| !own.ends_near(goal, floor))
    }

    pub(crate) fn goal_height(&self) -> Option<f32> {
        self.floor.or(self.destination?.height())
    }

    /// Asks for a new route, as after a change to the walls. It follows the old one until the answer.
    pub fn walls_changed(&mut self) {
        self.ask(RouteReason::WallsChanged);
    }

    /// Whether it slows as the way ahead gets crowded, as people are measured to. By default it does not.
    pub fn set_slows_in_crowds(&mut self, slows: bool) {
        self.slows_in_crowds = slows;
    }

    /// What it is doing.
    pub fn status(&self) -> PilotStatus {
        self.hold.filter(|_| self.is_under_way()).map_or(self.state.status(), PilotStatus::Waiting)
    }

    /// Where it is going, or where it arrived.
    pub fn destination(&self) -> Option<Destination> {
        self.destination
    }

    /// The waypoints still ahead.
    pub fn waypoints(&self) -> &[Point] {
        if self.state.is_travelling() { self.corridor.ahead() } else { &[] }
    }

    /// Where the present route leads, unless it has not been given one.
    pub fn route_end(&self) -> Option<RouteEnd> {
        self.corridor.end
    }

    /// How the journey is going.
    pub fn metrics(&self) -> Metrics {
        self.metrics
    }

    /// Whether it has a destination that it has not reached.
    pub fn is_under_way(&self) -> bool {
        !matches!(self.state, State::Idle | State::Arrived)
    }

    fn handle(&mut self, event: Event) {
        self.state = self.state.after(event);
    }

    fn ask(&mut self, reason: RouteReason) {
        if self.state.is_travelling() {
            self.request.get_or_insert(reason);
        }
    }

    fn forget_journey(&mut self) {
        self.corridor.replace([].into_iter(), None);
        if let Some(driver) = &mut self.driver {
            driver.forget_plan();
        }
        (self.destination, self.floor, self.request) = (None, None, None);
        (self.course, self.narrows, self.progress, self.arrival, self.metrics) = Default::default();
    }

    fn head_for(&mut self, destination: Destination, reason: RouteReason) {
        self.forget_journey();
        self.corridor.replace([destination.point()].into_iter(), None);
        (self.destination, self.request) = (Some(destination), Some(reason));
    }

    /// Starts the journey again from wherever the agent now is.
    pub(crate) fn restart(&mut self) {
        if let Some(destination) = self.destination.filter(|_| self.is_under_way()) {
            let kept = (self.arrival.is_returning, self.floor);
            self.go_to(destination);
            (self.arrival.is_returning, self.floor) = kept;
        }
    }

    /// Hears that the game has put the agent somewhere else. One who had arrived is meant to stay there.
    pub(crate) fn teleported(&mut self, to: Point, radius: f32, is_on_same_floor: bool) {
        let is_away = |goal: Destination| !is_on_same_floor || (goal.point() - to).norm() > goal.tolerance_for(radius);
        if self.state.is_travelling() || self.state == State::Turning {
            self.restart();
        } else if self.destination.is_some_and(is_away) {
            self.stop();
        }
    }
}

impl Behaviour for Pilot {
    fn steer(&mut self, context: &mut Context) -> Steering {
        if let Some(glance) = self.schedule.tick(context) {
            self.glance(context, glance, Report::default(), false);
        }
        let wanted = self.wanted_velocity(context);
        let angular = self.wanted_facing().and_then(|facing| context.turn_towards(facing));
        let mut steering = context.reach_velocity(wanted.resized());
        steering.angular = angular;
        steering
    }
}
