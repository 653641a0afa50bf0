//! Waiting, for a fixed or a random time.

use wrangle_steering::InvalidValue;
use wrangle_steering::locomotion::checked::NonNegative;

#[derive(Clone, Debug)]
pub(crate) struct Wait {
    pub seconds: NonNegative,
    /// The longest that the wait may be, until its length has been drawn. `seconds` is then the shortest.
    pub up_to: Option<NonNegative>,
    pub spent: f32,
    /// Whether the agent is stopped for the wait.
    pub halts: bool,
}

impl Wait {
    pub fn new(seconds: f32, up_to: Option<f32>, halts: bool) -> Result<Self, InvalidValue> {
        let shortest = NonNegative::new("seconds", seconds)?;
        let longest = up_to.map(|up_to| NonNegative::new("the longest time", up_to)).transpose()?;
        if let Some(up_to) = up_to
            && up_to < seconds
        {
            return Err(InvalidValue::new("the longest time", "at least the shortest", up_to));
        }
        Ok(Self { seconds: shortest, up_to: longest, spent: 0.0, halts })
    }

    /// Fixes the length of a random wait, given a way to draw a number from 0 to 1.
    #[inline]
    pub fn draw_length(&mut self, draw: impl FnOnce() -> f32) {
        if let Some(up_to) = self.up_to.take() {
            let shortest = self.seconds.get();
            self.seconds = NonNegative::nearest(shortest + (up_to.get() - shortest) * draw());
        }
    }

    /// Lets time pass, and returns whether the wait is over.
    pub fn advance(&mut self, dt: f32) -> bool {
        self.spent += dt;
        self.spent >= self.seconds.get()
    }
}
