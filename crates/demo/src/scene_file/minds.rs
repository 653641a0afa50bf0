//! The agents of a scene file that have trees.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use toml::de::{DeTable, DeValue};
use wrangle_action::navigation::import::decode_text;
use wrangle_action::steering::{AgentId, Destination};
use wrangle_action::tree::{Leaves, PathPart, Tree, TreeError, TreeSet, VERSION};
use wrangle_action::{Brain, Perception, Value, Values, View, World};

use super::parse::Source;
use super::spec::{AgentSpec, SceneSpec, ValueSpec};
use crate::error::{Error, Result, refuse};
use crate::files;

const MAX_BYTES: u64 = 4 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct Mind {
    pub tree: String,
    pub brain: Brain,
    /// The values that the file gave it, which its tree may have cleared since.
    pub given: Values,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Minds {
    pub set: TreeSet,
    /// In the order of their ids.
    pub minds: Vec<Mind>,
    /// Made from the set when they are first needed.
    #[serde(skip)]
    trees: BTreeMap<String, Tree>,
}

/// The scene's own trees and values, over those of its tree file.
pub struct TreeSources {
    set: TreeSet,
    file: Option<(std::path::PathBuf, String)>,
}

impl TreeSources {
    pub fn read(scene: Source, spec: &SceneSpec, beside_scene: impl Fn(&str) -> std::path::PathBuf) -> Result<Self> {
        let read = |name: &String| {
            let path = beside_scene(name);
            let text =
                decode_text(&files::read(&path, MAX_BYTES)?).map_err(|error| Error::in_file(&path, error))?.to_string();
            let set: TreeSet = Source { name: &path, text: &text }.parse_as()?;
            Ok((set, (path, text)))
        };
        let (set, file) = spec.tree_file.as_ref().map(|entry| scene.entry(entry, read)).transpose()?.unzip();
        let parts = [("trees", &spec.trees), ("values", &spec.values)];
        let mut own: toml::Table = parts.map(|(key, part)| (key.into(), part.clone().into())).into_iter().collect();
        own.insert("version".into(), i64::from(VERSION).into());
        let own: TreeSet =
            own.try_into().map_err(|error: toml::de::Error| Error::in_file(scene.name, error.message()))?;
        Ok(Self { set: set.unwrap_or_default().with_all(own), file })
    }

    /// Checks each tree that an agent has, and blames a fault on its line.
    pub fn attach(self, scene: Source, spec: &SceneSpec, minds: &mut Minds, count: usize) -> Result {
        for entry in spec.agent.iter().chain(&spec.group) {
            scene.entry(entry, |agent| match &agent.tree {
                Some(name) if self.set.names().all(|known| known != name) => {
                    refuse(format!("no tree is named `{name}`{}", crate::error::suggestion(name, self.set.names())))
                }
                _ => Ok(()),
            })?;
        }
        minds.set = self.set;
        let compiled = minds.compile().map_err(|error| {
            let file = self.file.as_ref().map(|(name, text): &(_, String)| Source { name: Path::new(name), text });
            let mut found =
                [scene].into_iter().chain(file).filter_map(|source| Some((source, span_of(source.text, &error.path)?)));
            found.next().map_or_else(|| Error::in_file(scene.name, &error), |(source, span)| source.error(span, &error))
        });
        compiled?;
        spec.agent.iter().chain(&spec.group).try_for_each(|entry| scene.entry(entry, |agent| minds.check(agent, count)))
    }
}

/// Where a path leads in a text, as far as it goes, if the text has its tree or value at all.
fn span_of(text: &str, path: &[PathPart]) -> Option<std::ops::Range<usize>> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let mut value = &root;
    let steps = path.iter().map_while(|part| {
        let inner = match part {
            PathPart::Key(key) => value.get(key.as_str()),
            PathPart::Index(index) => value.get(*index),
            _ => None,
        }?;
        value = inner.get_ref();
        Some(inner.span())
    });
    steps.skip(1).last()
}

impl Minds {
    pub fn add(&mut self, id: AgentId, spec: &AgentSpec) -> Result {
        let Some(tree) = spec.tree.clone() else {
            let is_bare = spec.values.is_none() && spec.sight.is_none();
            return if is_bare { Ok(()) } else { refuse("`values` and `sight` are for an agent with a `tree`") };
        };
        let mut brain = spec.sight.map(Perception::new).into_iter().fold(Brain::new(id), Brain::with_perception);
        for (name, value) in spec.values.iter().flatten() {
            let value = match *value {
                ValueSpec::Flag(flag) => Value::Flag(flag),
                ValueSpec::Number(number) => Value::Number(number),
                ValueSpec::Agent { agent } => Value::Agent(u64::from(agent).into()),
                ValueSpec::Place(place) => {
                    let point = Destination::new(place.at.map(|along| along as f32))?;
                    Value::Place(place.height.into_iter().try_fold(point, Destination::with_height)?)
                }
            };
            brain.values_mut().set_named(name, Some(value));
        }
        self.minds.push(Mind { tree, given: brain.values().clone(), brain });
        Ok(())
    }

    /// Refuses an agent that could never run its tree, in a scene of `count` agents.
    fn check(&self, spec: &AgentSpec, count: usize) -> Result {
        let tree = spec.tree.as_ref().and_then(|name| self.trees.get(name));
        if let Some(tree) = tree.filter(|tree| tree.needs_perception() && spec.sight.is_none()) {
            return refuse(format!("the tree `{}` has to see or hear, so the agent needs `sight`", tree.name()));
        }
        spec.values.iter().flatten().try_for_each(|(name, value)| match *value {
            ValueSpec::Agent { agent } if agent as usize >= count => {
                refuse(format!("`{name}` is agent {agent}, but there are {count}, counted from 0"))
            }
            _ => Ok(()),
        })
    }

    fn compile(&mut self) -> std::result::Result<(), TreeError> {
        let leaves = self.minds.iter().fold(Leaves::new(), |leaves, mind| leaves.values_like(&mind.given));
        for Mind { tree: name, .. } in &self.minds {
            if !self.trees.contains_key(name) {
                self.trees.insert(name.clone(), Tree::from_set(name, &self.set, &leaves)?);
            }
        }
        Ok(())
    }

    /// Runs the trees of those who are not `busy`.
    pub fn update(&mut self, world: &mut World, dt: f32, is_busy: impl Fn(AgentId) -> bool) -> Result {
        if self.trees.is_empty() {
            self.compile().map_err(|error| Error::Usage(error.to_string()))?;
        }
        for Mind { tree, brain, .. } in self.minds.iter_mut().filter(|mind| !is_busy(mind.brain.id())) {
            if let Some(tree) = self.trees.get(tree) {
                brain.update(world, &mut (), dt, |turn| tree.update(turn, dt));
            }
        }
        Ok(())
    }

    pub fn of(&self, id: AgentId) -> Option<&Mind> {
        self.minds.iter().find(|mind| mind.brain.id() == id)
    }

    pub fn abort(&mut self, world: &mut World, id: AgentId) {
        if let Some(Mind { tree, brain, .. }) = self.minds.iter_mut().find(|mind| mind.brain.id() == id)
            && let Some(tree) = self.trees.get(tree)
        {
            brain.update(world, &mut (), 0.0, |turn| tree.abort(turn));
        }
    }

    pub fn decisions(&self, id: AgentId) -> Option<(View, Values)> {
        let mind = self.of(id)?;
        Some((self.trees.get(&mind.tree)?.view(&mind.brain), mind.brain.values().clone()))
    }
}
