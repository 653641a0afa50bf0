//! Root motion: a body that is moved by its animation.

mod clips;
mod kd_tree;
mod table;

pub use clips::Clip;
pub use table::{MotionTable, RootVelocity, TableError};

use nalgebra::Vector2;

use crate::body::is_valid_step;
use crate::checked::{self, Finite, NonNegative, Positive};
use crate::rotation::{accelerate_spin, move_along_arc, wanted_motion};
use crate::{Body, Envelope, InvalidValue, Motion, Steering, Vector, VectorExt, builders};
use table::Turning;

/// Radians a second by which a body turns procedurally, if its table cannot turn on the spot.
const DEFAULT_PROCEDURAL_TURN_RATE: f32 = 4.0;

/// A body driven by root motion: it chooses two animation blend parameters, and moves only as that blend does.
///
/// Each step looks up the parameters whose root motion is closest to what steering wants, and eases towards them.
/// Read them with [`RootMotion::parameters`] to drive the animation.
///
/// If the table cannot turn on the spot, the body also [turns procedurally](RootMotion::with_procedural_turn_rate).
///
/// ```
/// use wrangle_locomotion::{Body, Motion, MotionTable, RootMotion, Steering, Vector};
///
/// let mut horse = RootMotion::new(MotionTable::horse()).with_max_speed(8.0)?;
/// let mut motion = Motion::at([0.0, 0.0]);
/// for _ in 0..120 {
///     horse.step(&mut motion, Steering::linear(Vector::from([100.0, 0.0])), 1.0 / 60.0);
/// }
/// assert_eq!(horse.parameters(), [0.0, 1.0]); // straight on, at the gallop
/// assert_eq!(motion.speed(), 8.0);
/// # Ok::<(), wrangle_locomotion::InvalidValue>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct RootMotion {
    table: MotionTable,
    max_speed: Option<Positive>,
    blend_time: Option<Positive>,
    parameters: Option<[Finite; 2]>,
    /// Forward, left and turn, as the game's animation produced them.
    root_delta: Option<[Finite; 3]>,
    #[cfg_attr(feature = "serde", serde(default))]
    procedural_turn_rate: Option<NonNegative>,
}

impl RootMotion {
    /// A body that moves as `table` says, starting from the blend that moves least.
    pub fn new(table: MotionTable) -> Self {
        Self {
            table,
            max_speed: None,
            blend_time: None,
            parameters: None,
            root_delta: None,
            procedural_turn_rate: None,
        }
    }

    builders! {
        /// Scales the table's lengths to this top speed, as for a larger or smaller creature.
        with_max_speed(max_speed: Positive);
        /// Sets the seconds that a parameter takes to move by 1. The default is 0.2.
        with_blend_time(blend_time: Positive);
        /// Sets the radians a second by which the body may turn beyond what its clips do. The default is 4, or 0 for a
        /// table that turns on the spot.
        ///
        /// With 0 it turns only as it is animated. If its clips then turn only in arcs, a pilot plans those as for a car.
        with_procedural_turn_rate(procedural_turn_rate: NonNegative);
    }

    /// The blend to play, each parameter from -1 to 1.
    pub fn parameters(&self) -> [f32; 2] {
        self.parameters.map_or(self.table.rest(), |parameters| parameters.map(f32::from))
    }

    /// The table.
    pub fn table(&self) -> &MotionTable {
        &self.table
    }

    /// Makes the next step move by what the game's animation really produced, in place of the table's average.
    ///
    /// `translation` is forward and left, and `turn` is in radians anticlockwise.
    ///
    /// # Errors
    /// Unless both are finite.
    pub fn set_root_delta(&mut self, translation: impl Into<Vector>, turn: f32) -> Result<(), InvalidValue> {
        let translation = checked::vector("translation", translation)?.map(Finite::nearest);
        self.root_delta = Some([translation[0], translation[1], Finite::new("turn", turn)?]);
        Ok(())
    }

    /// What the body can do.
    pub fn envelope(&self) -> Envelope {
        let speed = self.table.max_speed() * self.scale();
        let turn_rate = self.table.max_turn_rate().max(self.procedural_turn_rate());
        // Easing makes a full change take about a quarter longer than the blend time.
        let rate = 0.8 / self.blend_time();
        let mut envelope = Envelope::strafing(speed, speed * rate).turning(turn_rate, turn_rate * rate);
        envelope.lag = self.ease();
        envelope.min_turning_radius = self.turning_radius();
        envelope
    }

    fn procedural_turn_rate(&self) -> f32 {
        let default = if self.table.turning() == Turning::OnTheSpot { 0.0 } else { DEFAULT_PROCEDURAL_TURN_RATE };
        self.procedural_turn_rate.map_or(default, f32::from)
    }

    /// The radius of the tightest turn, if the body turns only in arcs, and otherwise zero.
    fn turning_radius(&self) -> f32 {
        match self.table.turning() {
            Turning::InArcs(radius) if self.procedural_turn_rate() == 0.0 => radius * self.scale(),
            _ => 0.0,
        }
    }

    /// The root motion to ask the table for, given a velocity in its own axes and units, and a turn rate.
    fn request(&self, local: Vector2<f32>, turn: f32) -> RootVelocity {
        match self.table.turning() {
            Turning::OnTheSpot => RootVelocity::new(local.x, local.y, turn),
            Turning::InArcs(radius) => {
                // A body that turns only in arcs has to keep walking, even while it faces away from where it is going.
                let local = if self.turning_radius() > 0.0 { Vector2::new(local.norm(), 0.0) } else { local };
                // Asking for a sharper turn than this speed allows would trade speed for it, and walk past the goal.
                let sharpest = (local.x.abs() / radius).min(self.table.max_turn_rate());
                RootVelocity::new(local.x, local.y, turn.min(sharpest).max(-sharpest))
            }
            Turning::Never => RootVelocity::new(local.x, local.y, 0.0),
        }
    }

    fn scale(&self) -> f32 {
        self.max_speed.map_or(1.0, |speed| speed.get() / self.table.max_speed())
    }

    fn blend_time(&self) -> f32 {
        self.blend_time.map_or(0.2, f32::from)
    }

    /// The time constant with which parameters settle.
    fn ease(&self) -> f32 {
        0.25 * self.blend_time()
    }

    /// Eases one blend parameter from its present value towards its target, at a limited rate.
    fn ease_parameter(&self, from: f32, to: f32, dt: f32) -> f32 {
        let max_change = dt / self.blend_time();
        let eased = from + ((to - from) * -libm::expm1f(-dt / self.ease())).clamp(-max_change, max_change);
        if (to - eased).abs() < 1e-3 { to } else { eased }
    }
}

impl<const D: usize> Body<D> for RootMotion {
    fn envelope(&self) -> Envelope {
        self.envelope()
    }

    fn step(&mut self, motion: &mut Motion<D>, steering: Steering<D>, dt: f32) {
        if !is_valid_step(dt) {
            return;
        }
        // Find the blend whose root motion is closest to the request, in the table's units.
        let scale = self.scale();
        let up = motion.frame.up();
        let envelope = self.envelope();
        let (wanted, spin) = wanted_motion(motion, steering.finite(), &envelope, dt);
        let local = motion.frame.to_local(wanted) / scale;
        let target = self.table.closest(self.request(Vector2::new(local[0], local[1]), spin.dot(&up)));

        let from = self.parameters();
        let to = [0, 1].map(|axis| self.ease_parameter(from[axis], target[axis], dt));
        self.parameters = Some(to.map(Finite::nearest));

        // Move by the root delta that the game gave, or else by the table's mean over this step.
        let before = self.table.sample(from);
        let after = self.table.sample(to);
        let (translation, mut turn, velocity, mut turn_rate) =
            match self.root_delta.take().map(|delta| delta.map(f32::from)) {
                Some([forward, left, turn]) => {
                    (Vector2::new(forward, left), turn, Vector2::new(forward, left) / dt, turn / dt)
                }
                None => (
                    (before.linear() + after.linear()) * (0.5 * dt * scale),
                    (before.turn + after.turn) * (0.5 * dt),
                    after.linear() * scale,
                    after.turn,
                ),
            };
        // Make up procedurally for as much of the wanted turn as the animation has not made.
        let most = self.procedural_turn_rate();
        if most > 0.0 {
            let wanted_turn = accelerate_spin(motion, spin, &envelope, dt).dot(&up);
            turn += (wanted_turn - turn).clamp(-most * dt, most * dt);
            turn_rate += (motion.spin.dot(&up) - turn_rate).clamp(-most, most);
        }
        move_along_arc(motion, translation.resized(), up * turn);
        motion.velocity = motion.frame.to_world(velocity.resized());
        motion.spin = up * turn_rate;
    }
}
