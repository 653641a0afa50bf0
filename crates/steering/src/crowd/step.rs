//! One step of a crowd: sense, steer, move, resolve contacts.

use std::any::Any;

use super::avoidance::Presence;
use super::barriers::WallView;
use super::contacts::{Contacts, Shift, Touches};
use super::grid::{Census, Grid};
use super::mind::{Mind, Setting, Stride};
use super::roster::Roster;
use super::{Boundaries, Crowd, parallel};
use crate::lanes::Instructions;
use crate::scenery::Both;
use crate::{Actor, Motion, Vector, VectorExt, WallSource};

/// A large crowd is put into the grid's order once in this many steps, so that neighbours stay near in memory.
const STEPS_PER_SORT: u64 = 64;
const WORTH_SORTING: usize = 2048;
/// Each stage of a step is done for this many agents before the next, so that walkers are fetched from memory together.
const BATCH: usize = 32;

/// Buffers and caches. None of it is state: a crowd with a fresh one behaves the same.
#[derive(Debug, Default)]
pub(crate) struct Scratch<const D: usize> {
    pub grid: Grid<D>,
    /// The census of the agents as they stand, unless they have been changed since it was taken.
    census: Option<Census<D>>,
    grid_is_current: bool,
    /// Whether it is known that nothing dormant is left.
    pub revived: bool,
    next_actors: Vec<Actor<D>>,
    next_presences: Vec<Presence>,
    touches: Vec<Touches>,
    shifts: Vec<Shift<D>>,
    contacts: Contacts<D>,
}

impl<const D: usize> Clone for Scratch<D> {
    fn clone(&self) -> Self {
        Self { revived: self.revived, ..Self::default() }
    }
}

impl<const D: usize> Scratch<D> {
    pub fn forget_positions(&mut self) {
        (self.census, self.grid_is_current) = (None, false);
    }
}

/// The step is not generic from outside, so it is compiled once, here, with this crate's optimisation settings. A game's
/// own build is the quicker for it, and its debug build can have a fast crowd.
#[inline(never)]
pub(super) fn advance(
    crowd: &mut (dyn Any + Send),
    dt: f32,
    more_walls: Option<&dyn WallSource>,
    boundaries: Option<&dyn Boundaries>,
) {
    if let Some(crowd) = crowd.downcast_mut::<Crowd<2>>() {
        parallel::on_worker(crowd.len(), || crowd.advance(dt, more_walls, boundaries));
    } else if let Some(crowd) = crowd.downcast_mut::<Crowd<3>>() {
        parallel::on_worker(crowd.len(), || crowd.advance(dt, more_walls, boundaries));
    }
}

impl<const D: usize> Crowd<D> {
    /// Brings the grid up to date with the agents.
    pub(super) fn sense(&mut self) {
        self.scratch.grid.instructions = Instructions::detect(self.vector_instructions);
        if std::mem::replace(&mut self.scratch.grid_is_current, true) {
            return;
        }
        let census = self.scratch.census.get_or_insert_with(|| {
            let mut census = Census::EMPTY;
            self.actors.iter().zip(&self.minds).for_each(|(actor, mind)| census.count(actor, mind.search_range));
            census
        });
        self.scratch.grid.rebuild(&self.actors, census);
    }

    fn advance(&mut self, dt: f32, more_walls: Option<&dyn WallSource>, boundaries: Option<&dyn Boundaries>) {
        self.sense();
        // Not in the very first step, whose cells are sized before anyone's range is known.
        if self.actors.len() >= WORTH_SORTING && self.steps % STEPS_PER_SORT == 1 {
            self.sort_by_cell();
        }
        let Self { actors, minds, presences, slots, walls, obstacles, scratch, .. } = self;
        let both = more_walls.map(|more| Both(walls, more));
        let walls = match &both {
            Some(both) => WallView::changing(both),
            None => WallView::of(walls),
        };
        let Scratch { grid, next_actors, next_presences, touches, shifts, contacts, .. } = scratch;
        let roster = Roster { actors, presences, slots, grid, group_sums: Default::default() };
        let setting = Setting { roster: &roster, walls, obstacles, boundaries, dt };
        let count = actors.len();
        next_actors.truncate(count);
        next_actors.extend_from_slice(&actors[next_actors.len()..]);

        let census = if presences.is_empty() {
            parallel::fold(
                count,
                (&mut minds[..], &mut next_actors[..]),
                |range, parts| fly(&actors[range], parts, &setting),
                Census::merged,
            )
        } else {
            next_presences.resize(count, Presence::new(false));
            touches.resize_with(count, Touches::default);
            shifts.resize_with(count, Shift::default);

            let parts = (
                (&mut minds[..], &mut next_actors[..]),
                (&mut next_presences[..], (&mut touches[..], &mut shifts[..])),
            );
            parallel::for_each(count, parts, |range, parts| walk(range, parts, &setting));
            contacts.separate(touches, shifts, minds, &setting);
            if setting.has_barriers() {
                parallel::for_each(count, (&mut minds[..], &mut shifts[..]), |range, (minds, shifts)| {
                    for ((place, mind), shift) in range
                        .zip(minds)
                        .zip(shifts)
                        .filter(|((place, _), shift)| touches[*place].may_meet_barriers(shift))
                    {
                        shift.movement = mind.clear_barriers(&actors[place], shift.movement, shift.limit, &setting);
                    }
                });
            }
            contacts.hold_back(touches, shifts);
            let commit = |range: std::ops::Range<usize>, next: &mut [Actor<D>]| {
                let mut census = Census::EMPTY;
                for (place, next) in range.zip(next) {
                    settle(&mut next.motion, &actors[place].motion, shifts[place].movement, dt);
                    census.count(next, touches[place].search_range);
                }
                census
            };
            let census = parallel::fold(count, &mut next_actors[..], commit, Census::merged);
            std::mem::swap(presences, next_presences);
            census
        };
        std::mem::swap(actors, next_actors);
        (scratch.census, scratch.grid_is_current) = (Some(census), false);
    }

    /// Puts the agents into the grid's order, in place, by following each cycle of the permutation.
    fn sort_by_cell(&mut self) {
        let Self { actors, minds, presences, slots, scratch, .. } = self;
        let order = scratch.grid.order_mut();
        for start in 0..order.len() {
            let mut place = start;
            loop {
                let source = std::mem::replace(&mut order[place], place as u32) as usize;
                if source == start || source == place {
                    break;
                }
                actors.swap(place, source);
                minds.get_disjoint_mut([place, source]).into_iter().for_each(|[a, b]| a.swap_with(b));
                if !presences.is_empty() {
                    presences.swap(place, source);
                }
                place = source;
            }
        }
        actors.iter().enumerate().for_each(|(place, actor)| slots.moved(actor.id, place));
    }
}

/// The parts of the arrays that one thread fills for solid agents.
type Outputs<'a, const D: usize> =
    ((&'a mut [Mind<D>], &'a mut [Actor<D>]), (&'a mut [Presence], (&'a mut [Touches], &'a mut [Shift<D>])));

/// Each agent's own move, and whom that may bring it up against.
fn walk<const D: usize>(
    range: std::ops::Range<usize>,
    ((minds, next), (presences, (touches, shifts))): Outputs<D>,
    setting: &Setting<D>,
) {
    let (roster, actors, mut strides) = (setting.roster, &setting.roster.actors[range.clone()], [Stride::NONE; BATCH]);
    presences.copy_from_slice(&roster.presences[range.clone()]);
    for first in (0..actors.len()).step_by(BATCH) {
        let batch = first..(first + BATCH).min(actors.len());
        for part in batch.clone() {
            minds[part].read_ahead();
            roster.read_ahead(range.start + part);
        }
        for (part, stride) in batch.clone().zip(&mut strides) {
            let presence = minds[part].solid.then_some(&mut presences[part]);
            *stride = setting.as_seen_by(&actors[part], |setting| minds[part].steer(&actors[part], presence, setting));
        }
        for (part, stride) in batch.clone().zip(&strides) {
            minds[part].take(stride, &actors[part], &mut next[part], setting.dt);
        }
        for (part, stride) in batch.zip(&strides) {
            let (start, radius) = (actors[part].motion.position, actors[part].radius);
            touches[part].gather(range.start + part, &mut minds[part], stride, setting);
            shifts[part] = Shift { start, movement: next[part].motion.position - start, radius, limit: stride.limit };
        }
    }
}

/// The whole step for agents of which none is solid.
fn fly<const D: usize>(
    actors: &[Actor<D>],
    (minds, next): (&mut [Mind<D>], &mut [Actor<D>]),
    setting: &Setting<D>,
) -> Census<D> {
    let (mut census, mut strides) = (Census::EMPTY, [Stride::NONE; BATCH]);
    let has_barriers = setting.has_barriers();
    for ((actors, minds), next) in actors.chunks(BATCH).zip(minds.chunks_mut(BATCH)).zip(next.chunks_mut(BATCH)) {
        for ((me, mind), stride) in actors.iter().zip(&mut *minds).zip(&mut strides) {
            *stride = setting.as_seen_by(me, |setting| mind.steer(me, None, setting));
        }
        for (((me, mind), next), stride) in actors.iter().zip(minds).zip(next).zip(&strides) {
            mind.take(stride, me, next, setting.dt);
            if has_barriers && !stride.is_unstoppable() {
                let movement =
                    mind.clear_barriers(me, next.motion.position - me.motion.position, stride.limit, setting);
                settle(&mut next.motion, &me.motion, movement, setting.dt);
            }
            census.count(next, mind.search_range);
        }
    }
    census
}

/// Puts an agent where it ended up. It loses the velocity that ran into something, but gains none from a push, so
/// that nobody bounces.
#[inline]
fn settle<const D: usize>(motion: &mut Motion<D>, before: &Motion<D>, movement: Vector<D>, dt: f32) {
    let correction = movement - (motion.position - before.position);
    if let Some(normal) = correction.direction() {
        motion.position = before.position + movement;
        motion.velocity += normal * (-motion.velocity.dot(&normal)).clamp(0.0, correction.norm() / dt);
    }
}
