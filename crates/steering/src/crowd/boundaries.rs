//! Ground that some agents' centres may not enter.

use crate::plane::{flat, left_of};
use crate::{Actor, AgentId, Point, Segment, Vector, VectorExt, WallHit, WallSource};

/// Ground that is closed to some agents, for [`Crowd::step_within`](crate::Crowd::step_within).
///
/// It stops an agent's centre as a wall stops its edge, and the agent steers by it as by a wall. On a level, `height` is that of
/// the agent, which is at the first point.
pub trait Boundaries: Sync {
    /// Whether any ground is closed to an agent. The other methods are asked only about those to whom some is.
    fn confines(&self, agent: AgentId) -> bool;

    /// Visits the borders within `range` of `center`, always in the same order, each with the open ground on its left.
    fn for_each_near(
        &self,
        agent: AgentId,
        center: Point,
        height: Option<f32>,
        range: f32,
        visit: &mut dyn FnMut(Segment),
    );

    /// Where an agent ends up that tries to move between two points. It has to let one on closed ground leave.
    fn slide(&self, agent: AgentId, from: Point, height: Option<f32>, to: Point) -> Point;
}

/// The walls as one agent sees them. A border stops a ray, and is kept clear of as a wall a radius beyond it would be.
pub(super) struct Confines<'a> {
    pub walls: &'a dyn WallSource,
    pub boundaries: &'a dyn Boundaries,
    pub agent: AgentId,
    pub position: Point,
    pub height: Option<f32>,
    pub radius: f32,
}

impl Confines<'_> {
    fn for_each_border(&self, center: Point, range: f32, depth: f32, visit: &mut dyn FnMut(Segment)) {
        // The centre of a search may be on closed ground, where the agent is not.
        let range = range + (center - self.position).norm();
        self.boundaries.for_each_near(self.agent, self.position, self.height, range, &mut |border| {
            let [a, b] = border.ends();
            // From just past a border's end, a wall beyond it would stand across the way round a sharp tip.
            let is_abreast = (self.position - a).dot(&(b - a)) > 0.0 && (self.position - b).dot(&(a - b)) > 0.0;
            let least = if is_abreast { 0.0 } else { 2.0 * depth };
            let beyond = left_of(a - b).direction().filter(|beyond| (a - self.position).dot(beyond) >= least);
            let wall = beyond.and_then(|beyond| Segment::new(a + beyond * depth, b + beyond * depth).ok());
            if let Some(wall) = wall {
                visit(wall);
            }
        });
    }
}

impl WallSource for Confines<'_> {
    fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
        let mut first = self.walls.ray_cast(from, to);
        self.for_each_border(from, (to - from).norm(), 0.0, &mut |wall| {
            first = first.into_iter().chain(wall.ray_cast(from, to)).min_by(|a, b| a.fraction.total_cmp(&b.fraction));
        });
        first
    }

    fn for_each_near(&self, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        self.walls.for_each_near(center, range, visit);
        self.for_each_border(center, range, self.radius, &mut |wall| {
            if wall.offset_from(center).norm() <= range {
                visit(wall);
            }
        });
    }
}

/// What is left of a movement that keeps clear of the walls, once it keeps off closed ground too.
pub(super) fn keep_within<const D: usize>(
    boundaries: &dyn Boundaries,
    (me, height): (&Actor<D>, Option<f32>),
    movement: Vector<D>,
    mut clear_walls: impl FnMut(Vector<D>) -> Vector<D>,
) -> Vector<D> {
    const ROUNDS: usize = 3;
    let (from, mut movement) = (flat(me.motion.position), movement);
    // Sliding along a border may lead into a wall, and sliding along that back over the border.
    for _ in 0..ROUNDS {
        let wanted = from + movement.resized::<2>();
        let allowed = boundaries.slide(me.id, from, height, wanted);
        if allowed == wanted {
            return movement;
        } else if !allowed.coords.is_finite() {
            break;
        }
        (movement[0], movement[1]) = (allowed.x - from.x, allowed.y - from.y);
        let cleared = clear_walls(movement);
        if cleared == movement {
            return movement;
        }
        movement = cleared;
    }
    Vector::zeros()
}
