//! From solid geometry to the ground that can be walked on.
//!
//! [`Bake::trace`] lists the passes. They work in *cell units*: a cell is a unit
//! square, counted from the corner of the [`Window`] that is being baked. Heights keep the level's unit.

mod cells;
mod columns;
mod outlines;
mod sheets;
mod straightening;
mod threads;
mod triangulating;
mod untangling;

use super::facets::{Facet, Facets};
use super::geometry::Finish;
use super::{Geometry, Leaps, LevelError, Point3};
use crate::geometry::{Rect, Xy, plan_of};
use crate::{MAX_COORDINATE, NavMesh};
use cells::Cells;

/// The most cells that a bake may cover, and the most that may be walkable, counting each floor.
pub const MAX_BAKE_CELLS: u32 = 100_000_000;

/// Cells begin this far past the multiples of their size, so that a wall at a round number runs through the middle of
/// its cells and not between two.
const PHASE: f64 = 0.47;

/// How a level is baked. There is no radius: the one mesh serves every size of agent.
///
/// The defaults are for a person, in metres: a headroom of 1.8, a step of 0.5, a slope of 45° and cells of 0.1.
///
/// ```
/// use wrangle_navigation::level::{Bake, Geometry, Part};
///
/// let yard = Part::cuboid([0.0, -1.0, 0.0], [20.0, 0.0, 10.0])?;
/// let deck = Part::cuboid([10.0, 2.8, 0.0], [20.0, 3.0, 3.0])?;
/// let corners = [[2.0, 0.0, 0.0], [2.0, 0.0, 3.0], [10.0, 3.0, 3.0], [10.0, 3.0, 0.0]];
/// let ramp = Part::indexed(&corners, [[0, 1, 2], [0, 2, 3]])?;
/// let mesh = Bake::new().run(&Geometry::from_iter([yard, deck, ramp]))?;
///
/// // From under the deck to the top of it, by way of the ramp's foot.
/// let (below, above) = ([15.0, 0.0, 1.5], [15.0, 3.0, 1.5]);
/// assert!(mesh.find_route_3d(below, above, 0.4)?.length() > 24.0);
/// assert!(mesh.find_route_3d(below, above, 1.6).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[must_use]
pub struct Bake {
    headroom: f32,
    step: Option<f32>,
    slope: f32,
    cell: Option<f32>,
    leaps: Option<Leaps>,
}

impl Bake {
    /// The defaults.
    pub fn new() -> Self {
        Self { headroom: 1.8, step: None, slope: std::f32::consts::FRAC_PI_4, cell: None, leaps: None }
    }

    /// Sets the height that has to be clear above the ground. A step and a cell that are not set keep in proportion to
    /// it, so this alone is enough for another unit of length.
    pub fn with_headroom(self, headroom: f32) -> Self {
        Self { headroom, ..self }
    }

    /// Sets the highest step, up or down.
    pub fn with_step(self, step: f32) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Sets the steepest slope, in radians.
    pub fn with_slope(self, slope: f32) -> Self {
        Self { slope, ..self }
    }

    /// Sets the side of a cell. Edges are found to within about one, and halving it makes four times the work.
    pub fn with_cell(self, cell: f32) -> Self {
        Self { cell: Some(cell), ..self }
    }

    /// Has it add links where an agent can drop down or jump across.
    pub fn with_leaps(self, leaps: Leaps) -> Self {
        Self { leaps: Some(leaps), ..self }
    }

    /// The headroom.
    pub fn headroom(&self) -> f32 {
        self.headroom
    }

    /// The highest step.
    pub fn step(&self) -> f32 {
        self.step.unwrap_or(self.headroom / 3.6)
    }

    /// The steepest slope, in radians.
    pub fn slope(&self) -> f32 {
        self.slope
    }

    /// The side of a cell.
    pub fn cell(&self) -> f32 {
        self.cell.unwrap_or(self.headroom / 18.0)
    }

    /// The leaps that it looks for, if any.
    pub fn leaps(&self) -> Option<Leaps> {
        self.leaps
    }

    /// Bakes a level. The result depends neither on the number of threads nor on the order of the triangles.
    ///
    /// # Errors
    /// If a setting is out of range, the cells are too small for the level, or there is no walkable ground.
    pub fn run(&self, geometry: &Geometry) -> Result<NavMesh, LevelError> {
        self.run_with_progress(geometry, |_| {})
    }

    /// The same, calling `progress` with a share that rises from 0 to 1. The calls may come from any thread.
    ///
    /// # Errors
    /// As [`Bake::run`].
    pub fn run_with_progress(
        &self,
        geometry: &Geometry,
        progress: impl FnMut(f32) + Send,
    ) -> Result<NavMesh, LevelError> {
        self.check()?;
        let progress = threads::Progress::new(progress);
        let facets = self.trace(geometry, None, &|share| progress.report(share))?;
        let mut mesh = NavMesh::over_ground(facets, *self).ok_or(LevelError::NoRoom)?;
        mesh.find_leaps(geometry, None, &mut Default::default());
        progress.report(1.0);
        Ok(mesh)
    }

    /// Takes triangles that are the walkable ground already, as an artist or another tool makes it. There are no cells,
    /// so edges are exact, and neither slope nor headroom is checked.
    ///
    /// Triangles may face either way. They are joined wherever their sides run together, seen from above, and are at
    /// most a step apart in height. They need not share vertices, but those of one floor must not overlap.
    ///
    /// # Errors
    /// If a setting is out of range, or no triangle has an area when seen from above.
    pub fn adopt(&self, ground: &Geometry) -> Result<NavMesh, LevelError> {
        self.check()?;
        let mut mesh =
            NavMesh::over_ground(Facets::of_ground(ground, None, self), *self).ok_or(LevelError::NothingFacesUp)?;
        mesh.find_leaps(ground, None, &mut Default::default());
        Ok(mesh)
    }

    pub(crate) fn check(&self) -> Result<(), LevelError> {
        let (headroom, step, slope, cell) = (self.headroom, self.step(), self.slope, self.cell());
        let checks = [
            ("headroom", "above 0", headroom, headroom > 0.0 && headroom <= MAX_COORDINATE),
            ("step", "from 0 to less than the headroom", step, (0.0..headroom).contains(&step)),
            ("slope", "from 0 to less than a right angle", slope, (0.0..std::f32::consts::FRAC_PI_2).contains(&slope)),
            ("cell", "above 0", cell, cell > 0.0 && cell <= MAX_COORDINATE),
        ];
        let mut checks = checks.into_iter().chain(self.leaps.into_iter().flat_map(Leaps::checks));
        checks.try_for_each(|(name, expected, value, holds)| {
            holds.then_some(()).ok_or(LevelError::Setting { name, expected, value })
        })
    }

    /// The most by which the ground may rise from one cell to the next: a step, or the slope's worth.
    pub(crate) fn climb(&self) -> f32 {
        let by_slope = (1.05 * self.cell() * libm::tanf(self.slope)).min(0.5 * self.headroom);
        (1.001 * self.step()).max(by_slope).max(1e-3 * self.cell())
    }

    /// How closely heights are kept.
    pub(crate) fn height_tolerance(&self) -> f32 {
        0.75 * self.cell().min(self.climb() / 3.0)
    }

    /// The step, with room for the rounding in ready-made ground.
    pub(crate) fn welded_step(&self) -> f32 {
        1.001 * self.step() + self.weld_distance(0.0) as f32
    }

    /// Corners of ready-made ground that are nearer than this are one corner, where none is farther out than `farthest`.
    pub(crate) fn weld_distance(&self, farthest: f64) -> f64 {
        (1e-4 * f64::from(self.headroom)).max(2.0 * f64::from(f32::EPSILON) * farthest)
    }

    /// The ground within a region, or all of it.
    pub(crate) fn trace(
        &self,
        geometry: &Geometry,
        region: Option<Rect>,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Facets, LevelError> {
        progress(0.0);
        // A ramp that was meant to be exactly as steep as is allowed still is, after rounding.
        let least_rise = libm::cos(f64::from(self.slope) + 1e-3);
        let is_level = |[a, b, c]: &[Point3; 3]| {
            let normal = (b.cast::<f64>() - a.cast()).cross(&(c.cast::<f64>() - a.cast()));
            normal.y > 0.0 && normal.y >= least_rise * normal.norm()
        };
        let solids: Vec<_> =
            geometry.within(region).map(|(corners, finish)| (corners, finish, is_level(corners))).collect();
        let walkable = solids.iter().filter(|(_, finish, is_level)| finish.is_walkable && *is_level);
        let extent = Rect::around(walkable.flat_map(|(corners, ..)| corners.map(plan_of)));
        if extent.low.x > extent.high.x {
            return if region.is_some() { Ok(Facets::default()) } else { Err(LevelError::NothingFacesUp) };
        }
        let extent =
            region.map_or(extent, |region| Rect { low: region.nearest(extent.low), high: region.nearest(extent.high) });
        let window = Window::round(extent, self.cell().into())?;

        let rows = columns::ground_in(&window, &solids, self, &|share| progress(0.5 * share))?;
        let cells = Cells::link(window.size, rows, self);
        let sheets = sheets::divide(&cells, self);
        progress(0.65);
        let outlines = outlines::trace(&cells, &sheets);
        let edges = untangling::straighten_all(&outlines, self);
        progress(0.75);
        let facets: Vec<Facet> = triangulating::cover(&window, &cells, &sheets, &edges, self);
        progress(0.9);
        Ok(Facets::joined(facets, self.climb()))
    }
}

impl Default for Bake {
    fn default() -> Self {
        Self::new()
    }
}

/// The cells that one bake covers. All windows of one cell size lie on the same lattice.
#[derive(Clone, Copy, Debug)]
struct Window {
    first: Xy,
    cell: f64,
    size: [usize; 2],
}

impl Window {
    fn round(extent: Rect, cell: f64) -> Result<Self, LevelError> {
        let [first, last] = [extent.low, extent.high].map(|corner| corner.map(|along| (along / cell - PHASE).floor()));
        let size = (last - first).add_scalar(1.0);
        let least = 4.0 * f64::from(f32::EPSILON) * extent.low.amax().max(extent.high.amax());
        // A row costs about as much as this many cells, however short it is.
        let cells = size.x.max(64.0) * size.y.max(64.0);
        if cells > f64::from(MAX_BAKE_CELLS) {
            return Err(LevelError::TooManyCells { cells });
        } else if cell < least {
            return Err(LevelError::CellTooSmall { least: least as f32 });
        }
        Ok(Self { first: first.add_scalar(PHASE), cell, size: [size.x as usize, size.y as usize] })
    }

    fn to_cells(self, place: Xy) -> Xy {
        place / self.cell - self.first
    }

    fn to_level(self, place: Xy) -> Xy {
        (place + self.first) * self.cell
    }
}
