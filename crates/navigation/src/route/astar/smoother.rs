//! Path smoothing among areas and blocks: turns a path's stops into waypoints that keep the radius clear and cost
//! little.
//!
//! A *stop* is a turn away from any wall. Between stops, string pulling runs on the wall layer. Then each stop is
//! dropped, or slid along its border to the angle of refraction (Snell's law), wherever that lowers the true cost.

use super::blocks::Blocks;
use crate::geometry::{Line, Xy, left_of, narrow};
use crate::queries::Access;
use crate::route::string_pulling::{Corridor, StringPuller};
use crate::surface::{Edge, EdgeId, Flood, Spot};

const ROUNDS: usize = 3;
/// A stop slides only if that saves this share of the cost of its two legs.
const WORTH_SLIDING: f64 = 1e-3;
/// A stop is moved a radius clear of its border if that adds at most this share of the cost of its two legs.
const WORTH_EASING: f64 = 0.01;
/// A turn is a hairpin if its cosine is below this.
const HAIRPIN: f64 = -0.3;
/// Rounding a hairpin may add this share of the cost of its two legs.
const WORTH_ROUNDING: f64 = 0.06;
/// The limit on recursion when a leg is cut to take it around costly ground.
const MAX_CUT_DEPTH: u32 = 6;

/// A point where a route turns away from any wall.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub spot: Spot,
    /// Where the search put the stop.
    pub origin: Spot,
    /// The direction away from the costlier ground beside the stop.
    pub inward: Option<Xy>,
    /// The directions in which the stop may slide.
    pub borders: [Option<Xy>; 2],
}

/// One item of a walk, which is the part of a path between links.
#[derive(Clone, Copy, Debug)]
pub(super) enum Via {
    Stop(Stop),
    Portal(EdgeId),
}

/// The cost of a leg.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LegCost {
    /// The leg's length on forbidden ground, plus its depth in blocks.
    pub trespass: f64,
    pub cost: f64,
}

impl std::ops::Add for LegCost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { trespass: self.trespass + other.trespass, cost: self.cost + other.cost }
    }
}

impl LegCost {
    /// Whether this trespasses no more than `other`, and costs at most `allowance` more.
    fn beats(self, other: Self, allowance: f64) -> bool {
        self.trespass <= other.trespass && self.cost <= other.cost + allowance
    }
}

/// The string from one stop to the next.
#[derive(Clone, Debug)]
struct Leg {
    stops: [Stop; 2],
    /// The triangle that the leg starts in, on the wall layer. The portals that it crosses are on that layer too.
    first_triangle: EdgeId,
    portals: Vec<EdgeId>,
    points: Vec<Xy>,
    total: LegCost,
    /// The mean rates of the first and last straight pieces.
    end_rates: [f64; 2],
    /// The middle of the costliest stretch on ground that costs more than at either stop, or else a corner of forbidden
    /// ground that the leg grazes.
    worst_point: Option<Xy>,
    /// The round of smoothing in which the leg was made. A stop between two older legs has been tried already.
    round: usize,
}

pub(super) struct Smoother<'a> {
    access: &'a Access<'a>,
    blocks: &'a Blocks,
    puller: &'a mut StringPuller,
    flood: Flood,
    round: usize,
    pub work: usize,
}

impl<'a> Smoother<'a> {
    pub fn new(access: &'a Access<'a>, blocks: &'a Blocks, puller: &'a mut StringPuller) -> Self {
        Self { access, blocks, puller, flood: Flood::default(), round: 0, work: 0 }
    }

    /// Appends the waypoints of a walk that begins and ends with a stop, and returns its cost.
    pub fn smooth(&mut self, walk: &[Via], points: &mut Vec<Xy>) -> Option<LegCost> {
        let stops = walk.iter().enumerate().filter_map(|(index, via)| match via {
            Via::Stop(stop) => Some((index, *stop)),
            Via::Portal(_) => None,
        });
        let mut legs = Vec::new();
        for ((from, first), (to, second)) in stops.clone().zip(stops.skip(1)) {
            let pieces = self.build_legs([first, second], &walk[from + 1..to], MAX_CUT_DEPTH)?;
            legs.extend(pieces);
        }
        for round in 1..=ROUNDS {
            self.round = round;
            legs = self.drop_stops(legs);
            if !self.slide_stops(&mut legs) {
                break;
            }
        }
        self.ease_stops(&mut legs);
        for index in 1..legs.len() {
            self.round_hairpin(&mut legs[index - 1..=index]);
        }
        points.push(legs.first()?.points[0]);
        for leg in &legs {
            points.extend(&leg.points[1..]);
        }
        Some(legs.iter().fold(LegCost::default(), |sum, leg| sum + leg.total))
    }

    /// Builds the legs between two stops. Pushing a string clear of the walls can move it onto costly ground, and then
    /// it gets a further stop at the corner that it cuts.
    fn build_legs(&mut self, stops: [Stop; 2], between: &[Via], cuts_left: u32) -> Option<Vec<Leg>> {
        let surface = self.access.surface;
        let portals = between.iter().enumerate().filter_map(|(index, via)| match *via {
            Via::Portal(portal) => Some((index, surface.edge(portal))),
            Via::Stop(_) => None,
        });
        // Find the corridor on the wall layer, by walking through the middle of each portal that the search crossed.
        let start = self.access.on_wall_layer(stops[0].spot)?;
        let mut crossed = Vec::new();
        let middles = portals.clone().map(|(_, portal)| portal.line().at(0.5));
        let ends = [stops[1].origin.place, stops[1].spot.place];
        let mut at = start;
        for to in [stops[0].origin.place].into_iter().chain(middles).chain(ends) {
            at = self.trace(at, to, &mut crossed);
        }
        let mut whole = self.pull(stops, start.triangle, crossed)?;
        // Coarse legs around an arc may stick out over forbidden ground, where finer ones would not.
        if whole.total.trespass > 0.0 && whole.points.len() > 2 {
            self.puller.is_fine = true;
            let finer = self.pull(stops, start.triangle, whole.portals.clone());
            self.puller.is_fine = false;
            whole = finer.filter(|finer| finer.total.trespass < whole.total.trespass).unwrap_or(whole);
        }

        let worst_point = match whole.worst_point {
            Some(point) if cuts_left > 0 => point,
            _ => return Some(vec![whole]),
        };
        // Cut the leg at the nearest corner of costlier ground, and keep the cut if it helps.
        let spokes = portals.flat_map(|(index, portal)| [portal, portal.next()].map(|spoke| (index, spoke)));
        let corners = spokes.filter(|(_, spoke)| {
            spoke.starts_free()
                && stops.iter().all(|stop| stop.origin.place != spoke.from().place())
                && spoke.around_start().any(|other| self.access.rate(other) > self.access.rate(*spoke))
        });
        let away = |place: Xy| (place - worst_point).norm_squared();
        let nearest = corners.min_by(|a, b| away(a.1.from().place()).total_cmp(&away(b.1.from().place())));
        let cut = nearest.and_then(|(index, spoke)| {
            let corner = Stop::beside_vertex(self.access, spoke);
            if !corner.is_clear_of_walls(self.access, &mut self.flood) {
                return None;
            }
            let mut legs = self.build_legs([stops[0], corner], &between[..=index], cuts_left - 1)?;
            legs.extend(self.build_legs([corner, stops[1]], &between[index + 1..], cuts_left - 1)?);
            Some(legs)
        });
        let pays = |legs: &Vec<Leg>| {
            let total = legs.iter().fold(LegCost::default(), |sum, leg| sum + leg.total);
            total.trespass < whole.total.trespass || total.beats(whole.total, 0.0)
        };
        Some(cut.filter(pays).unwrap_or_else(|| vec![whole]))
    }

    /// Walks straight to `to` on the wall layer, and adds the portals that are crossed.
    fn trace(&mut self, from: Spot, to: Xy, portals: &mut Vec<EdgeId>) -> Spot {
        let mut triangle = from.triangle;
        for left in self.access.mesh.surface().walk(from, to) {
            triangle = left.rev().id();
            self.pass(triangle, portals);
        }
        Spot { place: to, triangle }
    }

    /// Adds a portal. If it leads back through the last one, the two cancel instead.
    fn pass(&mut self, portal: EdgeId, portals: &mut Vec<EdgeId>) {
        let back = self.access.mesh.surface().edge(portal).rev().id();
        if portals.pop_if(|last| *last == back).is_none() {
            portals.push(portal);
        }
    }

    /// Pulls the string between two stops and measures its cost. Returns `None` if a portal is closed to the agent.
    fn pull(&mut self, stops: [Stop; 2], first_triangle: EdgeId, portals: Vec<EdgeId>) -> Option<Leg> {
        let access = self.access;
        let [start, goal] = stops.map(|stop| stop.spot.place);
        if !portals.iter().all(|&portal| access.mesh.surface().edge(portal).is_open(access.width_squared())) {
            return None;
        }
        let mut points = vec![start];
        // A string right along a wall would be on the border of any terrain that is under the wall.
        let radius = access.string_radius(access.uses_areas() || access.mesh.is_level());
        self.puller.pull(
            access.mesh,
            &Corridor { start, first_triangle, portals: &portals, goal },
            radius,
            &mut points,
        );
        self.work += 8 + 3 * portals.len();
        let mut leg = Leg {
            stops,
            first_triangle,
            portals,
            points,
            total: LegCost::default(),
            end_rates: [0.0; 2],
            worst_point: None,
            round: self.round,
        };
        self.measure(&mut leg);
        Some(leg)
    }

    /// Fills in a leg's cost, its end rates and its worst point.
    fn measure(&mut self, leg: &mut Leg) {
        let access = self.access;
        let mut at = leg.stops[0].spot;
        let mut worst = 4.0 * self.access.margin();
        let own_rate = leg.stops.map(|stop| access.rate(access.surface.edge(stop.spot.triangle)));
        for (index, &to) in leg.points[1..].iter().enumerate() {
            let segment = Line::new(at.place, to);
            let mut total = LegCost::default();
            let mut add = |stretch: Line, rate: f64| {
                let length = stretch.along().norm();
                if rate.is_finite() {
                    total.cost += length * rate;
                } else {
                    total.trespass += length;
                }
                let excess = length * (rate - own_rate[0].max(own_rate[1]));
                if excess > worst {
                    worst = excess;
                    leg.worst_point = Some(stretch.at(0.5));
                }
            };
            let grazed = if access.forbids_something() { grazed_corner(access, at, to) } else { None };
            if access.uses_areas() {
                at = access.for_each_stretch(at, to, add);
            } else {
                add(segment, 1.0);
                at.place = to;
            }
            let rate = if total.trespass > 0.0 { f64::INFINITY } else { total.cost / segment.along().norm() };
            leg.end_rates = [if index == 0 { rate } else { leg.end_rates[0] }, rate];
            total.trespass += self.blocks.depth_of(segment) + grazed.map_or(0.0, |_| access.hairline);
            leg.worst_point = leg.worst_point.or(grazed);
            leg.total = leg.total + total;
        }
    }

    /// Whether the last round left both legs at a stop as they were.
    fn has_tried(&self, before: &Leg, after: &Leg) -> bool {
        before.round.max(after.round) + 1 < self.round
    }

    /// Removes each stop whose two legs can be joined at no extra cost.
    fn drop_stops(&mut self, legs: Vec<Leg>) -> Vec<Leg> {
        let mut kept: Vec<Leg> = Vec::with_capacity(legs.len());
        for mut leg in legs {
            while let Some(joined) = kept.last().and_then(|before| self.join(before, &leg)) {
                kept.pop();
                leg = joined;
            }
            kept.push(leg);
        }
        kept
    }

    /// Returns one leg in place of two, if it costs no more.
    fn join(&mut self, first: &Leg, second: &Leg) -> Option<Leg> {
        if self.has_tried(first, second) {
            return None;
        }
        let mut portals = first.portals.clone();
        self.bridge(first, second.first_triangle, &mut portals);
        for &portal in &second.portals {
            self.pass(portal, &mut portals);
        }
        let joined = self.pull([first.stops[0], second.stops[1]], first.first_triangle, portals)?;
        joined.total.beats(first.total + second.total, 0.25 * self.access.margin()).then_some(joined)
    }

    /// Adds the portal from a leg's last triangle into `next`, if they are neighbours. A stop on an edge is in two
    /// triangles, so one leg may end in a different triangle from that in which the next starts.
    fn bridge(&mut self, leg: &Leg, next: EdgeId, portals: &mut Vec<EdgeId>) {
        let last = self.access.mesh.surface().edge(portals.last().copied().unwrap_or(leg.first_triangle));
        if let Some(side) = last.sides().into_iter().find(|side| side.rev().face() == next.face()) {
            self.pass(side.rev().id(), portals);
        }
    }

    /// Slides each stop along its borders towards the point of refraction. Returns whether any stop moved.
    fn slide_stops(&mut self, legs: &mut [Leg]) -> bool {
        let mut has_moved = false;
        for index in 1..legs.len() {
            if self.has_tried(&legs[index - 1], &legs[index]) {
                continue;
            }
            for along in legs[index].stops[0].borders.into_iter().flatten() {
                let before = &legs[index - 1];
                let after = &legs[index];
                let ends = [before.points[before.points.len() - 2], after.points[1]];
                let Some(shift) = refracted(ends, [before.end_rates[1], after.end_rates[0]], after.points[0], along)
                else {
                    continue;
                };
                let moved = [1.0, 0.3].into_iter().find_map(|share| self.shift(before, after, shift * share, 0.0));
                if let Some([before, after]) = moved {
                    legs[index - 1] = before;
                    legs[index] = after;
                    has_moved = true;
                }
            }
        }
        has_moved
    }

    /// Moves each stop up to a radius away from its border, where that costs little. The cheapest path runs on the very
    /// edge of a road, where any wobble takes a body off it.
    fn ease_stops(&mut self, legs: &mut [Leg]) {
        let radius = self.access.radius;
        let room = self.access.radius - self.access.margin();
        for index in 1..legs.len() {
            let before = &legs[index - 1];
            let after = &legs[index];
            let ends = [before.points[before.points.len() - 2], after.points[1]];
            let rates = [before.end_rates[1], after.end_rates[0]];
            let place = after.points[0];
            let cost = |stop: Xy| (0..2).map(|end| rates[end] * (stop - ends[end]).norm()).sum::<f64>();
            let allowance = WORTH_EASING * (before.total.cost + after.total.cost);
            let shifts =
                after.stops[0].inward.into_iter().flat_map(|inward| [1.0, 0.5].map(|share| inward * (share * room)));
            let mut shifts =
                shifts.filter(|shift| room > 0.5 * radius && cost(place + shift) - cost(place) <= allowance);
            if let Some([before, after]) = shifts.find_map(|shift| self.shift(before, after, shift, allowance)) {
                legs[index - 1] = before;
                legs[index] = after;
            }
        }
    }

    /// Replaces a sharp turn around a tip of forbidden ground by two points, one to each side. A body that turns right
    /// at the tip, or backs up to turn, ends up on the side that it came from. Returns `None` if nothing was changed.
    fn round_hairpin(&mut self, legs: &mut [Leg]) -> Option<()> {
        let access = self.access;
        let [before, after] = legs else { return None };
        let stop = after.stops[0];
        let from = before.points[before.points.len() - 2];
        let to = after.points[1];
        let tip = stop.origin.place;
        let spoke = access.surface.edge(stop.origin.triangle);
        let outward = stop.inward?;
        let is_hairpin = (tip - from).normalize().dot(&(to - tip).normalize()) < HAIRPIN;
        let is_tip = || spoke.from().place() == tip && spoke.around_start().any(|other| access.is_forbidden(other));
        if !(is_hairpin && access.radius > access.margin() && is_tip()) {
            return None;
        }
        // The direction across the tip, from the side of arrival to the side of departure.
        let across =
            left_of(outward) * left_of(outward).dot(&((to - tip).normalize() - (from - tip).normalize())).signum();
        let cost = |points: &[Xy]| -> Option<f64> {
            let cost =
                |leg: &[Xy]| access.on_floor_towards(stop.spot, leg[0]).straight_cost(narrow(leg[0]), narrow(leg[1]));
            points.windows(2).map(|leg| cost(leg).map(f64::from)).sum()
        };
        let allowance = WORTH_ROUNDING * (before.total.cost + after.total.cost);
        let rounded = |share: f64| {
            let [first, second] =
                [-1.0, 1.0].map(|side| tip + (outward * 0.5 + across * side) * (share * access.radius));
            Some((first, second, cost(&[from, first, second, to])? - cost(&[from, after.points[0], to])?))
        };
        let mut options = [1.0, 0.5, 0.25].into_iter().filter_map(rounded);
        let (first, second, extra) = options.find(|&(_, _, extra)| extra <= allowance)?;
        before.points.pop();
        before.points.extend([first, second]);
        after.points[0] = second;
        before.total.cost += extra;
        self.work += 100;
        Some(())
    }

    /// The two legs with the stop between them moved, unless they then cost more than `allowance` extra.
    fn shift(&mut self, before: &Leg, after: &Leg, shift: Xy, allowance: f64) -> Option<[Leg; 2]> {
        let access = self.access;
        let old = after.stops[0];
        let mut onward = Vec::new();
        let on_wall_layer =
            self.trace(Spot { triangle: after.first_triangle, ..old.spot }, old.spot.place + shift, &mut onward);
        let stop = Stop { spot: access.surface.moved(old.spot, on_wall_layer.place), ..old };
        let [old_rate, rate] = [old, stop].map(|one| access.rate(access.surface.edge(one.spot.triangle)));
        if rate != old_rate || !access.has_room_at(stop.spot, &mut self.flood) {
            return None;
        }

        // The first leg gains the portals that the stop moved through, and the second goes back through them.
        let mut first_portals = before.portals.clone();
        self.bridge(before, after.first_triangle, &mut first_portals);
        for &portal in &onward {
            self.pass(portal, &mut first_portals);
        }
        let mut second_portals = Vec::new();
        let back = onward.iter().rev().map(|&portal| access.mesh.surface().edge(portal).rev().id());
        for portal in back.chain(after.portals.iter().copied()) {
            self.pass(portal, &mut second_portals);
        }
        let first = self.pull([before.stops[0], stop], before.first_triangle, first_portals)?;
        let second = self.pull([stop, after.stops[1]], on_wall_layer.triangle, second_portals)?;
        (first.total + second.total).beats(before.total + after.total, allowance).then_some([first, second])
    }
}

/// A corner of forbidden ground that a straight line passes so closely that rounding could take the line across it.
fn grazed_corner(access: &Access, from: Spot, to: Xy) -> Option<Xy> {
    let segment = Line::new(from.place, to);
    let mut spokes = access.surface.walk(from, to).flat_map(|edge| [edge, edge.next()]);
    let is_grazed = |spoke: &Edge| {
        spoke.starts_free()
            && segment.distance_squared(spoke.from().place()) < (4.0 * access.hairline).powi(2)
            && spoke.around_start().any(|other| access.is_forbidden(other))
    };
    spokes.find(is_grazed).map(|spoke| spoke.from().place())
}

/// The shift of `point` in the direction `along` that minimises the cost of the path through it between two ends, each
/// side at its own rate. Returns `None` if the saving is too small.
fn refracted(ends: [Xy; 2], rates: [f64; 2], point: Xy, along: Xy) -> Option<Xy> {
    let rates_differ = rates.iter().all(|rate| rate.is_finite()) && (rates[0] - rates[1]).abs() > 0.01 * rates[0];
    if !rates_differ {
        return None;
    }
    let local = ends.map(|end| ((end - point).dot(&along), (end - point).perp(&along)));
    let distance = |end: usize, shift: f64| ((shift - local[end].0).powi(2) + local[end].1.powi(2)).sqrt();
    let cost = |shift: f64| rates[0] * distance(0, shift) + rates[1] * distance(1, shift);
    // The cost is convex, and least between the projections of the ends, so bisect on the sign of its slope.
    let mut low = local[0].0.min(local[1].0);
    let mut high = local[0].0.max(local[1].0);
    for _ in 0..16 {
        let shift = low.midpoint(high);
        let slope: f64 = (0..2).map(|end| rates[end] * (shift - local[end].0) * distance(1 - end, shift)).sum();
        if slope < 0.0 {
            low = shift;
        } else {
            high = shift;
        }
    }
    (cost(low) < cost(0.0) * (1.0 - WORTH_SLIDING)).then(|| along * low)
}
