//! Tuning constants for pilots and crowds.
//!
//! Lengths are in radii of the agent concerned and speeds are fractions of its top speed, so that no constant assumes a
//! unit. Times are in seconds.

/// Following a route.
pub(crate) mod following {
    /// An agent has a decision tick each time it could have walked this far.
    pub const TICK_DISTANCE: f32 = 0.8;
    /// A follower keeps pace with a leader that is faster than this share of the follower's top speed.
    pub const LEADER_STANDING_SPEED: f32 = 0.02;
    /// A follower that has arrived sets off again once its leader has moved this far.
    pub const LEADER_MOVED: f32 = 0.5;
    /// A follower passes a wall's corner at this distance.
    pub const PURSUIT_CLEARANCE: f32 = 1.1;
    /// A follower that lags by less than this is in its place.
    pub const LEADER_SLACK: f32 = 1.0;
    /// The longest time between two decision ticks.
    pub const MAX_TICK_INTERVAL: f32 = 0.15;
    /// One tick in this many is a slow tick, which also checks line of sight to the waypoint, obstacles, narrow
    /// passages and crowd density.
    pub const TICKS_PER_SLOW_TICK: u8 = 4;
    /// A slow tick looks this far ahead, plus the distance covered in [`SIGHT_TIME`].
    pub const SIGHT: f32 = 4.0;
    /// The seconds of travel at top speed that are added to [`SIGHT`].
    pub const SIGHT_TIME: f32 = 2.0;
    /// The most legs of the route that a slow tick checks for obstructions.
    pub const LEGS_IN_SIGHT: usize = 8;

    /// The turn towards the next waypoint begins at least this far before the current one.
    pub const TURN_LEAD: f32 = 0.6;
    /// A waypoint farther off than this is never passed early.
    pub const PASSING_RANGE: f32 = 6.0;
    /// How far beyond a waypoint the path is checked for walls before the waypoint is passed.
    pub const ONWARD_RANGE: f32 = 4.0;
    /// A waypoint this near to a wall, or an agent this near to an obstacle, counts as touching it.
    pub const TOUCHING_RANGE: f32 = 1.3;
    /// The clearance from walls at which a path counts as clear.
    pub const FULL_CLEARANCE: f32 = 0.9;
    /// The smaller clearance that is enough once the agent has reached the waypoint.
    pub const MIN_CLEARANCE: f32 = 0.4;
    /// Within this distance a waypoint is passed whatever the clearance.
    pub const AT_WAYPOINT: f32 = 0.2;
    /// Within this distance a waypoint is passed even if closed ground blocks the path ahead.
    pub const ON_WAYPOINT: f32 = 0.02;
    /// How far an agent may overshoot a corner in order to keep its speed.
    pub const CORNER_OVERSHOOT: f32 = 0.5;
    /// The most corners ahead that an agent slows for.
    pub const CORNERS_AHEAD: usize = 16;
    /// An agent this far from its current leg has been carried off its route.
    pub const OFF_ROUTE: f32 = 6.0;
    /// Such an agent asks for a new route if its distance from the leg is also this fraction of the distance left.
    pub const WORTH_REROUTING: f32 = 0.1;
    /// A corner offset smaller than this is ignored.
    pub const MIN_CORNER_OFFSET: f32 = 1.0;
}

/// Arriving, and staying there.
pub(crate) mod arrival {
    /// The default tolerance of a destination.
    pub const TOLERANCE: f32 = 0.5;
    /// The default tolerance of an accurate destination.
    pub const ACCURATE_TOLERANCE: f32 = 0.1;
    /// How far beyond its tolerance an agent that has arrived may be moved and still count as there. It is enough to
    /// step aside for a passer-by.
    pub const SLACK: f32 = 2.5;
    /// The slack at an accurate destination, which is just enough to come to rest.
    pub const ACCURATE_SLACK: f32 = 0.25;
    /// A destination under an obstacle is reached within this distance of the nearest point where the agent fits.
    pub const BESIDE_OBSTACLE: f32 = 0.4;
    /// The gaps at which an agent touches a huddle, and at which it still belongs to it.
    pub const HUDDLE_TOUCH: f32 = 0.5;
    pub const HUDDLE_GAP: f32 = 1.2;
    /// How long a newcomer edges into a huddle, which spreads the huddle around the destination and not back along the
    /// route.
    pub const EDGING_TIME: f32 = 2.0;
    /// A huddle extends around a corner to agents whose remaining route is at most this many times the straight line.
    pub const HUDDLE_DETOUR: f32 = 1.3;
    /// A final facing is met within this many radians.
    pub const FACING_ERROR: f32 = 0.05;
    /// A final facing is given up after this long without turning.
    pub const FACING_PATIENCE: f32 = 0.6;
    /// The stiffness of the spring that turns an agent, per second.
    pub const FACING_RATE: f32 = 8.0;
}

/// Noticing that a journey has stalled.
pub(crate) mod progress {
    /// Getting nearer counts as progress once it amounts to this distance, or to either of the next two if less.
    pub const GAIN: f32 = 0.5;
    /// The distance covered in this time at top speed counts as progress.
    pub const GAIN_TIME: f32 = 0.2;
    /// This fraction of the distance left counts as progress.
    pub const GAIN_SHARE: f32 = 0.3;
    /// After an agent has been driven back this far, advancing again is progress even short of its best so far.
    pub const SETBACK: f32 = 4.0;
    /// The time without progress between one remedy and the next.
    pub const PATIENCE: f32 = 2.0;
    /// The rate at which time without progress counts while the agent is queueing.
    pub const QUEUEING_RATE: f32 = 0.25;
    /// The rate at which time without progress counts while the agent swings wide of a corner.
    pub const SWINGING_RATE: f32 = 0.1;
    /// An agent only counts as swinging wide above this speed.
    pub const SWINGING_SPEED: f32 = 0.1;
    /// The longest wait between requests for a route that does not exist.
    pub const MAX_RETRY: f32 = 8.0;
    /// A stalled agent this near to the end of a route that stops short is as near as it will get.
    pub const NEAR_END: f32 = 6.0;
    /// An agent is held up once it has made no progress for this long.
    pub const HELD_UP: f32 = 1.0;
    /// An agent stops being held up once it has gone this far freely.
    pub const FREE_AGAIN: f32 = 6.0;
    /// After this many remedies, an agent walks through obstacles.
    pub const BEFORE_SQUEEZING: u8 = 2;
    /// After this many remedies, an agent asks for a route around even the agents that it is queueing behind.
    pub const BEFORE_LEAVING_QUEUE: u8 = 3;
    /// A blocked agent records the fixed things within this range as obstructions.
    pub const FIXTURES_NOTED: f32 = 4.0;
    /// A blocked agent records the agents in front of it within this range as obstructions.
    pub const AGENTS_NOTED: f32 = 2.0;
    /// Obstructions are remembered for at least this long.
    pub const MEMORY: f32 = 10.0;
    /// Obstructions are also remembered for this many times as long as the rest of the route takes.
    pub const MEMORY_PER_ROUTE: f32 = 1.5;
    /// Two obstructions with a gap under this count as one.
    pub const NARROW_GAP: f32 = 2.5;
    /// An agent or obstacle slower than this counts as standing still.
    pub const STANDING_SPEED: f32 = 0.05;
}

/// Measuring crowd density.
pub(crate) mod density {
    /// The radius of the disc in which density is measured.
    pub const RANGE: f32 = 5.0;
    /// How far ahead of the agent that disc is centred.
    pub const AHEAD: f32 = 3.0;
    /// Density is also measured this far along the route, to see whether the crowd ends there.
    pub const BEYOND: f32 = 12.0;
    /// The fraction of the ground that people cover when shoulder to shoulder.
    pub const PACKED: f32 = 0.7;
    /// Pairs of ground covered and speed: a fundamental diagram. It is fitted to the corridor measurements at Jülich,
    /// where people of radius 0.25 m and free speed 1.34 m/s walk at 1.16, 0.61 and 0.29 m/s when 1, 2 and 3 to the
    /// square metre.
    pub const SPEEDS: [(f32, f32); 5] = [(0.1, 1.0), (0.196, 0.866), (0.393, 0.455), (0.589, 0.216), (0.8, 0.15)];
}

/// Narrow passages, in which two agents cannot pass each other.
pub(crate) mod passages {
    /// Two agents cannot pass where the width is under this many times the sum of their radii.
    pub const PASSING_WIDTH: f32 = 2.2;
    /// How far ahead the route is probed. Probes are a radius apart.
    pub const LOOK_AHEAD: f32 = 16.0;
    /// This many probes share one search for walls.
    pub const PROBES_PER_SEARCH: usize = 8;
    /// The most probes in one tick.
    pub const MAX_PROBES: usize = 2000;
    /// A passage that is shorter than this, with open ground beyond, is a door.
    pub const DOOR_LENGTH: f32 = 8.0;
    /// A passage is cut at a junction once it is this long. A shorter one is reserved together with the next.
    pub const SHORTEST_CUT: f32 = 12.0;
    /// A passage that gets this many times as wide may be at a junction.
    pub const WIDENING: f32 = 1.08;
    /// Two passages cross, and are not one, if the cosine between their axes is under this.
    pub const CROSSING: f32 = 0.5;
    /// The most agents that are followed from one to the next that it waits for.
    pub const LONGEST_CHAIN: usize = 32;
    /// An agent that has made no progress in a passage for this long waits for the nearest agent this far ahead.
    pub const STALLED: f32 = 2.0;
    pub const IN_FRONT: f32 = 2.5;
    /// An agent is up against one that stands firm if the gap between them is under this share of that.
    pub const AT_PLUG: f32 = 0.18;
    /// A passage continues across a wider stretch of up to this length, such as a bend or a junction.
    pub const WIDE_STRETCH: f32 = 3.0;
    /// An agent asks for a passage this far before it, plus its braking distance, or sooner if it meets a queue.
    pub const ASKING: f32 = 6.0;
    /// An agent looks this far ahead for one that stands in a passage.
    pub const APPROACH: f32 = 12.0;
    /// An agent that waits stays this far out of a door.
    pub const DOOR_KEPT_CLEAR: f32 = 2.0;
    /// An agent waits this far before a passage.
    pub const STOP_LINE: f32 = 4.0;
    /// The square of that distance grows by this for each agent ahead in the queue, which then covers a quarter of a half
    /// disc.
    pub const QUEUE_ROOM: f32 = 8.0;
    /// How long one end keeps a passage while an agent waits at the other.
    pub const TURN_TIME: f32 = 20.0;
    /// Destinations this near to each other in a passage are one dock.
    pub const SAME_DOCK: f32 = 2.0;
    /// How long to wait for an agent that stands at a dock, before going in to ask for the place.
    pub const DOCK_PATIENCE: f32 = 20.0;
}

/// Destinations that several agents must reach exactly.
pub(crate) mod places {
    /// Agents that are held up within this distance of such a destination take turns.
    pub const CONTESTED: f32 = 14.0;
    /// Agents that share a destination take no turns within this distance of it.
    pub const GATHERING: f32 = 40.0;
    /// Destinations this near to each other are one place.
    pub const SAME_PLACE: f32 = 1.0;
    /// An agent waits this far from the place.
    pub const STAND_BACK: f32 = 5.0;
}

/// Joint plans. Lengths are in radii of the group's largest agent.
pub(crate) mod roadmap {
    /// The least distance between two slots.
    pub const SPACING: f32 = 2.1;
    /// Where the clearance is under this, two agents cannot stand abreast.
    pub const NARROW: f32 = 2.1;
    /// Elsewhere, slots are at least this far from the walls.
    pub const WALL_GAP: f32 = 1.2;
    /// An agent fits where the clearance is this share of its radius, which allows for the error in measuring that.
    pub const FIT: f32 = 0.97;
    /// An edge is left out if it passes within this share of the spacing from a third slot.
    pub const BRUSHING: f32 = 0.8;
    /// How far along the passages the first survey of a jam goes.
    pub const FIRST_REACH: f32 = 10.0;
    /// A step over open ground counts as this many along a passage.
    pub const OPEN_COST: u32 = 2;
    /// An agent is in another's passage if it is within the width and this distance of the middle.
    pub const MEETING: f32 = 5.0;
    /// The most nodes in a survey.
    pub const MAX_NODES: usize = 3000;
    /// The most nodes that are searched for a member's way to its first slot.
    pub const LEAD_IN_NODES: usize = 100;
    /// A bystander is planned for if the sum of its radius and the largest is over this share of the clearance. A smaller
    /// one can slip past.
    pub const BYSTANDER: f32 = 0.9;
    /// A survey goes no further once it has this many slots in the open for each member.
    pub const AMPLE: usize = 6;
    /// The most agents in a plan.
    pub const MAX_MEMBERS: usize = 24;
    /// The moves that are tried for each slot before the survey goes further, and the most that are ever tried.
    pub const MOVES_PER_SLOT: u32 = 30;
    pub const MOST_MOVES: u32 = 60_000;
    /// What a node of a survey, and each member in a move, count against the budget.
    pub const WORK_PER_NODE: u32 = 20;
    pub const WORK_PER_MOVE: u32 = 3;
    /// The seconds before a jam that has no plan is tried again.
    pub const RETRY: f32 = 8.0;

    /// A plan is dropped if no member reaches a slot for this many seconds.
    pub const STALLED_PLAN: f32 = 4.0;
    /// It is also dropped if a member is this many spacings from its path.
    pub const ASTRAY: f32 = 2.0;
    /// A member has reached a slot within these shares of the spacing, if it goes on and if it has to stop.
    pub const PASSING_SLACK: f32 = 0.45;
    pub const STANDING_SLACK: f32 = 0.2;
    /// A member looks this many slots ahead for a reason to slow down.
    pub const STEPS_AHEAD: usize = 12;
    /// Two legs are in line if the cosine between them is over this.
    pub const STRAIGHT: f32 = 0.7;
    /// A member takes a right angle as fast as if it had this many spacings in which to stop.
    pub const CORNER_RUN: f32 = 0.7;
}

/// Sensing neighbours.
pub(crate) mod sensing {
    /// The sensing range adapts to keep about this many neighbours in it, so a dense crowd costs no more per agent than
    /// a sparse one.
    pub const WANTED_NEIGHBOURS: std::ops::RangeInclusive<usize> = 8..=12;
    /// The fraction by which the sensing range grows or shrinks in one tick.
    pub const RANGE_CHANGE: f32 = 0.15;
    /// The most neighbours that are kept from the grid search.
    pub const MAX_NEIGHBOURS: usize = 32;
    /// A search ends once it has found this many agents, which bounds the cost when agents are piled up.
    pub const MAX_SEEN: usize = 96;
    /// Agents this near are always seen, even behind.
    pub const CLOSE_RANGE: f32 = 2.2;
    /// A slow or standing agent looks as far ahead as if it moved at this speed.
    pub const MIN_SPEED: f32 = 0.3;
    /// Walls are seen this far beyond the braking distance.
    pub const WALL_RANGE: f32 = 3.0;
    /// Neighbours behind a wall are ignored, unless the line of sight meets the wall within this distance of an end.
    pub const WALL_END_MARGIN: f32 = 1.0;
    /// The time horizon of avoidance is the time that this distance takes at top speed.
    pub const HORIZON: f32 = 12.0;
    /// The shortest and the longest time horizon.
    pub const HORIZON_TIMES: [f32; 2] = [1.0, 3.0];
    /// The time horizon is nevertheless at least this many times the body's reaction time.
    pub const HORIZON_REACTIONS: f32 = 4.0;
    /// The headway, or time gap kept to the agent in front, is the time that this distance takes at top speed.
    pub const HEADWAY: f32 = 2.65;
    /// The longest headway, unless the body's reaction time is longer.
    pub const MAX_HEADWAY: f32 = 0.55;
    /// Anything slower than this counts as not moving.
    pub const CREEPING_SPEED: f32 = 0.05;
    /// A standing agent makes way for another of under this fraction of its bulk only once the other is held up.
    pub const SLIGHT_BULK: f32 = 0.25;
    /// A standing agent makes way for another whose exact destination is within this many times the sum of their radii
    /// only once the other is held up.
    pub const ALONGSIDE: f32 = 1.5;
    /// A neighbour with under this fraction of the two agents' total mass is expected to give way, and is not steered
    /// around.
    pub const NEGLIGIBLE_WEIGHT: f32 = 0.25;
    /// Velocities that differ by under this fraction are in step.
    pub const IN_STEP: f32 = 0.2;
    /// An agent whose sensing range is over this fraction of its maximum, with nothing in its path, may skip a tick.
    pub const FAR_SIGHTED: f32 = 0.5;
}

/// Right of way.
pub(crate) mod precedence {
    /// A claim is inherited through at most this many agents, so that it dies out once its owner has gone.
    pub const MAX_HOPS: u8 = 12;
    /// An agent that has been held up this long is overdue.
    pub const OVERDUE: f32 = 10.0;
    /// Bearings whose cosine is under this are opposed.
    pub const OPPOSED: f32 = -0.3;
}

/// Choosing a velocity.
pub(crate) mod velocity {
    /// The gap that an agent likes to keep to others.
    pub const COMFORT_GAP: f32 = 0.15;
    /// The extra room that an agent leaves when it passes another.
    pub const PASSING_MARGIN: f32 = 0.2;
    /// An agent with the right of way keeps edging forward at this speed, so that the other has to give way.
    pub const EDGING_SPEED: f32 = 0.3;
    /// An agent that loses this fraction of its speed to another is queueing.
    pub const QUEUEING_LOSS: f32 = 0.3;
    /// An agent may close the gap to a wall in this fraction of its reaction time.
    pub const WALL_REACTION: f32 = 0.6;
    /// A travelling agent scales its sidestep by the other's speed, or by this if it is more.
    pub const SIDESTEP: f32 = 0.5;
    /// A sidestep is reduced by up to this fraction for another agent going in the same direction.
    pub const LETTING_BY: f32 = 0.8;
    /// An agent within this fraction of their two radii of another's line of travel steps to the other's left.
    pub const ON_THE_LINE: f32 = 0.1;

    /// Another agent is a giant if the sum of their radii is over this.
    pub const GIANT: f32 = 4.0;
    /// A car slows or rolls only for a limit whose normal is ahead or behind by more than this cosine.
    pub const ABEAM: f32 = 0.3;

    /// The weight of turning from the wanted direction, in the cost of a sample. A wholly blocked one costs 1.
    pub const TURNING_COST: f32 = 0.5;
    /// The weight of turning from the previously chosen direction, in the cost of a sample.
    pub const CHANGING_COST: f32 = 0.3;
    /// The weight of turning left, in the cost of a sample.
    pub const GOING_LEFT_COST: f32 = 0.06;
    /// The fraction to which an agent queueing ahead is assumed to be moving on already.
    pub const QUEUE_PATIENCE: f32 = 0.9;
    /// Oncoming agents seem wider on their right by this fraction of the two radii. All agents then prefer to keep
    /// right, and streams form.
    pub const KEEP_RIGHT: f32 = 0.35;
    /// Sliding along a wall is fine, so when sampling against a wall the agent's radius is scaled by this.
    pub const WALL_REACH: f32 = 0.7;
    /// When sampling, the distance to a wall is scaled by this.
    pub const WALL_DISTANCE: f32 = 2.0;

    /// The strength of a time-to-collision force.
    pub const FORCE: f32 = 0.25;
    /// The fraction of the time horizon that is added to the time to collision, so that the force stays finite.
    pub const FORCE_SOFTENING: f32 = 0.3;
    /// The limit on the sum of the forces, as a fraction of the wanted speed.
    pub const MAX_FORCE: f32 = 0.9;
    /// The bias to the right that breaks a head-on tie between forces.
    pub const FORCE_LEAN: f32 = 0.3;
    /// The bias to the right that breaks a head-on tie in ORCA.
    pub const ORCA_LEAN: f32 = 0.05;
}

/// Lane formation: keeping right of an oncoming stream, and keeping to one file of a stream at a corner.
pub(crate) mod streams {
    /// The tangent of the angle of a full veer.
    pub const FULL_VEER: f32 = 1.5;
    /// The fraction of an agent's veer that the agent behind copies.
    pub const VEER_COPIED: f32 = 0.93;
    /// Each agent that goes across an agent's course cancels this much of an oncoming one, up to the second number.
    pub const CROSSING_WEIGHT: f32 = 0.7;
    pub const MOST_CROSSING: f32 = 3.0;
    /// A veer smaller than this is dropped.
    pub const MIN_VEER: f32 = 0.03;
    /// The fraction by which a veer or a corner offset moves towards its new value at each tick.
    pub const EASING: f32 = 0.3;
    /// A veer fades out between these distances from a corner, so that the agent does not miss it.
    pub const FADE_AT_CORNER: [f32; 2] = [1.0, 5.0];
    /// A veer fades out between these distances from the end of the route.
    pub const FADE_AT_END: [f32; 2] = [4.0, 12.0];
    /// The test for a wall between an agent and the oncoming stream is made from this far ahead of the agent.
    pub const PAST_THE_END: f32 = 4.0;
    /// An agent that veers this much keeps no corner offset.
    pub const SHARING_VEER: f32 = 0.3;
    /// Bearings whose cosine is over this belong to one stream, and under its negative to opposite ones.
    pub const SAME_STREAM: f32 = 0.5;
    /// Another agent is in the next file when it is this far to the side, as fractions of their two radii.
    pub const FILES_APART: [f32; 2] = [0.5, 1.5];
    /// The largest corner offset.
    pub const MAX_CORNER_OFFSET: f32 = 48.0;
}

/// Resolving overlaps.
pub(crate) mod contacts {
    /// An agent is in a wall if its centre is nearer to it than this.
    pub const IN_WALL: f32 = 0.97;
    /// Only the nearest this many contacts are kept. Only a giant has more, and the agents that it drops still keep
    /// their contact with it.
    pub const MAX_CONTACTS: usize = 11;
    /// The most walls and obstacles that constrain a push.
    pub const MAX_BOUNDS: usize = 3;
    /// The number of solver iterations.
    pub const ITERATIONS: usize = 3;
    /// A push may move an agent at this many times its top speed.
    pub const PUSHED_SPEED: f32 = 1.2;
    /// An agent with the right of way counts as this many times as heavy.
    pub const RIGHT_OF_WAY_WEIGHT: f32 = 6.0;
    /// An overlap may not deepen past this fraction of the two radii.
    pub const MAX_OVERLAP: f32 = 0.06;
    /// Two agents that overlap by more than this fraction of their radii are tangled.
    pub const TANGLED: f32 = 0.09;
    /// Two agents take part in the later iterations within this fraction of their two radii.
    pub const NEARLY_TOUCHING: f32 = 1.025;
    /// Two agents overlap within this fraction of their two radii.
    pub const OVERLAPPING: f32 = 0.999;
}

/// The game's controls over an agent.
pub(crate) mod control {
    /// The time over which the default body smooths its heading.
    pub const HEADING_WINDOW: f32 = 0.25;
    /// The time over which the velocity of a driven agent is averaged.
    pub const VELOCITY_WINDOW: f32 = 0.05;
    /// A speed limit under this holds the agent.
    pub const HALTED: f32 = 1e-3;
    /// A formation's pace lapses after this long unless it is renewed.
    pub const PACE_LASTS: f32 = 0.5;
}

/// Driving a body that has a turning radius. Lengths here are in turning radii.
pub(crate) mod driving {
    /// Plans turn this much wider than the body can, which leaves some steering lock for corrections.
    pub const SPARE_LOCK: f32 = 1.1;
    /// A plan reaches this far along the route, beyond the braking distance.
    pub const HORIZON: f32 = 7.0;
    /// A plan may stray this far from the route.
    pub const MAX_STRAY: f32 = 3.0;
    /// The length of one arc of the search.
    pub const ARC: f32 = std::f32::consts::PI / 8.0;
    /// The spacing of a plan's poses.
    pub const SPACING: f32 = ARC / 3.0;
    /// The length of an arc where there is no room for the usual one.
    pub const SHORT_ARC: f32 = ARC / 4.0;
    /// A plan that cannot reach the target has to get this much nearer to it.
    pub const WORTH_DRIVING: f32 = 0.5;
    /// A plan may end this fraction of the tolerance from the destination.
    pub const WITHIN_TOLERANCE: f32 = 0.7;
    /// A car plans around standing agents that are over this fraction of its radius.
    pub const BYSTANDER: f32 = 0.75;
    /// The search expands at most this many poses.
    pub const MAX_POSES: usize = 600;
    /// Once it has a fair path, the search expands at most this many more poses for a better one.
    pub const EXTRA_POSES: usize = 60;
    /// The work that cars' plans may take in a step, in a crowd that has not been told.
    pub const DEFAULT_BUDGET: u32 = 20_000;
    /// Every plan gets this much work before any gets more.
    pub const FIRST_SLICE: u32 = 5000;
    /// The work of expanding a pose, apart from its tests against walls, and of gathering each wall.
    pub const POSE_WORK: u32 = 48;
    pub const INPUT_WORK_PER_WALL: u32 = 6;
    /// An unfinished plan begins again once the car is this far from its start.
    pub const STALE_PLAN: f32 = 1.0;
    /// The weight of the heuristic, as in weighted A*.
    pub const HEURISTIC_WEIGHT: f32 = 1.5;
    /// The bounds on the cost of a length in reverse. Between them, it is the ratio of forward to reverse speed.
    pub const REVERSING_COST: [f32; 2] = [1.8, 4.0];
    /// The cost of a change of gear.
    pub const GEAR_CHANGE_COST: f32 = 0.7;
    /// The cost of turning the wheel to full lock.
    pub const STEERING_COST: f32 = 0.15;
    /// The extra cost of a unit of length that scrapes a wall.
    pub const SCRAPING_COST: f32 = 3.0;
    /// The estimated cost of turning to face the opposite direction.
    pub const U_TURN_COST: f32 = 9.0;
    /// The clearance that a car prefers and the clearance that it needs, in its own radii.
    pub const CLEARANCE: [f32; 2] = [1.4, 0.97];
    /// A car needs no plan for a moving destination that is this nearly ahead of it, as a cosine.
    pub const LINED_UP: f32 = 0.8;
    /// A shunting car is lined up with its aim if the cosine between them is over this.
    pub const SHUNTED: f32 = 0.93;
    /// A shunting car changes gear this many of its own radii from a wall.
    pub const AT_WALL: f32 = 1.1;
    /// A car runs with its leader if the cosine between their courses is above this.
    pub const SAME_WAY: f32 = 1.0 - LINED_UP;
    /// A car that runs with its leader steers for a point this far ahead.
    pub const PURSUIT_LEAD: f32 = 2.0;
    /// A body that lags steers for where its plan will point after this many times its lag.
    pub const LAG_LEAD: f32 = 2.0;
    /// A car steers back to its plan over this distance.
    pub const CORRECTION: f32 = 0.5;
    /// A car plans again when it is this far off its plan.
    pub const OFF_PLAN: f32 = 0.3;
    /// A pose of the plan is passed, and so the gear is changed, within this distance of it.
    pub const AT_CUSP: f32 = 0.02;
    /// A final facing is met within this many radians.
    pub const FACING_ERROR: f32 = 0.15;
    /// The time for which a car stands, or does without a plan, before it plans again.
    pub const REPLAN: f32 = 1.5;
}
