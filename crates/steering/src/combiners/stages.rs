//! Ready-made stages for a [`Pipeline`](super::Pipeline). They move the aim and ask for nothing.

use wrangle_locomotion::builders;
use wrangle_locomotion::checked::{NonNegative, Positive};

use crate::behaviours::swerve;
use crate::plane::{flat, left_of, time_to_touch};
use crate::target::target_accessors;
use crate::{Behaviour, Context, InvalidValue, Obstacle, Path, Sighting, Steering, Target, VectorExt};

/// A targeter: aims at a target.
///
/// ```
/// # use wrangle_steering::{behaviours::*, combiners::*, *};
/// let me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
/// let mut context = Context::new(&me, Envelope::new(2.0, 40.0)?, 0.1);
/// AimAt::new([3.0, 4.0])?.steer(&mut context);
/// assert_eq!(context.aim(), Some(Sighting::still([3.0, 4.0])));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct AimAt<const D: usize = 2> {
    target: Target<D>,
}

impl<const D: usize> AimAt<D> {
    /// Aims at `target`.
    ///
    /// # Errors
    /// Unless the target is finite.
    pub fn new(target: impl Into<Target<D>>) -> Result<Self, InvalidValue> {
        Ok(Self { target: Target::checked(target)? })
    }

    target_accessors!();
}

impl<const D: usize> Behaviour<D> for AimAt<D> {
    fn steer(&mut self, context: &mut Context<D>) -> Steering<D> {
        context.set_aim(context.locate(self.target));
        Steering::none()
    }
}

/// A decomposer: goes by way of a path, leaving it where it comes nearest to the aim.
///
/// ```
/// # use wrangle_steering::{behaviours::*, combiners::*, *};
/// let me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
/// let mut context = Context::new(&me, Envelope::new(2.0, 40.0)?, 0.1);
/// context.set_aim(Some(Sighting::still([10.0, 3.0])));
/// AimAlongPath::new(Path::open([[0.0, 0.0], [20.0, 0.0]])?).with_look_ahead(2.0)?.steer(&mut context);
/// assert_eq!(context.aim(), Some(Sighting::still([2.0, 0.0])));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct AimAlongPath<const D: usize = 2> {
    path: Path<D>,
    look_ahead: Option<Positive>,
}

impl<const D: usize> AimAlongPath<D> {
    /// Goes by way of `path`, in whichever direction leads to the aim.
    pub fn new(path: Path<D>) -> Self {
        Self { path, look_ahead: None }
    }

    builders! {
        /// Aims this far along. The default is one second at top speed.
        with_look_ahead(look_ahead: Positive);
    }
}

impl<const D: usize> Behaviour<D> for AimAlongPath<D> {
    fn steer(&mut self, context: &mut Context<D>) -> Steering<D> {
        let look = self.look_ahead.map_or(context.envelope().max_speed, f32::from);
        if let Some(aim) = context.aim() {
            let [from, to] = [context.position(), aim.position].map(|point| self.path.project(point));
            if (to - from).abs() > look {
                context.set_aim(Some(Sighting::still(self.path.point_at(from + look.copysign(to - from)))));
            }
        }
        Steering::none()
    }
}

/// A constraint: moves the aim beside the first obstacle in the way.
///
/// ```
/// # use wrangle_steering::{behaviours::*, combiners::*, *};
/// let me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
/// let mut context = Context::new(&me, Envelope::new(2.0, 40.0)?, 0.1);
/// let rocks = [Obstacle::new([4.0, 0.1], 1.0)?];
/// let mut context = context.with_obstacles(&rocks);
/// context.set_aim(Some(Sighting::still([9.0, 0.0])));
/// AimPastObstacles::new().steer(&mut context);
/// assert!(context.aim().unwrap().position.y < -1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct AimPastObstacles {
    margin: Option<NonNegative>,
}

impl AimPastObstacles {
    /// Keeps the way clear of the context's obstacles.
    pub fn new() -> Self {
        Self::default()
    }

    builders! {
        /// Passes with this gap. The default is half the agent's radius.
        with_margin(margin: NonNegative);
    }
}

impl<const D: usize> Behaviour<D> for AimPastObstacles {
    fn steer(&mut self, context: &mut Context<D>) -> Steering<D> {
        let (here, radius) = (context.position(), context.me().radius);
        let Some(way) = context.aim().map(|aim| aim.position - here) else { return Steering::none() };
        let (course, margin) = (way.direction().unwrap_or(way), self.margin.map_or(0.5 * radius, f32::from));
        let mut first: Option<(f32, Obstacle<D>)> = None;
        context.for_each_obstacle(way.norm() + radius, |obstacle| {
            let room = time_to_touch(obstacle.center() - here, course, obstacle.radius() + radius + 0.5 * margin);
            first = room
                .filter(|&room| room < first.map_or(way.norm(), |first| first.0))
                .map(|room| (room, obstacle))
                .or(first);
        });
        if let Some((_, obstacle)) = first {
            // Along the tangent to the obstacle, as far as the obstacle is or more, so that the agent does not slow.
            let offset = obstacle.center() - here;
            let towards = offset.direction().unwrap_or(course);
            let sin = ((obstacle.radius() + radius + margin) / offset.norm()).min(1.0);
            let aside = swerve(context, towards, -course);
            let reach = offset.norm().max(context.envelope().max_speed).min(way.norm());
            context.set_aim(Some(Sighting::still(
                here + (towards * (1.0 - sin * sin).max(0.0).sqrt() + aside * sin - towards * 1e-3) * reach,
            )));
        }
        Steering::none()
    }
}

/// A constraint: if a wall is in the way, moves the aim along it.
///
/// ```
/// # use wrangle_steering::{behaviours::*, combiners::*, *};
/// let me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
/// let mut context = Context::new(&me, Envelope::new(2.0, 40.0)?, 0.1);
/// let walls: Walls = [Segment::new([2.0, -9.0], [2.0, 9.0])?].into_iter().collect();
/// let mut context = context.with_walls(&walls);
/// context.set_aim(Some(Sighting::still([4.0, 1.0])));
/// AimPastWalls::new().steer(&mut context);
/// assert!(context.aim().unwrap().position.x < 1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct AimPastWalls {
    margin: Option<NonNegative>,
}

impl AimPastWalls {
    /// Keeps the way clear of the context's walls.
    pub fn new() -> Self {
        Self::default()
    }

    builders! {
        /// Keeps this gap. The default is half the agent's radius.
        with_margin(margin: NonNegative);
    }
}

impl<const D: usize> Behaviour<D> for AimPastWalls {
    fn steer(&mut self, context: &mut Context<D>) -> Steering<D> {
        let (here, radius) = (context.position(), context.me().radius);
        let way = context.aim().map(|aim| aim.position - here);
        if let Some((way, hit)) =
            way.and_then(|way| Some((way, context.walls().ray_cast(flat(here), flat(here + way))?)))
        {
            let (along, clear) = (left_of(hit.normal), radius + self.margin.map_or(0.5 * radius, f32::from));
            let slide = along * (2.0 * clear).copysign(along.dot(&way.resized()));
            context.set_aim(Some(Sighting::still(here + way * hit.fraction + (hit.normal * clear + slide).resized())));
        }
        Steering::none()
    }
}
