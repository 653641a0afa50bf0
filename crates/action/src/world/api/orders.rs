//! Orders: every change to an agent, as plain data.

#[cfg(feature = "navigation")]
use wrangle_navigation::Terrain;
use wrangle_steering::locomotion::checked::{self, Finite, Positive};
use wrangle_steering::{
    AgentId, AgentMut, Avoidance, BehaviourPreset, BodyPreset, Crowd, Destination, Groups, Intent, IntentOwner,
    InvalidValue, Layers, Location, Motion, Point, Sighting, in_space,
};

use super::stations::StationId;
use crate::world::World;

/// Something for an agent to do, or a change to one of its settings.
///
/// There is an order for each setter of an agent. Give one with [`World::order`], [`Turn::order`](crate::Turn::order)
/// or [`Orders::give`](crate::Orders::give).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Order {
    /// Sends the agent to a destination, as [`World::go_to`] does.
    GoTo(Destination),
    /// Makes the agent give up its destination, and its place in any queue.
    Stop,
    /// Sends the agent to queue for a station, as [`World::join_queue`] does.
    JoinQueue(StationId),
    /// Makes the agent stand still, and keep its destination for later.
    Pause,
    /// Ends a pause.
    Resume,
    /// Limits the agent's speed. With `None`, it goes as fast as its body can.
    LimitSpeed(Option<f32>),
    /// Sets whether the agent holds its position, neither making way nor being pushed.
    HoldPosition(bool),
    /// Removes the agent from the world.
    Remove,
    /// Keeps the agent heading for a destination that moves, as [`World::track`] does.
    Track(Destination),
    /// Moves the destination, as [`Pilot::redirect`](wrangle_steering::Pilot::redirect) does.
    Redirect(Destination),
    /// Ends the journey and the intents that were [ordered as](World::order_as) this owner.
    Withdraw(IntentOwner),
    /// Calls [`AgentMut::set_throttle`].
    SetThrottle(f32),
    /// Gives the agent a copy of a [preset behaviour](Crowd::add_behaviour_preset), or takes its behaviour away.
    SetBehaviour(Option<BehaviourPreset>),
    /// Gives the agent a copy of a [preset body](Crowd::add_body_preset).
    SetBody(BodyPreset),
    /// Calls [`AgentMut::set_position`], or its 3D form if the location has a height.
    SetPosition(Location),
    /// Calls [`AgentMut::teleport`], or its 3D form if the location has a height.
    Teleport(Location),
    /// Calls [`AgentMut::set_motion`].
    SetMotion(Motion),
    /// Calls [`AgentMut::move_out_to`].
    MoveOutTo(Point),
    /// Calls [`AgentMut::set_driven`].
    SetDriven(bool),
    /// Calls [`AgentMut::set_radius`].
    SetRadius(f32),
    /// Calls [`AgentMut::set_mass`].
    SetMass(f32),
    /// Calls [`AgentMut::set_eye_height`].
    SetEyeHeight(Option<f32>),
    /// Calls [`AgentMut::set_groups`].
    SetGroups(Groups),
    /// Calls [`AgentMut::set_layers`].
    SetLayers(Layers),
    /// Calls [`AgentMut::set_blocker`].
    SetBlocker(bool),
    /// Calls [`AgentMut::set_solid`].
    SetSolid(bool),
    /// Calls [`AgentMut::set_avoidance`].
    SetAvoidance(Avoidance),
    /// Calls [`Pilot::set_slows_in_crowds`](wrangle_steering::Pilot::set_slows_in_crowds).
    SetSlowsInCrowds(bool),
    /// Calls [`AgentMut::set_aim`].
    SetAim(Option<Sighting>),
    /// Calls [`AgentMut::set_explained`].
    SetExplained(bool),
    /// Sets one of the agent's [terrain costs](World::set_terrain_costs), and keeps the others. `None` removes it.
    #[cfg(feature = "navigation")]
    SetTerrainCost(Terrain, Option<f32>),
    /// Calls [`World::finish_crossing`].
    #[cfg(feature = "navigation")]
    FinishCrossing,
    /// Calls [`World::cancel_crossing`].
    #[cfg(feature = "navigation")]
    CancelCrossing,
    /// Calls [`World::set_route_priority`].
    #[cfg(feature = "navigation")]
    SetRoutePriority(Option<i32>),
}

/// Why an order was refused. A refused order changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OrderError {
    /// The agent was removed.
    #[error("there is no agent {0}")]
    NoSuchAgent(AgentId),
    /// The station was removed.
    #[error("there is no station {0:?}")]
    NoSuchStation(StationId),
    /// A number is out of range.
    #[error(transparent)]
    Value(#[from] InvalidValue),
    /// This world has no such preset. As with any id, one from another world is not always noticed.
    #[error("there is no such preset")]
    NoSuchPreset,
    /// The order is for an agent that is crossing an off-mesh link, and this one is not.
    #[error("agent {0} is not on a link")]
    NotOnLink(AgentId),
}

impl Order {
    /// Whether the order sends the agent somewhere.
    pub(crate) fn is_journey(self) -> bool {
        matches!(self, Self::GoTo(_) | Self::JoinQueue(_) | Self::Track(_) | Self::Redirect(_))
    }

    /// The intent that the order states, if it is for a setting that an abort takes back.
    fn intent(self, crowd: &Crowd) -> Option<Intent> {
        Some(match self {
            Self::Pause => Intent::Paused(true),
            Self::Resume => Intent::Paused(false),
            Self::LimitSpeed(limit) => Intent::SpeedLimit(limit),
            Self::HoldPosition(holds) => Intent::HoldsPosition(holds),
            Self::SetThrottle(share) => Intent::Throttle(share),
            Self::SetBehaviour(preset) => {
                Intent::Behaviour(preset.and_then(|preset| crowd.behaviour_preset(preset).cloned()))
            }
            _ => return None,
        })
    }

    /// Checks the order's numbers, as its setter would.
    fn check_values(self) -> Result<(), InvalidValue> {
        match self {
            Self::LimitSpeed(limit) => Intent::<2>::SpeedLimit(limit).check(),
            Self::SetThrottle(share) => Intent::<2>::Throttle(share).check(),
            Self::SetPosition(location) | Self::Teleport(location) => {
                checked::point("position", location.point())?;
                Finite::new("height", location.height()).map(drop)
            }
            Self::SetMotion(motion) => {
                checked::point("position", motion.position)?;
                checked::vector("velocity", motion.velocity)?;
                if motion.is_valid() { Ok(()) } else { Err(InvalidValue::new("spin", "finite", motion.spin.sum())) }
            }
            Self::MoveOutTo(point) => checked::point("position", point).map(drop),
            Self::SetRadius(radius) => Positive::new("radius", radius).map(drop),
            Self::SetMass(mass) => Positive::new("mass", mass).map(drop),
            Self::SetEyeHeight(Some(height)) => Positive::new("eye_height", height).map(drop),
            Self::SetAim(Some(aim)) => {
                checked::point("target", aim.position)?;
                checked::vector("target velocity", aim.velocity)?;
                checked::vector("target heading", aim.forward).map(drop)
            }
            #[cfg(feature = "navigation")]
            Self::SetTerrainCost(_, Some(cost)) => super::terrain::check_cost(cost),
            _ => Ok(()),
        }
    }

    /// Carries out an order that is one call on the agent.
    fn set(self, agent: &mut AgentMut) -> Result<(), InvalidValue> {
        match self {
            Self::Stop => agent.stop(),
            Self::Redirect(destination) => agent.pilot_mut().redirect(destination),
            Self::SetPosition(location) => match location.height_on_level() {
                Some(height) => agent.set_position_3d(in_space(location.point(), height))?,
                None => agent.set_position(location.point())?,
            },
            Self::Teleport(location) => match location.height_on_level() {
                Some(height) => agent.teleport_3d(in_space(location.point(), height))?,
                None => agent.teleport(location.point())?,
            },
            Self::SetMotion(motion) => agent.set_motion(motion)?,
            Self::MoveOutTo(point) => agent.move_out_to(point)?,
            Self::SetDriven(is_driven) => agent.set_driven(is_driven),
            Self::SetRadius(radius) => agent.set_radius(radius)?,
            Self::SetMass(mass) => agent.set_mass(mass)?,
            Self::SetEyeHeight(height) => agent.set_eye_height(height)?,
            Self::SetGroups(groups) => agent.set_groups(groups),
            Self::SetLayers(layers) => agent.set_layers(layers),
            Self::SetBlocker(is_blocker) => agent.set_blocker(is_blocker),
            Self::SetSolid(is_solid) => agent.set_solid(is_solid),
            Self::SetAvoidance(avoidance) => agent.set_avoidance(avoidance),
            Self::SetSlowsInCrowds(slows) => agent.pilot_mut().set_slows_in_crowds(slows),
            Self::SetAim(aim) => agent.set_aim(aim)?,
            Self::SetExplained(is_explained) => agent.set_explained(is_explained),
            _ => debug_assert!(false, "{self:?} needs the world"),
        }
        Ok(())
    }
}

impl World {
    /// Carries out an order at once.
    ///
    /// ```
    /// use wrangle_action::steering::{Agent, Location};
    /// use wrangle_action::{Order, World};
    ///
    /// let mut world = World::open(0);
    /// let id = world.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
    /// world.order(id, Order::Teleport(Location::flat([4.0, 0.0])))?;
    /// assert_eq!(world.agent(id)?.position().x, 4.0);
    /// assert!(world.order(id, Order::SetRadius(-1.0)).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an id is stale, a number is out of range, or the order is for a crossing and the agent is on no link.
    pub fn order(&mut self, id: AgentId, order: Order) -> Result<(), OrderError> {
        self.order_as(IntentOwner::GAME, id, order)
    }

    /// Checks that an order could be carried out now.
    pub(crate) fn check(&self, id: AgentId, order: Order) -> Result<(), OrderError> {
        if !self.crowd.contains(id) {
            return Err(OrderError::NoSuchAgent(id));
        }
        match order {
            Order::JoinQueue(station) if self.station(station).is_none() => Err(OrderError::NoSuchStation(station)),
            Order::SetBody(preset) if self.crowd.body_preset(preset).is_none() => Err(OrderError::NoSuchPreset),
            Order::SetBehaviour(Some(preset)) if self.crowd.behaviour_preset(preset).is_none() => {
                Err(OrderError::NoSuchPreset)
            }
            #[cfg(feature = "navigation")]
            Order::FinishCrossing | Order::CancelCrossing if self.transit(id).is_none() => {
                Err(OrderError::NotOnLink(id))
            }
            _ => Ok(order.check_values()?),
        }
    }

    /// Carries out an order for an owner. A journey or an [`Intent`] then lasts until [`Order::Withdraw`].
    ///
    /// # Errors
    /// As for [`World::order`].
    pub fn order_as(&mut self, owner: IntentOwner, id: AgentId, order: Order) -> Result<(), OrderError> {
        self.check(id, order)?;
        // The order has been checked, so the world's own methods cannot refuse it.
        match order {
            Order::GoTo(destination) => _ = self.go_to(id, destination),
            Order::Track(destination) => _ = self.track(id, destination),
            Order::JoinQueue(station) => _ = self.join_queue(id, station),
            Order::Withdraw(owner) => self.withdraw(id, owner),
            Order::Remove => _ = self.remove(id),
            Order::SetBody(preset) => {
                if let Some(body) = self.crowd.body_preset(preset).cloned() {
                    self.ordered_agent(id)?.set_body(body);
                }
            }
            #[cfg(feature = "navigation")]
            Order::SetTerrainCost(terrain, cost) => {
                let others = self.terrain_costs(id).iter().copied().filter(|&(other, _)| other != terrain);
                let costs: Vec<_> = others.chain(cost.map(|cost| (terrain, cost))).collect();
                _ = self.set_terrain_costs(id, costs);
            }
            #[cfg(feature = "navigation")]
            Order::FinishCrossing => _ = self.finish_crossing(id),
            #[cfg(feature = "navigation")]
            Order::CancelCrossing => _ = self.cancel_crossing(id),
            #[cfg(feature = "navigation")]
            Order::SetRoutePriority(priority) => _ = self.set_route_priority(id, priority),
            _ => match order.intent(&self.crowd) {
                Some(intent) => self.ordered_agent(id)?.intend(owner, intent)?,
                None => order.set(&mut self.ordered_agent(id)?)?,
            },
        }
        if order.is_journey() {
            self.ordered_agent(id)?.pilot_mut().set_owner(owner);
        }
        Ok(())
    }

    fn ordered_agent(&mut self, id: AgentId) -> Result<AgentMut<'_>, OrderError> {
        self.crowd.agent_mut(id).map_err(|_| OrderError::NoSuchAgent(id))
    }
}
