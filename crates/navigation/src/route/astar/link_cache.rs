//! Caches where the ends of off-mesh links were snapped to, between queries. It affects only the time taken.

use std::collections::HashMap;

use crate::Terrain;
use crate::geometry::{Site, narrow};
use crate::queries::{Access, Nearest};
use crate::surface::{QuickHash, Spot};

/// The cache holds this many kinds of agent, and drops the least recently used.
const MAX_KINDS: usize = 8;

/// The bits of a site.
type Key = [u32; 3];

/// The cached results for one combination of layer, radius, snap distance and costs.
#[derive(Clone, Debug, Default)]
struct AgentKind {
    uses_areas: bool,
    radius: f64,
    snap_distance: f64,
    costs: Vec<(Terrain, f32)>,
    spots: HashMap<Key, Option<Spot>, QuickHash>,
    entries: HashMap<(Key, Key, u64), Option<Spot>, QuickHash>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct LinkCache {
    mesh_stamp: u64,
    /// The present query's kind is the last.
    kinds: Vec<AgentKind>,
    nearest: Nearest,
}

impl LinkCache {
    /// Selects the kind of agent for a query, after emptying the cache if the mesh has changed.
    pub fn begin(&mut self, access: &Access, snap_distance: f64) {
        if self.mesh_stamp != access.mesh.stamp {
            self.mesh_stamp = access.mesh.stamp;
            self.kinds.clear();
        }
        let is_same = |kind: &AgentKind| {
            kind.uses_areas == access.uses_areas()
                && kind.radius == access.radius
                && kind.snap_distance == snap_distance
                && kind.costs == access.costs
        };
        let known = self.kinds.iter().position(is_same).map(|index| self.kinds.remove(index));
        if self.kinds.len() == MAX_KINDS {
            self.kinds.remove(0);
        }
        let fresh = || AgentKind {
            uses_areas: access.uses_areas(),
            radius: access.radius,
            snap_distance,
            costs: access.costs.to_vec(),
            ..AgentKind::default()
        };
        self.kinds.push(known.unwrap_or_else(fresh));
    }

    pub fn snap(&mut self, access: &Access, end: Site) -> Option<Spot> {
        let kind = self.kinds.last_mut()?;
        *kind.spots.entry(key(end)).or_insert_with(|| {
            let spot = self.nearest.snap(&access.with_height(end.height), end.place, kind.snap_distance);
            spot.filter(|&spot| access.is_about_as_high(spot, end.height))
        })
    }

    /// Where to enter a link. Returns `None` if an end has no room, or walking straight to the far end costs no more.
    pub fn entry(&mut self, access: &Access, [from, to]: [Site; 2], cost: f64) -> Option<Spot> {
        let key = (key(from), key(to), cost.to_bits());
        if let Some(&known) = self.kinds.last()?.entries.get(&key) {
            return known;
        }
        let saves = |entry: &Spot, exit: Spot| {
            let on_foot = access
                .with_height(access.site_of(*entry).height)
                .straight_cost(narrow(entry.place), narrow(exit.place));
            on_foot.is_none_or(|on_foot| {
                f64::from(on_foot) > cost * (1.0 + 1e-6) || !access.is_on_floor_ahead(*entry, exit)
            })
        };
        let exit = self.snap(access, to);
        let entry = self.snap(access, from).filter(|entry| exit.is_some_and(|exit| saves(entry, exit)));
        self.kinds.last_mut()?.entries.insert(key, entry);
        entry
    }
}

fn key(Site { place, height }: Site) -> Key {
    [place.x as f32, place.y as f32, height.unwrap_or(f32::MIN)].map(f32::to_bits)
}
