//! The stored form of a world: its crowd, its navmesh and its stations.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use wrangle_core::envelope::{self, Lasting};
use wrangle_steering::Crowd;

#[cfg(feature = "navigation")]
use super::ground::Ground;
use super::version_1;
use crate::world::events::Warnings;
use crate::world::stations::{Queue, Stations};
use crate::{StationId, World};

#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    /// The crowd, without the walls that the mesh also holds.
    pub crowd: Crowd,
    pub ground: Option<Ground>,
    /// The number of ids given out, and each station with its queue.
    #[serde(default)]
    pub stations: (u64, Vec<(StationId, Queue)>),
    /// Whether each agent records its own place in a queue. If not, that follows from the queues.
    #[serde(default)]
    pub has_queue_places: bool,
    #[serde(default)]
    pub warnings: Warnings,
}

impl Lasting for Contents {
    const NAME: &str = "World";
    const FIELDS: &[&str] = &["format", "lasting", "transient", "crowd", "router"];
    type Version1 = version_1::World;
}

/// Without the `navigation` feature, a stored navmesh cannot be read.
#[cfg(not(feature = "navigation"))]
#[derive(Serialize, Deserialize)]
#[serde(try_from = "serde::de::IgnoredAny")]
pub(super) enum Ground {}

#[cfg(not(feature = "navigation"))]
impl TryFrom<serde::de::IgnoredAny> for Ground {
    type Error = &'static str;

    fn try_from(_: serde::de::IgnoredAny) -> Result<Self, Self::Error> {
        Err("the world has a navmesh, which needs the `navigation` feature")
    }
}

#[cfg(not(feature = "navigation"))]
impl Ground {
    fn restore(self, _: Crowd) -> Result<World, &'static str> {
        match self {}
    }
}

impl Serialize for World {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let queues = self.stations.queues.iter().map(|(&id, queue)| (id, queue.clone())).collect();
        let stations = (self.stations.issued, queues);
        let warnings = self.warnings.clone();
        let contents = Contents { crowd: self.crowd.clone(), ground: None, stations, has_queue_places: true, warnings };
        #[cfg(feature = "navigation")]
        if let Some(router) = &self.router {
            let mut crowd = contents.crowd;
            let ground = Some(Ground::of(router, &mut crowd));
            let transient = envelope::Transient::pack(&router.congestion.save(&self.crowd));
            return envelope::write(serializer, &Contents { crowd, ground, ..contents }, transient);
        }
        envelope::write(serializer, &contents, None)
    }
}

impl<'de> Deserialize<'de> for World {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[cfg_attr(not(feature = "navigation"), expect(unused_variables))]
        let (contents, transient) = envelope::read::<Contents, D>(deserializer)?;
        let (issued, queues) = contents.stations;
        if issued > u64::MAX / 2 || queues.iter().any(|(id, _)| id.0 >= issued) {
            return Err(serde::de::Error::custom("a station's id is not yet issued"));
        }
        let stations = Stations::new(issued, queues.into_iter().collect());
        let mut world = match contents.ground {
            Some(ground) => ground.restore(contents.crowd).map_err(serde::de::Error::custom)?,
            None => Self { crowd: contents.crowd, ..Self::open(0) },
        };
        world.stations = stations;
        world.warnings = contents.warnings;
        #[cfg(feature = "navigation")]
        if let Some(router) = &mut world.router
            && let Some(saved) = envelope::Transient::unpack::<_, D::Error>(transient)?
        {
            router.congestion = crate::world::routing::congestion::Congestion::restore(saved, &world.crowd);
        }
        if !contents.has_queue_places {
            world.stations.restore_places(&mut world.crowd);
            #[cfg(feature = "navigation")]
            if let Some(router) = &world.router {
                router.links.restore_places(&mut world.crowd);
            }
        }
        Ok(world)
    }
}
