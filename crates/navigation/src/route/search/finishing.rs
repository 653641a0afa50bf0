//! From the way that a search found to the route that it gives.

use super::{Run, Stage};
use crate::RouteError;
use crate::geometry::narrow;
use crate::queries::Access;
use crate::route::Progress;
use crate::route::priced::Way;
use crate::route::taut::Corridor;
use crate::surface::Spot;

impl Run {
    pub(super) fn arrive(&mut self, access: &Access) {
        let Some((start, goal)) = self.plain_ends else {
            let arrival = self.priced.arrival();
            self.route.goal = arrival.map_or(self.route.goal, |(index, ..)| index);
            return self.finish_priced(access, arrival.map(|(_, spot, way)| (spot, way)));
        };
        self.shortest.corridor(&mut self.portals);
        let corridor =
            Corridor { start: start.place, first_triangle: start.triangle, portals: &self.portals, goal: goal.place };
        self.points.clear();
        self.points.push(start.place);
        self.taut.pull(access.mesh, &corridor, access.string_radius(access.mesh.is_level()), &mut self.points);
        self.work += 2 * self.portals.len();
        self.route.links.clear();
        (self.route.goal, self.route.cost) = (self.goals[0].0, None);
        if !access.is_painted() {
            self.publish(access);
        } else if self.mender.begin(access, self.start, &mut self.points, &mut self.work) {
            self.mend_next(access);
        } else {
            self.seek_at_a_price(access);
        }
    }

    fn mend_next(&mut self, access: &Access) {
        match self.mender.go_on(access, &mut self.priced, &mut self.points) {
            Progress::OutOfBudget => self.stage = Stage::Mending,
            Progress::Exhausted => self.seek_at_a_price(access),
            Progress::Found => {
                self.route.cost = Some(self.mender.finish(access, &mut self.points, &mut self.work) as f32);
                self.publish(access);
            }
        }
    }

    pub(super) fn mend(&mut self, access: &Access, until: usize) {
        if self.priced.advance(access, &mut self.work, until) == Progress::OutOfBudget {
            return;
        }
        let detour = self.mender.take_detour(access, &mut self.priced, &mut self.taut, &mut self.points);
        self.work += self.priced.take_work();
        if detour.is_some() { self.mend_next(access) } else { self.seek_at_a_price(access) }
    }

    pub(super) fn finish_priced(&mut self, access: &Access, way: Option<(Spot, Way)>) {
        self.points.clear();
        self.route.links.clear();
        let cost = way
            .and_then(|way| self.priced.finish(access, way, &mut self.taut, &mut self.points, &mut self.route.links));
        self.work += self.priced.take_work();
        self.route.cost = cost.map(|cost| (cost as f32).min(f32::MAX));
        if cost.is_some() {
            self.publish(access)
        } else {
            self.retry_or(access, |run, _| run.stage = Stage::Done(Err(RouteError::Unreachable)))
        }
    }

    fn publish(&mut self, access: &Access) {
        let (wanted, route) = (self.wanted_goals.get(self.route.goal as usize).copied(), &mut self.route);
        route.goal_snapped = !route.partial && self.points.last() != wanted.as_ref();
        route.truncated = self.points.len() > self.max_points;
        route.points.clear();
        route.points.extend(self.points.iter().take(self.max_points).copied().map(narrow));
        route.heights.clear();
        route.spans.clear();
        if let Some(relief) = access.mesh.shapes.relief() {
            let starts = std::iter::once(self.start).chain(self.priced.landed_at().iter().copied());
            let ends = route.links.iter().map(|link| link.leg + 1).chain([self.points.len()]);
            for (start, end) in starts.zip(ends) {
                let walk = &self.points[route.heights.len()..end];
                relief.measure(access.surface.edge(start.triangle), walk, &mut route.heights, &mut route.spans);
            }
            route.heights.truncate(self.max_points);
            route.spans.truncate(route.heights.len() - 1);
        }
        route.links.retain(|link| link.leg + 1 < self.max_points);
        self.stage = Stage::Done(Ok(()));
    }
}
