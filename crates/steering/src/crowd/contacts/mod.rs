//! Position-based contact resolution between solid agents.
//!
//! [`broad_phase`] lists the agents that each may touch. A few Jacobi iterations in [`solver`] then move each agent by
//! its share of every overlap. Last, any agent that would still sink too deep into another is held where it started,
//! which bounds the overlap whatever the pressure.

mod broad_phase;
mod solver;

pub(super) use broad_phase::ContactList;

use crate::Vector;
use crate::crowd::parallel;
use crate::crowd::shared::{Displacement, Environment};
use crate::crowd::state::Controller;
use crate::tuning::contacts::ITERATIONS;
use solver::{SolverAgent, is_in_wall};

/// Every agent's move in this step, its contacts, and the solver's buffers.
#[derive(Debug, Default)]
pub(super) struct Contacts<const D: usize> {
    pub displacements: Vec<Displacement<D>>,
    /// Whether each agent has any contacts. If not, its contact list is stale.
    pub has_contacts: Vec<bool>,
    pub contact_lists: Vec<ContactList>,
    solver_agents: Vec<SolverAgent<D>>,
    held: Vec<usize>,
    is_held: Vec<bool>,
}

impl<const D: usize> Contacts<D> {
    pub fn resize(&mut self, count: usize) {
        self.displacements.resize_with(count, Displacement::default);
        self.has_contacts.resize(count, false);
        self.contact_lists.resize_with(count, ContactList::default);
        self.is_held.resize(count, false);
        // Reserve room for every agent, so that a crush does not allocate.
        self.solver_agents.clear();
        self.solver_agents.reserve(count);
        self.held.reserve(count);
    }

    /// Corrects the moves of the agents that have contacts.
    pub fn resolve(&mut self, controllers: &[Controller<D>], environment: &Environment<D>) {
        let touching = self.has_contacts.iter().enumerate().filter(|(_, has_contacts)| **has_contacts);
        self.solver_agents.extend(touching.map(|(index, _)| SolverAgent::new(index)));
        for iteration in 0..ITERATIONS {
            let is_last = iteration + 1 == ITERATIONS;
            self.update(|one, contact_list, displacements| {
                let overlaps = one.relax(iteration, contact_list, displacements, controllers, environment);
                let is_barred = is_last && one.clear_barriers(contact_list, controllers, environment);
                overlaps | is_barred
            });
        }
        self.hold_back(environment);
    }

    /// One Jacobi iteration: each agent computes its next move from the current moves, and then the changed moves are
    /// stored.
    fn update(&mut self, work: impl Fn(&mut SolverAgent<D>, &ContactList, &[Displacement<D>]) -> bool + Sync) {
        let Self { displacements, contact_lists, solver_agents, .. } = self;
        parallel::for_each(solver_agents.len(), &mut solver_agents[..], |_, solver_agents| {
            for one in solver_agents {
                one.has_changed = work(one, &contact_lists[one.index], displacements);
            }
        });
        for one in solver_agents.iter().filter(|one| one.has_changed) {
            displacements[one.index] = one.next;
        }
    }

    /// Cancels the move of each agent that would sink too deep, and then of the agents that would sink into those.
    ///
    /// An agent that is in a wall may sink into others to get out. They could otherwise pin it there for good.
    fn hold_back(&mut self, environment: &Environment<D>) {
        let Self { displacements, has_contacts, contact_lists, solver_agents, held, is_held } = self;
        let sinks = |index: usize, displacements: &[Displacement<D>]| {
            has_contacts[index]
                && contact_lists[index].sinks(&displacements[index], displacements)
                && !(contact_lists[index].near_barriers
                    && is_in_wall(&environment.agent_table.actors[index], environment))
        };
        parallel::for_each(solver_agents.len(), &mut solver_agents[..], |_, solver_agents| {
            for one in solver_agents {
                one.has_changed = sinks(one.index, displacements);
            }
        });
        held.extend(solver_agents.iter().filter(|one| one.has_changed).map(|one| one.index));
        for &index in held.iter() {
            is_held[index] = true;
        }
        // Spread outwards in waves, breadth first. No agent is held twice, so this ends.
        let mut done = 0;
        while done < held.len() {
            let wave = done..held.len();
            done = wave.end;
            for &index in &held[wave.clone()] {
                displacements[index].movement = Vector::zeros();
            }
            for entry in wave {
                for index in contact_lists[held[entry]].others().iter().map(|contact| contact.index()) {
                    if !is_held[index] && sinks(index, displacements) {
                        is_held[index] = true;
                        held.push(index);
                    }
                }
            }
        }
        for index in held.drain(..) {
            is_held[index] = false;
        }
    }
}
