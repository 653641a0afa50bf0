//! The playground: its state, and what the player can do to it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use wrangle_action::navigation::level::from_above;
use wrangle_action::navigation::{Point, Vector};
use wrangle_action::steering::AgentId;

use super::timeline::Timeline;
use super::tools::{self, Click, Tool};
use crate::drawing::{Camera, LevelView};
use crate::error::{Error, Result};
use crate::files::Output;
use crate::level_file::is_level;
use crate::picture::Trails;
use crate::run::Run;
use crate::scene_file;
use crate::setup::Setup;

/// A frame steps for no longer than this, so that a heavy scene slows down instead of freezing the window.
const FRAME_BUDGET: Duration = Duration::from_millis(25);

pub(super) struct Playground {
    pub run: Run,
    pub setup: Setup,
    pub timeline: Timeline,
    pub trails: Trails,
    pub paused: bool,
    pub speed: f64,
    /// Seconds of the scene that are owed.
    pub owed: f64,
    pub step_time: Duration,
    pub tool: Tool,
    pub chosen: Option<AgentId>,
    pub first_end: Option<Click>,
    /// The height above which a level is cut away.
    pub ceiling: Option<f32>,
    /// The range that that can have, as of the last frame.
    pub heights: Option<[f32; 2]>,
    pub shows_mesh: bool,
    pub pan: Vector,
    pub zoom: f32,
    /// The camera of the last frame.
    pub camera: Option<Camera>,
    pub path: String,
    pub notice: String,
}

impl Playground {
    pub fn new(run: Run, setup: Setup) -> Self {
        Self {
            timeline: Timeline::new(&run),
            run,
            setup,
            trails: Trails::recent(),
            paused: false,
            speed: 1.0,
            owed: 0.0,
            step_time: Duration::ZERO,
            tool: Tool::Inspect,
            chosen: None,
            first_end: None,
            ceiling: None,
            heights: None,
            shows_mesh: false,
            pan: Vector::zeros(),
            zoom: 1.0,
            camera: None,
            path: "scene.toml".into(),
            notice: String::new(),
        }
    }

    /// Does something, and shows any error in place of stopping.
    pub fn attempt(&mut self, action: impl FnOnce(&mut Self) -> Result) {
        if let Err(error) = action(self) {
            self.notice = error.to_string();
        }
    }

    pub fn load(&mut self, name: &Path) -> Result {
        let is_same = name == Path::new(&self.run.name);
        let setup = Setup {
            agents: self.setup.agents.filter(|_| is_same),
            level: if is_level(name) { self.setup.level.clone() } else { Default::default() },
            ..self.setup.clone()
        };
        let fresh = Self::new(Run::start(name, &setup)?, setup);
        let (pan, zoom) = if is_same { (self.pan, self.zoom) } else { (fresh.pan, fresh.zoom) };
        *self = Self {
            paused: self.paused,
            speed: self.speed,
            tool: self.tool,
            shows_mesh: self.shows_mesh,
            path: self.path.clone(),
            pan,
            zoom,
            ..fresh
        };
        Ok(())
    }

    pub fn save(&mut self) -> Result {
        let path = PathBuf::from(&self.path);
        let text = scene_file::to_text(self.run.scene(), self.run.file())?;
        Output::create(&path)?.finish_with(text.as_bytes())?;
        self.notice = format!("saved {}", path.display());
        Ok(())
    }

    pub fn step(&mut self) -> Result {
        let agent = self.chosen.and_then(|id| self.run.scene_mut().world_mut()?.crowd_mut().agent_mut(id).ok());
        agent.into_iter().for_each(|mut agent| agent.set_explained(true));
        let start = Instant::now();
        self.timeline.step(&mut self.run).inspect_err(|_| self.paused = true)?;
        self.step_time = self.step_time.mul_f32(0.9) + start.elapsed().mul_f32(0.1);
        self.trails.record(&self.run);
        Ok(())
    }

    /// Lets `seconds` of real time pass. The scene runs on past its end, so that it can still be played with.
    pub fn play(&mut self, seconds: f64) -> Result {
        let (start, dt) = (Instant::now(), 1.0 / self.run.hz);
        self.owed = if self.paused { 0.0 } else { self.owed + seconds.min(0.25) * self.speed };
        while self.owed >= dt {
            self.step()?;
            self.owed = if start.elapsed() < FRAME_BUDGET { self.owed - dt } else { 0.0 };
        }
        Ok(())
    }

    pub fn seek(&mut self, step: u64) -> Result {
        (self.paused, self.trails) = (true, Trails::recent());
        // The last step is taken with the explanation on, so that the inspector has one.
        self.timeline.seek(&mut self.run, step.saturating_sub(1))?;
        if step > 0 { self.step() } else { Ok(()) }
    }

    pub fn choose(&mut self, id: Option<AgentId>) -> Result {
        let old = std::mem::replace(&mut self.chosen, id)
            .and_then(|id| self.run.scene_mut().world_mut()?.crowd_mut().agent_mut(id).ok());
        old.into_iter().for_each(|mut agent| agent.set_explained(false));
        // While paused, the last step is taken again to explain it.
        if self.paused && id.is_some() { self.seek(self.run.steps) } else { Ok(()) }
    }

    /// A click at a point of the picture, where `reach` is a few pixels.
    pub fn click(&mut self, tool: Tool, drawn: Point, reach: f32, level: Option<&LevelView>) -> Result {
        self.notice.clear();
        let world =
            self.run.scene_mut().world_mut().ok_or(Error::Usage("a flock in space can only be watched".into()))?;
        if tool == Tool::Inspect {
            let id = tools::agent_at(world, drawn, reach);
            return self.choose(id);
        }
        let point = match level.map(|level| level.pick(drawn)) {
            None => Click { point: drawn, height: None },
            Some(Some(ground)) => Click { point: from_above(ground), height: Some(ground.y) },
            Some(None) => return Err(Error::Usage("there is no ground there".into())),
        };
        match tool {
            Tool::Inspect => {}
            Tool::Send => {
                let ids: Vec<AgentId> = world
                    .crowd()
                    .agents()
                    .map(|agent| agent.id())
                    .filter(|&id| self.chosen.is_none_or(|chosen| chosen == id))
                    .collect();
                ids.into_iter().try_for_each(|id| self.run.scene_mut().command(id, point.destination()?))?;
            }
            Tool::Agent => self.chosen = Some(tools::drop_agent(world, point)?),
            Tool::Obstacle => tools::drop_obstacle(world, point)?,
            Tool::Build => tools::build(world, &mut self.first_end, point)?,
            Tool::Dig => tools::dig(world, point, reach)?,
        }
        self.timeline.branch(&self.run);
        Ok(())
    }
}
