//! Gathering the input to a car's planner: the route up to a horizon, and what stands near it.

use super::arcs::{Pose, Target};
use super::search::PlanningArea;
use crate::pilot::Passage;
use crate::pilot::corridor::Corridor;
use crate::plane::flat;
use crate::tuning::driving::*;
use crate::tuning::progress::STANDING_SPEED;
use crate::{Context, Destination, Obstacle, Point, Vector, VectorExt};

/// The surroundings of the route, as far as the horizon.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct PlanInput {
    pub start: Pose,
    /// The gear that the car is rolling in: 1, -1, or 0 at rest.
    pub gear: f32,
    pub area: PlanningArea,
    /// The standing agents that would make way if they had to.
    pub bystanders: Vec<Obstacle>,
    /// Whether the route ends before the horizon.
    pub is_whole: bool,
}

impl PlanInput {
    pub fn new<const D: usize>(
        context: &Context<D>,
        corridor: &Corridor,
        passage: Option<Passage>,
        destination: Destination,
    ) -> Self {
        let me = context.me();
        let here = flat(context.position());
        let envelope = context.envelope();
        let turning_radius = SPARE_LOCK * envelope.min_turning_radius;
        let horizon =
            (HORIZON * turning_radius + 2.0 * envelope.braking_distance(envelope.max_speed)).max(HORIZON * me.radius);
        // Cut the route off at the horizon. Its last point is the target.
        let mut guide = vec![here];
        let mut left = horizon;
        for waypoint in corridor.ahead() {
            let leg = waypoint - guide[guide.len() - 1];
            guide.push(waypoint - leg + leg.truncated(left));
            left -= leg.norm();
            if left <= 0.0 {
                break;
            }
        }
        let point = guide[guide.len() - 1];
        let is_whole = left > 0.0;
        let is_destination = is_whole && (point - destination.point()).norm() <= destination.tolerance_for(me.radius);
        let forward = if is_destination { destination.final_direction() } else { None };
        let target = Target { point, forward };

        // Collect the walls near that stretch of the route.
        let field = MAX_STRAY * turning_radius + CLEARANCE[0] * me.radius;
        let centre = here.lerp(&point, 0.5);
        let range = field + guide.iter().map(|point| (point - centre).norm()).fold(0.0, f32::max);
        let walls = walls_along(context, &guide, field);
        let mut discs = Vec::new();
        // Collect obstacles and standing agents. Any that covers the target is left out, and is dealt with on arrival.
        let mut bystanders = Vec::new();
        let centre = crate::plane::raised(centre);
        let disc =
            |at, radius| Some(Obstacle::at(flat(at), radius)).filter(|disc| disc.distance_from(point) > me.radius);
        context
            .for_each_obstacle_near(centre, range, |obstacle| discs.extend(disc(obstacle.center(), obstacle.radius())));
        context.others.for_each_in_the_way(me, centre, range, |other, is_firm| {
            if (is_firm || other.radius > BYSTANDER * me.radius)
                && other.motion.speed() < STANDING_SPEED * envelope.max_speed
            {
                let list = if is_firm { &mut discs } else { &mut bystanders };
                list.extend(disc(other.motion.position, other.radius));
            }
        });

        let at_horizon = corridor.remaining(here) - horizon;
        let openings = passage
            .into_iter()
            .flat_map(|passage| [passage.entry, passage.exit])
            .filter(|opening| opening.remaining > at_horizon);
        let openings = openings.map(|opening| Pose { point: opening.centre, forward: opening.axis }).collect();
        let tolerance = match (is_whole, is_destination) {
            (false, _) => (ARC * turning_radius).max(me.radius),
            (true, true) => WITHIN_TOLERANCE * destination.tolerance_for(me.radius),
            (true, false) => 0.0,
        };
        let radius = me.radius;
        let slowness = envelope.max_speed / envelope.max_reverse_speed;
        let reversing =
            (envelope.max_reverse_speed > 0.0).then(|| slowness.clamp(REVERSING_COST[0], REVERSING_COST[1]));
        let area = PlanningArea {
            walls,
            discs,
            guide,
            target,
            tolerance,
            openings,
            beyond: at_horizon.max(0.0),
            radius,
            turning_radius,
            reversing,
        };
        let forward = context.motion().frame.forward().resized::<2>().direction().unwrap_or(Vector::<2>::x());
        let rolling = forward.dot(&context.motion().velocity.resized());
        let gear = if rolling.abs() > STANDING_SPEED * envelope.max_speed { rolling.signum() } else { 0.0 };
        Self { start: Pose { point: here, forward }, gear, area, bystanders, is_whole }
    }
}

/// The walls within `field` of a route.
///
/// A ground need show only the walls that face the point it is asked about, so this asks all along the route.
fn walls_along<const D: usize>(context: &Context<D>, guide: &[Point], field: f32) -> Vec<[Point; 2]> {
    let mut walls = Vec::new();
    let mut look_from = |point: Point| {
        context.walls().for_each_near(point, 1.5 * field, &mut |wall| {
            let is_near = || guide.windows(2).any(|leg| wall.distance_to_leg(leg[0], leg[1]) < field);
            if !walls.contains(&wall.ends()) && is_near() {
                walls.push(wall.ends());
            }
        });
    };
    look_from(guide[0]);
    for leg in guide.windows(2) {
        let samples = ((leg[1] - leg[0]).norm() / field).ceil() as u8;
        for sample in 1..=samples {
            look_from(leg[0].lerp(&leg[1], f32::from(sample) / f32::from(samples)));
        }
    }
    walls
}
