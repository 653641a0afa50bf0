//! Turns the path that a flow field has for a point into a direction, which an agent can follow in finite strides.

use super::DirectionField;
use crate::geometry::{Line, Xy, cross, left_of, narrow, tangent};
use crate::queries::Access;
use crate::route::astar::{FoundPath, Turn};
use crate::surface::{Edge, Flood, Spot};

/// The agent starts to steer around a corner from this many radii away.
const LOOK_AHEAD: f64 = 24.0;
/// A turn in the open is begun this many radii early.
const LEAD: f64 = 0.25;
const MAX_SKIPPED_TURNS: usize = 2;

impl DirectionField {
    /// The direction straight across a side of the agent's triangle, if crossing there costs less than `to_beat`.
    ///
    /// The search's paths cross a border only at its nodes, so from close by a perpendicular crossing may be cheaper.
    fn across_border(&self, access: &Access, spot: Spot, to_beat: f64) -> Option<Xy> {
        let triangle = access.surface.edge(spot.triangle);
        let rate = access.rate(triangle);
        let borders = triangle.sides().into_iter().filter(|&side| {
            let is_near = || side.line().distance_squared(spot.place) < access.radius * access.radius;
            access.uses_areas() && !side.is_wall() && (access.rate(side.rev()) != rate || is_near())
        });
        let crossings = borders.filter_map(|side| {
            let share = side.line().share(spot.place);
            let outward = -left_of(side.line().along()).normalize();
            let foot = Spot { place: side.line().at(share), triangle: side.rev().id() };
            let cost = rate * (foot.place - spot.place).norm() + self.search.best_path_to(access, foot)?.cost;
            // Next to a vertex, the path from beyond the border may lead straight back past that vertex.
            let spare = LEAD * access.radius / side.line().along().norm();
            let is_better = (spare..=1.0 - spare).contains(&share) && cost < to_beat * (1.0 - 1e-9);
            // A stride carries on beyond the border, so there has to be room there too.
            let is_clear = || {
                access.straight_cost(narrow(spot.place), narrow(foot.place + outward * (0.2 * access.radius))).is_some()
            };
            (is_better && is_clear()).then_some((cost, outward))
        });
        crossings.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, outward)| outward)
    }

    /// The direction in which to follow a path from a spot. It is `None` at the goal.
    pub(super) fn along_path(&self, access: &Access, spot: Spot, path: FoundPath) -> Option<Xy> {
        let mut turns = self.search.turns(access, path).peekable();
        let mut next = turns.next()?;
        let mut cost = path.cost;
        // An agent that has overshot a node, or is beside the leg to it, may do better to head for the turn after.
        for _ in 0..MAX_SKIPPED_TURNS {
            let is_on_it = (next.place - spot.place).norm() <= access.hairline;
            let may_skip = is_on_it || next.is_node && access.uses_areas();
            let Some(&after) = turns.peek() else { break };
            if !may_skip {
                break;
            }
            let direct = if is_on_it { Some(cost) } else { cost_straight_to(access, spot, next.place, after) };
            let Some(direct) = direct.filter(|&direct| direct <= cost) else { break };
            next = after;
            cost = direct;
            turns.next();
        }
        // Close to a node, aim a little along the next leg, or a long stride could hop to and fro over the node.
        let after = turns.next().map(|after| after.place);
        let lead = LEAD * access.radius;
        if let Some(after) = after
            && next.is_node
            && (next.place - spot.place).norm() < lead
        {
            let onward = next.place + (after - next.place).cap_magnitude(lead);
            let centre = Access::new(access.mesh, 0.0, access.costs).with_height(access.height);
            if onward != spot.place && centre.straight_cost(narrow(spot.place), narrow(onward)).is_some() {
                let target = spot.place + (onward - spot.place).normalize() * (2.0 * access.radius);
                return Some(steer_clear(access, spot, target, None));
            }
        }
        if next.place == spot.place {
            return None;
        }
        Some(self.across_border(access, spot, cost).unwrap_or_else(|| steer_clear(access, spot, next.place, after)))
    }
}

/// The cost to the goal when heading straight for `turn` and leaving out `skipped`, or `None` if the agent cannot.
fn cost_straight_to(access: &Access, from: Spot, skipped: Xy, turn: Turn) -> Option<f64> {
    // The turn may be a wall's corner, so stop just short of it, and check that this is the side that the path reaches.
    let [end, own_end] = [from.place, skipped].map(|start| Line::new(start, turn.place).at(1.0 - 1e-4));
    let walls = access.mesh.surface();
    let start = access.on_wall_layer(from)?;
    let mut cost = turn.cost;
    let is_open = walls.walk(start, end).all(|edge| edge.is_open(access.width_squared()))
        && walls.walk(walls.moved(start, end), own_end).all(|edge| !edge.is_wall());
    access.for_each_stretch(from, end, |stretch, rate| cost += rate * stretch.along().norm());
    is_open.then_some(cost)
}

/// Bends a direction away from a wall, if a long stride has brought the agent too near to it.
pub(super) fn off_walls(access: &Access, spot: Spot, direction: Xy) -> Xy {
    let Some(wall) = access.broken_limit(spot, &mut Flood::default()) else { return direction };
    let offset = spot.place - wall.line.nearest(spot.place);
    let Some(normal) = offset.try_normalize(0.0) else { return direction };
    let urgency = 4.0 * (1.0 - offset.norm() / wall.least);
    (direction + normal * (urgency - direction.dot(&normal)).max(0.0)).normalize()
}

/// The direction closest to that of the next turn which passes each corner before it on the correct side. It clears a
/// wall's corner by the radius, and a corner of costlier ground by a margin.
fn steer_clear(access: &Access, from: Spot, next: Xy, after: Option<Xy>) -> Xy {
    let mut direction = (next - from.place).normalize();
    let distance = (next - from.place).norm();
    if access.radius <= access.hairline && !access.uses_areas() {
        return direction;
    }
    let start = access.surface.edge(from.triangle);
    let margin = 2.0 * access.margin();
    let range = (2.0 * access.radius).max(margin);
    let reach = if access.radius > access.hairline { distance.min(LOOK_AHEAD * access.radius) } else { distance };
    // For each corner: its distance ahead, its position, and the room that it needs, which is positive on the left.
    let mut pegs = smallvec::SmallVec::<[(f64, Xy, f64); 32]>::new();
    let mut offer = |edge: Edge, place: Xy, other: Xy| {
        // The path may enter costly ground at its corner. Keeping clear right up to that corner would circle it.
        let rate = access.rate(edge.rev()).max(access.rate(edge));
        let is_costlier =
            rate > access.rate(start) && (rate.is_infinite() || (place - from.place).norm() > 3.0 * margin);
        let room = if edge.is_wall() {
            access.radius.max(margin)
        } else if is_costlier {
            margin
        } else {
            return;
        };
        let along = direction.dot(&(place - from.place));
        let aside = cross(direction, place - from.place);
        let turn = match after {
            Some(after) if place == next => cross(direction, after - next),
            _ => 0.0,
        };
        // A corner straight ahead is on the side to which the path turns there, or else on that of its own edge.
        let sides = [aside, turn, cross(direction, other - place)];
        let side = sides.into_iter().find(|side| side.abs() > access.hairline);
        let is_ahead = along > 0.0 && (along < distance || place == next && after.is_some()) && aside.abs() < range;
        if is_ahead && let Some(side) = side {
            pegs.push((along, place, room.copysign(side)));
        }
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
    // Deflect the direction to the tangent of each corner that it cuts. The nearest comes last, so it prevails.
    pegs.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    for (_, place, room) in pegs {
        let passing = tangent(from.place, 0.0, place, room);
        if room * cross(passing, direction) > 0.0 {
            direction = passing;
        }
    }
    direction
}
