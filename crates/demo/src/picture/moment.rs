//! A run as it now stands.

use super::trails::Trails;
use crate::drawing::Drawing;
use crate::error::printable;
use crate::run::Run;

/// A line of the story stays in the caption for this many seconds.
const NEWS_LASTS: f64 = 12.0;

/// Of a level, only what is no higher than `ceiling` is shown.
pub fn draw(run: &Run, trails: Option<&Trails>, ceiling: Option<f32>) -> Drawing {
    let scene = run.scene();
    let mut drawing = scene.draw_ground();
    if let Some(world) = scene.world() {
        drawing.put_on_level(world, ceiling, || scene.solids());
    }
    if let Some(trails) = trails {
        trails.draw(&mut drawing);
    }
    scene.draw_agents(&mut drawing);
    let news = run.story.last().filter(|line| run.time() - line.0 < NEWS_LASTS).map_or("", |line| &line.1);
    drawing.caption = printable(&format!("{:.1} s   {news}", run.time()));
    drawing
}
