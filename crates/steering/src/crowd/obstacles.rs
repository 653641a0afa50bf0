//! A crowd's obstacles, and moving them.

use wrangle_locomotion::checked;

use super::Crowd;
use crate::ground::{Floors, Ground};
use crate::plane::flat;
use crate::{CrowdError, Obstacle, ObstacleId, Obstacles, Point, Vector};

/// The greatest speed and radius among the obstacles that move, which bound how far off one can matter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drift {
    pub speed: f32,
    pub radius: f32,
}

impl Drift {
    pub fn of<const D: usize>(drifting: &[(ObstacleId, Obstacle<D>)]) -> Option<Self> {
        let each = drifting.iter().map(|(_, one)| Self { speed: one.velocity().norm(), radius: one.radius() });
        each.reduce(|a, b| Self { speed: a.speed.max(b.speed), radius: a.radius.max(b.radius) })
    }
}

impl<const D: usize> Obstacle<D> {
    /// On a level, one that has a height keeps to the ground.
    fn carried(self, ground: Option<&dyn Ground>, center: Point<D>, velocity: Vector<D>) -> Self {
        let height = ground.zip(self.height()).filter(|_| center != self.center()).map(|(ground, height)| {
            Floors::of(ground).towards(ground.find(flat(self.center()), Some(height)), flat(center)).height
        });
        self.moved(center, velocity).on_floor(height.or(self.height()))
    }
}

impl<const D: usize> Crowd<D> {
    /// The obstacles.
    pub fn obstacles(&self) -> &Obstacles<D> {
        &self.obstacles
    }

    /// Adds an obstacle, at rest. Anyone under it is eased out.
    pub fn add_obstacle(&mut self, obstacle: Obstacle<D>) -> ObstacleId {
        self.obstacles.add(obstacle.moved(obstacle.center(), Vector::zeros()))
    }

    /// Removes an obstacle.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_obstacle(&mut self, id: ObstacleId) -> Result<Obstacle<D>, CrowdError> {
        self.drifting.retain(|drifting| drifting.0 != id);
        self.scratch.spirals.clear();
        self.obstacles.remove(id).ok_or(CrowdError::NoSuchObstacle(id))
    }

    /// Puts an obstacle somewhere. Each step then moves it on at `velocity`, through walls too, until that is changed.
    /// Agents see it coming and get out of its way, and it shoves those who cannot.
    ///
    /// ```
    /// use wrangle_steering::{Agent, Crowd, Obstacle};
    ///
    /// let mut crowd = Crowd::new(0);
    /// let id = crowd.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
    /// let boulder = crowd.add_obstacle(Obstacle::new([-20.0, 0.0], 1.0)?);
    /// crowd.move_obstacle(boulder, [-20.0, 0.0], [8.0, 0.0])?;
    /// for _ in 0..120 {
    ///     crowd.step(1.0 / 30.0)?;
    /// }
    /// assert!(crowd.agent(id)?.position().y.abs() > 1.5);
    /// # Ok::<(), wrangle_steering::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale, or a number is not finite.
    pub fn move_obstacle(
        &mut self,
        id: ObstacleId,
        center: impl Into<Point<D>>,
        velocity: impl Into<Vector<D>>,
    ) -> Result<(), CrowdError> {
        let (center, velocity) = (checked::point("center", center)?, checked::vector("velocity", velocity)?);
        let old = self.obstacles.get(id).ok_or(CrowdError::NoSuchObstacle(id))?;
        let new = old.carried(self.ground.as_deref(), center, velocity);
        self.obstacles.replace(id, old, new);
        self.scratch.spirals.clear();
        match (self.drifting.binary_search_by_key(&id, |drifting| drifting.0), velocity != Vector::<D>::zeros()) {
            (Ok(index), true) => self.drifting[index].1 = new,
            (Ok(index), false) => _ = self.drifting.remove(index),
            (Err(index), true) => self.drifting.insert(index, (id, new)),
            (Err(_), false) => {}
        }
        Ok(())
    }

    pub(super) fn drift_obstacles(&mut self, dt: f32) {
        for (id, obstacle) in &mut self.drifting {
            // One that reaches the edge of what can be stored stays there.
            if let Ok(center) = checked::point("center", obstacle.center() + obstacle.velocity() * dt) {
                let old =
                    std::mem::replace(obstacle, obstacle.carried(self.ground.as_deref(), center, obstacle.velocity()));
                self.obstacles.replace(*id, old, *obstacle);
            }
        }
    }
}
