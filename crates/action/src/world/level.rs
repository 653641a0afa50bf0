//! A world on a level: showing the crowd its ground, and replacing parts of that.

use std::sync::Arc;

use wrangle_navigation::level::{self, Floors, Geometry, LevelError, from_above};
use wrangle_navigation::{Changes, NavMesh, Point3};
use wrangle_steering::ground::{Footing, Ground};
use wrangle_steering::{Point, Segment, WallHit};

use super::World;

/// A cell or two beyond a box can change with it, and a cut runs a few farther out.
const CELLS_BEYOND: f32 = 8.0;

#[derive(Debug)]
struct LevelGround {
    mesh: Arc<NavMesh>,
    step_and_headroom: [f32; 2],
}

pub(super) fn ground_of(mesh: &Arc<NavMesh>) -> Option<Arc<dyn Ground>> {
    let bake = mesh.bake()?;
    Some(Arc::new(LevelGround { mesh: mesh.clone(), step_and_headroom: [bake.step(), bake.headroom()] }))
}

fn inward(Footing { point, height, facet }: Footing) -> level::Footing {
    level::Footing { point, height, facet }
}

fn outward(level::Footing { point, height, facet }: level::Footing) -> Footing {
    Footing { point, height, facet }
}

impl Ground for LevelGround {
    fn step_and_headroom(&self) -> [f32; 2] {
        self.step_and_headroom
    }

    fn find(&self, point: Point, height: Option<f32>) -> Footing {
        let nowhere = Footing { point, height: 0.0, facet: Footing::NOWHERE };
        Floors::of(&self.mesh).map_or(nowhere, |floors| outward(floors.find(point, height)))
    }

    fn walk(&self, from: Footing, to: Point) -> Option<Footing> {
        Floors::of(&self.mesh)?.walk(inward(from), to).map(outward)
    }

    fn is_on_slope(&self, footing: Footing) -> bool {
        Floors::of(&self.mesh).is_some_and(|floors| floors.is_on_slope(inward(footing)))
    }

    fn for_each_wall_near(&self, own: Footing, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        let Some(floors) = Floors::of(&self.mesh) else { return };
        floors.for_each_wall_near(inward(own), center, range, |[a, b]| {
            Segment::new(a, b).into_iter().for_each(&mut *visit)
        });
    }

    fn ray_cast(&self, own: Footing, from: Point, to: Point) -> Option<WallHit> {
        Floors::of(&self.mesh)?.ray_cast(inward(own), from, to).map(|(fraction, normal)| WallHit::new(fraction, normal))
    }
}

impl World {
    /// As [`NavMesh::rebake`]. Those whose routes it breaks or may shorten ask for new ones. One whose floor has gone
    /// drops to that below, or else moves to the nearest ground.
    ///
    /// # Errors
    /// As [`NavMesh::rebake`].
    pub fn rebake(
        &mut self,
        geometry: &Geometry,
        corner: impl Into<Point3>,
        opposite: impl Into<Point3>,
    ) -> Result<Changes, LevelError> {
        let ends = [corner.into(), opposite.into()];
        self.reshape(ends, |mesh| mesh.rebake(geometry, ends[0], ends[1]))
    }

    /// As [`NavMesh::replace_ground`], and with the agents as [`World::rebake`].
    ///
    /// # Errors
    /// As [`NavMesh::replace_ground`].
    pub fn replace_ground(
        &mut self,
        ground: &Geometry,
        corner: impl Into<Point3>,
        opposite: impl Into<Point3>,
    ) -> Result<Changes, LevelError> {
        let ends = [corner.into(), opposite.into()];
        self.reshape(ends, |mesh| mesh.replace_ground(ground, ends[0], ends[1]))
    }

    fn reshape(
        &mut self,
        ends: [Point3; 2],
        change: impl FnOnce(&mut NavMesh) -> Result<Changes, LevelError>,
    ) -> Result<Changes, LevelError> {
        let cell = self.mesh().and_then(NavMesh::bake).ok_or(LevelError::NotALevel)?.cell();
        let changes = self.change_mesh(change).map_err(|_| LevelError::NotALevel)??;
        self.crowd.refit_to_ground(true);
        let Self { crowd, router: Some(router), .. } = self else { return Ok(changes) };
        changes.removed_links.iter().for_each(|link| _ = router.links.passages.remove(link));
        let ([a, b], mut near) = (ends.map(from_above), Vec::new());
        crowd.for_each_near(a.lerp(&b, 0.5), 0.5 * (b - a).norm() + 1.5 * CELLS_BEYOND * cell, |agent| {
            near.push(agent.id())
        });
        for id in near {
            router.move_out_of_walls(crowd, id, &[]);
            _ = crowd.agent_mut(id).map(|mut agent| agent.pilot_mut().walls_changed());
        }
        self.report(&changes, !changes.new_links.is_empty() || !changes.removed_links.is_empty());
        Ok(changes)
    }
}
