//! Following the segment between two vertices, and making it an edge.

use std::collections::VecDeque;

use super::{Edge, EdgeId, Owners, Surface, Vertex, VertexId, orientation};

/// Something on the way from one vertex to another.
#[derive(Clone, Copy)]
pub(crate) enum Met<'a> {
    /// An edge that is crossed, directed from the right hand to the left.
    Edge(Edge<'a>),
    /// A vertex exactly on the way, or the one at its end. Nothing comes after it.
    Vertex(Vertex<'a>),
}

impl Surface {
    /// What lies on the way from `a` to `b`, up to the first vertex.
    pub fn way_between(&self, a: VertexId, b: VertexId) -> impl Iterator<Item = Met<'_>> {
        let (from, to) = (self.vertex(a).place(), self.vertex(b).place());
        let side = move |vertex: Vertex| orientation(from, to, vertex.place());
        let first = self.vertex(a).spokes().filter(|spoke| !spoke.is_outer()).find_map(|spoke| {
            match (side(spoke.to()), side(spoke.apex())) {
                (0.0, left) if left > 0.0 => Some(Met::Vertex(spoke.to())),
                (right, left) => (right < 0.0 && left > 0.0).then(|| Met::Edge(spoke.next())),
            }
        });
        std::iter::successors(first, move |&met| {
            let Met::Edge(crossed) = met else { return None };
            let entry = Some(crossed.rev()).filter(|entry| !entry.is_outer())?;
            Some(match side(entry.apex()) {
                0.0 => Met::Vertex(entry.apex()),
                left if left > 0.0 => Met::Edge(entry.next()),
                _ => Met::Edge(entry.prev()),
            })
        })
    }

    /// Joins two vertices by a constraint. No vertex or constraint may lie between them.
    ///
    /// Edges in the way are flipped out of it, each as soon as its two triangles make a convex shape (Sloan, 1993).
    pub fn constrain(&mut self, a: VertexId, b: VertexId, owners: Owners) {
        let ends = |edge: Edge| [edge.from().id(), edge.to().id()];
        let crossed = |met| if let Met::Edge(edge) = met { Some(ends(edge)) } else { None };
        let mut in_the_way: VecDeque<[VertexId; 2]> = self.way_between(a, b).filter_map(crossed).collect();
        let (from, to) = (self.vertex(a).place(), self.vertex(b).place());
        let mut changed = Vec::new();
        while let Some([c, d]) = in_the_way.pop_front() {
            let Some(edge) = self.edge_between(c, d) else { continue };
            if self.edge(edge).areas_if_flipped().iter().any(|&area| area <= 0.0) {
                in_the_way.push_back([c, d]);
                continue;
            }
            let faces = self.flip(edge);
            changed.extend(faces);
            let diagonal = self.edge(EdgeId::of(faces[0], 2));
            let [first, second] = [diagonal.from(), diagonal.to()].map(|end| orientation(from, to, end.place()));
            if first.min(second) < 0.0 && first.max(second) > 0.0 {
                in_the_way.push_back(ends(diagonal));
            }
        }
        if let Some(edge) = self.edge_between(a, b) {
            self.set_owners(edge, owners);
        }
        changed.sort_unstable();
        changed.dedup();
        self.restore_around(&changed);
    }
}
