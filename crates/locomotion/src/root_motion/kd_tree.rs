//! A k-d tree for nearest-neighbour search over a table's cells.
//!
//! It is stored as a sorted slice, in which the middle of each range is the root of that subtree.

use alloc::vec::Vec;

use nalgebra::Vector3;

#[derive(Debug)]
pub(super) struct KdTree(Vec<Node>);

#[derive(Clone, Copy, Debug)]
struct Node {
    motion: Vector3<f32>,
    cell: usize,
    /// The bounding box of this node and all below it.
    low: Vector3<f32>,
    high: Vector3<f32>,
}

impl KdTree {
    /// Builds a tree from cells, each given by its index and its motion.
    pub(super) fn new(cells: impl Iterator<Item = (usize, Vector3<f32>)>) -> Self {
        let node = |(cell, motion)| Node { motion, cell, low: motion, high: motion };
        let mut nodes: Vec<Node> = cells.map(node).collect();
        arrange(&mut nodes);
        Self(nodes)
    }

    /// The cell whose motion is nearest to `wanted`.
    pub(super) fn find(&self, wanted: Vector3<f32>) -> usize {
        let mut best = Best { squared_distance: f32::INFINITY, cell: 0 };
        search(&self.0, wanted, &mut best);
        best.cell
    }
}

/// The nearest cell that a search has found so far.
struct Best {
    squared_distance: f32,
    cell: usize,
}

/// Sorts nodes into a tree, splitting each range at the median of its longest axis.
fn arrange(nodes: &mut [Node]) {
    let Some(first) = nodes.first() else { return };
    let grow = |(low, high): (Vector3<f32>, Vector3<f32>), node: &Node| (low.inf(&node.motion), high.sup(&node.motion));
    let (low, high) = nodes.iter().fold((first.motion, first.motion), grow);
    let axis = (high - low).imax();
    nodes.sort_by(|a, b| a.motion[axis].total_cmp(&b.motion[axis]));
    let middle = nodes.len() / 2;
    nodes[middle].low = low;
    nodes[middle].high = high;
    arrange(&mut nodes[..middle]);
    arrange(&mut nodes[middle + 1..]);
}

fn search(nodes: &[Node], wanted: Vector3<f32>, best: &mut Best) {
    let middle = nodes.len() / 2;
    let Some(root) = nodes.get(middle) else { return };
    let squared_distance = (root.motion - wanted).norm_squared();
    if squared_distance < best.squared_distance {
        *best = Best { squared_distance, cell: root.cell };
    }

    // Search the nearer half first, and skip a half whose bounding box is no nearer than the best so far.
    let squared_distance_to = |half: &[Node]| match half.get(half.len() / 2) {
        Some(top) => (wanted.sup(&top.low).inf(&top.high) - wanted).norm_squared(),
        None => f32::INFINITY,
    };
    let mut halves = [&nodes[..middle], &nodes[middle + 1..]].map(|half| (squared_distance_to(half), half));
    if halves[1].0 < halves[0].0 {
        halves.swap(0, 1);
    }
    for (bound, half) in halves {
        if bound < best.squared_distance {
            search(half, wanted, best);
        }
    }
}
