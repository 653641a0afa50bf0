//! The window's layout.

use std::path::{Path, PathBuf};

use eframe::egui::{
    self, Align2, CentralPanel, ComboBox, DragValue, FontId, Key, Panel, RichText, ScrollArea, Sense, Slider, TextEdit,
    Ui,
};

use super::playground::Playground;
use super::tools::Tool;
use super::{canvas, decisions, explain, inspector};
use crate::drawing::{Camera, Figure, palette};
use crate::error::printable;
use crate::picture;
use crate::scenes::BUILT_IN;

/// How near a click has to be, in pixels.
const REACH: f32 = 8.0;

impl Playground {
    pub(super) fn show(&mut self, ui: &mut Ui) {
        self.paused ^= !ui.ctx().egui_wants_keyboard_input() && ui.input(|input| input.key_pressed(Key::Space));
        if let Some(path) = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.attempt(|this| this.load(&path));
        }
        let seconds = ui.input(|input| input.stable_dt).into();
        self.attempt(|this| this.play(seconds));

        Panel::top("scene").show(ui, |ui| {
            ui.horizontal_wrapped(|ui| self.scene_controls(ui));
            ui.horizontal_wrapped(|ui| self.tool_controls(ui));
        });
        Panel::bottom("time").show(ui, |ui| {
            ui.horizontal(|ui| self.time_controls(ui));
        });
        Panel::right("inspector")
            .exact_size(310.0)
            .show(ui, |ui| ScrollArea::vertical().show(ui, |ui| self.inspector(ui)));
        if let Some((view, values)) = self.chosen.and_then(|id| self.run.scene().decisions(id)) {
            Panel::left("decisions").default_size(380.0).show(ui, |ui| decisions::show(ui, &view, &values));
        }
        CentralPanel::default().frame(egui::Frame::NONE.fill(egui::Color32::WHITE)).show(ui, |ui| self.view(ui));
        if !self.paused {
            ui.ctx().request_repaint();
        }
    }

    fn scene_controls(&mut self, ui: &mut Ui) {
        ComboBox::from_label("Scene").selected_text(printable(&self.run.name)).height(520.0).show_ui(ui, |ui| {
            // Closely set, the whole list fits with no scrolling.
            ui.spacing_mut().item_spacing.y = 0.0;
            for scene in BUILT_IN {
                if ui.selectable_label(scene.name == self.run.name, scene.name).on_hover_text(scene.about()).clicked() {
                    self.attempt(|this| this.load(Path::new(scene.name)));
                }
            }
        });
        ui.separator();
        let (label, mut seed) = (
            ui.label("Seed"),
            self.setup.seed.or(self.run.scene().world().map(|world| world.crowd().seed())).unwrap_or(1),
        );
        if ui.add(DragValue::new(&mut seed)).labelled_by(label.id).changed() {
            self.setup.seed = Some(seed);
        }
        if ui.button("Restart").clicked() {
            self.attempt(|this| this.load(&PathBuf::from(&this.run.name)));
        }
        ui.separator();
        let label = ui.label("File");
        ui.add(TextEdit::singleline(&mut self.path).desired_width(220.0)).labelled_by(label.id);
        if ui.button("Open").clicked() {
            self.attempt(|this| this.load(&PathBuf::from(&this.path)));
        }
        if ui.button("Save").on_hover_text("Writes walls, agents and tuning as they now stand").clicked() {
            self.attempt(Self::save);
        }
        ui.label(RichText::new(printable(&self.notice)).color(canvas::colour(palette::VERMILION)));
    }

    fn tool_controls(&mut self, ui: &mut Ui) {
        for (tool, name, help) in Tool::ALL {
            if ui.selectable_value(&mut self.tool, tool, name).on_hover_text(help).changed() {
                self.first_end = None;
            }
        }
        ui.separator();
        ui.checkbox(&mut self.shows_mesh, "Mesh and routes");
        if let Some([low, high]) = self.heights {
            let mut ceiling = self.ceiling.unwrap_or(high);
            if ui.add(Slider::new(&mut ceiling, low..=high).max_decimals(1).text("Cut away above")).changed() {
                self.ceiling = Some(ceiling).filter(|&ceiling| ceiling < high);
            }
        }
        ui.separator();
        let count = self.run.scene().world().map_or(self.run.scene().census(), |world| world.crowd().len());
        ui.label(format!("{count} agents, {:.3} ms a step", 1e3 * self.step_time.as_secs_f64()));
    }

    fn time_controls(&mut self, ui: &mut Ui) {
        self.paused ^=
            ui.add_sized([52.0, 18.0], egui::Button::new(if self.paused { "Play" } else { "Pause" })).clicked();
        if ui.button("Step").clicked() {
            self.paused = true;
            self.attempt(Self::step);
        }
        ui.add(Slider::new(&mut self.speed, 0.1..=16.0).logarithmic(true).max_decimals(1).text("Speed"));
        ui.separator();
        ui.spacing_mut().slider_width = (ui.available_width() - 60.0).max(40.0);
        let mut step = self.run.steps;
        if ui
            .add(Slider::new(&mut step, 0..=self.timeline.end.max(1)).show_value(false).smart_aim(false).text("Time"))
            .changed()
        {
            self.attempt(|this| this.seek(step));
        }
    }

    fn inspector(&mut self, ui: &mut Ui) {
        let scene = self.run.scene();
        let Some(agent) = self.chosen.and_then(|id| scene.world()?.crowd().agent(id).ok()) else {
            Tool::ALL.iter().filter(|tool| tool.0 == self.tool).for_each(|tool| _ = ui.label(tool.2));
            ui.label("Drag to pan, scroll to zoom, and press the space bar to pause.");
            ui.separator();
            self.run
                .story
                .iter()
                .rev()
                .take(30)
                .for_each(|(time, line)| _ = ui.label(printable(&format!("{time:.1} s  {line}"))));
            return;
        };
        // The controls come first, as the list of requests changes length from step to step.
        let (id, role) = (agent.id(), scene.describe(agent.id()));
        ui.heading(format!("Agent {id}"));
        ui.label(printable(&role));
        ui.separator();
        self.attempt(|this| {
            let tuned = this
                .run
                .scene_mut()
                .world_mut()
                .map_or(Ok(false), |world| inspector::tune(ui, world.crowd_mut(), id))?;
            if tuned {
                this.timeline.branch(&this.run);
            }
            Ok(())
        });
        ui.separator();
        self.run
            .scene()
            .world()
            .and_then(|world| world.crowd().agent(id).ok())
            .into_iter()
            .for_each(|agent| inspector::show(ui, agent));
    }

    fn view(&mut self, ui: &mut Ui) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        let (rect, mut drawing) = (response.rect, picture::draw(&self.run, Some(&self.trails), self.ceiling));
        self.heights = drawing.level.as_ref().map(|level| [level.heights[0], level.heights[1] + 1.0].map(f32::ceil));
        let fitted = Camera::fitting(
            &drawing,
            rect.center().into(),
            (rect.size() - egui::vec2(20.0, 64.0)).max(egui::vec2(1.0, 1.0)).into(),
        );
        let camera = |this: &Self| fitted.moved(this.pan, this.zoom);

        // Panning and zooming both keep the same point of the world under the pointer.
        if let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) {
            let held = camera(self).to_world((pointer - response.drag_delta()).into());
            let factor = ui.input(|input| input.zoom_delta() * (0.003 * input.smooth_scroll_delta.y).exp());
            self.zoom = (self.zoom * factor).clamp(0.1, 2000.0);
            self.pan += held - camera(self).to_world(pointer.into());
        }
        let camera = *self.camera.insert(camera(self));
        let tool = response.clicked().then_some(self.tool).or(response.secondary_clicked().then_some(Tool::Send));
        if let Some((tool, pointer)) = tool.zip(response.interact_pointer_pos()) {
            self.attempt(|this| {
                this.click(tool, camera.to_world(pointer.into()), REACH / camera.scale, drawing.level.as_deref())
            });
            ui.ctx().request_repaint();
        }

        if let Some(world) = self.run.scene().world() {
            if self.shows_mesh {
                world.mesh().into_iter().for_each(|mesh| drawing.add_mesh_edges(mesh));
                world.crowd().agents().take(1000).for_each(|agent| drawing.add_route(agent, 1.0, palette::GREEN));
            }
            self.chosen
                .and_then(|id| world.crowd().agent(id).ok())
                .into_iter()
                .for_each(|agent| explain::draw(agent, &mut drawing, 1.0 / camera.scale));
        }
        let wall = self
            .first_end
            .zip(response.hover_pos())
            .map(|(from, pointer)| vec![from.drawn_at(), camera.to_world(pointer.into())]);
        drawing.figures.extend(wall.map(|wall| Figure::Line(wall, 2.0, palette::VERMILION)));
        canvas::paint(&painter, camera, &drawing);

        let (font, ink) = (FontId::proportional(15.0), canvas::colour(palette::INK));
        for bar in [rect.with_max_y(rect.top() + 28.0), rect.with_min_y(rect.bottom() - 28.0)] {
            painter.rect_filled(bar, 0.0, canvas::colour(palette::PAPER.faded(220)));
        }
        painter.text(
            rect.left_top() + egui::vec2(10.0, 14.0),
            Align2::LEFT_CENTER,
            &drawing.caption,
            font.clone(),
            ink,
        );
        let mut at = rect.left_bottom() + egui::vec2(16.0, -14.0);
        for (colour, name) in &drawing.legend {
            painter.circle_filled(at, 6.0, canvas::colour(*colour));
            at.x = painter
                .text(at + egui::vec2(11.0, 0.0), Align2::LEFT_CENTER, printable(name), font.clone(), ink)
                .right()
                + 22.0;
        }
    }
}
