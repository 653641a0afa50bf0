//! A scene in progress, with its clock and its story.

use std::path::Path;

use serde::{Deserialize, Serialize};
use wrangle_action::snapshot;
use wrangle_action::steering::{PilotStatus, WaitReason};

use crate::cli::Setup;
use crate::error::{Error, Result};
use crate::files::{self, Output};
use crate::picture::{Drawing, Trails};
use crate::scenes::{self, AnyScene, BodyKind, MAX_DURATION, Scene};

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
        // A copy, because searching the crowd itself would do part of the next step's work outside the timing.
        let Some(world) = self
            .scene
            .get()
            .world()
            .filter(|world| world.crowd().agents().next().is_some_and(|agent| agent.is_solid()))
        else {
            return;
        };
        let mut discs: Vec<_> = world
            .crowd()
            .agents()
            .filter(|agent| agent.is_solid())
            .map(|agent| (agent.position(), agent.radius(), agent.layers(), agent.actor().groups, agent.height()))
            .collect();
        let headroom = world.mesh().and_then(|mesh| mesh.bake()).map_or(0.0, |bake| bake.headroom());
        let band = 2.0 * discs.iter().fold(0.0, |largest, disc| disc.1.max(largest));
        let key =
            |disc: &(wrangle_action::steering::Point, f32, _, _, Option<f32>)| ((disc.0.y / band).floor(), disc.0.x);
        discs.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        for (index, disc) in discs.iter().enumerate() {
            let (row, x) = key(disc);
            let above = discs.partition_point(|other| key(other) < (row + 1.0, x - band)).max(index + 1);
            for (from, row) in [(index + 1, row), (above, row + 1.0)] {
                let near = discs[from..].iter().take(64).take_while(|other| key(other) < (row, x + band));
                let near = near.filter(|other| disc.4.zip(other.4).is_none_or(|(a, b)| (a - b).abs() < 0.5 * headroom));
                for other in near.filter(|other| disc.2.collides_with(other.3) && other.2.collides_with(disc.3)) {
                    self.deepest_overlap =
                        self.deepest_overlap.max(1.0 - (other.0 - disc.0).norm() / (other.1 + disc.1));
                }
            }
        }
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

    /// Of a level, only what is no higher than `ceiling` is shown.
    pub fn draw(&self, trails: Option<&Trails>, ceiling: Option<f32>) -> Drawing {
        let mut drawing = self.scene().draw_ground();
        if let Some(world) = self.scene().world() {
            drawing.put_on_level(world, ceiling, || self.scene().solids());
        }
        trails.into_iter().for_each(|trails| trails.draw(&mut drawing));
        self.scene().draw_agents(&mut drawing);
        let news = self.story.last().filter(|line| self.time() - line.0 < 12.0).map_or("", |line| &line.1);
        drawing.caption = crate::error::printable(&format!("{:.1} s   {news}", self.time()));
        drawing
    }
}
