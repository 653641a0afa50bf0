//! Drawing to pixels.

use ab_glyph::{Font, FontRef, ScaleFont};
use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PremultipliedColorU8, Rect, Stroke, Transform,
};
use wrangle_action::steering::Point;

use crate::drawing::{Camera, Colour, Drawing, Figure, palette};
use crate::error::{Error, Result};
use crate::files::Output;

const MARGIN: f32 = 10.0;
/// The height of the caption above and of the legend below.
const BAR: f32 = 28.0;
const TEXT: f32 = 17.0;

pub fn write_png(drawing: &Drawing, file: Output) -> Result {
    let bytes = render(drawing, 1200.0)?.encode_png().map_err(|error| file.failed(error))?;
    file.finish_with(&bytes)
}

/// A picture `width` pixels wide, and as tall as its view needs up to nearly square.
pub(super) fn render(drawing: &Drawing, width: f32) -> Result<Pixmap> {
    let extent = drawing.view[1] - drawing.view[0];
    let inner =
        [width - 2.0 * MARGIN, ((width - 2.0 * MARGIN) * extent.y / extent.x).max(40.0).min(0.75 * width).round()];
    let height = inner[1] + 2.0 * BAR + MARGIN;
    let (pixmap, font) =
        (Pixmap::new(width as u32, height as u32), FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).ok());
    let (pixmap, font) = pixmap.zip(font).ok_or(Error::Usage("cannot set up the picture".into()))?;
    let mut canvas = Canvas { pixmap, font, camera: Camera::fitting(drawing, [width / 2.0, height / 2.0], inner) };
    canvas.pixmap.fill(tiny_skia::Color::WHITE);
    drawing.figures.iter().for_each(|figure| canvas.figure(figure));

    for top in [0.0, height - BAR] {
        canvas.fill(Rect::from_xywh(0.0, top, width, BAR).map(PathBuilder::from_rect), palette::PAPER);
    }
    canvas.text([MARGIN, 0.72 * BAR], &drawing.caption, palette::INK);
    let mut x = MARGIN;
    for (colour, name) in &drawing.legend {
        canvas.fill(PathBuilder::from_circle(x + 6.0, height - 0.5 * BAR, 6.0), *colour);
        x = canvas.text([x + 17.0, height - 0.3 * BAR], &crate::error::printable(name), palette::INK) + 18.0;
    }
    Ok(canvas.pixmap)
}

struct Canvas {
    pixmap: Pixmap,
    font: FontRef<'static>,
    camera: Camera,
}

fn paint(Colour([red, green, blue, opacity]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, opacity);
    paint
}

impl Canvas {
    fn figure(&mut self, figure: &Figure) {
        let camera = self.camera;
        let circle = |centre: &Point, pixels: f32| {
            PathBuilder::from_circle(camera.to_pixel(*centre)[0], camera.to_pixel(*centre)[1], pixels)
        };
        match figure {
            Figure::Disc(centre, radius, colour) => {
                self.fill(circle(centre, (radius * camera.scale).max(1.0)), *colour)
            }
            Figure::Dot(centre, pixels, colour) => self.fill(circle(centre, *pixels), *colour),
            Figure::Ring(centre, radius, colour) => self.stroke(circle(centre, radius * camera.scale), 1.2, *colour),
            Figure::Line(points, width, colour) => self.stroke(self.path([&points[..]]), *width, *colour),
            Figure::Segments(lines, width, colour) => {
                self.stroke(self.path(lines.iter().map(|ends| &ends[..])), *width, *colour)
            }
            Figure::Capsule(ends, width, colour) => self.stroke(self.path([&ends[..]]), width * camera.scale, *colour),
            Figure::Triangles(triangles, colour) => {
                self.fill(self.path(triangles.iter().map(|corners| &corners[..])), *colour)
            }
            Figure::Label(point, text, colour) => {
                _ = self.text(camera.to_pixel(*point), &crate::error::printable(text), *colour)
            }
        }
    }

    fn path<'a>(&self, lines: impl IntoIterator<Item = &'a [Point]>) -> Option<tiny_skia::Path> {
        let mut path = PathBuilder::new();
        for (index, point) in lines.into_iter().flat_map(|line| line.iter().enumerate()) {
            let [x, y] = self.camera.to_pixel(*point).map(|pixel| pixel.clamp(-1e6, 1e6));
            if index == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        path.finish()
    }

    fn fill(&mut self, path: Option<tiny_skia::Path>, colour: Colour) {
        path.iter().for_each(|path| {
            self.pixmap.fill_path(path, &paint(colour), FillRule::Winding, Transform::identity(), None)
        });
    }

    fn stroke(&mut self, path: Option<tiny_skia::Path>, width: f32, colour: Colour) {
        let stroke = Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
        path.iter()
            .for_each(|path| self.pixmap.stroke_path(path, &paint(colour), &stroke, Transform::identity(), None));
    }

    /// Writes from a point on the baseline, and returns where the text ends.
    fn text(&mut self, [mut x, y]: [f32; 2], text: &str, colour: Colour) -> f32 {
        let (font, size) = (self.font.as_scaled(TEXT), [self.pixmap.width(), self.pixmap.height()]);
        for character in text.chars().take(200) {
            let glyph = font.glyph_id(character).with_scale_and_position(TEXT, (x, y.round()));
            x += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|column, row, coverage| {
                let [column, row] = [corner.x + column as f32, corner.y + row as f32];
                if (0.0..size[0] as f32).contains(&column) && (0.0..size[1] as f32).contains(&row) {
                    let pixel = &mut self.pixmap.pixels_mut()[row as usize * size[0] as usize + column as usize];
                    // The font is light, so its coverage is strengthened.
                    let mix = |under: u8, channel: usize| {
                        f32::from(under) + (f32::from(colour.0[channel]) - f32::from(under)) * (1.4 * coverage).min(1.0)
                    };
                    let mixed = PremultipliedColorU8::from_rgba(
                        mix(pixel.red(), 0) as u8,
                        mix(pixel.green(), 1) as u8,
                        mix(pixel.blue(), 2) as u8,
                        255,
                    );
                    *pixel = mixed.unwrap_or(*pixel);
                }
            });
        }
        x
    }
}
