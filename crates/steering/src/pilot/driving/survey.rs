//! Gathering what a car's plan has to heed.

use super::arcs::{Pose, Target};
use super::search::Yard;
use crate::pilot::Lane;
use crate::pilot::corridor::Corridor;
use crate::plane::flat;
use crate::tuning::driving::*;
use crate::tuning::progress::STANDING;
use crate::{Context, Destination, Obstacle, VectorExt};

/// The ground along the route as far as the horizon.
pub(super) struct Survey {
    pub yard: Yard,
    /// Those who stand there, and would make way if they had to.
    pub bystanders: Vec<Obstacle>,
    /// Whether the route ends before the horizon.
    pub is_whole: bool,
}

impl Survey {
    pub fn new<const D: usize>(
        context: &Context<D>,
        corridor: &Corridor,
        lane: Option<Lane>,
        destination: Destination,
    ) -> Self {
        let (me, here, envelope) = (context.me(), flat(context.position()), context.envelope());
        let turning_radius = SPARE_LOCK * envelope.min_turning_radius;
        let horizon =
            (HORIZON * turning_radius + 2.0 * envelope.braking_distance(envelope.max_speed)).max(HORIZON * me.radius);
        let (mut guide, mut left) = (vec![here], horizon);
        for waypoint in corridor.ahead() {
            let leg = waypoint - guide[guide.len() - 1];
            guide.push(waypoint - leg + leg.truncated(left));
            left -= leg.norm();
            if left <= 0.0 {
                break;
            }
        }
        let (point, is_whole) = (guide[guide.len() - 1], left > 0.0);
        let is_destination = is_whole && (point - destination.point()).norm() <= destination.tolerance_for(me.radius);
        let target = Target { point, forward: destination.final_direction().filter(|_| is_destination) };

        let (field, centre) = (FIELD * turning_radius + ROOM[0] * me.radius, here.lerp(&point, 0.5));
        let range = field + guide.iter().map(|point| (point - centre).norm()).fold(0.0, f32::max);
        let (mut walls, mut discs) = (Vec::new(), Vec::new());
        context.walls().for_each_near(centre, range, &mut |wall| {
            walls.extend(guide.windows(2).any(|leg| wall.distance_to_leg(leg[0], leg[1]) < field).then_some(wall));
        });
        // Whatever covers the target is dealt with on getting there.
        let (mut bystanders, centre) = (Vec::new(), crate::plane::raised(centre));
        let disc =
            |at, radius| Some(Obstacle::at(flat(at), radius)).filter(|disc| disc.distance_from(point) > me.radius);
        context
            .for_each_obstacle_near(centre, range, |obstacle| discs.extend(disc(obstacle.center(), obstacle.radius())));
        context.others.for_each_in_the_way(me, centre, range, |other, is_firm| {
            if (is_firm || other.radius > BYSTANDER * me.radius) && other.motion.speed() < STANDING * envelope.max_speed
            {
                if is_firm { &mut discs } else { &mut bystanders }.extend(disc(other.motion.position, other.radius));
            }
        });

        let at_horizon = corridor.remaining(here) - horizon;
        let mouths =
            lane.into_iter().flat_map(|lane| [lane.entry, lane.exit]).filter(|mouth| mouth.remaining > at_horizon);
        let mouths = mouths.map(|mouth| Pose { point: mouth.centre, forward: mouth.axis }).collect();
        let tolerance = match (is_whole, is_destination) {
            (false, _) => (ARC * turning_radius).max(me.radius),
            (true, true) => WITHIN_TOLERANCE * destination.tolerance_for(me.radius),
            (true, false) => 0.0,
        };
        let (radius, slowness) = (me.radius, envelope.max_speed / envelope.max_reverse_speed);
        let reversing = (envelope.max_reverse_speed > 0.0).then(|| slowness.clamp(REVERSING[0], REVERSING[1]));
        let yard = Yard {
            walls,
            discs,
            guide,
            target,
            tolerance,
            mouths,
            beyond: at_horizon.max(0.0),
            radius,
            turning_radius,
            reversing,
        };
        Self { yard, bystanders, is_whole }
    }
}
