//! What each kind of scenery is in a world.

use bevy_math::{Vec2, Vec3};
use wrangle_action::navigation::{Area, AreaId, Link, LinkId, Wall, WallId};
use wrangle_action::steering::{InvalidValue, Obstacle, ObstacleId, Point, Vector};
use wrangle_action::{Passage, World};

use super::{Installed, Outcome, Placement, Scenery, Table};
use crate::prelude::*;

const CIRCLE_SIDES: u8 = 16;

impl Placement {
    pub(super) fn point(&self, local: Vec3) -> Point {
        self.axes.from_above(self.transform.transform_point(local))
    }

    pub(super) fn floor(&self, local: Vec3) -> Option<f32> {
        self.is_on_level.then(|| self.axes.height(self.transform.transform_point(local)))
    }

    fn outline(&self, shape: &NavShape) -> Vec<Point> {
        let points = match shape {
            NavShape::Rectangle(size) => {
                [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(|corner| Vec2::from(corner) * *size).into()
            }
            NavShape::Circle(radius) => {
                let step = std::f32::consts::TAU / f32::from(CIRCLE_SIDES);
                let corner =
                    |index: u8| Vec2::from(libm::sincosf(step * f32::from(index))) * (radius / libm::cosf(0.5 * step));
                (0..CIRCLE_SIDES).map(corner).collect()
            }
            NavShape::Polygon(points) | NavShape::Line(points) => points.clone(),
        };
        points.into_iter().map(|point| self.point(self.axes.on_ground(point))).collect()
    }
}

impl Scenery for NavWall {
    type Made = Wall;
    type Id = WallId;
    const REFUSED: &str = "has a NavWall that cannot be used";

    fn table(installed: &mut Installed) -> &mut Table<Self> {
        &mut installed.walls
    }

    fn make(&self, placement: &Placement) -> Outcome<Wall> {
        let outline = placement.outline(&self.0);
        let wall = if matches!(self.0, NavShape::Line(_)) { Wall::line(outline) } else { Wall::polygon(outline) }?;
        Ok(placement.floor(Vec3::ZERO).into_iter().try_fold(wall, Wall::with_height)?)
    }

    fn put(core: &mut World, wall: &Wall, earlier: Option<&(WallId, Wall)>) -> Outcome<WallId> {
        Ok(
            match earlier.map(|earlier| earlier.0).filter(|&id| core.mesh().is_some_and(|mesh| mesh.wall(id).is_some()))
            {
                Some(id) => core.move_wall(id, wall.clone()).map(|_| id)?,
                None => core.add_wall(wall.clone())?.0,
            },
        )
    }

    fn remove(core: &mut World, id: &WallId) {
        _ = core.remove_wall(*id);
    }
}

impl Scenery for NavArea {
    type Made = Area;
    type Id = AreaId;
    const REFUSED: &str = "has a NavArea that cannot be used";

    fn table(installed: &mut Installed) -> &mut Table<Self> {
        &mut installed.areas
    }

    fn make(&self, placement: &Placement) -> Outcome<Area> {
        if matches!(self.shape, NavShape::Line(_)) {
            return Err("a line has no area".into());
        }
        let area = Area::new(placement.outline(&self.shape), Terrain(self.terrain))?;
        Ok(placement.floor(Vec3::ZERO).into_iter().try_fold(area, Area::with_height)?)
    }

    fn put(core: &mut World, area: &Area, earlier: Option<&(AreaId, Area)>) -> Outcome<AreaId> {
        earlier.into_iter().for_each(|earlier| Self::remove(core, &earlier.0));
        Ok(core.add_area(area.clone())?)
    }

    fn remove(core: &mut World, id: &AreaId) {
        _ = core.remove_area(*id);
    }
}

impl NavPassage {
    pub(crate) fn for_core(self) -> Result<Passage, InvalidValue> {
        match self {
            Self::Instant => Ok(Passage::instant()),
            Self::Timed(seconds) => Passage::timed(seconds),
            Self::Ballistic { height, gravity } => Passage::ballistic(height, gravity),
            Self::ByGame => Ok(Passage::by_game()),
        }
    }
}

impl Scenery for NavLink {
    type Made = (Link, Passage);
    type Id = LinkId;
    const REFUSED: &str = "has a NavLink that cannot be used";

    fn table(installed: &mut Installed) -> &mut Table<Self> {
        &mut installed.links
    }

    fn make(&self, placement: &Placement) -> Outcome<Self::Made> {
        let [from, to] = [Vec3::ZERO, self.to].map(|end| placement.point(end));
        let mut link = if self.is_two_way { Link::two_way(from, to) } else { Link::one_way(from, to) }?;
        if let Some(heights) = placement.floor(Vec3::ZERO).zip(placement.floor(self.to)) {
            link = link.with_heights(heights.into())?;
        }
        let link = self.cost.into_iter().try_fold(link.with_terrain(Terrain(self.terrain)), Link::with_cost)?;
        Ok((link, self.capacity.into_iter().try_fold(self.passage.for_core()?, Passage::with_capacity)?))
    }

    fn put(core: &mut World, (link, passage): &Self::Made, earlier: Option<&(LinkId, Self::Made)>) -> Outcome<LinkId> {
        earlier.into_iter().for_each(|earlier| Self::remove(core, &earlier.0));
        let id = core.add_link(*link)?;
        Ok(core.set_passage(id, *passage).map(|()| id)?)
    }

    fn remove(core: &mut World, id: &LinkId) {
        _ = core.remove_link(*id);
    }
}

impl Scenery for NavObstacle {
    type Made = (Obstacle, Vector);
    type Id = ObstacleId;
    const REFUSED: &str = "has a NavObstacle that cannot be used";

    fn table(installed: &mut Installed) -> &mut Table<Self> {
        &mut installed.obstacles
    }

    fn make(&self, placement: &Placement) -> Outcome<Self::Made> {
        let obstacle = Obstacle::new(placement.point(Vec3::ZERO), self.radius)?;
        let obstacle = placement.floor(Vec3::ZERO).into_iter().try_fold(obstacle, Obstacle::with_height)?;
        let velocity = wrangle_action::steering::locomotion::checked::vector(
            "velocity",
            placement.axes.from_above(self.velocity).coords,
        )?;
        Ok((obstacle, velocity))
    }

    fn put(
        core: &mut World,
        (obstacle, velocity): &Self::Made,
        earlier: Option<&(ObstacleId, Self::Made)>,
    ) -> Outcome<ObstacleId> {
        earlier.into_iter().for_each(|earlier| Self::remove(core, &earlier.0));
        let id = core.crowd_mut().add_obstacle(*obstacle);
        Ok(core.crowd_mut().move_obstacle(id, obstacle.center(), *velocity).map(|()| id)?)
    }

    fn remove(core: &mut World, id: &ObstacleId) {
        _ = core.crowd_mut().remove_obstacle(*id);
    }

    /// The world moves it on by its velocity, and the transform has the last word.
    fn is_restless(made: &Self::Made) -> bool {
        made.1 != Vector::<2>::zeros()
    }
}
