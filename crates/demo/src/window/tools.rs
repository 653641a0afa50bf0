//! What a click on the scene does.

use wrangle_action::World;
use wrangle_action::navigation::level::in_space;
use wrangle_action::navigation::{Point, Wall};
use wrangle_action::steering::{Agent, AgentId, AgentRef, Destination, Obstacle, Segment};

use crate::drawing::project;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Inspect,
    Send,
    Agent,
    Obstacle,
    Build,
    Dig,
}

impl Tool {
    pub const ALL: [(Self, &str, &str); 6] = [
        (Self::Inspect, "Inspect", "Click an agent to see why it does what it does. A right click sends it there."),
        (Self::Send, "Send", "Click where the chosen agent should go. With none chosen, everyone goes."),
        (Self::Agent, "Drop agent", "Click to drop an agent at the nearest free spot."),
        (Self::Obstacle, "Drop obstacle", "Click to drop a round obstacle."),
        (Self::Build, "Build", "Click both ends of a wall. On a tile map, click a tile to fill it."),
        (Self::Dig, "Dig", "Click a wall, a tile or an obstacle to take it away."),
    ];
}

/// The ground that was clicked.
#[derive(Clone, Copy)]
pub struct Click {
    pub point: Point,
    /// Only on a level.
    pub height: Option<f32>,
}

impl Click {
    pub fn drawn_at(self) -> Point {
        self.height.map_or(self.point, |height| project(in_space(self.point, height)))
    }

    pub fn destination(self) -> Result<Destination> {
        Ok(self.height.into_iter().try_fold(Destination::new(self.point)?, Destination::with_height)?)
    }

    fn is_on_floor(self, world: &World, height: Option<f32>) -> bool {
        let headroom = world.mesh().and_then(|mesh| mesh.bake_settings()).map(|bake| bake.headroom());
        self.height.zip(height).zip(headroom).is_none_or(|((own, other), headroom)| (own - other).abs() < headroom)
    }
}

/// `drawn` is a place in the picture, so that an agent can be chosen under a floor too.
pub fn agent_at(world: &World, drawn: Point, reach: f32) -> Option<AgentId> {
    let drawn_at = |agent: AgentRef| Click { point: agent.position(), height: agent.height() }.drawn_at();
    let gaps = world.crowd().agents().map(|agent| ((drawn_at(agent) - drawn).norm() - agent.radius(), agent.id()));
    gaps.filter(|gap| gap.0 < reach).min_by(|a, b| a.0.total_cmp(&b.0)).map(|gap| gap.1)
}

/// The radius and speed of the scene's first agent, so that what is dropped is to scale.
fn usual_size(world: &World) -> (f32, f32) {
    world.crowd().agents().next().map_or((0.5, 2.0), |agent| (agent.radius(), agent.envelope().max_speed))
}

pub fn drop_agent(world: &mut World, Click { point, height }: Click) -> Result<AgentId> {
    let (radius, speed) = usual_size(world);
    let point = in_space(point, height.unwrap_or(0.0));
    let walkable =
        world.mesh().and_then(|mesh| mesh.nearest_walkable_3d(point, radius, f32::INFINITY)).unwrap_or(point);
    let spot = world
        .crowd_mut()
        .free_spot_3d(walkable, radius, 20.0 * radius)?
        .ok_or(Error::Usage("there is no room there".into()))?;
    Ok(world.add(Agent::new_3d(spot, radius, speed)?))
}

pub fn drop_obstacle(world: &mut World, Click { point, height }: Click) -> Result {
    let obstacle = Obstacle::new(point, 2.0 * usual_size(world).0)?;
    world.crowd_mut().add_obstacle(height.into_iter().try_fold(obstacle, Obstacle::with_height)?);
    Ok(())
}

fn tile_at(world: &World, point: Point) -> Option<[u32; 2]> {
    world.mesh()?.tiles()?.tile_at(point)
}

/// Fills a tile, or takes one end of a wall in `first_end`, or builds the wall from that.
pub fn build(world: &mut World, first_end: &mut Option<Click>, click @ Click { point, .. }: Click) -> Result {
    match (tile_at(world, point), first_end.take()) {
        (Some([column, row]), _) => _ = world.fill(column, row)?,
        (None, None) => *first_end = Some(click),
        (None, Some(from)) if world.mesh().is_none() => {
            world.crowd_mut().unrouted_walls_mut().add(Segment::new(from.point, point)?)
        }
        (None, Some(from)) => {
            _ = world
                .add_wall(from.height.into_iter().try_fold(Wall::line([from.point, point])?, Wall::with_height)?)?
        }
    }
    Ok(())
}

pub fn dig(world: &mut World, click @ Click { point, .. }: Click, reach: f32) -> Result {
    let gap =
        |[from, to]: [Point; 2]| Segment::new(from, to).map_or(f32::MAX, |segment| segment.offset_from(point).norm());
    let obstacle = world
        .crowd()
        .obstacles()
        .iter()
        .find(|obstacle| obstacle.1.distance_from(point) < 0.0 && click.is_on_floor(world, obstacle.1.height()));
    let solid_tile = tile_at(world, point).filter(|&[column, row]| {
        world.mesh().and_then(|mesh| mesh.tiles()).is_some_and(|tiles| tiles.is_solid(column, row))
    });
    let is_hit = |wall: &Wall| {
        (wall.contains(point) || wall.segments().any(|segment| gap(segment) < reach))
            && click.is_on_floor(world, wall.height())
    };
    let wall = world.mesh().and_then(|mesh| mesh.walls().filter(|wall| is_hit(wall.1)).last()).map(|wall| wall.0);
    let loose = world.crowd().walls().iter().find(|segment| world.mesh().is_none() && gap(segment.ends()) < reach);
    match (obstacle, wall, solid_tile, loose) {
        (Some((id, _)), ..) => _ = world.crowd_mut().remove_obstacle(id)?,
        (_, Some(id), ..) => _ = world.remove_wall(id)?,
        (_, _, Some([column, row]), _) => _ = world.dig(column, row)?,
        (.., Some(segment)) => _ = world.crowd_mut().unrouted_walls_mut().remove(segment),
        _ => return Err(Error::Usage("there is nothing to dig there".into())),
    }
    Ok(())
}
