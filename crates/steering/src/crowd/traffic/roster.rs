//! The agents and the ground, as the traffic pass sees them.

use super::clearance::Barriers;
use super::lattice::Terrain;
use crate::crowd::barriers::ConfinedWalls;
use crate::crowd::shared::{AgentView, Environment};
use crate::crowd::state::{Controller, HotState, SteeringState};
use crate::ground::{Footing, Standpoint};
use crate::plane::{flat, raised};
use crate::tuning::passages::PASSING_WIDTH;
use crate::tuning::places::GATHERING;
use crate::tuning::progress::STANDING_SPEED;
use crate::tuning::roadmap::ASTRAY;
use crate::{AgentId, Avoidance, Body, Envelope, Ground, Location, Obstacle, Pilot, Point, RouteEnd, WallSource};

pub(in crate::crowd) struct Roster<'a, const D: usize> {
    pub environment: &'a Environment<'a, D>,
    pub controllers: &'a mut [Controller<D>],
    pub hot_states: &'a mut [HotState<D>],
    pub now: f64,
}

/// One agent that has a pilot.
#[derive(Clone, Copy)]
pub(super) struct Party<'a, const D: usize> {
    pub id: AgentId,
    pub view: AgentView<'a, D>,
    pub location: Location,
    pub here: Point,
    pub radius: f32,
    pub pilot: &'a Pilot,
    controller: &'a Controller<D>,
    state: &'a SteeringState<D>,
}

impl<const D: usize> Party<'_, D> {
    pub fn envelope(&self) -> Envelope {
        self.controller.body.envelope()
    }

    pub fn remaining(&self) -> f32 {
        self.pilot.corridor.remaining(self.here)
    }

    /// Whether it is inside the next passage on its route.
    pub fn is_in_passage(&self) -> bool {
        self.pilot.passages.next().is_some_and(|next| self.remaining() < next.entry.remaining)
    }

    /// Where it has been sent. A follower's destination moves with its leader, and does not count.
    pub fn order(&self) -> Option<Point> {
        if self.pilot.leader().is_some() {
            return None;
        }
        self.pilot.destination.map(|destination| destination.point())
    }

    /// Whether it still takes turns, and has about the order that a plan on slots of this spacing was made for.
    pub fn is_still_bound_for(&self, order: Option<Point>, spacing: f32) -> bool {
        let has_same_order = match (order, self.order()) {
            (Some(old), Some(new)) => (new - old).norm() < ASTRAY * spacing,
            (old, new) => old == new,
        };
        has_same_order && self.takes_turns()
    }

    /// Whether two agents are gathering at one place, or before a closed door. They will stop beside each other, and
    /// need not pass.
    pub fn huddles_with(&self, other: &Self) -> bool {
        let Some(own) = self.pilot.destination else { return false };
        let Some(theirs) = other.pilot.destination else { return false };
        let is_gathering = |party: &Self| party.pilot.state.is_there() || party.remaining() < GATHERING * party.radius;
        let is_shared = (own.point() - theirs.point()).norm() < self.radius && !own.accurate && !theirs.accurate;
        let are_cut_off = [self, other].iter().all(|party| party.pilot.route_end() == Some(RouteEnd::Nearest));
        (is_shared || are_cut_off) && is_gathering(self) && is_gathering(other)
    }

    /// Whether it steers itself, and avoids others.
    pub fn takes_turns(&self) -> bool {
        self.controller.solid
            && self.pilot.hold.is_none()
            && !self.state.activity.is_unsteered()
            && self.state.avoidance != Some(Avoidance::ContactOnly)
    }

    /// Whether a joint plan may move it for another agent's sake.
    pub fn makes_way_for(&self, other: &Self) -> bool {
        self.takes_turns() && !self.view.is_fixture_to(other.view)
    }
}

impl<'a, const D: usize> Roster<'a, D> {
    pub(super) fn get(&self, id: AgentId) -> Option<Party<'_, D>> {
        self.at(self.environment.agent_table.slots.index_of(id)?)
    }

    fn at(&self, index: usize) -> Option<Party<'_, D>> {
        let table = self.environment.agent_table;
        let controller = &self.controllers[index];
        let state = controller.steering_state.as_deref()?;
        let view = AgentView { actor: &table.actors[index], broadcast: table.broadcasts.get(index)? };
        let here = flat(view.actor.motion.position);
        let location = table.footings.get(index).map_or(Location::flat(here), |footing| footing.location);
        let radius = view.actor.radius;
        Some(Party { id: view.actor.id, view, location, here, radius, pilot: &state.pilot, controller, state })
    }

    /// The pilot, for a change that does not affect its motion.
    pub(super) fn pilot_mut(&mut self, id: AgentId) -> Option<&mut Pilot> {
        let index = self.environment.agent_table.slots.index_of(id)?;
        Some(&mut self.controllers[index].steering_state.as_mut()?.pilot)
    }

    /// The pilot, which then steers afresh in the next step.
    pub(super) fn direct(&mut self, id: AgentId) -> Option<&mut Pilot> {
        let hot_state = &mut self.hot_states[self.environment.agent_table.slots.index_of(id)?];
        hot_state.status = None;
        hot_state.asks_for_route = None;
        if let Some(cached_move) = &mut hot_state.cached_move {
            cached_move.validity = crate::crowd::state::Validity::OneStep;
        }
        self.pilot_mut(id)
    }

    /// Whether two agents have to take turns.
    pub(super) fn can_meet(&self, a: AgentId, b: AgentId) -> bool {
        let Some(a) = self.get(a) else { return false };
        let Some(b) = self.get(b) else { return false };
        a.view.collides_with(b.view) && a.view.avoids(b.view) && !a.huddles_with(&b)
    }

    /// Visits the agents whose edge is within `range` of a location, that `of` collides with and that pass a test.
    pub(super) fn for_each_near<'b>(
        &'b self,
        of: &Party<D>,
        at: Location,
        range: f32,
        passes: impl Fn(AgentView<D>) -> bool,
        mut visit: impl FnMut(Party<'b, D>),
    ) {
        let table = self.environment.agent_table;
        let floor = (!table.footings.is_empty()).then(|| Footing::from(at));
        table.grid.for_each_near(raised(at.point()), range, |index| {
            let other = table.view(index);
            if passes(other)
                && of.view.collides_with(other)
                && table.shares_floor(floor.as_ref(), index)
                && let Some(other) = self.at(index)
            {
                visit(other);
            }
        });
    }

    /// If this is false, no agent stands firm.
    pub(super) fn may_stand_firm(&self) -> bool {
        self.environment.agent_table.may_stand_firm || self.environment.agent_table.grid.has_blockers
    }

    /// The greatest difference in height between two nearby places on one floor.
    pub(super) fn rise(&self) -> f32 {
        self.environment.agent_table.ground.headroom().map_or(f32::MAX, |headroom| 0.5 * headroom)
    }

    pub(super) fn locate(&self, point: Point, height: f32) -> Location {
        self.environment.agent_table.ground.locate(point, Some(height))
    }

    /// Whether another agent is next to this one in a place that is too narrow for the two abreast.
    pub(super) fn cannot_pass(&self, me: &Party<D>, other: &Party<D>) -> bool {
        let needed = 0.5 * PASSING_WIDTH * (me.radius + other.radius);
        let barriers = GroupTerrain { roster: self, members: &[*me, *other] }.barriers(me.location, 4.0 * needed);
        let is_narrow =
            |share: f32| barriers.retract(me.here.lerp(&other.here, share), needed).clearance < 0.98 * needed;
        !barriers.hide(me.here, other.here) && [0.5, 1.0].into_iter().any(is_narrow)
    }

    pub(super) fn has_clear_line(&self, from: Location, to: Point) -> bool {
        self.environment.agent_table.ground.ray_cast(from, to).is_none()
    }
}

/// The ground for a group: its walls, its obstacles, the agents that will not move, and what is closed to any member.
pub(super) struct GroupTerrain<'a, const D: usize> {
    pub roster: &'a Roster<'a, D>,
    pub members: &'a [Party<'a, D>],
}

impl<const D: usize> Terrain for GroupTerrain<'_, D> {
    fn barriers(&self, at: Location, range: f32) -> Barriers {
        let environment = self.roster.environment;
        let ground = environment.agent_table.ground;
        let standpoint = Standpoint::at(ground, at);
        let mut barriers = Barriers::default();
        let mut add = |wall| barriers.walls.push(wall);
        let confined =
            self.members.iter().find_map(|member| Some((member, environment.boundaries_of(member.view.actor)?)));
        match confined {
            Some((member, boundaries)) => {
                let position = at.point();
                let height = at.height_on_level();
                ConfinedWalls {
                    walls: &standpoint,
                    boundaries,
                    agent: member.id,
                    position,
                    height,
                    radius: member.radius,
                }
                .for_each_near(position, range, &mut add);
            }
            None => ground.for_each_wall_near(at, range, &mut add),
        }
        let Some(first) = self.members.first() else { return barriers };
        let standing = STANDING_SPEED * first.envelope().max_speed;
        environment.obstacles.for_each_near(raised(at.point()), range, |obstacle| {
            if obstacle.velocity().norm() < standing && standpoint.meets(&obstacle) {
                barriers.discs.push(Obstacle::at(flat(obstacle.center()), obstacle.radius()));
            }
        });
        if self.roster.may_stand_firm() {
            let is_fixed =
                |other: AgentView<D>| other.is_fixture_to(first.view) && other.actor.motion.speed() < standing;
            self.roster.for_each_near(first, at, range, is_fixed, |other| {
                if self.members.iter().all(|member| member.id != other.id) {
                    barriers.discs.push(Obstacle::at(other.here, other.radius));
                }
            });
        }
        barriers
    }

    fn towards(&self, from: Location, to: Point) -> Location {
        self.roster.environment.agent_table.ground.towards(from, to)
    }

    fn are_on_one_floor(&self, a: Location, b: Location) -> bool {
        self.roster.environment.agent_table.ground.are_neighbours(&a.into(), &b.into())
    }
}
