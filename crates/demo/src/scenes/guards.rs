//! Guards and a thief: nested states, perception with memory, and messages.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::behaviours::Region;
use wrangle_action::steering::{
    Agent, AgentId, Groups, MotionTable, Neighbourhood, Point, Sighting, Vector, WallSource,
};
use wrangle_action::{
    Agenda, Machine, Mailbox, Mover, Perception, Plan, Rules, State, Status, Task, Transition, Values, View, World,
};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::Result;
use crate::scene::{Scene, draw_discs, has_world, walled_world};
use crate::setup::Setup;

const GUARDS: Groups = Groups(0b01);
const THIEVES: Groups = Groups(0b10);
const SIGHT: f32 = 10.0;
const VIEW_ANGLE: f32 = 1.8;
const CORNER: [f32; 2] = [48.0, 28.0];
const HOUSES: [[f32; 4]; 8] = [
    [5.0, 5.0, 11.0, 11.0],
    [15.0, 4.0, 21.0, 11.0],
    [27.0, 5.0, 33.0, 11.0],
    [37.0, 4.0, 43.0, 10.0],
    [5.0, 17.0, 12.0, 23.0],
    [16.0, 16.0, 21.0, 23.0],
    [26.0, 17.0, 33.0, 24.0],
    [37.0, 16.0, 43.0, 23.0],
];
const BEATS: [[[f32; 2]; 4]; 3] = [
    [[24.0, 13.5], [13.0, 13.5], [13.0, 2.0], [24.0, 2.0]],
    [[35.0, 26.0], [23.5, 26.0], [23.5, 14.0], [35.0, 14.0]],
    [[45.5, 2.0], [45.5, 13.0], [35.0, 13.0], [35.0, 2.0]],
];
const DEN: [f32; 2] = [2.0, 14.0];
const TREASURE: [f32; 2] = [46.0, 25.5];

/// One character's own data, and the context of its states.
#[derive(Clone, Serialize, Deserialize)]
struct Wits {
    id: AgentId,
    eyes: Perception,
    agenda: Agenda<Task>,
    /// What it does when left alone.
    routine: Plan<Task>,
}

struct Turn<'a> {
    wits: &'a mut Wits,
    world: &'a mut World,
    mail: &'a mut Mailbox<Sighting>,
    guards: &'a [AgentId],
    thief: AgentId,
}

impl Turn<'_> {
    /// Replaces the agenda. A task cannot be refused here, as its numbers are constants or positions.
    fn undertake<E>(&mut self, task: std::result::Result<impl Into<Plan<Task>>, E>, pace: Option<f32>) {
        _ = self.world.crowd_mut().agent_mut(self.wits.id).map(|mut agent| agent.set_speed_limit(pace));
        task.into_iter().for_each(|task| self.wits.agenda.replace(&mut Mover::new(self.world, self.wits.id), task));
    }

    fn position(&self) -> Point {
        self.world.crowd().agent(self.wits.id).map_or(Point::origin(), |agent| agent.position())
    }

    fn is_done(&self) -> bool {
        self.wits.agenda.is_empty()
    }

    fn last_seen(&self) -> Point {
        self.wits.eyes.recall(self.thief).map_or(self.position(), |seen| seen.sighting.position)
    }

    /// The nearest guard that the thief has seen in the last `seconds`, and how far away that was.
    fn threat(&self, seconds: f32) -> Option<(AgentId, f32)> {
        let recent = self.wits.eyes.recollections().filter(|(_, seen)| seen.age <= seconds);
        recent
            .map(|(id, seen)| (id, (seen.sighting.position - self.position()).norm()))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Guard {
    Patrol,
    /// The parent of the next three.
    Alarmed,
    Chase,
    Investigate,
    Search,
    Return,
}

impl State<Turn<'_>> for Guard {
    fn parent(&self) -> Option<Self> {
        matches!(self, Self::Chase | Self::Investigate | Self::Search).then_some(Self::Alarmed)
    }

    fn global_rules(rules: &mut Rules<Self, Turn>) {
        rules.when("sees the thief", |turn| turn.wits.eyes.sees(turn.thief), Self::Chase);
    }

    fn rules(&self, rules: &mut Rules<Self, Turn>) {
        match self {
            Self::Chase => {
                rules.when("loses sight", |turn| !turn.wits.eyes.saw_within(turn.thief, 0.7), Self::Investigate)
            }
            Self::Investigate => rules.when("gets there", Turn::is_done, Self::Search),
            Self::Search => rules.after(5.0, Self::Return),
            Self::Alarmed => {
                rules.when("the trail is cold", |turn| !turn.wits.eyes.saw_within(turn.thief, 20.0), Self::Return)
            }
            Self::Return => rules.when("is back", Turn::is_done, Self::Patrol),
            Self::Patrol => rules,
        };
    }

    fn enter(&self, turn: &mut Turn) {
        match self {
            Self::Patrol => turn.undertake(Ok::<_, ()>(turn.wits.routine.clone()), Some(1.4)),
            Self::Alarmed => {}
            Self::Chase => {
                let others = turn.guards.iter().copied().filter(|&other| other != turn.wits.id);
                _ = turn.mail.send_after(0.5, turn.wits.id, others, Sighting::still(turn.last_seen()));
                turn.undertake(Task::follow(turn.thief, 0.2), None);
            }
            Self::Investigate => turn.undertake(Task::go_to(turn.last_seen()), None),
            Self::Search => turn.undertake(Region::around(turn.position(), 4.0).map(Task::wander_within), Some(1.8)),
            Self::Return => turn.undertake(Task::go_to(BEATS[turn.wits.id.index() % BEATS.len()][0]), Some(1.8)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Thief {
    Sneak,
    Flee,
    Hide,
    LieLow,
}

impl State<Turn<'_>> for Thief {
    fn global_rules(rules: &mut Rules<Self, Turn>) {
        rules.when(
            "a guard is too close",
            |turn| turn.threat(0.0).is_some_and(|(_, distance)| distance < 5.0),
            Self::Flee,
        );
    }

    fn rules(&self, rules: &mut Rules<Self, Turn>) {
        match self {
            Self::Sneak | Self::LieLow => rules.when("sees a guard", |turn| turn.threat(0.0).is_some(), Self::Hide),
            Self::Flee => rules.when("is clear", Turn::is_done, Self::Hide),
            Self::Hide => rules.when("is hidden", Turn::is_done, Self::LieLow),
        };
        if *self == Self::LieLow {
            rules.when("has seen nobody for a while", |turn| turn.threat(14.0).is_none(), Self::Sneak);
        }
    }

    fn enter(&self, turn: &mut Turn) {
        let threat = turn.threat(f32::MAX).map_or(turn.guards[0], |threat| threat.0);
        match self {
            Self::Sneak => turn.undertake(Task::go_to(TREASURE), Some(2.0)),
            Self::Flee => turn.undertake(Task::flee(threat, 13.0), None),
            Self::Hide => turn.undertake(Task::hide(threat, 14.0), None),
            Self::LieLow => turn.undertake(Task::wait(f32::from(u16::MAX)), None),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Guards {
    world: World,
    guards: Vec<(Wits, Machine<Guard>)>,
    thief: (Wits, Machine<Thief>),
    mail: Mailbox<Sighting>,
    /// How often guards have spotted, been alerted, lost sight, searched and returned, and the thief has hidden.
    counts: [u64; 6],
}

impl Guards {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (mut world, gaits) = (walled_world(CORNER, &HOUSES, setup)?, MotionTable::biped());
        let mut cast =
            |position: [f32; 2], speed: f32, groups: Groups, view: Neighbourhood, routine: Task| -> Result<Wits> {
                let id = world.add(setup.body.unwrap_or_default().fit(
                    Agent::new(position, 0.45, speed)?.with_groups(groups),
                    speed,
                    &gaits,
                )?);
                Ok(Wits { id, eyes: Perception::new(view), agenda: Agenda::new(), routine: routine.into() })
            };
        let cone = Neighbourhood::new(SIGHT)?.with_view_angle(VIEW_ANGLE)?.with_groups(THIEVES);
        let guards = BEATS
            .into_iter()
            .map(|beat| Ok((cast(beat[0], 2.8, GUARDS, cone, Task::patrol(beat)?)?, Machine::new(Guard::Patrol))));
        let guards = guards.collect::<Result<_>>()?;
        let thief = cast(DEN, 4.6, THIEVES, Neighbourhood::new(7.5)?.with_groups(GUARDS), Task::go_to(TREASURE)?)?;
        Ok(Self { world, guards, thief: (thief, Machine::new(Thief::Sneak)), mail: Mailbox::new(), counts: [0; 6] })
    }

    fn has_treasure(&self) -> bool {
        *self.thief.1.state() == Thief::Sneak && self.thief.0.agenda.outcome() == Some(&Status::Succeeded)
    }
}

/// Senses, decides and acts for one character. Returns whether its state changed.
fn take_turn<S: for<'a> State<Turn<'a>>>(
    machine: &mut Machine<S>,
    mut turn: Turn,
    order: Transition<S>,
    dt: f32,
) -> Result<bool> {
    turn.world.crowd_mut().with_context(turn.wits.id, dt, |context| turn.wits.eyes.update(context))?;
    let changed = machine.apply(&mut turn, order) | machine.update(&mut turn, dt);
    turn.wits.agenda.update(&mut Mover::new(turn.world, turn.wits.id), dt);
    Ok(changed)
}

impl Scene for Guards {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let Self { world, mail, counts, .. } = self;
        let (guards, thief): (Vec<AgentId>, _) =
            (self.guards.iter().map(|guard| guard.0.id).collect(), self.thief.0.id);
        mail.advance(dt);
        let alerts: Vec<_> = std::iter::from_fn(|| mail.receive(|id| world.crowd().contains(id))).flatten().collect();
        for (number, (wits, machine)) in (1..).zip(&mut self.guards) {
            let alert = alerts.iter().find(|alert| alert.to == wits.id && !machine.is_in(&Guard::Chase));
            alert.into_iter().for_each(|alert| wits.eyes.tell(thief, alert.content, 1.0));
            let order = alert.map_or(Transition::Stay, |_| Guard::Investigate.into());
            if take_turn(machine, Turn { wits, world, mail, guards: &guards, thief }, order, dt)? {
                let (count, deed) = match machine.state() {
                    Guard::Chase => (0, "spots the thief, shouts and gives chase"),
                    Guard::Investigate if alert.is_some() => (1, "hears the shout and comes running"),
                    Guard::Investigate => (2, "loses sight of him"),
                    Guard::Search => (3, "searches"),
                    Guard::Return => (4, "gives up and returns"),
                    Guard::Patrol | Guard::Alarmed => continue,
                };
                counts[count] += 1;
                story.push(format!("Guard {number} {deed}."));
            }
        }
        let (wits, machine) = &mut self.thief;
        if take_turn(machine, Turn { wits, world, mail, guards: &guards, thief }, Transition::Stay, dt)?
            && *machine.state() == Thief::LieLow
        {
            counts[5] += 1;
            story.push("The thief hides.".into());
        }
        story.extend(self.has_treasure().then(|| "The thief has the treasure.".into()));
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        90.0
    }

    fn is_finished(&self) -> bool {
        self.has_treasure()
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        ["spotted", "alerted", "lost", "searched", "returned", "hid"].into_iter().zip(self.counts).collect()
    }

    fn colour(&self, id: AgentId) -> Colour {
        match self.guards.iter().find(|guard| guard.0.id == id).map(|guard| guard.1.state()) {
            None => palette::INK,
            Some(Guard::Chase) => palette::VERMILION,
            Some(Guard::Patrol | Guard::Return) => palette::BLUE,
            Some(_) => palette::ORANGE,
        }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point::origin(), CORNER.into()]);
        drawing.add_world(&self.world);
        drawing.figures.push(Figure::Disc(TREASURE.into(), 0.7, palette::YELLOW));
        for guard in self.guards.iter().filter_map(|guard| self.world.crowd().agent(guard.0.id).ok()) {
            let rim = (0..=40u8).map(|ray| {
                let angle = guard.heading() + VIEW_ANGLE * (f32::from(ray) / 40.0 - 0.5);
                let ray = Vector::from([angle.cos(), angle.sin()]) * SIGHT;
                guard.position()
                    + ray
                        * self
                            .world
                            .crowd()
                            .walls()
                            .ray_cast(guard.position(), guard.position() + ray)
                            .map_or(1.0, |hit| hit.fraction)
            });
            let fan = rim.collect::<Vec<_>>().windows(2).map(|pair| [guard.position(), pair[0], pair[1]]).collect();
            drawing.figures.push(Figure::Triangles(fan, self.colour(guard.id()).faded(50)));
        }
        let legend = [
            (palette::BLUE, "patrolling"),
            (palette::VERMILION, "chasing"),
            (palette::ORANGE, "searching"),
            (palette::INK, "thief"),
            (palette::YELLOW, "treasure"),
        ];
        drawing.legend = legend.map(|(colour, name)| (colour, name.into())).into();
        drawing
    }

    fn draw_agents(&self, drawing: &mut Drawing) {
        draw_discs(self, drawing);
        let thief = self.world.crowd().agent(self.thief.0.id).map(|thief| thief.position() + Vector::from([0.7, 0.3]));
        drawing
            .figures
            .extend(thief.map(|place| Figure::Label(place, format!("{:?}", self.thief.1.state()), palette::INK)));
    }

    fn decisions(&self, id: AgentId) -> Option<(View, Values)> {
        let guard = self.guards.iter().find(|guard| guard.0.id == id).map(|guard| guard.1.view::<Turn>());
        Some((guard.or_else(|| (id == self.thief.0.id).then(|| self.thief.1.view::<Turn>()))?, Values::new()))
    }

    fn describe(&self, id: AgentId) -> String {
        let (wits, state) = match self.guards.iter().find(|guard| guard.0.id == id) {
            Some((wits, machine)) => (wits, format!("{:?}", machine.state())),
            None if id == self.thief.0.id => (&self.thief.0, format!("{:?}", self.thief.1.state())),
            None => return String::new(),
        };
        format!("state: {state}, goal: {}", wits.agenda.current().map_or("none", Task::name))
    }
}
