//! The panel that shows the selected agent's steering, with controls to tune its body and behaviours.

use eframe::egui::{DragValue, Grid, ProgressBar, RichText, Slider, SliderClamping, Ui};
use wrangle_action::steering::combiners::{Blend, Dither, Member, Priority, TruncatedSum};
use wrangle_action::steering::{
    AgentId, AgentRef, AnyBehaviour, AnyBody, Behaviour, Car, Crowd, Mark, MotionTable, PointMass, RootMotion,
    TurnFirst,
};

use super::{canvas, explain};
use crate::error::{Result, printable};
use crate::setup::BodyKind;

const BODIES: [(Option<BodyKind>, &str); 4] = [
    (Some(BodyKind::PointMass), "point mass"),
    (Some(BodyKind::TurnFirst), "turn-first"),
    (Some(BodyKind::RootMotion), "root motion"),
    (None, "car"),
];

type Combine = fn(Vec<Member>) -> AnyBehaviour;

const COMBINERS: [(&str, Combine); 4] = [
    ("Blend", |members| AnyBehaviour::new(Blend::from_iter(members))),
    ("Priority", |members| AnyBehaviour::new(Priority::from_iter(members))),
    ("Dither", |members| AnyBehaviour::new(Dither::from_iter(members))),
    ("TruncatedSum", |members| AnyBehaviour::new(TruncatedSum::from_iter(members))),
];

/// Shows an agent's speed, its pilot's status, and the acceleration that each behaviour asked for and was granted.
pub fn show(ui: &mut Ui, agent: AgentRef) {
    let pilot = agent.pilot();
    let neighbours = agent
        .explanation()
        .map_or(0, |explanation| explanation.shapes().filter(|shape| shape.mark == Mark::Neighbour).count());
    ui.label(format!("speed {:.2}, {neighbours} neighbours noticed", agent.motion().speed()));
    ui.label(format!("pilot: {:?}, {} waypoints", pilot.status(), pilot.waypoints().len()));
    if let Some(other) = pilot.waits_for() {
        ui.label(format!("waits for agent {other}"));
    }
    if pilot.is_under_way() {
        let metrics = pilot.metrics();
        for (name, value) in [("stuck", metrics.stuck), ("finished", metrics.finished), ("crowded", metrics.crowded)] {
            ui.add(ProgressBar::new(value).desired_height(14.0).text(format!("{name} {value:.2}")));
        }
    }
    ui.separator();
    Grid::new("requests").striped(true).show(ui, |ui| {
        for heading in ["Behaviour", "asked", "granted"] {
            ui.strong(heading);
        }
        ui.end_row();
        let Some(explanation) = agent.explanation() else { return };
        for (index, part) in explanation.contributions().enumerate() {
            let name = format!("{}{}", "    ".repeat(part.depth), printable(part.name));
            ui.label(RichText::new(name).color(canvas::colour(explain::colour_of(index))));
            for steering in [part.asked, part.granted] {
                ui.monospace(format!("{:6.2}", steering.linear.norm()));
            }
            ui.end_row();
        }
    });
}

/// The properties of an agent that the inspector edits, besides its behaviours.
#[derive(Clone, Copy, PartialEq)]
struct Tuning {
    /// The kind of body, or `None` for a car.
    kind: Option<BodyKind>,
    speed: f32,
    acceleration: f32,
    radius: f32,
    mass: f32,
}

/// Shows the controls for an agent, and returns whether they changed it.
pub fn tune(ui: &mut Ui, crowd: &mut Crowd, id: AgentId) -> Result<bool> {
    let agent = crowd.agent(id)?;
    let behaviour = agent.behaviour().cloned();
    let envelope = agent.envelope();
    let old = Tuning {
        kind: BodyKind::of(agent.body()),
        speed: envelope.max_speed,
        acceleration: envelope.max_acceleration,
        radius: agent.radius(),
        mass: agent.actor().mass,
    };

    let mut new = old;
    ui.horizontal_wrapped(|ui| {
        for (kind, name) in BODIES {
            ui.selectable_value(&mut new.kind, kind, name);
        }
    });
    Grid::new("limits").show(ui, |ui| {
        number_row(ui, "top speed", &mut new.speed);
        number_row(ui, "acceleration", &mut new.acceleration);
        number_row(ui, "radius", &mut new.radius);
        number_row(ui, "mass", &mut new.mass);
    });
    if new.kind != old.kind || new.speed != old.speed || new.acceleration != old.acceleration {
        let body = new_body(new, agent.body())?;
        crowd.agent_mut(id)?.set_body(body);
    }
    if new.radius != old.radius || new.mass != old.mass {
        crowd.agent_mut(id)?.set_radius(new.radius)?;
        crowd.agent_mut(id)?.set_mass(new.mass)?;
    }

    let mut changed = new != old;
    if let Some(mut behaviour) = behaviour {
        let behaviour_changed = tune_behaviour(ui, &mut behaviour)?;
        if behaviour_changed {
            crowd.agent_mut(id)?.set_behaviour(behaviour);
            changed = true;
        }
    }
    Ok(changed)
}

/// Shows a row of a grid that edits a positive number.
fn number_row(ui: &mut Ui, name: &str, number: &mut f32) {
    let label = ui.label(name);
    let drag_speed = 0.01 * *number;
    let field = DragValue::new(number).speed(drag_speed).range(1e-3..=1e6).clamp_existing_to_range(false);
    ui.add(field).labelled_by(label.id);
    ui.end_row();
}

/// Builds a body from the tuning. A car keeps the old car's turning radius and reverse speed, and a root-motion body
/// keeps the old one's table.
fn new_body(tuning: Tuning, old: &AnyBody) -> Result<AnyBody> {
    let Tuning { kind, speed, acceleration, radius, .. } = tuning;
    let Some(kind) = kind else {
        let (turning_radius, reverse_speed) = match old.downcast_ref::<Car>().map(Car::envelope) {
            Some(envelope) => (envelope.min_turning_radius, envelope.max_reverse_speed),
            None => (3.0 * radius, 0.4 * speed),
        };
        let car = Car::new(speed, turning_radius)?.with_reverse_speed(reverse_speed)?;
        return Ok(AnyBody::new(car.with_max_acceleration(acceleration)?));
    };
    let table = old.downcast_ref::<RootMotion>().map_or_else(MotionTable::biped, |body| body.table().clone());
    Ok(match kind {
        BodyKind::PointMass => {
            AnyBody::new(PointMass::new(speed)?.with_smoothed_heading(0.25)?.with_max_acceleration(acceleration)?)
        }
        BodyKind::TurnFirst => AnyBody::new(TurnFirst::new(speed)?.with_max_acceleration(acceleration)?),
        BodyKind::RootMotion => {
            AnyBody::new(RootMotion::new(table).with_max_speed(speed)?.with_blend_time(0.8 * speed / acceleration)?)
        }
    })
}

/// Shows the controls for a combiner and, recursively, its members. Returns whether they changed anything.
fn tune_behaviour(ui: &mut Ui, behaviour: &mut AnyBehaviour) -> Result<bool> {
    let mut changed = false;
    if COMBINERS.iter().any(|&(name, _)| name == behaviour.name()) {
        ui.horizontal_wrapped(|ui| {
            for (name, combine) in COMBINERS {
                if ui.selectable_label(name == behaviour.name(), name).clicked() {
                    *behaviour = combine(behaviour.members().to_vec());
                    changed = true;
                }
            }
        });
    }
    for (index, member) in behaviour.members_mut().iter_mut().enumerate() {
        let mut enabled = member.is_enabled();
        let mut weight = member.weight();
        ui.horizontal(|ui| {
            changed |= ui.add(Slider::new(&mut weight, 0.0..=4.0).clamping(SliderClamping::Edits)).changed();
            changed |= ui.checkbox(&mut enabled, printable(member.name())).changed();
        });
        member.set_enabled(enabled);
        member.set_weight(weight)?;
        if !member.behaviour().members().is_empty() {
            changed |= ui.indent(index, |ui| tune_behaviour(ui, member.behaviour_mut())).inner?;
        }
    }
    Ok(changed)
}
