//! Keeping right against a stream.
//!
//! Stepping round one oncoming agent at a time cannot untangle two crowds. So one who meets several veers to the
//! right, and those behind take that up before they see the reason. Corridors then split into two lanes, and a crossing
//! of many streams turns like a roundabout.

use super::{Kind, Near};
use crate::Vector;
use crate::plane::left_of;

/// The tangent of the angle of a full veer.
const FULL_VEER: f32 = 0.8;
/// The share of a veer that the one behind takes up.
const HANDED_BACK: f32 = 0.85;
/// The share of the way to its new value that a veer moves at each decision.
const EASING: f32 = 0.3;

/// The new veer, from 0 to 1, of an agent whose route runs along `bearing`.
pub(super) fn update_veer(veer: f32, bearing: Vector, near: &[Near]) -> f32 {
    let (mut oncoming, mut ahead) = (0.0f32, 0.0f32);
    for near in near {
        let (is_ahead, agreement) =
            ((near.kind == Kind::Agent) & (near.offset.dot(&bearing) > 0.0), near.bearing.dot(&bearing));
        // Those who are well over to the left are being passed already.
        let is_in_the_way = near.offset.dot(&left_of(bearing)) < near.reach;
        oncoming += f32::from(u8::from(is_ahead & is_in_the_way & (agreement < -0.5)));
        ahead = ahead.max(near.veer * f32::from(u8::from(is_ahead & (agreement >= 0.5))));
    }
    let target = (0.5 * (oncoming - 1.0)).min(1.0).max(HANDED_BACK * ahead);
    Some(veer + (target - veer) * EASING).filter(|&veer| veer > 0.03).unwrap_or(0.0)
}

/// `wanted`, turned to the right by a veer.
pub(super) fn veered(wanted: Vector, veer: f32) -> Vector {
    let slope = FULL_VEER * veer;
    if veer > 0.0 { (wanted - left_of(wanted) * slope) / (1.0 + slope * slope).sqrt() } else { wanted }
}
