//! The version of the tree file format, and the limits on a tree's size.

/// The version of tree files that this release reads and writes.
pub const VERSION: u32 = 1;
/// The most nodes on a path from the root to a leaf. The name of the tree, and that of each subtree, counts as one.
pub const MAX_DEPTH: usize = 64;
/// The most levels of lists and tables in a tree's data. There are at most four between a node and its child.
pub(crate) const MAX_LEVELS: usize = 4 * (MAX_DEPTH + 2);
/// The most nodes in a tree, counting each use of a subtree.
pub const MAX_NODES: usize = 20_000;
