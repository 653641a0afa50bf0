//! Writing a run as a GIF.

use std::path::PathBuf;

use super::trails::Trails;
use super::{moment, raster};
use crate::drawing::palette::{GRASS, GROUND, HEIGHTS, MASONRY, PAPER, SCENERY, TEAMS, TERRAINS};
use crate::error::Result;
use crate::files::{Output, cannot_write};
use crate::run::Run;

const WIDTH: f32 = 880.0;
/// Hundredths of a second for each frame, and for the last.
const DELAY: u16 = 6;
const LAST_DELAY: u16 = 200;
/// A pixel with this index is as it was in the frame before.
const UNCHANGED: u8 = 255;

pub struct Film {
    path: PathBuf,
    file: Option<Output>,
    encoder: Option<gif::Encoder<Output>>,
    colours: Vec<[u8; 3]>,
    /// The nearest palette entry to each colour of six bits a channel, found on first use.
    nearest: Vec<u8>,
    shown: Vec<u8>,
    trails: Trails,
    interval: f64,
    due: f64,
    ceiling: Option<f32>,
}

impl Film {
    /// A film that plays `speed` times as fast as the scene.
    pub fn new(file: Output, speed: f64, start: f64, ceiling: Option<f32>) -> Self {
        // Every colour, and its blends with what it is drawn on.
        let pure = SCENERY.into_iter().chain(TEAMS);
        let blends = pure.clone().flat_map(|top| {
            [(GROUND, 9), (PAPER, 4), (GRASS, 4)].into_iter().flat_map(move |(under, steps): (_, u16)| {
                (1..steps).map(move |step| {
                    [0, 1, 2].map(|channel| {
                        ((u16::from(top.0[channel]) * step + u16::from(under.0[channel]) * (steps - step)) / steps)
                            as u8
                    })
                })
            })
        });
        let colours = pure
            .chain(TERRAINS)
            .chain(HEIGHTS)
            .chain(MASONRY)
            .map(|colour| [colour.0[0], colour.0[1], colour.0[2]])
            .chain(blends)
            .take(UNCHANGED.into())
            .collect();
        let (path, interval) = (file.path().to_owned(), speed * f64::from(DELAY) / 100.0);
        Self {
            path,
            file: Some(file),
            encoder: None,
            colours,
            nearest: vec![UNCHANGED; 1 << 18],
            shown: Vec::new(),
            trails: Trails::recent(),
            interval,
            due: start,
            ceiling,
        }
    }

    pub fn record(&mut self, run: &Run) -> Result {
        self.trails.record(run);
        if run.time() < self.due {
            return Ok(());
        }
        // A whole number of steps to a frame keeps the motion even.
        self.due = run.time() + ((self.interval * run.hz).round() - 0.5) / run.hz;
        self.add_frame(run, DELAY)
    }

    pub fn finish(mut self, run: &Run) -> Result {
        self.add_frame(run, LAST_DELAY)?;
        let file =
            self.encoder.map(gif::Encoder::into_inner).transpose().map_err(|error| cannot_write(&self.path, error))?;
        file.map_or(Ok(()), Output::finish)
    }

    fn add_frame(&mut self, run: &Run, delay: u16) -> Result {
        let pixmap = raster::render(&moment::draw(run, Some(&self.trails), self.ceiling), WIDTH)?;
        self.shown.resize(pixmap.pixels().len(), UNCHANGED);
        let mut changes = Vec::with_capacity(self.shown.len());
        for (pixel, shown) in pixmap.pixels().iter().zip(&mut self.shown) {
            let colour = [pixel.red(), pixel.green(), pixel.blue()];
            let index = &mut self.nearest[colour.iter().fold(0, |key, channel| key << 6 | usize::from(channel >> 2))];
            if *index == UNCHANGED {
                let distance = |entry: &[u8; 3]| {
                    (0..3).map(|channel| u32::from(entry[channel].abs_diff(colour[channel])).pow(2)).sum::<u32>()
                };
                *index =
                    self.colours.iter().zip(0..).min_by_key(|(entry, _)| distance(entry)).map_or(0, |(_, index)| index);
            }
            changes.push(if std::mem::replace(shown, *index) == *index { UNCHANGED } else { *index });
        }

        let (width, height) = (pixmap.width() as u16, pixmap.height() as u16);
        let frame = gif::Frame {
            delay,
            dispose: gif::DisposalMethod::Keep,
            ..gif::Frame::from_indexed_pixels(width, height, changes, Some(UNCHANGED))
        };
        let mut write = || {
            if let Some(file) = self.file.take() {
                let mut palette = self.colours.concat();
                palette.resize(3 * 256, 0);
                self.encoder
                    .insert(gif::Encoder::new(file, width, height, &palette)?)
                    .set_repeat(gif::Repeat::Infinite)?;
            }
            self.encoder.iter_mut().try_for_each(|encoder| encoder.write_frame(&frame))
        };
        write().map_err(|error| cannot_write(&self.path, error))
    }
}
