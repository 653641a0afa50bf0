//! Marks the dead ends, which a search can skip unless its goal is in one.
//!
//! Triangles are pruned like the leaves of a tree: first those with one open neighbour, then those that this leaves
//! with one, and so on. A triangle's *peel round* is the number of the pass that pruned it: 1 at the tip of a dead end,
//! and rising towards its mouth. A route only ever climbs out of a dead end, or descends one to its goal. A triangle on
//! a border is never pruned, since cheap ground can make it worth going in and coming out again.

use super::{Edge, EdgeId, FaceTags, Surface};

/// Longer dead ends are marked only this far from their tips, which bounds what an edit has to redo.
const LAST_ROUND: u8 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PeelRound(u8);

impl PeelRound {
    /// Not known to be in a dead end.
    pub const THROUGH: Self = Self(u8::MAX);

    #[cfg(feature = "serde")]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl Default for PeelRound {
    fn default() -> Self {
        Self::THROUGH
    }
}

impl From<u8> for PeelRound {
    fn from(peel_round: u8) -> Self {
        Self(peel_round)
    }
}

impl Edge<'_> {
    /// The triangles that no wall parts from this one.
    fn neighbours(self) -> impl Iterator<Item = Self> {
        self.sides().into_iter().filter(|side| !side.is_wall()).map(Edge::rev)
    }

    fn has_border(self) -> bool {
        self.sides().into_iter().any(|side| side.is_constraint() && !side.is_wall())
    }

    /// The next triangle towards the mouth of a dead end.
    pub fn way_out(self) -> Option<Self> {
        self.neighbours().find(|next| next.peel_round() > self.peel_round())
    }

    /// Whether a triangle's mark is true: a dead end has one exit at most.
    fn is_marked_truly(self) -> bool {
        self.peel_round() == PeelRound::THROUGH
            || !self.has_border()
                && self.neighbours().filter(|next| next.peel_round() >= self.peel_round()).count() <= 1
    }
}

impl Surface {
    /// Marks a new triangulation.
    pub fn mark_dead_ends(&mut self) {
        self.touched = Vec::new();
        self.tag_all(|_| FaceTags::BARE);
        (0..self.face_count()).for_each(|face| self.peel(face));
    }

    /// Repairs the marks around the triangles that have changed, and empties the list of those.
    pub(super) fn repair_dead_ends(&mut self, cleared: &mut Vec<u32>) {
        cleared.iter().for_each(|&face| self.triangles[face as usize].peel_round = PeelRound::THROUGH);
        // A triangle that led out from those may now have two exits.
        let mut next = 0;
        while let Some(&changed) = cleared.get(next) {
            next += 1;
            for neighbour in self.triangles[changed as usize].twins {
                if !self.edge(neighbour).is_marked_truly() {
                    self.triangles[neighbour.face()].peel_round = PeelRound::THROUGH;
                    cleared.push(neighbour.face() as u32);
                }
            }
        }
        cleared.drain(..).for_each(|face| self.peel(face as usize));
    }

    pub fn are_dead_ends_sound(&self) -> bool {
        self.triangles().all(Edge::is_marked_truly)
    }

    /// Peels a triangle if it has at most one exit, and then those beyond it.
    fn peel(&mut self, mut face: usize) {
        loop {
            let here = self.edge(EdgeId::of(face, 0));
            if here.is_outer() || here.peel_round() != PeelRound::THROUGH || here.has_border() {
                return;
            }
            let mut exits = 0;
            let mut onward = face;
            let mut latest = 0;
            for next in here.neighbours() {
                match next.peel_round() {
                    PeelRound::THROUGH => {
                        exits += 1;
                        onward = next.face();
                    }
                    PeelRound(below) => latest = latest.max(below),
                }
            }
            if exits > 1 || latest >= LAST_ROUND {
                return;
            }
            self.triangles[face].peel_round = PeelRound(latest + 1);
            face = onward;
        }
    }
}
