//! A level's surface, taken apart for saving and put together exactly as it was.

use super::{Cover, Edge, EdgeId, Owner, Surface, UNCONSTRAINED, VertexId, representable};
use crate::geometry::{Rect, Xy};

#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct RaisedParts {
    /// The place, the height and the first spoke of each vertex but the first.
    vertices: Vec<([f64; 2], f32, u32)>,
    /// The corners, the twins and the peel round of each triangle, the outer ones too.
    triangles: Vec<([u32; 3], [u32; 3], u8)>,
    constraints: Vec<(u32, Vec<Owner>)>,
}

impl Surface {
    pub fn is_raised(&self) -> bool {
        self.raised.is_some()
    }

    pub fn to_raised_parts(&self) -> RaisedParts {
        let number = |edge: Edge| edge.id().index() as u32;
        let faces = (0..self.face_count()).map(|face| self.edge(EdgeId::of(face, 0)).sides());
        let vertex = |id| {
            (self.vertex(id).place().into(), self.vertex(id).height(), self.spokes[VertexId::index(id)].index() as u32)
        };
        let constraints = faces.clone().flatten().filter(|side| side.id() == side.undirected() && side.is_constraint());
        RaisedParts {
            vertices: self.vertex_ids().map(vertex).collect(),
            constraints: constraints.map(|side| (number(side), side.owners().to_vec())).collect(),
            triangles: faces
                .map(|sides| {
                    let corners = sides.map(|side| side.from().id().index() as u32);
                    (corners, sides.map(|side| number(side.rev())), sides[0].peel_round().index() as u8)
                })
                .collect(),
        }
    }

    /// The surface, unless the parts do not make a sound one.
    pub fn from_raised_parts(
        bounds: Rect,
        RaisedParts { vertices, triangles, constraints }: RaisedParts,
    ) -> Option<Self> {
        let (mut surface, faces) = (Self::raised(bounds), triangles.len());
        let edge = |number: u32| {
            let (face, side) = (number as usize >> 2, number as usize & 3);
            (face < faces && side < 3).then(|| EdgeId::of(face, side))
        };
        for (place, height, spoke) in vertices {
            let place =
                Some(Xy::from(place)).filter(|&place| bounds.contains(place) && representable(place) == place)?;
            surface.new_vertex(place, Some(height).filter(|height| height.is_finite())?, edge(spoke)?);
        }
        for (corners, [a, b, c], peel_round) in triangles {
            corners.iter().all(|&corner| (corner as usize) < surface.vertex_count()).then_some(())?;
            let face = surface.new_face();
            surface.triangles[face] = super::Triangle {
                corners: corners.map(|corner| VertexId::at(corner as usize)),
                twins: [edge(a)?, edge(b)?, edge(c)?],
                peel_round: peel_round.into(),
                cover: if corners.contains(&0) { Cover::OUTER } else { Cover::BARE },
                ..Default::default()
            };
            surface.raised.iter_mut().for_each(|raised| raised.note_face(face));
        }
        for (number, owners) in constraints {
            let edge = edge(number).filter(|&edge| surface.side(edge).label == UNCONSTRAINED && !owners.is_empty())?;
            let label = surface.new_label(owners.into());
            [edge, surface.side(edge).twin].into_iter().for_each(|half| surface.set_label(half, label));
        }
        let sides = || (0..faces).flat_map(|face| surface.edge(EdgeId::of(face, 0)).sides());
        let is_paired = |side: Edge| {
            let (twin, is_spoke) = (side.rev(), [side.from(), side.to()].iter().any(|end| end.id().index() == 0));
            twin.rev().id() == side.id()
                && twin.to().id() == side.from().id()
                && side.from().id() != side.to().id()
                && (!side.is_outer()
                    || if is_spoke { !side.is_constraint() } else { side.is_wall() && !twin.is_outer() })
        };
        let has_one_fan_each = || {
            let spokes: usize = surface.vertex_ids().map(|id| surface.vertex(id).spokes().count()).sum();
            spokes == sides().filter(|side| side.from().id().index() != 0).count()
        };
        (sides().all(is_paired) && surface.is_sound() && has_one_fan_each() && surface.are_dead_ends_sound())
            .then_some(surface)
    }
}
