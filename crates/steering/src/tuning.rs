//! The numbers that shape how pilots and crowds move.
//!
//! Lengths are in radii of the agent concerned and speeds are shares of its top speed, so that none assumes a unit.
//! Times are in seconds.

/// Following a route.
pub(crate) mod following {
    /// An agent decides (*glances*) each time it could have walked this far, and at least this often.
    pub const GLANCE_STRIDE: f32 = 0.8;
    pub const LONGEST_GLANCE: f32 = 0.15;
    /// One glance in this many also *looks* round: for lost sight of the waypoint, obstacles, lanes and crowding.
    pub const GLANCES_PER_LOOK: u8 = 4;
    /// A look reaches this far, plus the ground covered in this time, and along at most this many legs.
    pub const SIGHT: f32 = 4.0;
    pub const SIGHT_TIME: f32 = 2.0;
    pub const LEGS_IN_SIGHT: usize = 8;

    /// The turn for the next waypoint begins at least this far before this one.
    pub const TURN_LEAD: f32 = 0.6;
    /// A waypoint farther off than this is never passed early.
    pub const PASSING_RANGE: f32 = 6.0;
    /// How far beyond a waypoint the way on is checked.
    pub const ONWARD: f32 = 4.0;
    /// A waypoint this near to a wall, or an agent this near to an obstacle, is up against it.
    pub const HUGGING: f32 = 1.3;
    /// The room that makes a way clear, and that which will do for one who is at the waypoint anyway.
    pub const CLEAR: f32 = 0.9;
    pub const SCRAPING: f32 = 0.4;
    /// This near to a waypoint it is passed whatever the room, and this near even with closed ground in the way.
    pub const AT_WAYPOINT: f32 = 0.2;
    pub const ON_WAYPOINT: f32 = 0.02;
    /// How far a corner may be missed for the sake of speed, and how many are slowed for.
    pub const CORNER_STRAY: f32 = 0.5;
    pub const CORNERS_AHEAD: usize = 16;
    /// One who is this far from its leg has been carried off its route.
    pub const OFF_ROUTE: f32 = 6.0;
    /// It asks for a new one if that is also this share of the way left.
    pub const WORTH_REROUTING: f32 = 0.1;
    /// A berth under this is not worth keeping.
    pub const LEAST_BERTH: f32 = 1.0;
}

/// Arriving, and staying there.
pub(crate) mod arrival {
    /// The default tolerance, and that of an accurate destination.
    pub const TOLERANCE: f32 = 0.5;
    pub const ACCURATE_TOLERANCE: f32 = 0.1;
    /// How far beyond its tolerance one who has arrived may be moved and still be there. That is enough to step aside
    /// for a passer-by, or for an accurate one to come to rest.
    pub const SLACK: f32 = 2.5;
    pub const ACCURATE_SLACK: f32 = 0.25;
    /// A place under an obstacle is reached within this of the nearest that the agent can stand.
    pub const BESIDE_OBSTACLE: f32 = 0.4;
    /// The gaps at which an agent touches a huddle, and at which it still belongs to it.
    pub const HUDDLE_TOUCH: f32 = 0.5;
    pub const HUDDLE_GAP: f32 = 1.2;
    /// How long a newcomer edges into a huddle, which spreads that round the place and not back along the way.
    pub const EDGING_TIME: f32 = 2.0;
    /// A huddle goes on round a corner for those whose way to the place is at most this many times the straight line.
    pub const ROUND_CORNER: f32 = 1.3;
    /// A final facing is met within this many radians, and given up after this long without turning.
    pub const FACING_ERROR: f32 = 0.05;
    pub const FACING_PATIENCE: f32 = 0.6;
    /// The stiffness of the spring that turns an agent, per second.
    pub const FACING_RATE: f32 = 8.0;
}

/// Noticing that a journey has stalled.
pub(crate) mod progress {
    /// Getting nearer counts once it comes to this distance, this time at top speed, or this share of what is left.
    pub const GAIN: f32 = 0.5;
    pub const GAIN_TIME: f32 = 0.2;
    pub const GAIN_SHARE: f32 = 0.3;
    /// After being driven back this far, getting on again is progress even short of the old mark.
    pub const SETBACK: f32 = 4.0;
    /// The time without progress between one remedy and the next.
    pub const PATIENCE: f32 = 2.0;
    /// How much that time counts in a queue, and while swinging wide at more than this speed.
    pub const QUEUEING: f32 = 0.25;
    pub const SWINGING: f32 = 0.1;
    pub const ROLLING: f32 = 0.1;
    /// The longest wait between requests for a route that does not exist.
    pub const LONGEST_RETRY: f32 = 8.0;
    /// Within this of the end of a route that stops short, it is as near as it will get.
    pub const NEAR_END: f32 = 6.0;
    /// An agent is held up once it has made no progress for this long, and until it has then gone this far freely.
    pub const HELD_UP: f32 = 1.0;
    pub const FREE_AGAIN: f32 = 6.0;
    /// The remedies after which it walks through obstacles, and goes round even a queue.
    pub const BEFORE_SQUEEZING: u8 = 2;
    pub const BEFORE_LEAVING_QUEUE: u8 = 3;
    /// Standing down lasts longer at each remedy, up to this many.
    pub const LONGEST_STAND_DOWN: u8 = 8;
    /// How far round itself a blocked agent notes what is fixed, and who is in front of it.
    pub const FIXTURES_NOTED: f32 = 4.0;
    pub const AGENTS_NOTED: f32 = 2.0;
    /// Obstructions are remembered for at least this long, and for this many times as long as the rest of the way takes.
    pub const MEMORY: f32 = 10.0;
    pub const MEMORY_PER_WAY: f32 = 1.5;
    /// Two obstructions with a gap under this are one.
    pub const NARROW_GAP: f32 = 2.5;
    /// A blocker slower than this stands still.
    pub const STANDING: f32 = 0.05;
}

/// Feeling a crowd.
pub(crate) mod density {
    /// The ground that is looked at: a disc of this radius, this far ahead.
    pub const RANGE: f32 = 5.0;
    pub const AHEAD: f32 = 3.0;
    /// It also looks this far along its route, for the crowd's end.
    pub const BEYOND: f32 = 12.0;
    /// The share of the ground that people cover when shoulder to shoulder.
    pub const PACKED: f32 = 0.7;
    /// Speed against the share covered. It follows the corridor measurements at Jülich: people of radius 0.25 m and
    /// free speed 1.34 m/s walk at 1.16, 0.61 and 0.29 m/s when 1, 2 and 3 to the square metre.
    pub const SPEEDS: [(f32, f32); 5] = [(0.1, 1.0), (0.196, 0.866), (0.393, 0.455), (0.589, 0.216), (0.8, 0.15)];
}

/// One-lane ways.
pub(crate) mod lanes {
    /// Two cannot pass where the way is under this many times the sum of their radii.
    pub const PASSING_WIDTH: f32 = 2.2;
    /// In looking for lanes, an agent allows for meeting another up to this large.
    pub const LARGEST_MET: f32 = 2.5;
    /// How far ahead the route is probed. Probes are a radius apart, and this many share one search for walls.
    pub const LOOK_AHEAD: f32 = 16.0;
    pub const PROBES_PER_SEARCH: usize = 8;
    pub const MOST_PROBES: usize = 400;
    /// A lane goes on over a wider stretch of up to this length, such as a bend or a junction.
    pub const WIDE_STRETCH: f32 = 3.0;
    /// An agent looks down a lane from this far before it, and waits this far before it.
    pub const APPROACH: f32 = 12.0;
    pub const STOP_LINE: f32 = 4.0;
    /// How long one end keeps a lane while someone waits at the other.
    pub const TURN: f32 = 12.0;
    /// Destinations this near to each other in a lane are one dock.
    pub const SAME_DOCK: f32 = 3.0;
    /// How long to wait for one who stands at a dock, before going in to ask for the place.
    pub const DOCK_PATIENCE: f32 = 20.0;
}

/// Places that several must reach exactly.
pub(crate) mod places {
    /// Those who are held up within this of one take turns.
    pub const CONTESTED: f32 = 14.0;
    /// Whoever waits backs off to this distance, at up to this speed.
    pub const STAND_BACK: f32 = 5.0;
    pub const BACKING_OFF: f32 = 0.5;
}

/// Sensing neighbours.
pub(crate) mod sensing {
    /// The range grows or shrinks by a share at each glance, to keep about this many in it. So a crush costs no more
    /// than a stroll.
    pub const WANTED_NEIGHBOURS: std::ops::RangeInclusive<usize> = 8..=12;
    pub const RANGE_CHANGE: f32 = 0.15;
    pub const MOST_NEIGHBOURS: usize = 32;
    /// A search ends once it has found this many, so that a heap of agents costs each of them a bounded amount.
    pub const MOST_SEEN: usize = 96;
    /// Those this near are always seen, even behind.
    pub const CLOSE: f32 = 2.2;
    /// One who stands looks as far as if it went at this speed.
    pub const LEAST_SPEED: f32 = 0.3;
    /// Walls are seen this far beyond the braking distance.
    pub const WALLS: f32 = 3.0;
    /// Those behind a wall are ignored, unless the line of sight meets it within this of an end.
    pub const ROUND_THE_END: f32 = 1.0;
    /// It looks ahead for the time that this distance takes, within these bounds, and for at least this many times
    /// as long as its body needs to react.
    pub const HORIZON: f32 = 12.0;
    pub const HORIZON_TIMES: [f32; 2] = [1.0, 3.0];
    pub const HORIZON_REACTIONS: f32 = 4.0;
    /// The time that it keeps to the one in front: that of this distance, and at most this.
    pub const HEADWAY: f32 = 2.65;
    pub const LONGEST_HEADWAY: f32 = 0.55;
    /// Anything slower than this is not going anywhere.
    pub const CREEPING: f32 = 0.05;
    /// One who stands makes way for another of under this share of its bulk only once that one is held up.
    pub const SLIGHT: f32 = 0.25;
    /// The same goes for one bound for an exact place within this many times their two radii.
    pub const ALONGSIDE: f32 = 1.5;
    /// One of under this share of the two masses will scatter, and is not steered round.
    pub const SCATTERS: f32 = 0.25;
    /// Velocities that differ by under this share are in step.
    pub const IN_STEP: f32 = 0.2;
    /// One who sees this share of its farthest, and nothing in the way, may skip a glance.
    pub const FAR_SIGHTED: f32 = 0.5;
}

/// Right of way.
pub(crate) mod precedence {
    /// A claim is handed on through at most this many agents, so that it dies out once its owner has gone.
    pub const MOST_HOPS: u8 = 12;
    /// One who has been held up this long is overdue.
    pub const OVERDUE: f32 = 10.0;
    /// One who has been pressed for this long without moving this far is cornered, until it has moved this far.
    pub const CORNERED: f32 = 4.0;
    pub const PINNED: f32 = 1.0;
    pub const OUT_OF_CORNER: f32 = 2.0;
    /// One who has got out is still leaving for this far, and for up to this far while it meets others.
    pub const LEAVING: f32 = 6.0;
    pub const LEAVING_THROUGH_CROWD: f32 = 40.0;
    /// An agent is at another's destination within this of it.
    pub const AT_DESTINATION: f32 = 6.0;
    /// Bearings whose cosine is under this are opposed.
    pub const OPPOSED: f32 = -0.3;
}

/// Choosing a velocity.
pub(crate) mod velocity {
    /// The gap that people like to keep, and the room that they leave in passing.
    pub const COMFORT: f32 = 0.15;
    pub const MARGIN: f32 = 0.2;
    /// One with the right of way keeps edging forward at this speed, so that the other has to give.
    pub const EDGING: f32 = 0.3;
    /// One who loses this share of its speed to another is queueing.
    pub const QUEUEING: f32 = 0.3;
    /// A wall is closed on in this share of the reaction time.
    pub const WALL_REACTION: f32 = 0.6;
    /// One who is on its way steps aside at least this fast, less this share for another who goes the same way.
    pub const SIDESTEP: f32 = 0.5;
    pub const LETTING_BY: f32 = 0.8;
    /// One who is within this share of their two radii of another's line steps to that one's left.
    pub const ON_THE_LINE: f32 = 0.1;

    /// Another is a giant if their two radii come to this.
    pub const GIANT: f32 = 4.0;
    /// A car heeds only what is ahead or astern by more than this cosine.
    pub const ABEAM: f32 = 0.3;

    /// The costs of a direction in the fan, beside that of a way that is wholly blocked, which is 1.
    pub const TURNING: f32 = 0.5;
    pub const CHANGING: f32 = 0.3;
    pub const GOING_LEFT: f32 = 0.06;
    /// How far one who queues is taken to be moving on already.
    pub const QUEUE_PATIENCE: f32 = 0.9;
    /// Those coming the other way seem wider on their right by this share of two radii. Everyone then prefers to pass
    /// on the right, and lanes form.
    pub const KEEP_RIGHT: f32 = 0.35;
    /// Sliding along a wall is fine, so in the fan an agent is this much thinner to one, and it is this much farther.
    pub const WALL_REACH: f32 = 0.7;
    pub const WALL_DISTANCE: f32 = 2.0;

    /// A time-to-collision force: its strength, the share of the horizon that softens it, and the most of them all.
    pub const FORCE: f32 = 0.25;
    pub const FORCE_SOFTENING: f32 = 0.3;
    pub const MOST_FORCE: f32 = 0.9;
    /// The lean to the right that breaks a dead heat, for forces and for ORCA.
    pub const FORCE_LEAN: f32 = 0.3;
    pub const ORCA_LEAN: f32 = 0.05;
}

/// Keeping right against a stream, and keeping one's file in it.
pub(crate) mod streams {
    /// The tangent of the angle of a full veer, and the share of a veer that the one behind takes up.
    pub const FULL_VEER: f32 = 1.5;
    pub const HANDED_BACK: f32 = 0.93;
    pub const LEAST_VEER: f32 = 0.03;
    /// The share of the way to its new value that a veer or a berth moves at each glance.
    pub const EASING: f32 = 0.3;
    /// A veer fades between these distances from a waypoint, which it would only miss.
    pub const FADE_AT_CORNER: [f32; 2] = [1.0, 5.0];
    pub const FADE_AT_END: [f32; 2] = [4.0, 12.0];
    /// Whether a wall parts it from those who come the other way is judged from this far on.
    pub const PAST_THE_END: f32 = 4.0;
    /// One who veers this much keeps no berth.
    pub const SHARING_VEER: f32 = 0.3;
    /// Bearings whose cosine is over this belong to one stream, and under its negative to opposite ones.
    pub const SAME_STREAM: f32 = 0.5;
    /// Another is in the next file when this far to the side, as shares of their two radii.
    pub const FILES_APART: [f32; 2] = [0.5, 1.5];
    pub const WIDEST_BERTH: f32 = 48.0;
}

/// Resolving overlaps.
pub(crate) mod contacts {
    /// The nearest this many are kept. Only a giant touches more, and those that it drops still heed it.
    pub const MOST_CONTACTS: usize = 11;
    pub const MOST_BOUNDS: usize = 3;
    pub const ROUNDS: usize = 3;
    /// A push may move an agent this much faster than it can walk.
    pub const PUSHED_SPEED: f32 = 1.2;
    /// One with the right of way counts as this many times as heavy.
    pub const RIGHT_OF_WAY: f32 = 6.0;
    /// The share of two radii past which an overlap may not deepen, and past which two are tangled and move freely.
    pub const DEEPEST: f32 = 0.06;
    pub const TANGLED: f32 = 0.15;
    /// Two take part in the rounds within this share of their two radii, and overlap within this share.
    pub const NEARLY_TOUCHING: f32 = 1.025;
    pub const OVERLAPPING: f32 = 0.999;
}

/// What the game does to an agent.
pub(crate) mod control {
    /// The time over which the default body smooths its heading.
    pub const HEADING_WINDOW: f32 = 0.25;
    /// The time over which the velocity of one that the game moves is averaged.
    pub const VELOCITY_WINDOW: f32 = 0.05;
    /// A speed limit under this holds the agent.
    pub const HALTED: f32 = 1e-3;
    /// A formation's pace lapses after this long unless it is renewed.
    pub const PACE_LASTS: f32 = 0.5;
}

/// Driving a body that has a turning radius. Lengths here are in turning radii.
pub(crate) mod driving {
    /// Plans turn this much wider than the body can, which leaves it some lock to correct with.
    pub const SPARE_LOCK: f32 = 1.1;
    /// A plan reaches this far along the route, beyond the braking distance, and may stray this far outside it.
    pub const HORIZON: f32 = 7.0;
    pub const FIELD: f32 = 3.0;
    /// The length of one arc of the search, and the spacing of a plan's poses.
    pub const ARC: f32 = std::f32::consts::PI / 8.0;
    pub const SPACING: f32 = ARC / 3.0;
    /// The length of an arc where there is no room for the usual one.
    pub const SHUFFLE: f32 = ARC / 4.0;
    /// A plan that cannot reach the target has to get this much nearer to it.
    pub const WORTH_DRIVING: f32 = 0.5;
    /// A plan may end this share of the tolerance from the destination.
    pub const WITHIN_TOLERANCE: f32 = 0.7;
    /// It plans round those who stand, if they are over this share of its size.
    pub const BYSTANDER: f32 = 0.75;
    /// The search tries at most this many poses, and this many for a better way once it has a fair one.
    pub const MOST_POSES: usize = 600;
    pub const POLISH: usize = 60;
    /// It leans towards the target by this factor.
    pub const GREED: f32 = 1.5;
    /// A length in reverse costs as many times more as it takes, within these bounds.
    pub const REVERSING: [f32; 2] = [1.8, 4.0];
    /// The costs of a change of gear, of turning the wheel to full lock, and of a length that scrapes a wall.
    pub const GEAR_CHANGE: f32 = 0.7;
    pub const STEERING: f32 = 0.15;
    pub const SCRAPING: f32 = 3.0;
    /// What turning round is taken to cost.
    pub const TURNING_ROUND: f32 = 9.0;
    /// The room that it likes and that it needs, in its own radii.
    pub const ROOM: [f32; 2] = [1.4, 0.97];
    /// It steers back to its plan over this distance, and plans again when this far off it.
    pub const CORRECTION: f32 = 0.5;
    pub const OFF_PLAN: f32 = 0.3;
    /// It changes gear this near to the end of a run.
    pub const AT_CUSP: f32 = 0.02;
    /// A final facing is met within this many radians.
    pub const FACING_ERROR: f32 = 0.15;
    /// The time for which it stands, or does without a plan, before it plans again.
    pub const REPLAN: f32 = 1.5;
}
