//! From the stops of a walk to waypoints that keep the radius clear and cost little.
//!
//! Between stops, a string is pulled taut among the walls alone. Then each stop is dropped, or slid along its border to
//! the angle of refraction, wherever the true cost of the strings says that this pays.

use super::blocks::Blocks;
use crate::geometry::{Line, Xy, left_of, narrow};
use crate::queries::Access;
use crate::route::taut::{Corridor, Taut};
use crate::surface::{Edge, EdgeId, Flood, Spot};

const ROUNDS: usize = 3;
/// A stop slides only for this share of the cost of its two legs.
const WORTH_SLIDING: f64 = 1e-3;
/// A stop is moved a radius clear of its border for at most this share of the cost of its two legs.
const WORTH_EASING: f64 = 0.01;
/// The cosine of the least turn that counts as a hairpin, and the share of its legs' cost that rounding one may add.
const HAIRPIN: f64 = -0.3;
const WORTH_ROUNDING: f64 = 0.06;
/// How often over a leg may be cut to take it round dear ground.
const DEEPEST_CUT: u32 = 6;

/// A place where a route turns in the open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub spot: Spot,
    /// Where the search had it.
    pub origin: Spot,
    /// The direction away from the dearer ground beside it.
    pub inward: Option<Xy>,
    /// The directions in which it may slide.
    pub borders: [Option<Xy>; 2],
}

/// What a walk passes, in order.
#[derive(Clone, Copy, Debug)]
pub(super) enum Via {
    Stop(Stop),
    Portal(EdgeId),
}

/// What a string costs.
#[derive(Clone, Copy, Debug, Default)]
struct Price {
    /// Its length on forbidden ground and its depth in blocks.
    trespass: f64,
    cost: f64,
}

impl std::ops::Add for Price {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { trespass: self.trespass + other.trespass, cost: self.cost + other.cost }
    }
}

impl Price {
    fn beats(self, other: Self, allowance: f64) -> bool {
        self.trespass <= other.trespass && self.cost <= other.cost + allowance
    }
}

/// The string from one stop to the next.
#[derive(Clone, Debug)]
struct Leg {
    stops: [Stop; 2],
    /// The triangle that it starts in and the portals that it crosses, among the walls alone.
    first_triangle: EdgeId,
    portals: Vec<EdgeId>,
    points: Vec<Xy>,
    price: Price,
    /// The mean rates of its first and last straight pieces.
    end_rates: [f64; 2],
    /// The middle of its costliest stretch on ground that is dearer than where it starts.
    blemish: Option<Xy>,
}

pub(super) struct Polisher<'a> {
    access: &'a Access<'a>,
    blocks: &'a Blocks,
    taut: &'a mut Taut,
    flood: Flood,
    pub work: usize,
}

impl<'a> Polisher<'a> {
    pub fn new(access: &'a Access<'a>, blocks: &'a Blocks, taut: &'a mut Taut) -> Self {
        Self { access, blocks, taut, flood: Flood::default(), work: 0 }
    }

    /// Appends the waypoints of a walk that begins and ends with a stop, and returns its cost.
    pub fn polish(&mut self, walk: &[Via], points: &mut Vec<Xy>) -> Option<f64> {
        let stops = walk.iter().enumerate().filter_map(|(index, via)| match via {
            Via::Stop(stop) => Some((index, *stop)),
            Via::Portal(_) => None,
        });
        let mut legs = Vec::new();
        for ((from, first), (to, second)) in stops.clone().zip(stops.skip(1)) {
            let pieces = self.lay([first, second], &walk[from + 1..to], DEEPEST_CUT)?;
            legs.extend(pieces);
        }
        for _ in 0..ROUNDS {
            legs = self.drop_stops(legs);
            if !self.slide_stops(&mut legs) {
                break;
            }
        }
        self.ease_stops(&mut legs);
        (1..legs.len()).for_each(|index| _ = self.round_hairpin(&mut legs[index - 1..=index]));
        points.push(legs.first()?.points[0]);
        legs.iter().for_each(|leg| points.extend(&leg.points[1..]));
        Some(legs.iter().map(|leg| leg.price.cost + leg.price.trespass).sum())
    }

    /// The legs between two stops. Lifting a string clear of the walls can push it onto dear ground, and then it gets a
    /// further stop at the corner that it cuts.
    fn lay(&mut self, stops: [Stop; 2], between: &[Via], cuts_left: u32) -> Option<Vec<Leg>> {
        let surface = self.access.surface;
        let portals = between.iter().enumerate().filter_map(|(index, via)| match *via {
            Via::Portal(portal) => Some((index, surface.edge(portal))),
            Via::Stop(_) => None,
        });
        let (start, mut crossed) = (self.access.among_walls(stops[0].spot)?, Vec::new());
        let middles = portals.clone().map(|(_, portal)| portal.line().at(0.5));
        let way =
            [stops[0].origin.place].into_iter().chain(middles).chain([stops[1].origin.place, stops[1].spot.place]);
        way.fold(start, |from, to| self.trace(from, to, &mut crossed));
        let mut whole = self.pull(stops, start.triangle, crossed)?;
        if whole.price.trespass > 0.0 && whole.points.len() > 2 {
            self.taut.is_fine = true;
            let finer = self.pull(stops, start.triangle, whole.portals.clone());
            self.taut.is_fine = false;
            whole = finer.filter(|finer| finer.price.trespass < whole.price.trespass).unwrap_or(whole);
        }

        let Some(blemish) = whole.blemish.filter(|_| cuts_left > 0) else { return Some(vec![whole]) };
        let spokes = portals.flat_map(|(index, portal)| [portal, portal.next()].map(|spoke| (index, spoke)));
        let corners = spokes.filter(|(_, spoke)| {
            spoke.starts_free()
                && stops.iter().all(|stop| stop.origin.place != spoke.from().place())
                && spoke.round_start().any(|other| self.access.rate(other) > self.access.rate(*spoke))
        });
        let away = |place: Xy| (place - blemish).norm_squared();
        let nearest = corners.min_by(|a, b| away(a.1.from().place()).total_cmp(&away(b.1.from().place())));
        let cut = nearest.and_then(|(index, spoke)| {
            let corner = Stop::beside_vertex(self.access, spoke);
            let mut legs = self.lay([stops[0], corner], &between[..=index], cuts_left - 1)?;
            legs.extend(self.lay([corner, stops[1]], &between[index + 1..], cuts_left - 1)?);
            Some(legs)
        });
        let pays = |legs: &Vec<Leg>| {
            let price = legs.iter().fold(Price::default(), |sum, leg| sum + leg.price);
            price.trespass < whole.price.trespass || price.beats(whole.price, 0.0)
        };
        Some(cut.filter(pays).unwrap_or_else(|| vec![whole]))
    }

    /// Adds the portals on a straight way among the walls alone.
    fn trace(&mut self, from: Spot, to: Xy, portals: &mut Vec<EdgeId>) -> Spot {
        let mut triangle = from.triangle;
        for left in self.access.mesh.surface().walk(from, to) {
            triangle = left.rev().id();
            self.pass(triangle, portals);
        }
        Spot { place: to, triangle }
    }

    /// Adds a portal, unless it only goes back through the last.
    fn pass(&mut self, portal: EdgeId, portals: &mut Vec<EdgeId>) {
        let back = self.access.mesh.surface().edge(portal).rev().id();
        if portals.pop_if(|last| *last == back).is_none() {
            portals.push(portal);
        }
    }

    fn pull(&mut self, stops: [Stop; 2], first_triangle: EdgeId, portals: Vec<EdgeId>) -> Option<Leg> {
        let (access, [start, goal]) = (self.access, stops.map(|stop| stop.spot.place));
        portals
            .iter()
            .all(|&portal| access.mesh.surface().edge(portal).is_open(access.width_squared()))
            .then_some(())?;
        let mut points = vec![start];
        // A string right along a wall would be on the border of any terrain that is under the wall.
        let radius = access.string_radius(access.is_painted() || access.mesh.is_level());
        self.taut.pull(access.mesh, &Corridor { start, first_triangle, portals: &portals, goal }, radius, &mut points);
        self.work += 8 + 3 * portals.len();
        let (price, end_rates, blemish) = Default::default();
        let mut leg = Leg { stops, first_triangle, portals, points, price, end_rates, blemish };
        self.appraise(&mut leg);
        Some(leg)
    }

    fn appraise(&mut self, leg: &mut Leg) {
        let (access, mut at, mut worst) = (self.access, leg.stops[0].spot, 4.0 * self.access.margin());
        let own_rate = leg.stops.map(|stop| access.rate(access.surface.edge(stop.spot.triangle)));
        for (index, &to) in leg.points[1..].iter().enumerate() {
            let (way, mut price) = (Line::new(at.place, to), Price::default());
            let mut add = |stretch: Line, rate: f64| {
                let length = stretch.along().norm();
                *(if rate.is_finite() { &mut price.cost } else { &mut price.trespass }) +=
                    if rate.is_finite() { length * rate } else { length };
                let excess = length * (rate - own_rate[0].max(own_rate[1]));
                if excess > worst {
                    (worst, leg.blemish) = (excess, Some(stretch.at(0.5)));
                }
            };
            let grazed = access.forbids_something().then(|| grazed_corner(access, at, to)).flatten();
            if access.is_painted() {
                at = access.for_each_stretch(at, to, add);
            } else {
                add(way, 1.0);
                at.place = to;
            }
            let rate = if price.trespass > 0.0 { f64::INFINITY } else { price.cost / way.along().norm() };
            leg.end_rates = [if index == 0 { rate } else { leg.end_rates[0] }, rate];
            price.trespass += self.blocks.depth_of(way) + grazed.map_or(0.0, |_| access.hairline);
            leg.blemish = leg.blemish.or(grazed);
            leg.price = leg.price + price;
        }
    }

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

    /// One leg in place of two, if it is no dearer.
    fn join(&mut self, first: &Leg, second: &Leg) -> Option<Leg> {
        let mut portals = first.portals.clone();
        self.bridge(first, second.first_triangle, &mut portals);
        second.portals.iter().for_each(|&portal| self.pass(portal, &mut portals));
        let joined = self.pull([first.stops[0], second.stops[1]], first.first_triangle, portals)?;
        joined.price.beats(first.price + second.price, 0.25 * self.access.margin()).then_some(joined)
    }

    /// A stop on an edge is in two triangles, and a leg may end in another than the next one starts in.
    fn bridge(&mut self, leg: &Leg, next: EdgeId, portals: &mut Vec<EdgeId>) {
        let last = self.access.mesh.surface().edge(portals.last().copied().unwrap_or(leg.first_triangle));
        if let Some(side) = last.sides().into_iter().find(|side| side.rev().face() == next.face()) {
            self.pass(side.rev().id(), portals);
        }
    }

    /// Returns whether any moved.
    fn slide_stops(&mut self, legs: &mut [Leg]) -> bool {
        let mut has_moved = false;
        for index in 1..legs.len() {
            for along in legs[index].stops[0].borders.into_iter().flatten() {
                let (before, after) = (&legs[index - 1], &legs[index]);
                let ends = [before.points[before.points.len() - 2], after.points[1]];
                let Some(shift) = refracted(ends, [before.end_rates[1], after.end_rates[0]], after.points[0], along)
                else {
                    continue;
                };
                if let Some(moved) =
                    [1.0, 0.3].into_iter().find_map(|share| self.shift(before, after, shift * share, 0.0))
                {
                    [legs[index - 1], legs[index]] = moved;
                    has_moved = true;
                }
            }
        }
        has_moved
    }

    /// The cheapest way runs on the very edge of a road, where any wobble takes a body off it.
    fn ease_stops(&mut self, legs: &mut [Leg]) {
        let (radius, room) = (self.access.radius, self.access.radius - self.access.margin());
        for index in 1..legs.len() {
            let (before, after) = (&legs[index - 1], &legs[index]);
            let ends = [before.points[before.points.len() - 2], after.points[1]];
            let (rates, place) = ([before.end_rates[1], after.end_rates[0]], after.points[0]);
            let cost = |stop: Xy| (0..2).map(|end| rates[end] * (stop - ends[end]).norm()).sum::<f64>();
            let allowance = WORTH_EASING * (before.price.cost + after.price.cost);
            let shifts =
                after.stops[0].inward.into_iter().flat_map(|inward| [1.0, 0.5].map(|share| inward * (share * room)));
            let mut shifts =
                shifts.filter(|shift| room > 0.5 * radius && cost(place + shift) - cost(place) <= allowance);
            if let Some(moved) = shifts.find_map(|shift| self.shift(before, after, shift, allowance)) {
                [legs[index - 1], legs[index]] = moved;
            }
        }
    }

    /// Takes a sharp turn round a tip of forbidden ground by two points, one to each side. A body that turns right at
    /// the tip, or backs up to turn, comes down on the side that it came from.
    fn round_hairpin(&mut self, legs: &mut [Leg]) -> Option<()> {
        let (access, [before, after]) = (self.access, legs) else { return None };
        let (stop, from, to) = (after.stops[0], before.points[before.points.len() - 2], after.points[1]);
        let (tip, spoke, outward) = (stop.origin.place, access.surface.edge(stop.origin.triangle), stop.inward?);
        let is_hairpin = (tip - from).normalize().dot(&(to - tip).normalize()) < HAIRPIN;
        let is_tip = || spoke.from().place() == tip && spoke.round_start().any(|other| access.is_forbidden(other));
        (is_hairpin && access.radius > access.margin() && is_tip()).then_some(())?;
        let across =
            left_of(outward) * left_of(outward).dot(&((to - tip).normalize() - (from - tip).normalize())).signum();
        let cost = |points: &[Xy]| -> Option<f64> {
            let cost =
                |leg: &[Xy]| access.on_floor_towards(stop.spot, leg[0]).straight_cost(narrow(leg[0]), narrow(leg[1]));
            points.windows(2).map(|leg| cost(leg).map(f64::from)).sum()
        };
        let allowance = WORTH_ROUNDING * (before.price.cost + after.price.cost);
        let rounded = |share: f64| {
            let [first, second] =
                [-1.0, 1.0].map(|side| tip + (outward * 0.5 + across * side) * (share * access.radius));
            Some((first, second, cost(&[from, first, second, to])? - cost(&[from, after.points[0], to])?))
        };
        let (first, second, extra) = [1.0, 0.5, 0.25].into_iter().filter_map(rounded).find(|way| way.2 <= allowance)?;
        before.points.pop();
        before.points.extend([first, second]);
        (after.points[0], before.price.cost, self.work) = (second, before.price.cost + extra, self.work + 100);
        Some(())
    }

    /// The two legs with the stop between them moved, unless they then cost more than `allowance` extra.
    fn shift(&mut self, before: &Leg, after: &Leg, shift: Xy, allowance: f64) -> Option<[Leg; 2]> {
        let (access, old) = (self.access, after.stops[0]);
        let mut onward = Vec::new();
        let among_walls =
            self.trace(Spot { triangle: after.first_triangle, ..old.spot }, old.spot.place + shift, &mut onward);
        let stop = Stop { spot: access.surface.moved(old.spot, among_walls.place), ..old };
        access.has_room_at(stop.spot, &mut self.flood).then_some(())?;

        let mut portals = [before.portals.clone(), Vec::new()];
        self.bridge(before, after.first_triangle, &mut portals[0]);
        onward.iter().for_each(|&portal| self.pass(portal, &mut portals[0]));
        let back = onward.iter().rev().map(|&portal| access.mesh.surface().edge(portal).rev().id());
        back.chain(after.portals.iter().copied()).for_each(|portal| self.pass(portal, &mut portals[1]));
        let [first, second] = portals;
        let first = self.pull([before.stops[0], stop], before.first_triangle, first)?;
        let second = self.pull([stop, after.stops[1]], among_walls.triangle, second)?;
        (first.price + second.price).beats(before.price + after.price, allowance).then_some([first, second])
    }
}

/// A corner of forbidden ground that a straight way passes so closely that rounding could take it across.
fn grazed_corner(access: &Access, from: Spot, to: Xy) -> Option<Xy> {
    let way = Line::new(from.place, to);
    let mut spokes = access.surface.walk(from, to).flat_map(|edge| [edge, edge.next()]);
    let is_grazed = |spoke: &Edge| {
        spoke.starts_free()
            && way.distance_squared(spoke.from().place()) < (4.0 * access.hairline).powi(2)
            && spoke.round_start().any(|other| access.is_forbidden(other))
    };
    spokes.find(is_grazed).map(|spoke| spoke.from().place())
}

/// How to move a point along a line, so that the way by it between two ends costs least at their two rates.
fn refracted(ends: [Xy; 2], rates: [f64; 2], point: Xy, along: Xy) -> Option<Xy> {
    (rates.iter().all(|rate| rate.is_finite()) && (rates[0] - rates[1]).abs() > 0.01 * rates[0]).then_some(())?;
    let local = ends.map(|end| ((end - point).dot(&along), (end - point).perp(&along)));
    let distance = |end: usize, shift: f64| ((shift - local[end].0).powi(2) + local[end].1.powi(2)).sqrt();
    let cost = |shift: f64| rates[0] * distance(0, shift) + rates[1] * distance(1, shift);
    // The cost is convex, and least between the feet of the ends.
    let (mut low, mut high) = (local[0].0.min(local[1].0), local[0].0.max(local[1].0));
    for _ in 0..16 {
        let shift = low.midpoint(high);
        let slope: f64 = (0..2).map(|end| rates[end] * (shift - local[end].0) * distance(1 - end, shift)).sum();
        *(if slope < 0.0 { &mut low } else { &mut high }) = shift;
    }
    (cost(low) < cost(0.0) * (1.0 - WORTH_SLIDING)).then(|| along * low)
}
