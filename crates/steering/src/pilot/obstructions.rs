//! The obstructions that a pilot has found on its route, which it passes on with its next request for one.

use crate::plane::{distance_to_segment, flat, raised};
use crate::tuning::progress::{MEMORY, NARROW_GAP, STANDING_SPEED};
use crate::{Context, Obstacle, Point};

/// The most discs that are remembered. The oldest go first.
const CAPACITY: usize = 96;
/// One scan remembers this many discs as they are. It merges further ones with their neighbours.
const EXACT: usize = 32;
/// Discs are merged within this share of their distance from the agent.
const MERGED: f32 = 0.15;

/// Obstacles, agents that stand firm, and jams, as discs that the next route should go around.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Obstructions {
    pub discs: Vec<Obstacle>,
    pub seconds_left: f32,
}

impl Obstructions {
    /// Remembers these discs as if they had just been seen. Returns `None` if there are too many.
    #[cfg(feature = "serde")]
    pub fn remembering(discs: Vec<Obstacle>) -> Option<Self> {
        (discs.len() <= CAPACITY).then_some(Self { discs, seconds_left: MEMORY })
    }

    pub fn age(&mut self, seconds: f32) {
        self.seconds_left = (self.seconds_left - seconds).max(0.0);
        if self.seconds_left == 0.0 {
            self.discs.clear();
        }
    }

    /// Keeps the discs for at least this long, so that a detour is finished before its reason is forgotten.
    pub fn keep_for(&mut self, seconds: f32) {
        self.seconds_left = self.seconds_left.max(seconds);
    }

    /// Whether a disc is one that is remembered, or lies within one.
    fn covers(&self, disc: &Obstacle) -> bool {
        self.discs.iter().any(|known| {
            (known.center() - disc.center()).norm() + disc.radius() - known.radius() < 0.2 * disc.radius()
                && known.height().zip(disc.height()).is_none_or(|(a, b)| (a - b).abs() < known.radius())
        })
    }

    /// Remembers a disc, and returns whether it is new.
    pub fn add(&mut self, disc: Obstacle) -> bool {
        if self.covers(&disc) {
            return false;
        }
        if self.discs.len() >= CAPACITY {
            self.discs.remove(0);
        }
        self.discs.push(disc);
        self.keep_for(MEMORY);
        true
    }

    /// Whether any remembered disc comes within `radius` of a segment.
    pub fn intersects(&self, from: Point, to: Point, radius: f32) -> bool {
        self.discs.iter().any(|disc| distance_to_segment(from, to, disc.center()) < disc.radius() + radius)
    }

    /// Remembers what stands on a leg, and all that is joined to it by gaps too narrow to pass. Returns whether any of
    /// that is new.
    pub fn scan<const D: usize>(
        &mut self,
        context: &Context<D>,
        from: Point,
        to: Point,
        ignored: Option<Point>,
    ) -> bool {
        let radius = context.me().radius;
        let mut added = 0;
        let wanted = |disc: &Obstacle| ignored.is_none_or(|point| disc.distance_from(point) > radius);
        for_each_fixture(context, Fixtures::All, from.lerp(&to, 0.5), 0.5 * (to - from).norm() + radius, |disc| {
            if added < CAPACITY
                && wanted(&disc)
                && distance_to_segment(from, to, disc.center()) < disc.radius() + radius
            {
                added += usize::from(self.add(disc));
            }
        });
        // Flood outwards from the new discs, breadth first.
        let mut done = 0;
        while done < added {
            let joined = self.discs[self.discs.len() - (added - done)];
            for_each_fixture(context, Fixtures::All, joined.center(), joined.radius() + NARROW_GAP * radius, |disc| {
                if added < CAPACITY && wanted(&disc) && !self.covers(&disc) {
                    let disc = if added < EXACT { disc } else { self.merged(context, disc, wanted) };
                    added += usize::from(self.add(disc));
                }
            });
            done += 1;
        }
        added > 0
    }

    /// A disc that holds one fixture, and those near it that are not remembered yet. The farther it is from the agent,
    /// the larger it may be, so a long line takes few.
    fn merged<const D: usize>(
        &self,
        context: &Context<D>,
        first: Obstacle,
        wanted: impl Fn(&Obstacle) -> bool,
    ) -> Obstacle {
        let range = MERGED * (first.center() - flat(context.position())).norm();
        let for_each_part = |visit: &mut dyn FnMut(Obstacle)| {
            for_each_fixture(context, Fixtures::All, first.center(), range, |disc| {
                if wanted(&disc) && disc.radius() < range && !self.covers(&disc) {
                    visit(disc);
                }
            });
        };
        let mut low = first.center();
        let mut high = first.center();
        for_each_part(&mut |disc| {
            low = low.inf(&disc.center());
            high = high.sup(&disc.center());
        });
        let centre = low.lerp(&high, 0.5);
        let reach_of = |disc: Obstacle| (disc.center() - centre).norm() + disc.radius();
        let mut radius = reach_of(first);
        for_each_part(&mut |disc| radius = radius.max(reach_of(disc)));
        Obstacle::at(centre, radius).on_floor(first.height())
    }
}

/// Which things count as fixed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fixtures {
    /// Obstacles and blockers.
    Lasting,
    /// Also agents that are held in place, or that do not give way to this agent.
    All,
}

/// Visits the nearby obstacles and agents that stand still and will not make way, each as a disc.
pub(super) fn for_each_fixture<const D: usize>(
    context: &Context<D>,
    which: Fixtures,
    centre: Point,
    range: f32,
    mut visit: impl FnMut(Obstacle),
) {
    let centre = raised(centre);
    let standing = STANDING_SPEED * context.envelope().max_speed;
    let floor_of = |point| context.standpoint.map(|own| own.towards(flat(point)).height());
    context.for_each_obstacle_near(centre, range, |obstacle| {
        if obstacle.velocity().norm() < standing {
            let height = obstacle.location().map(|location| location.height()).or_else(|| floor_of(obstacle.center()));
            visit(Obstacle::at(flat(obstacle.center()), obstacle.radius()).on_floor(height));
        }
    });
    if context.others.may_stand_firm() {
        context.others.for_each_in_the_way(context.me(), centre, range, |other, is_firm| {
            if (other.blocker || is_firm && which == Fixtures::All) && other.motion.speed() < standing {
                visit(Obstacle::at(flat(other.motion.position), other.radius).on_floor(context.height_of(other.id)));
            }
        });
    }
}
