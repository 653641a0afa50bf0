//! Behaviour trees beside `bonsai-bt`: the same tree and the same leaves, with nothing that moves.

use bonsai_bt::{ActionArgs, BT, Behavior, Event, UpdateArgs};
use wrangle_action::steering::Random;
use wrangle_action::tree::{Leaves, Node, Tree};
use wrangle_action::{Brain, Status, World};

use crate::{Comparison, DT, Pair, Work, timed};

const AGENTS: u32 = 10_000;
const UPDATES: u32 = 100;
const WARM_UP: u32 = 600;
const CONDITIONS: [&str; 6] = ["c0", "c1", "c2", "c3", "c4", "c5"];
const ACTIONS: [&str; 6] = ["a0", "a1", "a2", "a3", "a4", "a5"];

/// All that the leaves know of an agent.
#[derive(Clone, Copy)]
struct Villager {
    clock: u32,
    deeds: u32,
}

impl Villager {
    /// Each condition holds for one spell in four, and the spells of each have their own length.
    fn holds(self, condition: usize) -> bool {
        (self.clock / (23 + 10 * condition as u32)).is_multiple_of(4)
    }

    /// Each action ends at every so many updates.
    fn finishes(&mut self, action: usize) -> bool {
        let is_done = self.clock.is_multiple_of(3 + 4 * action as u32);
        self.deeds += u32::from(is_done);
        is_done
    }
}

#[derive(Clone)]
enum Sketch {
    Condition(usize),
    Action(usize),
    Not(Box<Sketch>),
    Sequence(Vec<Sketch>),
    FallBack(Vec<Sketch>),
    Parallel(Vec<Sketch>),
}

/// It has 31 nodes. None is reactive, as `bonsai-bt`'s memoryless nodes restart what runs, and so do other work.
fn sketch() -> Sketch {
    use Sketch::*;
    let branches = vec![
        Sequence(vec![Condition(0), Condition(1), FallBack(vec![Sequence(vec![Condition(2), Action(0)]), Action(1)])]),
        Sequence(vec![Condition(3), Not(Box::new(Condition(4))), Action(2), Action(0)]),
        Sequence(vec![Condition(5), Parallel(vec![Action(3), Action(1)]), Action(0)]),
        Sequence(vec![
            FallBack(vec![Condition(2), Sequence(vec![Action(4), Action(1)])]),
            Action(5),
            Action(2),
            Action(0),
            Action(1),
        ]),
    ];
    FallBack(branches)
}

fn as_node(sketch: &Sketch) -> Node {
    match sketch {
        Sketch::Condition(index) => CONDITIONS[*index].into(),
        Sketch::Action(index) => ACTIONS[*index].into(),
        Sketch::Not(inner) => as_node(inner).inverted(),
        Sketch::Sequence(parts) => Node::sequence(parts.iter().map(as_node)),
        Sketch::FallBack(parts) => Node::fall_back(parts.iter().map(as_node)),
        Sketch::Parallel(parts) => Node::parallel(parts.iter().map(as_node)),
    }
}

#[derive(Clone, Copy)]
enum Leaf {
    Condition(u8),
    Action(u8),
}

fn as_behavior(sketch: &Sketch) -> Behavior<Leaf> {
    let all = |parts: &[Sketch]| parts.iter().map(as_behavior).collect();
    match sketch {
        Sketch::Condition(index) => Behavior::Action(Leaf::Condition(*index as u8)),
        Sketch::Action(index) => Behavior::Action(Leaf::Action(*index as u8)),
        Sketch::Not(inner) => Behavior::Invert(Box::new(as_behavior(inner))),
        Sketch::Sequence(parts) => Behavior::Sequence(all(parts)),
        Sketch::FallBack(parts) => Behavior::Select(all(parts)),
        Sketch::Parallel(parts) => Behavior::WhenAll(all(parts)),
    }
}

fn villagers() -> impl Iterator<Item = Villager> {
    let mut random = Random::new(1, 0);
    (0..AGENTS).map(move |_| Villager { clock: (random.unit() * 1e6) as u32, deeds: 0 })
}

/// One update of everyone, which returns the deeds done so far.
type Round = Box<dyn FnMut() -> u32 + Send>;

fn ours(sketch: &Sketch) -> Result<Round, String> {
    let leaves = (0..CONDITIONS.len()).fold(Leaves::<Villager>::new(), |leaves, index| {
        let leaves = leaves.condition(CONDITIONS[index], move |turn| turn.game.holds(index));
        leaves.action(
            ACTIONS[index],
            move |turn, _| if turn.game.finishes(index) { Status::Succeeded } else { Status::Running },
        )
    });
    let (tree, mut world) =
        (Tree::new("villager", as_node(sketch), &leaves).map_err(|error| error.to_string())?, World::open(1));
    let mut all: Vec<(Brain, Villager)> = (0..).map(|id: u64| Brain::new(id.into())).zip(villagers()).collect();
    Ok(Box::new(move || {
        let update = |(brain, villager): &mut (Brain, Villager)| {
            villager.clock += 1;
            brain.update(&mut world, villager, DT, |turn| tree.update(turn, DT));
            villager.deeds
        };
        all.iter_mut().map(update).fold(0, u32::wrapping_add)
    }))
}

fn theirs(sketch: &Sketch) -> Round {
    let mut all: Vec<BT<Leaf, Villager>> = villagers().map(|villager| BT::new(as_behavior(sketch), villager)).collect();
    let event: Event = UpdateArgs { dt: DT.into() }.into();
    Box::new(move || {
        let update = |tree: &mut BT<Leaf, Villager>| {
            tree.blackboard_mut().clock += 1;
            tree.tick(&event, &mut |leaf: ActionArgs<Event, Leaf>, villager: &mut Villager| match *leaf.action {
                Leaf::Condition(index) if villager.holds(index.into()) => (bonsai_bt::Success, leaf.dt),
                Leaf::Condition(_) => (bonsai_bt::Failure, leaf.dt),
                Leaf::Action(index) if villager.finishes(index.into()) => (bonsai_bt::Success, leaf.dt),
                Leaf::Action(_) => bonsai_bt::RUNNING,
            });
            if tree.is_finished() {
                tree.reset_bt();
            }
            tree.blackboard().deeds
        };
        all.iter_mut().map(update).fold(0, u32::wrapping_add)
    })
}

/// Also gives the deeds done in warming up, and the allocations in an update after that.
fn warmed(mut round: Round) -> (Work, u32, u64) {
    let deeds = (0..WARM_UP).fold(0, |_, _| round());
    let allocations = allocation_counter::measure(|| _ = round()).count_total;
    (Box::new(move || timed(UPDATES as usize, || (0..UPDATES).fold(0, |_, _| round()))), deeds, allocations)
}

pub fn comparisons() -> Vec<Comparison> {
    let prepare = || {
        let ((ours, our_deeds, our_count), (theirs, their_deeds, their_count)) =
            (warmed(ours(&sketch())?), warmed(theirs(&sketch())));
        let note = format!("{our_count} allocations beside {their_count}; {our_deeds} deeds beside {their_deeds}");
        Ok(Pair { ours, theirs, note })
    };
    vec![Comparison::noted("Behaviour tree of 31 nodes, an update of 10,000 agents", "bonsai-bt", Some(1.0), prepare)]
}
