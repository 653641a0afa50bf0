//! What a game does to the hero, or to what the hero depends on.

use wrangle_action::navigation::Wall;
use wrangle_action::navigation::level::Geometry;
use wrangle_action::steering::*;
use wrangle_action::*;

use super::yard::{Fault, GEOMETRY, LINK_ENDS, Yard, check, place};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interruption {
    NewOrder,
    Stop,
    Abort,
    Pause,
    Teleport,
    KnockBack,
    TakenOver,
    Removed,
    TargetRemoved,
    WallOnIt,
    WallOnLanding,
    LinkRemoved,
    StationRemoved,
    FloorRemoved,
    ZeroStep,
    SaveAndLoad,
}

impl Interruption {
    #[rustfmt::skip]
    pub const ALL: [Self; 16] = [
        Self::NewOrder, Self::Stop, Self::Abort, Self::Pause, Self::Teleport, Self::KnockBack, Self::TakenOver,
        Self::Removed, Self::TargetRemoved, Self::WallOnIt, Self::WallOnLanding, Self::LinkRemoved,
        Self::StationRemoved, Self::FloorRemoved, Self::ZeroStep, Self::SaveAndLoad,
    ];

    pub fn apply(self, yard: &mut Yard) -> Result<(), Fault> {
        let Yard { hero, other, link, station, .. } = *yard;
        let here = yard.get(hero).position();
        let anywhere = Point::from([yard.random.between(1.0, 29.0), yard.random.between(1.0, 19.0)]);
        let shove = yard.random.in_ball() * 3.0;
        let world = &mut yard.world;
        match self {
            Self::NewOrder => world.go_to(hero, place(anywhere)).unwrap(),
            Self::Stop => world.stop(hero).unwrap(),
            Self::Abort => yard.abort(),
            Self::Pause => {
                world.order(hero, Order::Pause).unwrap();
                yard.run(2.0)?;
                yard.world.order(hero, Order::Resume).unwrap();
            }
            Self::Teleport => world.order(hero, Order::Teleport(Location::flat(anywhere))).unwrap(),
            Self::KnockBack => world.order(hero, Order::SetPosition(Location::flat(here + shove))).unwrap(),
            Self::TakenOver => world.order(hero, Order::SetDriven(true)).unwrap(),
            Self::Removed => world.remove(hero).unwrap(),
            Self::TargetRemoved => world.remove(other).unwrap(),
            Self::WallOnIt | Self::WallOnLanding => {
                let centre = if self == Self::WallOnIt { here } else { LINK_ENDS[1].into() } + 0.15 * shove;
                let half = Vector::from([0.8, 0.8]);
                let (wall, _) = world.add_wall(Wall::rectangle(centre - half, centre + half).unwrap()).unwrap();
                yard.forget_ended_crossings();
                yard.run(4.0)?;
                yard.world.remove_wall(wall).unwrap();
            }
            Self::LinkRemoved => _ = world.remove_link(link).unwrap(),
            Self::StationRemoved => _ = world.remove_station(station).unwrap(),
            Self::FloorRemoved => {
                // The hole is under the hero, or if that is over the chasm, where it will land.
                let centre = if (12.0..18.0).contains(&here.x) { LINK_ENDS[1].into() } else { here };
                let corners = [-1.0, 1.0].map(|side| in_space(centre + Vector::from([side, side]), side));
                world.rebake(&Geometry::new(), corners[0], corners[1]).unwrap();
                yard.forget_ended_crossings();
                yard.run(4.0)?;
                yard.world.rebake(&GEOMETRY, corners[0], corners[1]).unwrap();
            }
            Self::ZeroStep => {
                for _ in 0..3 {
                    world.step(0.0).unwrap();
                    check(world.events().next().is_none(), "a step of zero has events")?;
                }
            }
            Self::SaveAndLoad => {
                let save = snapshot::save(&(&yard.world, &yard.brain, &yard.formation)).unwrap();
                let (world, brain, formation) = snapshot::load(&save).unwrap();
                yard.world = world;
                yard.brain = brain;
                yard.formation = formation;
            }
        }
        yard.forget_ended_crossings();
        Ok(())
    }
}
