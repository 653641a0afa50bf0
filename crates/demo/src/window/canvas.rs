//! Painting a drawing with egui.

use eframe::egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Shape, Stroke};
use wrangle_action::navigation::Point;

use crate::drawing::{Camera, Colour, Drawing, Figure};
use crate::error::printable;

/// A disc smaller than this many pixels is a square, and a smaller capsule is left out, which keeps crowds quick.
const TINY: f32 = 2.0;

pub fn colour(Colour([red, green, blue, opacity]): Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, opacity)
}

pub fn paint(painter: &Painter, camera: Camera, drawing: &Drawing) {
    let pixel = |point: &Point| Pos2::from(camera.to_pixel(*point));
    let mut shapes = Vec::with_capacity(drawing.figures.len());
    for figure in &drawing.figures {
        match figure {
            Figure::Disc(centre, radius, fill) if radius * camera.scale < TINY => {
                let side = (1.8 * radius * camera.scale).max(1.5);
                shapes.push(Shape::rect_filled(
                    eframe::egui::Rect::from_center_size(pixel(centre), [side; 2].into()),
                    0.0,
                    colour(*fill),
                ));
            }
            Figure::Disc(centre, radius, fill) => {
                shapes.push(Shape::circle_filled(pixel(centre), radius * camera.scale, colour(*fill)))
            }
            Figure::Dot(centre, pixels, fill) => {
                shapes.push(Shape::circle_filled(pixel(centre), *pixels, colour(*fill)))
            }
            Figure::Ring(centre, radius, ink) => {
                shapes.push(Shape::circle_stroke(pixel(centre), radius * camera.scale, Stroke::new(1.2, colour(*ink))))
            }
            Figure::Line(points, width, ink) => {
                shapes.extend(points.windows(2).map(|leg| {
                    Shape::line_segment([pixel(&leg[0]), pixel(&leg[1])], Stroke::new(*width, colour(*ink)))
                }));
            }
            Figure::Segments(lines, width, ink) => {
                shapes.extend(
                    lines
                        .iter()
                        .map(|ends| Shape::line_segment(ends.each_ref().map(pixel), Stroke::new(*width, colour(*ink)))),
                );
            }
            Figure::Capsule(_, width, _) if width * camera.scale < 0.5 * TINY => {}
            Figure::Capsule(ends, width, ink) => {
                shapes.push(Shape::line_segment(
                    ends.each_ref().map(pixel),
                    Stroke::new(width * camera.scale, colour(*ink)),
                ));
                let caps = ends.iter().filter(|_| width * camera.scale > TINY);
                shapes
                    .extend(caps.map(|end| Shape::circle_filled(pixel(end), 0.5 * width * camera.scale, colour(*ink))));
            }
            Figure::Triangles(triangles, fill) => {
                let mut mesh = Mesh::default();
                triangles.as_flattened().iter().for_each(|corner| mesh.colored_vertex(pixel(corner), colour(*fill)));
                mesh.indices.extend(0..3 * triangles.len() as u32);
                shapes.push(Shape::mesh(mesh));
            }
            Figure::Label(point, text, ink) => {
                painter.extend(shapes.drain(..));
                painter.text(
                    pixel(point),
                    Align2::LEFT_BOTTOM,
                    printable(text),
                    FontId::proportional(14.0),
                    colour(*ink),
                );
            }
        }
    }
    painter.extend(shapes);
}
