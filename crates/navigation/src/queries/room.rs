//! The nearest place within one triangle where an agent fits.
//!
//! That place is on the outline of the free ground: square on to one piece of the outline, or where two pieces meet.
//! The search starts with the triangle's sides alone, and adds a limit only when the best place so far breaks it.

use super::access::{Access, Limit};
use crate::geometry::{Line, Xy, left_of};
use crate::surface::{Edge, Flood, Spot};

#[derive(Clone, Copy, Debug)]
enum Piece {
    Straight(Line),
    Round(Xy, f64),
}

impl Piece {
    fn nearest(self, point: Xy) -> Xy {
        match self {
            Self::Straight(line) => line.nearest(point),
            Self::Round(centre, radius) => centre + (point - centre).try_normalize(0.0).unwrap_or(Xy::x()) * radius,
        }
    }

    fn for_each_meeting(self, other: Self, mut visit: impl FnMut(Xy)) {
        match (self, other) {
            (Self::Straight(a), Self::Straight(b)) => a.meets(&b).into_iter().for_each(|share| visit(a.at(share))),
            (Self::Straight(line), Self::Round(centre, radius))
            | (Self::Round(centre, radius), Self::Straight(line)) => {
                let shares = line.through_circle(centre, radius).into_iter().flatten();
                shares.filter(|share| (0.0..=1.0).contains(share)).for_each(|share| visit(line.at(share)));
            }
            (Self::Round(a, radius_a), Self::Round(b, radius_b)) => {
                let squared = (b - a).norm_squared();
                let along = 0.5 + 0.5 * (radius_a * radius_a - radius_b * radius_b) / squared;
                let aside = (radius_a * radius_a / squared - along * along).sqrt();
                if aside.is_finite() {
                    [aside, -aside].into_iter().for_each(|aside| visit(a + (b - a) * along + left_of(b - a) * aside));
                }
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Room {
    pub flood: Flood,
    /// The work done so far, in the unit of a search's budget.
    pub work: usize,
    point: Xy,
    within: f64,
    corners: [Xy; 3],
    /// How far rounding may put a point on a side beyond that side.
    slack: f64,
    limits: Vec<Limit>,
    pieces: Vec<Piece>,
    candidates: Vec<(f64, Xy)>,
}

impl Room {
    /// The nearest spot to `point` that is less than `within` away, keeps to the `more` limits too, and is accepted.
    pub fn nearest_in(
        &mut self,
        access: &Access,
        triangle: Edge,
        (point, within): (Xy, f64),
        more: &[Limit],
        mut accept: impl FnMut(Spot) -> bool,
    ) -> Option<Spot> {
        if is_surely_too_small(access, triangle) || access.is_forbidden(triangle) || access.is_solid(triangle) {
            return None;
        }
        (self.point, self.within, self.corners, self.slack) =
            (point, within, triangle.corners(), 1e-6 * access.hairline);
        self.limits.clear();
        self.pieces.clear();
        self.candidates.clear();
        self.offer(point);
        triangle.sides().into_iter().for_each(|side| self.add_piece(Piece::Straight(side.line())));
        while let Some(place) = self.take_nearest() {
            let spot = Spot { place, triangle: triangle.id() };
            let broken = access.broken_limit(spot, &mut self.flood);
            self.work += self.flood.reached().len();
            match broken.or_else(|| more.iter().copied().find(|limit| breaks(place, limit))) {
                Some(limit) => self.add_limit(limit),
                None if accept(spot) => return Some(spot),
                None => {}
            }
        }
        None
    }

    fn take_nearest(&mut self) -> Option<Xy> {
        let nearest = (0..self.candidates.len()).min_by(|&a, &b| self.candidates[a].0.total_cmp(&self.candidates[b].0));
        nearest.map(|index| self.candidates.swap_remove(index).1)
    }

    fn add_limit(&mut self, limit: Limit) {
        self.candidates.retain(|&(_, place)| !breaks(place, &limit));
        self.limits.push(limit);
        let Line { a, b } = limit.line;
        self.add_piece(Piece::Round(a, limit.aim));
        if let Some(aside) = left_of(b - a).try_normalize(0.0).map(|normal| normal * limit.aim) {
            self.add_piece(Piece::Round(b, limit.aim));
            self.add_piece(Piece::Straight(Line::new(a + aside, b + aside)));
            self.add_piece(Piece::Straight(Line::new(a - aside, b - aside)));
        }
    }

    fn add_piece(&mut self, piece: Piece) {
        self.offer(piece.nearest(self.point));
        for index in 0..self.pieces.len() {
            piece.for_each_meeting(self.pieces[index], |place| self.offer(place));
        }
        self.work += 1 + self.pieces.len() / 4;
        self.pieces.push(piece);
    }

    fn offer(&mut self, place: Xy) {
        let squared = (place - self.point).norm_squared();
        let is_inside = |side: usize| {
            let side = Line::new(self.corners[side], self.corners[(side + 1) % 3]);
            side.side(place) >= 0.0 || side.distance_squared(place) <= self.slack * self.slack
        };
        if squared < self.within * self.within
            && (0..3).all(is_inside)
            && !self.limits.iter().any(|limit| breaks(place, limit))
        {
            self.candidates.push((squared, place));
        }
    }
}

fn breaks(place: Xy, limit: &Limit) -> bool {
    limit.line.distance_squared(place) < limit.least * limit.least
}

/// No point of a triangle is farther from every corner than its longest side over √3.
fn is_surely_too_small(access: &Access, triangle: Edge) -> bool {
    !triangle.cover().has_free_corner()
        && triangle.longest_side().along().norm_squared() < 3.0 * access.clearance().powi(2)
}
