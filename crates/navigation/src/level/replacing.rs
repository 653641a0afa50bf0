//! Replacing the ground within a box.
//!
//! The relief and each of the mesh's surfaces are cut along the box's sides, on every floor. What is inside is thrown
//! away, and the new ground is zipped to what is left. Walls and areas there are lifted first, and put back after.
//! On the rare occasion that a surface cannot be zipped soundly, the surfaces are made afresh from the relief.

use std::sync::Arc;

use super::facets::{Facet, Facets, within_a_step};
use super::gap::Gap;
use super::geometry::checked_box;
use super::layers::outlines;
use super::{Geometry, LevelError, Point3, Relief};
use crate::geometry::{Rect, Xy, narrow, plan_of};
use crate::mesh::{Constraints, Painted};
use crate::surface::{EdgeId, is_wall_owner};
use crate::{Changes, NavMesh, Wall};

/// In cells: how far beyond itself a change to the geometry can move the edge of the ground, and how much farther is
/// baked so that outlines have their true direction where they are cut.
const REACH: f64 = 3.0;
const MARGIN: f64 = 18.0;
/// The cuts run along a grid of this many cells, so that boxes near each other share them.
const GRID: f64 = 4.0;
/// A new outline that ends within this many cells of an old one is made to meet it.
const SNAP: f64 = 1.2;

/// How far new ground may be changed to fit the old: the ends of its outlines sideways, and its planes in height.
#[derive(Clone, Copy)]
struct Fit {
    snap: f64,
    upwards: f64,
}

impl NavMesh {
    /// Bakes the ground within a box again, after the geometry there has changed. The cost follows the box.
    ///
    /// Walls, areas and links that you added stay. Every floor above and below the box is baked again too, so
    /// `geometry` has to be the whole level's, or at least all that is within 25 cells of the box when seen from above.
    ///
    /// ```
    /// use wrangle_navigation::level::{Bake, Geometry, Part};
    ///
    /// let banks = [0.0, 8.0].map(|x| Part::cuboid([x, -1.0, 0.0], [x + 4.0, 0.0, 6.0]).unwrap());
    /// let mut geometry = Geometry::from_iter(banks);
    /// let bridge = geometry.add(Part::cuboid([4.0, -0.2, 2.0], [8.0, 0.0, 4.0])?);
    /// let mut mesh = Bake::new().run(&geometry)?;
    /// assert!(mesh.find_route_3d([1.0, 0.0, 1.0], [11.0, 0.0, 1.0], 0.4).is_ok());
    ///
    /// let [low, high] = geometry.bounds_of(bridge).unwrap();
    /// geometry.remove(bridge)?;
    /// mesh.rebake(&geometry, low, high)?;
    /// assert!(mesh.find_route_3d([1.0, 0.0, 1.0], [11.0, 0.0, 1.0], 0.4).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the mesh is not a level, a corner is not finite, or the box holds too many cells.
    pub fn rebake(
        &mut self,
        geometry: &Geometry,
        corner: impl Into<Point3>,
        opposite: impl Into<Point3>,
    ) -> Result<Changes, LevelError> {
        let bake = self.shapes.relief().ok_or(LevelError::NotALevel)?.bake;
        let (cell, wanted) = (f64::from(bake.cell()), Rect::around(checked_box(corner, opposite)?.map(plan_of)));
        // The odd share keeps the cuts off the corners of cells and of geometry.
        let onto_grid = |corner: Xy, round: fn(f64) -> f64| {
            corner.map(|along| (round(along / (GRID * cell) - 0.0331) + 0.0331) * GRID * cell)
        };
        let wanted = wanted.grown(REACH * cell);
        let rect = Rect { low: onto_grid(wanted.low, f64::floor), high: onto_grid(wanted.high, f64::ceil) };
        let fit = Fit { snap: SNAP * cell, upwards: 0.25 * f64::from(bake.height_tolerance()) };
        let ground = bake.trace(geometry, Some(rect.grown(MARGIN * cell)), &|_| {})?;
        let mut changes = self.replace(rect, |relief| ground.clipped(rect, relief.tolerance()), fit);
        self.find_leaps(geometry, Some(rect), &mut changes);
        Ok(changes)
    }

    /// Replaces the ground within a box by triangles that are walkable already, as [`Bake::adopt`](super::Bake::adopt)
    /// takes them. Floors above and below the box stay. Of `ground`, only what is within the box counts.
    ///
    /// # Errors
    /// If the mesh is not a level, or a corner is not finite.
    pub fn replace_ground(
        &mut self,
        ground: &Geometry,
        corner: impl Into<Point3>,
        opposite: impl Into<Point3>,
    ) -> Result<Changes, LevelError> {
        let bake = self.shapes.relief().ok_or(LevelError::NotALevel)?.bake;
        let [low, high] = checked_box(corner, opposite)?;
        let (inner, slack) = (Rect::around([low, high].map(plan_of)), bake.height_tolerance());
        let ends = [(inner.low, low.y - slack), (inner.high, high.y + slack)].map(|(at, y)| [at.x, at.y, y.into()]);
        // Old ground that ends right at the box has to be among that which the new is joined to.
        let rect = inner.grown(0.517 * f64::from(bake.cell()));
        let weld = bake.weld_distance(rect.low.amax().max(rect.high.amax()));
        let inside = |relief: &Relief| {
            let is_on_cut = |place| is_on_outline(rect, place, relief.tolerance());
            let thinned = |facets: Facets| {
                facets.thinned(|at| if is_on_cut(at) { relief.tolerance() } else { 0.25 * weld }, weld)
            };
            let [old, new] = [relief.facets.subset(&relief.within(rect)), Facets::of_ground(ground, Some(rect), &bake)]
                .map(|facets| thinned(facets.clipped(rect, relief.tolerance())).parted(ends, 0.4 * weld));
            let ([_, kept], [new, _]) = (old, new);
            let mut all = thinned(kept);
            all.append(&thinned(new));
            thinned(all.zipped(2.0 * weld, bake.welded_step()))
        };
        let mut changes = self.replace(rect, inside, Fit { snap: 8.0 * weld, upwards: weld });
        self.find_leaps(ground, Some(rect), &mut changes);
        Ok(changes)
    }

    fn replace(&mut self, rect: Rect, inside: impl FnOnce(&Relief) -> Facets, fit: Fit) -> Changes {
        let (mut changes, near) = (Changes::default(), rect.grown(4.0 * self.hairline()));
        let lifted = outlines(&self.shapes, true).filter(|(_, shape)| shape.bounds().overlaps(&near));
        let lifted: Vec<(_, Wall)> = lifted.map(|(owner, shape)| (owner, shape.clone())).collect();
        let Some(inside) = self.shapes.relief().map(inside) else { return changes };
        if inside.iter().any(|facet| facet.terrain.is_some()) {
            self.painted_mut();
        }
        let mut gaps = Vec::new();
        self.for_each_layer(|layer, shapes| {
            lifted
                .iter()
                .filter(|(owner, _)| is_wall_owner(*owner) || !gaps.is_empty())
                .for_each(|(owner, shape)| layer.take(*owner, shape, shapes));
            gaps.extend(shapes.relief().map(|relief| Gap::cut(layer.surface(), relief, rect)));
        });

        let Some(relief) = self.shapes.relief.as_mut().map(Arc::make_mut) else { return changes };
        let inside = relief.replace(rect, &inside, fit, &mut changes);
        relief.count_terrains_of(&inside, &mut self.patches);
        self.shapes.bounds = relief.outer_bounds();

        let (mut gaps, mut is_whole) = (gaps.into_iter().zip([false, true]), true);
        self.for_each_layer(|layer, shapes| {
            let Some(((gap, has_borders), relief)) = gaps.next().zip(shapes.relief()) else { return };
            is_whole = is_whole && gap.fill(&mut layer.constraints.surface, &inside, relief, has_borders);
            layer.constraints.tolerance = Constraints::tolerance_within(shapes.bounds);
            let own = lifted.iter().filter(|(owner, _)| is_whole && (is_wall_owner(*owner) || has_borders));
            own.for_each(|(owner, shape)| layer.put(*owner, shape, shapes));
        });
        if let Some(relief) = self.shapes.relief().filter(|_| !is_whole) {
            self.walled = relief.layer(&self.shapes, false);
            self.painted = self.painted.take().map(|_| Painted::new(relief.layer(&self.shapes, true), &self.shapes));
        }
        let corners =
            lifted.iter().map(|(_, shape)| shape.bounds()).chain([rect]).flat_map(|bounds| [bounds.low, bounds.high]);
        self.refresh_walls(Rect::around(corners));
        changes
    }
}

impl Relief {
    /// Returns the new facets, as they were cut to fit.
    fn replace(&mut self, rect: Rect, inside: &Facets, fit: Fit, changes: &mut Changes) -> Facets {
        let (tolerance, mut near) = (self.tolerance(), self.within(rect.grown(2.0 * self.tolerance())));
        let facets = &mut self.facets;
        let old = facets.cut(&mut near, rect, tolerance, Facet::height_at);
        let old_rim = rim_of(facets, old.iter().copied());
        let outside: Vec<usize> = near.iter().copied().filter(|facet| old.binary_search(facet).is_err()).collect();
        let old_ends: Vec<(Xy, f32)> =
            old_rim.iter().flatten().copied().filter(|end| is_on_outline(rect, end.0, tolerance)).collect();
        let mut heights: Vec<f32> = old.iter().flat_map(|&facet| facets[facet].heights).collect();

        let mut inside = inside.clone();
        let is_cut = |side: &EdgeId| is_on_outline(rect, inside.line(*side).at(0.5), tolerance);
        let rim: Vec<EdgeId> = inside.open_sides(0..inside.len()).filter(|side| !is_cut(side)).collect();
        for corner in rim.into_iter().flat_map(|side| [side, side.next()]) {
            let (place, height) = (inside.line(corner).a, inside[corner.face()].heights[corner.side()]);
            let is_match = |end: &&(Xy, f32)| {
                let offset = end.0 - place;
                offset.amin() <= tolerance && offset.amax() <= fit.snap && (end.1 - height).abs() <= self.bake.climb()
            };
            let nearest = old_ends.iter().filter(is_match).min_by_key(|end| (end.0 - place).amax().to_bits());
            if let Some(end) =
                nearest.filter(|_| is_on_outline(rect, place, tolerance) && !rect.corners().contains(&place))
            {
                inside.move_corner(corner, end.0);
            }
        }

        // The old facets go last, since that renumbers others.
        facets.detach(&old);
        let mut seam: Vec<usize> = outside.into_iter().chain(facets.append(&inside)).collect();
        let step = within_a_step(self.bake.climb() + 2.0 * self.bake.height_tolerance());
        let is_inside = |facet: &Facet| rect.contains(facet.centroid());
        facets.zip(&mut seam, tolerance, |sides, line| {
            step(sides, line).filter(|_| is_inside(sides[0]) != is_inside(sides[1]))
        });
        let mut gone = facets.close_joins(&seam, 4.0 * tolerance);
        seam.retain(|facet| !gone.contains(facet));
        let mut new: Vec<usize> = seam.iter().copied().filter(|&facet| is_inside(&facets[facet])).collect();
        new.sort_unstable();
        let new_rim = rim_of(facets, seam.iter().copied());
        let new_rim = new_rim.into_iter().filter(|[a, b]| rect.grown(tolerance).contains((a.0 + b.0) * 0.5));
        let inside = facets.subset(&new);
        gone.extend(facets.thin(seam, |_| 0.1 * tolerance, fit.upwards).into_iter().chain(old));
        facets.remove(&Vec::from_iter(gone));
        self.note_changes();

        heights.extend(inside.iter().flat_map(|facet| facet.heights));
        let segment = |[a, b]: [(Xy, f32); 2]| [a.0, b.0].map(narrow);
        changes.note_ground(old_rim.into_iter().map(segment), new_rim.map(segment), heights);
        inside
    }
}

fn is_on_outline(rect: Rect, place: Xy, tolerance: f64) -> bool {
    rect.sides().iter().any(|side| side.distance_squared(place) <= 4.0 * tolerance * tolerance)
}

fn rim_of(facets: &Facets, list: impl IntoIterator<Item = usize>) -> Vec<[(Xy, f32); 2]> {
    let end = |corner: EdgeId| (facets.line(corner).a, facets[corner.face()].heights[corner.side()]);
    facets.open_sides(list).map(|side| [side, side.next()].map(end)).collect()
}
