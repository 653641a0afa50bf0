//! The ground that can be reached from one point, up to some distance: a bounded Dijkstra search.

use super::Access;
use crate::Point;
use crate::geometry::{Xy, checked, left_of, narrow, widen};
use crate::route::astar::{AStar, FoundPath, Plan};
use crate::surface::{Edge, Flood, Spot};

/// The ends of links may be this many radii from where the agent fits.
const SNAP_RADII: f64 = 2.0;
const MAX_PLACES_PER_EDGE: f64 = 64.0;

/// The cheapest paths from one point to the ground around it: one search, for choosing among many places.
///
/// ```
/// use wrangle_navigation::{NavMesh, Wall};
///
/// let mesh = NavMesh::new([0.0, 0.0], [99.0, 99.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]])?])?;
/// let near = mesh.access(0.0, &[])?.surroundings([2.0, 5.0], 12.0, true, 10_000).unwrap();
/// assert_eq!(near.reach([8.0, 5.0], None).map(|place| place.cost), Some(10.0));
/// assert!(near.reach([80.0, 5.0], None).is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Surroundings<'a> {
    access: Access<'a>,
    centre: Xy,
    distance: f64,
    search: AStar,
    work: usize,
}

/// A place in some [`Surroundings`] where the agent fits, and the cost of getting there.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reached {
    /// The place, seen from above.
    pub point: Point,
    /// The height of the ground there, on a level.
    pub height: Option<f32>,
    /// The cost of the path, measured from corner to corner. With no costs or links, that is its length.
    pub cost: f32,
}

impl<'a> Access<'a> {
    /// Searches outwards from a point, by paths that stay within about `distance` of it. The search covers the cheapest
    /// ground first, and stops after `most_work`, in the unit of [`Search::work`](crate::Search::work).
    ///
    /// Returns `None` if the distance is negative, or there is no room within two radii of the point.
    pub fn surroundings(
        &self,
        from: impl Into<Point>,
        distance: f32,
        takes_links: bool,
        most_work: usize,
    ) -> Option<Surroundings<'a>> {
        let start = self.start_near(from.into())?;
        if distance < 0.0 || distance.is_nan() {
            return None;
        }
        let centre = start.place;
        let distance = f64::from(distance);
        let mut search = AStar::default();
        let mut work = 0;
        let link_snap = takes_links.then_some(SNAP_RADII * self.radius);
        search.begin(self, &Plan { horizon: Some((centre, distance)), link_snap, ..Plan::everywhere(start) });
        search.advance(self, &mut work, most_work);
        Some(Surroundings { access: *self, centre, distance, search, work })
    }
}

impl Surroundings<'_> {
    /// The work that the search took.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Returns the place at `point`, if the agent fits there and the search found a path to it. On a level, the height
    /// selects the floor.
    pub fn reach(&self, point: impl Into<Point>, height: Option<f32>) -> Option<Reached> {
        self.reached(self.spot(point.into(), height)?, &mut Flood::default())
    }

    /// The corners of the path to a place, from the last one back to the start. There are none if there is no path.
    pub fn corners_back_from(&self, place: Reached) -> impl Iterator<Item = Point> {
        let path: Option<FoundPath> =
            self.spot(place.point, place.height).and_then(|spot| self.search.best_path_to(&self.access, spot));
        path.into_iter().flat_map(|path| self.search.turns(&self.access, path)).map(|turn| narrow(turn.place))
    }

    /// Places beside the walls and the borders of forbidden ground: at least one for each edge, about `spacing` apart.
    ///
    /// Every passage and nook has some, however narrow it is and in whichever direction it runs.
    pub fn places_along_edges(&self, spacing: f32) -> Vec<Reached> {
        let mut places = Vec::new();
        let mut flood = Flood::default();
        let sides = self.search.covered_triangles().flat_map(|triangle| self.access.surface.edge(triangle).sides());
        for (side, limit) in sides.filter_map(|side| Some((side, self.access.limit_of(side)?))) {
            let Some([from, to]) = limit.line.through_circle(self.centre, self.distance) else { continue };
            let from = from.max(0.0);
            let to = to.min(1.0);
            let count = ((to - from) * limit.line.along().norm() / f64::from(spacing)).ceil();
            let count = if from < to { count.clamp(1.0, MAX_PLACES_PER_EDGE) } else { 0.0 };
            for index in 0..count as u8 {
                let foot = limit.line.at(from + (to - from) * (f64::from(index) + 0.5) / count);
                // Leave a radius to spare if that fits, and otherwise stand right beside the edge.
                let gaps = [limit.aim + self.access.radius, 1.01 * limit.aim];
                places.extend(gaps.into_iter().find_map(|gap| self.reached(self.beside(side, foot, gap)?, &mut flood)));
            }
        }
        places
    }

    /// The spot that is `gap` from a point on a side, unless a wall is nearer than that.
    fn beside(&self, side: Edge, foot: Xy, gap: f64) -> Option<Spot> {
        let place = widen(narrow(foot + left_of(side.line().along()).try_normalize(0.0)? * gap));
        let from = Spot { place: foot.lerp(&side.centroid(), 1e-6), triangle: side.id() };
        let surface = self.access.surface;
        surface.walk(from, place).all(|crossed| !crossed.is_wall()).then(|| surface.moved(from, place))
    }

    fn spot(&self, point: Point, height: Option<f32>) -> Option<Spot> {
        self.access.with_height(height.or(self.access.height)).spot(widen(checked(point).ok()?))
    }

    fn reached(&self, spot: Spot, flood: &mut Flood) -> Option<Reached> {
        let is_near = (spot.place - self.centre).norm() <= self.distance;
        if !is_near {
            return None;
        }
        let path = self.search.best_path_to(&self.access, spot)?;
        if !self.access.has_room_at(spot, flood) {
            return None;
        }
        Some(Reached { point: narrow(spot.place), height: self.access.site_of(spot).height, cost: path.cost as f32 })
    }
}
