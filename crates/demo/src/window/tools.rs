//! What a click on the scene does.

use wrangle_action::World;
use wrangle_action::navigation::{Point, Wall};
use wrangle_action::steering::{Agent, AgentId, Obstacle, Segment};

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

pub fn agent_at(world: &World, point: Point, reach: f32) -> Option<AgentId> {
    let gaps = world.crowd().agents().map(|agent| ((agent.position() - point).norm() - agent.radius(), agent.id()));
    gaps.filter(|gap| gap.0 < reach).min_by(|a, b| a.0.total_cmp(&b.0)).map(|gap| gap.1)
}

/// The radius and speed of the scene's first agent, so that what is dropped is to scale.
fn usual_size(world: &World) -> (f32, f32) {
    world.crowd().agents().next().map_or((0.5, 2.0), |agent| (agent.radius(), agent.envelope().max_speed))
}

pub fn drop_agent(world: &mut World, point: Point) -> Result<AgentId> {
    let (radius, speed) = usual_size(world);
    let walkable = world.mesh().and_then(|mesh| mesh.nearest_walkable(point, radius, f32::INFINITY)).unwrap_or(point);
    let spot = world
        .crowd_mut()
        .free_spot(walkable, radius, 20.0 * radius)?
        .ok_or(Error::Usage("there is no room there".into()))?;
    Ok(world.add(Agent::new(spot, radius, speed)?))
}

pub fn drop_obstacle(world: &mut World, point: Point) -> Result {
    let obstacle = Obstacle::new(point, 2.0 * usual_size(world).0)?;
    world.crowd_mut().add_obstacle(obstacle);
    Ok(())
}

fn tile_at(world: &World, point: Point) -> Option<[u32; 2]> {
    world.mesh()?.tiles()?.tile_at(point)
}

/// Fills a tile, or takes one end of a wall in `first_end`, or builds the wall from that.
pub fn build(world: &mut World, first_end: &mut Option<Point>, point: Point) -> Result {
    match (tile_at(world, point), first_end.take()) {
        (Some([column, row]), _) => _ = world.fill(column, row)?,
        (None, None) => *first_end = Some(point),
        (None, Some(from)) if world.mesh().is_none() => world.crowd_mut().walls_mut().add(Segment::new(from, point)?),
        (None, Some(from)) => _ = world.add_wall(Wall::line([from, point])?)?,
    }
    Ok(())
}

pub fn dig(world: &mut World, point: Point, reach: f32) -> Result {
    let gap =
        |[from, to]: [Point; 2]| Segment::new(from, to).map_or(f32::MAX, |segment| segment.offset_from(point).norm());
    let obstacle = world.crowd().obstacles().iter().find(|obstacle| obstacle.1.distance_from(point) < 0.0);
    let solid_tile = tile_at(world, point).filter(|&[column, row]| {
        world.mesh().and_then(|mesh| mesh.tiles()).is_some_and(|tiles| tiles.is_solid(column, row))
    });
    let is_hit = |wall: &Wall| wall.contains(point) || wall.segments().any(|segment| gap(segment) < reach);
    let wall = world.mesh().and_then(|mesh| mesh.walls().filter(|wall| is_hit(wall.1)).last()).map(|wall| wall.0);
    let loose = world.crowd().walls().iter().find(|segment| world.mesh().is_none() && gap(segment.ends()) < reach);
    match (obstacle, wall, solid_tile, loose) {
        (Some((id, _)), ..) => _ = world.crowd_mut().remove_obstacle(id)?,
        (_, Some(id), ..) => _ = world.remove_wall(id)?,
        (_, _, Some([column, row]), _) => _ = world.dig(column, row)?,
        (.., Some(segment)) => _ = world.crowd_mut().walls_mut().remove(segment),
        _ => return Err(Error::Usage("there is nothing to dig there".into())),
    }
    Ok(())
}
