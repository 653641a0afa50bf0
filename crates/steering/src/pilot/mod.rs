//! The pilot: gets an agent along a route, and says when it needs a new one.

mod blocks;
mod destination;
mod following;
mod progress;
mod status;

pub(crate) use blocks::Blocks;
pub use destination::Destination;
pub(crate) use progress::Progress;
pub use status::{Metrics, PilotStatus, RouteEnd, RouteReason, RouteRequest, WaitReason};

use smallvec::SmallVec;
use wrangle_locomotion::checked;

use crate::{Behaviour, Context, PathError, Point, Steering, Vector, VectorExt};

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
    pub(crate) status: PilotStatus,
    pub(crate) request: Option<RouteReason>,
    /// A straight route is held inline, which spares a trip to memory.
    pub(crate) route: SmallVec<[Point; 2]>,
    /// `None` while it is only heading straight for the destination.
    pub(crate) end: Option<RouteEnd>,
    /// The waypoint being steered for, and the length of the route beyond it.
    pub(crate) next: usize,
    pub(crate) beyond: f32,
    /// The speed that the corners ahead allowed at the last glance.
    pub(crate) corner_speed: f32,
    /// The wanted velocity, while the waypoint is so far that it can stand until the next glance.
    pub(crate) cruise: Option<Vector>,
    /// Seconds until the next glance at the waypoints, and glances until the next look round.
    pub(crate) until_glance: Option<f32>,
    pub(crate) until_look: u8,
    pub(crate) blocks: Blocks,
    pub(crate) progress: Progress,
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
        self.stop();
        self.route.push(destination.point());
        (self.destination, self.status, self.request) =
            (Some(destination), PilotStatus::Moving, Some(RouteReason::NewDestination));
    }

    /// Moves the destination and asks for a route, but follows the old one meanwhile. Use it to chase.
    pub fn redirect(&mut self, destination: Destination) {
        if self.is_under_way() && self.next + 1 < self.route.len() {
            (self.destination, self.request) = (Some(destination), Some(RouteReason::NewDestination));
        } else {
            self.go_to(destination);
        }
    }

    /// Gives up the destination.
    pub fn stop(&mut self) {
        self.route.clear();
        (self.destination, self.status, self.request, self.end) = (None, PilotStatus::Idle, None, None);
        (self.next, self.beyond, self.corner_speed, self.cruise) = (0, 0.0, f32::MAX, None);
        (self.progress, self.metrics) = (Progress::default(), Metrics::default());
    }

    /// The request for a route that is waiting for an answer, if any.
    pub fn request(&self) -> Option<RouteRequest<'_>> {
        Some(RouteRequest { to: self.destination?.point(), reason: self.request?, avoid: &self.blocks.discs })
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
        self.route.clear();
        if self.route.capacity() < points.len() {
            // With room to spare, the next route rarely has to allocate.
            self.route.reserve(2 * points.len() + 8);
        }
        self.route.extend(points.iter().map(|&point| point.into()));
        if !self.is_under_way() {
            (self.destination, self.progress, self.corner_speed) =
                (Some(Destination::new(last)?), Progress::default(), f32::MAX);
        }
        if !matches!(
            (self.status, end),
            (PilotStatus::Waiting(WaitReason::Blocked), _)
                | (PilotStatus::Waiting(WaitReason::Unreachable), RouteEnd::Nearest)
        ) {
            // The time spent waiting for a way to open says nothing about the new way.
            if self.status == PilotStatus::Waiting(WaitReason::Unreachable) {
                self.progress.forgive();
            }
            self.status = PilotStatus::Moving;
        }
        (self.request, self.end, self.next, self.cruise) = (None, Some(end), 0, None);
        self.beyond = self.route.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
        self.progress.rerouted();
        Ok(())
    }

    /// Asks for a new route, as after a change to the walls. It follows the old one until the answer.
    pub fn walls_changed(&mut self) {
        self.ask(RouteReason::WallsChanged);
    }

    /// Whether it slows, to half speed at most, as the way ahead gets crowded. By default it does not.
    pub fn set_slows_in_crowds(&mut self, slows: bool) {
        self.slows_in_crowds = slows;
    }

    /// What it is doing.
    pub fn status(&self) -> PilotStatus {
        self.status
    }

    /// Where it is going, or where it arrived.
    pub fn destination(&self) -> Option<Destination> {
        self.destination
    }

    /// The waypoints still ahead.
    pub fn waypoints(&self) -> &[Point] {
        self.route.get(self.next..).filter(|_| self.is_under_way()).unwrap_or(&[])
    }

    /// Where the present route leads, unless it has not been given one.
    pub fn route_end(&self) -> Option<RouteEnd> {
        self.end
    }

    /// How the journey is going.
    pub fn metrics(&self) -> Metrics {
        self.metrics
    }

    /// Whether it has a destination that it has not reached.
    pub fn is_under_way(&self) -> bool {
        matches!(self.status, PilotStatus::Moving | PilotStatus::Waiting(_))
    }

    pub(crate) fn ask(&mut self, reason: RouteReason) {
        if self.is_under_way() {
            self.request.get_or_insert(reason);
        }
    }

    /// Starts the journey again from wherever the agent now is.
    pub(crate) fn restart(&mut self) {
        if let Some(destination) = self.destination.filter(|_| self.is_under_way()) {
            self.go_to(destination);
        }
    }
}

impl Behaviour for Pilot {
    fn steer(&mut self, context: &mut Context) -> Steering {
        self.keep_time(context);
        let wanted = self.wanted_velocity(context);
        context.reach_velocity(wanted.resized())
    }
}
