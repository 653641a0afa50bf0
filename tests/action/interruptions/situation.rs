//! What the hero is in the middle of.

use wrangle_action::navigation::{Area, Terrain, Wall};
use wrangle_action::steering::behaviours::Region;
use wrangle_action::steering::formation::{Formation, Pattern, Recruit};
use wrangle_action::steering::*;
use wrangle_action::*;

use super::yard::{Fault, Yard, place};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Situation {
    Travelling,
    QueueingForLink,
    Climbing,
    Jumping,
    OnAnimatedLink,
    QueueingAtStation,
    BeingServed,
    SlidingOut,
    Driven,
    AwaitingRoute,
    LeavingLava,
    WaitingForPassage,
    MakingWay,
    ShutOut,
    GoTo,
    Patrol,
    Wander,
    Wait,
    Halt,
    Hold,
    Chase,
    Follow,
    Flee,
    Hide,
    KeepFormation,
    Herd,
    Surround,
    Queue,
}

impl Situation {
    #[rustfmt::skip]
    pub const ALL: [Self; 28] = [
        Self::Travelling, Self::QueueingForLink, Self::Climbing, Self::Jumping, Self::OnAnimatedLink,
        Self::QueueingAtStation, Self::BeingServed, Self::SlidingOut, Self::Driven, Self::GoTo, Self::Patrol,
        Self::Wander, Self::Wait, Self::Halt, Self::Hold, Self::Chase, Self::Follow, Self::Flee, Self::Hide,
        Self::KeepFormation, Self::Herd, Self::Surround, Self::Queue, Self::AwaitingRoute, Self::LeavingLava,
        Self::WaitingForPassage, Self::MakingWay, Self::ShutOut,
    ];

    /// Sets the situation up, and plays on to a random moment of it.
    pub fn begin(self, yard: &mut Yard) -> Result<(), Fault> {
        let Some(task) = self.task(yard.other, yard.station) else { return self.begin_activity(yard) };
        yard.assign(task);
        if self == Self::KeepFormation {
            let mut formation = Formation::new(Pattern::Column);
            formation.join(Recruit::of(yard.get(yard.hero)));
            yard.formation = Some(formation);
        }
        // The other agent queues ahead of the hero, or crosses the chasm, or walks around the screen.
        match yard.random.unit() {
            _ if self == Self::Queue => yard.world.join_queue(yard.other, yard.station).unwrap(),
            ..0.5 => yard.world.go_to(yard.other, place([24.0, 12.0])).unwrap(),
            _ => yard.world.go_to(yard.other, place([6.0, 2.0])).unwrap(),
        }
        let seconds = yard.random.between(0.0, 8.0);
        yard.run(seconds)
    }

    fn task(self, other: AgentId, station: StationId) -> Option<Task> {
        Some(match self {
            Self::GoTo => Task::go_to([26.0, 6.0]).unwrap(),
            Self::Patrol => Task::patrol([[7.0, 3.0], [10.0, 12.0], [21.0, 10.0]]).unwrap(),
            Self::Wander => Task::wander_within(Region::between([1.0, 1.0], [12.0, 12.0]).unwrap()),
            Self::Wait => Task::wait_between(5.0, 20.0).unwrap(),
            Self::Halt => Task::halt(20.0).unwrap(),
            Self::Hold => Task::hold(),
            Self::Chase => Task::chase(other, 0.3).unwrap(),
            Self::Follow => Task::follow(other, 1.0).unwrap(),
            Self::Flee => Task::flee(other, 14.0).unwrap(),
            Self::Hide => Task::hide(other, 12.0).unwrap(),
            Self::KeepFormation => Task::keep_formation(),
            Self::Herd => Task::herd(other, 3.0, [3.0, 18.0], 1.0).unwrap(),
            Self::Surround => Task::surround(other, 0.5).unwrap(),
            Self::Queue => Task::queue(station),
            _ => return None,
        })
    }

    fn begin_activity(self, yard: &mut Yard) -> Result<(), Fault> {
        let Yard { hero, other, link, station, .. } = *yard;
        let world = &mut yard.world;
        let beyond = place([26.0, 6.0]);
        let mut cross = |passage: Passage| {
            world.set_passage(link, passage.with_capacity(1).unwrap()).unwrap();
            world.go_to(hero, beyond).unwrap();
        };
        // The activity, and the seconds for which it lasts at least.
        let (activity, seconds) = match self {
            Self::QueueingForLink => {
                cross(Passage::timed(4.0).unwrap());
                world.go_to(other, place([24.0, 12.0])).unwrap();
                (Activity::Queueing, 2.0)
            }
            Self::Climbing | Self::Jumping | Self::OnAnimatedLink => {
                cross(match self {
                    Self::Climbing => Passage::timed(2.0).unwrap(),
                    Self::Jumping => Passage::ballistic(2.0, 4.0).unwrap(),
                    _ => Passage::by_game(),
                });
                (Activity::OnLink, 1.9)
            }
            Self::QueueingAtStation | Self::BeingServed => {
                let [first, second] = if self == Self::BeingServed { [hero, other] } else { [other, hero] };
                world.join_queue(first, station).unwrap();
                yard.until(20.0, "nobody is served", |yard| yard.world.served_at(station).is_some())?;
                yard.world.join_queue(second, station).unwrap();
                (Activity::Queueing, 4.0)
            }
            Self::SlidingOut => {
                world.go_to(hero, beyond).unwrap();
                world.add_wall(Wall::rectangle([1.5, 7.0], [4.2, 11.0]).unwrap()).unwrap();
                (Activity::SlidingOut, 0.4)
            }
            Self::Driven => {
                world.go_to(hero, beyond).unwrap();
                world.order(hero, Order::SetDriven(true)).unwrap();
                (Activity::Driven, 1.0)
            }
            Self::AwaitingRoute => {
                world.set_route_budget(1);
                world.go_to(hero, beyond).unwrap();
                world.agent_mut(hero).unwrap().pilot_mut().defer_route();
                (Activity::Travelling, 0.0)
            }
            Self::LeavingLava => {
                let lava = [[0.0, 7.2], [4.8, 7.2], [4.8, 10.8], [0.0, 10.8]];
                let id = world.add_area(Area::new(lava, Terrain(7)).unwrap()).unwrap();
                world.set_terrain_costs(hero, [(Terrain(7), f32::INFINITY)]).unwrap();
                yard.until(1.0, "the hero stays on the lava", |yard| {
                    yard.get(hero).activity() == Activity::Travelling
                })?;
                // The lava may cool at once, and the walk is then no more use.
                if yard.random.unit() < 0.3 {
                    yard.world.remove_area(id).unwrap();
                }
                (Activity::Travelling, 0.3)
            }
            Self::WaitingForPassage | Self::MakingWay | Self::ShutOut => return self.begin_traffic(yard),
            _ => {
                world.go_to(hero, beyond).unwrap();
                (Activity::Travelling, 2.0)
            }
        };
        yard.until(20.0, "the activity does not begin", |yard| yard.get(hero).activity() == activity)?;
        let seconds = yard.random.between(0.0, seconds);
        yard.run(seconds)
    }

    /// The other agent is at the back of a dead end that fits one.
    fn begin_traffic(self, yard: &mut Yard) -> Result<(), Fault> {
        let Yard { hero, other, .. } = *yard;
        let world = &mut yard.world;
        let dead_end = Wall::line([[5.0, 7.4], [11.0, 7.4], [11.0, 8.6], [5.0, 8.6]]).unwrap();
        world.add_wall(dead_end).unwrap();
        world.agent_mut(other).unwrap().teleport([if self == Self::ShutOut { 6.0 } else { 10.0 }, 8.0]).unwrap();
        if self == Self::ShutOut {
            world.order(other, Order::HoldPosition(true)).unwrap();
        } else {
            world.go_to(other, place([3.0, 11.0])).unwrap();
            yard.run(0.3)?;
        }
        if self == Self::MakingWay {
            yard.world.agent_mut(hero).unwrap().teleport([7.0, 8.0]).unwrap();
            yard.until(10.0, "the hero makes no way", |yard| yard.get(hero).position().x < 6.5)?;
        } else {
            yard.world.go_to(hero, place([9.5, 8.0])).unwrap();
            yard.until(20.0, "the hero does not wait", |yard| yard.get(hero).pilot().waits_for().is_some())?;
        }
        let seconds = yard.random.between(0.0, 2.0);
        yard.run(seconds)
    }
}
