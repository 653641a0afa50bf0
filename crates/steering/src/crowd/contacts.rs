//! Resolving overlaps between solid agents.
//!
//! A few Jacobi rounds move each agent by its share of every overlap. Then anyone who would still sink deeper into
//! another than is allowed is held back, which bounds the overlap whatever the pressure.

use super::mind::{Mind, Setting, Stride};
use super::parallel;
use crate::plane::flat;
use crate::{Actor, Vector, VectorExt};

/// The nearest this many are kept. Only a giant touches more, and those that it drops still heed it.
const MAX_CONTACTS: usize = 10;
const MAX_BOUNDS: usize = 3;
const ROUNDS: usize = 4;
/// The share of two radii past which an overlap may not deepen.
const DEEPEST: f32 = 0.06;
/// One with the right of way counts as this many times as heavy.
const RIGHT_OF_WAY: f32 = 6.0;

/// What the rounds read of a neighbour.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shift<const D: usize> {
    pub movement: Vector<D>,
    /// The farthest that it may move in this step.
    pub limit: f32,
}

#[derive(Clone, Copy, Debug)]
struct Contact<const D: usize> {
    other: u32,
    /// From the other to this agent, at the start of the step.
    offset: Vector<D>,
    reach: f32,
    /// The share of an overlap that this agent takes.
    share: f32,
}

/// What one agent may touch during a step.
#[derive(Clone, Debug)]
pub(super) struct Touches<const D: usize> {
    contacts: [Contact<D>; MAX_CONTACTS],
    /// Walls and obstacles as half-spaces: the movement along each normal may not exceed the gap.
    bounds: [(Vector<D>, f32); MAX_BOUNDS],
    contact_count: u8,
    bound_count: u8,
    pub unstoppable: bool,
    /// It began deep in someone, as when dropped there, and has to be free to move in any direction.
    tangled: bool,
    pub held: bool,
}

impl<const D: usize> Default for Shift<D> {
    fn default() -> Self {
        Self { movement: Vector::zeros(), limit: 0.0 }
    }
}

impl<const D: usize> Default for Touches<D> {
    fn default() -> Self {
        let contact = Contact { other: 0, offset: Vector::zeros(), reach: 0.0, share: 0.0 };
        let bounds = [(Vector::zeros(), 0.0); MAX_BOUNDS];
        Self {
            contacts: [contact; MAX_CONTACTS],
            bounds,
            contact_count: 0,
            bound_count: 0,
            unstoppable: false,
            tangled: false,
            held: false,
        }
    }
}

/// Adds an item, in place of the farthest if there is no room and that is farther.
fn keep_nearest<T: Copy>(items: &mut [T], count: &mut u8, item: T, gap: impl Fn(&T) -> f32) {
    if usize::from(*count) < items.len() {
        items[usize::from(*count)] = item;
        *count += 1;
    } else if let Some(farthest) =
        items.iter_mut().max_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|farthest| gap(farthest) > gap(&item))
    {
        *farthest = item;
    }
}

impl<const D: usize> Touches<D> {
    /// Lists what the agent at `place` could touch, if nobody moves farther than `longest_stride`.
    #[inline]
    pub fn gather(
        &mut self,
        place: usize,
        mind: &mut Mind<D>,
        stride: &Stride<D>,
        longest_stride: f32,
        setting: &Setting<D>,
    ) {
        (self.contact_count, self.bound_count, self.tangled, self.held) = (0, 0, false, false);
        self.unstoppable = stride.unstoppable;
        if !mind.solid {
            return;
        }
        let (roster, me) = (setting.roster, &setting.roster.actors[place]);
        // One bullet must not widen every search, so others' strides count for a diameter at most.
        let range = me.radius + 2.0 * longest_stride.min(stride.limit.max(me.radius)).max(stride.limit);
        roster.grid.for_each_near(me.motion.position, range, |other_place| {
            let (other, presence) = (&roster.actors[other_place], &roster.presences[other_place]);
            if other_place == place || !presence.solid {
                return;
            }
            let (offset, reach) = (me.motion.position - other.motion.position, me.radius + other.radius);
            let offset = if offset.norm_squared() > 1e-8 * reach * reach {
                offset
            } else {
                me.id.parting(other.id) * (1e-4 * reach)
            };
            let share = share(me, other, roster.presences[place].rank.against(&presence.rank));
            self.tangled |= offset.norm_squared() < (0.85 * reach) * (0.85 * reach);
            let contact = Contact { other: other_place as u32, offset, reach, share };
            keep_nearest(&mut self.contacts, &mut self.contact_count, contact, |contact| {
                contact.offset.norm_squared() / (contact.reach * contact.reach)
            });
        });
        if self.contact_count == 0 {
            return;
        }
        let (here, range) = (me.motion.position, me.radius + 2.0 * stride.limit);
        let mut bound = |offset: Vector<D>, reach: f32| {
            if let Some(normal) = offset.direction() {
                keep_nearest(
                    &mut self.bounds,
                    &mut self.bound_count,
                    (normal, (offset.norm() - reach).max(0.0)),
                    |bound| bound.1,
                );
            }
        };
        mind.for_each_obstacle(me, range, setting, |obstacle| {
            bound(obstacle.center() - here, obstacle.radius() + me.radius)
        });
        if !mind.open_ground.is_clear(setting.walls, flat(here), range) {
            setting
                .walls
                .source
                .for_each_near(flat(here), range, &mut |wall| bound(wall.offset_from(flat(here)).resized(), me.radius));
        }
    }

    #[inline]
    fn contacts(&self) -> &[Contact<D>] {
        &self.contacts[..self.contact_count.into()]
    }

    /// The agent's shift after one round, unless it overlaps nobody.
    #[inline]
    fn relax(&self, own: Shift<D>, shifts: &[Shift<D>]) -> Option<Shift<D>> {
        let (mut push, mut pushers, mut limit) = (Vector::zeros(), 0.0f32, own.limit);
        for contact in self.contacts() {
            let other = &shifts[contact.other as usize];
            let offset = contact.offset + own.movement - other.movement;
            let squared = offset.norm_squared();
            if squared < 0.998 * contact.reach * contact.reach && contact.share > 0.0 {
                let distance = squared.sqrt().max(1e-6 * contact.reach);
                push += offset * (contact.share * (contact.reach - distance) / distance);
                (pushers, limit) = (pushers + contact.share, limit.max(other.limit));
            }
        }
        if pushers == 0.0 || self.unstoppable {
            return None;
        }
        let mut movement = (own.movement + push / pushers.max(1.0).sqrt()).truncated(limit);
        for (normal, gap) in &self.bounds[..self.bound_count.into()] {
            movement -= normal * (movement.dot(normal) - gap).max(0.0);
        }
        Some(Shift { movement, limit })
    }

    /// Whether this agent's own movement takes it deeper into someone than is allowed.
    #[inline]
    fn sinks(&self, own: Shift<D>, shifts: &[Shift<D>]) -> bool {
        let sinks_into = |contact: &Contact<D>| {
            let alone = contact.offset - shifts[contact.other as usize].movement;
            let (after, least) = ((alone + own.movement).norm_squared(), (1.0 - DEEPEST) * contact.reach);
            after < least * least && after < contact.offset.norm_squared() && after < alone.norm_squared()
        };
        !self.unstoppable && !self.tangled && self.contacts().iter().any(sinks_into)
    }
}

/// The share of an overlap that `me` takes. `standing` is 1 if it has the right of way, -1 if the other has, else 0.
fn share<const D: usize>(me: &Actor<D>, other: &Actor<D>, standing: i8) -> f32 {
    if me.blocker && other.blocker {
        // Neither can be pushed, so each is stopped only by its own sinking.
        return 0.0;
    }
    let mut weighted = *me;
    weighted.mass *= [1.0 / RIGHT_OF_WAY, 1.0, RIGHT_OF_WAY][(standing + 1) as usize];
    weighted.share_against(other)
}

/// Runs the rounds. `spare` is a buffer as long as `shifts`.
pub(super) fn separate<const D: usize>(
    touches: &[Touches<D>],
    shifts: &mut Vec<Shift<D>>,
    spare: &mut Vec<Shift<D>>,
) -> bool {
    let mut any_overlapped = false;
    for _ in 0..ROUNDS {
        let round = |range: std::ops::Range<usize>, next: &mut [Shift<D>]| {
            let mut moved = false;
            for (place, next) in range.zip(next) {
                let relaxed = touches[place].relax(shifts[place], shifts);
                (*next, moved) = (relaxed.unwrap_or(shifts[place]), moved | relaxed.is_some());
            }
            moved
        };
        if !parallel::fold(touches.len(), &mut spare[..], round, |a, b| a | b) {
            break;
        }
        std::mem::swap(shifts, spare);
        any_overlapped = true;
    }
    any_overlapped
}

/// Holds back everyone who would sink too deep, and then those who would sink into them.
pub(super) fn hold_back<const D: usize>(touches: &mut [Touches<D>], shifts: &mut [Shift<D>]) {
    // Someone who is held stays put, so each round holds at least one more and this ends.
    loop {
        let round = |range: std::ops::Range<usize>, touches: &mut [Touches<D>]| {
            let mut any = false;
            for (place, touches) in range.zip(touches).filter(|(_, touches)| touches.contact_count > 0) {
                touches.held = touches.sinks(shifts[place], shifts);
                any |= touches.held;
            }
            any
        };
        if !parallel::fold(shifts.len(), &mut *touches, round, |a, b| a | b) {
            return;
        }
        touches
            .iter()
            .zip(shifts.iter_mut())
            .filter(|(touches, _)| touches.held)
            .for_each(|(_, shift)| shift.movement = Vector::zeros());
    }
}
