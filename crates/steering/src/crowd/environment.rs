//! All that agents read during a step.

use super::barriers::{OpenGround, WallView};
use super::boundaries::{Boundaries, Confines};
use super::contacts::Shift;
use super::obstacles::Drift;
use super::roster::Roster;
use crate::ground::Standpoint;
use crate::neighbours::Others;
use crate::plane::flat;
use crate::scenery::ObstacleView;
use crate::{Actor, AgentId, Context, Envelope, Obstacles, Point};

#[derive(Clone, Copy)]
pub(super) struct Environment<'a, const D: usize> {
    pub roster: &'a Roster<'a, D>,
    pub walls: WallView<'a>,
    pub obstacles: &'a Obstacles<D>,
    pub boundaries: Option<&'a dyn Boundaries>,
    /// That of the agent whose view this is, on a level.
    pub standpoint: Option<&'a Standpoint<'a>>,
    /// The obstacles that move and the agents that the game moves. They may be fast, so they are seen from afar.
    pub drift: Option<Drift>,
    pub driven: &'a [AgentId],
    pub step: u64,
    pub dt: f32,
}

impl<'a, const D: usize> Environment<'a, D> {
    /// False only if there are surely no walls, obstacles or boundaries.
    pub fn has_barriers(&self) -> bool {
        self.walls.edition != Some(0)
            || !self.obstacles.is_empty()
            || self.boundaries.is_some()
            || self.roster.floors.is_some()
    }

    /// False only if no wall, obstacle or border can be in the way of this move, or of any push in the same step.
    #[inline(always)]
    pub fn has_barriers_near(&self, me: &Actor<D>, shift: &Shift<D>, open_ground: &mut OpenGround) -> bool {
        // It is a little over the length of the move, and needs no square root.
        let length = shift.movement.iter().map(|along| along.abs()).sum::<f32>();
        let range = me.radius + 2.0 * if length > shift.limit { length } else { shift.limit };
        !self.on_floor_of(me, |seen| open_ground.is_clear(seen.walls, flat(shift.start), range))
            || self.boundaries_of(me).is_some()
            || !self.obstacles.is_empty() && self.has_obstacle_near(shift.start, range)
    }

    fn has_obstacle_near(&self, point: Point<D>, range: f32) -> bool {
        let mut is_near = false;
        self.obstacles.for_each_near(point, range, |_| is_near = true);
        is_near
    }

    #[inline]
    pub fn context<'b>(&self, me: &'b Actor<D>, envelope: Envelope) -> Context<'b, D>
    where
        'a: 'b,
    {
        let mut context = Context::new(me, envelope, self.dt);
        (context.others, context.walls) = (Others::Crowd(self.roster), self.walls.source);
        (context.obstacles, context.standpoint) = (ObstacleView::Indexed(self.obstacles), self.standpoint);
        context
    }

    /// The height of the agent whose view this is, on a level.
    pub fn height(&self) -> Option<f32> {
        self.standpoint.map(|own| own.footing.height)
    }

    #[inline]
    pub fn boundaries_of(&self, me: &Actor<D>) -> Option<&dyn Boundaries> {
        self.boundaries.filter(|boundaries| boundaries.confines(me.id))
    }

    /// Calls `look` with the walls of an agent's own floor.
    #[inline(always)]
    pub fn on_floor_of<R>(&self, me: &Actor<D>, look: impl FnOnce(&Environment<D>) -> R) -> R {
        let (standpoint, on_floor);
        let environment = match self.roster.floors.zip(self.roster.footing_of(me.id)) {
            None => self,
            Some((floors, footing)) => {
                standpoint =
                    Standpoint { floors, footing, other_walls: (!self.walls.is_empty).then_some(self.walls.source) };
                // The first edition has no walls, and a level always has its edges.
                let edition = self.walls.edition.map(|edition| edition.saturating_add(1));
                let walls = WallView { source: &standpoint, edition, ..self.walls };
                on_floor = Environment { walls, standpoint: Some(&standpoint), ..*self };
                &on_floor
            }
        };
        look(environment)
    }

    /// Calls `steer` with the environment as one agent sees it.
    #[inline]
    pub fn as_seen_by<R>(&self, me: &Actor<D>, steer: impl FnOnce(&Environment<D>) -> R) -> R {
        self.on_floor_of(me, |seen| seen.confined(me, steer))
    }

    #[inline(always)]
    fn confined<R>(&self, me: &Actor<D>, steer: impl FnOnce(&Environment<D>) -> R) -> R {
        let (confines, confined);
        let environment = match self.boundaries_of(me) {
            None => self,
            Some(boundaries) => {
                let (walls, position) = (self.walls.source, flat(me.motion.position));
                confines =
                    Confines { walls, boundaries, agent: me.id, position, height: self.height(), radius: me.radius };
                confined = Environment { walls: WallView::changing(&confines), ..*self };
                &confined
            }
        };
        steer(environment)
    }
}
