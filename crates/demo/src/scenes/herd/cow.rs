//! Steering: a cow is one tree of behaviours, and its states switch the branches on and off.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::behaviours::{
    AvoidObstacles, AvoidWalls, Contain, Flock, MatchVelocity, Region, Separation, Wander,
};
use wrangle_action::steering::combiners::{Member, TruncatedSum};
use wrangle_action::steering::{AgentId, Groups, Neighbourhood, Point, Target};
use wrangle_action::{Rules, State, World};

use super::country::{CORRAL, is_in_corral};
use crate::error::Result;

pub const CATTLE: Groups = Groups(0b01);
pub const RIDERS: Groups = Groups(0b10);
pub const WALK: f32 = 1.7;
/// A cow moves away from a rider who comes this near. Nothing else brings a stray back.
pub const FLIGHT_DISTANCE: f32 = 7.0;
/// A stray that is this near the middle of the herd joins it again.
pub const REJOINS: f32 = 6.0;
/// At this distance a stray settles down to graze, and the boss notices it.
const LOST: f32 = 16.0;

/// The most urgent come first, and the rest share what they leave.
pub fn instincts() -> Result<TruncatedSum> {
    let herd = Flock::new(Neighbourhood::new(7.0)?.with_groups(CATTLE))
        .with_speed(WALK)?
        .with_cohesion(2.5)?
        .with_separation(1.5)?;
    let switched = |name: &str, member: Member| member.with_name(name).with_enabled(false);
    Ok(TruncatedSum::new()
        .with(0.6, AvoidObstacles::new())?
        .with(0.3, AvoidWalls::new())?
        .with_member(switched(
            "shy",
            Member::new(1.6, Separation::new(Neighbourhood::new(FLIGHT_DISTANCE)?.with_groups(RIDERS)))?,
        ))
        .with_named("elbow room", 0.8, Separation::new(Neighbourhood::new(1.8)?.with_groups(CATTLE)))?
        .with_member(switched(
            "stay in",
            Member::new(1.0, Contain::new(Region::between([CORRAL[0].x + 5.0, CORRAL[0].y], CORRAL[1])?))?,
        ))
        .with_member(switched("flock", Member::new(0.2, herd)?))
        .with_member(switched("walk on", Member::new(0.5, MatchVelocity::new(Target::Aim)?)?))
        .with_member(switched("amble", Member::new(0.25, Wander::new().with_speed(WALK)?)?))
        .with_member(switched("graze", Member::new(0.6, Wander::new().with_speed(0.3)?)?)))
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cow {
    Trailing,
    /// Stops for a mouthful, and then catches up.
    Grazing,
    /// Makes off, heeding nobody, until it is far enough to be `Lost`.
    Straying,
    Lost,
    Penned,
}

/// What a cow's states see and act on.
pub struct Pasture<'a> {
    pub world: &'a mut World,
    pub id: AgentId,
    pub position: Point,
    pub herd_centre: Point,
    pub is_peckish: bool,
}

impl Cow {
    pub fn is_astray(self) -> bool {
        matches!(self, Self::Straying | Self::Lost)
    }

    fn switch(self, pasture: &mut Pasture, on: bool) {
        let names: &[&str] = match self {
            Self::Trailing => &["shy", "flock", "walk on", "amble"],
            Self::Straying => &["walk on"],
            Self::Grazing | Self::Lost => &["shy", "graze"],
            Self::Penned => &["shy", "graze", "stay in"],
        };
        if let Some(instincts) =
            pasture.world.crowd_mut().agent_mut(pasture.id).ok().and_then(|cow| cow.into_behaviour())
        {
            names
                .iter()
                .for_each(|name| instincts.member_mut(name).into_iter().for_each(|member| member.set_enabled(on)));
        }
    }
}

impl State<Pasture<'_>> for Cow {
    fn enter(&self, pasture: &mut Pasture) {
        self.switch(pasture, true);
    }

    fn exit(&self, pasture: &mut Pasture) {
        self.switch(pasture, false);
    }

    fn global_rules(rules: &mut Rules<Self, Pasture>) {
        rules.when(
            "is well inside",
            |cow| is_in_corral(cow.position, 0.0) && cow.position.x > CORRAL[0].x + 7.0,
            Self::Penned,
        );
    }

    fn rules(&self, rules: &mut Rules<Self, Pasture>) {
        let from_herd = |cow: &Pasture| (cow.position - cow.herd_centre).norm();
        match self {
            Self::Trailing => rules
                .when("finds good grass", |cow| cow.is_peckish && from_herd(cow) < 4.0, Self::Grazing)
                .when("is cut off", |cow| from_herd(cow) > 1.3 * LOST, Self::Lost),
            Self::Grazing => rules.after(2.0, Self::Trailing),
            Self::Straying => {
                rules.when("is well away", |cow| from_herd(cow) > LOST, Self::Lost).after(14.0, Self::Trailing)
            }
            Self::Lost => rules.when("is driven back", |cow| from_herd(cow) < REJOINS, Self::Trailing),
            Self::Penned => rules.when("is pushed out", |cow| !is_in_corral(cow.position, 0.0), Self::Trailing),
        };
    }
}
