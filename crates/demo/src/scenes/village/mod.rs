//! Workers gather, queue, eat, sleep and flee from a wolf, all by the trees in `trees.toml`.

mod leaves;

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use wrangle_action::steering::{Agent, AgentId, Destination, Groups, MotionTable, Neighbourhood, Point, Vector};
use wrangle_action::tree::{Tree, TreeSet};
use wrangle_action::{Brain, Noise, Perception, Station, Values, View, World};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::{Error, Result};
use crate::scene::{Scene, has_world, walled_world};
use crate::setup::Setup;
use leaves::{BED, Commons, HUNGER, KITCHEN, LADEN, STORE, TIREDNESS};

const WORKERS: Groups = Groups(0b01);
const WOLVES: Groups = Groups(0b10);
const CORNER: [f32; 2] = [48.0, 34.0];
/// The store, the kitchen, the walls of the sleeping hall with its two doors, a shed, and the rocks round the den.
const WALLS: [[f32; 4]; 10] = [
    [28.0, 21.0, 33.0, 25.0],
    [28.0, 6.0, 33.0, 10.0],
    [38.0, 10.0, 46.0, 10.4],
    [38.0, 21.6, 46.0, 22.0],
    [45.6, 10.4, 46.0, 21.6],
    [38.0, 12.4, 38.4, 19.6],
    [15.0, 10.0, 18.0, 13.0],
    [13.0, 22.0, 16.0, 24.0],
    [0.0, 28.0, 11.0, 29.0],
    [14.0, 29.0, 15.0, 34.0],
];
const BUSHES: [[f32; 2]; 3] = [[6.0, 24.0], [5.0, 13.0], [14.0, 4.0]];
/// The counter and the line of each station.
const STATIONS: [([f32; 2], [[f32; 2]; 2]); 2] =
    [([30.5, 20.3], [[28.8, 19.4], [21.0, 19.4]]), ([30.5, 10.7], [[28.8, 11.6], [21.0, 11.6]])];
const DEN: [f32; 2] = [4.0, 31.5];
const POPULATION: u8 = 10;
const EARSHOT: f32 = 14.0;

/// The worker's tree and the wolf's.
static TREES: LazyLock<std::result::Result<[Tree<Commons>; 2], String>> = LazyLock::new(|| {
    let set: TreeSet = toml::from_str(include_str!("trees.toml")).map_err(|error| error.to_string())?;
    let tree = |name| Tree::from_set(name, &set, &leaves::leaves()).map_err(|error| error.to_string());
    Ok([tree("worker")?, tree("wolf")?])
});

fn trees() -> Result<&'static [Tree<Commons>; 2]> {
    TREES.as_ref().map_err(|cause| Error::in_file("trees.toml", cause))
}

/// The subtrees that are drawn in colours of their own.
const PURSUITS: [(&str, Colour, &str); 3] = [
    ("escape", palette::VERMILION, "fleeing"),
    ("dine", palette::GREEN, "eating"),
    ("go to bed", palette::PINK, "sleeping"),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Village {
    world: World,
    commons: Commons,
    workers: Vec<Brain>,
    wolf: Brain,
    /// Those who have fled and have not yet brought in a load since.
    shaken: Vec<AgentId>,
    frights: u64,
    resumed: u64,
}

fn bed(index: u8) -> Point {
    Point::from([41.0 + 3.0 * f32::from(index % 2), 12.0 + 2.0 * f32::from(index / 2)])
}

impl Village {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (mut world, gaits) = (walled_world(CORNER, &WALLS, setup)?, MotionTable::biped());
        let [store, kitchen] = STATIONS
            .map(|(counter, line)| Ok::<_, Error>(world.add_station(Station::new(Destination::new(counter)?, line)?)));
        let (store, kitchen) = (store?, kitchen?);
        let mut brain = |bed: Point, radius: f32, speed: f32, own: Groups, others: Groups| -> Result<Brain> {
            let agent = Agent::new(bed, radius, speed)?.with_groups(own);
            let id = world.add(setup.body.unwrap_or_default().fit(agent, speed, &gaits)?);
            let senses = Perception::new(Neighbourhood::new(9.0)?.with_groups(others)).with_memory(10.0)?;
            Ok(Brain::new(id).with_perception(senses).with_value(BED, Destination::new(bed)?))
        };
        let worker = |index: u8| {
            // They start at different points of their day.
            let [hunger, tiredness] = [3, 7].map(|stride| f32::from(index * stride % POPULATION) * 0.06);
            let brain =
                brain(bed(index), 0.4, 4.2, WORKERS, WOLVES)?.with_value(STORE, store).with_value(KITCHEN, kitchen);
            Ok(brain.with_value(HUNGER, hunger).with_value(TIREDNESS, tiredness))
        };
        let workers = (0..POPULATION).map(worker).collect::<Result<_>>()?;
        let wolf = brain(DEN.into(), 0.5, 3.2, WOLVES, WORKERS)?;
        Ok(Self { world, commons: Commons::default(), workers, wolf, shaken: Vec::new(), frights: 0, resumed: 0 })
    }

    fn mind(&self, id: AgentId) -> Option<(&Brain, &Tree<Commons>)> {
        let [worker, wolf] = trees().ok()?;
        self.workers.iter().map(|brain| (brain, worker)).chain([(&self.wolf, wolf)]).find(|mind| mind.0.id() == id)
    }
}

impl Scene for Village {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let Self { world, commons, shaken, .. } = self;
        let [worker, wolf] = trees()?;
        self.wolf.update(world, commons, dt, |turn| wolf.update(turn, dt));
        let howl = commons.howling.take().map(|id| Noise::made_by(world, id, EARSHOT)).transpose()?;
        story.extend(howl.as_ref().map(|howl| format!("The wolf howls, and {} hear it.", howl.listeners().count())));
        for brain in &mut self.workers {
            if let Some(howl) = &howl {
                brain.hear(howl);
            }
            let (id, loads, was_fleeing) = (brain.id(), commons.loads, worker.is_running(brain, "escape"));
            brain.update(world, commons, dt, |turn| worker.update(turn, dt));
            if !was_fleeing && worker.is_running(brain, "escape") && !shaken.contains(&id) {
                shaken.push(id);
                self.frights = self.frights.saturating_add(1);
                story.push(format!("Worker {id} runs from the wolf."));
            } else if commons.loads > loads && shaken.contains(&id) {
                shaken.retain(|&other| other != id);
                self.resumed = self.resumed.saturating_add(1);
                story.push(format!("Worker {id} is back at work, and brings in a load."));
            }
        }
        Ok(world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        240.0
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let Commons { loads, meals, nights, .. } = self.commons;
        vec![
            ("loads", loads.into()),
            ("meals", meals.into()),
            ("nights", nights.into()),
            ("frights", self.frights),
            ("resumed", self.resumed),
        ]
    }

    fn colour(&self, id: AgentId) -> Colour {
        let Some((brain, tree)) = self.mind(id).filter(|_| id != self.wolf.id()) else { return palette::INK };
        let at_work = if brain.values().get(LADEN) == Some(true) { palette::ORANGE } else { palette::BLUE };
        PURSUITS.iter().find(|pursuit| tree.is_running(brain, pursuit.0)).map_or(at_work, |pursuit| pursuit.1)
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point::origin(), CORNER.into()]);
        drawing.add_world(&self.world);
        drawing.figures.extend(BUSHES.map(|bush| Figure::Disc(bush.into(), 2.0, palette::GRASS)));
        drawing.figures.extend((0..POPULATION).map(|index| Figure::Ring(bed(index), 0.6, palette::PINK)));
        for ((counter, line), name) in
            STATIONS.into_iter().zip([format!("store: {}", self.commons.food()), "kitchen".into()])
        {
            let outwards = Vector::from([-1.8, if counter[1] > 0.5 * CORNER[1] { 2.7 } else { -2.7 }]);
            drawing.figures.push(Figure::Ring(counter.into(), 0.6, palette::TIMBER));
            drawing.figures.push(Figure::Line(line.map(Point::from).into(), 3.0, palette::TIMBER.faded(70)));
            drawing.figures.push(Figure::Label(Point::from(counter) + outwards, name, palette::INK));
        }
        let legend = [(palette::BLUE, "gathering"), (palette::ORANGE, "laden")].into_iter();
        let legend = legend.chain(PURSUITS.map(|(_, colour, name)| (colour, name))).chain([(palette::INK, "wolf")]);
        drawing.legend = legend.map(|(colour, name)| (colour, name.into())).collect();
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        if id == self.wolf.id() { "the wolf" } else { "a worker" }.into()
    }

    fn decisions(&self, id: AgentId) -> Option<(View, Values)> {
        self.mind(id).map(|(brain, tree)| (tree.view(brain), brain.values().clone()))
    }
}
