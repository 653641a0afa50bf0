//! The score of a utility option.

use super::data::Data;
use super::leaves::{Leaves, Scoring};
use super::settings::{Declared, Settings, each, flag, number, refuse, size};
use super::{MAX_DEPTH, TreeError, TreeFault};
use crate::brain::Input;
use crate::{Ramp, Turn, Value, ValueKind};

pub(super) enum Formula<G, O> {
    Input(Input),
    Own(Scoring<G, O>),
    Product(Vec<Self>),
    /// Each ramp comes with the value at which it ends.
    Shaped {
        of: Box<Self>,
        ramps: Vec<(f32, Ramp)>,
        power: Option<f32>,
    },
}

impl<G, O> Formula<G, O> {
    pub fn read(data: &Data, leaves: &Leaves<G, O>, values: &Declared, depth: usize) -> Result<Self, TreeError> {
        let inner = |data| Self::read(data, leaves, values, depth + 1);
        Ok(match data {
            _ if depth > MAX_DEPTH => return Err(TreeFault::TooDeep.into()),
            Data::Number(_) => Self::Input(Input::Given(Value::Number(number(data)?))),
            Data::Text(name) => match leaves.scores.get(name) {
                Some(score) => Self::Own(score.clone()),
                None if values.kind_of(name).is_ok() => {
                    Self::Input(values.named(name, &[ValueKind::Number, ValueKind::Flag])?)
                }
                None => {
                    let known = leaves.scores.keys().map(String::as_str).chain(values.names());
                    return Err(TreeFault::unknown("score", name, known).into());
                }
            },
            Data::List(_) => Self::Product(each("scores", data, inner)?),
            Data::Table(_) => {
                let settings = Settings::new(Some(data), &["of", "curve", "eased", "power"])?;
                let eased = settings.optional("eased", flag)?.unwrap_or(false);
                let ramps = settings.optional("curve", |curve| ramps(curve, eased))?.unwrap_or_default();
                Self::Shaped {
                    of: Box::new(settings.needed("of", inner)?),
                    ramps,
                    power: settings.optional("power", size)?,
                }
            }
            Data::Flag(_) => return refuse("a score", data),
        })
    }

    /// It is NaN if a value is not set.
    pub fn evaluate(&self, turn: &Turn<G, O>) -> f32 {
        match self {
            Self::Input(input) => match input.read(turn.values()) {
                Some(&Value::Number(number)) => number,
                Some(&Value::Flag(flag)) => flag.into(),
                _ => f32::NAN,
            },
            Self::Own(score) => score(turn),
            Self::Product(factors) => factors.iter().map(|factor| factor.evaluate(turn)).product(),
            Self::Shaped { of, ramps, power } => {
                let value = of.evaluate(turn);
                let ramp = ramps.iter().find(|ramp| value <= ramp.0).or(ramps.last()).filter(|_| !value.is_nan());
                let curved = ramp.map_or(value, |ramp| ramp.1.at(value));
                power.filter(|_| curved > 0.0).map_or(curved, |power| libm::powf(curved, power))
            }
        }
    }
}

fn ramps(curve: &Data, eased: bool) -> Result<Vec<(f32, Ramp)>, TreeError> {
    let points = each("points", curve, |point| match each("numbers", point, number)?[..] {
        [value, result] => Ok((value, result)),
        _ => refuse("a value and its result", point),
    })?;
    if points.len() < 2 || !points.is_sorted_by(|a, b| a.0 <= b.0) {
        return Err(TreeFault::mismatch("two or more points in rising order of value", curve).into());
    }
    points.windows(2).map(|ends| Ok((ends[1].0, Ramp::new(ends[0], ends[1])?.with_easing(eased)))).collect()
}
