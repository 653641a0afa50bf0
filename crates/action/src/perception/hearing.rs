//! Noises, which carry round walls.

use wrangle_steering::locomotion::checked::NonNegative;
use wrangle_steering::{AgentId, AgentRef, CrowdError, Destination, Groups, InvalidValue, Sighting};

use super::{Perception, Recollection};
use crate::World;
use crate::world::site::Site;

/// A noise, and who is within earshot of it: at most its range away, by the shortest way round the walls.
///
/// One search serves all listeners. Sound passes any gap and any terrain, but takes no links, and on a level it follows
/// the ground. In a world with no navmesh it goes only straight.
#[cfg_attr(
    feature = "navigation",
    doc = r#"
```
use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::{Agent, Destination, Neighbourhood};
use wrangle_action::{Noise, Perception, World};

let mut world = World::new(NavMesh::new([0.0, 0.0], [20.0, 20.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]])?])?, 0);
let (guard, mut senses) = (world.add(Agent::new([8.0, 5.0], 0.4, 2.0)?), Perception::new(Neighbourhood::new(9.0)?));

// It is 6 through the wall, and 10 round it.
let crash = Destination::new([2.0, 5.0])?;
assert!(!senses.hear(guard, &Noise::at(&world, crash, 9.0)?));
assert!(senses.hear(guard, &Noise::at(&world, crash, 11.0)?));
assert_eq!(senses.heard().map(|sound| sound.distance), Some(10.0));
# Ok::<(), Box<dyn std::error::Error>>(())
```"#
)]
#[derive(Clone, Debug)]
pub struct Noise {
    place: Destination,
    source: Option<AgentId>,
    /// Those of the source.
    groups: Groups,
    /// In order of id, each with its distance.
    listeners: Vec<(AgentId, f32)>,
}

/// A noise as one agent heard it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Sound {
    /// Where it came from.
    pub place: Destination,
    /// Who made it, if anyone did.
    pub source: Option<AgentId>,
    /// How far it had come.
    pub distance: f32,
    /// Seconds ago.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    pub age: f32,
}

impl Noise {
    /// A noise at a place. One inside a wall comes from the nearest ground.
    ///
    /// # Errors
    /// If the range is negative or not finite.
    pub fn at(world: &World, place: Destination, range: f32) -> Result<Self, InvalidValue> {
        let range = NonNegative::new("range", range)?.get();
        let mut listeners = distances(world, place.into(), range);
        listeners.retain(|listener| listener.1 <= range);
        Ok(Self { place, source: None, groups: Groups::ALL, listeners })
    }

    /// A noise that an agent makes where it stands. It tells those who hear it where the agent is.
    ///
    /// # Errors
    /// If the id is stale, or the range is negative or not finite.
    pub fn made_by(world: &World, id: AgentId, range: f32) -> Result<Self, CrowdError> {
        let agent = world.crowd().agent(id)?;
        let mut noise = Self::at(world, Site::of(agent).destination()?, range)?;
        noise.listeners.retain(|listener| listener.0 != id);
        Ok(Self { source: Some(id), groups: agent.actor().groups, ..noise })
    }

    /// Those within earshot, in order of id, each with the length of the way to it.
    pub fn listeners(&self) -> impl Iterator<Item = (AgentId, f32)> {
        self.listeners.iter().copied()
    }
}

fn distances(world: &World, from: Site, range: f32) -> Vec<(AgentId, f32)> {
    let near = world.crowd().agents_near(from.point, range);
    #[cfg(feature = "navigation")]
    if let Some(mesh) = world.mesh() {
        let search = || {
            let access = mesh.access(0.0, &[]).ok()?.with_height(from.height);
            let start = access.nearest(from.point, range)?;
            Some((access.surroundings(start, range, false, usize::MAX)?, (start - from.point).norm()))
        };
        let Some((ground, way_out)) = search() else { return Vec::new() };
        let distance = |agent: AgentRef| Some(way_out + ground.reach(agent.position(), agent.height())?.cost);
        return near.filter_map(|agent| Some((agent.id(), distance(agent)?))).collect();
    }
    let in_sight = near.filter(|&agent| from.sees(world.crowd(), Site::of(agent)));
    in_sight.map(|agent: AgentRef| (agent.id(), (agent.position() - from.point).norm())).collect()
}

impl Perception {
    /// Takes note of a noise if the agent `id` is within earshot, and returns whether it is.
    ///
    /// It remembers the latest sound, and of several at once the nearest. If that has a source in one of the groups that
    /// it heeds, it also remembers the source as being there.
    pub fn hear(&mut self, id: AgentId, noise: &Noise) -> bool {
        let Ok(index) = noise.listeners.binary_search_by_key(&id, |listener| listener.0) else { return false };
        let (place, source, distance) = (noise.place, noise.source, noise.listeners[index].1);
        if self.heard.is_none_or(|last| last.age > 0.0 || distance < last.distance) {
            self.heard = Some(Sound { place, source, distance, age: 0.0 });
        }
        if let Some(source) = source.filter(|_| self.view.groups().intersects(noise.groups)) {
            self.learn(
                source,
                Recollection { sighting: Sighting::still(place.point()), age: 0.0, height: place.height() },
            );
        }
        true
    }

    /// The latest sound, unless it has forgotten that.
    pub fn heard(&self) -> Option<Sound> {
        self.heard
    }
}
