//! What a pilot has found in its way.

use crate::plane::{distance_to_segment, flat, raised};
use crate::{Context, Obstacle, Point};

/// The most discs that are remembered. The oldest go first.
const CAPACITY: usize = 96;
/// Discs are remembered for at least this many seconds.
const MEMORY: f32 = 10.0;

/// Obstacles, standing blockers and jams, which the next route should go round.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Blocks {
    pub discs: Vec<Obstacle>,
    pub seconds_left: f32,
}

impl Blocks {
    /// These discs, as if just seen, unless they are too many.
    #[cfg(feature = "serde")]
    pub fn remembering(discs: Vec<Obstacle>) -> Option<Self> {
        (discs.len() <= CAPACITY).then_some(Self { discs, seconds_left: MEMORY })
    }

    pub fn age(&mut self, seconds: f32) {
        self.seconds_left -= seconds;
        if self.seconds_left <= 0.0 {
            self.discs.clear();
        }
    }

    /// Remembers for at least this long, so that a detour is finished before its reason is forgotten.
    pub fn keep_for(&mut self, seconds: f32) {
        self.seconds_left = self.seconds_left.max(seconds);
    }

    /// Remembers a disc, and says whether it is new.
    pub fn add(&mut self, disc: Obstacle) -> bool {
        let same = |known: &Obstacle| {
            (known.center() - disc.center()).norm() + (known.radius() - disc.radius()).abs() < 0.2 * disc.radius()
        };
        if self.discs.iter().any(same) {
            return false;
        }
        if self.discs.len() >= CAPACITY {
            self.discs.remove(0);
        }
        self.discs.push(disc);
        self.keep_for(MEMORY);
        true
    }

    pub fn obstruct(&self, from: Point, to: Point, radius: f32) -> bool {
        self.discs.iter().any(|disc| distance_to_segment(from, to, disc.center()) < disc.radius() + radius)
    }

    /// Learns what stands on a leg, and all that is joined to it by gaps too narrow to pass. Says if any is new.
    pub fn survey<const D: usize>(
        &mut self,
        context: &Context<D>,
        from: Point,
        to: Point,
        ignored: Option<Point>,
    ) -> bool {
        let (radius, mut added) = (context.me().radius, 0);
        let wanted = |disc: &Obstacle| ignored.is_none_or(|point| disc.distance_from(point) > radius);
        for_each_fixture(context, from.lerp(&to, 0.5), 0.5 * (to - from).norm() + radius, |disc| {
            if added < CAPACITY
                && wanted(&disc)
                && distance_to_segment(from, to, disc.center()) < disc.radius() + radius
            {
                added += usize::from(self.add(disc));
            }
        });
        let mut done = 0;
        while done < added {
            let joined = self.discs[self.discs.len() - (added - done)];
            for_each_fixture(context, joined.center(), joined.radius() + 2.5 * radius, |disc| {
                if added < CAPACITY / 2 && wanted(&disc) {
                    added += usize::from(self.add(disc));
                }
            });
            done += 1;
        }
        added > 0
    }
}

/// Visits what will not get out of the way: obstacles, and blockers that stand still.
pub(super) fn for_each_fixture<const D: usize>(
    context: &Context<D>,
    centre: Point,
    range: f32,
    mut visit: impl FnMut(Obstacle),
) {
    let (me, centre) = (context.me(), raised(centre));
    context
        .obstacles
        .for_each_near(centre, range, |obstacle| visit(Obstacle::at(flat(obstacle.center()), obstacle.radius())));
    if context.others.may_have_blockers() {
        context.others.for_each_near(centre, range, |other| {
            if other.blocker && other.id != me.id && other.motion.speed() < 0.05 * context.envelope().max_speed {
                visit(Obstacle::at(flat(other.motion.position), other.radius));
            }
        });
    }
}
