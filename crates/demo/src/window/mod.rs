//! The playground's window.

mod canvas;
mod decisions;
mod explain;
mod inspector;
mod panels;
mod playground;
#[cfg(test)]
mod tests;
mod timeline;
mod tools;

use eframe::egui;

use crate::error::{Error, Result};
use crate::run::Run;
use crate::setup::Setup;
use playground::Playground;

pub fn open(run: Run, setup: Setup) -> Result {
    let options = eframe::NativeOptions {
        viewport: egui::ViewportBuilder::default().with_inner_size([1280.0, 760.0]),
        ..Default::default()
    };
    let start = move |context: &eframe::CreationContext| {
        context.egui_ctx.set_theme(egui::Theme::Light);
        Ok(Box::new(Playground::new(run, setup)) as Box<dyn eframe::App>)
    };
    eframe::run_native("Wrangle", options, Box::new(start))
        .map_err(|error| Error::Usage(format!("the window did not open: {error}")))
}

impl eframe::App for Playground {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
