//! Putting walls into the triangulation and taking them out, however they cross and overlap.

use crate::geometry::{Line, Rect, Xy, cross};
use crate::level::Relief;
use crate::surface::{
    Edge, EdgeId, Flood, Met, Owner, Owners, Spot, Surface, Vertex, VertexId, orientation, representable,
};
use crate::{MeshError, Wall};

#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    pub surface: Surface,
    /// Points nearer than this are one point: far below what `f32` can say, and far above `f64` rounding.
    pub tolerance: f64,
}

/// A stretch of wall still to be put in.
type Piece = (VertexId, VertexId, Owners);

const MOST_ROUNDS_ON_A_LEVEL: u32 = 1 << 18;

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
            constraints.lay(&mut pieces, None);
        }
        Ok(constraints)
    }

    pub fn over(surface: Surface, bounds: Rect) -> Self {
        Self { surface, tolerance: Self::tolerance_within(bounds) }
    }

    pub fn tolerance_within(bounds: Rect) -> f64 {
        1e-11 * bounds.low.amax().max(bounds.high.amax())
    }

    /// Adds a wall, and returns where its ends were put.
    pub fn add(&mut self, line: Line, owner: Owner) -> Option<[Xy; 2]> {
        let ends = [self.vertex_at(line.a)?, self.vertex_at(line.b)?];
        Some(self.join(ends, owner, None))
    }

    /// Adds a shape's outline on a level, and returns where the ends of its stretches were put.
    ///
    /// An end within `hair` of the rim is put on it, so that a wall that was meant to reach the edge does.
    pub fn add_on(&mut self, relief: &Relief, shape: &Wall, owner: Owner, hair: f64) -> Vec<Xy> {
        let mut anchors = Vec::new();
        for course in relief.courses_of(shape, hair) {
            let ends = [course.line.a, course.line.b].map(|end| {
                let spot = self.surface.settled(relief.middle_of(&self.surface, &course)?, end);
                let is_there = self.surface.edge(spot.triangle).distance_to(end) <= 2.0 * hair;
                self.vertex_on_rim(relief, spot, 2.0 * hair)
                    .or_else(|| is_there.then(|| self.vertex_in(spot, Some(relief))))
            });
            if let [Some(from), Some(to)] = ends {
                anchors.extend(self.join([from, to], owner, Some(relief)));
            }
        }
        anchors
    }

    fn join(&mut self, ends: [VertexId; 2], owner: Owner, relief: Option<&Relief>) -> [Xy; 2] {
        self.lay(&mut vec![(ends[0], ends[1], Owners::from_slice(&[owner]))], relief);
        ends.map(|end| self.surface.vertex(end).place())
    }

    /// Takes `owner` off all its edges that are joined to a vertex exactly at one of the `anchors`, on any floor.
    pub fn remove_from_level(&mut self, anchors: &[Xy], owner: Owner) {
        let vertices = anchors.iter().flat_map(|&anchor| self.surface.vertices_at(anchor)).map(Vertex::id);
        self.disown(last_first(vertices.collect()).collect(), owner, |_| true);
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
    pub fn split(&mut self, wall: EdgeId, point: Xy, relief: Option<&Relief>) {
        let edge = self.surface.edge(wall);
        if let Some(relief) = relief.filter(|_| edge.is_rim()) {
            self.vertex_on_rim(relief, Spot { place: point, triangle: wall }, self.tolerance);
        } else if orientation(edge.line().a, edge.line().b, representable(point)) == 0.0 {
            self.vertex_from(edge.from().id(), point, relief);
        } else {
            let (a, b, owners) = self.lift(wall);
            let middle = self.vertex_from(a, point, relief).unwrap_or(a);
            self.lay(&mut vec![(a, middle, owners.clone()), (middle, b, owners)], relief);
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
    pub fn dissolve(&mut self, vertex: VertexId, relief: Option<&Relief>) {
        let Some([a, b]) = self.straight_through(self.surface.vertex(vertex)) else { return };
        if a.is_rim() || b.is_rim() {
            return self.surface.dissolve_rim(vertex);
        }
        let last = self.surface.vertex_count() - 1;
        let [from, to] = [a, b].map(|edge| if edge.to().id().index() == last { vertex } else { edge.to().id() });
        let (owners, ends) = (Owners::from_slice(a.owners()), [a, b].map(|half| half.to().id()));
        for end in ends {
            // Lifting one half may renumber the other.
            self.surface.edge_between(vertex, end).into_iter().for_each(|half| _ = self.lift(half));
        }
        self.surface.remove(vertex);
        self.lay(&mut vec![(from, to, owners)], relief);
    }

    /// The vertex at a point, made if there is none within the tolerance.
    fn vertex_at(&mut self, point: Xy) -> Option<VertexId> {
        Some(self.vertex_in(self.surface.spot(point)?, None))
    }

    /// The same for a point in plain sight of a vertex, which on a level says what floor it is on.
    fn vertex_from(&mut self, seen_from: VertexId, point: Xy, relief: Option<&Relief>) -> Option<VertexId> {
        let Some(relief) = relief else { return self.vertex_at(point) };
        let spot = self.surface.settled_from(seen_from, point)?;
        let is_there = self.surface.edge(spot.triangle).distance_to(point) == 0.0;
        self.vertex_on_rim(relief, spot, 32.0 * self.tolerance)
            .or_else(|| is_there.then(|| self.vertex_in(spot, Some(relief))))
    }

    fn vertex_in(&mut self, Spot { place, triangle }: Spot, relief: Option<&Relief>) -> VertexId {
        self.vertex_near(self.surface.edge(triangle), place).unwrap_or_else(|| {
            let height = relief.map_or(0.0, |relief| relief.height_in(self.surface.edge(triangle), place));
            self.surface.insert(triangle, representable(place), height)
        })
    }

    /// The vertex at the nearest place on the rim, if that is within reach.
    fn vertex_on_rim(&mut self, relief: &Relief, spot: Spot, reach: f64) -> Option<VertexId> {
        let (start, mut rims) = (self.surface.edge(spot.triangle), Vec::new());
        Flood::default().run(&self.surface, start, |edge| {
            let squared = edge.line().distance_squared(spot.place);
            rims.extend((squared <= reach * reach && edge.is_rim()).then_some((squared.to_bits(), edge.id())));
            squared <= reach * reach
        });
        let rim = self.surface.edge(rims.into_iter().min()?.1);
        let place = representable(rim.line().nearest(spot.place));
        let corner = [rim.from(), rim.to()].into_iter().find(|end| (end.place() - place).norm() <= reach);
        let is_sound =
            [rim.next(), rim.prev()].iter().all(|side| orientation(side.line().a, side.line().b, place) > 0.0);
        let (corner, height, rim) = (corner.map(Vertex::id), relief.height_in(rim, place), rim.id());
        corner.or_else(|| is_sound.then(|| self.surface.split(rim, place, height)))
    }

    /// The nearest corner of a triangle to a point, if that is within the tolerance.
    fn vertex_near(&self, triangle: Edge, point: Xy) -> Option<VertexId> {
        let corners = triangle.sides().map(|side| ((side.from().place() - point).norm_squared(), side.from().id()));
        let nearest = corners.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        (nearest.0 <= self.tolerance.powi(2)).then_some(nearest.1)
    }

    /// Makes each piece a chain of constraint edges, cutting it and any wall that it crosses.
    fn lay(&mut self, pieces: &mut Vec<Piece>, relief: Option<&Relief>) {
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
                Some(_) if relief.is_some() && rounds > MOST_ROUNDS_ON_A_LEVEL => {}
                Some(Obstruction::Vertex(via)) => pieces.extend([(via, b, owners.clone()), (a, via, owners)]),
                // What is left is off the ground, or its ends are not in sight of each other after all.
                Some(Obstruction::Wall(wall)) if self.surface.edge(wall).is_rim() => {}
                Some(Obstruction::Wall(wall)) => {
                    let (piece, crossed) = (self.line_between(a, b), self.surface.edge(wall).line());
                    let (c, d, theirs) = self.lift(wall);
                    let touching =
                        [(a, piece.a), (b, piece.b)].into_iter().find(|end| lies_on(&crossed, end.1, tolerance));
                    let via = touching
                        .map(|end| end.0)
                        .or_else(|| self.vertex_from(a, crossing(&piece, &crossed), relief))
                        .unwrap_or(a);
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
        if [self.surface.edge(edge), self.surface.edge(edge).rev()].iter().any(|side| side.is_outer()) {
            return;
        }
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
pub(crate) fn last_first(mut vertices: Vec<VertexId>) -> impl Iterator<Item = VertexId> {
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
