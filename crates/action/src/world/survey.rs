//! A task's question: which of these places can be reached, and how?

use wrangle_steering::behaviours::Region;
use wrangle_steering::{AgentId, Crowd, Point, Vector, VectorExt, WallSource};

use super::World;

/// What a place has to be, besides reachable.
#[derive(Clone, Debug)]
pub(crate) enum Need {
    Nothing,
    /// In the region, once it has been moved to where the agent fits.
    Within(Region),
    /// With room for the agent as it is, and out of the sight of any eye.
    Free {
        eye: Option<Point>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// Whose terrain costs count.
    pub traveller: AgentId,
    pub from: Point,
    /// The places still to try, each with a radius, the best last.
    pub places: Vec<(Point, f32)>,
    pub need: Need,
    /// It ends once it has found this many ways.
    pub wanted: usize,
    pub ways: Vec<Way>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub end: Point,
    pub first_turn: Point,
    pub cost: f32,
}

impl Survey {
    /// For places given best first.
    pub fn new(traveller: AgentId, from: Point, mut places: Vec<(Point, f32)>, need: Need, wanted: usize) -> Self {
        places.reverse();
        Self { traveller, from, places, need, wanted, ways: Vec::new() }
    }

    /// The place to try next, unless it has ended.
    pub fn next_place(&self) -> Option<(Point, f32)> {
        self.places.last().copied().filter(|_| self.ways.len() < self.wanted)
    }

    /// Whether a place is worth seeking a way to. `fits` says whether the ground has room there.
    pub fn is_promising(&self, crowd: &Crowd, (place, radius): (Point, f32), fits: impl FnOnce() -> bool) -> bool {
        let Need::Free { eye } = self.need else { return true };
        let mut is_free = fits();
        crowd.obstacles().for_each_near(place, radius, |_| is_free = false);
        is_free && eye.is_none_or(|eye| is_hidden(crowd, eye, place, radius))
    }

    /// Takes the answer for the next place.
    pub fn note(&mut self, way: Option<Way>) {
        self.places.pop();
        self.ways.extend(way.filter(|way| !matches!(&self.need, Need::Within(region) if !region.contains(way.end))));
    }
}

/// Whether walls or obstacles hide a disc's middle and both its sides from an eye.
pub(crate) fn is_hidden(crowd: &Crowd, eye: Point, point: Point, radius: f32) -> bool {
    let ray = point - eye;
    let aside = Vector::from([-ray.y, ray.x]).direction().unwrap_or_default() * radius;
    [point, point + aside, point - aside].into_iter().all(|point| {
        let mut hidden = crowd.walls().ray_cast(eye, point).is_some();
        crowd.obstacles().for_each_near(eye, ray.norm(), |obstacle| {
            hidden |= crate::perception::blocks_sight(&obstacle, eye, point)
        });
        hidden
    })
}

impl World {
    /// The ways that an agent's survey found, or `None` while that waits for the route budget. Call it until it
    /// answers; `plan` is called only to begin one.
    #[cfg_attr(not(feature = "navigation"), expect(unused_variables))]
    pub(crate) fn survey(&mut self, asker: AgentId, plan: impl FnOnce(&Crowd) -> Survey) -> Option<Vec<Way>> {
        #[cfg(feature = "navigation")]
        if let Some(router) = &mut self.router {
            return router.survey(&mut self.crowd, asker, plan);
        }
        let mut survey = plan(&self.crowd);
        while let Some(place @ (end, radius)) = survey.next_place() {
            let is_good = survey.is_promising(&self.crowd, place, || true)
                && self.is_open(survey.traveller, survey.from, end, radius);
            survey.note(is_good.then(|| Way { end, first_turn: end, cost: (end - survey.from).norm() }));
        }
        Some(survey.ways)
    }

    #[cfg_attr(not(feature = "navigation"), expect(unused_variables))]
    pub(crate) fn forget_survey(&mut self, asker: AgentId) {
        #[cfg(feature = "navigation")]
        if let Some(router) = &mut self.router {
            router.forget_survey(asker);
        }
    }
}
