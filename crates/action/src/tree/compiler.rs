//! The compiler: turns a tree's plain data into an array of nodes, checking every name and number.

use wrangle_steering::locomotion::checked::Positive;

use super::built_in::{BUILT_IN_LEAVES, BuiltInAction, BuiltInLeaf, InputError, Inputs};
use super::compiled_tree::{CompiledNode, CompiledTree, NodeKind};
use super::data::{Data, EMPTY_HASH, hash_of};
use super::error::{TreeError, TreeFault, Within, suggestion};
use super::leaves::{Leaf, Leaves};
use super::limits::{MAX_DEPTH, MAX_NODES};
use super::node::TreeSet;
use super::parameters::{Expander, with_missing_parameter};
use super::schema::BlackboardSchema;
use super::score::Formula;
use super::settings::{SettingType, Settings, mismatch_error, non_empty_list, non_negative, share, whole_number};
use crate::blackboard::Input;
use crate::brain::tree_state::NodeIndex;
use crate::{Chooser, ValueKind};

/// How much more than the running option another must score for a utility selector to switch.
const DEFAULT_MARGIN: f32 = 0.1;
/// Seconds for which a utility option that has failed is left out.
const DEFAULT_REST: f32 = 1.0;

/// The names of the nodes that the compiler handles itself: composites, decorators, `set` and `add`.
const CORE_NODES: [&str; 17] = [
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

/// What other libraries call some of the nodes. These are only suggested in errors, and are not accepted.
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

type CompileResult<T = ()> = Result<T, TreeError>;

struct Compiler<'a, G, O> {
    set: &'a TreeSet,
    leaves: &'a Leaves<G, O>,
    schema: BlackboardSchema,
    tree: CompiledTree<G, O>,
    /// The ancestors of the next node, outermost first.
    parents: Vec<NodeIndex>,
    /// The trees that are being compiled, outermost first, for detecting cycles. Each has its copy,
    /// if it was given arguments.
    open_trees: Vec<(String, Option<Data>)>,
    expander: Expander,
}

pub(super) fn compile<G, O>(name: &str, set: &TreeSet, leaves: &Leaves<G, O>) -> CompileResult<CompiledTree<G, O>> {
    let Some((name, root)) = set.trees.get_key_value(name) else {
        return Err(TreeFault::unknown("tree", name, set.names())).within("trees");
    };
    let (schema, initial) = BlackboardSchema::new(&leaves.values, set)?;
    let mut initial_hash = EMPTY_HASH;
    Data::Table(set.values.clone()).mix_into(&mut initial_hash);
    let tree = CompiledTree {
        name: name.clone(),
        id: hash_of(name),
        fingerprint: EMPTY_HASH,
        nodes: Vec::new(),
        labels: Vec::new(),
        timer_count: 0,
        choosers: Vec::new(),
        initial,
        initial_hash,
        needs_perception: false,
        unsaved: None,
        leaves: leaves.clone(),
    };
    let mut compiler = Compiler {
        set,
        leaves,
        schema,
        tree,
        parents: Vec::new(),
        open_trees: Vec::new(),
        expander: Expander::default(),
    };
    compiler.subtree(name, root, None)?;
    Ok(compiler.tree)
}

/// The settings that say what a node is about, which its label gives first.
const SUBJECTS: [&str; 7] = ["place", "from", "target", "into", "value", "around", "to"];

/// Formats a node's name and settings for views, leaving out the setting named `children`, which is empty for a leaf.
fn label(name: &str, arguments: Option<&Data>, children: &str) -> String {
    match arguments {
        Some(Data::Table(settings)) => {
            let mut shown: Vec<_> = settings.iter().filter(|(key, _)| *key != children).collect();
            shown.sort_by_key(|(key, _)| !SUBJECTS.contains(&key.as_str()));
            let shown = shown.iter().map(|(key, data)| format!("{key} {data}")).collect::<Vec<_>>().join(", ");
            if shown.is_empty() { name.into() } else { format!("{name}: {shown}") }
        }
        Some(first) if children.is_empty() => format!("{name}: {first}"),
        _ => name.into(),
    }
}

/// Parses the weights of a `random` node that has `count` children.
fn parse_weights(data: &Data, count: usize) -> CompileResult<Vec<f32>> {
    let weights = non_empty_list("weights", data, non_negative)?;
    if weights.len() == count && weights.iter().any(|&weight| weight > 0.0) {
        Ok(weights)
    } else {
        mismatch_error(&format!("a weight for each of the {count} nodes, and one above zero"), data)
    }
}

impl<'a, G, O> Compiler<'a, G, O> {
    /// Compiles a tree, or one use of a subtree. Subtrees are inlined.
    fn subtree(&mut self, name: &str, root: &Data, arguments: Option<&Data>) -> CompileResult {
        let copy = arguments.map(|arguments| self.expander.expand(root, arguments)).transpose()?;
        // A subtree may be its own argument, so only a use with the same arguments makes a cycle.
        let this_use = (name.to_owned(), copy.clone());
        if let Some(start) = self.open_trees.iter().position(|open| *open == this_use) {
            let cycle = self.open_trees[start..].iter().chain([&this_use]).map(|(name, _)| name.clone());
            return Err(TreeFault::Cycle(cycle.collect()).into());
        }
        self.open_trees.push(this_use);
        self.add(label(name, arguments, ""), |compiler| {
            compiler.node(copy.as_ref().unwrap_or(root)).within(name).within("trees")?;
            Ok(NodeKind::Subtree)
        })?;
        self.open_trees.pop();
        // Hashing is recursive, so it waits until compiling has shown that the data is not too deep.
        root.mix_into(&mut self.tree.fingerprint);
        Ok(())
    }

    /// Appends a node. `build` appends its descendants, and returns its kind.
    fn add(&mut self, label: String, build: impl FnOnce(&mut Self) -> CompileResult<NodeKind<G, O>>) -> CompileResult {
        let index = self.tree.nodes.len();
        if index >= MAX_NODES {
            return Err(TreeFault::TooLarge.into());
        } else if self.parents.len() >= MAX_DEPTH {
            return Err(TreeFault::TooDeep.into());
        }
        let parent = self.parents.last().copied().unwrap_or(0);
        // Reserve the node's index with a placeholder, since it comes before its descendants.
        self.tree.nodes.push(CompiledNode { end: 0, parent, kind: NodeKind::Subtree });
        self.tree.labels.push(label);
        self.parents.push(index as NodeIndex);
        let kind = build(self)?;
        self.parents.pop();
        self.tree.nodes[index] = CompiledNode { end: self.tree.nodes.len() as NodeIndex, parent, kind };
        Ok(())
    }

    /// Compiles any node. The game's leaves and subtrees take precedence over built-in names.
    fn node(&mut self, data: &Data) -> CompileResult {
        let Some((name, arguments)) = data.as_node() else {
            return mismatch_error("a node: a name, or a table with one name as its only key", data);
        };
        // With settings, a built-in name takes precedence over a subtree's.
        let subtree = if arguments.is_none() { self.set.trees.get(name) } else { None };
        let added = match (self.leaves.leaves.get(name), subtree) {
            (Some(_), Some(_)) => Err(TreeFault::Ambiguous(name.into()).into()),
            (Some(leaf), None) => {
                self.add(label(name, arguments, ""), |compiler| compiler.custom_leaf(name, leaf, arguments))
            }
            (None, Some(root)) => self.subtree(name, root, None).map_err(|error| with_missing_parameter(error, root)),
            (None, None) => self.built_in(name, arguments),
        };
        if arguments.is_some() { added.within(name) } else { added }
    }

    fn built_in(&mut self, name: &str, arguments: Option<&Data>) -> CompileResult {
        match name {
            "sequence" | "fall-back" | "reactive-sequence" | "reactive-fall-back" | "parallel" | "race" | "random"
            | "utility" => self.add(label(name, arguments, "of"), |compiler| compiler.composite(name, arguments)),
            "invert" | "optional" | "repeat" | "retry" | "time-out" | "cool-down" | "pace" => {
                self.decorator(name, arguments)
            }
            "set" | "add" => {
                self.add(label(name, arguments, ""), |compiler| compiler.write_values(arguments, name == "add"))
            }
            _ => match BUILT_IN_LEAVES.iter().find(|leaf| leaf.name == name) {
                Some(leaf) => self.add(label(name, arguments, ""), |compiler| compiler.built_in_leaf(leaf, arguments)),
                None => match self.set.trees.get(name) {
                    Some(root) => self.subtree(name, root, arguments),
                    None => Err(self.unknown_node(name).into()),
                },
            },
        }
    }

    /// The fault for an unknown name, suggesting our name for another library's node, or else the nearest spelling.
    fn unknown_node(&self, name: &str) -> TreeFault {
        let custom = self.leaves.leaves.keys().map(String::as_str).chain(self.set.names());
        let known = BUILT_IN_LEAVES.iter().map(|leaf| leaf.name).chain(CORE_NODES).chain(custom);
        let nearest = match ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name)) {
            Some(&(_, ours)) => Some(ours.into()),
            None => suggestion(name, known),
        };
        TreeFault::UnknownName { what: "node", name: name.into(), nearest }
    }

    fn composite(&mut self, name: &str, arguments: Option<&Data>) -> CompileResult<NodeKind<G, O>> {
        if name == "utility" {
            return self.utility(arguments);
        }
        let settings = Settings::new(arguments, if name == "random" { &["of", "weights"] } else { &["of"] })?;
        let count = settings.required("of", |nodes| non_empty_list("nodes", nodes, |node| self.node(node)))?.len();
        Ok(match name {
            "parallel" | "race" => NodeKind::Parallel { is_race: name == "race" },
            "random" => {
                let weights = settings.optional("weights", |data| parse_weights(data, count))?;
                NodeKind::Random { weights: weights.unwrap_or_else(|| vec![1.0; count]).into() }
            }
            _ => NodeKind::SequenceOrSelector {
                continues_on_success: name.ends_with("sequence"),
                is_reactive: name.starts_with("reactive"),
            },
        })
    }

    fn utility(&mut self, arguments: Option<&Data>) -> CompileResult<NodeKind<G, O>> {
        let settings = Settings::new(arguments, &["of", "margin", "commitment", "rest"])?;
        settings.required("of", |options| non_empty_list("options", options, |option| self.option(option)))?;
        let margin = settings.optional("margin", non_negative)?.unwrap_or(DEFAULT_MARGIN);
        let chooser = Chooser::new(margin)?;
        let commitment = settings.optional("commitment", non_negative)?.unwrap_or(0.0);
        self.tree.choosers.push(chooser.with_commitment(commitment)?);
        let rest = settings.optional("rest", non_negative)?.unwrap_or(DEFAULT_REST);
        Ok(NodeKind::Utility { chooser: self.tree.choosers.len() - 1, rest })
    }

    fn option(&mut self, data: &Data) -> CompileResult {
        if !matches!(data, Data::Table(_)) {
            return mismatch_error("a table with `score` and `do`", data);
        }
        let settings = Settings::new(Some(data), &["score", "do"])?;
        let score = Box::new(settings.required("score", |score| Formula::read(score, self.leaves, &self.schema, 0))?);
        let label = settings.required("score", |score| Ok(score.to_string()))?;
        self.add(label, |compiler| {
            settings.required("do", |node| compiler.node(node))?;
            Ok(NodeKind::UtilityOption { score, timer: compiler.new_timer() })
        })
    }

    fn decorator(&mut self, name: &str, arguments: Option<&Data>) -> CompileResult {
        let known: &[&str] = match name {
            "repeat" | "retry" => &["do", "times"],
            "time-out" | "cool-down" => &["do", "seconds"],
            "pace" => &["do", "share"],
            _ => &["do"],
        };
        // A decorator that needs no settings may be given its child directly. A table is such a child if it has one
        // key, which is not the name of a setting.
        let has_settings = match arguments {
            Some(Data::Table(table)) => table.len() != 1 || known.iter().any(|key| table.contains_key(*key)),
            _ => false,
        };
        let (direct, arguments) = if has_settings { (None, arguments) } else { (arguments, None) };
        let settings = Settings::new(arguments, known)?;
        self.add(label(name, arguments, "do"), |compiler| {
            let kind = match name {
                "invert" => NodeKind::Invert,
                "optional" => NodeKind::Optional,
                "time-out" => {
                    NodeKind::TimeOut { seconds: settings.required("seconds", |data| compiler.seconds(data))? }
                }
                "cool-down" => NodeKind::CoolDown {
                    seconds: settings.required("seconds", |data| compiler.seconds(data))?,
                    timer: compiler.new_timer(),
                },
                "pace" => NodeKind::Pace {
                    share: settings.required("share", |data| Ok(Positive::new("it", share(data)?)?.get()))?,
                },
                _ => NodeKind::Repeat {
                    continues_on_success: name == "repeat",
                    times: settings.optional("times", whole_number)?,
                },
            };
            match direct {
                Some(node) => compiler.node(node)?,
                None => settings.required("do", |node| compiler.node(node))?,
            }
            Ok(kind)
        })
    }

    /// Compiles a `set` or an `add` leaf.
    fn write_values(&self, arguments: Option<&Data>, adds: bool) -> CompileResult<NodeKind<G, O>> {
        let Some(Data::Table(entries)) = arguments else {
            return mismatch_error(
                "a table of names and values",
                arguments.unwrap_or(&Data::Table(Default::default())),
            );
        };
        let mut inputs = Vec::new();
        for (name, data) in entries {
            let input = self.written_input(name, data, adds).within(name)?;
            inputs.push((name.as_str().into(), input));
        }
        Ok(NodeKind::WriteValues { entries: inputs.into(), adds })
    }

    /// Compiles what is written or added to the blackboard value `name`.
    fn written_input(&self, name: &str, data: &Data, adds: bool) -> CompileResult<Input> {
        // A copy of an unknown value has no kind either. Report the source, which is the real mistake.
        if !adds
            && let Data::Text(source) = data
            && self.schema.kind_of(name).is_err()
        {
            self.schema.kind_of(source)?;
        }
        self.schema.named(name, if adds { &[ValueKind::Number] } else { &[] })?;
        self.schema.input(SettingType::Is(self.schema.kind_of(name)?), data)
    }

    fn built_in_leaf(&mut self, leaf: &BuiltInLeaf, arguments: Option<&Data>) -> CompileResult<NodeKind<G, O>> {
        let known: Vec<&str> = leaf.required.iter().chain(leaf.optional).map(|&(key, _)| key).collect();
        let settings = Settings::new(arguments, &known)?;
        let mut inputs = Vec::new();
        for &(key, setting_type) in leaf.required {
            let read = |data| self.schema.input(setting_type, data).map(Some);
            if setting_type == SettingType::Places {
                inputs.extend(settings.required(key, |places| non_empty_list("places", places, read))?);
            } else {
                inputs.push(settings.required(key, read)?);
            }
        }
        for &(key, setting_type) in leaf.optional {
            inputs.push(settings.optional(key, |data| self.schema.input(setting_type, data))?);
        }
        let inputs = Inputs(inputs.into());
        let is_perceived = settings.optional("perceived", |data| Ok(*data != Data::Flag(false)))? == Some(true);
        self.tree.needs_perception |= is_perceived || ["sees", "notice", "hear"].contains(&leaf.name);
        // Build the task once now, so that a literal that is out of range is an error when the tree is loaded.
        if let BuiltInAction::Task(make) = leaf.action
            && let Err(InputError::Invalid(error)) = make(&inputs, &self.schema.placeholders(inputs.0.iter().flatten()))
        {
            return Err(error.into());
        }
        Ok(NodeKind::BuiltIn { action: leaf.action, inputs })
    }

    fn custom_leaf(
        &mut self,
        name: &str,
        leaf: &Leaf<G, O>,
        arguments: Option<&Data>,
    ) -> CompileResult<NodeKind<G, O>> {
        let declared = self.leaves.settings.get(name).map_or(&[][..], Vec::as_slice);
        let known: Vec<&str> = declared.iter().map(|&(key, _)| key).collect();
        let settings = Settings::new(arguments, &known)?;
        let mut inputs = Vec::new();
        for &(key, kind) in declared {
            inputs.push((key, settings.required(key, |data| self.schema.input(SettingType::Is(kind), data))?));
        }
        if let Leaf::Goal { saves: false, .. } = leaf {
            self.tree.unsaved = Some(name.into());
        }
        Ok(NodeKind::Custom { leaf: leaf.clone(), name: hash_of(name), settings: inputs.into() })
    }

    /// Compiles a duration: a number that is not negative, or the name of a number.
    fn seconds(&self, data: &Data) -> CompileResult<Input> {
        if data.number().is_some() {
            non_negative(data)?;
        }
        self.schema.input(SettingType::Is(ValueKind::Number), data)
    }

    fn new_timer(&mut self) -> usize {
        self.tree.timer_count += 1;
        self.tree.timer_count - 1
    }
}
