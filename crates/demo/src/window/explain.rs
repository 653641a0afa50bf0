//! The chosen agent's explanation, as shapes on the scene.

use wrangle_action::navigation::level::in_space;
use wrangle_action::steering::{AgentRef, Behaviour, Mark, MarkedShape, Point, Shape, VectorExt};

use crate::drawing::{Colour, Drawing, Figure, palette, project};

/// The colour of the contribution at an index, in the picture and in the inspector alike.
pub fn colour_of(index: usize) -> Colour {
    palette::TEAMS[index % 7]
}

/// `pixel` is the length of a pixel in the world.
pub fn draw(agent: AgentRef, drawing: &mut Drawing, pixel: f32) {
    drawing.add_route(agent, 2.0, palette::GREEN);
    let first = drawing.figures.len();
    draw_flat(agent, drawing, pixel);
    match agent.height() {
        Some(height) => drawing.figures[first..]
            .iter_mut()
            .for_each(|figure| figure.move_points(|point| project(in_space(point, height)))),
        None => drawing
            .figures
            .extend(agent.pilot().waypoints().iter().map(|&waypoint| Figure::Dot(waypoint, 2.5, palette::GREEN))),
    }
}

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
    // Half the body's top acceleration is this many pixels long. A faint arrow was asked for, and a solid one granted.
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
            let mut place = here + beyond;
            while labels
                .iter()
                .any(|taken| (taken.y - place.y).abs() < 14.0 * pixel && (taken.x - place.x).abs() < 80.0 * pixel)
            {
                place.y += (15.0 * pixel).max(1e-6 * place.y.abs());
            }
            labels.push(place);
            drawing.figures.push(Figure::Label(place, part.name.into(), colour_of(index)));
        }
    }
}
