//! What a search needs to know of a triangle beyond its shape.

use super::{Edge, EdgeId, Surface};

/// The terrains on a triangle, as an index into the mesh's list of such sets, and which of its corners are on no wall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cover(u32);

impl Cover {
    /// No terrain, and every corner on a wall.
    pub const BARE: Self = Self(0);
    /// The triangle has changed, and has yet to be looked at.
    pub(super) const STALE: Self = Self(u32::MAX);
    /// It is only there to give an edge a twin.
    pub(super) const OUTER: Self = Self(u32::MAX << 3);

    pub fn new(terrains: usize, free_corners: [bool; 3]) -> Self {
        Self(free_corners.into_iter().rev().fold(terrains as u32, |bits, is_free| bits << 1 | u32::from(is_free)))
    }

    #[inline]
    pub fn terrains(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline]
    pub fn has_free_corner(self) -> bool {
        self.0 & 7 != 0
    }

    #[inline]
    pub(super) fn is_free(self, corner: usize) -> bool {
        self.0 >> corner & 1 == 1
    }
}

impl Surface {
    /// Gives every triangle its cover.
    pub fn cover_all(&mut self, mut cover_of: impl FnMut(Edge) -> Cover) {
        for face in 0..self.face_count() {
            let triangle = self.edge(EdgeId::of(face, 0));
            self.triangles[face].cover = if triangle.is_outer() { Cover::OUTER } else { cover_of(triangle) };
        }
    }

    /// Brings the covers and the dead ends up to date round the triangles that have changed.
    pub fn repair(&mut self, mut cover_of: impl FnMut(Edge) -> Cover) {
        let mut changed = std::mem::take(&mut self.touched);
        changed.retain(|&face| {
            let face = face as usize;
            let is_stale = self.triangles.get(face).is_some_and(|triangle| triangle.cover == Cover::STALE);
            if is_stale {
                self.triangles[face].cover = cover_of(self.edge(EdgeId::of(face, 0)));
            }
            is_stale
        });
        self.repair_dead_ends(&mut changed);
        self.touched = changed;
    }
}
