//! A scene in progress, with its clock and its story.

use std::path::Path;

use serde::{Deserialize, Serialize};
use wrangle_action::snapshot;
use wrangle_action::steering::{PilotStatus, WaitReason};

use crate::error::{Error, Result};
use crate::files::{self, Output};
use crate::overlap;
use crate::scene::Scene;
use crate::scenes::{self, AnyScene};
use crate::setup::{BodyKind, MAX_DURATION, Setup};

const MAX_SNAPSHOT_BYTES: u64 = 4 << 30;
/// The story stops being kept at this length, so that a long run's memory stays flat.
const MAX_STORY: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Run {
    pub name: String,
    pub hz: f64,
    pub duration: f64,
    pub steps: u64,
    pub story: Vec<(f64, String)>,
    /// As a share of the two radii.
    pub deepest_overlap: f32,
    /// What it was set up with, to check against when it is resumed.
    options: (Option<BodyKind>, Option<u64>, Option<u32>),
    scene: AnyScene,
}

impl Run {
    pub fn start(name: &Path, setup: &Setup) -> Result<Self> {
        let scene = scenes::load(name, setup)?;
        Ok(Self {
            name: name.display().to_string(),
            hz: setup.hz.unwrap_or(30.0),
            duration: scene.get().duration(),
            steps: 0,
            story: Vec::new(),
            deepest_overlap: 0.0,
            options: (setup.body, setup.seed, setup.agents),
            scene,
        })
    }

    /// Reads a snapshot. The scene and the options may be repeated, but not changed.
    pub fn resume(path: &Path, name: Option<&Path>, setup: &Setup) -> Result<Self> {
        let run: Self =
            snapshot::load(&files::read(path, MAX_SNAPSHOT_BYTES)?).map_err(|error| Error::in_file(path, error))?;
        if !run.is_sound() {
            return Err(Error::in_file(path, "the snapshot holds times, counts or indices that cannot be"));
        }
        let (body, seed, agents) = run.options;
        let changed = [
            ("scene", name.is_some_and(|name| name.file_name() != Path::new(&run.name).file_name())),
            ("--hz", setup.hz.is_some_and(|hz| hz != run.hz)),
            ("--body", setup.body.is_some_and(|wanted| wanted != body.unwrap_or_default())),
            ("--seed", setup.seed.is_some_and(|wanted| wanted != seed.unwrap_or(1))),
            ("--agents", setup.agents.is_some() && setup.agents != agents),
        ];
        match changed.into_iter().find(|option| option.1) {
            Some((option, _)) => Err(Error::in_file(
                path,
                format!("it is a snapshot of {} with a different {option}; leave that out", run.name),
            )),
            None => Ok(run),
        }
    }

    fn is_sound(&self) -> bool {
        // The playground runs on past a scene's end, so the steps have no tight bound.
        (1.0..=1000.0).contains(&self.hz)
            && (0.0..=MAX_DURATION).contains(&self.duration)
            && self.steps < 1 << 48
            && self.scene().is_sound()
    }

    pub fn save(&self, file: Output) -> Result {
        let bytes = snapshot::save(self).map_err(|error| file.failed(error))?;
        file.finish_with(&bytes)
    }

    pub fn scene(&self) -> &dyn Scene {
        self.scene.get()
    }

    pub fn scene_mut(&mut self) -> &mut dyn Scene {
        self.scene.get_mut()
    }

    /// The scene as it was read, if it came from a file.
    #[cfg(feature = "window")]
    pub fn file(&self) -> Option<&crate::scene_file::FileScene> {
        if let AnyScene::File(file) = &self.scene { Some(file) } else { None }
    }

    pub fn time(&self) -> f64 {
        self.steps as f64 / self.hz
    }

    /// Whether the scene has ended, or another step would go past `duration`.
    pub fn is_over(&self, duration: f64) -> bool {
        self.steps >= (duration * self.hz + 1e-6) as u64 || self.scene().is_finished()
    }

    pub fn step(&mut self) -> Result {
        let mut lines = Vec::new();
        self.scene.get_mut().step((1.0 / self.hz) as f32, &mut lines)?;
        self.steps += 1;
        let (time, room) = (self.time(), MAX_STORY.saturating_sub(self.story.len()));
        self.story.extend(lines.into_iter().take(room).map(|line| (time, line)));
        Ok(())
    }

    /// Updates the deepest overlap. It is apart from the step so that it is not timed with it.
    pub fn measure(&mut self) {
        self.deepest_overlap = self.deepest_overlap.max(self.scene().world().map_or(0.0, overlap::deepest));
    }

    /// The number of agents who have somewhere to go and are not getting there.
    pub fn stuck(&self) -> usize {
        let agents = self.scene().world().into_iter().flat_map(|world| world.crowd().agents());
        agents
            .filter(|agent| {
                matches!(agent.status(), PilotStatus::Waiting(WaitReason::Blocked | WaitReason::Unreachable))
            })
            .count()
    }
}
