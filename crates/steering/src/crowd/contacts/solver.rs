//! One agent's part of a solver iteration: pushing it out of the agents that it overlaps.

use smallvec::SmallVec;

use super::broad_phase::ContactList;
use crate::crowd::shared::{Displacement, Environment};
use crate::crowd::state::Controller;
use crate::plane::flat;
use crate::tuning::contacts::*;
use crate::{Actor, Vector, VectorExt};

/// The solver's state for an agent that has contacts.
#[derive(Clone, Debug)]
pub(super) struct SolverAgent<const D: usize> {
    pub index: usize,
    pub next: Displacement<D>,
    pub has_changed: bool,
    /// Whether the agent overlaps another or very nearly does, and so takes part in the later iterations.
    is_close: bool,
}

impl<const D: usize> SolverAgent<D> {
    pub fn new(index: usize) -> Self {
        Self { index, next: Displacement::default(), has_changed: false, is_close: true }
    }

    /// Runs one iteration, and leaves the result in `next`. Returns whether an overlap pushed the agent.
    #[inline]
    pub fn relax(
        &mut self,
        iteration: usize,
        contact_list: &ContactList,
        displacements: &[Displacement<D>],
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) -> bool {
        if !self.is_close || contact_list.mobility.is_unstoppable {
            self.next = displacements[self.index];
            return false;
        }
        let own = displacements[self.index];
        let me = &environment.agent_table.actors[self.index];
        let mut push = Vector::zeros();
        let mut pushers = 0.0f32;
        let mut limit = own.limit;
        let mut is_close = iteration > 0;
        // Sum the agent's share of each overlap, measured where both moves end.
        for contact in contact_list.others() {
            let index = contact.index();
            let share = contact.share(&own, &displacements[contact.index()]);
            let other = &displacements[index];
            let reach = own.radius + displacements[index].radius;
            let offset = own.start - other.start + own.movement - other.movement;
            let distance = offset.norm();
            let away = if distance > 1e-4 * reach {
                offset * (1.0 / distance)
            } else {
                me.id.parting(environment.agent_table.actors[index].id)
            };
            is_close |= distance < NEARLY_TOUCHING * reach;
            // In a crush this test is unpredictable, so multiplying by 0 or 1 is cheaper than a branch.
            let overlaps = f32::from(u8::from(distance < OVERLAPPING * reach));
            push += away * (overlaps * share * (reach - distance));
            pushers += overlaps * share;
            limit = limit.max(overlaps * other.limit);
        }
        self.next = own;
        self.is_close = is_close;
        if pushers == 0.0 {
            return false;
        }
        // Damp the sum, as several pushes at once would overshoot, and then keep the move out of nearby barriers.
        let mut movement = (own.movement + push / pushers.max(1.0).sqrt()).truncated(limit);
        if contact_list.near_barriers {
            for (normal, gap) in &bounds(me, &controllers[self.index], own.limit, environment) {
                movement -= normal * (movement.dot(normal) - gap).max(0.0);
            }
        }
        self.next = Displacement { movement, limit, ..own };
        true
    }

    /// Corrects the agent's move for walls and obstacles. Returns whether it is near any.
    #[inline]
    pub fn clear_barriers(
        &mut self,
        contact_list: &ContactList,
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) -> bool {
        let Displacement { movement, limit, .. } = self.next;
        let is_near = contact_list.may_meet_barriers(&self.next);
        if is_near {
            let me = &environment.agent_table.actors[self.index];
            self.next.movement = controllers[self.index].clear_barriers(me, movement, limit, environment);
        }
        is_near
    }
}

pub(super) fn is_in_wall<const D: usize>(me: &Actor<D>, environment: &Environment<D>) -> bool {
    let least = IN_WALL * me.radius;
    environment
        .as_seen_by(me, |environment| environment.walls.source.clearance(flat(me.motion.position), me.radius) < least)
}

/// The nearest few walls and obstacles, as half-spaces: the movement along each normal may not exceed the gap.
fn bounds<const D: usize>(
    me: &Actor<D>,
    controller: &Controller<D>,
    limit: f32,
    environment: &Environment<D>,
) -> SmallVec<[(Vector<D>, f32); MAX_BOUNDS]> {
    let here = me.motion.position;
    let range = me.radius + 2.0 * limit;
    let mut bounds = SmallVec::<[(Vector<D>, f32); MAX_BOUNDS]>::new();
    let mut bound = |offset: Vector<D>, reach: f32, shoves: bool| {
        // A moving obstacle may demand a retreat. Anything else only forbids going deeper.
        let gap = (offset.norm() - reach).max(if shoves { -limit } else { 0.0 });
        let slot = bounds.partition_point(|bound| bound.1 <= gap);
        if let Some(normal) = offset.direction()
            && slot < MAX_BOUNDS
        {
            bounds.truncate(MAX_BOUNDS - 1);
            bounds.insert(slot, (normal, gap));
        }
    };
    controller.for_each_obstacle(me, range, environment, |obstacle| {
        bound(obstacle.center() - here, obstacle.radius() + me.radius, obstacle.velocity() != Vector::<D>::zeros())
    });
    environment.as_seen_by(me, |environment| {
        let walls = environment.walls.source;
        walls.for_each_near(flat(here), range, &mut |wall| {
            bound(wall.offset_from(flat(here)).resized(), me.radius, false)
        });
    });
    bounds
}
