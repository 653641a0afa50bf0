//! Heading straight for a destination that moves, and keeping pace with a leader.
//!
//! The journey goes on as the destination moves, so a car keeps its plan and a stall is still noticed. A route from
//! anywhere else ends the pursuit, as a wall or an obstruction is then in the way.

use wrangle_locomotion::checked::{Finite, NonNegative};

use super::following::wide_of;
use super::state::Event;
use super::{Arrival, Destination, Pilot, Progress, RouteEnd};
use crate::plane::{cross, flat};
use crate::tuning::driving::{PURSUIT_LEAD, SAME_WAY};
use crate::tuning::following::{LEADER_MOVED, LEADER_SLACK, LEADER_STANDING_SPEED, PURSUIT_CLEARANCE};
use crate::{AgentId, Context, IntentOwner, InvalidValue, Point, Target, Vector, VectorExt};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(crate) enum Pursuit {
    /// The game moves the destination.
    Point,
    /// The destination moves with another agent, for ever or for some seconds more.
    Leader { id: AgentId, seconds_left: Option<NonNegative> },
}

/// How a follower stands to its leader in one step.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// What to steer for, relative to the agent.
    pub aim: Vector,
    /// How much farther off the follower is than it should be. It is negative if the follower is too near.
    excess: f32,
    /// How fast the leader is drawing away.
    receding: f32,
}

impl Gap {
    /// The leader's own speed, and on top of that, the speed that closes the excess without overshooting.
    pub fn speed<const D: usize>(self, context: &Context<D>) -> f32 {
        (self.receding + context.stopping_speed(self.excess.abs()).copysign(self.excess)).max(0.0)
    }
}

/// Swings an aim wide of the wall's corner that it passes most closely, if the agent would brush that.
///
/// A leader that has turned a corner is still in sight, but the straight line to it cuts across.
fn clear_of_corners<const D: usize>(context: &Context<D>, aim: Vector) -> Vector {
    let Some(direction) = aim.direction() else { return aim };
    let here = flat(context.position());
    let clearance = PURSUIT_CLEARANCE * context.me().radius;
    let range = aim.norm().min(Pilot::sight(context));
    let mut closest: Option<Vector> = None;
    context.walls().for_each_near(here, range, &mut |wall| {
        for corner in wall.ends().map(|end| end - here) {
            let least = closest.map_or(clearance, |closest| cross(direction, closest).abs());
            if (0.0..range).contains(&corner.dot(&direction)) && cross(direction, corner).abs() < least {
                closest = Some(corner);
            }
        }
    });
    let around = closest.and_then(|corner| wide_of(corner, clearance.copysign(cross(direction, corner))).direction());
    around.map_or(aim, |around| around * aim.norm())
}

impl Pilot {
    /// Heads straight for a destination, and asks for no route. Use it for a moving destination in plain sight.
    ///
    /// If the pilot is already on its last leg, that journey goes on, so you can call this at every step.
    pub fn go_straight_to(&mut self, destination: Destination) {
        let goes_on = self.state.is_travelling() && self.corridor.is_on_last_leg();
        if goes_on {
            self.owner = IntentOwner::GAME;
            self.arrival = Arrival::default();
        } else {
            self.go_to(destination);
        }
        self.move_destination(destination, self.corridor.leg_start());
        self.pursuit = goes_on.then_some(Pursuit::Point);
        self.request = None;
        self.handle(Event::Routed);
    }

    /// Keeps pace with a leader in plain sight, which is now at `destination`. The destination's tolerance is the
    /// distance to keep between their centres.
    ///
    /// The agent arrives once it is that near to a leader that has stopped, and sets off again with the leader. It
    /// stops if the leader is removed. With `seconds`, it follows only for that long, or until it first arrives.
    ///
    /// If it has to take a route, it goes only to where the leader was. `Task::follow` in `wrangle-action` deals with
    /// that too.
    ///
    /// ```
    /// use wrangle_steering::{Agent, Crowd, Destination};
    ///
    /// let mut crowd = Crowd::new(0);
    /// let leader = crowd.add(Agent::new([4.0, 0.0], 0.5, 1.0)?.with_destination(Destination::new([40.0, 0.0])?));
    /// let dog = crowd.add(Agent::new([0.0, 0.0], 0.3, 3.0)?);
    /// let at_heel = Destination::at(crowd.agent(leader)?.location())?.with_tolerance(1.5)?;
    /// crowd.agent_mut(dog)?.pilot_mut().follow(leader, at_heel, None)?;
    /// for _ in 0..300 {
    ///     crowd.step(1.0 / 30.0)?;
    /// }
    /// let distance = (crowd.agent(leader)?.position() - crowd.agent(dog)?.position()).norm();
    /// assert!((distance - 1.5).abs() < 0.05);
    /// # Ok::<(), wrangle_steering::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn follow(
        &mut self,
        leader: AgentId,
        destination: Destination,
        seconds: Option<f32>,
    ) -> Result<(), InvalidValue> {
        let seconds_left = seconds.map(|seconds| NonNegative::new("seconds", seconds)).transpose()?;
        self.go_straight_to(destination);
        self.pursuit = Some(Pursuit::Leader { id: leader, seconds_left });
        Ok(())
    }

    /// The agent that the pilot is [keeping pace with](Pilot::follow), if any.
    pub fn leader(&self) -> Option<AgentId> {
        match self.pursuit {
            Some(Pursuit::Leader { id, seconds_left }) if seconds_left.is_none() || self.state.is_travelling() => {
                Some(id)
            }
            _ => None,
        }
    }

    /// Restarts a follower that has arrived, if its leader has moved on and left it behind.
    pub(super) fn watch_standing_leader<const D: usize>(&mut self, context: &Context<D>) {
        let (Some(id), Some(destination)) = (self.leader(), self.destination) else { return };
        let Some(leader) = context.locate(Target::Agent(id)) else { return self.stop() };
        let there = flat(leader.position);
        let radius = context.me().radius;
        let is_left_behind = (there - flat(context.position())).norm() > destination.tolerance_for(radius);
        if is_left_behind && (there - destination.point()).norm() > LEADER_MOVED * radius {
            self.arrival = Arrival::default();
            self.progress = Progress::default();
            self.course.cached_velocity = None;
            self.handle(Event::Ordered);
        }
    }

    /// Moves the destination to the leader, and returns the gap to it. If the leader has gone or the time is up, the
    /// pilot stops.
    pub(super) fn watch_leader<const D: usize>(&mut self, context: &Context<D>) -> Option<Gap> {
        let Some(Pursuit::Leader { id, seconds_left }) = &mut self.pursuit else { return None };
        let id = *id;
        let has_lapsed = seconds_left.is_some_and(|left| left.get() < context.dt());
        *seconds_left = seconds_left.map(|left| NonNegative::nearest(left.get() - context.dt()));
        let leader = if has_lapsed { None } else { context.locate(Target::Agent(id)) };
        let moved = leader.and_then(|leader| self.destination?.with_point(flat(leader.position)).ok());
        let Some(mut destination) = moved else {
            self.stop();
            return None;
        };
        destination.height = context.height_of(id).map(Finite::nearest);
        self.move_destination(destination, Some(flat(context.position())));
        self.locate_goal(context.standpoint);

        let gap = self.gap(context)?;
        // A follower that is where it should be is not stuck, however slowly it has to go.
        if gap.excess < LEADER_SLACK * context.me().radius {
            self.progress = Progress::default();
            self.handle(Event::Progressed);
        }
        Some(gap)
    }

    /// The gap to a leader that is on the move. One that stands is simply travelled to.
    pub(super) fn gap<const D: usize>(&self, context: &Context<D>) -> Option<Gap> {
        let envelope = context.envelope();
        let velocity: Vector = context.locate(Target::Agent(self.leader()?))?.velocity.resized();
        if velocity.norm() < LEADER_STANDING_SPEED * envelope.max_speed {
            return None;
        }
        let here = flat(context.position());
        let offset = self.destination?.point() - here;
        let tolerance = self.destination?.tolerance_for(context.me().radius);
        // A car that steered for a point beside it would have to loop. So one that is going the same way steers for
        // the line ahead of the leader (pure pursuit), and measures the gap along that line.
        let course = velocity.direction()?;
        let lead = PURSUIT_LEAD * envelope.min_turning_radius;
        if offset.norm() < lead && course.dot(&context.motion().frame.forward().resized()) > SAME_WAY {
            let along = offset.dot(&course);
            let aim = offset + course * (lead - along);
            if context.walls().ray_cast(here, here + aim).is_none() {
                return Some(Gap {
                    aim: clear_of_corners(context, aim),
                    excess: along - tolerance,
                    receding: velocity.norm(),
                });
            }
        }
        let receding = velocity.dot(&offset.direction()?);
        Some(Gap { aim: clear_of_corners(context, offset), excess: offset.norm() - tolerance, receding })
    }

    /// Makes the route one straight leg to a destination. `here` is about where the agent is, if that is known.
    fn move_destination(&mut self, destination: Destination, here: Option<Point>) {
        // Only the agent's own motion counts as progress.
        if let Some(here) = here {
            self.progress.shift((destination.point() - here).norm() - self.corridor.remaining(here));
        }
        self.corridor.replace([destination.point()].into_iter(), Some(RouteEnd::Destination));
        self.corridor.origin = here;
        self.destination = Some(destination);
        self.goal = None;
        self.course.cached_velocity = None;
        self.course.corner_offset = 0.0;
    }
}
