//! The shapes that block the way.

use rstar::primitives::{GeomWithData, Rectangle};

use crate::geometry::{Line, Rect, Xy, checked, checked_height, encloses, narrow, ring_sides, rotated, widen};
use crate::{MeshError, Point, Vector};

/// The most points that one wall or area may have.
pub const MAX_WALL_POINTS: usize = 100_000;

crate::store::serial_id! {
    /// Names a wall in one mesh. It is never given to another wall.
    WallId
}

/// A solid polygon or a line with no thickness. Walls may touch, overlap, repeat, cross and leave the bounds.
///
/// ```
/// use wrangle_navigation::{MeshError, Wall};
///
/// let courtyard = Wall::rectangle([0.0, 0.0], [9.0, 9.0])?.with_hole([[2.0, 2.0], [7.0, 2.0], [7.0, 7.0]])?;
/// assert_eq!(courtyard.segments().count(), 7);
/// let bow_tie = Wall::polygon([[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 1.0]]);
/// assert_eq!(bow_tie, Err(MeshError::SelfCrossing));
/// # Ok::<(), MeshError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "crate::stored::WallFields", into = "crate::stored::WallFields")
)]
pub struct Wall(pub(crate) Shape, pub(crate) Option<f32>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Line(Vec<Point>),
    /// The outline, then the holes.
    Solid(Vec<Vec<Point>>),
}

impl Wall {
    /// A solid polygon, convex or not, in either winding.
    ///
    /// # Errors
    /// If a point is not finite, or the outline has no area or crosses itself.
    pub fn polygon(points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, MeshError> {
        Self::try_from(Shape::Solid(vec![collect(points)?]))
    }

    /// A solid rectangle between opposite corners.
    ///
    /// # Errors
    /// If a corner is not finite, or there is no area.
    pub fn rectangle(corner: impl Into<Point>, opposite: impl Into<Point>) -> Result<Self, MeshError> {
        let (a, b) = (corner.into(), opposite.into());
        Self::polygon([a, Point::new(b.x, a.y), b, Point::new(a.x, b.y)])
    }

    /// A wall with no thickness through the points.
    ///
    /// # Errors
    /// If a point is not finite, or there are not two distinct ones.
    pub fn line(points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, MeshError> {
        Self::try_from(Shape::Line(collect(points)?))
    }

    /// Cuts a hole in a solid.
    ///
    /// # Errors
    /// If the wall is a line, or the hole is not a valid polygon or crosses the outline or another hole.
    pub fn with_hole(self, points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, MeshError> {
        let Shape::Solid(mut rings) = self.0 else { return Err(MeshError::Degenerate) };
        rings.push(collect(points)?);
        Ok(Self(Self::try_from(Shape::Solid(rings))?.0, self.1))
    }

    /// Stands it on one floor of a level. Without a height it is on every floor, and a flat mesh ignores one.
    ///
    /// Within its outline, it is on each piece of ground that comes to within about half a headroom of the height. It
    /// follows that piece up and down, so a long fence on a hill needs no more.
    ///
    /// # Errors
    /// If the height is not finite.
    pub fn with_height(self, height: f32) -> Result<Self, MeshError> {
        Ok(Self(self.0, Some(checked_height(height)?)))
    }

    /// The height of the floor that it stands on, if it was given one.
    pub fn height(&self) -> Option<f32> {
        self.1
    }

    /// A copy turned by `angle` about the origin, anticlockwise, and then moved by `offset`.
    ///
    /// # Errors
    /// If a number is not finite, or rounding leaves no valid shape.
    pub fn placed(&self, offset: impl Into<Vector>, angle: f32) -> Result<Self, MeshError> {
        let (offset, turn) = (widen(offset.into().into()), libm::sincos(angle.into()));
        let place =
            |ring: &Vec<Point>| ring.iter().map(|&point| narrow(rotated(widen(point), turn) + offset)).collect();
        Self::try_from(match &self.0 {
            Shape::Line(points) => Shape::Line(place(points)),
            Shape::Solid(rings) => Shape::Solid(rings.iter().map(place).collect()),
        })
        .map(|placed| Self(placed.0, self.1))
    }

    /// Whether it is a polygon and not a line.
    pub fn is_solid(&self) -> bool {
        matches!(self.0, Shape::Solid(_))
    }

    /// The points of the line, or of the solid's outline followed by each hole.
    pub fn outlines(&self) -> impl Iterator<Item = &[Point]> {
        self.rings().iter().map(Vec::as_slice)
    }

    pub(crate) fn rings(&self) -> &[Vec<Point>] {
        match &self.0 {
            Shape::Line(points) => std::slice::from_ref(points),
            Shape::Solid(rings) => rings,
        }
    }

    /// Every straight piece.
    pub fn segments(&self) -> impl Iterator<Item = [Point; 2]> {
        let open = usize::from(!self.is_solid());
        self.rings().iter().flat_map(move |points| ring_sides(points).take(points.len() - open))
    }

    /// Whether a point is inside a solid.
    pub fn contains(&self, point: impl Into<Point>) -> bool {
        self.encloses(widen(point.into()))
    }

    pub(crate) fn encloses(&self, point: Xy) -> bool {
        self.is_solid() && encloses(self.segments(), point)
    }

    pub(crate) fn bounds(&self) -> Rect {
        Rect::around(self.rings().iter().flatten().copied().map(widen))
    }

    fn crosses_itself(&self) -> bool {
        let boxed = |segment: [Point; 2]| {
            let line = Line::widened(segment);
            GeomWithData::new(Rectangle::<[f64; 2]>::from_corners(line.a.into(), line.b.into()), line)
        };
        let tree = rstar::RTree::bulk_load(self.segments().map(boxed).collect());
        tree.intersection_candidates_with_other_tree(&tree).any(|(a, b)| a.data.crosses(&b.data))
    }
}

fn collect(points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Vec<Point>, MeshError> {
    points.into_iter().take(MAX_WALL_POINTS + 1).map(checked).collect()
}

impl TryFrom<Shape> for Wall {
    type Error = MeshError;

    fn try_from(mut shape: Shape) -> Result<Self, MeshError> {
        let (outlines, solid) = match &mut shape {
            Shape::Line(points) => (std::slice::from_mut(points), false),
            Shape::Solid(rings) => (&mut rings[..], true),
        };
        if outlines.iter().map(Vec::len).sum::<usize>() > MAX_WALL_POINTS {
            return Err(MeshError::TooManyPoints);
        }
        let mut has_extent = !outlines.is_empty();
        for points in outlines {
            points.iter().try_for_each(|&point| checked(point).map(drop))?;
            points.dedup();
            if solid && points.first() == points.last() {
                points.pop();
            }
            let off_line = |&point| Line::widened([points[0], points[1]]).side(widen(point)) != 0.0;
            has_extent &= points.len() >= 2 && (!solid || points.iter().any(off_line));
        }
        match Self(shape, None) {
            _ if !has_extent => Err(MeshError::Degenerate),
            wall if solid && wall.crosses_itself() => Err(MeshError::SelfCrossing),
            wall => Ok(wall),
        }
    }
}
