//! The window's layout: the toolbars, the side panels and the view of the scene.

use std::path::{Path, PathBuf};

use eframe::egui::{
    self, Align2, Button, CentralPanel, ComboBox, DragValue, FontId, Key, Painter, Panel, Rect, RichText, ScrollArea,
    Sense, Slider, TextEdit, Ui,
};

use super::playground::Playground;
use super::tools::Tool;
use super::{canvas, decisions, explain, inspector};
use crate::drawing::{Camera, Drawing, Figure, palette};
use crate::error::printable;
use crate::picture;
use crate::scenes::BUILT_IN;

/// A click hits anything within this many pixels.
const CLICK_RADIUS: f32 = 8.0;

impl Playground {
    /// Runs one frame: handles input, advances the scene, and draws the window.
    pub(super) fn show(&mut self, ui: &mut Ui) {
        let is_typing = ui.ctx().egui_wants_keyboard_input();
        if !is_typing && ui.input(|input| input.key_pressed(Key::Space)) {
            self.paused = !self.paused;
        }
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
        if let Some((view, values)) = self.selected.and_then(|id| self.run.scene().decisions(id)) {
            Panel::left("decisions").default_size(380.0).show(ui, |ui| decisions::show(ui, &view, &values));
        }
        CentralPanel::default().frame(egui::Frame::NONE.fill(egui::Color32::WHITE)).show(ui, |ui| self.view(ui));
        if !self.paused {
            ui.ctx().request_repaint();
        }
    }

    fn scene_controls(&mut self, ui: &mut Ui) {
        ComboBox::from_label("Scene").selected_text(printable(&self.run.name)).height(520.0).show_ui(ui, |ui| {
            // With no spacing, the whole list fits without scrolling.
            ui.spacing_mut().item_spacing.y = 0.0;
            for scene in BUILT_IN {
                if ui.selectable_label(scene.name == self.run.name, scene.name).on_hover_text(scene.about()).clicked() {
                    self.attempt(|this| this.load(Path::new(scene.name)));
                }
            }
        });
        ui.separator();
        let label = ui.label("Seed");
        let mut seed = self.setup.seed.or(self.run.scene().world().map(|world| world.crowd().seed())).unwrap_or(1);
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
                self.wall_start = None;
            }
        }
        ui.separator();
        ui.checkbox(&mut self.shows_mesh, "Mesh and routes");
        if let Some([low, high]) = self.ceiling_range {
            let mut ceiling = self.ceiling.unwrap_or(high);
            if ui.add(Slider::new(&mut ceiling, low..=high).max_decimals(1).text("Cut away above")).changed() {
                self.ceiling = if ceiling < high { Some(ceiling) } else { None };
            }
        }
        ui.separator();
        let count = self.run.scene().world().map_or(self.run.scene().agent_count(), |world| world.crowd().len());
        ui.label(format!("{count} agents, {:.3} ms a step", 1e3 * self.step_time.as_secs_f64()));
    }

    fn time_controls(&mut self, ui: &mut Ui) {
        let label = if self.paused { "Play" } else { "Pause" };
        if ui.add_sized([52.0, 18.0], Button::new(label)).clicked() {
            self.paused = !self.paused;
        }
        if ui.button("Step").clicked() {
            self.paused = true;
            self.attempt(Self::step);
        }
        ui.add(Slider::new(&mut self.speed, 0.1..=16.0).logarithmic(true).max_decimals(1).text("Speed"));
        ui.separator();
        ui.spacing_mut().slider_width = (ui.available_width() - 60.0).max(40.0);
        let mut step = self.run.steps;
        let slider = Slider::new(&mut step, 0..=self.timeline.end.max(1));
        if ui.add(slider.show_value(false).smart_aim(false).text("Time")).changed() {
            self.attempt(|this| this.seek(step));
        }
    }

    fn inspector(&mut self, ui: &mut Ui) {
        let scene = self.run.scene();
        let Some(agent) = self.selected.and_then(|id| scene.world()?.crowd().agent(id).ok()) else {
            self.help_and_story(ui);
            return;
        };
        // The controls come first, so that they stay still while the list of behaviours below changes length.
        let id = agent.id();
        let role = scene.describe(agent.id());
        ui.heading(format!("Agent {id}"));
        ui.label(printable(&role));
        ui.separator();
        self.attempt(|this| {
            let Some(world) = this.run.scene_mut().world_mut() else { return Ok(()) };
            let changed = inspector::tune(ui, world.crowd_mut(), id)?;
            if changed {
                this.timeline.branch(&this.run);
            }
            Ok(())
        });
        ui.separator();
        if let Some(world) = self.run.scene().world()
            && let Ok(agent) = world.crowd().agent(id)
        {
            inspector::show(ui, agent);
        }
    }

    /// Fills the inspector's panel when no agent is selected.
    fn help_and_story(&self, ui: &mut Ui) {
        for (tool, _, help) in Tool::ALL {
            if tool == self.tool {
                ui.label(help);
            }
        }
        ui.label("Drag to pan, scroll to zoom, and press the space bar to pause.");
        ui.separator();
        for (time, line) in self.run.story.iter().rev().take(30) {
            ui.label(printable(&format!("{time:.1} s  {line}")));
        }
    }

    /// Draws the scene, and handles the pointer over it.
    fn view(&mut self, ui: &mut Ui) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        let rect = response.rect;
        let mut drawing = picture::draw(&self.run, Some(&self.trails), self.ceiling);
        self.ceiling_range =
            drawing.level.as_ref().map(|level| [level.heights[0].ceil(), (level.heights[1] + 1.0).ceil()]);
        let size = (rect.size() - egui::vec2(20.0, 64.0)).max(egui::vec2(1.0, 1.0));
        let fitted = Camera::fitting(&drawing, rect.center().into(), size.into());

        // Panning and zooming both keep the same point of the world under the pointer.
        if let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) {
            let held = fitted.moved(self.pan, self.zoom).to_world((pointer - response.drag_delta()).into());
            let factor = ui.input(|input| input.zoom_delta() * (0.003 * input.smooth_scroll_delta.y).exp());
            self.zoom = (self.zoom * factor).clamp(0.1, 2000.0);
            self.pan += held - fitted.moved(self.pan, self.zoom).to_world(pointer.into());
        }
        let camera = fitted.moved(self.pan, self.zoom);
        self.camera = Some(camera);

        // A left click uses the current tool, and a right click sends agents.
        if (response.clicked() || response.secondary_clicked())
            && let Some(pointer) = response.interact_pointer_pos()
        {
            let tool = if response.clicked() { self.tool } else { Tool::Send };
            let point = camera.to_world(pointer.into());
            self.attempt(|this| this.click(tool, point, CLICK_RADIUS / camera.scale, drawing.level.as_deref()));
            ui.ctx().request_repaint();
        }

        self.draw_overlays(&mut drawing, camera);
        if let Some(start) = self.wall_start
            && let Some(pointer) = response.hover_pos()
        {
            let preview = vec![start.drawn_at(), camera.to_world(pointer.into())];
            drawing.figures.push(Figure::Line(preview, 2.0, palette::VERMILION));
        }
        canvas::paint(&painter, camera, &drawing);
        paint_caption_and_legend(&painter, rect, &drawing);
    }

    /// Draws the mesh and routes if they are switched on, and the selected agent's explanation.
    fn draw_overlays(&self, drawing: &mut Drawing, camera: Camera) {
        let Some(world) = self.run.scene().world() else { return };
        if self.shows_mesh {
            if let Some(mesh) = world.mesh() {
                drawing.add_mesh_edges(mesh);
            }
            for agent in world.crowd().agents().take(1000) {
                drawing.add_route(agent, 1.0, palette::GREEN);
            }
        }
        if let Some(id) = self.selected
            && let Ok(agent) = world.crowd().agent(id)
        {
            explain::draw_traffic(world.crowd(), agent, drawing, 1.0 / camera.scale);
            explain::draw(agent, drawing, 1.0 / camera.scale);
        }
    }
}

fn paint_caption_and_legend(painter: &Painter, rect: Rect, drawing: &Drawing) {
    let font = FontId::proportional(15.0);
    let ink = canvas::colour(palette::INK);
    for bar in [rect.with_max_y(rect.top() + 28.0), rect.with_min_y(rect.bottom() - 28.0)] {
        painter.rect_filled(bar, 0.0, canvas::colour(palette::PAPER.faded(220)));
    }
    painter.text(rect.left_top() + egui::vec2(10.0, 14.0), Align2::LEFT_CENTER, &drawing.caption, font.clone(), ink);
    let mut at = rect.left_bottom() + egui::vec2(16.0, -14.0);
    for (colour, name) in &drawing.legend {
        painter.circle_filled(at, 6.0, canvas::colour(*colour));
        let text = painter.text(at + egui::vec2(11.0, 0.0), Align2::LEFT_CENTER, printable(name), font.clone(), ink);
        at.x = text.right() + 22.0;
    }
}
