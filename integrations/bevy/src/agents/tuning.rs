//! Passing an agent's changed components on. What has not changed is left alone, as a tree or the game may have set it.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use wrangle_action::World;
use wrangle_action::steering::{
    AgentId, AnyBody, Car, CrowdError, Groups, InvalidValue, Layers, MotionTable, PointMass, RootMotion, TurnFirst,
};

use super::joining::Seat;
use super::motion::{LONGEST_SHOVE, Mover, Tracking};
use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::removals::Removals;

/// Seconds over which a point mass smooths its heading, as that of a new agent does.
const HEADING_WINDOW: f32 = 0.25;

/// What the agent in a seat has been told.
#[derive(Component, Default)]
pub(crate) struct Applied {
    seat: Option<Seat>,
    agent: NavAgent,
    layers: NavLayers,
    is_paused: bool,
    is_driven: bool,
    has_body: bool,
    has_behaviour: bool,
    has_costs: bool,
}

#[derive(QueryData)]
pub(crate) struct Tuning {
    agent: &'static NavAgent,
    body: Option<Ref<'static, NavBody>>,
    behaviour: Option<Ref<'static, NavBehaviour>>,
    costs: Option<Ref<'static, NavCosts>>,
    layers: Option<&'static NavLayers>,
    is_paused: Has<NavPaused>,
    is_driven: Has<NavDriven>,
    has_physics: Has<NavPhysics>,
}

type Retuned = Or<(
    Changed<NavAgent>,
    Changed<NavBody>,
    Changed<NavBehaviour>,
    Changed<NavCosts>,
    Changed<NavLayers>,
    Added<NavPaused>,
    Added<NavDriven>,
    Added<NavPhysics>,
)>;

pub(crate) fn apply(
    retuned: Query<Entity, Retuned>,
    mut agents: Query<(Tuning, &mut Tracking, &mut Applied, &mut NavTarget)>,
    mut removals: ResMut<Removals<Applied>>,
    mut worlds: Query<&mut NavWorld>,
    mut mistakes: ResMut<Mistakes>,
) {
    // A removed `NavArrival` changes the order.
    removals.0.iter().for_each(|&entity| _ = agents.get_mut(entity).map(|mut agent| agent.3.set_changed()));
    for entity in removals.0.drain(..).chain(&retuned) {
        let Ok((tuning, mut tracking, mut applied, _)) = agents.get_mut(entity) else { continue };
        let Some((seat, core)) = tracking.seat.and_then(|seat| Some((seat, seat.core(&mut worlds)?))) else { continue };
        if applied.seat != Some(seat) {
            *applied = Applied {
                seat: Some(seat),
                agent: NavAgent::new(tuning.agent.radius, tuning.agent.speed),
                ..Applied::default()
            };
        }
        tracking.mover = match (tuning.is_driven, tuning.has_physics) {
            (true, _) => Mover::Game,
            (false, true) => Mover::Physics,
            (false, false) => Mover::Wrangle,
        };
        (tracking.turns, tracking.origin_height) = (tuning.agent.turns, tuning.agent.origin_height);
        tracking.longest_shove = LONGEST_SHOVE * tuning.agent.radius;
        if !tracking.origin_height.is_finite() {
            tracking.origin_height = 0.0;
            mistakes.warn(entity, REFUSED, "its origin's height is not finite");
        }
        for error in applied.update(&tuning, core, seat.id) {
            mistakes.warn(entity, REFUSED, error);
        }
    }
}

const REFUSED: &str = "keeps an earlier setting";

/// Notes a new value, and gives it if it differs from the last.
fn news<T: PartialEq + Copy>(known: &mut T, now: T) -> Option<T> {
    (std::mem::replace(known, now) != now).then_some(now)
}

/// Whether a component has come, gone or changed.
fn has_changed<T>(had_one: &mut bool, now: &Option<Ref<T>>) -> bool {
    news(had_one, now.is_some()).is_some() || now.as_ref().is_some_and(Ref::is_changed)
}

impl Applied {
    /// Returns why any settings were refused. The rest are made.
    fn update(&mut self, tuning: &TuningItem, core: &mut World, id: AgentId) -> Vec<CrowdError> {
        let (now, mut refused) = (tuning.agent, Vec::new());
        if has_changed(&mut self.has_costs, &tuning.costs) {
            let costs = tuning.costs.iter().flat_map(|costs| costs.iter());
            refused.extend(core.set_terrain_costs(id, costs.collect::<Vec<_>>()).err());
        }
        let Ok(mut agent) = core.crowd_mut().agent_mut(id) else { return Vec::new() };
        let has_new_body =
            has_changed(&mut self.has_body, &tuning.body) | news(&mut self.agent.speed, now.speed).is_some();
        let outcomes = [
            has_new_body.then(|| body(tuning.body.as_deref(), now.speed_of_body()).map(|body| agent.set_body(body))),
            news(&mut self.agent.radius, now.radius).map(|radius| agent.set_radius(radius)),
            news(&mut self.agent.mass, now.mass).map(|mass| agent.set_mass(mass)),
        ];
        refused.extend(outcomes.into_iter().flatten().filter_map(Result::err).map(CrowdError::from));
        if let Some(holds) = news(&mut self.agent.holds_position, now.holds_position) {
            agent.set_holds_position(holds);
        }
        if let Some(is_solid) = news(&mut self.agent.is_solid, now.is_solid) {
            agent.set_solid(is_solid);
        }
        if let Some(is_driven) = news(&mut self.is_driven, tuning.is_driven) {
            agent.set_driven(is_driven);
        }
        match news(&mut self.is_paused, tuning.is_paused || now.speed == 0.0) {
            Some(true) => agent.pause(),
            Some(false) => agent.resume(),
            None => {}
        }
        if let Some(layers) = news(&mut self.layers, tuning.layers.copied().unwrap_or_default()) {
            let steering = Layers::new().avoiding(Groups(layers.avoids)).colliding_with(Groups(layers.collides_with));
            agent.set_layers(steering.giving_way_to(Groups(layers.gives_way_to)));
            agent.set_groups(Groups(layers.groups));
        }
        match (has_changed(&mut self.has_behaviour, &tuning.behaviour), &tuning.behaviour) {
            (true, Some(behaviour)) => agent.set_behaviour(behaviour.0.clone()),
            (true, None) => _ = agent.take_behaviour(),
            (false, _) => {}
        }
        refused
    }
}

fn body(kind: Option<&NavBody>, speed: f32) -> Result<AnyBody, InvalidValue> {
    Ok(match kind {
        None | Some(NavBody::PointMass) => AnyBody::new(PointMass::new(speed)?.with_smoothed_heading(HEADING_WINDOW)?),
        Some(NavBody::TurnFirst) => AnyBody::new(TurnFirst::new(speed)?),
        Some(NavBody::RootMotion) => AnyBody::new(RootMotion::new(MotionTable::biped()).with_max_speed(speed)?),
        Some(&NavBody::Car { turning_radius }) => AnyBody::new(Car::new(speed, turning_radius)?),
        Some(NavBody::Own(own)) => own.0.clone(),
    })
}
