//! String pulling: turns a corridor of triangles into waypoints that keep a radius clear of every wall.
//!
//! 1. The funnel algorithm finds the shortest path through the corridor for a point: the *point string*.
//! 2. Each wall vertex near that string becomes a disc of the agent's radius, and the string is pushed clear of the
//!    discs that it cuts. These include vertices that are not in the corridor.
//! 3. The arcs around the discs are replaced by straight legs just outside them.

use std::f64::consts::{FRAC_PI_4, PI, TAU};
use std::ops::Range;

use super::funnel::{Corner, CornerId, Corners};
use crate::NavMesh;
use crate::geometry::{Line, Xy, cross, left_of, rotated, tangent};
use crate::surface::{Edge, EdgeId, Flood};

/// The share of the radius by which a leg may fall short, so that a gap of exactly the diameter can be passed.
const SLACK: f64 = 2e-5;

/// An end of the string, or a wall vertex that the string may bend around.
#[derive(Clone, Copy, Debug)]
struct Peg {
    place: Xy,
    /// 1 on the left, -1 on the right, and 0 for an end.
    side: f64,
    /// A triangle that has the peg as a corner.
    triangle: EdgeId,
    /// The legs of the point string that arrive and leave here or, twice, the one that passes by.
    legs: [u32; 2],
    /// The angle by which the point string turns here. It tells a turn of over 180° from a slight opposite one.
    turn: f64,
}

/// A peg that the string wraps around, with the direction in which it arrives and the angle by which it turns.
#[derive(Clone, Copy, Debug)]
struct Bend {
    peg: Peg,
    arriving: Xy,
    angle: f64,
}

/// The reusable memory of string pulling.
#[derive(Clone, Debug, Default)]
pub(crate) struct StringPuller {
    /// Whether arcs are cut into finer legs, for where coarse ones would stick out over forbidden ground.
    pub is_fine: bool,
    corners: Corners,
    /// The point string's corners, each with the portal that first touches it.
    string: Vec<(Peg, usize)>,
    /// The wall vertices near the point string, leg by leg.
    nearby: Vec<Peg>,
    /// The index in `nearby` at which each leg's vertices start.
    nearby_from: Vec<usize>,
    /// The pegs that the string has yet to reach, with the next one last.
    ahead: Vec<Peg>,
    bends: Vec<Bend>,
    beyond: Vec<EdgeId>,
    flood: Flood,
    walls: Vec<Line>,
}

/// The triangles from a start to a goal.
pub(crate) struct Corridor<'a> {
    pub start: Xy,
    pub first_triangle: EdgeId,
    pub portals: &'a [EdgeId],
    pub goal: Xy,
}

impl StringPuller {
    /// Appends the waypoints after the start.
    pub fn pull(&mut self, mesh: &NavMesh, corridor: &Corridor, radius: f64, points: &mut Vec<Xy>) {
        let mut corners = std::mem::take(&mut self.corners);
        let last = run_funnel(mesh, corridor, &mut corners);
        // The first portal made corners 1 and 2, and each later one made one more.
        let ids = std::iter::successors(Some(last), |&id| Some(corners[id].parent)).take_while(|&id| id != 0);
        let turns = ids.map(|id| (corners[id], id.saturating_sub(2) as usize));
        self.pull_around(mesh, corridor, turns, radius, points);
        self.corners = corners;
    }

    /// Appends the waypoints after the start, given the corners of the point string. They come last first, each with
    /// the index of the first portal that touches it.
    pub fn pull_around(
        &mut self,
        mesh: &NavMesh,
        corridor: &Corridor,
        turns: impl Iterator<Item = (Corner, usize)>,
        radius: f64,
        points: &mut Vec<Xy>,
    ) {
        let peg = |place, side, triangle| Peg { place, side, triangle, legs: [0; 2], turn: 0.0 };
        self.string.clear();
        self.string.push((peg(corridor.goal, 0.0, corridor.first_triangle), corridor.portals.len()));
        for (corner, portal) in turns {
            self.string.push((peg(corner.place, corner.side.into(), corridor.portals[portal]), portal));
        }
        self.string.push((peg(corridor.start, 0.0, corridor.first_triangle), 0));
        self.string.reverse();
        if radius <= mesh.hairline() {
            return points.extend(self.string[1..].iter().map(|(peg, _)| peg.place));
        }
        self.find_nearby_vertices(mesh, corridor, radius);
        self.push_clear(radius);
        for index in 1..self.bends.len() - 1 {
            self.replace_arc(mesh, self.bends[index], radius, points);
        }
        points.push(corridor.goal);
    }

    /// Lists the vertices within two radii of each leg, since pushing the string clear moves it by one radius at most.
    fn find_nearby_vertices(&mut self, mesh: &NavMesh, corridor: &Corridor, radius: f64) {
        let Self { string, nearby, nearby_from, beyond, .. } = self;
        let surface = mesh.surface();
        let portals = corridor.portals;
        let legs = string.len() - 1;
        nearby.clear();
        // The number varies widely between routes that are alike, so leave room for the next.
        nearby.reserve(64 + 4 * legs);
        nearby_from.clear();
        for index in 0..legs {
            let (from, first) = string[index];
            let (to, mut last) = string[index + 1];
            let leg = Line::new(from.place, to.place);
            string[index + 1].0.legs = [index as u32, (index + 1).min(legs - 1) as u32];
            if let Some((next, _)) = string.get(index + 2) {
                let leaving = next.place - to.place;
                string[index + 1].0.turn = libm::atan2(cross(leg.along(), leaving).abs(), leg.along().dot(&leaving));
            }
            nearby_from.push(nearby.len());
            if index > 0 {
                nearby.push(string[index].0);
            }

            let length = leg.along().norm();
            let band = 2.0 * radius;
            let Some(direction) = leg.along().try_normalize(0.0) else { continue };
            // Search past the string's own ends too. Past a corner there is no need, as its own disc covers that.
            let span = if index == 0 { -band } else { 0.0 }..if index + 1 == legs { length + band } else { length };
            // A point's coordinates along the leg and to its left.
            let local = |point: Xy| (direction.dot(&(point - leg.a)), cross(direction, point - leg.a));
            let mut offer = |edge: Edge, known_side: f64| {
                let place = edge.from().place();
                let (along, aside) = local(place);
                let side = if aside.abs() > mesh.hairline() * 0.01 { aside.signum() } else { known_side };
                if aside.abs() < band && span.contains(&along) && side != 0.0 && place != leg.a && place != leg.b {
                    nearby.push(Peg { place, side, triangle: edge.id(), legs: [index as u32; 2], turn: 0.0 });
                }
            };
            let is_near = |edge: Edge| {
                let a = local(edge.line().a);
                let b = local(edge.line().b);
                !edge.is_constraint()
                    && a.1.min(b.1) < band
                    && a.1.max(b.1) > -band
                    && a.0.max(b.0) > span.start
                    && a.0.min(b.0) < span.end
            };

            // Take the vertices of the corridor along this leg, and note the sides through which to look further.
            let touches_end =
                |portal: &EdgeId| [surface.edge(*portal).line().a, surface.edge(*portal).line().b].contains(&leg.b);
            while portals.get(last).is_some_and(touches_end) {
                last += 1;
            }
            beyond.clear();
            for step in first..=last {
                // This is the triangle before portal `step`.
                let entry = step.checked_sub(1).map(|before| portals[before]);
                let exit = portals.get(step);
                // Most triangles have only their third side to add, and that is far to one side of the leg.
                if step > first
                    && let (Some(entry), Some(&exit)) = (entry.map(|entry| surface.edge(entry)), exit)
                {
                    let third = if entry.prev().rev().id() == exit { entry.next() } else { entry.prev() };
                    let a = local(third.from().place()).1;
                    let b = local(third.to().place()).1;
                    if a.min(b) >= band || a.max(b) <= -band {
                        continue;
                    }
                }
                if let Some(exit) = exit.map(|&exit| surface.edge(exit)) {
                    let entry = if step > first { entry.map(|entry| surface.edge(entry)) } else { None };
                    if entry.is_none_or(|entry| entry.from().id() != exit.from().id()) {
                        offer(exit, 1.0);
                    }
                    if entry.is_none_or(|entry| entry.to().id() != exit.to().id()) {
                        offer(exit.rev(), -1.0);
                    }
                }
                for side in surface.edge(entry.unwrap_or(corridor.first_triangle)).sides() {
                    if Some(side.id()) != entry && Some(&side.rev().id()) != exit {
                        if entry.is_none() || exit.is_none() {
                            offer(side, 0.0);
                        }
                        if is_near(side) {
                            beyond.push(side.rev().id());
                        }
                    }
                }
            }
            // Take the vertices outside the corridor. Only edges that face the leg are crossed, so the walk leads away
            // from the leg and cannot circle a pillar.
            let mut allowance = surface.face_count();
            while let Some(entry) = beyond.pop()
                && allowance > 0
            {
                let entry = surface.edge(entry);
                allowance -= 1;
                offer(entry.prev(), 0.0);
                for side in [entry.next(), entry.prev()].into_iter().filter(|&side| is_near(side)) {
                    let edge = side.line();
                    if edge.side(leg.nearest(edge.a)) > 0.0 || edge.side(leg.nearest(edge.b)) > 0.0 {
                        beyond.push(side.rev().id());
                    }
                }
            }
        }
        nearby_from.push(nearby.len());
    }

    /// Fills `bends` with the string that runs along tangents from disc to disc, and cuts none of the nearby discs.
    fn push_clear(&mut self, radius: f64) {
        self.ahead.clear();
        self.ahead.extend(self.string[1..].iter().rev().map(|(peg, _)| *peg));
        self.bends.clear();
        self.bends.push(Bend { peg: self.string[0].0, arriving: Xy::x(), angle: 0.0 });
        // Each iteration adds or drops a peg. The bound only guards against rounding doing both for ever.
        let mut rounds = 16 * (self.nearby.len() + self.string.len());
        while let (Some(&Bend { peg: from, arriving, .. }), Some(&to)) = (self.bends.last(), self.ahead.last()) {
            rounds = rounds.saturating_sub(1);
            let direction = tangent(from.place, from.side * radius, to.place, to.side * radius);
            let near = self.nearby_from[from.legs[1].min(to.legs[0]) as usize]
                ..self.nearby_from[from.legs[1].max(to.legs[0]) as usize + 1];
            // If the tangent to the next peg cuts another disc, go to that one first.
            if let Some(cut) = self.deepest_cut(near, from, to, direction, radius)
                && rounds > 0
            {
                self.ahead.push(cut);
                continue;
            }
            let angle = from.side * libm::atan2(cross(arriving, direction), arriving.dot(&direction));
            let angle = if angle <= from.turn - PI { angle + TAU } else { angle };
            let last = self.bends.len() - 1;
            // A negative angle means that the string no longer touches the last peg.
            if last > 0 && angle < 0.0 && rounds > 0 {
                self.bends.pop();
            } else {
                self.bends[last].angle = angle;
                self.bends.push(Bend { peg: to, arriving: direction, angle: 0.0 });
                self.ahead.pop();
            }
        }
    }

    /// Of the pegs in the range `near`, the one whose disc is cut most deeply by the tangent from `from` to `to`.
    fn deepest_cut(&self, near: Range<usize>, from: Peg, to: Peg, direction: Xy, radius: f64) -> Option<Peg> {
        let length = direction.dot(&(to.place - from.place));
        let mut least = radius * (1.0 - SLACK);
        let mut deepest = None;
        for peg in &self.nearby[near] {
            let offset = peg.place - from.place;
            let along = direction.dot(&offset);
            let clearance = peg.side * (cross(direction, offset) + from.side * radius);
            let is_end = peg.place == from.place || peg.place == to.place;
            if clearance < least && clearance > -1.01 * radius && along > 0.0 && along < length && !is_end {
                least = clearance;
                deepest = Some(*peg);
            }
        }
        deepest
    }

    /// Replaces the arc at a bend by the intersections of tangents to it.
    fn replace_arc(&mut self, mesh: &NavMesh, bend: Bend, radius: f64, points: &mut Vec<Xy>) {
        if bend.angle < 1e-7 {
            return;
        }
        // An arc that `f32` can hardly tell from its centre needs few points.
        let widest = if radius < 8.0 * mesh.hairline() { 3.0 * FRAC_PI_4 } else { FRAC_PI_4 };
        let widest = if self.is_fine { widest / 8.0 } else { widest };
        let pieces = (bend.angle / widest - 1e-3).ceil().max(1.0);
        let angle = bend.angle / pieces;
        let centre = bend.peg.place;
        // The new points stick out from the arc, which matters only if a wall faces the peg across a tight gap.
        let Self { flood, walls, .. } = self;
        walls.clear();
        let surface = mesh.surface();
        let reach = radius * (1.001 + 1.0 / libm::cos(0.5 * angle));
        flood.walls_near(surface, surface.edge(bend.peg.triangle), centre, reach, |wall| {
            if wall.a != centre && wall.b != centre {
                walls.push(wall);
            }
        });
        let mut outward = left_of(bend.arriving) * (-bend.peg.side * radius);
        for _ in 0..pieces as usize {
            outward = replace_arc_piece(centre, outward, angle * bend.peg.side, walls, points);
        }
    }
}

/// Runs the funnel algorithm along a corridor, and returns the last corner of the path to its goal.
fn run_funnel(mesh: &NavMesh, corridor: &Corridor, corners: &mut Corners) -> CornerId {
    corners.restart(corridor.start);
    let portals = corridor.portals.iter().map(|&portal| mesh.surface().edge(portal));
    let Some(first) = portals.clone().next().map(Edge::line) else { return 0 };
    let mut funnel = corners.open(0, first.a, first.b);
    for (entry, exit) in portals.clone().zip(portals.skip(1)) {
        let side = if exit.from().id() == entry.from().id() { -1 } else { 1 };
        let place = entry.apex().place();
        let turn = corners.last_turn_to_apex(funnel, entry);
        // Only the shape of the path matters here, so no distance is worked out.
        funnel = corners.narrowed(funnel, side, place, turn, 0.0);
    }
    corners.last_turn(funnel, corridor.goal)
}

/// Appends the waypoint for `angle` of an arc that starts at `centre + outward`, halving the arc while a wall is too
/// near. Returns the offset of the arc's end from the centre.
fn replace_arc_piece(centre: Xy, outward: Xy, angle: f64, walls: &[Line], points: &mut Vec<Xy>) -> Xy {
    let half = libm::sincos(angle / 2.0);
    let middle = rotated(outward, half);
    let point = centre + middle / half.1;
    let end = rotated(middle, half);
    let needed = outward.norm_squared() * (1.0 - 4.0 * SLACK);
    // Both new legs lie within their own length of the new point.
    let range = outward.norm() * (1.0 + half.0.abs() / half.1);
    let too_near = |wall: &Line| {
        wall.distance_squared(point) < range * range
            && [outward, end].iter().any(|tip| Line::new(centre + tip, point).gap_squared(wall) < needed)
    };
    if 1.0 - half.1 > SLACK && walls.iter().any(too_near) {
        let middle = replace_arc_piece(centre, outward, angle / 2.0, walls, points);
        return replace_arc_piece(centre, middle, angle / 2.0, walls, points);
    }
    points.push(point);
    end
}
