//! States a jam as a problem on a roadmap: where each member starts, and where it has to get to.

use std::collections::BTreeSet;

use super::joint::{Goal, Member, Problem, Slot};
use super::lattice::{Lattice, Terrain};
use super::roadmap::Roadmap;
use super::roster::{GroupTerrain, Party, Roster};
use crate::pilot::State;
use crate::tuning::roadmap::*;
use crate::{AgentId, Point};

/// A slot in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Spot {
    pub point: Point,
    pub height: f32,
}

/// How much ground a survey has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Extent {
    /// A greater reach would find more, which may be needed.
    Part,
    /// There is open ground for all the members, so more would not help.
    Ample,
    Whole,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Survey {
    /// The agents that the problem's members stand for.
    pub agents: Vec<AgentId>,
    pub orders: Vec<Option<Point>>,
    /// Each member's [way](Lattice::lead_in) to its first slot.
    pub lead_ins: Vec<Vec<Point>>,
    pub problem: Problem,
    /// The member that gets to its goal if not all can: of those that have yet to arrive, the nearest.
    pub senior: Option<usize>,
    pub spots: Vec<Spot>,
    pub spacing: f32,
    /// For each member, the slots from which it can take up its route.
    pub on_route: Vec<BTreeSet<Slot>>,
    pub extent: Extent,
}

impl Survey {
    pub fn is_current<const D: usize>(&self, roster: &Roster<D>) -> bool {
        let is_current =
            |(&id, &order)| roster.get(id).is_some_and(|member| member.is_still_bound_for(order, self.spacing));
        self.agents.iter().zip(&self.orders).all(is_current)
    }
}

/// Surveys the ground within `reach` radii of a jam, and adds the cost to `work`.
///
/// The agents that stand in that region's narrow places become members too, as far as there is room in the group.
pub(super) fn survey<const D: usize>(
    roster: &Roster<D>,
    jammed: &[AgentId],
    reach: f32,
    is_free: impl Fn(AgentId) -> bool,
    work: &mut u32,
) -> Option<Survey> {
    let mut members: Vec<Party<D>> = jammed.iter().filter_map(|&id| roster.get(id)).collect();
    let core = members.clone();
    let first = core.first()?;
    let radii = core.iter().map(|member| member.radius);
    let terrain = GroupTerrain { roster, members: &core };
    let mut lattice =
        Lattice::new(&terrain, first.here, radii.clone().fold(f32::MAX, f32::min), radii.fold(0.0, f32::max));
    let mut nodes: Vec<usize> = core.iter().map(|member| lattice.seed(member.location)).collect::<Option<_>>()?;
    for member in &core {
        seed_passages(roster, &mut lattice, member, &core);
    }
    let can_grow = lattice.flood(reach) && lattice.nodes.len() < MAX_NODES;
    let roadmap = Roadmap::new(&lattice);
    *work += WORK_PER_NODE * lattice.nodes.len() as u32;

    // The nodes are in the order of the flood, so the nearest bystanders come first.
    for (index, node) in lattice.nodes.iter().enumerate().filter(|(_, node)| node.is_narrow) {
        roster.for_each_near(
            first,
            node.location,
            0.0,
            |_| true,
            |other| {
                let is_new = members.iter().all(|member| member.id != other.id);
                if is_new
                    && other.radius + lattice.largest > BYSTANDER * node.clearance
                    && members.len() < MAX_MEMBERS
                    && other.makes_way_for(first)
                    && is_free(other.id)
                {
                    members.push(other);
                    nodes.push(index);
                }
            },
        );
    }

    let starts: Option<Vec<_>> =
        members.iter().zip(&nodes).map(|(it, &node)| Some((it.here, roadmap.slot_of(node)?))).collect();
    let starts = roadmap.assign(&starts?)?;
    let mut on_route = Vec::new();
    let mut ends = Vec::new();
    for (member, &node) in members.iter().zip(&nodes) {
        let (slots, end) = trace_route(&lattice, &roadmap, member, node)?;
        on_route.push(slots);
        ends.push(end);
    }
    let goals = goals(&roadmap, &members, &ends)?;
    // A bystander may be larger than the roadmap was made for, but it has got here.
    let member = |index: usize| Member {
        start: starts[index],
        goal: goals[index],
        radius: members[index].radius.min(lattice.largest),
    };
    let open_slots = roadmap.edges.iter().filter(|edges| edges.len() > 3).count();
    let extent = match can_grow {
        false => Extent::Whole,
        true if open_slots >= AMPLE * members.len() => Extent::Ample,
        true => Extent::Part,
    };
    let lead_in = |index: usize| lattice.lead_in(nodes[index], members[index].location, roadmap.point(starts[index]));
    let lead_ins = (0..members.len()).map(lead_in).collect();
    let mut problem = Problem { members: (0..members.len()).map(member).collect(), edges: roadmap.edges };
    problem.drop_unreachable_goals();
    let has_order = |&index: &usize| {
        let pilot = core[index].pilot;
        problem.members[index].goal != Goal::Anywhere && pilot.state.is_travelling() && !pilot.is_returning()
    };
    let senior = (0..core.len()).filter(has_order).min_by_key(|&index| core[index].remaining().to_bits());
    Some(Survey {
        senior,
        agents: members.iter().map(|member| member.id).collect(),
        orders: members.iter().map(Party::order).collect(),
        lead_ins,
        problem,
        spots: roadmap.slots.iter().map(|slot| Spot { point: slot.point(), height: slot.height() }).collect(),
        spacing: roadmap.spacing,
        on_route,
        extent,
    })
}

/// Seeds the lattice along a member's passages, as far as the last of the others that stands in them.
fn seed_passages<const D: usize>(
    roster: &Roster<D>,
    lattice: &mut Lattice<impl Terrain>,
    member: &Party<D>,
    all: &[Party<D>],
) {
    let remaining = member.remaining();
    let gaps = &member.pilot.passages.gaps;
    let is_near_other = |gap: &crate::pilot::Gap| {
        all.iter()
            .any(|other| other.id != member.id && (other.here - gap.centre).norm() < gap.width + MEETING * other.radius)
    };
    let count = gaps.iter().rposition(is_near_other).map_or(0, |last| last + 1);
    for gap in gaps[..count].iter().filter(|gap| gap.remaining < remaining) {
        lattice.seed(roster.locate(gap.centre, gap.height));
    }
}

/// Where a member's route ends, as far as the roadmap is concerned.
#[derive(Clone, Copy)]
enum End {
    /// At this point, which is nearest to this slot.
    Within(Point, Slot),
    /// The route leaves the roadmap at this slot.
    Beyond(Slot),
}

/// The slots along a member's route, and its end. An agent with no route ends where it is.
fn trace_route<const D: usize>(
    lattice: &Lattice<impl Terrain>,
    roadmap: &Roadmap,
    member: &Party<D>,
    mut node: usize,
) -> Option<(BTreeSet<Slot>, End)> {
    let pilot = member.pilot;
    let own = roadmap.slot_of(node)?;
    if !pilot.state.is_travelling() || pilot.state.awaits_route() {
        return Some((BTreeSet::new(), End::Within(member.here, own)));
    }
    let mut slots = BTreeSet::from([own]);
    for sample in pilot.corridor.samples(member.here, f32::MAX, lattice.step) {
        let Some(next) = lattice.follow(node, sample.point) else {
            return Some((slots, End::Beyond(roadmap.slot_of(node)?)));
        };
        node = next;
        slots.insert(roadmap.slot_of(node)?);
    }
    Some((slots, End::Within(*pilot.waypoints().last()?, roadmap.slot_of(node)?)))
}

/// Each member's goal. Of those that want one place, the first gets it, and travellers come before the others.
fn goals<const D: usize>(roadmap: &Roadmap, members: &[Party<D>], ends: &[End]) -> Option<Vec<Goal>> {
    let mut goals = vec![Goal::Anywhere; members.len()];
    let mut order: Vec<usize> = (0..members.len()).collect();
    order.sort_by_key(|&index| !members[index].pilot.state.is_travelling() || members[index].pilot.is_returning());
    let mut stayers: Vec<usize> = Vec::new();
    let mut places: Vec<(Point, Slot)> = Vec::new();
    for index in order {
        let member = &members[index];
        let pilot = member.pilot;
        // A follower's place moves with its leader, and an agent whose route is closed may wait anywhere.
        let follows = members.iter().any(|other| pilot.leader() == Some(other.id));
        if follows || pilot.state == State::Unreachable || pilot.shut_out_by.is_some() {
            continue;
        }
        match ends[index] {
            End::Beyond(slot) => goals[index] = Goal::Leave(slot),
            End::Within(point, slot) => {
                let overlaps = |(&other, place): (&usize, &(Point, Slot))| {
                    (place.0 - point).norm() < 0.9 * (member.radius + members[other].radius)
                        && (place.1 == slot || roadmap.neighbours(slot).any(|next| next == place.1))
                };
                if !stayers.iter().zip(&places).any(overlaps) {
                    stayers.push(index);
                    places.push((point, slot));
                }
            }
        }
    }
    for (index, slot) in stayers.into_iter().zip(roadmap.assign(&places)?) {
        goals[index] = Goal::Stay(slot);
    }
    Some(goals)
}
