//! The passes that a query with area costs may make, each slower and surer than the last.
//!
//! | Pass | Is tried | Fails if |
//! |---|---|---|
//! | `Shortest` | First on a large flat mesh, if no ground is cheap | Detours add too much |
//! | `Optimistic` | Next on a large mesh | The disc cannot follow its path |
//! | `Exact` | Next, and for every query with no area costs | Borders hide a gap that the disc only just fits |
//! | `WallsOnly` | Last, if no terrain is forbidden | There is no route |

use super::partial::STINT;
use super::{Run, Stage};
use crate::queries::Access;
use crate::route::astar::Plan;
use crate::route::extra_heuristic_weight;
use crate::surface::Spot;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Pass {
    /// Finds the shortest path, and then adds [detours](crate::route::detours) to it.
    Shortest,
    /// See [`Plan::is_optimistic`].
    Optimistic,
    #[default]
    Exact,
    /// Ignores the area costs.
    WallsOnly,
}

impl Pass {
    /// The filter for the layer that the pass searches.
    pub fn layer<'a>(self, access: &Access<'a>) -> Access<'a> {
        if matches!(self, Self::Shortest | Self::WallsOnly) { access.walls_only() } else { *access }
    }
}

/// Finds a spot of one layer on another.
pub(super) fn transfer(spot: Spot, from: &Access, to: &Access) -> Spot {
    if from.uses_areas() == to.uses_areas() {
        return spot;
    }
    to.with_height(from.site_of(spot).height).spot(spot.place).unwrap_or_default()
}

impl Run {
    /// The quickest pass that suits the query.
    pub(super) fn first_pass(&self, access: &Access) -> Pass {
        let is_large = access.uses_areas() && extra_heuristic_weight(access) > 0.0;
        let is_escaping = || {
            let start = transfer(self.start, &self.pass.layer(access), access);
            access.is_forbidden(access.surface.edge(start.triangle))
        };
        if !is_large || !self.blocks.is_empty() || access.tolls.is_some() || is_escaping() {
            Pass::Exact
        } else if self.goals.len() == 1
            && access.mesh.links.is_empty()
            && !access.has_cheap_ground()
            && !access.mesh.is_level()
        {
            Pass::Shortest
        } else {
            Pass::Optimistic
        }
    }

    /// The pass to make after this one has reached no goal, if any may still find a route or a nearer partial one.
    pub(super) fn pass_after_exhaustion(&self, access: &Access) -> Option<Pass> {
        let forbids = access.uses_areas() && access.forbids_something();
        match self.pass {
            Pass::Optimistic | Pass::Exact if access.uses_areas() && !forbids => Some(Pass::WallsOnly),
            Pass::Shortest | Pass::Optimistic if forbids && self.may_be_partial => Some(Pass::Exact),
            _ => None,
        }
    }

    /// The pass to make after this one has found a path that will not do.
    pub(super) fn pass_after_bad_path(&self, access: &Access) -> Option<Pass> {
        match self.pass {
            Pass::Shortest => Some(Pass::Optimistic),
            Pass::Optimistic => Some(Pass::Exact),
            Pass::Exact if access.uses_areas() && !access.forbids_something() => Some(Pass::WallsOnly),
            Pass::Exact | Pass::WallsOnly => None,
        }
    }

    /// Moves the start and the goals to a pass's layer, and begins its search.
    pub(super) fn begin_pass(&mut self, access: &Access, pass: Pass) {
        let old = self.pass.layer(access);
        let new = pass.layer(access);
        for spot in self.goals.iter_mut().map(|(_, goal)| goal).chain([&mut self.start]) {
            *spot = transfer(*spot, &old, &new);
        }
        self.pass = pass;
        self.probe.forget(&new);
        if self.goals.is_empty() && self.can_find_stand_in(&new) {
            self.find_stand_in(&new)
        } else {
            self.begin_search(&new)
        }
    }

    pub(super) fn begin_search(&mut self, layer: &Access) {
        let plan = Plan {
            goals: &self.goals,
            towards: Some(self.wanted.place),
            blocks: &self.blocks,
            link_snap: Some(self.snap_distance),
            is_optimistic: self.pass == Pass::Optimistic,
            ..Plan::everywhere(self.start)
        };
        self.astar.begin(layer, &plan);
        self.probe.begin(self.goals.iter().map(|(_, goal)| goal.triangle));
        self.stage = Stage::Searching;
        self.next_probe = self.work + STINT;
    }
}
