//! One step of a crowd: sense, steer, move, resolve contacts.

use std::any::Any;
use std::ops::Range;

use super::barriers::WallView;
use super::contacts::Contacts;
use super::controller::Controller;
use super::environment::Environment;
use super::events::EventLog;
use super::grid::Census;
use super::moving::Part;
use super::obstacles::Drift;
use super::parallel::{self, BLOCK};
use super::rest::Stirs;
use super::roster::Roster;
use super::routine::Routine;
use super::signal::Signal;
use super::{Boundaries, Crowd};
use crate::ground::Floors;
use crate::scenery::Both;
use crate::shortlist::Shortlist;
use crate::{Actor, WallSource};

/// A large crowd is put into the grid's order once in this many steps, so that neighbours stay near in memory.
const STEPS_PER_SORT: u64 = 64;
const WORTH_SORTING: usize = 2048;

/// The state that a step builds while every agent reads the one before.
#[derive(Debug, Default)]
pub(super) struct NextState<const D: usize> {
    actors: Vec<Actor<D>>,
    news: Vec<Signal>,
    has_steered: Vec<bool>,
    contacts: Contacts<D>,
    stirs: Stirs,
    events: EventLog,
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
    fn advance(&mut self, dt: f32, more_walls: Option<&dyn WallSource>, boundaries: Option<&dyn Boundaries>) {
        // Everyone is put into the grid.
        self.sense();
        // Not in the very first step, whose cells are sized before anyone's range is known.
        if self.actors.len() >= WORTH_SORTING && self.steps % STEPS_PER_SORT == 1 {
            self.sort_by_cell();
        }
        self.scratch.spirals.clear();
        self.drift_obstacles(dt);

        let both = more_walls.map(|more| Both(&self.walls, more));
        let walls = both.as_ref().map_or(WallView::of(&self.walls), |both| WallView::changing(both));
        let (actors, signals, slots, may_stand_firm) =
            (&self.actors[..], &self.signals[..], &self.slots, self.may_stand_firm);
        let (obstacles, drift, driven) = (&self.obstacles, Drift::of(&self.drifting), &self.driven[..]);
        let (grid, next) = (&self.scratch.grid, &mut self.scratch.next);
        let (floors, footings, step) = (self.ground.as_deref().map(Floors::of), &self.footings[..], self.steps);
        let roster =
            Roster { actors, signals, slots, grid, floors, footings, may_stand_firm, group_sums: Default::default() };
        let environment =
            Environment { roster: &roster, walls, obstacles, boundaries, standpoint: None, drift, driven, step, dt };

        // Those who are due decide, and everyone moves.
        let census = next.move_freely(&mut self.controllers, &mut self.routines, &environment);

        // Those who overlap are pushed apart, as far as walls and obstacles allow.
        next.contacts.resolve(&self.controllers, &environment);

        // The new state replaces the old.
        let census = census.merged(next.commit(&mut self.signals, &self.routines, dt));
        next.events.move_in_order_to(&mut self.events);
        std::mem::swap(&mut self.actors, &mut next.actors);
        (self.scratch.census, self.scratch.has_grid) = (Some(census), false);
        self.follow_ground();
    }
}

impl<const D: usize> NextState<D> {
    /// Returns the census of those who touch nobody.
    fn move_freely(
        &mut self,
        controllers: &mut [Controller<D>],
        routines: &mut [Routine<D>],
        environment: &Environment<D>,
    ) -> Census<D> {
        let Self { actors: next, news, has_steered, contacts, stirs, events } = self;
        let Roster { actors, signals, grid, .. } = environment.roster;
        stirs.rebuild(actors, routines, grid.cell);
        next.truncate(actors.len());
        next.extend_from_slice(&actors[next.len()..]);
        news.resize(signals.len(), Signal::BLANK);
        has_steered.clear();
        has_steered.resize(signals.len(), false);
        contacts.resize(signals.len());
        let Contacts { shifts, is_touching, touches, .. } = contacts;
        let own = ((controllers, routines), (&mut next[..], (&mut news[..], &mut has_steered[..])));
        let columns = (own, (&mut shifts[..], (&mut is_touching[..], &mut touches[..])));
        parallel::fold(
            actors.len(),
            columns,
            |range, (own, (shifts, (is_touching, touches)))| {
                let (((controllers, routines), (next, (news, has_steered))), first, actors) =
                    (own, range.start, &actors[range]);
                grid.instructions.run(Part {
                    first,
                    environment,
                    stirs,
                    events,
                    actors,
                    controllers,
                    routines,
                    next,
                    news,
                    has_steered,
                    is_touching,
                    touches,
                    shifts,
                })
            },
            Census::merged,
        )
    }

    /// Shows the new signals, puts those who touched others where they ended up, and returns their census.
    fn commit(&mut self, signals: &mut [Signal], routines: &[Routine<D>], dt: f32) -> Census<D> {
        let Self { actors, news, has_steered, contacts, .. } = self;
        let commit = |range: Range<usize>, (next, signals): (&mut [Actor<D>], &mut [Signal])| {
            let blocks = news[range.clone()].chunks(BLOCK).zip(has_steered[range.clone()].chunks(BLOCK));
            for (signals, (news, has_steered)) in signals.chunks_mut(BLOCK).zip(blocks) {
                Shortlist::<u32, BLOCK>::of_set(has_steered)
                    .iter()
                    .zip(news)
                    .for_each(|(&index, new)| signals[index as usize] = *new);
            }
            let mut census = Census::EMPTY;
            for (place, next) in range.zip(next).filter(|(place, _)| contacts.is_touching[*place]) {
                contacts.shifts[place].settle(&mut next.motion, dt);
                census.count(next, routines[place].search_range);
            }
            census
        };
        parallel::fold(signals.len(), (&mut actors[..], signals), commit, Census::merged)
    }
}
