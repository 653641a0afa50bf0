//! Where agents have been.

use std::collections::{BTreeMap, VecDeque};

use wrangle_action::navigation::Point3;
use wrangle_action::navigation::level::{from_above, in_space};

use crate::drawing::{Colour, Drawing, Figure};
use crate::run::Run;

/// Only this many agents leave a trail, as more would be a smear.
const MAX_TRAILS: usize = 500;
const MAX_POINTS: usize = 1000;

#[derive(Clone)]
pub struct Trails {
    trails: BTreeMap<usize, (Colour, VecDeque<Point3>)>,
    /// The points kept of each, unless the whole is kept and thinned as it grows.
    length: Option<usize>,
    interval: f64,
    due: f64,
}

impl Trails {
    pub fn whole() -> Self {
        Self { trails: BTreeMap::new(), length: None, interval: 0.06, due: 0.0 }
    }

    pub fn recent() -> Self {
        Self { length: Some(25), interval: 0.1, ..Self::whole() }
    }

    pub fn record(&mut self, run: &Run) {
        if run.time() < self.due {
            return;
        }
        self.due = run.time() + self.interval - 1e-9;
        if self.length.is_some() {
            self.trails.retain(|_, (_, points)| {
                let is_full = Some(points.len()) >= self.length
                    || points.len() > 1 && points.back() == points.get(points.len() - 2);
                (is_full.then(|| points.pop_front()), !points.is_empty()).1
            });
        }
        let present: Vec<usize> = run
            .scene()
            .poses()
            .take(MAX_TRAILS)
            .map(|pose| {
                let (colour, points) = self.trails.entry(pose.number).or_insert((pose.colour, VecDeque::new()));
                *colour = pose.colour;
                points.push_back(in_space(pose.drawn_at, pose.height.unwrap_or(0.0)));
                pose.number
            })
            .collect();
        if self.length.is_some() {
            self.trails.retain(|number, _| present.contains(number));
        } else if self.trails.values().any(|(_, points)| points.len() > MAX_POINTS) {
            self.interval *= 2.0;
            self.trails.values_mut().for_each(|(_, points)| *points = points.iter().copied().step_by(2).collect());
        }
    }

    pub fn draw(&self, drawing: &mut Drawing) {
        let opacity = if self.trails.len() > 40 { 50 } else { 110 };
        for (colour, points) in self.trails.values() {
            let (points, colour) = (points.iter().copied(), colour.faded(opacity));
            match &drawing.level {
                Some(level) => drawing.figures.extend(level.line(points, 1.3, colour)),
                None => drawing.figures.push(Figure::Line(points.map(from_above).collect(), 1.3, colour)),
            }
        }
    }
}
