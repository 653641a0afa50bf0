//! Agents at rest. Only one who presses on them can make them move, so they sleep while nobody near means to.

use super::environment::Environment;
use super::routine::Routine;
use crate::pilot::Schedule;
use crate::{Actor, Point, Vector};

/// What one who rests keeps an eye on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watch {
    /// The range of its senses, and the seconds between its glances.
    pub range: f32,
    pub interval: f32,
    /// Whatever the game moves is heeded from as far as it goes in this many seconds, beyond that range.
    pub horizon: f32,
}

impl Watch {
    pub(super) fn is_disturbed<const D: usize>(&self, here: Point<D>, environment: &Environment<D>) -> bool {
        let roster = environment.roster;
        let stirs = |&place: &u32| roster.signals[place as usize].intent != Vector::<2>::zeros();
        self.sees_something_coming(here, environment) || roster.grid.first_near(here, self.range).iter().any(stirs)
    }

    /// Counts a step, unless the agent has to wake.
    #[inline]
    pub(super) fn sleeps_on<const D: usize>(
        &self,
        me: &Actor<D>,
        schedule: &mut Schedule,
        stirs: &Stirs,
        environment: &Environment<D>,
    ) -> bool {
        let here = me.motion.position;
        if schedule.wait(environment.dt) {
            return true;
        }
        let wakes = match stirs.any_near(here, self.range) {
            true => self.is_disturbed(here, environment),
            false => self.sees_something_coming(here, environment),
        };
        if !wakes {
            schedule.take_glance(me.id, self.interval, environment.dt);
        }
        !wakes
    }

    fn sees_something_coming<const D: usize>(&self, here: Point<D>, environment: &Environment<D>) -> bool {
        // A large one takes longer to get clear of.
        let range =
            |radius: f32, speed: f32| 2.0 * (self.range + radius) + speed * self.horizon * (1.0 + radius / self.range);
        let mut driven = environment.driven.iter().filter_map(|&id| environment.roster.find(id));
        let mut is_coming =
            driven.any(|other| (other.motion.position - here).norm() < range(other.radius, other.motion.speed()));
        if let Some(drift) = environment.drift {
            environment.obstacles.for_each_near(here, range(drift.radius, drift.speed), |other| {
                let speed = other.velocity().norm();
                is_coming |= speed > 0.0 && (other.center() - here).norm() < range(other.radius(), speed);
            });
        }
        is_coming
    }
}

/// A coarse map of those who have moved, mean to, or have been changed. Far from all of them, a search would find nothing
/// new. It changes no result.
#[derive(Debug, Default)]
pub(super) struct Stirs {
    /// Hashed. It is empty when too few are still for the map to pay.
    cells: Vec<bool>,
    per_unit: f32,
    largest_radius: f32,
}

impl Stirs {
    /// Cells are this many of the grid's wide, so that most searches meet only one or two.
    const COARSENESS: f32 = 4.0;

    pub fn rebuild<const D: usize>(&mut self, actors: &[Actor<D>], routines: &[Routine<D>], cell: f32) {
        let is_still = |routine: &Routine<D>| routine.still_within > 0.0;
        let (sample, count) = (routines.iter().step_by(16), actors.len());
        self.cells.clear();
        self.cells.reserve(count.next_power_of_two());
        if 3 * sample.clone().filter(|routine| is_still(routine)).count() <= sample.len() {
            return;
        }
        self.cells.resize(count.next_power_of_two(), false);
        (self.per_unit, self.largest_radius) = (1.0 / (Self::COARSENESS * cell), 0.0);
        for (actor, _) in actors.iter().zip(routines).filter(|(_, routine)| !is_still(routine)) {
            let slot = self.slot(self.cell(actor.motion.position[0]), self.cell(actor.motion.position[1]));
            (self.cells[slot], self.largest_radius) = (true, self.largest_radius.max(actor.radius));
        }
    }

    /// False only if none has its edge within `range` of a point.
    #[inline(always)]
    pub fn any_near<const D: usize>(&self, point: Point<D>, range: f32) -> bool {
        if self.cells.is_empty() || self.largest_radius == 0.0 {
            return self.cells.is_empty();
        }
        let reach = 1.001 * (range + self.largest_radius);
        let (left, right) = (self.cell(point[0] - reach), self.cell(point[0] + reach));
        let (low, high) = (self.cell(point[1] - reach), self.cell(point[1] + reach));
        let stirs = |x, y| self.cells[self.slot(x, y)];
        (right.abs_diff(left) | high.abs_diff(low) > 1)
            | stirs(left, low)
            | stirs(right, low)
            | stirs(left, high)
            | stirs(right, high)
    }

    #[inline(always)]
    fn cell(&self, along: f32) -> i32 {
        (along * self.per_unit) as i32
    }

    #[inline(always)]
    fn slot(&self, x: i32, y: i32) -> usize {
        ((y as u32).wrapping_mul(0x9E37_79B9) >> 8).wrapping_add(x as u32) as usize & (self.cells.len() - 1)
    }
}
