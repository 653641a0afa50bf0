//! Subtree parameters. A use of a subtree is compiled from a copy in which each `$name` is replaced by its argument.

use std::collections::{BTreeMap, BTreeSet};

use super::data::{Data, Table};
use super::error::{TreeError, TreeFault};
use super::limits::{MAX_LEVELS, MAX_NODES};
use super::settings::{Settings, mismatch_error};

/// The most items in all the copies for one tree. Arguments that are passed on twice would otherwise grow exponentially.
const MAX_ITEMS: usize = 64 * MAX_NODES;

/// Makes the copies for one tree, within one budget.
#[derive(Default)]
pub(super) struct Expander {
    items: usize,
}

type Arguments<'a> = BTreeMap<&'a str, &'a Data>;

/// The name of the parameter that a word refers to, if it does.
fn parameter(word: &str) -> Option<&str> {
    word.strip_prefix('$').filter(|name| name.starts_with(char::is_alphabetic))
}

/// The parameters that a subtree mentions, as settings, as nodes or as keys.
fn parameters_of(root: &Data) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for data in root.descendants() {
        match data {
            Data::Text(word) => names.extend(parameter(word)),
            Data::Table(table) => names.extend(table.keys().filter_map(|key| parameter(key))),
            _ => {}
        }
    }
    names
}

/// Explains the error in a subtree that was used with no arguments, if its cause is one of the subtree's parameters.
///
/// Without arguments a `$` is an ordinary letter, as it was in files from before there were parameters.
pub(super) fn with_missing_parameter(error: TreeError, root: &Data) -> TreeError {
    let names = parameters_of(root);
    match (&error.fault, names.first()) {
        (TreeFault::UnknownName { name, .. }, Some(&first))
            if parameter(name).is_some_and(|name| names.contains(name)) =>
        {
            TreeFault::MissingParameter(first.into()).into()
        }
        _ => error,
    }
}

impl Expander {
    /// Copies a subtree with its arguments: a table of them, or the only one alone.
    pub fn expand(&mut self, root: &Data, given: &Data) -> Result<Data, TreeError> {
        let names: Vec<&str> = parameters_of(root).into_iter().collect();
        if names.is_empty() {
            return mismatch_error("no settings, as this subtree has no parameters", given);
        } else if names.len() > 1 && !matches!(given, Data::Table(_)) {
            return mismatch_error(&format!("a table with `{}`", names.join("`, `")), given);
        }
        let settings = Settings::new(Some(given), &names)?;
        let mut arguments = Arguments::new();
        for &name in &names {
            let argument = settings.optional(name, Ok)?.ok_or_else(|| TreeFault::MissingParameter(name.into()))?;
            arguments.insert(name, argument);
        }
        self.copy(root, &arguments, MAX_LEVELS)
    }

    /// The copy for each different use of a subtree with arguments, in any of the trees. A faulty use is left out.
    pub fn expand_all(mut self, trees: &Table) -> Vec<Data> {
        let mut copies = Vec::new();
        for root in trees.values() {
            self.expand_uses(root, trees, &mut copies);
        }
        // A copy may use further subtrees.
        let mut next = 0;
        while let Some(copy) = copies.get(next).cloned() {
            self.expand_uses(&copy, trees, &mut copies);
            next += 1;
        }
        copies
    }

    fn expand_uses(&mut self, root: &Data, trees: &Table, copies: &mut Vec<Data>) {
        for data in root.descendants() {
            if copies.len() < MAX_NODES
                && let Some((name, Some(given))) = data.as_node()
                && let Some(subtree) = trees.get(name)
                && let Ok(copy) = self.expand(subtree, given)
                && !copies.contains(&copy)
            {
                copies.push(copy);
            }
        }
    }

    fn copy(&mut self, data: &Data, arguments: &Arguments, levels: usize) -> Result<Data, TreeError> {
        self.items += 1;
        if self.items > MAX_ITEMS {
            return Err(TreeFault::TooLarge.into());
        }
        let inner = levels.checked_sub(1).ok_or(TreeFault::TooDeep)?;
        let argument_for = |word: &str| arguments.get(parameter(word)?).copied();
        Ok(match data {
            // An argument is the caller's data, so this subtree's parameters mean nothing in it.
            Data::Text(word) => match argument_for(word) {
                Some(argument) => self.copy(argument, &Arguments::new(), levels)?,
                None => data.clone(),
            },
            Data::List(items) => {
                Data::List(items.iter().map(|item| self.copy(item, arguments, inner)).collect::<Result<_, _>>()?)
            }
            Data::Table(table) => {
                let mut copy = Table::new();
                for (key, item) in table {
                    let key = match argument_for(key) {
                        Some(Data::Text(name)) => name,
                        Some(other) => return mismatch_error(&format!("a name for `{key}`"), other),
                        None => key,
                    };
                    copy.insert(key.clone(), self.copy(item, arguments, inner)?);
                }
                Data::Table(copy)
            }
            Data::Flag(_) | Data::Number(_) => data.clone(),
        })
    }
}
