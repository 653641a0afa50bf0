//! Makes every bottleneck an edge, so that one mesh answers for any radius.
//!
//! A way is narrowest at a *gate*: a line between two walls that is the diameter of an empty disc. A gate between
//! two corners is a Delaunay edge already. One between a corner and the middle of a wall becomes an edge once the
//! wall has a vertex at its *foot*. With all the feet in, a disc gets through exactly when it crosses no edge shorter
//! than its diameter. Borders get feet and give them as walls do.

use super::constraints::{Constraints, last_first};
use super::shapes::Shapes;
use crate::geometry::{Rect, Xy, cross, left_of};
use crate::surface::{Edge, EdgeId, Flood, Surface, Vertex, VertexId};

/// A wall that closes in on a gap by less than this angle does not keep the gap from being a gate. Faces that were
/// meant to touch differ by such angles, and rounding then cannot say which end of their seam is the narrower.
const LEAST_LEAN: f64 = 1e-6;

pub(super) struct Gates<'a> {
    constraints: &'a mut Constraints,
    shapes: &'a Shapes,
}

impl<'a> Gates<'a> {
    pub fn new(constraints: &'a mut Constraints, shapes: &'a Shapes) -> Self {
        Self { constraints, shapes }
    }

    fn surface(&self) -> &Surface {
        &self.constraints.surface
    }

    /// Gives each of these vertices its feet.
    pub fn add_feet(&mut self, vertices: impl IntoIterator<Item = VertexId>) {
        let mut ahead = Vec::new();
        for vertex in vertices {
            // A foot may change the triangles round the vertex, so look again after each. The bound is for safety.
            for _ in 0..64 {
                let Some((wall, foot)) = self.missing_foot(self.surface().vertex(vertex), &mut ahead) else { break };
                self.constraints.split(wall, foot, self.shapes.relief());
            }
        }
    }

    /// Brings the feet up to date after the walls inside `region` have changed.
    pub fn refresh(&mut self, region: Rect) {
        let vertices: Vec<VertexId> = last_first(self.vertices_affected_by(region)).collect();
        self.add_feet(vertices.iter().copied());
        for vertex in vertices {
            if self.is_spare(self.surface().vertex(vertex)) {
                self.constraints.dissolve(vertex, self.shapes.relief());
            }
        }
    }

    /// An empty disc through a vertex lies within the circumcircles of the triangles round it. So only the corners
    /// of triangles whose circumcircles reach the region can have gained or lost a gate.
    fn vertices_affected_by(&self, region: Rect) -> Vec<VertexId> {
        let region = region.grown(self.shapes.hairline());
        let (mut flood, mut vertices) = (Flood::default(), Vec::new());
        flood.run_from_all(self.surface(), self.shapes.seeds_of(self.surface(), region), |edge| {
            vertices.push(edge.from().id());
            if edge.is_constraint() {
                edge.line().bounds().overlaps(&region)
            } else {
                let (centre, radius_squared) = circumcircle(edge.rev().corners());
                // A sliver's circle may not be finite, and then it counts.
                !radius_squared.is_finite()
                    || (region.nearest(centre) - centre).norm_squared() <= radius_squared * (1.0 + 1e-9)
            }
        });
        vertices
    }

    fn missing_foot(&self, vertex: Vertex, ahead: &mut Vec<EdgeId>) -> Option<(EdgeId, Xy)> {
        let corner = vertex.place();
        if self.constraints.straight_through(vertex).is_some() || !self.shapes.bounds.contains(corner) {
            return None;
        }
        for spoke in vertex.spokes().filter(|spoke| !spoke.is_outer()) {
            // A corner that rounding has left a hair off a wall is its own foot, or routes would slip between the two.
            let (facing, share) = (spoke.next(), spoke.next().line().share(corner));
            if facing.is_constraint()
                && !facing.is_rim()
                && share > 0.0
                && share < 1.0
                && facing.line().distance_squared(corner) <= self.touching_squared()
            {
                return Some((facing.id(), corner));
            }
            let [_, a, b] = spoke.corners();
            let widest = 4.0 * circumcircle([corner, a, b]).1 * (1.0 + 1e-9);
            ahead.clear();
            ahead.push(spoke.next().id());
            // A gate crosses only edges onto which its corner projects, as the projection lies inside its disc.
            while let Some(edge) = ahead.pop().map(|edge| self.surface().edge(edge)) {
                let (across, share) = (edge.line(), edge.line().share(corner));
                let foot = across.at(share);
                if !(share > 0.0
                    && share < 1.0
                    && across.side(corner) > 0.0
                    && (foot - corner).norm_squared() <= widest)
                {
                    continue;
                }
                if !edge.is_constraint() {
                    ahead.extend([edge.rev().next().id(), edge.rev().prev().id()]);
                } else if self.is_foot(vertex, edge, foot) {
                    return Some((edge.id(), foot));
                }
            }
        }
        None
    }

    fn touching_squared(&self) -> f64 {
        (16.0 * self.constraints.tolerance).powi(2)
    }

    fn is_foot(&self, vertex: Vertex, wall: Edge, foot: Xy) -> bool {
        let (corner, apart) = (vertex.place(), self.touching_squared());
        let outside_disc = |point: Xy| (point - corner).dot(&(point - foot)) >= 0.0;
        let wall_leans_in = |spoke: Edge| {
            spoke.is_constraint() && {
                // The gate itself may be too short to have a direction, so this goes by the wall's.
                let (along, across) = (spoke.line().along(), wall.line().along());
                cross(along, across) > LEAST_LEAN * along.dot(&across).abs()
            }
        };
        let is_gate = || {
            vertex.spokes().all(|spoke| outside_disc(spoke.to().place()) && !wall_leans_in(spoke))
                && outside_disc(wall.apex().place())
        };
        // Without a foot, the sliver in a crack would reach on beyond the shapes that make it.
        let is_crack = (foot - corner).norm() < 2.0 * self.shapes.hairline();
        [corner, wall.line().a, wall.line().b].iter().all(|point| (point - foot).norm_squared() > apart)
            && (is_crack || is_gate())
            && !self.shapes.is_solid(wall, (corner + foot) * 0.5)
    }

    /// Whether a vertex is in the middle of a straight wall and is nobody's foot.
    fn is_spare(&self, vertex: Vertex) -> bool {
        let Some([wall, other]) = self.constraints.straight_through(vertex) else { return false };
        let along = (other.to().place() - wall.to().place()).normalize();
        !vertex.spokes().any(|spoke| {
            let gate = spoke.line().along();
            !spoke.is_constraint()
                && !spoke.is_outer()
                && gate.dot(&along).abs() <= 32.0 * self.constraints.tolerance + 1e-7 * gate.norm()
                && self.constraints.straight_through(spoke.to()).is_none()
                && !self.shapes.is_solid(spoke, spoke.line().at(0.5))
        })
    }
}

/// The centre and the squared radius.
fn circumcircle([a, b, c]: [Xy; 3]) -> (Xy, f64) {
    let (u, v) = (b - a, c - a);
    let offset = left_of(u * v.norm_squared() - v * u.norm_squared()) / (2.0 * cross(u, v));
    (a + offset, offset.norm_squared())
}
