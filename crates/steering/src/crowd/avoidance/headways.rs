//! The headway that one who is on its way keeps to each peer, worked out eight at a time.

use super::columns::Eight;
use super::subject::Subject;
use crate::lanes::{Column, Kernel, Lanes, Pair};
use crate::tuning::velocity::{COMFORT, EDGING};

/// How fast the subject may close on each of eight peers.
pub(super) struct Headways {
    pub normal: [Column; 2],
    /// If it has the right of way, and if the other has.
    pub leading: Column,
    pub yielding: Column,
    /// A bit for each peer whom that can concern.
    pub concerned: u32,
    pub peers: u32,
}

pub(super) struct Measure<'a>(pub &'a Subject, pub &'a Eight);

impl Kernel for Measure<'_> {
    type Output = Headways;

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) -> Headways {
        let (Self(subject, eight), all) = (self, |value: f32| L::splat(token, value));
        let (offset, is_peer) = (Pair::<L>::load(token, eight.offset), L::load(token, eight.is_peer));
        let distance = offset.dot(offset).sqrt();
        let (normal, gap) = (offset * (all(1.0) / distance), distance - L::load(token, eight.reach));
        let receding = normal.dot(Pair::load(token, eight.velocity));
        let room = (gap - all(COMFORT * subject.radius)) * all(1.0 / subject.headway);
        let is_pressing = L::load(token, eight.pressing).less(all(f32::INFINITY));

        // The lighter the other, the less there is to slow down for.
        let lightness = (all(1.0) - all(2.0) * L::load(token, eight.weight)).max(all(0.0));
        let edging = (all(EDGING) + all(1.5 * (1.0 - EDGING)) * lightness) * all(subject.max_speed);
        let leading = (room + receding).max(edging);
        let pressed = room + normal.dot(Pair::load(token, eight.intent));
        let yielding = is_pressing.select(pressed, room.max(all(0.0)) + receding.max(all(0.0)));

        let binds = leading.min(yielding).less(all(subject.max_speed)) & gap.less(all(subject.farthest_limit()));
        let concerned = (binds.or(is_pressing) & is_peer & all(0.0).less(distance)).bits();
        let (normal, peers) = (normal.to_arrays(), is_peer.bits());
        Headways { normal, leading: leading.to_array(), yielding: yielding.to_array(), concerned, peers }
    }
}
