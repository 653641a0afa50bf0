//! Resolving overlaps between solid agents.
//!
//! A few Jacobi rounds move each agent by its share of every overlap. Then anyone who would still sink deeper into
//! another than is allowed is held back, which bounds the overlap whatever the pressure.

mod rounds;
mod shift;
mod touches;

pub(super) use {
    shift::{Shift, Stride},
    touches::Touches,
};

use super::controller::Controller;
use super::environment::Environment;
use super::parallel;
use crate::Vector;
use crate::tuning::contacts::*;
use rounds::Pressed;

/// Buffers for resolving contacts.
#[derive(Debug, Default)]
pub(super) struct Contacts<const D: usize> {
    flags: Vec<bool>,
    pressed: Vec<Pressed<D>>,
    held: Vec<usize>,
}

impl<const D: usize> Contacts<D> {
    pub fn resolve(
        &mut self,
        touches: &[Touches],
        shifts: &mut [Shift<D>],
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) {
        self.separate(touches, shifts, controllers, environment);
        parallel::for_each(touches.len(), &mut *shifts, |range, shifts| {
            for (place, shift) in range.zip(shifts) {
                if touches[place].has_any() && touches[place].may_meet_barriers(shift) {
                    let me = &environment.roster.actors[place];
                    shift.movement = controllers[place].clear_barriers(me, shift.movement, shift.limit, environment);
                }
            }
        });
        self.hold_back(touches, shifts);
    }

    /// Runs the rounds, for those who overlap or are within a hair of it.
    fn separate(
        &mut self,
        touches: &[Touches],
        shifts: &mut [Shift<D>],
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) {
        self.flag(touches.len(), |place| {
            !touches[place].stride.is_unstoppable && touches[place].closest(&shifts[place], shifts) < NEARLY_TOUCHING
        });
        self.pressed.clear();
        self.pressed.reserve(touches.len());
        self.pressed.extend(flagged(&self.flags).map(|place| Pressed::new(place, shifts[place])));
        for _ in 0..ROUNDS {
            let round = |_, pressed: &mut [Pressed<D>]| {
                pressed
                    .iter_mut()
                    .fold(false, |any, one| one.relax(&touches[one.place], shifts, controllers, environment) | any)
            };
            if !parallel::fold(self.pressed.len(), &mut self.pressed[..], round, |a, b| a | b) {
                return;
            }
            self.pressed.iter().for_each(|one| shifts[one.place] = one.next);
        }
    }

    /// Holds back everyone who would sink too deep, and then those who would sink into them.
    fn hold_back(&mut self, touches: &[Touches], shifts: &mut [Shift<D>]) {
        self.flag(touches.len(), |place| touches[place].sinks(&shifts[place], shifts));
        self.held.clear();
        self.held.reserve(touches.len());
        self.held.extend(flagged(&self.flags));
        // Nobody is held twice, so this ends.
        let mut done = 0;
        while done < self.held.len() {
            let wave = std::mem::replace(&mut done, self.held.len())..done;
            self.held[wave.clone()].iter().for_each(|&place| shifts[place].movement = Vector::zeros());
            for index in wave {
                for place in touches[self.held[index]].others().iter().map(|touch| touch.place()) {
                    if !self.flags[place] && touches[place].sinks(&shifts[place], shifts) {
                        self.flags[place] = true;
                        self.held.push(place);
                    }
                }
            }
        }
    }

    fn flag(&mut self, count: usize, test: impl Fn(usize) -> bool + Sync) {
        self.flags.resize(count, false);
        parallel::for_each(count, &mut self.flags[..], |range, flags| {
            range.zip(flags).for_each(|(place, flag)| *flag = test(place))
        });
    }
}

fn flagged(flags: &[bool]) -> impl Iterator<Item = usize> {
    flags.iter().enumerate().filter(|flag| *flag.1).map(|flag| flag.0)
}
