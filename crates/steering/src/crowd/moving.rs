//! The first passes of a step: those who are due decide, and all move as if they would touch nobody.
//!
//! The passes run over one block of agents at a time, which stays in the cache from the first to the last.

use std::ops::Range;

use super::contacts::{Shift, Stride, Touches};
use super::controller::Controller;
use super::environment::Environment;
use super::events::EventLog;
use super::grid::Census;
use super::parallel::BLOCK;
use super::point_masses::Batch;
use super::rest::Stirs;
use super::routine::{Lasts, Routine};
use super::signal::Signal;
use crate::lanes::{Kernel, Lanes, WIDTH};
use crate::shortlist::Shortlist;
use crate::{Actor, Vector};

/// The agents from place `first` on. The last five columns are empty if nobody is solid.
pub(super) struct Part<'a, const D: usize> {
    pub first: usize,
    pub environment: &'a Environment<'a, D>,
    pub stirs: &'a Stirs,
    pub events: &'a EventLog,
    pub actors: &'a [Actor<D>],
    pub controllers: &'a mut [Controller<D>],
    pub routines: &'a mut [Routine<D>],
    pub next: &'a mut [Actor<D>],
    /// The new signals of those in a block who have steered are packed at its start.
    pub news: &'a mut [Signal],
    pub has_steered: &'a mut [bool],
    pub is_touching: &'a mut [bool],
    pub touches: &'a mut [Touches],
    pub shifts: &'a mut [Shift<D>],
}

impl<const D: usize> Kernel for Part<'_, D> {
    /// Of those who touch nobody, whose moves are final.
    type Output = Census<D>;

    #[inline(always)]
    fn run<L: Lanes>(mut self, token: L::Token) -> Census<D> {
        let (mut batch, mut strides, mut census) = (Batch::default(), [Stride::default(); BLOCK], Census::EMPTY);
        for start in (0..self.actors.len()).step_by(BLOCK) {
            let block = start..self.actors.len().min(start + BLOCK);
            if self.are_birds(block.clone()) {
                self.fly::<L>(token, block, &mut batch, &mut census);
                continue;
            }
            self.next[block.clone()].copy_from_slice(&self.actors[block.clone()]);
            self.steer_those_due(block.clone(), &mut strides);
            self.follow_cruises::<L>(token, block.clone(), &mut batch);
            for (index, &stride) in block.zip(&strides) {
                if !self.meet::<L>(token, index, stride) {
                    census.count(&self.next[index], self.routines[index].search_range);
                }
            }
        }
        census
    }
}

impl<const D: usize> Part<'_, D> {
    #[inline(never)]
    fn steer_those_due(&mut self, block: Range<usize>, strides: &mut [Stride; BLOCK]) {
        let (environment, mut due) = (self.environment, Shortlist::<u32, BLOCK>::new());
        for (index, stride) in block.clone().zip(&mut *strides) {
            let (Routine { schedule, cruise, .. }, me) = (&mut self.routines[index], &self.actors[index]);
            let holds = cruise.as_ref().is_some_and(|cruise| {
                *stride = Stride { limit: cruise.pushed_speed * environment.dt, ..Stride::default() };
                match cruise.lasts {
                    Lasts::OneStep => false,
                    Lasts::UntilDecision => schedule.wait(environment.dt),
                    Lasts::UntilDisturbed(watch) => watch.sleeps_on(me, schedule, self.stirs, environment),
                }
            });
            due.push_if(!holds, index as u32);
        }
        let signals = environment.roster.signals;
        for (turn, index) in due.iter().map(|&index| index as usize).enumerate() {
            if !signals.is_empty() {
                self.prefetch(&due[turn + 1..]);
            }
            let mut signal = self.news.get_mut(block.start + turn);
            if let Some(signal) = &mut signal {
                (**signal, self.has_steered[index]) = (signals[self.first + index], true);
            }
            let (me, next, routine) = (&self.actors[index], &mut self.next[index], &mut self.routines[index]);
            strides[index - block.start] =
                self.controllers[index].advance(me, next, routine, signal, environment, self.events);
        }
    }

    /// Fetches what the next few decisions will read, one link of the chain at a time. Otherwise waiting for that takes
    /// longer than deciding.
    #[inline(always)]
    fn prefetch(&self, due: &[u32]) {
        let instructions = self.environment.roster.grid.instructions;
        let controller = |turn: usize| due.get(turn).map(|&index| &self.controllers[index as usize]);
        let navigator = |turn: usize| controller(turn)?.navigator.as_deref();
        controller(4).inspect(|&controller| instructions.prefetch(controller));
        due.get(1)
            .inspect(|&&index| instructions.prefetch(&self.environment.roster.signals[self.first + index as usize]));
        navigator(2).inspect(|&navigator| instructions.prefetch(navigator));
        navigator(0)
            .and_then(|navigator| navigator.pilot.waypoints().first())
            .inspect(|&next| instructions.prefetch(next));
    }

    #[inline(always)]
    fn follow_cruises<L: Lanes>(&mut self, token: L::Token, block: Range<usize>, batch: &mut Batch) {
        let (mut masses, mut others) = (Shortlist::<u32, BLOCK>::new(), Shortlist::<u32, BLOCK>::new());
        for index in block {
            if let Some(cruise) = &self.routines[index].cruise {
                let moves = !cruise.drive.leaves_alone(&self.actors[index].motion);
                masses.push_if(cruise.mass.is_some() & moves, index as u32);
                others.push_if(cruise.mass.is_none(), index as u32);
            }
        }
        for lanes in masses.chunks(WIDTH) {
            for (lane, &index) in lanes.iter().enumerate() {
                if let Some(cruise) = &self.routines[index as usize].cruise
                    && let Some(mass) = cruise.mass
                {
                    batch.put(lane, &self.actors[index as usize].motion, &cruise.drive, mass);
                }
            }
            batch.advance::<L>(token, self.environment.dt);
            for (lane, &index) in lanes.iter().enumerate() {
                others.push_if(!batch.take(lane, &mut self.next[index as usize].motion), index);
            }
        }
        for index in others.iter().map(|&index| index as usize) {
            if let Some(cruise) = &self.routines[index].cruise {
                self.controllers[index].follow(
                    &cruise.drive,
                    &self.actors[index],
                    &mut self.next[index],
                    self.environment,
                );
            }
        }
    }

    /// Notes whom it may touch, and returns whether there is anyone. If not, walls and obstacles can have the last word at once.
    #[inline(always)]
    fn meet<L: Lanes>(&mut self, token: L::Token, index: usize, stride: Stride) -> bool {
        let (environment, me, routine) = (self.environment, &self.actors[index], &mut self.routines[index]);
        let motion = &mut self.next[index].motion;
        let mut shift = Shift::new(me, motion.position - me.motion.position, stride.limit);
        let by_barriers = !stride.is_unstoppable && environment.has_barriers_near(me, &shift, &mut routine.open_ground);
        let mut is_alone = true;
        if let Some(touches) = self.touches.get_mut(index) {
            let reach = Touches::reach(me, stride);
            if reach > routine.still_within || self.stirs.any_near(me.motion.position, reach) {
                is_alone =
                    !touches.gather::<L, D>(token, self.first + index, (stride, by_barriers), environment.roster);
                routine.still_within = reach;
            }
            self.is_touching[index] = !is_alone;
        }
        if by_barriers && is_alone {
            shift.movement = self.controllers[index].clear_barriers(me, shift.movement, shift.limit, environment);
            shift.settle(motion, environment.dt);
        } else if by_barriers && environment.drift.is_some() {
            self.touches[index].is_shoved = self.controllers[index].take_shoves(me, &mut shift, environment);
        }
        if let Some(slot) = self.shifts.get_mut(index) {
            let is_still = is_alone & (shift.movement == Vector::<D>::zeros()) & !routine.means_to_move;
            (*slot, routine.still_within) = (shift, if is_still { routine.still_within } else { 0.0 });
        }
        !is_alone
    }
}
