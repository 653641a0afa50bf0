//! One step of a crowd: sense, steer, move, resolve contacts.
//!
//! - [`move_pass`] steers the agents that are due, and moves them all.
//! - [`sleep`], [`point_masses`] and [`boids`] are its fast paths. Each gives the same bits as the general path.
//! - [`planning`] makes the plans that cars have asked for, within a budget.
//! - [`footings`] follows the ground afterwards, on a level.

mod boids;
mod footings;
mod move_pass;
mod planning;
mod point_masses;
mod sleep;

use std::any::Any;
use std::ops::Range;

use crate::crowd::Crowd;
use crate::crowd::barriers::WallView;
use crate::crowd::contacts::Contacts;
use crate::crowd::grid::GridStats;
use crate::crowd::parallel::{self, BLOCK};
use crate::crowd::shared::{AgentTable, Broadcast, Environment, MovingBounds};
use crate::crowd::state::{Controller, EventLog, HotState};
use crate::crowd::traffic::Roster;
use crate::ground::{CombinedGround, Standpoint};
use crate::shortlist::Shortlist;
use crate::{Actor, Boundaries, Ground, Location, Point, WallSource};
use move_pass::MovePass;
use sleep::ActivityMap;

/// A large crowd is sorted by grid cell once in this many steps, so that neighbours stay near in memory.
const STEPS_PER_SORT: u64 = 64;
const WORTH_SORTING: usize = 2048;

/// The back buffer: the state that a step builds while every agent reads the previous one.
#[derive(Debug, Default)]
pub(super) struct NextState<const D: usize> {
    actors: Vec<Actor<D>>,
    new_broadcasts: Vec<Broadcast>,
    has_steered: Vec<bool>,
    contacts: Contacts<D>,
    activity: ActivityMap,
    events: EventLog,
}

/// Steps a `Crowd<2>` or a `Crowd<3>`.
///
/// This entry point is not generic, so the step is compiled once, here, with this crate's optimisation settings. A game
/// then builds faster, and its debug build can have a fast crowd.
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
        // Put every agent into the neighbour grid.
        self.update_grid();
        // The very first step does not sort, as its cells are sized before any agent's search range is known.
        if self.actors.len() >= WORTH_SORTING && self.steps % STEPS_PER_SORT == 1 {
            self.sort_by_cell();
        }
        self.scratch.spirals.clear();
        self.advance_obstacles(dt);

        // Gather the read-only view that all agents share.
        let ground = &CombinedGround::new(&self.ground, &self.walls, &self.line_of_sight).with(more_walls, boundaries);
        let everywhere = Standpoint::at(ground, Location::flat(Point::origin()));
        let walls = WallView::of(&everywhere);
        let boundaries = ground.boundaries();
        let actors = &self.actors[..];
        let broadcasts = &self.broadcasts[..];
        let slots = &self.slots;
        let may_stand_firm = self.may_stand_firm;
        let obstacles = &self.obstacles;
        let moving_bounds = MovingBounds::of(&self.moving_obstacles);
        let driven = &self.driven[..];
        let grid = &self.scratch.grid;
        let next = &mut self.scratch.next;
        let footings = if ground.headroom().is_some() { &self.footings[..] } else { &[] };
        let step = self.steps;
        let agent_table = AgentTable {
            actors,
            broadcasts,
            slots,
            grid,
            ground,
            eye_heights: &self.eye_heights,
            footings,
            may_stand_firm,
            group_sums: Default::default(),
        };
        let environment = Environment {
            agent_table: &agent_table,
            walls,
            obstacles,
            boundaries,
            standpoint: None,
            moving_bounds,
            driven,
            step,
            dt,
        };

        // Steer the agents that are due, and move them all.
        let stats = next.move_freely(&mut self.controllers, &mut self.hot_states, &environment);

        // Grant the narrow passages, and direct the agents that are getting out of jams.
        let controllers = &mut self.controllers[..];
        let mut roster =
            Roster { environment: &environment, controllers, hot_states: &mut self.hot_states, now: self.time };
        let spent = self.traffic.advance(&mut roster, next.events.in_traffic(), self.planning_budget / 2);

        // Plan for the cars that have just asked, or are still waiting.
        let cars = next.events.planners();
        let budget = self.planning_budget.saturating_sub(spent);
        planning::plan(cars, &mut self.controllers, &mut self.hot_states, &environment, budget);

        // Push overlapping agents apart, as far as walls and obstacles allow.
        next.contacts.resolve(&self.controllers, &environment);

        // Replace the old state with the new.
        let stats = stats.merged(next.commit(&mut self.broadcasts, &self.hot_states, dt));
        next.events.move_in_order_to(&mut self.events);
        std::mem::swap(&mut self.actors, &mut next.actors);
        self.scratch.stats = Some(stats);
        self.scratch.has_grid = false;
        self.follow_ground();
        self.settle_displaced();
    }
}

impl<const D: usize> NextState<D> {
    /// Runs the move pass. Returns the statistics of the agents that have no contacts.
    fn move_freely(
        &mut self,
        controllers: &mut [Controller<D>],
        hot_states: &mut [HotState<D>],
        environment: &Environment<D>,
    ) -> GridStats<D> {
        let Self { actors: next, new_broadcasts, has_steered, contacts, activity, events } = self;
        let AgentTable { actors, broadcasts, grid, .. } = environment.agent_table;
        activity.rebuild(actors, hot_states, grid.cell);
        next.truncate(actors.len());
        next.extend_from_slice(&actors[next.len()..]);
        new_broadcasts.resize(broadcasts.len(), Broadcast::BLANK);
        has_steered.clear();
        has_steered.resize(broadcasts.len(), false);
        contacts.resize(broadcasts.len());
        let Contacts { displacements, has_contacts, contact_lists, .. } = contacts;
        // The slices are nested in pairs, which is the form that `parallel` can split.
        let own = ((controllers, hot_states), (&mut next[..], (&mut new_broadcasts[..], &mut has_steered[..])));
        let columns = (own, (&mut displacements[..], (&mut has_contacts[..], &mut contact_lists[..])));
        parallel::fold(
            actors.len(),
            columns,
            |range, (own, (displacements, (has_contacts, contact_lists)))| {
                let ((controllers, hot_states), (next, (new_broadcasts, has_steered))) = own;
                let first = range.start;
                let actors = &actors[range];
                grid.instructions.run(MovePass {
                    first,
                    environment,
                    activity,
                    events,
                    actors,
                    controllers,
                    hot_states,
                    next,
                    new_broadcasts,
                    has_steered,
                    has_contacts,
                    contact_lists,
                    displacements,
                })
            },
            GridStats::merged,
        )
    }

    /// Publishes the new broadcasts, and applies the solved moves of the agents with contacts. Returns the statistics
    /// of those agents.
    fn commit(&mut self, broadcasts: &mut [Broadcast], hot_states: &[HotState<D>], dt: f32) -> GridStats<D> {
        let Self { actors, new_broadcasts, has_steered, contacts, .. } = self;
        let commit = |range: Range<usize>, (next, broadcasts): (&mut [Actor<D>], &mut [Broadcast])| {
            let blocks = new_broadcasts[range.clone()].chunks(BLOCK).zip(has_steered[range.clone()].chunks(BLOCK));
            for (broadcasts, (new_broadcasts, has_steered)) in broadcasts.chunks_mut(BLOCK).zip(blocks) {
                let steered = Shortlist::<u32, BLOCK>::of_set(has_steered);
                for (&in_block, new) in steered.iter().zip(new_broadcasts) {
                    broadcasts[in_block as usize] = *new;
                }
            }
            let mut stats = GridStats::EMPTY;
            for (index, next) in range.zip(next).filter(|(index, _)| contacts.has_contacts[*index]) {
                contacts.displacements[index].apply(&mut next.motion, dt);
                stats.count(next, hot_states[index].search_range);
            }
            stats
        };
        parallel::fold(broadcasts.len(), (&mut actors[..], broadcasts), commit, GridStats::merged)
    }
}
