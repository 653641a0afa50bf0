//! The searches that a world owes, as what was asked and how much work has gone into each.

use serde::{Deserialize, Serialize};
use wrangle_navigation::{Block, Changes, Terrain};
use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::Finite;
use wrangle_steering::stored::numbers::derived;
use wrangle_steering::{AgentId, Point};

use crate::world::lane::{self, Lane, MOST_RESTARTS};
use crate::world::refuge::Refuge;
use crate::world::routing::Router;
use crate::world::scheduling::Asker;
use crate::world::{review, site, survey};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Errands {
    spent: u32,
    debt: u32,
    /// The quick lane's and the slow lane's.
    searches: [Option<Search>; 2],
    /// Those who wait for the slow lane, each with whether it is for a task.
    long: Vec<(AgentId, bool)>,
    surveys: Vec<Survey>,
    /// The edits that routes are being checked against, the index of the next agent, and the edits since.
    reviewing: News,
    next_reviewed: u32,
    unreviewed: News,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Place(#[serde(deserialize_with = "derived")] Point);

/// A place, and on a level the height that picks its floor.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Site(Place, Option<Finite>);

impl Site {
    fn of(site: site::Site) -> Self {
        Self(Place(site.point), site.height.map(Finite::nearest))
    }

    fn restore(self) -> site::Site {
        site::Site { point: self.0.0, height: self.1.map(Finite::get) }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Purpose {
    Detour,
    Route,
    Survey,
}

#[derive(Serialize, Deserialize)]
struct Search {
    asker: AgentId,
    traveller: AgentId,
    purpose: Purpose,
    from: Site,
    to: Site,
    radius: Finite,
    blocks: Vec<(Site, Finite)>,
    work: u32,
    restarts: u8,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Need {
    Nothing,
    Within(Region),
    Refuge { threat: Site, threat_radius: Finite, distance: Finite, hides: bool, last: Option<Site> },
}

#[derive(Serialize, Deserialize)]
struct Survey {
    asker: AgentId,
    traveller: AgentId,
    from: Site,
    height: Option<Finite>,
    /// With their radii, the best last.
    places: Vec<(Place, Finite)>,
    need: Need,
    exploring: Option<Finite>,
    /// Its end and its first turn.
    way: Option<(Site, Place)>,
}

#[derive(Default, Serialize, Deserialize)]
struct News {
    added: Vec<[Place; 2]>,
    removed: Vec<[Place; 2]>,
    repainted: Vec<(Terrain, [Place; 2])>,
    concerns_all: bool,
}

fn count(value: usize) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}

impl Errands {
    pub fn of(router: &Router) -> Self {
        Self {
            spent: count(router.spent),
            debt: count(router.debt),
            searches: router.lanes.each_ref().map(Search::of),
            long: router.long.iter().map(|asker| (asker.id, asker.is_task)).collect(),
            surveys: router.surveys.iter().map(|(&asker, survey)| Survey::of(asker, survey)).collect(),
            reviewing: News::of(&router.review.current),
            next_reviewed: count(router.review.next_agent),
            unreviewed: News::of(&router.review.waiting),
        }
    }

    pub fn restore(self, router: &mut Router) {
        router.spent = self.spent.min(u32::MAX / 2) as usize;
        router.debt = self.debt.min(u32::MAX / 2) as usize;
        router.lanes = self.searches.map(|search| search.map_or_else(Lane::default, Search::restore));
        router.long = self.long.into_iter().map(|(id, is_task)| Asker { id, is_task }).collect();
        router.surveys = self.surveys.into_iter().map(|survey| (survey.asker, survey.restore())).collect();
        let (current, waiting) = (self.reviewing.restore(), self.unreviewed.restore());
        router.review = review::Review { current, next_agent: self.next_reviewed as usize, waiting };
    }
}

impl Search {
    fn of(lane: &Lane) -> Option<Self> {
        lane.job.map(|job| Self {
            asker: job.asker,
            traveller: job.traveller,
            purpose: match job.purpose {
                lane::Purpose::Detour => Purpose::Detour,
                lane::Purpose::Route => Purpose::Route,
                lane::Purpose::Survey => Purpose::Survey,
            },
            from: Site::of(job.from),
            to: Site::of(job.to),
            radius: Finite::nearest(job.radius),
            blocks: lane
                .blocks
                .iter()
                .map(|block| {
                    (Site(Place(block.center), block.height.map(Finite::nearest)), Finite::nearest(block.radius))
                })
                .collect(),
            work: count(job.work),
            restarts: job.restarts,
        })
    }

    fn restore(self) -> Lane {
        let job = lane::Job {
            asker: self.asker,
            traveller: self.traveller,
            purpose: match self.purpose {
                Purpose::Detour => lane::Purpose::Detour,
                Purpose::Route => lane::Purpose::Route,
                Purpose::Survey => lane::Purpose::Survey,
            },
            from: self.from.restore(),
            to: self.to.restore(),
            radius: self.radius.get(),
            work: self.work as usize,
            restarts: self.restarts.min(MOST_RESTARTS),
        };
        Lane::resuming(
            Some(job),
            self.blocks
                .into_iter()
                .map(|(centre, radius)| Block::new(centre.0.0, radius.get()).with_height(centre.restore().height))
                .collect(),
        )
    }
}

impl Survey {
    fn of(asker: AgentId, survey: &survey::Survey) -> Self {
        Self {
            asker,
            traveller: survey.traveller,
            from: Site::of(survey.from),
            height: survey.height.map(Finite::nearest),
            places: survey.places.iter().map(|&(place, radius)| (Place(place), Finite::nearest(radius))).collect(),
            need: match survey.need {
                survey::Need::Nothing => Need::Nothing,
                survey::Need::Within(region) => Need::Within(region),
                survey::Need::Refuge(Refuge { threat, threat_radius, distance, hides, last }) => Need::Refuge {
                    threat: Site::of(threat),
                    threat_radius: Finite::nearest(threat_radius),
                    distance: Finite::nearest(distance),
                    hides,
                    last: last.map(Site::of),
                },
            },
            exploring: survey.exploring.map(Finite::nearest),
            way: survey.way.map(|way| (Site::of(way.end), Place(way.first_turn))),
        }
    }

    fn restore(self) -> survey::Survey {
        survey::Survey {
            traveller: self.traveller,
            from: self.from.restore(),
            height: self.height.map(Finite::get),
            places: self.places.into_iter().map(|(place, radius)| (place.0, radius.get())).collect(),
            need: match self.need {
                Need::Nothing => survey::Need::Nothing,
                Need::Within(region) => survey::Need::Within(region),
                Need::Refuge { threat, threat_radius, distance, hides, last } => survey::Need::Refuge(Refuge {
                    threat: threat.restore(),
                    threat_radius: threat_radius.get(),
                    distance: distance.get(),
                    hides,
                    last: last.map(Site::restore),
                }),
            },
            exploring: self.exploring.map(Finite::get),
            way: self.way.map(|(end, first_turn)| survey::Way { end: end.restore(), first_turn: first_turn.0 }),
        }
    }
}

impl News {
    fn of(news: &review::News) -> Self {
        let places = |segments: &[[Point; 2]]| segments.iter().map(|ends| ends.map(Place)).collect();
        Self {
            added: places(&news.changes.added),
            removed: places(&news.changes.removed),
            repainted: news.changes.repainted.iter().map(|&(terrain, bounds)| (terrain, bounds.map(Place))).collect(),
            concerns_all: news.concerns_all,
        }
    }

    fn restore(self) -> review::News {
        let (points, mut changes) = (|ends: [Place; 2]| ends.map(|end| end.0), Changes::default());
        changes.added = self.added.into_iter().map(points).collect();
        changes.removed = self.removed.into_iter().map(points).collect();
        changes.repainted = self.repainted.into_iter().map(|(terrain, bounds)| (terrain, points(bounds))).collect();
        review::News { changes, concerns_all: self.concerns_all }
    }
}
