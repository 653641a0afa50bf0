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
use crate::tuning::contacts::ROUNDS;
use rounds::Pressed;

/// Everyone's moves, and whom they may touch.
#[derive(Debug, Default)]
pub(super) struct Contacts<const D: usize> {
    pub shifts: Vec<Shift<D>>,
    /// The touches of one who is not touching are stale.
    pub is_touching: Vec<bool>,
    pub touches: Vec<Touches>,
    pressed: Vec<Pressed<D>>,
    held: Vec<usize>,
    is_held: Vec<bool>,
}

impl<const D: usize> Contacts<D> {
    pub fn resize(&mut self, count: usize) {
        self.shifts.resize_with(count, Shift::default);
        self.is_touching.resize(count, false);
        self.touches.resize_with(count, Touches::default);
        self.is_held.resize(count, false);
        // With room for everyone, a crush does not allocate.
        self.pressed.clear();
        self.pressed.reserve(count);
        self.held.reserve(count);
    }

    pub fn resolve(&mut self, controllers: &[Controller<D>], environment: &Environment<D>) {
        let touching = self.is_touching.iter().enumerate().filter(|(_, is_touching)| **is_touching);
        self.pressed.extend(touching.map(|(place, _)| Pressed::new(place)));
        for round in 0..ROUNDS {
            let is_last = round + 1 == ROUNDS;
            self.update(|one, touches, shifts| {
                let overlaps = one.relax(round, touches, shifts, controllers, environment);
                let is_barred = is_last && one.clear_barriers(touches, controllers, environment);
                overlaps | is_barred
            });
        }
        self.hold_back();
    }

    /// Lets each of the pressed work out its next move from the present ones, and then takes those that have changed.
    fn update(&mut self, work: impl Fn(&mut Pressed<D>, &Touches, &[Shift<D>]) -> bool + Sync) {
        let Self { shifts, touches, pressed, .. } = self;
        parallel::for_each(pressed.len(), &mut pressed[..], |_, pressed| {
            pressed.iter_mut().for_each(|one| one.has_changed = work(one, &touches[one.place], shifts));
        });
        pressed.iter().filter(|one| one.has_changed).for_each(|one| shifts[one.place] = one.next);
    }

    /// Holds back everyone who would sink too deep, and then those who would sink into them.
    fn hold_back(&mut self) {
        let Self { shifts, is_touching, touches, pressed, held, is_held } = self;
        let sinks =
            |place: usize, shifts: &[Shift<D>]| is_touching[place] && touches[place].sinks(&shifts[place], shifts);
        parallel::for_each(pressed.len(), &mut pressed[..], |_, pressed| {
            pressed.iter_mut().for_each(|one| one.has_changed = sinks(one.place, shifts));
        });
        held.extend(pressed.iter().filter(|one| one.has_changed).map(|one| one.place));
        held.iter().for_each(|&place| is_held[place] = true);
        // Nobody is held twice, so this ends.
        let mut done = 0;
        while done < held.len() {
            let wave = std::mem::replace(&mut done, held.len())..done;
            held[wave.clone()].iter().for_each(|&place| shifts[place].movement = Vector::zeros());
            for index in wave {
                for place in touches[held[index]].others().iter().map(|touch| touch.place()) {
                    if !is_held[place] && sinks(place, shifts) {
                        is_held[place] = true;
                        held.push(place);
                    }
                }
            }
        }
        held.drain(..).for_each(|place| is_held[place] = false);
    }
}
