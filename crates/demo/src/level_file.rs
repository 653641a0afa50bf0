//! Reading a level's file and baking it, as the command line or a scene file asks.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::{Deserialize, Serialize};
use wrangle_action::navigation::import::LevelOptions;
use wrangle_action::navigation::level::{Bake, Leaps, LevelError};
use wrangle_action::navigation::{NavMesh, Terrain};
use wrangle_action::snapshot;

use crate::error::{Error, Result};
use crate::files::{self, has_extension};

/// What `wrangle bake` writes.
pub const BAKED: &str = "navmesh";
/// A progress bar appears once a bake has taken this long, and only on a terminal.
const QUIET: Duration = Duration::from_secs(1);

/// How to bake a level. Every length is in the scaled units.
#[derive(clap::Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LevelSettings {
    /// The level's file, in a scene.
    #[arg(skip)]
    pub file: String,
    /// Multiply the file's coordinates by this [default: 1]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    pub scale: Option<f32>,
    /// The headroom needed [default: 1.8]
    #[arg(long, alias = "headroom", value_name = "H", allow_negative_numbers = true)]
    #[serde(alias = "headroom")]
    pub height: Option<f32>,
    /// The highest step [default: 0.5 for a height of 1.8]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub step: Option<f32>,
    /// The steepest slope [default: 45]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    pub slope: Option<f32>,
    /// The bake's resolution [default: 0.1 for a height of 1.8]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    pub cell: Option<f32>,
    /// Take the triangles as the walkable ground, without baking them
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub as_ground: bool,
    /// Take only the nodes with this name, in which * is any text; give it once for each
    #[arg(long, value_name = "NAME")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
    /// Leave out the nodes with this name; give it once for each
    #[arg(long, value_name = "NAME")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub without: Vec<String>,
    /// Add links to drop down this far
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    pub drop: Option<f32>,
    /// Add links to jump gaps this wide
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    pub gap: Option<f32>,
    /// Add links to jump up this far
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    pub rise: Option<f32>,
    /// The terrain of each material, in a scene.
    #[arg(skip)]
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub materials: BTreeMap<String, String>,
}

pub fn is_level(path: &Path) -> bool {
    ["obj", "gltf", "glb", BAKED].iter().any(|known| has_extension(path, known))
}

impl LevelSettings {
    pub fn are_default(&self) -> bool {
        *self == Self { file: self.file.clone(), ..Self::default() }
    }

    fn bake(&self) -> Result<Bake> {
        if self.slope.is_some_and(|degrees| !(0.0..90.0).contains(&degrees)) {
            return Err(Error::Usage("the slope must be from 0 to less than 90 degrees".into()));
        }
        let bake = self.height.into_iter().fold(Bake::new(), Bake::with_headroom);
        let bake = self.cell.into_iter().fold(self.step.into_iter().fold(bake, Bake::with_step), Bake::with_cell);
        let bake = self.slope.map(f32::to_radians).into_iter().fold(bake, Bake::with_slope);
        let [drop, gap, rise] = [self.drop, self.gap, self.rise].map(|length| length.unwrap_or(0.0));
        let leaps = Leaps::new().with_drop(drop).with_gap(gap).with_rise(rise);
        Ok(if leaps == Leaps::new() { bake } else { bake.with_leaps(leaps) })
    }

    /// The level, and the time that baking it took. `terrain_of` numbers the terrains that materials are given.
    pub fn load(
        &self,
        path: &Path,
        mut terrain_of: impl FnMut(&str) -> Result<Terrain>,
    ) -> Result<(NavMesh, Duration)> {
        if has_extension(path, BAKED) {
            if !self.are_default() {
                return Err(Error::in_file(path, "it is baked already, so it takes no settings"));
            }
            let mesh =
                snapshot::load::<NavMesh>(&files::read(path, 4 << 30)?).map_err(|error| Error::in_file(path, error))?;
            return if mesh.is_level() {
                Ok((mesh, Duration::ZERO))
            } else {
                Err(Error::in_file(path, LevelError::NotALevel))
            };
        }
        let (bake, options) = (self.bake()?, LevelOptions::new().with_scale(self.scale.unwrap_or(1.0)));
        let mut options = options.with_only_nodes(&self.only).without_nodes(&self.without);
        for (material, terrain) in &self.materials {
            options = options.with_terrain(material, terrain_of(terrain)?);
        }
        let geometry = options.load(path).map_err(|error| Error::in_file(path, error))?;
        let (started, mut bar) = (Instant::now(), None);
        let show = |share: f32| {
            if started.elapsed() > QUIET {
                let style = ProgressStyle::with_template("{wide_bar} {percent}% baked")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                bar.get_or_insert_with(|| ProgressBar::new(1000).with_style(style))
                    .set_position((1000.0 * share) as u64);
            }
        };
        let mesh = if self.as_ground { bake.adopt(&geometry) } else { bake.run_with_progress(&geometry, show) };
        let time = started.elapsed();
        bar.iter().for_each(ProgressBar::finish_and_clear);
        Ok((mesh.map_err(|error| Error::in_file(path, error))?, time))
    }
}
