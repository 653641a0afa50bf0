//! A world on a level: showing the crowd its ground, and replacing parts of that.

use std::sync::Arc;

use wrangle_navigation::level::{self, Bake, Floors, Geometry, LevelError, from_above};
use wrangle_navigation::nalgebra::Vector3;
use wrangle_navigation::{Changes, NavMesh, Point3};
use wrangle_steering::ground::{Footing, Ground};
use wrangle_steering::{AgentRef, Point, Segment, WallHit};

use super::World;
use super::site::Site;

/// A cell or two beyond a box can change with it, and a cut runs a few farther out.
const CELLS_BEYOND: f32 = 8.0;

#[derive(Debug)]
struct LevelGround {
    mesh: Arc<NavMesh>,
    step_and_headroom: [f32; 2],
}

pub(super) fn ground_of(mesh: &Arc<NavMesh>) -> Option<Arc<dyn Ground>> {
    let bake = mesh.bake_settings()?;
    Some(Arc::new(LevelGround { mesh: mesh.clone(), step_and_headroom: [bake.step(), bake.headroom()] }))
}

fn inward(Footing { point, height, facet, .. }: Footing) -> level::Footing {
    level::Footing { point, height, facet }
}

fn outward(level::Footing { point, height, facet }: level::Footing, is_on_slope: bool) -> Footing {
    Footing { point, height, facet, is_on_slope }
}

impl Ground for LevelGround {
    fn step_and_headroom(&self) -> [f32; 2] {
        self.step_and_headroom
    }

    fn find(&self, point: Point, height: Option<f32>) -> Footing {
        let nowhere = Footing { point, height: 0.0, facet: Footing::NOWHERE, is_on_slope: false };
        Floors::of(&self.mesh).map_or(nowhere, |floors| {
            let found = floors.find(point, height);
            outward(found, floors.is_on_slope(found))
        })
    }

    fn walk(&self, from: Footing, to: Point) -> Option<Footing> {
        let floors = Floors::of(&self.mesh)?;
        let end = floors.walk(inward(from), to)?;
        Some(outward(end, if end.facet == from.facet { from.is_on_slope } else { floors.is_on_slope(end) }))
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
    /// drops to that below, or else is put on the nearest ground that is no higher. A destination whose floor has gone
    /// cannot be reached.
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
        let bake = self.mesh().and_then(NavMesh::bake_settings).ok_or(LevelError::NotALevel)?;
        let [a, b] = ends.map(from_above);
        let (middle, range) = (a.lerp(&b, 0.5), 0.5 * (b - a).norm() + 1.5 * CELLS_BEYOND * bake.cell());
        let (mut near, mut goals) = (Vec::new(), Vec::new());
        for agent in self.crowd.agents() {
            if (agent.position() - middle).norm() <= range + agent.radius() {
                near.push((agent.id(), agent.position_3d()));
            }
            if let Some(goal) = agent.pilot().destination().filter(|goal| (goal.point() - middle).norm() <= range) {
                let from = if goal.height().is_some() { Site::from(goal) } else { Site::of(agent) };
                goals.extend(from.towards(&self.crowd, goal.point()).height.map(|floor| (agent.id(), floor)));
            }
        }

        let changes = self.change_mesh(change).map_err(|_| LevelError::NotALevel)??;
        self.crowd.refit_to_ground(true);
        let Self { crowd, router: Some(router), .. } = self else { return Ok(changes) };
        changes.removed_links.iter().for_each(|link| _ = router.links.passages.remove(link));
        for &(id, floor) in &goals {
            _ = crowd.agent_mut(id).map(|mut agent| agent.pilot_mut().note_floor(floor));
        }
        for &(id, feet) in &near {
            let agent = crowd.agent(id).ok().filter(|_| !router.links.transits.contains_key(&id));
            if let Some(landing) = agent.and_then(|agent| landing(&router.mesh, &bake, agent, feet)) {
                _ = crowd.agent_mut(id).map(|mut agent| agent.teleport_3d(landing));
            }
            router.move_out_of_walls(crowd, id, &[]);
        }
        for id in near.into_iter().map(|near| near.0).chain(goals.into_iter().map(|goal| goal.0)) {
            _ = crowd.agent_mut(id).map(|mut agent| agent.pilot_mut().walls_changed());
        }
        self.report(&changes, !changes.new_links.is_empty() || !changes.removed_links.is_empty());
        Ok(changes)
    }
}

/// Where to put one who stood at `feet`, if the nearest ground is now overhead or too far off to step to.
fn landing(mesh: &NavMesh, bake: &Bake, agent: AgentRef, feet: Point3) -> Option<Point3> {
    let nearest = mesh.nearest_walkable_3d(feet, 0.0, f32::INFINITY)?;
    let (aside, rise) = ((from_above(nearest) - from_above(feet)).norm(), nearest.y - feet.y);
    // A platform that is built under it may lift it.
    let allowed = if aside < bake.cell() { bake.headroom() } else { bake.step() };
    (rise > allowed || aside > bake.headroom()).then_some(())?;
    // From ever lower down, a floor overhead is ever less the nearest.
    let from_below = (0..12).map(|round| feet - Vector3::y() * bake.headroom() * f32::from((1u16 << round) - 1));
    let mut places = from_below.filter_map(|point| mesh.nearest_walkable_3d(point, agent.radius(), f32::INFINITY));
    places.find(|place| place.y <= feet.y + bake.step()).or(Some(nearest))
}
