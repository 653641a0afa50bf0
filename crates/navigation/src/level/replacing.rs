//! Replacing the ground within a box.
//!
//! The relief and each of the mesh's surfaces are cut along the box's sides, on every floor. What is inside is thrown
//! away, and the new ground is zipped to what is left. Walls and areas there are lifted first, and put back after.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::facets::{Facet, Facets, within_a_step};
use super::geometry::checked_box;
use super::layers::{grafts, outlines, remove_free_vertices};
use super::relief::{Perch, facet_of};
use super::{Geometry, LevelError, Point3, Relief};
use crate::geometry::{Line, Rect, Xy, narrow, plan_of};
use crate::mesh::{BOUNDS, Constraints, PAINTED_TILES, Shapes};
use crate::surface::{Beyond, Edge, EdgeId, Flood, Owners, Surface, is_wall_owner};
use crate::{Changes, NavMesh, Wall};

/// In cells: how far beyond itself a change to the geometry can move the edge of the ground, and how much farther is
/// baked so that outlines have their true direction where they are cut.
const REACH: f64 = 3.0;
const MARGIN: f64 = 18.0;
/// The cuts run along a grid of this many cells, so that boxes near each other share them.
const GRID: f64 = 4.0;
/// A new outline that ends within this many cells of an old one is made to meet it.
const SNAP: f64 = 1.2;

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
        let ground = bake.trace(geometry, Some(rect.grown(MARGIN * cell)), &|_| {})?;
        let mut changes = self.replace(rect, |relief| ground.clipped(rect, relief.tolerance()), SNAP * cell);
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
        let ends = checked_box(corner, opposite)?;
        let (inner, slack) = (Rect::around(ends.map(plan_of)), bake.height_tolerance());
        let is_in_box =
            |facet: &Facet| (ends[0].y - slack..=ends[1].y + slack).contains(&facet.height_at(facet.centroid()));
        // Old ground that ends right at the box has to be among that which the new is joined to.
        let rect = inner.grown(0.517 * f64::from(bake.cell()));
        let inside = |relief: &Relief| {
            let (near, weld) = (relief.within(rect), bake.weld_distance(rect.low.amax().max(rect.high.amax())));
            let mut all = relief.facets.subset(&near).clipped(rect, relief.tolerance());
            let mut old = all.cut(&mut (0..all.len()).collect(), inner, weld, Facet::height_at);
            old.retain(|&facet| is_in_box(&all[facet]));
            all.remove(&old);
            let new = Facets::of_ground(ground, Some(inner), &bake).clipped(inner, weld);
            all.append(&new.subset(&(0..new.len()).filter(|&facet| is_in_box(&new[facet])).collect::<Vec<_>>()));
            all.zip(&mut (0..all.len()).collect(), weld, within_a_step(1.001 * bake.step() + slack));
            all
        };
        let mut changes = self.replace(rect, inside, 0.0);
        self.find_leaps(ground, Some(rect), &mut changes);
        Ok(changes)
    }

    fn replace(&mut self, rect: Rect, inside: impl FnOnce(&Relief) -> Facets, snap: f64) -> Changes {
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
        let inside = relief.replace(rect, &inside, snap, &mut changes);
        relief.count_terrains_of(&inside, &mut self.patches);
        self.shapes.bounds = relief.outer_bounds();

        let (mut gaps, mut has_borders) = (gaps.into_iter(), false);
        self.for_each_layer(|layer, shapes| {
            gaps.next()
                .into_iter()
                .for_each(|gap| gap.fill(&mut layer.constraints.surface, &inside, shapes, has_borders));
            lifted
                .iter()
                .filter(|(owner, _)| is_wall_owner(*owner) || has_borders)
                .for_each(|(owner, shape)| layer.put(*owner, shape, shapes));
            layer.constraints.tolerance = Constraints::tolerance_within(shapes.bounds);
            has_borders = true;
        });
        let corners =
            lifted.iter().map(|(_, shape)| shape.bounds()).chain([rect]).flat_map(|bounds| [bounds.low, bounds.high]);
        self.refresh_walls(Rect::around(corners));
        changes
    }
}

impl Relief {
    /// Returns the new facets, as they were cut to fit.
    fn replace(&mut self, rect: Rect, inside: &Facets, snap: f64, changes: &mut Changes) -> Facets {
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
                offset.amin() <= tolerance && offset.amax() <= snap && (end.1 - height).abs() <= self.bake.climb()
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
        let mut new: Vec<usize> = seam.iter().copied().filter(|&facet| is_inside(&facets[facet])).collect();
        new.sort_unstable();
        let new_rim = rim_of(facets, seam.iter().copied());
        let new_rim = new_rim.into_iter().filter(|[a, b]| rect.grown(tolerance).contains((a.0 + b.0) * 0.5));
        let inside = facets.subset(&new);
        facets.remove(&old);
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

/// A side by its ends and its floor.
type SideKey = ([u64; 4], u32);

fn key_of(facet: &Facet, side: usize) -> SideKey {
    let Line { a, b } = facet.side(side);
    ([a.x, a.y, b.x, b.y].map(f64::to_bits), facet.heights[side].to_bits())
}

/// The triangles of a surface that touch the rectangle, with what is inside it cut away.
struct Gap {
    removed: Vec<usize>,
    left: Facets,
    /// The owners of their sides, and the triangle that stays beyond each, if any.
    sides: BTreeMap<SideKey, (Option<EdgeId>, Owners)>,
}

impl Gap {
    fn cut(surface: &Surface, relief: &Relief, rect: Rect) -> Self {
        let (near, mut flood) = (rect.grown(2.0 * relief.tolerance()), Flood::default());
        let whole = relief
            .facets
            .subset(&relief.within(near))
            .clipped(rect.grown(1e3 * relief.tolerance()), relief.tolerance());
        let seeds = whole.iter().filter_map(|facet| {
            let site =
                crate::geometry::Site { place: facet.centroid(), height: Some(facet.height_at(facet.centroid())) };
            Some(surface.edge(relief.spot(surface, site)?.triangle))
        });
        flood.run_from_all(surface, seeds, |edge| near.clip(edge.line()).is_some());
        let mut removed: Vec<usize> = flood.reached().iter().map(|triangle| triangle.face()).collect();
        removed.sort_unstable();

        let triangles = || removed.iter().map(|&face| surface.edge(EdgeId::of(face, 0)));
        let facet = |triangle: Edge| {
            Facet::new(triangle.corners(), facet_of(triangle).heights, relief.terrain_in(triangle, triangle.centroid()))
        };
        let mut left = Facets::apart(triangles().map(facet));
        let mut sides = BTreeMap::new();
        for (number, triangle) in triangles().enumerate() {
            for (index, side) in triangle.sides().into_iter().enumerate().filter(|(_, side)| !side.is_rim()) {
                let twin = removed.binary_search(&side.rev().face()).ok();
                twin.into_iter()
                    .for_each(|twin| left.join(EdgeId::of(number, index), EdgeId::of(twin, side.rev().id().side())));
                let owners = side.owners().iter().copied().filter(|&owner| twin.is_none() || owner != PAINTED_TILES);
                sides.insert(key_of(&left[number], index), (twin.is_none().then(|| side.rev().id()), owners.collect()));
            }
        }
        let height = |triangle: &Facet, place| relief.height_in_facet(triangle, place);
        let inside = left.cut(&mut (0..removed.len()).collect(), rect, relief.tolerance(), height);
        left.remove(&inside);
        Self { removed, left, sides }
    }

    fn fill(mut self, surface: &mut Surface, inside: &Facets, shapes: &Shapes, has_borders: bool) {
        let Some(relief) = shapes.relief() else { return };
        self.left.append(inside);
        // The relief has settled what is joined to what.
        let is_joined = |[one, other]: [&Facet; 2], line: Line| {
            let [here, there] = [one, other].map(|facet| line.at(0.5).lerp(&facet.centroid(), 1e-3));
            let (from, to): (Perch, Perch) = (relief.perch_in(one, here)?, relief.perch_in(other, there)?);
            let end = relief.walk(from, there).ok()?;
            relief.is_one_floor(relief.height(end), relief.height(to)).then_some([0.0, 1.0])
        };
        self.left.zip(&mut (0..self.left.len()).collect(), relief.tolerance(), is_joined);
        let mut added = grafts(&self.left, has_borders);
        for (facet, graft) in self.left.iter().zip(&mut added) {
            for (side, (beyond, owners)) in graft.sides.iter_mut().enumerate() {
                let Some((kept, own)) = self.sides.get(&key_of(facet, side)) else { continue };
                *beyond = kept.map_or(*beyond, Beyond::Kept);
                owners.insert_many(0, own.iter().copied());
            }
        }
        surface.graft(&self.removed, &added, BOUNDS);
        remove_free_vertices(surface);
    }
}
