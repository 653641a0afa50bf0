//! Debug drawing for the selected agent: its route, what its behaviours noticed, and the steering that they asked for.

use wrangle_action::navigation::level::in_space;
use wrangle_action::steering::{AgentRef, Behaviour, Crowd, Location, Mark, MarkedShape, Point, Shape, VectorExt};

use crate::drawing::{Colour, Drawing, Figure, palette, project};

/// Returns the colour of the steering contribution at an index. The picture and the inspector both use it.
pub fn colour_of(index: usize) -> Colour {
    palette::TEAMS[index % 7]
}

/// Draws an agent's route and explanation. `pixel` is the size of a pixel in world units.
pub fn draw(agent: AgentRef, drawing: &mut Drawing, pixel: f32) {
    drawing.add_route(agent, 2.0, palette::GREEN);
    let first = drawing.figures.len();
    draw_flat(agent, drawing, pixel);
    if let Some(height) = agent.height() {
        // On a level, the explanation is drawn in the plane of the agent's feet.
        for figure in &mut drawing.figures[first..] {
            figure.move_points(|point| project(in_space(point, height)));
        }
    } else {
        for &waypoint in agent.pilot().waypoints() {
            drawing.figures.push(Figure::Dot(waypoint, 2.5, palette::GREEN));
        }
    }
}

/// Draws what an agent holds in green, and what the one that it waits for holds in red, with a line to that one.
pub fn draw_traffic(crowd: &Crowd, agent: AgentRef, drawing: &mut Drawing, pixel: f32) {
    let is_level = agent.height().is_some();
    let on_screen = |at: Location| if is_level { project(in_space(at.point(), at.height())) } else { at.point() };
    let other = agent.pilot().waits_for();
    for reservation in crowd.reservations().filter(|held| held.agent == agent.id() || Some(held.agent) == other) {
        let colour = if reservation.agent == agent.id() { palette::GREEN } else { palette::VERMILION };
        drawing.figures.push(Figure::Ring(on_screen(reservation.location), 5.0 * pixel, colour));
    }
    if let Some(other) = other.and_then(|id| crowd.agent(id).ok()) {
        let ends = [agent, other].map(|end| on_screen(end.location()));
        drawing.figures.push(Figure::Line(ends.into(), 1.5, palette::VERMILION));
    }
}

/// Draws an agent's explanation as seen from above.
fn draw_flat(agent: AgentRef, drawing: &mut Drawing, pixel: f32) {
    let here = agent.position();
    drawing.figures.push(Figure::Ring(here, agent.radius() + 4.0 * pixel, palette::INK));
    let Some(explanation) = agent.explanation() else { return };

    for MarkedShape { mark, shape, .. } in explanation.shapes() {
        let (colour, width) = match mark {
            Mark::Threat | Mark::Danger => (palette::VERMILION, 1.5),
            Mark::Target | Mark::Interest => (palette::GREEN, 3.0),
            Mark::Neighbour => (palette::SKY, 1.0),
            _ => (palette::INK.faded(120), 1.0),
        };
        match shape {
            Shape::Line(from, to) => drawing.figures.push(Figure::Line(vec![from, to], width, colour)),
            Shape::Circle(centre, radius) => drawing.figures.push(Figure::Ring(centre, radius + 2.0 * pixel, colour)),
            _ => {}
        }
    }
    // Each behaviour gets a faint arrow for the acceleration that it asked for, and a solid one for what it was
    // granted. Half the body's top acceleration is 200 pixels long.
    let scale = 200.0 * pixel / (0.5 * agent.envelope().max_acceleration);
    let mut labels: Vec<Point> = Vec::new();
    let combiner = agent.behaviour().filter(|tree| !tree.members().is_empty()).map(Behaviour::name);
    for (index, part) in explanation.contributions().enumerate() {
        let [asked, granted] =
            [part.asked, part.granted].map(|steering| (steering.linear * scale).truncated(260.0 * pixel));
        if asked.norm() > 4.0 * pixel && combiner != Some(part.name) {
            drawing.add_arrow(here, asked, 1.5, colour_of(index).faded(130));
            drawing.add_arrow(here, granted, 3.5, colour_of(index));
            let beyond = asked.direction().unwrap_or_default() * (asked.norm().max(30.0 * pixel) + 6.0 * pixel);
            // Move the label along `y` until it is clear of the earlier labels.
            let mut position = here + beyond;
            let overlap = |a: Point, b: Point| (a.y - b.y).abs() < 14.0 * pixel && (a.x - b.x).abs() < 80.0 * pixel;
            while labels.iter().any(|&taken| overlap(taken, position)) {
                position.y += (15.0 * pixel).max(1e-6 * position.y.abs());
            }
            labels.push(position);
            drawing.figures.push(Figure::Label(position, part.name.into(), colour_of(index)));
        }
    }
}
