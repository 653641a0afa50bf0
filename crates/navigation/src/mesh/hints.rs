//! A coarse grid of vertices from which to start locating a point.
//!
//! Unlike a "last used" hint it is never written by a query, so answers do not depend on other threads.

use spade::handles::FixedVertexHandle;
use spade::{HasPosition, HintGenerator, Point2, Triangulation};

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct GridHints {
    low: [f64; 2],
    cells_per_unit: [f64; 2],
    side: usize,
    /// An entry may be stale, which costs only a longer walk.
    vertices: Vec<u32>,
}

impl GridHints {
    fn cell(&self, position: Point2<f64>) -> usize {
        let along = |axis: usize, value: f64| {
            (((value - self.low[axis]) * self.cells_per_unit[axis]) as usize).min(self.side.saturating_sub(1))
        };
        along(1, position.y) * self.side + along(0, position.x)
    }
}

impl HintGenerator<f64> for GridHints {
    fn get_hint(&self, position: Point2<f64>) -> FixedVertexHandle {
        FixedVertexHandle::from_index(self.vertices.get(self.cell(position)).map_or(0, |&vertex| vertex as usize))
    }

    fn notify_vertex_lookup(&self, _: FixedVertexHandle) {}

    fn notify_vertex_removed(&mut self, moved: Option<Point2<f64>>, vertex: FixedVertexHandle, _: Point2<f64>) {
        if let Some(position) = moved {
            self.notify_vertex_inserted(vertex, position);
        }
    }

    fn notify_vertex_inserted(&mut self, vertex: FixedVertexHandle, position: Point2<f64>) {
        let cell = self.cell(position);
        if let Some(hint) = self.vertices.get_mut(cell) {
            *hint = vertex.index() as u32;
        }
    }

    fn initialize_from_triangulation<T, V>(triangulation: &T) -> Self
    where
        T: Triangulation<Vertex = V>,
        V: HasPosition<Scalar = f64>,
    {
        let positions = triangulation.vertices().map(|vertex| [vertex.position().x, vertex.position().y].into());
        let bounds = crate::geometry::Rect::around(positions);
        let side = triangulation.num_vertices().isqrt().clamp(32, 1024);
        let cells_per_unit = (bounds.high - bounds.low).map(|extent| side as f64 / extent).into();
        let mut hints = Self { low: bounds.low.into(), cells_per_unit, side, vertices: vec![0; side * side] };
        triangulation.vertices().for_each(|vertex| hints.notify_vertex_inserted(vertex.fix(), vertex.position()));
        for cell in 1..side * side {
            if hints.vertices[cell] == 0 {
                hints.vertices[cell] = hints.vertices[cell - 1];
            }
        }
        hints
    }
}
