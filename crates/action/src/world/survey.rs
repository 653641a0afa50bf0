//! A task's question: which of these places can be reached, and how?

use wrangle_steering::behaviours::Region;
use wrangle_steering::{AgentId, Crowd, Point, Vector, VectorExt};

use super::World;
use super::site::Site;

/// What a place has to be, besides reachable.
#[derive(Clone, Debug)]
pub(crate) enum Need {
    Nothing,
    /// In the region, once it has been moved to where the agent fits.
    Within(Region),
    /// With room for the agent as it is, and out of the sight of any eye.
    Free {
        eye: Option<Site>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// Whose terrain costs count.
    pub traveller: AgentId,
    pub from: Site,
    /// On a level, that which picks the places' floors. Without it, they are on the traveller's.
    pub height: Option<f32>,
    /// The places still to try, each with a radius, the best last.
    pub places: Vec<(Point, f32)>,
    pub need: Need,
    /// It ends once it has found this many ways.
    pub wanted: usize,
    pub ways: Vec<Way>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub end: Site,
    pub first_turn: Point,
    pub cost: f32,
}

impl Survey {
    /// For places given best first.
    pub fn new(traveller: AgentId, from: Site, mut places: Vec<(Point, f32)>, need: Need, wanted: usize) -> Self {
        places.reverse();
        Self { traveller, from, height: None, places, need, wanted, ways: Vec::new() }
    }

    /// The place to try next, unless it has ended.
    pub fn next_place(&self) -> Option<(Point, f32)> {
        self.places.last().copied().filter(|_| self.ways.len() < self.wanted)
    }

    pub fn site_of(&self, crowd: &Crowd, point: Point) -> Site {
        if self.height.is_some() { Site { point, height: self.height } } else { self.from.towards(crowd, point) }
    }

    /// Whether a place is worth seeking a way to. `fits` says whether the ground has room there.
    pub fn is_promising(&self, crowd: &Crowd, (place, radius): (Site, f32), fits: impl FnOnce() -> bool) -> bool {
        let Need::Free { eye } = self.need else { return true };
        let mut is_free = fits();
        place.floor(crowd).for_each_obstacle(place.point, radius, |_| is_free = false);
        is_free && eye.is_none_or(|eye| is_hidden(crowd, eye, place, radius))
    }

    /// Takes the answer for the next place.
    pub fn note(&mut self, way: Option<Way>) {
        self.places.pop();
        self.ways
            .extend(way.filter(|way| !matches!(&self.need, Need::Within(region) if !region.contains(way.end.point))));
    }
}

/// Whether walls or obstacles hide a disc's middle and both its sides from an eye.
pub(crate) fn is_hidden(crowd: &Crowd, eye: Site, site: Site, radius: f32) -> bool {
    let (point, ray, floor) = (site.point, site.point - eye.point, eye.floor(crowd));
    let aside = Vector::from([-ray.y, ray.x]).direction().unwrap_or_default() * radius;
    [point, point + aside, point - aside].into_iter().all(|point| {
        let mut hidden = !eye.sees(crowd, Site { point, ..site });
        floor.for_each_obstacle(eye.point, ray.norm(), |obstacle| {
            hidden |= crate::perception::blocks_sight(&obstacle, eye.point, point)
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
        while let Some((point, radius)) = survey.next_place() {
            let end = survey.site_of(&self.crowd, point);
            let is_good = survey.is_promising(&self.crowd, (end, radius), || true)
                && self.is_open(survey.traveller, survey.from, end, radius);
            survey.note(is_good.then(|| Way { end, first_turn: point, cost: end.distance_to(survey.from) }));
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
