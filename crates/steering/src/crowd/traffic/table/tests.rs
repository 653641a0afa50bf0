use std::collections::BTreeSet;

use super::*;
use crate::Random;

struct Strangers;

impl Relations for Strangers {
    fn can_meet(&self, _: AgentId, _: AgentId) -> bool {
        true
    }

    fn waits_for(&self, _: AgentId, _: AgentId) -> bool {
        false
    }
}

fn ids(count: usize) -> Vec<AgentId> {
    let mut crowd = crate::Crowd::<2>::new(0);
    (0..count).map(|_| crowd.add(crate::Agent::new([0.0, 0.0], 1.0, 1.0).unwrap())).collect()
}

fn claim(edge: u32, usage: Usage) -> Claim {
    Claim { resource: ResourceId(edge), usage, load: 1.0 }
}

/// A walk along a ring of five edges, in either direction. It may end at a dock, which is a sixth resource.
fn random_walk(random: &mut Random) -> Vec<Claim> {
    let mut below = |bound: u32| (random.unit() * bound as f32) as u32;
    let first = below(5);
    let (stride, usage) = [(1, Usage::Forward), (4, Usage::Backward)][below(2) as usize];
    let mut walk: Vec<Claim> = (0..=below(3)).map(|index| claim((first + index * stride) % 5, usage)).collect();
    walk.extend((below(3) == 0).then(|| claim(5, Usage::Exclusive)));
    walk
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Coming,
    WaitingSince(f64),
    /// It is on the edge with this index, or through if there is none.
    On(usize),
}

#[derive(Clone, Debug)]
struct Game {
    table: Table,
    stages: Vec<Stage>,
    now: f64,
}

impl Game {
    /// Lets one agent ask, or move on to its next edge. Returns whether it got any further.
    fn act(&mut self, index: usize, agent: AgentId, walk: &[Claim]) -> bool {
        let time = match self.stages[index] {
            Stage::Coming => self.now,
            Stage::WaitingSince(time) => time,
            Stage::On(at) => {
                let Some(left) = walk.get(at) else { return false };
                self.table.release(agent, left.resource);
                self.stages[index] = Stage::On(at + 1);
                return true;
            }
        };
        let is_granted = self.table.request(Ticket { time, agent }, walk.iter().copied(), self.now, &Strangers).is_ok();
        self.stages[index] = if is_granted { Stage::On(0) } else { Stage::WaitingSince(time) };
        is_granted
    }

    /// The claims that an agent has been granted and has yet to pass.
    fn ahead<'a>(&self, index: usize, walk: &'a [Claim]) -> &'a [Claim] {
        if let Stage::On(at) = self.stages[index] { &walk[at..] } else { &[] }
    }
}

#[test]
fn in_every_order_of_events_no_two_agents_meet_head_on_and_some_agent_can_go_on() {
    let agents = ids(3);
    let mut states = 0;
    for seed in 0..25 {
        let random = &mut Random::new(seed, 2);
        let walks: Vec<Vec<Claim>> = agents.iter().map(|_| random_walk(random)).collect();
        let mut open = vec![Game { table: Table::default(), stages: vec![Stage::Coming; 3], now: 0.0 }];
        let mut seen = BTreeSet::new();
        while let Some(game) = open.pop() {
            if !seen.insert(format!("{game:?}")) {
                continue;
            }
            for (a, b) in [(0, 1), (0, 2), (1, 2)] {
                for own in game.ahead(a, &walks[a]) {
                    let clashes = |other: &Claim| {
                        other.resource == own.resource && (other.usage != own.usage || own.usage == Usage::Exclusive)
                    };
                    assert!(!game.ahead(b, &walks[b]).iter().any(clashes), "{walks:?} {game:?}");
                }
            }
            let is_through = |index: usize| game.stages[index] == Stage::On(walks[index].len());
            let mut can_go_on = (0..3).all(is_through);
            for index in 0..3 {
                let mut next = game.clone();
                can_go_on |= next.act(index, agents[index], &walks[index]);
                open.push(next);
            }
            assert!(can_go_on, "{walks:?} {game:?}");
            if game.now < TURN {
                open.push(Game { now: game.now + 0.6 * TURN, ..game });
            }
        }
        states += seen.len();
    }
    assert!(states > 10_000, "{states}");
}

#[test]
fn an_endless_stream_stops_for_an_oncoming_agent_after_one_turn() {
    let agents = ids(100);
    let mut table = Table::default();
    let mut ask = |index: usize, usage, time: f64, now: f64| {
        // Each agent of the stream takes three seconds to get through.
        if let Some(through) = (now as usize).checked_sub(3) {
            table.release(agents[through + 1], ResourceId(0));
        }
        table.request(Ticket { time, agent: agents[index] }, [claim(0, usage)].into_iter(), now, &Strangers).is_ok()
    };
    let mut let_through = 0;
    let served_at = (0..99).find(|&second| {
        let now = second as f64;
        let_through += usize::from(ask(second + 1, Usage::Forward, now, now));
        second >= 1 && ask(0, Usage::Backward, 1.0, now)
    });
    // The oncoming agent has waited for a turn at 1 + `TURN`, and the last that was let in before that needs until 3 + `TURN`.
    assert_eq!((let_through, served_at), (TURN as usize + 1, Some(TURN as usize + 3)));
}

#[test]
fn small_agents_pass_each_other_where_a_large_one_cannot() {
    let agents = ids(3);
    let mut table = Table::default();
    let mut ask = |index: usize, usage, load| {
        let claims = [Claim { load, ..claim(0, usage) }].into_iter();
        table.request(Ticket { time: 0.0, agent: agents[index] }, claims, 0.0, &Strangers)
    };
    assert_eq!(ask(0, Usage::Forward, 0.4), Ok(()));
    assert_eq!(ask(1, Usage::Backward, 0.5), Ok(()));
    assert_eq!(ask(2, Usage::Backward, 0.7), Err(agents[0]));
}
