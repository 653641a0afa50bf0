//! How deep agents are in each other, measured apart from the crowd's own search.

use std::cmp::Ordering;

use wrangle_action::World;
use wrangle_action::steering::{AgentRef, Groups, Layers, Point};

/// Each disc is compared with at most this many in a row.
const MOST_NEIGHBOURS: usize = 64;

struct Disc {
    centre: Point,
    radius: f32,
    layers: Layers,
    groups: Groups,
    height: Option<f32>,
}

impl Disc {
    fn of(agent: AgentRef) -> Self {
        let (centre, radius, groups) = (agent.position(), agent.radius(), agent.actor().groups);
        Self { centre, radius, layers: agent.layers(), groups, height: agent.height() }
    }

    fn collides_with(&self, other: &Self, headroom: f32) -> bool {
        self.height.zip(other.height).is_none_or(|(own, theirs)| (own - theirs).abs() < 0.5 * headroom)
            && self.layers.collides_with(other.groups)
            && other.layers.collides_with(self.groups)
    }
}

/// The deepest overlap, as a share of the two radii.
pub fn deepest(world: &World) -> f32 {
    // A flock has nobody solid, and is too large to look through at every step.
    if !world.crowd().agents().next().is_some_and(AgentRef::is_solid) {
        return 0.0;
    }
    // A copy, because searching the crowd itself would do part of the next step's work outside the timing.
    let mut discs: Vec<Disc> = world.crowd().agents().filter(|agent| agent.is_solid()).map(Disc::of).collect();
    let headroom = world.mesh().and_then(|mesh| mesh.bake_settings()).map_or(0.0, |bake| bake.headroom());
    // Sorted into rows as high as the widest disc, each can touch only those in its own row and the next.
    let band = 2.0 * discs.iter().fold(0.0, |largest, disc| disc.radius.max(largest));
    let key = |disc: &Disc| ((disc.centre.y / band).floor(), disc.centre.x);
    discs.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
    let mut deepest = 0.0f32;
    for (index, disc) in discs.iter().enumerate() {
        let (row, x) = key(disc);
        let above = discs.partition_point(|other| key(other) < (row + 1.0, x - band)).max(index + 1);
        for (from, row) in [(index + 1, row), (above, row + 1.0)] {
            let near = discs[from..].iter().take(MOST_NEIGHBOURS).take_while(|other| key(other) < (row, x + band));
            for other in near.filter(|other| disc.collides_with(other, headroom)) {
                deepest = deepest.max(1.0 - (other.centre - disc.centre).norm() / (other.radius + disc.radius));
            }
        }
    }
    deepest
}
