//! Turns the path that a search found into a [`Route`](crate::Route).

use super::passes::{Pass, transfer};
use super::{Run, Stage};
use crate::RouteError;
use crate::geometry::narrow;
use crate::queries::Access;
use crate::route::Progress;

impl Run {
    /// Goes on from a search that has reached a goal.
    pub(super) fn arrive(&mut self, access: &Access) {
        let layer = &self.pass.layer(access);
        self.points.clear();
        self.route.links.clear();
        let cost = self.astar.arrival().and_then(|(index, end, path)| {
            self.route.goal = index;
            self.astar.finish(layer, end, path, &mut self.puller, &mut self.points, &mut self.route.links)
        });
        self.work += self.astar.take_work();
        let Some(cost) = cost else { return self.reject_path(access) };
        if self.pass != Pass::Shortest {
            let is_length = !layer.uses_areas() && self.blocks.is_empty() && self.route.links.is_empty();
            self.route.cost = (!is_length).then_some((cost as f32).min(f32::MAX));
            self.write_route(layer);
        } else if self.detours.begin(access, transfer(self.start, layer, access), &mut self.points, &mut self.work) {
            self.next_detour(access);
        } else {
            self.reject_path(access);
        }
    }

    fn reject_path(&mut self, access: &Access) {
        match self.pass_after_bad_path(access) {
            Some(pass) => self.begin_pass(access, pass),
            None => self.stage = Stage::Done(Err(RouteError::Unreachable)),
        }
    }

    fn next_detour(&mut self, access: &Access) {
        match self.detours.go_on(access, &mut self.astar, &mut self.points) {
            Progress::OutOfBudget => self.stage = Stage::Detouring,
            Progress::Exhausted => self.reject_path(access),
            Progress::Found => {
                self.route.cost = Some(self.detours.finish(access, &mut self.points, &mut self.work) as f32);
                self.write_route(access);
            }
        }
    }

    pub(super) fn seek_detour(&mut self, access: &Access, until: usize) {
        let detour = match self.astar.advance(access, &mut self.work, until) {
            Progress::OutOfBudget => return,
            _ => self.detours.take_detour(access, &mut self.astar, &mut self.puller, &mut self.points),
        };
        self.work += self.astar.take_work();
        if detour.is_some() { self.next_detour(access) } else { self.reject_path(access) }
    }

    /// Copies the waypoints into the route, adds their heights on a level, and ends the query.
    fn write_route(&mut self, access: &Access) {
        let wanted = self.wanted_goals.get(self.route.goal as usize).copied();
        let route = &mut self.route;
        route.goal_snapped = !route.partial && self.points.last() != wanted.as_ref();
        route.truncated = self.points.len() > self.max_points;
        route.points.clear();
        route.points.extend(self.points.iter().take(self.max_points).copied().map(narrow));
        route.heights.clear();
        route.spans.clear();
        if let Some(detail_mesh) = access.mesh.shapes.detail_mesh() {
            // Heights are found by walking over the ground, from the start and again from the far end of each link.
            let ends = route.links.iter().map(|link| link.leg + 1).chain([self.points.len()]);
            for (start, end) in self.astar.walk_starts().zip(ends) {
                let walk = &self.points[route.heights.len()..end];
                detail_mesh.measure(access.surface.edge(start.triangle), walk, &mut route.heights, &mut route.spans);
            }
            route.heights.truncate(self.max_points);
            route.spans.truncate(route.heights.len() - 1);
        }
        route.links.retain(|link| link.leg + 1 < self.max_points);
        self.stage = Stage::Done(Ok(()));
    }
}
