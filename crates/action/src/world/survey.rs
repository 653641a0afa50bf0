//! A task's question: which of these places can be reached, and how?

use wrangle_steering::behaviours::Region;
use wrangle_steering::{AgentId, Point};

use super::World;
use super::refuge::Refuge;
use super::site::Site;
#[cfg(feature = "navigation")]
use {super::answering::is_another_storey, wrangle_navigation::NavMesh, wrangle_steering::Crowd};

/// What a place has to be, besides reachable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Need {
    Nothing,
    /// In the region, once it has been moved to where the agent fits.
    Within(Region),
    Refuge(Refuge),
}

/// It ends with the first way that it finds.
#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// Whose terrain costs count.
    pub traveller: AgentId,
    pub from: Site,
    /// On a level, that which picks the places' floors. Without it, they are on the traveller's.
    #[cfg_attr(not(feature = "navigation"), expect(dead_code))]
    pub height: Option<f32>,
    /// The places still to try, each with a radius, the best last.
    pub places: Vec<(Point, f32)>,
    pub need: Need,
    /// The radius with which to search the traveller's surroundings, if none of the places will do.
    pub exploring: Option<f32>,
    pub way: Option<Way>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub end: Site,
    pub first_turn: Point,
}

impl Way {
    /// For those who need only the place.
    pub fn to(end: Site) -> Self {
        Self { end, first_turn: end.point }
    }
}

impl Survey {
    /// For places given best first.
    pub fn new(traveller: AgentId, from: Site, mut places: Vec<(Point, f32)>, need: Need) -> Self {
        places.reverse();
        Self { traveller, from, height: None, places, need, exploring: None, way: None }
    }

    pub fn exploring(self, radius: f32) -> Self {
        Self { exploring: Some(radius), ..self }
    }

    #[cfg(feature = "navigation")]
    pub fn next_place(&self) -> Option<(Point, f32)> {
        self.places.last().copied().filter(|_| self.way.is_none())
    }

    pub fn has_ended(&self) -> bool {
        self.way.is_some() || self.places.is_empty() && self.exploring.is_none()
    }

    #[cfg(feature = "navigation")]
    pub fn site_of(&self, crowd: &Crowd, point: Point) -> Site {
        if self.height.is_some() { Site { point, height: self.height } } else { self.from.towards(crowd, point) }
    }

    /// Takes the answer for the next place.
    #[cfg(feature = "navigation")]
    pub fn note(&mut self, mesh: &NavMesh, crowd: &Crowd, way: Option<Way>) {
        self.places.pop();
        self.way = way.filter(|way| self.accepts(mesh, crowd, way.end));
    }

    /// A region's ground is that on the storey of its middle, and any slope that can be walked straight from there.
    #[cfg(feature = "navigation")]
    pub fn accepts(&self, mesh: &NavMesh, crowd: &Crowd, end: Site) -> bool {
        let Need::Within(region) = self.need else { return true };
        let middle = self.site_of(crowd, region.center());
        let is_elsewhere =
            middle.height.zip(end.height).is_some_and(|(own, other)| is_another_storey(mesh, own, other));
        region.contains(end.point) && (!is_elsewhere || middle.sees(crowd, end))
    }
}

impl World {
    /// Answers at once, in a world with no mesh. Ways there are straight.
    pub(crate) fn survey_in_the_open(&self, survey: &Survey) -> Option<Way> {
        let (from, radius) = (survey.from, survey.exploring.unwrap_or_default());
        let is_open = |point: Point, radius: f32| self.is_open(survey.traveller, from, point, radius);
        let listed = survey.places.iter().rev().find(|place| is_open(place.0, place.1)).map(|place| place.0.into());
        let found = listed.or_else(|| match survey.need {
            Need::Nothing => None,
            // It may be shut into a small part of the region, so the places close in on it.
            Need::Within(region) => (1..8u8)
                .flat_map(|halvings| {
                    survey.places.iter().map(move |place| from.point.lerp(&place.0, 1.0 / f32::from(1u8 << halvings)))
                })
                .find(|&point| region.contains(point) && is_open(point, radius))
                .map(Site::from),
            Need::Refuge(refuge) => {
                let places = refuge.open_places(&self.crowd, from, radius).filter(|&point| is_open(point, radius));
                let places = places.map(|point| (point.into(), (point - from.point).norm(), ()));
                refuge.choose(&self.crowd, (from, radius), places, |()| [from.point], &mut 0)
            }
        });
        found.map(Way::to)
    }
}

#[cfg(not(feature = "navigation"))]
impl World {
    pub(crate) fn has_mesh(&self) -> bool {
        false
    }

    pub(crate) fn survey_of(&self, _: AgentId) -> Option<&Survey> {
        None
    }

    pub(super) fn begin_survey(&mut self, _: AgentId, _: Survey) {}

    pub(super) fn forget_survey(&mut self, _: AgentId) {}
}

#[cfg(feature = "navigation")]
impl World {
    pub(crate) fn has_mesh(&self) -> bool {
        self.router.is_some()
    }

    pub(crate) fn survey_of(&self, asker: AgentId) -> Option<&Survey> {
        self.router.as_ref()?.surveys.get(&asker)
    }

    pub(super) fn begin_survey(&mut self, asker: AgentId, survey: Survey) {
        if let Some(router) = &mut self.router {
            router.begin_survey(&mut self.crowd, asker, survey);
        }
    }

    pub(super) fn forget_survey(&mut self, asker: AgentId) {
        if let Some(router) = &mut self.router {
            router.forget_survey(asker);
        }
    }
}
