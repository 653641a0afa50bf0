//! The panel that shows one agent, and tunes it.

use eframe::egui::{DragValue, Grid, ProgressBar, RichText, Slider, Ui};
use wrangle_action::steering::combiners::{Blend, Dither, Member, Priority, TruncatedSum};
use wrangle_action::steering::{
    AgentId, AgentRef, AnyBehaviour, AnyBody, Behaviour, Car, Crowd, Mark, MotionTable, RootMotion, TurnFirst,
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

pub fn show(ui: &mut Ui, agent: AgentRef) {
    let pilot = agent.pilot();
    let neighbours = agent
        .explanation()
        .map_or(0, |explanation| explanation.shapes().filter(|shape| shape.mark == Mark::Neighbour).count());
    ui.label(format!("speed {:.2}, {neighbours} neighbours noticed", agent.motion().speed()));
    ui.label(format!("pilot: {:?}, {} waypoints", pilot.status(), pilot.waypoints().len()));
    let metrics = pilot.metrics();
    for (name, value) in [("stuck", metrics.stuck), ("finished", metrics.finished), ("crowded", metrics.crowded)]
        .into_iter()
        .filter(|_| pilot.is_under_way())
    {
        ui.add(ProgressBar::new(value).desired_height(14.0).text(format!("{name} {value:.2}")));
    }
    ui.separator();
    Grid::new("requests").striped(true).show(ui, |ui| {
        ["Behaviour", "asked", "granted"].into_iter().for_each(|heading| _ = ui.strong(heading));
        ui.end_row();
        for (index, part) in
            agent.explanation().into_iter().flat_map(|explanation| explanation.contributions()).enumerate()
        {
            ui.label(
                RichText::new(format!("{}{}", "    ".repeat(part.depth), printable(part.name)))
                    .color(canvas::colour(explain::colour_of(index))),
            );
            [part.asked, part.granted]
                .into_iter()
                .for_each(|steering| _ = ui.monospace(format!("{:6.2}", steering.linear.norm())));
            ui.end_row();
        }
    });
}

/// Shows the controls, and returns whether they changed the agent.
pub fn tune(ui: &mut Ui, crowd: &mut Crowd, id: AgentId) -> Result<bool> {
    let agent = crowd.agent(id)?;
    let (envelope, mut tree) = (agent.envelope(), agent.behaviour().cloned());
    let before = (
        BodyKind::of(agent.body()),
        [envelope.max_speed, envelope.max_acceleration, agent.radius(), agent.actor().mass],
    );
    let (mut kind, mut numbers) = before;
    ui.horizontal_wrapped(|ui| {
        BODIES.into_iter().for_each(|(body, name)| _ = ui.selectable_value(&mut kind, body, name))
    });
    Grid::new("limits").show(ui, |ui| {
        for (name, number) in ["top speed", "acceleration", "radius", "mass"].into_iter().zip(&mut numbers) {
            let (label, pace) = (ui.label(name), 0.01 * *number);
            ui.add(DragValue::new(number).speed(pace).range(1e-3..=1e6).clamp_existing_to_range(false))
                .labelled_by(label.id);
            ui.end_row();
        }
    });
    let [speed, acceleration, radius, mass] = numbers;
    if kind != before.0 || numbers[..2] != before.1[..2] {
        let body = body(kind, agent.body(), speed, acceleration, radius)?;
        crowd.agent_mut(id)?.set_body(body);
    }
    if numbers[2..] != before.1[2..] {
        crowd.agent_mut(id)?.set_radius(radius)?;
        crowd.agent_mut(id)?.set_mass(mass)?;
    }
    let retuned = tree.as_mut().map_or(Ok(false), |tree| tune_tree(ui, tree))?;
    tree.filter(|_| retuned).map_or(Ok(()), |tree| crowd.agent_mut(id).map(|mut agent| agent.set_behaviour(tree)))?;
    Ok(retuned || (kind, numbers) != before)
}

fn body(kind: Option<BodyKind>, old: &AnyBody, speed: f32, acceleration: f32, radius: f32) -> Result<AnyBody> {
    let Some(kind) = kind else {
        let was = old.downcast_ref::<Car>().map(Car::envelope);
        let (turning_radius, reverse_speed) =
            was.map_or((3.0 * radius, 0.4 * speed), |was| (was.min_turning_radius, was.max_reverse_speed));
        let car = Car::new(speed, turning_radius)?.with_reverse_speed(reverse_speed)?;
        return Ok(AnyBody::new(car.with_max_acceleration(acceleration)?));
    };
    let table = old.downcast_ref::<RootMotion>().map_or_else(MotionTable::biped, |body| body.table().clone());
    Ok(match kind {
        BodyKind::PointMass => AnyBody::new(
            wrangle_action::steering::PointMass::new(speed)?
                .with_smoothed_heading(0.25)?
                .with_max_acceleration(acceleration)?,
        ),
        BodyKind::TurnFirst => AnyBody::new(TurnFirst::new(speed)?.with_max_acceleration(acceleration)?),
        BodyKind::RootMotion => {
            AnyBody::new(RootMotion::new(table).with_max_speed(speed)?.with_blend_time(0.8 * speed / acceleration)?)
        }
    })
}

fn tune_tree(ui: &mut Ui, tree: &mut AnyBehaviour) -> Result<bool> {
    let mut changed = false;
    if COMBINERS.iter().any(|combiner| combiner.0 == tree.name()) {
        ui.horizontal_wrapped(|ui| {
            for (name, combine) in COMBINERS {
                if ui.selectable_label(name == tree.name(), name).clicked() {
                    (*tree, changed) = (combine(tree.members().to_vec()), true);
                }
            }
        });
    }
    for (index, member) in tree.members_mut().iter_mut().enumerate() {
        let (mut enabled, mut weight) = (member.is_enabled(), member.weight());
        ui.horizontal(|ui| {
            changed |=
                ui.add(Slider::new(&mut weight, 0.0..=4.0).clamping(eframe::egui::SliderClamping::Edits)).changed();
            changed |= ui.checkbox(&mut enabled, printable(member.name())).changed();
        });
        member.set_enabled(enabled);
        member.set_weight(weight)?;
        if !member.behaviour().members().is_empty() {
            changed |= ui.indent(index, |ui| tune_tree(ui, member.behaviour_mut())).inner?;
        }
    }
    Ok(changed)
}
