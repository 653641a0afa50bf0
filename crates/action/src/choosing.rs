//! Choosing by score, and weights that follow a value.

use wrangle_steering::InvalidValue;
use wrangle_steering::locomotion::checked::{Finite, NonNegative};

use crate::elapsed;

/// Picks the best of several scored options, but sticks with its choice until another is clearly better.
///
/// ```
/// use wrangle_action::Chooser;
///
/// let mut chooser = Chooser::new(0.2)?;
/// assert_eq!(chooser.update([("eat", 0.5), ("sleep", 0.4)], 0.1), Some(&"eat"));
/// assert_eq!(chooser.update([("eat", 0.5), ("sleep", 0.6)], 0.1), None);
/// assert_eq!(chooser.update([("eat", 0.5), ("sleep", 0.8)], 0.1), Some(&"sleep"));
/// # Ok::<(), wrangle_action::steering::InvalidValue>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Chooser<K> {
    margin: NonNegative,
    commitment: NonNegative,
    choice: Option<K>,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    held: f32,
}

impl<K: PartialEq> Chooser<K> {
    /// A chooser that changes only for an option that scores more than `margin` above its present one.
    ///
    /// # Errors
    /// If the margin is negative or not finite.
    pub fn new(margin: f32) -> Result<Self, InvalidValue> {
        Ok(Self {
            margin: NonNegative::new("margin", margin)?,
            commitment: NonNegative::nearest(0.0),
            choice: None,
            held: 0.0,
        })
    }

    wrangle_steering::locomotion::builders! {
        /// Also keeps each choice for at least this many seconds, unless it is no longer offered.
        with_commitment(commitment: NonNegative);
    }

    /// The present choice.
    pub fn choice(&self) -> Option<&K> {
        self.choice.as_ref()
    }

    /// Weighs the options, and returns the choice if it is a new one. Ties go to the first, and NaN is not an offer.
    pub fn update(&mut self, options: impl IntoIterator<Item = (K, f32)>, dt: f32) -> Option<&K> {
        self.held += elapsed(dt);
        let (mut own, mut rival): (Option<f32>, Option<(K, f32)>) = (None, None);
        for (option, score) in options.into_iter().filter(|option| !option.1.is_nan()) {
            if self.choice.as_ref() == Some(&option) {
                own = Some(score);
            } else if rival.as_ref().is_none_or(|best| score > best.1) {
                rival = Some((option, score));
            }
        }
        let is_beaten = |own: f32| {
            self.held >= self.commitment.get() && rival.as_ref().is_some_and(|best| best.1 > own + self.margin.get())
        };
        if own.is_some_and(|own| !is_beaten(own)) {
            return None;
        }
        (self.choice, self.held) = (rival.map(|best| best.0), 0.0);
        self.choice.as_ref()
    }
}

/// Turns a value such as health into a weight or a score: a straight or eased line between two points, level beyond.
///
/// ```
/// use wrangle_action::Ramp;
/// use wrangle_action::steering::{behaviours::Flee, combiners::Member};
///
/// // No fear above 60 health, and three times the weight at 20.
/// let fear = Ramp::new((60.0, 0.0), (20.0, 3.0))?;
/// let mut flee = Member::new(0.0, Flee::new([0.0, 0.0])?)?;
/// flee.set_weight(fear.at(30.0))?;
/// assert_eq!(flee.weight(), 2.25);
/// # Ok::<(), wrangle_action::steering::InvalidValue>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Ramp {
    from: [Finite; 2],
    to: [Finite; 2],
    #[cfg_attr(feature = "serde", serde(default))]
    eased: bool,
}

impl Ramp {
    /// The line between two pairs of value and result.
    ///
    /// # Errors
    /// Unless all four are finite.
    pub fn new(from: (f32, f32), to: (f32, f32)) -> Result<Self, InvalidValue> {
        let pair = |(value, result)| Ok([Finite::new("value", value)?, Finite::new("result", result)?]);
        Ok(Self { from: pair(from)?, to: pair(to)?, eased: false })
    }

    /// Whether it starts and ends gently.
    #[must_use]
    pub fn with_easing(self, eased: bool) -> Self {
        Self { eased, ..self }
    }

    /// The result for a value. NaN gives the first result.
    pub fn at(&self, value: f32) -> f32 {
        let [[from, low], [to, high]] = [self.from, self.to].map(|pair| pair.map(f32::from));
        let share = Some((value - from) / (to - from))
            .filter(|share| !share.is_nan())
            .map_or(0.0, |share| share.clamp(0.0, 1.0));
        low + (high - low) * if self.eased { share * share * (3.0 - 2.0 * share) } else { share }
    }
}
