//! From the way that a field has for a point to a direction that a disc can take in strides.

use super::DirectionField;
use crate::geometry::{Line, Xy, cross, left_of, narrow, tangent};
use crate::queries::Access;
use crate::route::priced::{Turn, Way};
use crate::surface::{Edge, Flood, Spot};

/// Corners are steered round from this many radii away.
const LOOK_AHEAD: f64 = 24.0;
/// A turn in the open is begun this many radii early.
const LEAD: f64 = 0.25;
const MOST_SKIPPED: usize = 2;

impl DirectionField {
    /// The ways that were found cross a border only at its nodes. From close by, straight across may be better.
    fn across_border(&self, access: &Access, spot: Spot, to_beat: f64) -> Option<Xy> {
        let triangle = access.surface.edge(spot.triangle);
        let rate = access.rate(triangle);
        let borders = triangle.sides().into_iter().filter(|&side| {
            let is_near = || side.line().distance_squared(spot.place) < access.radius * access.radius;
            access.is_painted() && !side.is_wall() && (access.rate(side.rev()) != rate || is_near())
        });
        let crossings = borders.filter_map(|side| {
            let (share, outward) = (side.line().share(spot.place), -left_of(side.line().along()).normalize());
            let foot = Spot { place: side.line().at(share), triangle: side.rev().id() };
            let cost = rate * (foot.place - spot.place).norm() + self.search.best_way_to(access, foot)?.cost;
            // Next to a vertex, the way beyond may lead straight back by that.
            let spare = LEAD * access.radius / side.line().along().norm();
            let is_better = (spare..=1.0 - spare).contains(&share) && cost < to_beat * (1.0 - 1e-9);
            // A stride carries on beyond the border.
            let is_clear = || {
                access.straight_cost(narrow(spot.place), narrow(foot.place + outward * (0.2 * access.radius))).is_some()
            };
            (is_better && is_clear()).then_some((cost, outward))
        });
        crossings.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, outward)| outward)
    }

    pub(super) fn along_way(&self, access: &Access, spot: Spot, way: Way) -> Option<Xy> {
        let mut turns = self.search.turns(way).peekable();
        let (mut next, mut cost) = (turns.next()?, way.cost);
        // One who has overshot a node, or is beside the way to it, may do better to go straight to the turn after.
        for _ in 0..MOST_SKIPPED {
            let is_on_it = (next.place - spot.place).norm() <= access.hairline;
            let Some(&after) = turns.peek().filter(|_| is_on_it || next.is_node && access.is_painted()) else { break };
            let direct = if is_on_it { Some(cost) } else { cost_straight_to(access, spot, next.place, after) };
            let Some(direct) = direct.filter(|&direct| direct <= cost) else { break };
            (next, cost, _) = (after, direct, turns.next());
        }
        // Close to a node it aims a little along the next leg, or a long stride could hop to and fro over it.
        let (after, lead) = (turns.next().map(|after| after.place), LEAD * access.radius);
        let onward = after.filter(|_| next.is_node && (next.place - spot.place).norm() < lead);
        let onward = onward.map(|after| next.place + (after - next.place).cap_magnitude(lead));
        let centre = Access::new(access.mesh, 0.0, access.costs).with_height(access.height);
        match onward.filter(|&onward| {
            onward != spot.place && centre.straight_cost(narrow(spot.place), narrow(onward)).is_some()
        }) {
            Some(onward) => Some(steer_clear(
                access,
                spot,
                spot.place + (onward - spot.place).normalize() * (2.0 * access.radius),
                None,
            )),
            None if next.place == spot.place => None,
            None => Some(
                self.across_border(access, spot, cost).unwrap_or_else(|| steer_clear(access, spot, next.place, after)),
            ),
        }
    }
}

/// The cost of the whole way by a turn, going straight to that, unless the agent cannot get through there.
fn cost_straight_to(access: &Access, from: Spot, skipped: Xy, turn: Turn) -> Option<f64> {
    // The turn may be a wall's corner, so this stops just short, and has to come to the same side of it as the way does.
    let [end, own_end] = [from.place, skipped].map(|start| Line::new(start, turn.place).at(1.0 - 1e-4));
    let (walls, start, mut cost) = (access.mesh.surface(), access.among_walls(from)?, turn.cost);
    let is_open = walls.walk(start, end).all(|edge| edge.is_open(access.width_squared()))
        && walls.walk(walls.moved(start, end), own_end).all(|edge| !edge.is_wall());
    access.for_each_stretch(from, end, |stretch, rate| cost += rate * stretch.along().norm());
    is_open.then_some(cost)
}

/// Bends a direction away from a wall that a long stride has come too near.
pub(super) fn off_walls(access: &Access, spot: Spot, direction: Xy) -> Xy {
    let Some(wall) = access.broken_limit(spot, &mut Flood::default()) else { return direction };
    let offset = spot.place - wall.line.nearest(spot.place);
    let Some(normal) = offset.try_normalize(0.0) else { return direction };
    let urgency = 4.0 * (1.0 - offset.norm() / wall.least);
    (direction + normal * (urgency - direction.dot(&normal)).max(0.0)).normalize()
}

/// The direction nearest to that of the next turn which passes each corner before it on the proper side: a wall's by
/// the radius, and that of dearer ground by a margin.
fn steer_clear(access: &Access, from: Spot, next: Xy, after: Option<Xy>) -> Xy {
    let (mut direction, distance) = ((next - from.place).normalize(), (next - from.place).norm());
    if access.radius <= access.hairline && !access.is_painted() {
        return direction;
    }
    let (start, margin) = (access.surface.edge(from.triangle), 2.0 * access.margin());
    let range = (2.0 * access.radius).max(margin);
    let reach = if access.radius > access.hairline { distance.min(LOOK_AHEAD * access.radius) } else { distance };
    // For each corner: how far along it is, where, and its room, which is positive for one on the left.
    let mut pegs = smallvec::SmallVec::<[(f64, Xy, f64); 32]>::new();
    let mut offer = |edge: Edge, place: Xy, other: Xy| {
        // The way may enter dear ground at its corner, and keeping off to the last would circle that.
        let rate = access.rate(edge.rev()).max(access.rate(edge));
        let is_dearer = rate > access.rate(start) && (rate.is_infinite() || (place - from.place).norm() > 3.0 * margin);
        let room = if edge.is_wall() {
            access.radius.max(margin)
        } else if is_dearer {
            margin
        } else {
            return;
        };
        let (along, aside) = (direction.dot(&(place - from.place)), cross(direction, place - from.place));
        let turn = after.filter(|_| place == next).map_or(0.0, |after| cross(direction, after - next));
        // A corner straight ahead is on the side to which the way turns there, or else on that of its own edge.
        let sides = [aside, turn, cross(direction, other - place)];
        let side = sides.into_iter().find(|side| side.abs() > access.hairline);
        let is_ahead = along > 0.0 && (along < distance || place == next && after.is_some()) && aside.abs() < range;
        pegs.extend(side.filter(|_| is_ahead).map(|side| (along, place, room.copysign(side))));
    };
    Flood::default().along(
        access.surface,
        start,
        Line::new(from.place, from.place + direction * reach),
        range,
        |edge| {
            if edge.is_constraint() {
                let Line { a, b } = edge.line();
                offer(edge, a, b);
                offer(edge, b, a);
            }
        },
    );
    // The nearest has the last word.
    pegs.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    for (_, place, room) in pegs {
        let passing = tangent(from.place, 0.0, place, room);
        if room * cross(passing, direction) > 0.0 {
            direction = passing;
        }
    }
    direction
}
