//! One step of a crowd: sense, steer, move, resolve contacts.

use std::any::Any;
use std::ops::Range;
use std::sync::Mutex;

use super::barriers::WallView;
use super::contacts::{Contacts, Shift, Touches};
use super::controller::Controller;
use super::environment::Environment;
use super::grid::{Census, Grid};
use super::roster::Roster;
use super::signal::Signal;
use super::{Boundaries, Crowd, PilotEvent, parallel};
use crate::lanes::Instructions;
use crate::scenery::Both;
use crate::{Actor, Motion, Vector, VectorExt, WallSource};

/// A large crowd is put into the grid's order once in this many steps, so that neighbours stay near in memory.
const STEPS_PER_SORT: u64 = 64;
const WORTH_SORTING: usize = 2048;

/// Events as the threads come upon them.
#[derive(Debug, Default)]
struct Events(Mutex<Vec<PilotEvent>>);

impl Events {
    #[inline]
    fn note(&self, event: Option<PilotEvent>) {
        if let Some(Ok(mut events)) = event.map(|_| self.0.lock()) {
            events.extend(event);
        }
    }

    fn move_in_order_to(&mut self, events: &mut Vec<PilotEvent>) {
        events.clear();
        events.extend(self.0.get_mut().into_iter().flat_map(|noted| noted.drain(..)));
        events.sort_unstable_by_key(|event| event.agent().index());
    }
}

/// Buffers and caches. None of it is state: a crowd with a fresh one behaves the same.
#[derive(Debug, Default)]
pub(crate) struct Scratch<const D: usize> {
    pub grid: Grid<D>,
    /// The census of the agents as they stand, unless they have been changed since it was taken.
    census: Option<Census<D>>,
    grid_is_current: bool,
    /// Whether it is known that nothing dormant is left.
    pub revived: bool,
    next: NextState<D>,
}

/// The state that a step builds while every agent reads the one before.
#[derive(Debug, Default)]
struct NextState<const D: usize> {
    actors: Vec<Actor<D>>,
    signals: Vec<Signal>,
    touches: Vec<Touches>,
    shifts: Vec<Shift<D>>,
    contacts: Contacts<D>,
    events: Events,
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
            self.actors
                .iter()
                .zip(&self.controllers)
                .for_each(|(actor, controller)| census.count(actor, controller.search_range));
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
        self.drift_obstacles(dt);

        let both = more_walls.map(|more| Both(&self.walls, more));
        let walls = both.as_ref().map_or(WallView::of(&self.walls), |both| WallView::changing(both));
        let (actors, signals, slots, may_stand_firm) =
            (&self.actors[..], &self.signals[..], &self.slots, self.may_stand_firm);
        let (obstacles, drifting, driven) = (&self.obstacles, &self.drifting[..], &self.driven[..]);
        let grid = &self.scratch.grid;
        let roster = Roster { actors, signals, slots, grid, may_stand_firm, group_sums: Default::default() };
        let environment =
            Environment { roster: &roster, walls, obstacles, boundaries, drifting, driven, step: self.steps, dt };
        let (next, controllers) = (&mut self.scratch.next, &mut self.controllers[..]);
        next.actors.truncate(actors.len());
        next.actors.extend_from_slice(&actors[next.actors.len()..]);
        let census =
            if signals.is_empty() { next.fly(controllers, &environment) } else { next.walk(controllers, &environment) };

        next.events.move_in_order_to(&mut self.events);
        std::mem::swap(&mut self.actors, &mut next.actors);
        std::mem::swap(&mut self.signals, &mut next.signals);
        (self.scratch.census, self.scratch.grid_is_current) = (Some(census), false);
    }

    /// Puts the agents into the grid's order, in place, by following each cycle of the permutation.
    fn sort_by_cell(&mut self) {
        let Self { actors, controllers, signals, slots, scratch, .. } = self;
        let order = scratch.grid.order_mut();
        for start in 0..order.len() {
            let mut place = start;
            loop {
                let source = std::mem::replace(&mut order[place], place as u32) as usize;
                if source == start || source == place {
                    break;
                }
                actors.swap(place, source);
                if let Ok([a, b]) = controllers.get_disjoint_mut([place, source]) {
                    a.swap_with(b);
                }
                if !signals.is_empty() {
                    signals.swap(place, source);
                }
                place = source;
            }
        }
        actors.iter().enumerate().for_each(|(place, actor)| slots.moved(actor.id, place));
    }
}

impl<const D: usize> NextState<D> {
    /// The passes of a step in which some are solid.
    fn walk(&mut self, controllers: &mut [Controller<D>], environment: &Environment<D>) -> Census<D> {
        let Self { actors: next, signals, touches, shifts, contacts, events } = self;
        let (actors, count) = (environment.roster.actors, controllers.len());
        signals.resize(count, Signal::BLANK);
        touches.resize_with(count, Touches::default);
        shifts.resize_with(count, Shift::default);

        // Each agent decides and moves as if it would touch nobody, and notes whom it may.
        let parts = ((&mut *controllers, &mut next[..]), (&mut signals[..], (&mut touches[..], &mut shifts[..])));
        parallel::for_each(count, parts, |range, ((controllers, next), (signals, (touches, shifts)))| {
            signals.copy_from_slice(&environment.roster.signals[range.clone()]);
            for (part, place) in range.enumerate() {
                let (me, controller) = (&actors[place], &mut controllers[part]);
                let stride = controller.advance(me, &mut next[part], Some(&mut signals[part]), environment);
                events.note(stride.event);
                touches[part].gather(place, controller, &stride, environment);
                let mut movement = next[part].motion.position - me.motion.position;
                // One who is shoved by an obstacle has to pass that on to those behind.
                if !environment.drifting.is_empty() && !stride.is_unstoppable {
                    movement = controller.clear_barriers(me, movement, stride.limit, environment);
                }
                let limit =
                    if environment.drifting.is_empty() { stride.limit } else { stride.limit.max(movement.norm()) };
                shifts[part] = Shift { start: me.motion.position, movement, radius: me.radius, limit };
            }
        });

        // Those who overlap are pushed apart.
        contacts.separate(touches, shifts, controllers, environment);

        // Moves are cut short by obstacles and walls.
        if environment.has_barriers() {
            parallel::for_each(count, (controllers, &mut shifts[..]), |range, (controllers, shifts)| {
                for ((place, controller), shift) in range.zip(controllers).zip(shifts) {
                    if touches[place].may_meet_barriers(shift) {
                        shift.movement =
                            controller.clear_barriers(&actors[place], shift.movement, shift.limit, environment);
                    }
                }
            });
        }

        // Those who would still sink into another stay where they were.
        contacts.hold_back(touches, shifts);

        // Everyone is put where they ended up.
        let commit = |range: Range<usize>, next: &mut [Actor<D>]| {
            let mut census = Census::EMPTY;
            for (place, next) in range.zip(next) {
                settle(&mut next.motion, &actors[place].motion, shifts[place].movement, environment.dt);
                census.count(next, touches[place].search_range);
            }
            census
        };
        parallel::fold(count, &mut next[..], commit, Census::merged)
    }

    /// The one pass of a step in which none is solid.
    fn fly(&mut self, controllers: &mut [Controller<D>], environment: &Environment<D>) -> Census<D> {
        let (events, has_barriers) = (&self.events, environment.has_barriers());
        let pass = |range: Range<usize>, (controllers, next): (&mut [Controller<D>], &mut [Actor<D>])| {
            let mut census = Census::EMPTY;
            for ((me, controller), next) in environment.roster.actors[range].iter().zip(controllers).zip(next) {
                let stride = controller.advance(me, next, None, environment);
                events.note(stride.event);
                if has_barriers && !stride.is_unstoppable {
                    let movement = next.motion.position - me.motion.position;
                    let movement = controller.clear_barriers(me, movement, stride.limit, environment);
                    settle(&mut next.motion, &me.motion, movement, environment.dt);
                }
                census.count(next, controller.search_range);
            }
            census
        };
        self.signals.clear();
        parallel::fold(controllers.len(), (controllers, &mut self.actors[..]), pass, Census::merged)
    }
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
