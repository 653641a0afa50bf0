//! A k-d tree over a table's cells, stored as a sorted slice: the middle of each range is its root.

use alloc::vec::Vec;

use nalgebra::Vector3;

#[derive(Debug)]
pub(super) struct NearestCell(Vec<Node>);

#[derive(Clone, Copy, Debug)]
struct Node {
    motion: Vector3<f32>,
    cell: usize,
    /// The box round this node and all below it.
    low: Vector3<f32>,
    high: Vector3<f32>,
}

impl NearestCell {
    pub(super) fn new(motions: impl Iterator<Item = Vector3<f32>>) -> Self {
        let node = |(cell, motion)| Node { motion, cell, low: motion, high: motion };
        let mut nodes: Vec<Node> = motions.enumerate().map(node).collect();
        arrange(&mut nodes);
        Self(nodes)
    }

    /// The cell whose motion is nearest to `wanted`.
    pub(super) fn find(&self, wanted: Vector3<f32>) -> usize {
        let mut best = (f32::INFINITY, 0);
        search(&self.0, wanted, &mut best);
        best.1
    }
}

fn arrange(nodes: &mut [Node]) {
    let Some(first) = nodes.first() else { return };
    let grow = |(low, high): (Vector3<f32>, Vector3<f32>), node: &Node| (low.inf(&node.motion), high.sup(&node.motion));
    let (low, high) = nodes.iter().fold((first.motion, first.motion), grow);
    let axis = (high - low).imax();
    nodes.sort_by(|a, b| a.motion[axis].total_cmp(&b.motion[axis]));
    let middle = nodes.len() / 2;
    (nodes[middle].low, nodes[middle].high) = (low, high);
    arrange(&mut nodes[..middle]);
    arrange(&mut nodes[middle + 1..]);
}

fn search(nodes: &[Node], wanted: Vector3<f32>, best: &mut (f32, usize)) {
    let middle = nodes.len() / 2;
    let Some(root) = nodes.get(middle) else { return };
    let distance = (root.motion - wanted).norm_squared();
    if distance < best.0 {
        *best = (distance, root.cell);
    }
    let reach = |half: &[Node]| {
        half.get(half.len() / 2)
            .map_or(f32::INFINITY, |top| (wanted.sup(&top.low).inf(&top.high) - wanted).norm_squared())
    };
    let mut halves = [&nodes[..middle], &nodes[middle + 1..]].map(|half| (reach(half), half));
    if halves[1].0 < halves[0].0 {
        halves.swap(0, 1);
    }
    for (reach, half) in halves {
        if reach < best.0 {
            search(half, wanted, best);
        }
    }
}
