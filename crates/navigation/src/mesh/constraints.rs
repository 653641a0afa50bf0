//! Putting walls into the triangulation and taking them out, however they cross and overlap.

use spade::{Intersection, LineIntersectionIterator, PositionInTriangulation, Triangulation};

use super::dead_ends;
use super::hints::GridHints;
use super::triangles::{Cdt, Edge, EdgeId, Owner, Owners, Vertex, VertexId, line, place, spade_point};
use crate::MeshError;
use crate::geometry::{Line, Rect, Xy, cross};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Constraints {
    pub cdt: Cdt,
    /// Points nearer than this are one point: far below what `f32` can say, and far above `f64` rounding.
    pub tolerance: f64,
    /// Whether dead ends are marked, and so have to be kept up. Building leaves them until last.
    is_marked: bool,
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
    /// Triangulates the lines inside a frame round `bounds`, so that every wall has a triangle on both sides.
    pub fn new(bounds: Rect, lines: &[(Line, Owner)]) -> Result<Self, MeshError> {
        let frame = bounds.grown((bounds.high - bounds.low).max() * 0.25).corners();
        let ends = lines.iter().flat_map(|(line, _)| [line.a, line.b]).chain(frame).map(spade_point);
        let mut ends: Vec<_> = ends.enumerate().collect();
        // Adding zero makes -0 and 0 the same bits.
        ends.sort_unstable_by_key(|(_, end)| ((end.x + 0.0).to_bits(), (end.y + 0.0).to_bits()));
        let (mut vertices, mut vertex_of) = (Vec::new(), vec![VertexId::from_index(0); ends.len()]);
        for same in ends.chunk_by(|a, b| a.1 == b.1) {
            same.iter().for_each(|&(end, _)| vertex_of[end] = VertexId::from_index(vertices.len()));
            vertices.push(same[0].1);
        }
        let mut cdt = Cdt::bulk_load_cdt(vertices, Vec::new()).map_err(|_| MeshError::Coordinate)?;
        *cdt.hint_generator_mut() = <GridHints as spade::HintGenerator<f64>>::initialize_from_triangulation(&cdt);

        let mut constraints =
            Self { cdt, is_marked: false, tolerance: 1e-11 * bounds.low.amax().max(bounds.high.amax()) };
        let mut pieces = Vec::new();
        for ((_, owner), ends) in lines.iter().zip(vertex_of.chunks_exact(2)) {
            pieces.push((ends[0], ends[1], Owners::from_slice(&[*owner])));
            constraints.lay(&mut pieces);
        }
        Ok(constraints)
    }

    pub fn mark_dead_ends(&mut self) {
        dead_ends::mark_all(&mut self.cdt);
        self.is_marked = true;
    }

    /// Adds a wall, and returns where its ends were put.
    pub fn add(&mut self, line: Line, owner: Owner) -> Option<[Xy; 2]> {
        let ends = [self.vertex_at(line.a)?, self.vertex_at(line.b)?];
        self.lay(&mut vec![(ends[0], ends[1], Owners::from_slice(&[owner]))]);
        Some(ends.map(|end| place(self.cdt.vertex(end))))
    }

    /// Takes `owner` off all its edges that are joined to a vertex at one of the `anchors`.
    pub fn remove_connected(&mut self, anchors: &[Xy], owner: Owner) {
        let found = anchors.iter().filter_map(|&anchor| self.cdt.locate_vertex(spade_point(anchor)));
        let starts = found.map(|vertex| vertex.fix()).collect();
        self.disown(starts, owner, |_| true);
    }

    /// Takes `owner` off the edges along one stretch of a longer wall.
    pub fn remove_stretch(&mut self, stretch: Line, owner: Owner) {
        let (Some(start), Some(_)) = (self.vertex_at(stretch.a), self.vertex_at(stretch.b)) else { return };
        let reach = (4.0 * self.tolerance).powi(2);
        self.disown(vec![start], owner, |edge| stretch.distance_squared(place(edge.to())) <= reach);
    }

    fn disown(&mut self, mut vertices: Vec<VertexId>, owner: Owner, wanted: impl Fn(Edge) -> bool) {
        let mut next = 0;
        while let Some(&vertex) = vertices.get(next) {
            let owned = |edge: &Edge| edge.is_constraint_edge() && owners(*edge).contains(&owner) && wanted(*edge);
            let Some(edge) = self.cdt.vertex(vertex).out_edges().find(owned) else {
                next += 1;
                continue;
            };
            vertices.push(edge.to().fix());
            let edge = edge.fix();
            self.owners_mut(edge).retain(|other| *other != owner);
            if self.owners_mut(edge).is_empty() {
                self.open(edge);
            }
        }
        vertices.retain(|&vertex| !self.cdt.vertex(vertex).out_edges().any(|edge| edge.is_constraint_edge()));
        for vertex in last_first(vertices) {
            self.remove(vertex);
        }
    }

    /// Puts a vertex on a wall.
    pub fn split(&mut self, wall: EdgeId, point: Xy) {
        if self.cdt.directed_edge(wall).side_query(spade_point(point)).is_on_line() {
            self.vertex_at(point);
        } else {
            let (a, b, owners) = self.lift(wall);
            let middle = self.vertex_at(point).unwrap_or(a);
            self.lay(&mut vec![(a, middle, owners.clone()), (middle, b, owners)]);
        }
    }

    /// The two edges of the one straight wall that runs through a vertex, if that is all there is to it.
    pub fn straight_through<'a>(&self, vertex: Vertex<'a>) -> Option<[Edge<'a>; 2]> {
        let mut walls = vertex.out_edges().filter(|edge| edge.is_constraint_edge());
        let (a, b) = (walls.next()?, walls.next()?);
        let chord = Line::new(place(a.to()), place(b.to()));
        let straight = chord.distance_squared(place(vertex)) <= (4.0 * self.tolerance).powi(2);
        (straight && walls.next().is_none() && owners(a) == owners(b)).then_some([a, b])
    }

    /// Removes a vertex from the middle of a straight wall. The last vertex takes its id.
    pub fn dissolve(&mut self, vertex: VertexId) {
        let Some([a, b]) = self.straight_through(self.cdt.vertex(vertex)) else { return };
        let last = self.cdt.num_vertices() - 1;
        let [from, to] = [a, b].map(|edge| if edge.to().index() == last { vertex } else { edge.to().fix() });
        let halves = [a.fix(), b.fix()];
        let [(.., owners), _] = halves.map(|half| self.lift(half));
        self.remove(vertex);
        self.lay(&mut vec![(from, to, owners)]);
    }

    /// The vertex at a point, made if there is none within the tolerance.
    fn vertex_at(&mut self, point: Xy) -> Option<VertexId> {
        let position = spade_point(point);
        let (edge, on_edge) = match self.cdt.locate(position) {
            PositionInTriangulation::OnVertex(vertex) => return Some(vertex),
            PositionInTriangulation::OnEdge(edge) => (self.cdt.directed_edge(edge), true),
            PositionInTriangulation::OnFace(face) => (self.cdt.face(face).adjacent_edge(), false),
            _ => return None,
        };
        let near = |vertex: &Vertex| (place(*vertex) - point).norm_squared() <= self.tolerance.powi(2);
        if let Some(vertex) = [edge.from(), edge.to(), edge.next().to()].into_iter().find(near) {
            return Some(vertex.fix());
        }
        let (from, to) = (edge.from().fix(), edge.to().fix());
        let split_owners = (on_edge && edge.is_constraint_edge()).then(|| owners(edge));
        let vertex = self.cdt.insert_with_hint(position, from).ok()?;
        self.changed_at(vertex);
        // Spade keeps both halves of a split wall as constraints, but only one keeps its data.
        for (end, owners) in [from, to].into_iter().zip([split_owners.clone(), split_owners]) {
            if let (Some(half), Some(owners)) = (self.edge_between(vertex, end), owners) {
                *self.owners_mut(half) = owners;
            }
        }
        Some(vertex)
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
            let direct = self.edge_between(a, b);
            match direct.map_or_else(|| self.obstruction(a, b, tolerance), |_| None) {
                None => self.own(a, b, direct, &owners),
                Some(Obstruction::Vertex(via)) => pieces.extend([(via, b, owners.clone()), (a, via, owners)]),
                Some(Obstruction::Wall(wall)) => {
                    let (piece, crossed) = (self.line_between(a, b), line(self.cdt.directed_edge(wall)));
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
        LineIntersectionIterator::new_from_handles(&self.cdt, a, b).find_map(|met| match met {
            Intersection::VertexIntersection(vertex) if vertex.fix() != a && vertex.fix() != b => {
                Some(Obstruction::Vertex(vertex.fix()))
            }
            Intersection::EdgeIntersection(edge) => {
                let grazed = [edge.from(), edge.to()].into_iter().find(|&end| lies_on(&piece, place(end), tolerance));
                let wall = edge.is_constraint_edge().then(|| Obstruction::Wall(edge.fix()));
                grazed.map(|end| Obstruction::Vertex(end.fix())).or(wall)
            }
            _ => None,
        })
    }

    fn own(&mut self, a: VertexId, b: VertexId, direct: Option<EdgeId>, added: &Owners) {
        if let Some(edge) = direct.filter(|edge| self.cdt.is_constraint_edge(edge.as_undirected())) {
            let owners = self.owners_mut(edge);
            owners.extend_from_slice(added);
            owners.sort_unstable();
            owners.dedup();
        } else {
            for edge in self.cdt.try_add_constraint(a, b) {
                self.owners_mut(edge).clone_from(added);
                self.changed_at(self.cdt.directed_edge(edge).from().fix());
            }
        }
    }

    /// Takes a wall edge out, to be laid again in pieces.
    fn lift(&mut self, wall: EdgeId) -> Piece {
        let edge = self.cdt.directed_edge(wall);
        let piece = (edge.from().fix(), edge.to().fix(), std::mem::take(self.owners_mut(wall)));
        self.open(wall);
        piece
    }

    /// Makes a wall edge an ordinary one.
    fn open(&mut self, wall: EdgeId) {
        let end = self.cdt.directed_edge(wall).from().fix();
        self.cdt.remove_constraint_edge(wall.as_undirected());
        self.changed_at(end);
    }

    /// Removes a vertex that has no walls. The last vertex takes its id.
    fn remove(&mut self, vertex: VertexId) {
        let last = self.cdt.num_vertices() - 1;
        let mut neighbours = self.cdt.vertex(vertex).out_edges().map(|spoke| spoke.to().fix());
        let kept = neighbours.find(|other| other.index() != last);
        self.cdt.remove(vertex);
        kept.into_iter().for_each(|neighbour| self.changed_at(neighbour));
    }

    /// Has to follow every operation on the triangulation.
    fn changed_at(&mut self, vertex: VertexId) {
        if self.is_marked {
            dead_ends::repair(&mut self.cdt, vertex);
        }
    }

    pub fn edge_between(&self, a: VertexId, b: VertexId) -> Option<EdgeId> {
        self.cdt.get_edge_from_neighbors(a, b).map(|edge| edge.fix())
    }

    fn line_between(&self, a: VertexId, b: VertexId) -> Line {
        Line::new(place(self.cdt.vertex(a)), place(self.cdt.vertex(b)))
    }

    fn owners_mut(&mut self, edge: EdgeId) -> &mut Owners {
        self.cdt.undirected_edge_data_mut(edge.as_undirected()).data_mut()
    }
}

/// Removing a vertex renumbers the last one, so this order keeps the other ids good.
pub(super) fn last_first(mut vertices: Vec<VertexId>) -> impl Iterator<Item = VertexId> {
    vertices.sort_unstable();
    vertices.dedup();
    vertices.into_iter().rev()
}

fn owners(edge: Edge) -> Owners {
    edge.as_undirected().data().data().clone()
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
