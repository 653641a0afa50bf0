//! Answering a survey by one search of the ground about the traveller.

use wrangle_navigation::{Access, NavMesh, Reached};
use wrangle_steering::behaviours::Region;
use wrangle_steering::{Crowd, Point, Random, Vector};

use super::refuge::{Refuge, SPACING};
use super::site::Site;
use super::survey::{Need, Survey};

/// A search stops after this much work, with the nearest ground covered.
const MOST_WORK: usize = 3000;
/// The way to a place may lead this many times as far off as the place is meant to be.
const DETOUR: f32 = 2.2;
const RANDOM_PLACES: usize = 64;
/// The places beside walls are this many to a region's width.
const PLACES_ACROSS: f32 = 32.0;

fn site(place: &Reached) -> Site {
    Site { point: place.point, height: place.height }
}

/// Adds what it costs to `work`.
pub(super) fn explore(
    survey: &Survey,
    (mesh, access): (&NavMesh, Access),
    radius: f32,
    crowd: &Crowd,
    work: &mut usize,
) -> Option<Site> {
    match survey.need {
        Need::Nothing => None,
        Need::Within(region) => place_within(region, survey, (mesh, access), crowd, work),
        Need::Refuge(refuge) => place_of_refuge(refuge, (survey.from, radius), access, crowd, work),
    }
}

fn place_of_refuge(
    refuge: Refuge,
    (from, radius): (Site, f32),
    access: Access,
    crowd: &Crowd,
    work: &mut usize,
) -> Option<Site> {
    let near = access.surroundings(from.point, DETOUR * refuge.distance, true, MOST_WORK)?;
    let mut places = near.places_along_edges((SPACING * refuge.distance).max(2.0 * radius));
    for point in refuge.open_places(crowd, from, radius) {
        let last = refuge.last.filter(|last| last.point == point);
        places.extend(near.reach(point, last.unwrap_or_else(|| from.towards(crowd, point)).height));
    }
    *work += near.work() + 2 * places.len();
    let places = places.into_iter().map(|place| (site(&place), place.cost, place));
    refuge.choose(crowd, (from, radius), places, |place| near.corners_back_from(place), work)
}

/// For a region of which so little can be reached that a few random places have all missed it.
fn place_within(
    region: Region,
    survey: &Survey,
    (mesh, access): (&NavMesh, Access),
    crowd: &Crowd,
    work: &mut usize,
) -> Option<Site> {
    let (here, mut random) =
        (survey.from.point, Random::new(crowd.seed() ^ crowd.time().to_bits(), !survey.traveller.to_bits()));
    let samples: Vec<Point> = (0..RANDOM_PLACES).map(|_| region.sample(&mut random)).collect();
    let reach_from =
        |point: Point| samples.iter().map(|sample| sample - point).map(|way: Vector| way.norm()).fold(0.0, f32::max);
    let near = access.surroundings(here, DETOUR * reach_from(here), true, MOST_WORK)?;
    let mut places = near.places_along_edges(reach_from(samples[0]) / PLACES_ACROSS);
    *work += near.work() + 2 * (places.len() + RANDOM_PLACES);
    places.extend(samples.iter().filter_map(|&point| near.reach(point, survey.site_of(crowd, point).height)));
    places.retain(|place| survey.accepts(mesh, crowd, site(place)));
    places.get((random.unit() * places.len() as f32) as usize).map(site)
}
