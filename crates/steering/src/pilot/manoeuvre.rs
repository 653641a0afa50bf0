//! Following a joint plan. The crowd's [traffic](crate::crowd::traffic) says at each step where to head for, and the
//! journey is put aside meanwhile.

use super::state::Event;
use super::{Pilot, RouteReason, StopLine};
use crate::plane::{cross, flat, left_of};
use crate::tuning::driving::{AT_WALL, SHUNTED};
use crate::tuning::progress::STANDING_SPEED;
use crate::{AgentId, Context, Point, Vector, VectorExt};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Manoeuvre {
    pub aim: Point,
    /// How far the agent may go on beyond that before it has to stop.
    pub beyond: f32,
    /// The agent that has to pass first, if the agent stands for one.
    pub waits_for: Option<AgentId>,
    /// Of two members that meet, the one with the lower rank has the right of way.
    pub rank: u8,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Manoeuvre: aim, beyond);

impl Manoeuvre {
    pub(super) fn velocity<const D: usize>(self, context: &Context<D>) -> Vector {
        let offset = self.aim - flat(context.position());
        let left = offset.norm() + self.beyond;
        let envelope = context.envelope();
        if left <= 2.0 * context.capture_radius() {
            return Vector::zeros();
        }
        let speed = context.stopping_speed(left);
        let offset = around_corners(context, offset);
        if envelope.min_turning_radius > 0.0 && envelope.max_reverse_speed > 0.0 {
            return shunt(context, offset, speed);
        }
        context.approach(offset.resized(), speed, Vector::zeros()).resized()
    }
}

/// The velocity for a car that has no room to turn round. It goes to the aim in either gear. If that is too far to the
/// side, it first pulls away from it until it is lined up.
fn shunt<const D: usize>(context: &Context<D>, offset: Vector, speed: f32) -> Vector {
    let envelope = context.envelope();
    let here = flat(context.position());
    let course = offset.direction().unwrap_or_default();
    let forward = context.motion().frame.forward().resized::<2>();
    let towards = forward * forward.dot(&course).signum();
    let is_at_wall = |direction: Vector| {
        let mut is_at_wall = false;
        context.walls().for_each_near(here, AT_WALL * context.me().radius, &mut |wall| {
            let offset = wall.offset_from(here);
            is_at_wall |= offset.norm() < AT_WALL * context.me().radius && offset.dot(&direction) > 0.5 * offset.norm();
        });
        is_at_wall
    };
    let is_askew = towards.dot(&course) < SHUNTED;
    let is_inside_circle = offset.norm() < 1.5 * envelope.min_turning_radius * cross(towards, course).abs();
    let is_pulling_away = context.motion().velocity.resized::<2>().dot(&towards) < -STANDING_SPEED * envelope.max_speed;
    let pulls_away = is_askew && !is_at_wall(-towards) && (is_pulling_away || is_inside_circle || is_at_wall(towards));
    let direction = if pulls_away { -course } else { course };
    let most = if direction.dot(&forward) < 0.0 { envelope.max_reverse_speed } else { speed };
    let cornering = if is_askew { envelope.cornering_speed(envelope.min_turning_radius) } else { speed };
    direction * speed.min(most).min(cornering)
}

/// Turns an offset onto the tangent past the first corner of a wall that the agent's disc would touch on the way.
fn around_corners<const D: usize>(context: &Context<D>, offset: Vector) -> Vector {
    let here = flat(context.position());
    let radius = context.me().radius;
    let Some(course) = offset.direction() else { return offset };
    let mut first: Option<Vector> = None;
    context.walls().for_each_near(here, offset.norm() + radius, &mut |wall| {
        for corner in wall.ends().map(|end| end - here) {
            let along = corner.dot(&course);
            let is_in_the_way = (0.0..offset.norm()).contains(&along) && cross(course, corner).abs() < radius;
            if is_in_the_way && first.is_none_or(|first| along < first.dot(&course)) {
                first = Some(corner);
            }
        }
    });
    let Some((corner, towards)) = first.and_then(|corner| Some((corner, corner.direction()?))) else { return offset };
    let sin = (radius / corner.norm()).min(1.0);
    let side = -cross(course, corner).signum();
    (towards * (1.0 - sin * sin).sqrt() + left_of(towards) * (side * sin)) * offset.norm()
}

impl Pilot {
    pub(crate) fn set_stop_line(&mut self, stop_line: Option<StopLine>) {
        self.passages.stop_line = stop_line;
        self.course.cached_velocity = None;
        self.handle(if stop_line.is_some() { Event::PassageTaken } else { Event::PassageFree });
    }

    pub(crate) fn set_shut_out_by(&mut self, agent: Option<AgentId>) {
        self.shut_out_by = agent;
        self.set_stop_line(None);
        self.handle(if agent.is_some() { Event::Stalled } else { Event::Progressed });
    }

    pub(crate) fn set_manoeuvre(&mut self, manoeuvre: Manoeuvre, here: Point, radius: f32) {
        // An agent that had arrived is no longer there.
        if (manoeuvre.aim - here).norm() > radius {
            self.go_back();
        }
        self.manoeuvre = Some(manoeuvre);
        self.shut_out_by = None;
        self.passages.clear();
        self.course.cached_velocity = None;
        self.handle(Event::Progressed);
        self.handle(if manoeuvre.waits_for.is_some() { Event::PassageTaken } else { Event::PassageFree });
    }

    /// Takes up the journey again, on the nearest leg of the route that `is_open` from where the agent now is.
    pub(crate) fn end_manoeuvre(&mut self, here: Point, is_open: impl Fn(Point, Option<f32>) -> bool) {
        self.manoeuvre = None;
        self.handle(Event::PassageFree);
        self.progress.restart();
        if let Some(driver) = &mut self.driver {
            driver.forget_plan();
        }
        if self.state.is_travelling() && !self.corridor.resume(here, is_open) {
            self.request_route(RouteReason::OffRoute);
        }
    }

    /// The agent for which this one stands.
    ///
    /// With [`WaitReason::ForTurn`](crate::WaitReason::ForTurn), that one holds the narrow passage or the exact
    /// destination ahead, has waited for it longer, or has to pass first. With
    /// [`WaitReason::Blocked`](crate::WaitReason::Blocked), it stands firm in the way, or is itself blocked by one that does.
    ///
    /// It is updated at decision ticks, so for a few steps it may name an agent that has been removed.
    pub fn waits_for(&self) -> Option<AgentId> {
        match self.manoeuvre {
            Some(manoeuvre) => manoeuvre.waits_for,
            None => self.passages.stop_line.map(|line| line.for_agent).or(self.shut_out_by),
        }
    }
}
