//! The stored form of the router's unfinished work: what was requested, and how much work each search has done.
//!
//! A search's own state is not stored. After loading, it is replayed up to the same amount of work.

use serde::{Deserialize, Serialize};
use wrangle_navigation::{Block, Changes, Terrain};
use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::Finite;
use wrangle_steering::stored::numbers::derived;
use wrangle_steering::{AgentId, Location, Point, RouteEnd};

use super::ground::{Costs, restore_costs, stored_costs};
use crate::Crossing;
use crate::world::queries::escape::EscapeCriterion;
use crate::world::routing::Router;
use crate::world::routing::answer::Answer;
use crate::world::routing::scheduler::LongRequest;
use crate::world::routing::sharing::{self, MAX_SHARED};
use crate::world::routing::slot::{self, Need, Requester, SearchSlot};
use crate::world::routing::validation;
use crate::world::{lines, queries};

#[derive(Default, Serialize, Deserialize)]
#[serde(rename = "Errands")]
pub(super) struct PendingSearches {
    spent: u32,
    /// Not used.
    debt: u32,
    /// The second is the search in the slow slot. A first is dropped, and its request starts afresh.
    searches: [Option<Search>; 2],
    /// Not used. These requests start afresh.
    #[serde(rename = "long")]
    slow_queue: Vec<(AgentId, bool)>,
    #[serde(rename = "surveys")]
    queries: Vec<PlaceQuery>,
    /// The edits that routes are being validated against.
    reviewing: ChangeSet,
    /// The index of the next agent to validate.
    next_reviewed: u32,
    /// The edits made since that pass began.
    unreviewed: ChangeSet,
    /// The requests that wait for the slow slot, in order, each with its goal.
    #[serde(default)]
    long_requests: Vec<(AgentId, Need, Place)>,
    /// The agents that wait for a route off forbidden ground.
    #[serde(default)]
    trapped: Vec<AgentId>,
    #[serde(default)]
    shared: Vec<SharedRoute>,
}

#[derive(Serialize, Deserialize)]
struct SharedRoute {
    waypoints: Vec<Site>,
    end: RouteEnd,
    crossing: Option<Crossing>,
    goal: Site,
    radius: Finite,
    costs: Costs,
    slack: Finite,
}

/// A point that is checked when it is read.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Place(#[serde(deserialize_with = "derived")] Point);

/// A location: a point and, on a level, the height of its floor.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Site(Place, Option<Finite>);

impl Site {
    fn of(location: Location) -> Self {
        Self(Place(location.point()), location.height_on_level().map(Finite::nearest))
    }

    fn restore(self) -> Location {
        lines::location(self.0.0, self.1.map(Finite::get))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Purpose {
    Detour,
    Route,
    #[serde(rename = "survey")]
    PlaceQuery,
    Exit,
}

#[derive(Serialize, Deserialize)]
struct Search {
    #[serde(rename = "asker")]
    requester: AgentId,
    traveller: AgentId,
    purpose: Purpose,
    from: Site,
    to: Site,
    radius: Finite,
    blocks: Vec<(Site, Finite)>,
    work: u32,
    /// Not used.
    restarts: u8,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Need", rename_all = "kebab-case")]
enum Criterion {
    #[serde(rename = "nothing")]
    Reachable,
    Within(Region),
    #[serde(rename = "refuge")]
    Escape {
        threat: Site,
        threat_radius: Finite,
        distance: Finite,
        hides: bool,
        last: Option<Site>,
        #[serde(default, deserialize_with = "derived")]
        eye_heights: [f32; 2],
    },
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Survey")]
struct PlaceQuery {
    #[serde(rename = "asker")]
    requester: AgentId,
    traveller: AgentId,
    from: Site,
    height: Option<Finite>,
    /// The places still to try, each with its radius. The best is last.
    #[serde(rename = "places")]
    candidates: Vec<(Place, Finite)>,
    /// The height of each of those, if it has its own.
    #[serde(default)]
    candidate_heights: Vec<Option<Finite>>,
    #[serde(rename = "need")]
    criterion: Criterion,
    #[serde(rename = "exploring")]
    flood_radius: Option<Finite>,
    /// The place that was found, and the first corner of the route to it.
    #[serde(rename = "way")]
    found: Option<(Site, Place)>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(rename = "News")]
struct ChangeSet {
    added: Vec<[Place; 2]>,
    removed: Vec<[Place; 2]>,
    repainted: Vec<(Terrain, [Place; 2])>,
    #[serde(rename = "concerns_all")]
    affects_all: bool,
}

fn count(value: usize) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}

impl PendingSearches {
    pub fn of(router: &Router) -> Self {
        let mut long_requests: Vec<_> = router.long_requests.iter().collect();
        long_requests.sort_by_key(|(_, long)| long.ticket);
        Self {
            spent: count(router.spent),
            debt: 0,
            searches: [None, Search::of(&router.slow)],
            slow_queue: Vec::new(),
            long_requests: long_requests.into_iter().map(|(one, long)| (one.id, one.need, Place(long.goal))).collect(),
            trapped: router.trapped.iter().copied().collect(),
            shared: router.shared.routes.iter().map(SharedRoute::of).collect(),
            queries: router.queries.iter().map(|(&requester, query)| PlaceQuery::of(requester, query)).collect(),
            reviewing: ChangeSet::of(&router.validation.current),
            next_reviewed: count(router.validation.next_agent),
            unreviewed: ChangeSet::of(&router.validation.waiting),
        }
    }

    pub fn restore(self, router: &mut Router) {
        router.spent = self.spent.min(u32::MAX / 2) as usize;
        let [_, slow] = self.searches;
        router.slow = slow.map_or_else(SearchSlot::default, Search::restore);
        for (ticket, (id, need, goal)) in self.long_requests.into_iter().enumerate() {
            router.long_requests.insert(Requester { id, need }, LongRequest { ticket, goal: goal.0 });
        }
        router.trapped = self.trapped.into_iter().collect();
        router.shared.routes = self.shared.into_iter().take(MAX_SHARED).map(SharedRoute::restore).collect();
        router.queries = self.queries.into_iter().map(|query| (query.requester, query.restore())).collect();
        let current = self.reviewing.restore();
        let waiting = self.unreviewed.restore();
        router.validation = validation::RouteValidation { current, next_agent: self.next_reviewed as usize, waiting };
    }
}

impl Search {
    fn of(slot: &SearchSlot) -> Option<Self> {
        let stored_block = |block: &Block| {
            let centre = Site(Place(block.center), block.height.map(Finite::nearest));
            (centre, Finite::nearest(block.radius))
        };
        slot.job.map(|job| Self {
            requester: job.requester,
            traveller: job.traveller,
            purpose: match job.purpose {
                slot::Purpose::Detour => Purpose::Detour,
                slot::Purpose::Route => Purpose::Route,
                slot::Purpose::PlaceQuery => Purpose::PlaceQuery,
                slot::Purpose::Exit => Purpose::Exit,
            },
            from: Site::of(job.from),
            to: Site::of(job.to),
            radius: Finite::nearest(job.radius),
            blocks: slot.blocks.iter().map(stored_block).collect(),
            work: count(slot.work),
            restarts: 0,
        })
    }

    fn restore(self) -> SearchSlot {
        let job = slot::SearchJob {
            requester: self.requester,
            traveller: self.traveller,
            purpose: match self.purpose {
                Purpose::Detour => slot::Purpose::Detour,
                Purpose::Route => slot::Purpose::Route,
                Purpose::PlaceQuery => slot::Purpose::PlaceQuery,
                Purpose::Exit => slot::Purpose::Exit,
            },
            from: self.from.restore(),
            to: self.to.restore(),
            radius: self.radius.get(),
        };
        let blocks = self.blocks.into_iter().map(|(centre, radius)| {
            let centre = centre.restore();
            Block::new(centre.point(), radius.get()).with_height(centre.height_on_level())
        });
        SearchSlot::resuming(Some(job), self.work as usize, blocks.collect())
    }
}

impl SharedRoute {
    fn of(route: &sharing::SharedRoute) -> Self {
        Self {
            waypoints: route.answer.waypoints.iter().copied().map(Site::of).collect(),
            end: route.answer.end,
            crossing: route.answer.crossing,
            goal: Site::of(route.goal),
            radius: Finite::nearest(route.radius),
            costs: stored_costs(&route.costs),
            slack: Finite::nearest(route.slack),
        }
    }

    fn restore(self) -> sharing::SharedRoute {
        let waypoints: Vec<Location> = self.waypoints.into_iter().map(Site::restore).collect();
        sharing::SharedRoute {
            length: sharing::length_of(&waypoints),
            answer: Answer { waypoints, end: self.end, crossing: self.crossing },
            goal: self.goal.restore(),
            radius: self.radius.get(),
            costs: restore_costs(self.costs),
            slack: self.slack.get(),
        }
    }
}

impl PlaceQuery {
    fn of(requester: AgentId, query: &queries::PlaceQuery) -> Self {
        let candidates = query.candidates.iter();
        Self {
            requester,
            traveller: query.traveller,
            from: Site::of(query.from),
            height: query.height.map(Finite::nearest),
            candidates: candidates.clone().map(|place| (Place(place.point), Finite::nearest(place.radius))).collect(),
            candidate_heights: candidates.map(|place| place.height.map(Finite::nearest)).collect(),
            criterion: match query.criterion {
                queries::Criterion::Reachable => Criterion::Reachable,
                queries::Criterion::Within(region) => Criterion::Within(region),
                queries::Criterion::Escape(EscapeCriterion {
                    threat,
                    threat_radius,
                    distance,
                    hides,
                    last,
                    eye_heights,
                }) => Criterion::Escape {
                    threat: Site::of(threat),
                    threat_radius: Finite::nearest(threat_radius),
                    distance: Finite::nearest(distance),
                    hides,
                    last: last.map(Site::of),
                    eye_heights,
                },
            },
            flood_radius: query.flood_radius.map(Finite::nearest),
            found: query.found.map(|found| (Site::of(found.end), Place(found.first_corner))),
        }
    }

    fn restore(self) -> queries::PlaceQuery {
        let mut heights = self.candidate_heights.into_iter();
        let candidate = |(place, radius): (Place, Finite)| queries::Candidate {
            point: place.0,
            height: heights.next().flatten().map(Finite::get),
            radius: radius.get(),
        };
        queries::PlaceQuery {
            traveller: self.traveller,
            from: self.from.restore(),
            height: self.height.map(Finite::get),
            candidates: self.candidates.into_iter().map(candidate).collect(),
            criterion: match self.criterion {
                Criterion::Reachable => queries::Criterion::Reachable,
                Criterion::Within(region) => queries::Criterion::Within(region),
                Criterion::Escape { threat, threat_radius, distance, hides, last, eye_heights } => {
                    queries::Criterion::Escape(EscapeCriterion {
                        threat: threat.restore(),
                        threat_radius: threat_radius.get(),
                        distance: distance.get(),
                        hides,
                        last: last.map(Site::restore),
                        eye_heights,
                    })
                }
            },
            flood_radius: self.flood_radius.map(Finite::get),
            found: self
                .found
                .map(|(end, first_corner)| queries::FoundPlace { end: end.restore(), first_corner: first_corner.0 }),
        }
    }
}

impl ChangeSet {
    fn of(set: &validation::ChangeSet) -> Self {
        let places = |segments: &[[Point; 2]]| segments.iter().map(|ends| ends.map(Place)).collect();
        Self {
            added: places(&set.changes.added),
            removed: places(&set.changes.removed),
            repainted: set.changes.repainted.iter().map(|&(terrain, bounds)| (terrain, bounds.map(Place))).collect(),
            affects_all: set.affects_all,
        }
    }

    fn restore(self) -> validation::ChangeSet {
        let points = |ends: [Place; 2]| ends.map(|end| end.0);
        let mut changes = Changes::default();
        changes.added = self.added.into_iter().map(points).collect();
        changes.removed = self.removed.into_iter().map(points).collect();
        changes.repainted = self.repainted.into_iter().map(|(terrain, bounds)| (terrain, points(bounds))).collect();
        validation::ChangeSet { changes, affects_all: self.affects_all }
    }
}
