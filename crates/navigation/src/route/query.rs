//! What to ask of a mesh.

use crate::geometry::{Site, checked, checked_height, is_size, narrow, widen};
use crate::{Point, Point3, QueryFault, Terrain};

/// A disc that one query has to go round: a jam, or furniture that the mesh does not know.
///
/// It shrinks as needed to leave the start and the goal outside it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// Its centre.
    pub center: Point,
    /// Its radius, to which the query's is added.
    pub radius: f32,
    /// The height of the floor that it is on, on a level.
    pub height: Option<f32>,
}

impl Block {
    /// A block. The query checks its numbers.
    pub fn new(center: impl Into<Point>, radius: f32) -> Self {
        Self { center: center.into(), radius, height: None }
    }

    /// Puts it on the floor of a level that is nearest to this height, in place of the lowest.
    #[must_use]
    pub fn with_height(self, height: impl Into<Option<f32>>) -> Self {
        Self { height: height.into(), ..self }
    }
}

/// A request for a route. Its numbers are checked when it is run.
///
/// ```
/// use wrangle_navigation::{Area, NavMesh, Query, Search, Terrain};
///
/// const LAVA: Terrain = Terrain(1);
/// let mut mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
/// mesh.add_area(Area::new([[5.0, -1.0], [5.0, 9.0], [5.01, -1.0]], LAVA)?);
///
/// let mut search = Search::new();
/// let demon = Query::new([2.0, 5.0], [8.0, 5.0], 0.0);
/// assert_eq!(mesh.route(&demon, &mut search)?.length(), 6.0);
/// let imp = demon.with_costs(&[(LAVA, f32::INFINITY)]);
/// assert!((mesh.route(&imp, &mut search)?.length() - 10.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Query<'a> {
    pub(super) from: Point,
    pub(crate) to: Goals<'a>,
    /// Of the start and of the goals.
    pub(super) heights: [Option<f32>; 2],
    pub(super) radius: f32,
    pub(super) snap_distance: f32,
    pub(super) partial: bool,
    pub(super) max_points: usize,
    pub(super) costs: &'a [(Terrain, f32)],
    pub(super) blocks: &'a [Block],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goals<'a> {
    One(Point),
    Many(&'a [Point]),
    #[cfg_attr(not(feature = "level"), expect(dead_code))]
    InSpace(&'a [Point3]),
}

impl<'a> Query<'a> {
    /// The shortest route for a disc of `radius`, which may be zero.
    pub fn new(from: impl Into<Point>, to: impl Into<Point>, radius: f32) -> Self {
        let (from, to) = (from.into(), Goals::One(to.into()));
        Self {
            from,
            to,
            heights: [None; 2],
            radius,
            snap_distance: 2.0 * radius,
            partial: false,
            max_points: usize::MAX,
            costs: &[],
            blocks: &[],
        }
    }

    /// The cheapest route to any of the goals, in one search. [`Route::goal_index`](crate::Route::goal_index) says which.
    ///
    /// Goals with no room are passed over. A partial route heads for the goal that is nearest as the crow flies.
    ///
    /// ```
    /// use wrangle_navigation::{NavMesh, Point, Query, Search, Wall};
    ///
    /// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]])?])?;
    /// let wells = [Point::new(6.0, 1.0), Point::new(1.0, 5.0)];
    /// let mut search = Search::new();
    /// let route = mesh.route(&Query::to_nearest([4.0, 1.0], &wells, 0.5), &mut search)?;
    /// assert_eq!((route.goal_index(), route.length()), (1, 5.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_nearest(from: impl Into<Point>, goals: &'a [Point], radius: f32) -> Self {
        Self { to: Goals::Many(goals), ..Self::new(from, Point::origin(), radius) }
    }

    /// On a level, puts the start and the goal on the floors nearest to these heights, in place of the lowest.
    pub fn with_heights(self, from: impl Into<Option<f32>>, to: impl Into<Option<f32>>) -> Self {
        Self { heights: [from.into(), to.into()], ..self }
    }

    /// Sets how far the start and the goal may move to where the disc fits. The default is two radii.
    pub fn with_snap_distance(self, snap_distance: f32) -> Self {
        Self { snap_distance, ..self }
    }

    /// Whether a goal that cannot be reached gives a route to the nearest place that can, in place of an error.
    pub fn with_partial(self, partial: bool) -> Self {
        Self { partial, ..self }
    }

    /// Returns only this many points, and at least two.
    pub fn with_max_points(self, max_points: usize) -> Self {
        Self { max_points: max_points.max(2), ..self }
    }

    /// Multiplies the cost of these terrains' areas and links. Others cost 1, and infinity forbids.
    ///
    /// A goal on forbidden ground is snapped out of it, as out of a wall. From a start on it, the route walks out.
    pub fn with_costs(self, costs: &'a [(Terrain, f32)]) -> Self {
        Self { costs, ..self }
    }

    /// Goes round these discs, or takes another way where they close one.
    pub fn with_blocks(self, blocks: &'a [Block]) -> Self {
        Self { blocks, ..self }
    }

    pub(super) fn goals(&self) -> impl Iterator<Item = Site> + Clone {
        let (flat, in_space): (&[Point], &[Point3]) = match &self.to {
            Goals::One(goal) => (std::slice::from_ref(goal), &[]),
            Goals::Many(goals) => (goals, &[]),
            Goals::InSpace(goals) => (&[], goals),
        };
        let flat = flat.iter().map(|&goal| Site { place: widen(goal), height: self.heights[1] });
        flat.chain(in_space.iter().map(|goal| Site { place: widen(Point::new(goal.x, -goal.z)), height: Some(goal.y) }))
    }

    pub(super) fn check(&self) -> Result<(), QueryFault> {
        let is_finite = |Site { place, height }| {
            checked(narrow(place)).is_ok() && height.is_none_or(|height| checked_height(height).is_ok())
        };
        let is_block = |block: &Block| {
            is_finite(Site { place: widen(block.center), height: block.height }) && is_size(block.radius)
        };
        let checks = [
            (
                self.goals().chain([Site { place: widen(self.from), height: self.heights[0] }]).all(is_finite),
                QueryFault::Point,
            ),
            (is_size(self.radius), QueryFault::Radius),
            (self.snap_distance >= 0.0, QueryFault::SnapDistance),
            (self.costs.iter().all(|entry| entry.1 > 0.0), QueryFault::Cost),
            (self.blocks.iter().all(is_block), QueryFault::Block),
        ];
        checks.into_iter().try_for_each(|(holds, fault)| holds.then_some(()).ok_or(fault))
    }
}
