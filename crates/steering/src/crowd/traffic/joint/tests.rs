use std::collections::BTreeSet;

use super::problem::GONE;
use super::*;
use crate::Random;

fn below(random: &mut Random, bound: usize) -> usize {
    (random.unit() * bound as f32) as usize
}

/// A tree with a few more edges, some of which only small members can pass.
fn random_problem(random: &mut Random) -> Problem {
    let count = 4 + below(random, 5);
    let mut edges: Vec<Vec<Edge>> = vec![Vec::new(); count];
    for index in 1..count + below(random, 2) {
        let a = index.min(count - 1);
        let b = a - 1 - below(random, a.min(3));
        let clearance = if random.unit() < 0.1 { 0.5 } else { 1.0 };
        if edges[a].iter().all(|edge| usize::from(edge.to) != b) {
            edges[a].push(Edge { to: b as Slot, clearance });
            edges[b].push(Edge { to: a as Slot, clearance });
        }
    }
    let mut starts: Vec<Slot> = (0..count as Slot).collect();
    let mut goals = starts.clone();
    let mut members = Vec::new();
    for _ in 0..2 + below(random, 3) {
        let start = starts.swap_remove(below(random, starts.len()));
        let slot = goals.swap_remove(below(random, goals.len()));
        let goal = [Goal::Stay(slot), Goal::Stay(slot), Goal::Leave(slot), Goal::Anywhere][below(random, 4)];
        members.push(Member { start, goal, radius: [0.5, 1.0][below(random, 2)] });
    }
    Problem { edges, members }
}

/// Visits every arrangement that moves of one member at a time can reach.
fn is_solvable(problem: &Problem) -> bool {
    let mut open = vec![problem.start()];
    let mut seen = BTreeSet::new();
    while let Some(mut slots) = open.pop() {
        for (slot, member) in slots.iter_mut().zip(&problem.members) {
            if member.goal == Goal::Leave(*slot) {
                *slot = GONE;
            }
        }
        if !seen.insert(slots.clone()) {
            continue;
        }
        if slots.iter().enumerate().all(|(member, &slot)| problem.is_done(member, slot)) {
            return true;
        }
        for member in (0..slots.len()).filter(|&member| slots[member] != GONE) {
            for to in problem.neighbours(member, slots[member]).filter(|to| !slots.contains(to)) {
                let mut next = slots.clone();
                next[member] = to;
                open.push(next);
            }
        }
    }
    false
}

fn solve(problem: &Problem) -> Option<Solution> {
    let mut solver = Solver::new(problem)?;
    loop {
        match solver.advance(problem, u32::MAX) {
            Outcome::Searching => {}
            Outcome::Solved(solution) => return Some(solution),
            Outcome::Failed => return None,
        }
    }
}

/// Moves the members along their paths one at a time, in any order that the paths allow.
fn assert_can_be_followed(problem: &Problem, solution: &Solution, random: &mut Random) {
    let paths = solution.paths();
    let mut done = vec![0; paths.len()];
    let slot_of = |done: &[usize], member: usize| {
        let slot = paths[member][done[member]].slot;
        if problem.members[member].goal == Goal::Leave(slot) { GONE } else { slot }
    };
    loop {
        let has_left = |(other, visit): (usize, usize)| done[other] > visit || slot_of(&done, other) == GONE;
        let may_move =
            |&member: &usize| paths[member].get(done[member] + 1).is_some_and(|next| next.after.is_none_or(has_left));
        let ready: Vec<usize> = (0..paths.len()).filter(may_move).collect();
        let Some(&member) = ready.get(below(random, ready.len())) else { break };
        let to = paths[member][done[member] + 1].slot;
        assert!(problem.neighbours(member, slot_of(&done, member)).any(|next| next == to), "{problem:?}");
        assert!((0..paths.len()).all(|other| slot_of(&done, other) != to), "{problem:?}");
        done[member] += 1;
    }
    assert!((0..paths.len()).all(|member| problem.is_done(member, slot_of(&done, member))), "{problem:?}");
}

#[test]
fn it_solves_just_the_problems_that_brute_force_can_and_the_paths_work_at_any_speeds() {
    let mut solved = 0;
    for seed in 0..1000 {
        let random = &mut Random::new(seed, 1);
        let problem = random_problem(random);
        let solution = solve(&problem);
        assert_eq!(solution.is_some(), is_solvable(&problem), "{problem:?}");
        if let Some(solution) = solution {
            assert_can_be_followed(&problem, &solution, random);
            solved += 1;
        }
    }
    assert!((300..800).contains(&solved), "{solved}");
}

#[test]
fn of_two_that_meet_in_a_corridor_the_one_beside_the_alcove_steps_in() {
    // Slots 0 to 9 are a corridor, and slot 10 is an alcove off slot 2.
    let mut edges = vec![Vec::new(); 11];
    for (a, b) in (0..9).map(|a| (a, a + 1)).chain([(2, 10)]) {
        edges[usize::from(a)].push(Edge { to: b, clearance: 1.0 });
        edges[usize::from(b)].push(Edge { to: a, clearance: 1.0 });
    }
    let member = |start, goal| Member { start, goal: Goal::Leave(goal), radius: 1.0 };
    let problem = Problem { edges, members: vec![member(1, 9), member(8, 0)] };
    let mut solution = solve(&problem).unwrap();
    solution.trim(&problem, &Distances::new(&problem).unwrap(), |_, slot| slot != 10);
    let slots = |member: usize| solution.paths()[member].iter().map(|visit| visit.slot).collect::<Vec<_>>();
    assert_eq!(slots(0), [1, 2, 10, 2]);
    assert_eq!(slots(1), [8, 7, 6, 5, 4, 3, 2, 1]);
}
