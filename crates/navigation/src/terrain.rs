//! Ground that costs more or less to cross, and jumps between places.

use crate::geometry::{checked, checked_height, is_size};
use crate::{MeshError, Point, Wall};

crate::store::serial_id! {
    /// Names an area in one mesh.
    AreaId
}

crate::store::serial_id! {
    /// Names a link in one mesh.
    LinkId
}

/// A kind of area or link, such as lava or a ladder. The numbers are yours, and each query prices them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Terrain(pub u16);

/// A polygon of one [`Terrain`]. It applies to an agent's centre; where areas overlap, the dearest counts.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "crate::stored::AreaFields", into = "crate::stored::AreaFields")
)]
pub struct Area {
    pub(crate) shape: Wall,
    pub(crate) terrain: Terrain,
}

impl Area {
    /// An area with this outline, in either winding.
    ///
    /// # Errors
    /// As [`Wall::polygon`].
    pub fn new(outline: impl IntoIterator<Item = impl Into<Point>>, terrain: Terrain) -> Result<Self, MeshError> {
        Ok(Self { shape: Wall::polygon(outline)?, terrain })
    }

    /// Lays it on one floor of a level, as [`Wall::with_height`] stands a wall.
    ///
    /// # Errors
    /// If the height is not finite.
    pub fn with_height(self, height: f32) -> Result<Self, MeshError> {
        Ok(Self { shape: self.shape.with_height(height)?, ..self })
    }

    /// The height of the floor that it lies on, if it was given one.
    pub fn height(&self) -> Option<f32> {
        self.shape.height()
    }

    /// Its outline and its height, as a solid would have them.
    pub fn shape(&self) -> &Wall {
        &self.shape
    }

    /// Its corners.
    pub fn outline(&self) -> &[Point] {
        &self.shape.rings()[0]
    }

    /// Its kind.
    pub fn terrain(&self) -> Terrain {
        self.terrain
    }
}

/// A way between two points that ignores the walls: a jump, a ladder, a teleporter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "crate::stored::LinkFields", into = "crate::stored::LinkFields")
)]
pub struct Link {
    ends: [Point; 2],
    heights: Option<[f32; 2]>,
    two_way: bool,
    cost: f32,
    terrain: Terrain,
}

impl Link {
    /// A link that can be taken only from `from`. It costs its length, and is of the default terrain.
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn one_way(from: impl Into<Point>, to: impl Into<Point>) -> Result<Self, MeshError> {
        let ends = [checked(from)?, checked(to)?];
        Ok(Self { ends, heights: None, two_way: false, cost: (ends[1] - ends[0]).norm(), terrain: Terrain::default() })
    }

    /// A link that can be taken from either end.
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn two_way(a: impl Into<Point>, b: impl Into<Point>) -> Result<Self, MeshError> {
        Ok(Self { two_way: true, ..Self::one_way(a, b)? })
    }

    /// Puts its ends on floors of a level. Unless it has been given a cost, that becomes its length in space.
    ///
    /// # Errors
    /// If a height is not finite.
    pub fn with_heights(self, heights: [f32; 2]) -> Result<Self, MeshError> {
        let placed = Self { heights: Some([checked_height(heights[0])?, checked_height(heights[1])?]), ..self };
        Ok(Self { cost: if self.cost == self.length() { placed.length() } else { self.cost }, ..placed })
    }

    fn length(&self) -> f32 {
        let way = self.ends[1] - self.ends[0];
        self.heights.map_or(way.norm(), |[from, to]| way.push(to - from).norm())
    }

    /// The heights of its ends, if it was given them.
    pub fn heights(&self) -> Option<[f32; 2]> {
        self.heights
    }

    /// Sets the cost, as a distance that is as dear to walk.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_cost(self, cost: f32) -> Result<Self, MeshError> {
        is_size(cost).then_some(Self { cost, ..self }).ok_or(MeshError::Cost)
    }

    /// Sets the terrain, by which a query can price or forbid the link.
    #[must_use]
    pub fn with_terrain(self, terrain: Terrain) -> Self {
        Self { terrain, ..self }
    }

    /// Where it starts and ends.
    pub fn ends(&self) -> [Point; 2] {
        self.ends
    }

    /// Whether it can be taken backwards.
    pub fn is_two_way(&self) -> bool {
        self.two_way
    }

    /// Its cost before a query's pricing.
    pub fn cost(&self) -> f32 {
        self.cost
    }

    /// Its kind.
    pub fn terrain(&self) -> Terrain {
        self.terrain
    }
}
