//! The neighbours again, eight at a time, for the sums that are done for every one of them.

use smallvec::SmallVec;

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::lanes::{Column, Kernel, Lanes, Pair, WIDTH, mask};
use crate::tuning::sensing::CREEPING;
use crate::tuning::velocity::COMFORT;

/// The fields of eight [`Neighbour`]s. Lanes beyond the last are zero.
#[derive(Clone, Default)]
pub(super) struct Eight {
    pub offset: [Column; 2],
    pub velocity: [Column; 2],
    pub intent: [Column; 2],
    pub bearing: [Column; 2],
    pub reach: Column,
    pub weight: Column,
    pub pressing: Column,
    pub veer: Column,
    /// Masks.
    pub is_peer: Column,
    pub is_queueing: Column,
    pub bends_alike: Column,
}

pub(super) type Columns = SmallVec<[Eight; 4]>;

/// The lanes whose bits are set, lowest first.
#[inline(always)]
pub(super) fn lanes_in(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % WIDTH)?;
        bits &= bits - 1;
        Some(lane)
    })
}

/// Fills the columns, and works out how soon each peer presses on the subject.
pub(super) struct Transpose<'a, 'b> {
    pub subject: &'a Subject,
    pub neighbours: &'a mut [Neighbour<'b>],
    pub columns: &'a mut Columns,
}

impl Kernel for Transpose<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) {
        let Self { subject, neighbours, columns } = self;
        columns.resize_with(neighbours.len().div_ceil(WIDTH), Eight::default);
        for (eight, neighbours) in columns.iter_mut().zip(neighbours.chunks_mut(WIDTH)) {
            for (lane, other) in (0..WIDTH).zip(&*neighbours) {
                for axis in 0..2 {
                    (eight.offset[axis][lane], eight.velocity[axis][lane]) = (other.offset[axis], other.velocity[axis]);
                    (eight.intent[axis][lane], eight.bearing[axis][lane]) =
                        (other.intent[axis], other.signal.bearing[axis]);
                }
                (eight.reach[lane], eight.weight[lane]) = (other.reach, other.weight);
                (eight.pressing[lane], eight.veer[lane]) = (other.pressing, other.signal.veer);
                (eight.is_peer[lane], eight.is_queueing[lane]) =
                    (mask(other.kind == Kind::Peer), mask(other.signal.is_queueing));
                eight.bends_alike[lane] = mask(other.signal.bend == subject.itinerary.bend);
            }
            let known = L::load(token, eight.pressing);
            eight.pressing =
                known.less(L::splat(token, 0.0)).select(pressed_in::<L>(token, subject, eight), known).to_array();
            neighbours.iter_mut().zip(eight.pressing).for_each(|(other, pressing)| other.pressing = pressing);
        }
    }
}

/// [`Subject::pressed_in`], for peers.
#[inline(always)]
fn pressed_in<L: Lanes>(token: L::Token, subject: &Subject, eight: &Eight) -> L {
    let all = |value: f32| L::splat(token, value);
    let (offset, intent) = (Pair::<L>::load(token, eight.offset), Pair::load(token, eight.intent));
    let (reach, squared) = (L::load(token, eight.reach) + all(COMFORT * subject.radius), intent.dot(intent));
    let (closing, outside) = (all(0.0) - offset.dot(intent), offset.dot(offset) - reach * reach);
    let time = outside.max(all(0.0)) / (closing + (closing * closing - squared * outside).sqrt());
    let creeping = CREEPING * subject.max_speed;
    let is_soon =
        all(0.0).less(closing) & time.less(all(subject.warning(false, 0.0))) & all(creeping * creeping).less(squared);
    is_soon.select(time, all(f32::INFINITY))
}
