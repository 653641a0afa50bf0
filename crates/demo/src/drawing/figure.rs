//! The shapes that a picture is made of.

use wrangle_action::steering::Point2;

use super::palette::Colour;

/// A shape in world space. Widths, and the size of a dot, are in pixels.
#[derive(Clone, Debug)]
pub enum Figure {
    Disc(Point2, f32, Colour),
    Ring(Point2, f32, Colour),
    Dot(Point2, f32, Colour),
    Line(Vec<Point2>, f32, Colour),
    Segments(Vec<[Point2; 2]>, f32, Colour),
    /// A line as wide as a length in the world, with round ends.
    Capsule([Point2; 2], f32, Colour),
    Triangles(Vec<[Point2; 3]>, Colour),
    Label(Point2, String, Colour),
}

impl Figure {
    #[cfg(feature = "window")]
    pub fn move_points(&mut self, moved: impl Fn(Point2) -> Point2) {
        let points = match self {
            Self::Disc(point, ..) | Self::Ring(point, ..) | Self::Dot(point, ..) | Self::Label(point, ..) => {
                std::slice::from_mut(point)
            }
            Self::Line(points, ..) => points,
            Self::Segments(lines, ..) => lines.as_flattened_mut(),
            Self::Capsule(ends, ..) => ends,
            Self::Triangles(triangles, _) => triangles.as_flattened_mut(),
        };
        points.iter_mut().for_each(|point| *point = moved(*point));
    }
}
