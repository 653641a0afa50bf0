//! Ground that costs more or less to cross, and jumps between places.

use crate::geometry::{checked, is_size};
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
        Ok(Self { ends, two_way: false, cost: (ends[1] - ends[0]).norm(), terrain: Terrain::default() })
    }

    /// A link that can be taken from either end.
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn two_way(a: impl Into<Point>, b: impl Into<Point>) -> Result<Self, MeshError> {
        Ok(Self { two_way: true, ..Self::one_way(a, b)? })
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
