//! Stands in for levels without the `level` feature. No relief can then exist, so all that deals with one compiles away.

use crate::geometry::{Line, Rect, Site, Xy};
use crate::mesh::{Layer, Patches, Shapes};
use crate::surface::{Edge, EdgeId, Spot, Surface};
use crate::{Terrain, Wall};

#[derive(Debug)]
pub(crate) enum Relief {}

pub(crate) struct Course {
    pub line: Line,
}

macro_rules! never_called {
    ($($name:ident($($argument:ty),*) -> $result:ty;)*) => {
        #[allow(dead_code)]
        impl Relief {
            $(pub fn $name(&self, $(_: $argument),*) -> $result {
                match *self {}
            })*
        }
    };
}

never_called! {
    agrees_with(&Surface, &Shapes) -> bool;
    bears(&Wall, Edge, Xy) -> bool;
    count_terrains(&mut Patches) -> ();
    courses_of(&Wall, f64) -> Vec<Course>;
    height_in(Edge, Xy) -> f32;
    heights_at(Xy) -> Vec<f32>;
    is_one_floor(f32, f32) -> bool;
    islands_under(&Surface, &Wall) -> Vec<EdgeId>;
    layer(&Shapes, bool) -> Layer;
    measure(Edge, &[Xy], &mut Vec<f32>, &mut Vec<[f32; 2]>) -> ();
    middle_of(&Surface, &Course) -> Option<Spot>;
    outer_bounds() -> Rect;
    span_of(&Wall) -> Option<[f32; 2]>;
    spot(&Surface, Site) -> Option<Spot>;
    spots_beside(&Surface, Site, f64) -> Vec<Spot>;
    terrain_in(Edge, Xy) -> Option<Terrain>;
}

/// Refuses a saved level.
#[cfg(feature = "serde")]
#[derive(serde::Serialize)]
pub(crate) enum Ground {}

#[cfg(feature = "serde")]
impl Ground {
    pub fn of(relief: &Relief) -> Self {
        match *relief {}
    }

    pub fn restore(self) -> Result<Relief, String> {
        match self {}
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Ground {
    fn deserialize<D: serde::Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(serde::de::Error::custom("this is a level, which needs the `level` feature"))
    }
}
