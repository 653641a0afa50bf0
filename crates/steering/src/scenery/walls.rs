//! Walls: straight segments, from a list or from your own ray casts.

use std::f32::consts::TAU;

use wrangle_locomotion::checked;

use super::entry::{Boxed, Entry};
use super::index::Index;
use crate::plane::{cross, distance_to_segment, left_of, nearest_share};
use crate::{InvalidValue, Point, Vector, VectorExt};

/// A straight wall with no thickness, which blocks from both sides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Segment(
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::given"))] [Point; 2],
);

impl Segment {
    /// A wall between two points.
    ///
    /// # Errors
    /// Unless both are finite.
    pub fn new(from: impl Into<Point>, to: impl Into<Point>) -> Result<Self, InvalidValue> {
        Ok(Self([checked::point("wall", from)?, checked::point("wall", to)?]))
    }

    /// Its two ends.
    #[inline]
    pub fn ends(&self) -> [Point; 2] {
        self.0
    }

    /// The vector from `point` to the nearest point of the wall.
    #[inline]
    pub fn offset_from(&self, point: Point) -> Vector {
        let [a, b] = self.0;
        // Measuring from the nearer end keeps a long wall precise.
        let (a, b) = if (point - a).norm_squared() <= (point - b).norm_squared() { (a, b) } else { (b, a) };
        match nearest_share(a, b, point) {
            0.0 => a - point,
            _ => left_of(b - a) * (cross(b - a, a - point) / (b - a).norm_squared()),
        }
    }

    /// Where the ray from `from` to `to` crosses the wall.
    #[inline]
    pub fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
        let (ray, along, offset) = (to - from, self.0[1] - self.0[0], self.0[0] - from);
        let turn = cross(ray, along);
        let (fraction, share) = (cross(offset, along) / turn, cross(offset, ray) / turn);
        let normal = || left_of(along).direction().map(|normal| normal * turn.signum());
        // The wall is taken as a hair longer, so that no ray slips through a joint.
        ((0.0..=1.0).contains(&fraction) && (-1e-6..=1.0 + 1e-6).contains(&share))
            .then(normal)?
            .map(|normal| WallHit { fraction, normal })
    }

    /// The least distance between the wall and the segment from `from` to `to`.
    pub(crate) fn distance_to_leg(&self, from: Point, to: Point) -> f32 {
        if self.ray_cast(from, to).is_some() {
            return 0.0;
        }
        let ends = self.0.map(|end| distance_to_segment(from, to, end));
        self.offset_from(from).norm().min(self.offset_from(to).norm()).min(ends[0]).min(ends[1])
    }

    /// The same wall with `origin` as the origin, where `f32` is finest.
    pub(crate) fn relative_to(&self, origin: Point) -> Self {
        Self(self.0.map(|end| end - origin.coords))
    }
}

impl Boxed for Segment {
    #[inline]
    fn corners(&self) -> [[f32; 2]; 2] {
        self.0.map(Into::into)
    }
}

/// Where a ray met a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WallHit {
    /// How far along the ray, from 0 to 1.
    pub fraction: f32,
    /// The wall's unit normal, on the side that the ray came from.
    pub normal: Vector,
}

impl WallHit {
    /// A hit, for your own [`WallSource`].
    pub fn new(fraction: f32, normal: impl Into<Vector>) -> Self {
        Self { fraction, normal: normal.into() }
    }
}

/// Anything that can say where the walls are, such as a physics engine. Ray casts are enough.
///
/// ```
/// use wrangle_steering::{Point, WallHit, WallSource};
///
/// /// Everything beyond x = 5 is solid.
/// struct Cliff;
///
/// impl WallSource for Cliff {
///     fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
///         (from.x <= 5.0 && to.x > 5.0).then(|| WallHit::new((5.0 - from.x) / (to.x - from.x), [-1.0, 0.0]))
///     }
/// }
///
/// assert_eq!(Cliff.clearance([4.0, 0.0].into(), 2.0), 1.0);
/// ```
pub trait WallSource: Sync {
    /// The first wall on the way from `from` to `to`.
    fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit>;

    /// Visits the walls within `range` of `center`, always in the same order.
    ///
    /// By default it casts 16 rays and reports a short wall at each hit, so it can miss something thinner than
    /// two fifths of the range. Write your own if you can list the walls.
    fn for_each_near(&self, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        const RAYS: u8 = 16;
        for ray in 0..RAYS {
            let (sin, cos) = libm::sincosf(TAU * f32::from(ray) / f32::from(RAYS));
            let reach = Vector::<2>::new(cos, sin) * range;
            let Some(hit) = self.ray_cast(center, center + reach) else { continue };
            let (point, half) = (center + reach * hit.fraction, left_of(hit.normal) * (range * hit.fraction * 0.25));
            Segment::new(point - half, point + half).into_iter().for_each(&mut *visit);
        }
    }

    /// The distance from `point` to the nearest wall, or `range` if that is less.
    fn clearance(&self, point: Point, range: f32) -> f32 {
        let mut least = range;
        self.for_each_near(point, range, &mut |wall| least = least.min(wall.offset_from(point).norm()));
        least
    }
}

/// A set of wall segments, indexed for quick searches.
///
/// ```
/// use wrangle_steering::{WallSource, Walls};
///
/// let mut walls = Walls::default();
/// walls.add_loop([[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0]])?;
/// assert_eq!(walls.ray_cast([6.0, 5.0].into(), [14.0, 5.0].into()).unwrap().fraction, 0.5);
/// # Ok::<(), wrangle_steering::InvalidValue>(())
/// ```
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Walls(Index<Segment>);

impl Walls {
    /// Adds a segment. The same one may be added more than once.
    pub fn add(&mut self, segment: Segment) {
        self.0.insert(segment);
    }

    /// Adds the sides of a closed outline.
    ///
    /// # Errors
    /// Unless every point is finite. Nothing is added then.
    pub fn add_loop(&mut self, points: impl IntoIterator<Item = impl Into<Point>>) -> Result<(), InvalidValue> {
        let points = points.into_iter().map(|point| checked::point("wall", point)).collect::<Result<Vec<_>, _>>()?;
        points.iter().zip(points.iter().cycle().skip(1)).for_each(|(&from, &to)| self.add(Segment([from, to])));
        Ok(())
    }

    /// Removes one copy of a segment, and says whether there was one.
    pub fn remove(&mut self, segment: Segment) -> bool {
        let mut copy = None;
        self.0.for_each_in(segment.corners(), |other| *other == segment, |entry| copy = Some(*entry));
        copy.inspect(|entry| self.0.remove(entry)).is_some()
    }

    /// Every segment, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = Segment> {
        self.0.entries().into_iter().map(|entry| entry.item)
    }

    /// Whether there are no segments.
    pub fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    /// Changes whenever a segment is added.
    pub(crate) fn edition(&self) -> u32 {
        self.0.edition()
    }

    pub(crate) fn latest(&self) -> &[Segment] {
        self.0.latest()
    }
}

/// For `wrangle-action`, which names a navmesh's segments by keys below 2⁶³. These are not part of the API.
#[doc(hidden)]
impl Walls {
    /// The same segments as were added plainly, with these in place of any keyed ones.
    #[must_use]
    pub fn with_keyed(&self, keyed: impl IntoIterator<Item = (u64, Segment)>) -> Self {
        let plain = self.0.entries().into_iter().filter(|entry| entry.key().is_none());
        let keyed = keyed.into_iter().map(|(key, segment)| Entry::keyed(key, segment));
        Self(Index::holding(keyed.chain(plain).collect(), self.0.issued()))
    }

    pub fn keyed(&self) -> impl Iterator<Item = (u64, Segment)> {
        self.0.unordered().filter_map(|entry| Some((entry.key()?, entry.item)))
    }

    pub(crate) fn add_keyed(&mut self, key: u64, segment: Segment) {
        self.0.insert_entry(Entry::keyed(key, segment));
    }

    /// Removes the segment with this key, which is looked for around `near`.
    pub(crate) fn remove_keyed(&mut self, key: u64, near: Segment) {
        let mut found = None;
        self.0.for_each_in(
            near.corners(),
            |_| true,
            |entry| found = found.or((entry.key() == Some(key)).then_some(*entry)),
        );
        found.iter().for_each(|entry| self.0.remove(entry));
    }
}

impl FromIterator<Segment> for Walls {
    fn from_iter<I: IntoIterator<Item = Segment>>(segments: I) -> Self {
        Self(segments.into_iter().collect())
    }
}

impl WallSource for Walls {
    fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
        let mut first = None;
        let crosses = |wall: &Segment| wall.ray_cast(from, to).is_some();
        self.0.for_each_in([from.into(), to.into()], crosses, |entry| {
            first = nearer(first, entry.item.ray_cast(from, to))
        });
        first
    }

    fn for_each_near(&self, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        let corners = [-range, range].map(|reach| center.coords.add_scalar(reach).into());
        self.0.for_each_in(
            corners,
            |wall| wall.offset_from(center).norm_squared() <= range * range,
            |entry| visit(entry.item),
        );
    }
}

fn nearer(a: Option<WallHit>, b: Option<WallHit>) -> Option<WallHit> {
    a.into_iter().chain(b).min_by(|a, b| a.fraction.total_cmp(&b.fraction))
}

pub(crate) struct NoWalls;

impl WallSource for NoWalls {
    fn ray_cast(&self, _: Point, _: Point) -> Option<WallHit> {
        None
    }

    fn for_each_near(&self, _: Point, _: f32, _: &mut dyn FnMut(Segment)) {}
}

/// A crowd's own walls together with the user's, whose hits are not trusted to be finite.
pub(crate) struct Both<'a>(pub &'a Walls, pub &'a dyn WallSource);

impl WallSource for Both<'_> {
    fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
        let theirs =
            self.1.ray_cast(from, to).filter(|hit| (0.0..=1.0).contains(&hit.fraction) && hit.normal.is_finite());
        nearer(self.0.ray_cast(from, to), theirs)
    }

    fn for_each_near(&self, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        self.0.for_each_near(center, range, visit);
        self.1.for_each_near(center, range, visit);
    }
}
