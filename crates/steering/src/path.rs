//! Lines to follow.

use std::sync::Arc;

use wrangle_locomotion::checked;

use crate::plane::nearest_share;
use crate::{PathError, Point, Vector, VectorExt};

/// Straight pieces into which a spline's span is cut.
const SPLINE_PIECES: u8 = 12;

/// An open or looped line through points, measured by distance along it. Clones share their points.
///
/// ```
/// use wrangle_steering::Path;
///
/// let path = Path::open([[0.0, 0.0], [3.0, 0.0], [3.0, 4.0]])?;
/// assert_eq!((path.length(), path.point_at(5.0)), (7.0, [3.0, 2.0].into()));
/// assert_eq!(Path::looped(path.points().to_vec())?.length(), 12.0);
/// # Ok::<(), wrangle_steering::PathError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored<D>", into = "Stored<D>")
)]
pub struct Path<const D: usize = 2> {
    /// A loop ends on its first point.
    points: Arc<[Point<D>]>,
    distances: Arc<[f32]>,
    looped: bool,
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields, rename = "path")]
struct Stored<const D: usize> {
    points: Vec<Point<D>>,
    #[serde(default)]
    looped: bool,
    #[serde(default)]
    smooth: bool,
}

#[cfg(feature = "serde")]
impl<const D: usize> TryFrom<Stored<D>> for Path<D> {
    type Error = PathError;

    fn try_from(stored: Stored<D>) -> Result<Self, PathError> {
        Self::new(stored.points, stored.looped).map(|path| if stored.smooth { path.smoothed() } else { path })
    }
}

#[cfg(feature = "serde")]
impl<const D: usize> From<Path<D>> for Stored<D> {
    fn from(path: Path<D>) -> Self {
        Self { points: path.points.to_vec(), looped: path.looped, smooth: false }
    }
}

impl<const D: usize> Path<D> {
    /// A path that ends at its last point.
    ///
    /// # Errors
    /// Unless there are two distinct points, and all are finite.
    pub fn open(points: impl IntoIterator<Item = impl Into<Point<D>>>) -> Result<Self, PathError> {
        Self::new(points, false)
    }

    /// A path that goes on from its last point to its first.
    ///
    /// # Errors
    /// Unless there are two distinct points, and all are finite.
    pub fn looped(points: impl IntoIterator<Item = impl Into<Point<D>>>) -> Result<Self, PathError> {
        Self::new(points, true)
    }

    fn new(points: impl IntoIterator<Item = impl Into<Point<D>>>, looped: bool) -> Result<Self, PathError> {
        let points = points.into_iter().map(|point| checked::point("path", point)).collect::<Result<_, _>>()?;
        Some(Self::measured(points, looped)).filter(|path| path.points.len() > 1).ok_or(PathError::TooShort)
    }

    fn measured(mut points: Vec<Point<D>>, looped: bool) -> Self {
        points.extend(points.first().copied().filter(|_| looped));
        points.dedup_by(|a, b| (*a - *b).direction().is_none());
        let mut total = 0.0;
        let legs = points.windows(2).map(|leg| {
            total += (leg[1] - leg[0]).norm();
            total
        });
        Self { distances: std::iter::once(0.0).chain(legs).collect(), points: points.into(), looped }
    }

    /// A smooth curve through the same points: a centripetal Catmull-Rom spline, which never kinks or loops.
    #[must_use]
    pub fn smoothed(&self) -> Self {
        let (points, last) = (&self.points, self.points.len() - 1);
        let mut curve = Vec::new();
        for span in 0..last {
            let (from, to) = (points[span], points[span + 1]);
            let before = if span > 0 {
                points[span - 1]
            } else if self.looped {
                points[last - 1]
            } else {
                from - (to - from)
            };
            let after = if span + 1 < last {
                points[span + 2]
            } else if self.looped {
                points[1]
            } else {
                to + (to - from)
            };
            let [a, b, c] = [from - before, to - from, after - to];
            let [ta, tb, tc] = [a, b, c].map(|leg| leg.norm().sqrt().max(1e-12));
            let (leaving, arriving) =
                ((a / ta - (a + b) / (ta + tb) + b / tb) * tb, (b / tb - (b + c) / (tb + tc) + c / tc) * tb);
            curve.extend((0..SPLINE_PIECES).map(|piece| {
                let t = f32::from(piece) / f32::from(SPLINE_PIECES);
                from + b * (t * t * (3.0 - 2.0 * t)) + (leaving * (1.0 - t) - arriving * t) * (t * (1.0 - t))
            }));
        }
        curve.push(points[last]);
        Self::measured(curve, self.looped)
    }

    /// Its points. A loop's first point is repeated at the end.
    pub fn points(&self) -> &[Point<D>] {
        &self.points
    }

    /// Whether it loops.
    pub fn is_looped(&self) -> bool {
        self.looped
    }

    /// Its length, or that of one lap.
    pub fn length(&self) -> f32 {
        self.distances[self.distances.len() - 1]
    }

    /// The point at a distance along it. A loop wraps round, and an open path stops at its ends.
    pub fn point_at(&self, distance: f32) -> Point<D> {
        let distance = self.wrapped(distance);
        let leg = self.leg_at(distance);
        self.points[leg] + self.leg_direction(leg) * (distance - self.distances[leg])
    }

    /// The unit direction at a distance along it.
    pub fn direction_at(&self, distance: f32) -> Vector<D> {
        self.leg_direction(self.leg_at(self.wrapped(distance)))
    }

    /// The distance along it of its nearest point to `point`.
    pub fn project(&self, point: Point<D>) -> f32 {
        self.project_between(point, 0.0, self.length())
    }

    /// The same among the `span` of path from `start` on, which is how a crossing is told from its twin.
    pub(crate) fn project_between(&self, point: Point<D>, start: f32, span: f32) -> f32 {
        let (mut best, mut from, mut covered) = ((f32::INFINITY, 0.0), self.point_at(start), 0.0);
        for (ahead, corner, _) in self.corners_from(start) {
            let (reach, to) = if ahead > span { (span, self.point_at(start + span)) } else { (ahead, corner) };
            let share = nearest_share(from, to, point);
            let away = (from + (to - from) * share - point).norm_squared();
            if away < best.0 {
                best = (away, covered + (reach - covered) * share);
            }
            (from, covered) = (to, reach);
            if ahead >= span {
                break;
            }
        }
        self.wrapped(self.wrapped(start) + best.1)
    }

    /// The points after `start` for up to a lap: how far ahead each is, and the direction on from it, if any.
    pub(crate) fn corners_from(&self, start: f32) -> impl Iterator<Item = (f32, Point<D>, Option<Vector<D>>)> {
        let (start, legs) = (self.wrapped(start), self.points.len() - 1);
        let first = self.leg_at(start) + 1;
        (first..=if self.looped { first + legs } else { legs }).map(move |corner| {
            let (laps, index) = ((corner - 1) / legs, (corner - 1) % legs + 1);
            let onward = (self.looped || index < legs).then(|| self.leg_direction(index % legs));
            (self.distances[index] + laps as f32 * self.length() - start, self.points[index], onward)
        })
    }

    pub(crate) fn wrapped(&self, distance: f32) -> f32 {
        let distance = if distance.is_finite() { distance } else { 0.0 };
        if self.looped { distance.rem_euclid(self.length()) } else { distance.clamp(0.0, self.length()) }
    }

    fn leg_at(&self, distance: f32) -> usize {
        self.distances.partition_point(|&start| start <= distance).clamp(1, self.points.len() - 1) - 1
    }

    fn leg_direction(&self, leg: usize) -> Vector<D> {
        (self.points[leg + 1] - self.points[leg]).normalize()
    }
}

/// The greatest speed now from which a body can still take a corner `distance` ahead while straying at most `stray`.
pub(crate) fn speed_before_corner<const D: usize>(
    context: &crate::Context<D>,
    distance: f32,
    [arriving, leaving]: [Vector<D>; 2],
    stray: f32,
) -> f32 {
    // An arc of radius r between two legs misses their corner by r (1 / cos(turn / 2) - 1).
    let cos_half = (0.5 + 0.5 * arriving.dot(&leaving)).clamp(0.0, 0.999_999).sqrt();
    let envelope = context.envelope();
    let at_corner = envelope.cornering_speed(0.4 * stray * cos_half / (1.0 - cos_half)).max(0.1 * envelope.max_speed);
    let room = (distance - context.motion().speed() * context.delay()).max(0.0);
    (at_corner * at_corner + 1.6 * envelope.max_acceleration * room).sqrt()
}
