//! Putting walls into the triangulation and taking them out, however they cross and overlap.

use crate::MeshError;
use crate::geometry::{Line, Rect, Xy, cross};
use crate::surface::{Edge, EdgeId, Met, Owner, Owners, Surface, Vertex, VertexId, orientation, representable};

#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    pub surface: Surface,
    /// Points nearer than this are one point: far below what `f32` can say, and far above `f64` rounding.
    pub tolerance: f64,
}

/// A stretch of wall still to be put in.
type Piece = (VertexId, VertexId, Owners);

/// What stands in the way of a piece.
enum Obstruction {
    /// A vertex on it, at which it has to be cut.
    Vertex(VertexId),
    Wall(EdgeId),
}

impl Constraints {
    /// Triangulates lines that lie within `bounds`.
    pub fn new(bounds: Rect, lines: &[(Line, Owner)]) -> Result<Self, MeshError> {
        let ends = lines.iter().flat_map(|(line, _)| [line.a, line.b]);
        let (surface, vertex_of) = Surface::delaunay(bounds, ends).ok_or(MeshError::Coordinate)?;
        let mut constraints = Self::over(surface, bounds);
        let mut pieces = Vec::new();
        for ((_, owner), ends) in lines.iter().zip(vertex_of.chunks_exact(2)) {
            pieces.push((ends[0], ends[1], Owners::from_slice(&[*owner])));
            constraints.lay(&mut pieces);
        }
        Ok(constraints)
    }

    pub fn over(surface: Surface, bounds: Rect) -> Self {
        Self { surface, tolerance: 1e-11 * bounds.low.amax().max(bounds.high.amax()) }
    }

    /// Adds a wall, and returns where its ends were put.
    pub fn add(&mut self, line: Line, owner: Owner) -> Option<[Xy; 2]> {
        let ends = [self.vertex_at(line.a)?, self.vertex_at(line.b)?];
        self.lay(&mut vec![(ends[0], ends[1], Owners::from_slice(&[owner]))]);
        Some(ends.map(|end| self.surface.vertex(end).place()))
    }

    /// Takes `owner` off all its edges that are joined to a vertex at one of the `anchors`.
    pub fn remove_connected(&mut self, anchors: &[Xy], owner: Owner) {
        let starts =
            anchors.iter().filter_map(|&anchor| self.vertex_near(self.surface.locate(anchor)?, anchor)).collect();
        self.disown(starts, owner, |_| true);
    }

    /// Takes `owner` off the edges along one stretch of a longer wall.
    pub fn remove_stretch(&mut self, stretch: Line, owner: Owner) {
        let (Some(start), Some(_)) = (self.vertex_at(stretch.a), self.vertex_at(stretch.b)) else { return };
        let reach = (4.0 * self.tolerance).powi(2);
        self.disown(vec![start], owner, |edge| stretch.distance_squared(edge.to().place()) <= reach);
    }

    fn disown(&mut self, mut vertices: Vec<VertexId>, owner: Owner, wanted: impl Fn(Edge) -> bool) {
        let mut next = 0;
        while let Some(&vertex) = vertices.get(next) {
            let owned = |edge: &Edge| edge.owners().contains(&owner) && wanted(*edge);
            let Some(edge) = self.surface.vertex(vertex).spokes().find(owned) else {
                next += 1;
                continue;
            };
            vertices.push(edge.to().id());
            let others = edge.owners().iter().copied().filter(|&other| other != owner).collect();
            self.surface.set_owners(edge.id(), others);
        }
        vertices.retain(|&vertex| !self.surface.vertex(vertex).spokes().any(|edge| edge.is_constraint()));
        for vertex in last_first(vertices) {
            self.surface.remove(vertex);
        }
    }

    /// Puts a vertex on a wall.
    pub fn split(&mut self, wall: EdgeId, point: Xy) {
        let line = self.surface.edge(wall).line();
        if orientation(line.a, line.b, representable(point)) == 0.0 {
            self.vertex_at(point);
        } else {
            let (a, b, owners) = self.lift(wall);
            let middle = self.vertex_at(point).unwrap_or(a);
            self.lay(&mut vec![(a, middle, owners.clone()), (middle, b, owners)]);
        }
    }

    /// The two edges of the one straight wall that runs through a vertex, if that is all there is to it.
    pub fn straight_through<'a>(&self, vertex: Vertex<'a>) -> Option<[Edge<'a>; 2]> {
        let mut walls = vertex.spokes().filter(|edge| edge.is_constraint());
        let (a, b) = (walls.next()?, walls.next()?);
        let chord = Line::new(a.to().place(), b.to().place());
        let straight = chord.distance_squared(vertex.place()) <= (4.0 * self.tolerance).powi(2);
        (straight && walls.next().is_none() && a.owners() == b.owners()).then_some([a, b])
    }

    /// Removes a vertex from the middle of a straight wall. The last vertex takes its id.
    pub fn dissolve(&mut self, vertex: VertexId) {
        let Some([a, b]) = self.straight_through(self.surface.vertex(vertex)) else { return };
        let last = self.surface.vertex_count() - 1;
        let [from, to] = [a, b].map(|edge| if edge.to().id().index() == last { vertex } else { edge.to().id() });
        let (owners, ends) = (Owners::from_slice(a.owners()), [a, b].map(|half| half.to().id()));
        for end in ends {
            // Lifting one half may renumber the other.
            self.surface.edge_between(vertex, end).into_iter().for_each(|half| _ = self.lift(half));
        }
        self.surface.remove(vertex);
        self.lay(&mut vec![(from, to, owners)]);
    }

    /// The vertex at a point, made if there is none within the tolerance.
    fn vertex_at(&mut self, point: Xy) -> Option<VertexId> {
        let triangle = self.surface.locate(point)?;
        let (known, triangle) = (self.vertex_near(triangle, point), triangle.id());
        Some(known.unwrap_or_else(|| self.surface.insert(triangle, representable(point))))
    }

    /// The nearest corner of a triangle to a point, if that is within the tolerance.
    fn vertex_near(&self, triangle: Edge, point: Xy) -> Option<VertexId> {
        let corners = triangle.sides().map(|side| ((side.from().place() - point).norm_squared(), side.from().id()));
        let nearest = corners.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        (nearest.0 <= self.tolerance.powi(2)).then_some(nearest.1)
    }

    /// Makes each piece a chain of constraint edges, cutting it and any wall that it crosses.
    fn lay(&mut self, pieces: &mut Vec<Piece>) {
        let mut rounds = 0u32;
        while let Some((a, b, owners)) = pieces.pop() {
            if a == b {
                continue;
            }
            // Rounded crossings can in principle chase each other for ever; a widening tolerance merges them.
            rounds += 1;
            let tolerance = self.tolerance * f64::from(1 + (rounds >> 12));
            let direct = self.surface.edge_between(a, b);
            match direct.map_or_else(|| self.obstruction(a, b, tolerance), |_| None) {
                None => self.own(a, b, direct, owners),
                Some(Obstruction::Vertex(via)) => pieces.extend([(via, b, owners.clone()), (a, via, owners)]),
                Some(Obstruction::Wall(wall)) => {
                    let (piece, crossed) = (self.line_between(a, b), self.surface.edge(wall).line());
                    let (c, d, theirs) = self.lift(wall);
                    let touching =
                        [(a, piece.a), (b, piece.b)].into_iter().find(|end| lies_on(&crossed, end.1, tolerance));
                    let via =
                        touching.map(|end| end.0).or_else(|| self.vertex_at(crossing(&piece, &crossed))).unwrap_or(a);
                    pieces.extend([
                        (via, b, owners.clone()),
                        (a, via, owners),
                        (c, via, theirs.clone()),
                        (via, d, theirs),
                    ]);
                }
            }
        }
    }

    fn obstruction(&self, a: VertexId, b: VertexId, tolerance: f64) -> Option<Obstruction> {
        let piece = self.line_between(a, b);
        self.surface.way_between(a, b).find_map(|met| match met {
            Met::Vertex(vertex) if vertex.id() != b => Some(Obstruction::Vertex(vertex.id())),
            Met::Edge(edge) => {
                let grazed = [edge.from(), edge.to()].into_iter().find(|&end| lies_on(&piece, end.place(), tolerance));
                let wall = edge.is_constraint().then(|| Obstruction::Wall(edge.id()));
                grazed.map(|end| Obstruction::Vertex(end.id())).or(wall)
            }
            Met::Vertex(_) => None,
        })
    }

    fn own(&mut self, a: VertexId, b: VertexId, direct: Option<EdgeId>, mut owners: Owners) {
        let Some(edge) = direct else { return self.surface.constrain(a, b, owners) };
        owners.extend_from_slice(self.surface.edge(edge).owners());
        owners.sort_unstable();
        owners.dedup();
        self.surface.set_owners(edge, owners);
    }

    /// Takes a wall edge out, to be laid again in pieces.
    fn lift(&mut self, wall: EdgeId) -> Piece {
        let edge = self.surface.edge(wall);
        let piece = (edge.from().id(), edge.to().id(), Owners::from_slice(edge.owners()));
        self.surface.set_owners(wall, Owners::new());
        piece
    }

    fn line_between(&self, a: VertexId, b: VertexId) -> Line {
        Line::new(self.surface.vertex(a).place(), self.surface.vertex(b).place())
    }
}

/// Removing a vertex renumbers the last one, so this order keeps the other ids good.
pub(super) fn last_first(mut vertices: Vec<VertexId>) -> impl Iterator<Item = VertexId> {
    vertices.sort_unstable();
    vertices.dedup();
    vertices.into_iter().rev()
}

/// Whether a point is on a line, strictly between its ends.
fn lies_on(line: &Line, point: Xy, tolerance: f64) -> bool {
    let share = line.share(point);
    share > 0.0 && share < 1.0 && (line.at(share) - point).norm_squared() <= tolerance * tolerance
}

/// Where two lines known to cross do so. Clamping to both boxes keeps it exactly on an upright or level one.
fn crossing(a: &Line, b: &Line) -> Xy {
    let share = cross(b.a - a.a, b.along()) / cross(a.along(), b.along());
    a.bounds().nearest(b.bounds().nearest(a.at(if share.is_finite() { share } else { 0.5 })))
}
