//! The way to one goal from everywhere.

use super::{Access, Nearest};
use crate::geometry::{Line, Xy, checked, cross, left_of, narrow, tangent, widen};
use crate::route::priced::{Jump, Plan, Priced, Turn, Way};
use crate::surface::{Edge, Flood, Spot};
use crate::{LinkId, NavMesh, Point, QueryFault, RouteError, Terrain, Vector};

/// The goal, the ends of links and those who ask may be this many radii from where they fit.
const SNAP_RADII: f64 = 2.0;
/// Corners are steered round from this many radii away.
const LOOK_AHEAD: f64 = 24.0;
/// A turn in the open is begun this many radii early.
const LEAD: f64 = 0.25;
const MOST_SKIPPED: usize = 2;

/// The direction of the cheapest way to one goal from any point: one search that a whole crowd shares.
///
/// Following it keeps the radius clear of walls. For terrain costs, make it with [`Access::direction_field`]. Where
/// the way takes a link, the field leads to the link's near end; see [`DirectionField::link_ahead`]. Make a new one
/// after an edit.
///
/// ```
/// use wrangle_navigation::{DirectionField, NavMesh, Wall};
///
/// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]])?])?;
/// let field = DirectionField::new(&mesh, [8.0, 5.0], 0.0)?;
/// assert_eq!(field.direction(&mesh, [2.0, 5.0])?, wrangle_navigation::Vector::new(0.6, 0.8));
/// assert_eq!(field.distance(&mesh, [2.0, 5.0])?, 10.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct DirectionField {
    revision: u64,
    radius: f64,
    costs: Vec<(Terrain, f32)>,
    search: Priced,
}

/// A link that a [`DirectionField`] leads straight to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkAhead {
    /// Which link.
    pub id: LinkId,
    /// Where to leave the ground.
    pub from: Point,
    /// Where to go on from.
    pub to: Point,
}

impl Access<'_> {
    /// Searches outwards from `goal`, which may move by up to two radii to fit.
    ///
    /// # Errors
    /// If the goal is not finite, or there is no room at it.
    pub fn direction_field(&self, goal: impl Into<Point>) -> Result<DirectionField, RouteError> {
        let (goal, within) = (widen(checked(goal).map_err(|_| QueryFault::Point)?), SNAP_RADII * self.radius);
        let goal = Nearest::default().snap(self, goal, within).ok_or(RouteError::GoalBlocked)?;
        let mut search = Priced::default();
        search.begin(self, &Plan { link_snap: Some(within), is_backward: true, ..Plan::everywhere(goal) });
        search.advance(self, &mut 0, usize::MAX);
        Ok(DirectionField { revision: self.mesh.revision(), radius: self.radius, costs: self.costs.to_vec(), search })
    }
}

/// Where someone stands, and the way from there.
struct Standing<'a> {
    access: Access<'a>,
    point: Xy,
    /// The nearest place from which there is a way: the point itself, as a rule.
    spot: Spot,
    way: Way,
}

impl DirectionField {
    /// Searches outwards from `goal`, which may move by up to two radii to fit. All terrain costs 1.
    ///
    /// # Errors
    /// If a number is not valid, or there is no room at the goal.
    pub fn new(mesh: &NavMesh, goal: impl Into<Point>, radius: f32) -> Result<Self, RouteError> {
        let goal = checked(goal).map_err(|_| QueryFault::Point)?;
        mesh.access(radius, &[])?.direction_field(goal)
    }

    /// Whether `mesh` is as it was when the field was made.
    pub fn is_current(&self, mesh: &NavMesh) -> bool {
        mesh.revision() == self.revision
    }

    /// The unit direction in which to go from `point`: zero at the goal. On forbidden ground, it is the way out.
    ///
    /// # Errors
    /// If the goal cannot be reached from there, or `mesh` is not as it was when the field was made.
    pub fn direction(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Vector, RouteError> {
        let Standing { access, point, spot, way } = self.stand(mesh, point.into())?;
        let direction = if spot.place != point {
            (spot.place - point).try_normalize(0.0)
        } else {
            self.along_way(&access, spot, way).map(|direction| off_walls(&access, spot, direction))
        };
        Ok(direction.map_or_else(Vector::zeros, |direction| narrow(direction).coords))
    }

    /// The cost of the way from `point`, measured from corner to corner. With no costs or links, that is its length.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn distance(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<f32, RouteError> {
        self.stand(mesh, point.into()).map(|at| (at.way.cost + (at.spot.place - at.point).norm()) as f32)
    }

    /// The link that the way from `point` goes straight to, if any. Take it on coming near its `from`.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn link_ahead(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Option<LinkAhead>, RouteError> {
        let jump = self.search.turns(self.stand(mesh, point.into())?.way).next().and_then(|turn| turn.jump);
        // The search ran from the goal, so its exit is the walker's entry.
        Ok(jump.map(|Jump { id, entry, exit, .. }| LinkAhead { id, from: narrow(exit), to: narrow(entry) }))
    }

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

    fn along_way(&self, access: &Access, spot: Spot, way: Way) -> Option<Xy> {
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
        let centre = Access::new(access.mesh, 0.0, access.costs);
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

    fn stand<'a>(&'a self, mesh: &'a NavMesh, point: Point) -> Result<Standing<'a>, RouteError> {
        if !self.is_current(mesh) {
            return Err(RouteError::MeshChanged);
        }
        let (access, point) = (Access::new(mesh, self.radius, &self.costs), checked(point));
        let point = widen(point.map_err(|_| QueryFault::Point)?);
        let here = access.surface.spot(point).ok_or(RouteError::Unreachable)?;
        let from = |spot| Some(Standing { access, point, spot, way: self.search.best_way_to(&access, spot)? });
        let nearby = || {
            let is_forbidden = access.is_forbidden(access.surface.edge(here.triangle));
            let within = if is_forbidden { f64::MAX } else { SNAP_RADII * self.radius };
            from(Nearest::default().snap(&access, point, within)?)
        };
        from(here).or_else(nearby).ok_or(RouteError::Unreachable)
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
fn off_walls(access: &Access, spot: Spot, direction: Xy) -> Xy {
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
