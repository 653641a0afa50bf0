//! The table from blend parameters to root motion, and its inverse.

use alloc::sync::Arc;
use alloc::vec::Vec;

use nalgebra::{Vector2, Vector3};

use super::clips::{self, BIPED, Clip, HORSE};
use super::kd_tree::KdTree;
use crate::checked::LIMIT;

/// Cells along each side of a table made from clips. There are 16 intervals, so halves and quarters fall on a cell.
const CLIP_RESOLUTION: usize = 17;
/// Just over half of a cell's diagonal in such a table, so that every clip has a cell within this distance.
const HULL_MARGIN: f32 = 0.09;
const MAX_RESOLUTION: usize = 513;
const MAX_CLIPS: usize = 256;
/// A turn of fewer radians a second than this is drift in a clip, and no use for steering.
const MIN_TURN_RATE: f32 = 0.2;
/// A turn counts as on the spot if the top speed covers its radius in this many seconds.
const ON_THE_SPOT: f32 = 0.03;

/// How an animation moves its root each second, in the character's own axes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RootVelocity {
    /// Speed ahead.
    pub forward: f32,
    /// Speed to the left.
    pub left: f32,
    /// Radians per second anticlockwise.
    pub turn: f32,
}

impl RootVelocity {
    /// A motion from its three parts.
    pub const fn new(forward: f32, left: f32, turn: f32) -> Self {
        Self { forward, left, turn }
    }

    pub(super) fn linear(self) -> Vector2<f32> {
        Vector2::new(self.forward, self.left)
    }

    pub(super) fn to_vector(self) -> Vector3<f32> {
        Vector3::new(self.forward, self.left, self.turn)
    }

    pub(super) fn from_vector(vector: Vector3<f32>) -> Self {
        Self::new(vector.x, vector.y, vector.z)
    }

    fn is_valid(self) -> bool {
        self.to_vector().iter().all(|value| value.abs() <= LIMIT)
    }
}

/// Why a [`MotionTable`] could not be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// Too few or too many clips.
    #[error("a motion table needs 2 to {MAX_CLIPS} clips, not {0}")]
    ClipCount(usize),
    /// The clip at this index is not finite, is outside -1 to 1, or sits on an earlier one.
    #[error("clip {0} needs finite motion, and parameters of its own from -1 to 1")]
    BadClip(usize),
    /// The cells do not make a square of an allowed size.
    #[error("a motion table needs a square of 2 to {MAX_RESOLUTION} cells a side")]
    Resolution,
    /// The cell at this index is not finite.
    #[error("cell {0} of the motion table is not finite")]
    BadCell(usize),
    /// No blend moves the root.
    #[error("nothing in the motion table moves")]
    Motionless,
}

/// What a table was made from, which is also its stored form.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
enum Source {
    Horse,
    Biped,
    Clips(Vec<Clip>),
    /// Row by row, the first parameter changing fastest.
    Cells(Vec<RootVelocity>),
}

/// How well a table turns, to the side to which it turns worse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Turning {
    OnTheSpot,
    /// Only while it moves, along an arc of at least this radius.
    InArcs(f32),
    Never,
}

impl Turning {
    fn of(cells: &[RootVelocity], max_speed: f32) -> Self {
        let tightest = |side: f32| {
            let turns = cells.iter().filter(|cell| side * cell.turn >= MIN_TURN_RATE);
            turns.map(|cell| cell.linear().norm() / cell.turn.abs()).fold(f32::INFINITY, f32::min)
        };
        match tightest(1.0).max(tightest(-1.0)) {
            f32::INFINITY => Self::Never,
            radius if radius <= ON_THE_SPOT * max_speed => Self::OnTheSpot,
            radius => Self::InArcs(radius),
        }
    }
}

struct Cells {
    source: Source,
    side: usize,
    motions: Vec<Vector3<f32>>,
    /// Speed and turn rate have different units, so each is compared as a share of its greatest value.
    weights: Vector3<f32>,
    max_speed: f32,
    max_turn_rate: f32,
    turning: Turning,
    nearest: KdTree,
    stillest: usize,
}

/// Root motion for every blend of two animation parameters, each from -1 to 1. Clones share their cells.
///
/// In the tables that ship, the first parameter turns (-1 left, 1 right) and the second sets the pace.
///
/// ```
/// use wrangle_locomotion::{MotionTable, RootVelocity};
///
/// let table = MotionTable::from_fn(5, |[turn, pace]| RootVelocity::new(4.0 * pace, 0.0, -2.0 * turn))?;
/// let [turn, pace] = table.closest(RootVelocity::new(1.2, 0.0, 0.5));
/// assert!((turn + 0.25).abs() < 1e-3 && (pace - 0.3).abs() < 1e-3);
/// # Ok::<(), wrangle_locomotion::TableError>(())
/// ```
#[doc(alias("blend space", "blend tree"))]
#[derive(Clone)]
pub struct MotionTable(Arc<Cells>);

impl core::fmt::Debug for MotionTable {
    fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
        formatter.debug_tuple("MotionTable").field(&self.0.source).finish()
    }
}

impl PartialEq for MotionTable {
    fn eq(&self, other: &Self) -> bool {
        self.0.source == other.0.source
    }
}

impl MotionTable {
    /// A horse, in metres: it gallops at 11, turns wide at speed and backs up slowly.
    pub fn horse() -> Self {
        Self::build(Source::Horse)
    }

    /// A person, in metres: they run at 4.5, pivot quickly and can step back.
    pub fn biped() -> Self {
        Self::build(Source::Biped)
    }

    /// Blends the average motions of a few clips.
    ///
    /// # Errors
    /// Unless there are 2 to 256 finite clips at distinct parameters, and one moves.
    pub fn from_clips(clips: &[Clip]) -> Result<Self, TableError> {
        Self::checked(Source::Clips(clips.to_vec()))
    }

    /// Samples `motion` on a grid of `resolution` cells a side. An odd resolution has a cell at zero.
    ///
    /// # Errors
    /// Unless the resolution is 2 to 513, every sample is finite, and one moves.
    pub fn from_fn(resolution: usize, motion: impl FnMut([f32; 2]) -> RootVelocity) -> Result<Self, TableError> {
        if !(2..=MAX_RESOLUTION).contains(&resolution) {
            return Err(TableError::Resolution);
        }
        Self::checked(Source::Cells(grid(resolution).map(motion).collect()))
    }

    fn checked(source: Source) -> Result<Self, TableError> {
        match &source {
            Source::Horse | Source::Biped => {}
            Source::Clips(clips) if !(2..=MAX_CLIPS).contains(&clips.len()) => {
                return Err(TableError::ClipCount(clips.len()));
            }
            Source::Clips(clips) => {
                let is_bad = |&index: &usize| {
                    let Clip { parameters, motion } = clips[index];
                    let coincides =
                        |other: &Clip| (Vector2::from(other.parameters) - Vector2::from(parameters)).norm() < 1e-4;
                    let is_in_range = parameters.iter().all(|p| p.abs() <= 1.0);
                    !motion.is_valid() || !is_in_range || clips[..index].iter().any(coincides)
                };
                if let Some(index) = (0..clips.len()).find(is_bad) {
                    return Err(TableError::BadClip(index));
                }
            }
            Source::Cells(cells) => {
                let side = cells.len().isqrt();
                if side * side != cells.len() || !(2..=MAX_RESOLUTION).contains(&side) {
                    return Err(TableError::Resolution);
                }
                if let Some(index) = cells.iter().position(|cell| !cell.is_valid()) {
                    return Err(TableError::BadCell(index));
                }
            }
        }
        let table = Self::build(source);
        if table.max_speed() >= 1e-9 { Ok(table) } else { Err(TableError::Motionless) }
    }

    fn build(source: Source) -> Self {
        let blended = |clips| grid(CLIP_RESOLUTION).map(|parameters| clips::blend(clips, parameters)).collect();
        let cells: Vec<RootVelocity> = match &source {
            Source::Horse => blended(HORSE.as_flattened()),
            Source::Biped => blended(BIPED.as_flattened()),
            Source::Clips(clips) => blended(clips),
            Source::Cells(cells) => cells.clone(),
        };
        let max_speed = cells.iter().map(|cell| cell.linear().norm()).fold(0.0, f32::max);
        let max_turn_rate = cells.iter().map(|cell| cell.turn.abs()).fold(1e-6, f32::max);
        let weights =
            Vector3::new(max_speed, max_speed, max_turn_rate.max(MIN_TURN_RATE)).map(|most| 1.0 / most.max(1e-9));
        let motions: Vec<_> = cells.iter().map(|cell| cell.to_vector()).collect();
        let side = cells.len().isqrt();
        // Beyond its clips a blend only repeats their motions. A search that strayed there would find no slope to
        // follow, and easing back would pass through unrelated clips.
        let is_usable = |&(cell, _): &(usize, Vector3<f32>)| match &source {
            Source::Clips(clips) => clips::is_among(clips, parameters_of(cell, side), HULL_MARGIN),
            _ => true,
        };
        let weighted = motions.iter().map(|motion| motion.component_mul(&weights));
        let nearest = KdTree::new(weighted.enumerate().filter(is_usable));
        let stillest = nearest.find(Vector3::zeros());
        let turning = Turning::of(&cells, max_speed);
        Self(Arc::new(Cells { source, side, motions, weights, max_speed, max_turn_rate, turning, nearest, stillest }))
    }

    /// The greatest speed of any blend.
    pub fn max_speed(&self) -> f32 {
        self.0.max_speed
    }

    /// The greatest turn rate of any blend.
    pub fn max_turn_rate(&self) -> f32 {
        self.0.max_turn_rate
    }

    /// The root motion of a blend, interpolated between cells. Parameters are clamped to -1 to 1.
    pub fn sample(&self, parameters: [f32; 2]) -> RootVelocity {
        let last = (self.0.side - 1) as f32;
        let position = Vector2::from(parameters).map(|p| if p.is_nan() { 0.0 } else { p.clamp(-1.0, 1.0) });
        RootVelocity::from_vector(self.bilinear(position.map(|p| (p + 1.0) * 0.5 * last))[0])
    }

    /// The blend whose root motion is closest to `wanted`.
    ///
    /// A k-d tree finds the nearest cell, and Gauss-Newton steps then refine the answer between cells.
    pub fn closest(&self, wanted: RootVelocity) -> [f32; 2] {
        if !wanted.is_valid() {
            return self.rest();
        }
        let Cells { side, weights, nearest, .. } = &*self.0;
        let wanted = wanted.to_vector().component_mul(weights);
        let last = (side - 1) as f32;
        let cell = nearest.find(wanted);
        let weighted = |position| self.bilinear(position).map(|part| part.component_mul(weights));
        let mut position = Vector2::new((cell % side) as f32, (cell / side) as f32);
        let mut here = weighted(position);
        for _ in 0..4 {
            // Set up the normal equations for the step in the two parameters that best removes the error.
            let [motion, along_x, along_y] = here;
            let miss = wanted - motion;
            let xx = along_x.norm_squared() + 1e-9;
            let xy = along_x.dot(&along_y);
            let yy = along_y.norm_squared() + 1e-9;
            let x = along_x.dot(&miss);
            let y = along_y.dot(&miss);
            // The single-axis steps matter at the table's edge, where the joint one would leave it.
            let joint = Vector2::new(yy * x - xy * y, xx * y - xy * x) / (xx * yy - xy * xy).max(1e-18);
            let tries = [joint, Vector2::new(x / xx, 0.0), Vector2::new(0.0, y / yy)];

            // Take the first step that reduces the error. Each moves by at most a cell, and stays in the table.
            let better = tries.into_iter().find_map(|step| {
                let next = (position + step.map(|s| s.clamp(-1.0, 1.0))).map(|p| p.clamp(0.0, last));
                let there = weighted(next);
                ((wanted - there[0]).norm_squared() < miss.norm_squared() - 1e-10).then_some((next, there))
            });
            let Some((next, there)) = better else { break };
            position = next;
            here = there;
        }
        position.map(|p| p / last * 2.0 - 1.0).into()
    }

    pub(super) fn turning(&self) -> Turning {
        self.0.turning
    }

    /// The parameters of the cell that moves least.
    pub(super) fn rest(&self) -> [f32; 2] {
        parameters_of(self.0.stillest, self.0.side)
    }

    /// The bilinearly interpolated motion at a position measured in cells, and its derivatives along both axes.
    fn bilinear(&self, position: Vector2<f32>) -> [Vector3<f32>; 3] {
        let Cells { side, motions, .. } = &*self.0;
        let column = (position.x as usize).min(side - 2);
        let row = (position.y as usize).min(side - 2);
        let x = position.x - column as f32;
        let y = position.y - row as f32;
        let [a, b, c, d] = [0, 1, *side, side + 1].map(|offset| motions[row * side + column + offset]);
        let below = a * (1.0 - x) + b * x;
        let above = c * (1.0 - x) + d * x;
        [below * (1.0 - y) + above * y, (b - a) * (1.0 - y) + (d - c) * y, above - below]
    }
}

fn parameters_of(cell: usize, side: usize) -> [f32; 2] {
    [cell % side, cell / side].map(|index| index as f32 / (side - 1) as f32 * 2.0 - 1.0)
}

fn grid(side: usize) -> impl Iterator<Item = [f32; 2]> {
    (0..side * side).map(move |cell| parameters_of(cell, side))
}

#[cfg(feature = "serde")]
impl serde::Serialize for MotionTable {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.source.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for MotionTable {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::checked(Source::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
