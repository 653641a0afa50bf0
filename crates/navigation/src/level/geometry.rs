//! The triangles that a level is baked from.

use std::collections::BTreeMap;

use super::{LevelError, Point3};
use crate::geometry::{Rect, Xy, plan_of, z_order};
use crate::mesh::BoxIndex;
use crate::store::Store;
use crate::{MAX_COORDINATE, Terrain};

/// Triangles are indexed in bunches of this many.
const BUNCH: usize = 32;

crate::store::serial_id! {
    /// Names a part of one [`Geometry`]. It is never given to another.
    PartId
}

/// Triangles with one name and one terrain: a mesh, a wall, a bridge.
///
/// `y` is up, and a triangle's front is the side from which its corners run anticlockwise. Only fronts are walked on.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    triangles: Vec<[Point3; 3]>,
    name: String,
    finish: Finish,
}

/// What the top of a triangle is like, and what is under it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Finish {
    pub terrain: Option<Terrain>,
    pub is_walkable: bool,
    /// The height down to which it is solid, if that is known.
    pub underside: Option<f32>,
}

pub(crate) fn checked_3d(point: impl Into<Point3>) -> Result<Point3, LevelError> {
    Some(point.into()).filter(|point| point.iter().all(|c| c.abs() <= MAX_COORDINATE)).ok_or(LevelError::Coordinate)
}

/// The least and greatest corners of the box between two opposite ones.
pub(crate) fn checked_box(corner: impl Into<Point3>, opposite: impl Into<Point3>) -> Result<[Point3; 2], LevelError> {
    let (a, b) = (checked_3d(corner)?, checked_3d(opposite)?);
    Ok([a.inf(&b), a.sup(&b)])
}

impl Part {
    /// A part of these triangles. Those that repeat or have no area do no harm.
    ///
    /// # Errors
    /// If a corner is not finite.
    pub fn new(triangles: impl IntoIterator<Item = [impl Into<Point3>; 3]>) -> Result<Self, LevelError> {
        let checked = |[a, b, c]: [_; 3]| Ok([checked_3d(a)?, checked_3d(b)?, checked_3d(c)?]);
        let triangles = triangles.into_iter().map(checked).collect::<Result<_, _>>()?;
        Ok(Self {
            triangles,
            name: String::new(),
            finish: Finish { terrain: None, is_walkable: true, underside: None },
        })
    }

    /// A part whose triangles are given by the places of their corners among `vertices`.
    ///
    /// # Errors
    /// If an index is out of range, or a vertex that is used is not finite.
    pub fn indexed<P: Into<Point3> + Copy>(
        vertices: &[P],
        triangles: impl IntoIterator<Item = [u32; 3]>,
    ) -> Result<Self, LevelError> {
        let vertex = |index: u32| {
            let (index, count) = (index as usize, vertices.len());
            vertices.get(index).copied().ok_or(LevelError::NoSuchVertex { index, count })
        };
        let corners = triangles.into_iter().map(|[a, b, c]| Ok([vertex(a)?, vertex(b)?, vertex(c)?]));
        Self::new(corners.collect::<Result<Vec<_>, _>>()?)
    }

    /// A solid box between opposite corners. Unlike other parts it has an inside, in which there is no ground.
    ///
    /// # Errors
    /// If a corner is not finite.
    pub fn cuboid(corner: impl Into<Point3>, opposite: impl Into<Point3>) -> Result<Self, LevelError> {
        const FACES: [[u32; 4]; 6] =
            [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let ends = checked_box(corner, opposite)?;
        let corners: [Point3; 8] =
            std::array::from_fn(|bits| Point3::new(ends[bits & 1].x, ends[bits >> 1 & 1].y, ends[bits >> 2].z));
        let shell = Self::indexed(&corners, FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]))?;
        Ok(Self { finish: Finish { underside: Some(ends[0].y), ..shell.finish }, ..shell })
    }

    /// Gives it a name, by which [`Geometry::parts`] lists it.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Gives the ground on it a terrain, which queries can price.
    #[must_use]
    pub fn with_terrain(self, terrain: Terrain) -> Self {
        Self { finish: Finish { terrain: Some(terrain), ..self.finish }, ..self }
    }

    /// Whether it may be walked on. One that may not, such as a roof or a table, is still in the way.
    #[must_use]
    pub fn with_walkable(self, is_walkable: bool) -> Self {
        Self { finish: Finish { is_walkable, ..self.finish }, ..self }
    }

    /// Its triangles.
    pub fn triangles(&self) -> &[[Point3; 3]] {
        &self.triangles
    }
}

/// The solid shape of a level, in parts that can come and go. See [`Bake`](super::Bake) for an example.
#[derive(Clone, Debug)]
pub struct Geometry {
    parts: Store<PartId, (String, Finish)>,
    bunches: BTreeMap<(PartId, usize), Vec<[Point3; 3]>>,
    index: BoxIndex<(PartId, usize)>,
}

fn plan_bounds<'a>(triangles: impl IntoIterator<Item = &'a [Point3; 3]>) -> Rect {
    Rect::around(triangles.into_iter().flatten().map(|&corner| plan_of(corner)))
}

fn box_round<'a>(triangles: impl Iterator<Item = &'a [Point3; 3]>) -> Option<[Point3; 2]> {
    triangles.flatten().map(|&corner| [corner; 2]).reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
}

impl Geometry {
    /// Geometry with nothing in it.
    pub fn new() -> Self {
        Self { parts: Store::new(), bunches: BTreeMap::new(), index: BoxIndex::from_iter([]) }
    }

    /// Adds a part.
    pub fn add(&mut self, part: Part) -> PartId {
        let Part { mut triangles, name, finish } = part;
        let (id, extent) = (self.parts.insert((name, finish)), plan_bounds(&triangles));
        triangles.sort_by_cached_key(|corners| z_order(extent, corners.iter().map(|&c| plan_of(c)).sum::<Xy>() / 3.0));
        triangles.chunks(BUNCH).enumerate().for_each(|(number, bunch)| self.put((id, number), bunch.to_vec()));
        id
    }

    /// Removes a part.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove(&mut self, id: PartId) -> Result<Part, LevelError> {
        let (name, finish) = self.parts.remove(id).ok_or(LevelError::StalePart)?;
        let keys: Vec<_> = self.bunches.range((id, 0)..=(id, usize::MAX)).map(|(&key, _)| key).collect();
        Ok(Part { triangles: keys.into_iter().flat_map(|key| self.take(key)).collect(), name, finish })
    }

    /// Cuts away all that is within a box, from whatever parts it belongs to. The cut is left open, and a cuboid that it
    /// meets is hollow from then on.
    ///
    /// # Errors
    /// If a corner is not finite.
    pub fn clear_within(&mut self, corner: impl Into<Point3>, opposite: impl Into<Point3>) -> Result<(), LevelError> {
        let (ends, mut keys) = (checked_box(corner, opposite)?, Vec::new());
        self.index.for_each_in(Rect::around(ends.map(plan_of)), |key| keys.push(key));
        for key in keys {
            let is_met = || self.bounds_of(key.0).is_some_and(|[low, high]| low <= ends[1] && ends[0] <= high);
            if let Some((name, finish)) = self.parts.get(key.0).filter(|part| part.1.underside.is_some() && is_met()) {
                self.parts.put(key.0, (name.clone(), Finish { underside: None, ..*finish }));
            }
            let left = self.take(key).into_iter().flat_map(|triangle| outside(triangle, ends)).collect();
            self.put(key, left);
        }
        Ok(())
    }

    /// The parts, with their names.
    pub fn parts(&self) -> impl Iterator<Item = (PartId, &str)> {
        self.parts.iter().map(|(id, (name, _))| (id, name.as_str()))
    }

    /// Every triangle.
    pub fn triangles(&self) -> impl Iterator<Item = [Point3; 3]> {
        self.bunches.values().flatten().copied()
    }

    /// The least and greatest corners, unless there are no triangles.
    pub fn bounds(&self) -> Option<[Point3; 2]> {
        box_round(self.bunches.values().flatten())
    }

    /// The same of one part, unless the id is stale. That is the box to bake again when the part comes or goes.
    pub fn bounds_of(&self, id: PartId) -> Option<[Point3; 2]> {
        box_round(self.bunches.range((id, 0)..=(id, usize::MAX)).flat_map(|(_, bunch)| bunch))
    }

    /// The triangles whose boxes meet a region, seen from above, or else all. Their order does not depend on past edits.
    pub(crate) fn within(&self, region: Option<Rect>) -> impl Iterator<Item = (&[Point3; 3], Finish)> {
        let mut keys = Vec::new();
        match region {
            Some(region) => self.index.for_each_in(region, |key| keys.push(key)),
            None => keys.extend(self.bunches.keys()),
        }
        keys.sort_unstable();
        let bunches = keys.into_iter().filter_map(|key| Some((self.bunches.get(&key)?, self.parts.get(key.0)?.1)));
        let triangles = bunches.flat_map(|(bunch, finish)| bunch.iter().map(move |triangle| (triangle, finish)));
        triangles.filter(move |(triangle, _)| region.is_none_or(|region| region.overlaps(&plan_bounds([*triangle]))))
    }

    fn put(&mut self, key: (PartId, usize), bunch: Vec<[Point3; 3]>) {
        if !bunch.is_empty() {
            self.index.insert(key, plan_bounds(&bunch));
            self.bunches.insert(key, bunch);
        }
    }

    fn take(&mut self, key: (PartId, usize)) -> Vec<[Point3; 3]> {
        self.bunches.remove(&key).inspect(|bunch| self.index.remove(key, plan_bounds(bunch))).unwrap_or_default()
    }
}

impl Default for Geometry {
    fn default() -> Self {
        Self::new()
    }
}

impl FromIterator<Part> for Geometry {
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        let mut geometry = Self::new();
        parts.into_iter().for_each(|part| _ = geometry.add(part));
        geometry
    }
}

/// What is left of a triangle outside a box: the piece beyond each face of the box in turn.
fn outside(triangle: [Point3; 3], [low, high]: [Point3; 2]) -> Vec<[Point3; 3]> {
    let (mut rest, mut left) = (triangle.to_vec(), Vec::new());
    for (axis, bound, sign) in (0..3).flat_map(|axis| [(axis, low[axis], -1.0), (axis, high[axis], 1.0)]) {
        let excess = |point: Point3| f64::from(sign * (point[axis] - bound));
        let (mut beyond, mut within) = (Vec::new(), Vec::new());
        for (&from, &to) in rest.iter().zip(rest.iter().cycle().skip(1)) {
            (if excess(from) > 0.0 { &mut beyond } else { &mut within }).push(from);
            if (excess(from) > 0.0) != (excess(to) > 0.0) {
                let share = excess(from) / (excess(from) - excess(to));
                let mut cut = from.cast::<f64>().lerp(&to.cast(), share).cast::<f32>();
                cut[axis] = bound;
                [&mut beyond, &mut within].into_iter().for_each(|side| side.push(cut));
            }
        }
        if within.is_empty() {
            return vec![triangle];
        }
        left.extend(beyond.windows(2).skip(1).map(|side| [beyond[0], side[0], side[1]]));
        rest = within;
    }
    left
}
