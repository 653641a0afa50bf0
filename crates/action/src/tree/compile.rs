//! From data to a tree that runs, with every name and number checked.

use wrangle_steering::locomotion::checked::Positive;

use super::data::{Data, EMPTY_HASH, hash_of};
use super::error::{Within, suggestion};
use super::leaves::{Leaf, Leaves};
use super::ready::{Does, Inputs, READY, Ready, Refusal};
use super::scoring::Formula;
use super::settings::{Declared, Settings, Wanted, each, refuse, share, size, whole};
use super::shape::{Branch, Kind, NodeIndex, Shape};
use super::{MAX_DEPTH, MAX_NODES, TreeError, TreeFault, TreeSet};
use crate::brain::Input;
use crate::{Chooser, ValueKind};

const DEFAULT_MARGIN: f32 = 0.1;
/// Seconds for which an option that has failed is left out.
const DEFAULT_REST: f32 = 1.0;

/// The names that are neither leaves with settings nor subtrees.
const STRUCTURE: [&str; 17] = [
    "sequence",
    "fall-back",
    "reactive-sequence",
    "reactive-fall-back",
    "parallel",
    "race",
    "random",
    "utility",
    "invert",
    "optional",
    "repeat",
    "retry",
    "time-out",
    "cool-down",
    "pace",
    "set",
    "add",
];

/// What other libraries call some of the nodes.
const ALIASES: [(&str, &str); 8] = [
    ("selector", "fall-back"),
    ("select", "fall-back"),
    ("priority", "reactive-fall-back"),
    ("while", "reactive-sequence"),
    ("not", "invert"),
    ("loop", "repeat"),
    ("move-to", "go-to"),
    ("delay", "wait"),
];

type Outcome<T = ()> = Result<T, TreeError>;

struct Compiler<'a, G, O> {
    set: &'a TreeSet,
    leaves: &'a Leaves<G, O>,
    values: Declared,
    shape: Shape<G, O>,
    /// The nodes, and the trees, that the next node is under.
    parents: Vec<NodeIndex>,
    open_trees: Vec<&'a str>,
}

pub(super) fn compile<G, O>(name: &str, set: &TreeSet, leaves: &Leaves<G, O>) -> Outcome<Shape<G, O>> {
    let (name, root) =
        set.trees.get_key_value(name).ok_or_else(|| TreeFault::unknown("tree", name, set.names())).within("trees")?;
    let (values, initial) = Declared::new(&leaves.values, set)?;
    let mut initial_edition = EMPTY_HASH;
    Data::Table(set.values.clone()).mix_into(&mut initial_edition);
    let shape = Shape {
        name: name.clone(),
        id: hash_of(name),
        edition: EMPTY_HASH,
        nodes: Vec::new(),
        labels: Vec::new(),
        timers: 0,
        choosers: Vec::new(),
        initial,
        initial_edition,
        needs_perception: false,
        unsaved: None,
        leaves: leaves.clone(),
    };
    let mut compiler = Compiler { set, leaves, values, shape, parents: Vec::new(), open_trees: Vec::new() };
    compiler.tree(name, root)?;
    Ok(compiler.shape)
}

/// The settings that say what a node is about, which its label gives first.
const SUBJECTS: [&str; 7] = ["place", "from", "target", "into", "value", "around", "to"];

/// A node's name with its settings, but not its children.
fn label(name: &str, rest: Option<&Data>, children: &str) -> String {
    match rest {
        Some(Data::Table(settings)) => {
            let mut shown: Vec<_> = settings.iter().filter(|setting| setting.0 != children).collect();
            shown.sort_by_key(|setting| !SUBJECTS.contains(&setting.0.as_str()));
            let shown = shown.iter().map(|(key, data)| format!("{key} {data}")).collect::<Vec<_>>().join(", ");
            if shown.is_empty() { name.into() } else { format!("{name}: {shown}") }
        }
        Some(first) if children.is_empty() => format!("{name}: {first}"),
        _ => name.into(),
    }
}

impl<'a, G, O> Compiler<'a, G, O> {
    fn tree(&mut self, name: &'a str, root: &'a Data) -> Outcome {
        if let Some(start) = self.open_trees.iter().position(|open| *open == name) {
            let circle = self.open_trees[start..].iter().chain([&name]).map(|name| name.to_string());
            return Err(TreeFault::Cycle(circle.collect()).into());
        }
        self.open_trees.push(name);
        self.add(name.into(), |compiler| compiler.node(root).within(name).within("trees").map(|()| Kind::Subtree))?;
        self.open_trees.pop();
        // Only now is it known not to be too deep to go through.
        root.mix_into(&mut self.shape.edition);
        Ok(())
    }

    /// Adds a node. `build` adds those under it, and says what it is.
    fn add(&mut self, label: String, build: impl FnOnce(&mut Self) -> Outcome<Kind<G, O>>) -> Outcome {
        let index = self.shape.nodes.len();
        if index >= MAX_NODES {
            return Err(TreeFault::TooLarge.into());
        } else if self.parents.len() >= MAX_DEPTH {
            return Err(TreeFault::TooDeep.into());
        }
        let parent = self.parents.last().copied().unwrap_or(0);
        self.shape.nodes.push(Branch { end: 0, parent, kind: Kind::Subtree });
        self.shape.labels.push(label);
        self.parents.push(index as NodeIndex);
        let kind = build(self)?;
        self.parents.pop();
        self.shape.nodes[index] = Branch { end: self.shape.nodes.len() as NodeIndex, parent, kind };
        Ok(())
    }

    fn node(&mut self, data: &'a Data) -> Outcome {
        let Some((name, rest)) = data.as_node() else {
            return refuse("a node: a name, or a table with one name as its only key", data);
        };
        let subtree = self.set.trees.get(name).filter(|_| rest.is_none());
        let added = match (self.leaves.leaves.get(name), subtree) {
            (Some(_), Some(_)) => Err(TreeFault::Ambiguous(name.into()).into()),
            (Some(leaf), None) => self.add(label(name, rest, ""), |compiler| compiler.own(name, leaf, rest)),
            (None, Some(root)) => self.tree(name, root),
            (None, None) => self.built_in(name, rest),
        };
        if rest.is_some() { added.within(name) } else { added }
    }

    fn built_in(&mut self, name: &str, rest: Option<&'a Data>) -> Outcome {
        match name {
            "sequence" | "fall-back" | "reactive-sequence" | "reactive-fall-back" | "parallel" | "race" | "random"
            | "utility" => self.add(label(name, rest, "of"), |compiler| compiler.group(name, rest)),
            "invert" | "optional" | "repeat" | "retry" | "time-out" | "cool-down" | "pace" => {
                self.decorator(name, rest)
            }
            "set" | "add" => self.add(label(name, rest, ""), |compiler| compiler.write(rest, name == "add")),
            _ => match READY.iter().find(|ready| ready.name == name) {
                Some(ready) => self.add(label(name, rest, ""), |compiler| compiler.ready(ready, rest)),
                None if self.set.trees.contains_key(name) => {
                    refuse("no settings, as this is a subtree", rest.unwrap_or(&Data::Flag(true)))
                }
                None => {
                    let own = self.leaves.leaves.keys().map(String::as_str).chain(self.set.names());
                    let known = READY.iter().map(|ready| ready.name).chain(STRUCTURE).chain(own);
                    let meant =
                        ALIASES.iter().find(|alias| alias.0.eq_ignore_ascii_case(name)).map(|alias| alias.1.into());
                    let nearest = meant.or_else(|| suggestion(name, known));
                    Err(TreeFault::UnknownName { what: "node", name: name.into(), nearest }.into())
                }
            },
        }
    }

    fn group(&mut self, name: &str, rest: Option<&'a Data>) -> Outcome<Kind<G, O>> {
        if name == "utility" {
            return self.utility(rest);
        }
        let settings = Settings::new(rest, if name == "random" { &["of", "weights"] } else { &["of"] })?;
        let count = settings.needed("of", |nodes| each("nodes", nodes, |node| self.node(node)))?.len();
        Ok(match name {
            "parallel" | "race" => Kind::Together { is_race: name == "race" },
            "random" => {
                let weights = settings.optional("weights", |data| match each("weights", data, size)? {
                    weights if weights.len() == count && weights.iter().any(|&weight| weight > 0.0) => Ok(weights),
                    _ => refuse(&format!("a weight for each of the {count} nodes, and one above zero"), data),
                })?;
                Kind::Random { weights: weights.unwrap_or_else(|| vec![1.0; count]).into() }
            }
            _ => Kind::InTurn { needs_success: name.ends_with("sequence"), is_reactive: name.starts_with("reactive") },
        })
    }

    fn utility(&mut self, rest: Option<&'a Data>) -> Outcome<Kind<G, O>> {
        let settings = Settings::new(rest, &["of", "margin", "commitment", "rest"])?;
        settings.needed("of", |options| each("options", options, |option| self.option(option)))?;
        let chooser = Chooser::new(settings.optional("margin", size)?.unwrap_or(DEFAULT_MARGIN))?;
        self.shape.choosers.push(chooser.with_commitment(settings.optional("commitment", size)?.unwrap_or(0.0))?);
        let rest = settings.optional("rest", size)?.unwrap_or(DEFAULT_REST);
        Ok(Kind::Utility { chooser: self.shape.choosers.len() - 1, rest })
    }

    fn option(&mut self, data: &'a Data) -> Outcome {
        if !matches!(data, Data::Table(_)) {
            return refuse("a table with `score` and `do`", data);
        }
        let settings = Settings::new(Some(data), &["score", "do"])?;
        let score = Box::new(settings.needed("score", |score| Formula::read(score, self.leaves, &self.values, 0))?);
        self.add(settings.needed("score", |score| Ok(score.to_string()))?, |compiler| {
            settings.needed("do", |node| compiler.node(node))?;
            Ok(Kind::Option { score, timer: compiler.new_timer() })
        })
    }

    fn decorator(&mut self, name: &str, rest: Option<&'a Data>) -> Outcome {
        let known: &[&str] = match name {
            "repeat" | "retry" => &["do", "times"],
            "time-out" | "cool-down" => &["do", "seconds"],
            "pace" => &["do", "share"],
            _ => &["do"],
        };
        // One that needs no settings may be given its node directly.
        let has_settings = matches!(rest, Some(Data::Table(table)) if table.len() != 1 || known.iter().any(|key| table.contains_key(*key)));
        let (direct, rest) = if has_settings { (None, rest) } else { (rest, None) };
        let settings = Settings::new(rest, known)?;
        self.add(label(name, rest, "do"), |compiler| {
            let kind = match name {
                "invert" => Kind::Invert,
                "optional" => Kind::Optional,
                "time-out" => Kind::TimeOut { seconds: settings.needed("seconds", |data| compiler.seconds(data))? },
                "cool-down" => Kind::CoolDown {
                    seconds: settings.needed("seconds", |data| compiler.seconds(data))?,
                    timer: compiler.new_timer(),
                },
                "pace" => {
                    Kind::Pace { share: settings.needed("share", |data| Ok(Positive::new("it", share(data)?)?.get()))? }
                }
                _ => Kind::Again { needs_success: name == "repeat", times: settings.optional("times", whole)? },
            };
            match direct {
                Some(node) => compiler.node(node),
                None => settings.needed("do", |node| compiler.node(node)),
            }
            .map(|()| kind)
        })
    }

    fn write(&self, rest: Option<&Data>, adds: bool) -> Outcome<Kind<G, O>> {
        let Some(Data::Table(entries)) = rest else {
            return refuse("a table of names and values", rest.unwrap_or(&Data::Table(Default::default())));
        };
        let entry = |(name, data): (&String, &Data)| {
            let input = || {
                if let (false, Data::Text(source), Err(_)) = (adds, data, self.values.kind_of(name)) {
                    self.values.kind_of(source)?;
                }
                self.values.named(name, if adds { &[ValueKind::Number] } else { &[] })?;
                self.values.input(Wanted::Is(self.values.kind_of(name)?), data)
            };
            Ok((name.as_str().into(), input().within(name)?))
        };
        Ok(Kind::Write { entries: entries.iter().map(entry).collect::<Outcome<_>>()?, adds })
    }

    fn ready(&mut self, ready: &Ready, rest: Option<&Data>) -> Outcome<Kind<G, O>> {
        let known: Vec<&str> = ready.needs.iter().chain(ready.may_have).map(|setting| setting.0).collect();
        let (settings, mut inputs) = (Settings::new(rest, &known)?, Vec::new());
        for &(key, wanted) in ready.needs {
            let read = |data| self.values.input(wanted, data).map(Some);
            if wanted == Wanted::Places {
                inputs.extend(settings.needed(key, |places| each("places", places, read))?);
            } else {
                inputs.push(settings.needed(key, read)?);
            }
        }
        for &(key, wanted) in ready.may_have {
            inputs.push(settings.optional(key, |data| self.values.input(wanted, data))?);
        }
        let inputs = Inputs(inputs.into());
        let is_perceived = settings.optional("perceived", |data| Ok(*data != Data::Flag(false)))? == Some(true);
        self.shape.needs_perception |= is_perceived || ["sees", "notice", "hear"].contains(&ready.name);
        if let Does::Task(make) = ready.does
            && let Err(Refusal::Invalid(error)) = make(&inputs, &self.values.samples(inputs.0.iter().flatten()))
        {
            return Err(error.into());
        }
        Ok(Kind::Ready { does: ready.does, inputs })
    }

    fn own(&mut self, name: &str, leaf: &Leaf<G, O>, rest: Option<&Data>) -> Outcome<Kind<G, O>> {
        let takes = self.leaves.settings.get(name).map_or(&[][..], Vec::as_slice);
        let settings = Settings::new(rest, &takes.iter().map(|setting| setting.0).collect::<Vec<_>>())?;
        let read = |&(key, kind)| Ok((key, settings.needed(key, |data| self.values.input(Wanted::Is(kind), data))?));
        let settings = takes.iter().map(read).collect::<Outcome<_>>()?;
        if let Leaf::Goal { saves: false, .. } = leaf {
            self.shape.unsaved = Some(name.into());
        }
        Ok(Kind::Own { leaf: leaf.clone(), name: hash_of(name), settings })
    }

    fn seconds(&self, data: &Data) -> Outcome<Input> {
        data.number().map(|_| size(data)).transpose()?;
        self.values.input(Wanted::Is(ValueKind::Number), data)
    }

    fn new_timer(&mut self) -> usize {
        self.shape.timers += 1;
        self.shape.timers - 1
    }
}
