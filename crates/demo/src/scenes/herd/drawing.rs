//! How the drive looks.

use wrangle_action::World;
use wrangle_action::steering::{AgentId, Point2, Random, Vector};

use super::country::{CORRAL, FAR_CORNER, FENCE};
use super::cow::CATTLE;
use crate::drawing::{Colour, Drawing, Figure, palette};

pub fn ground(world: &World, fence_stands: bool) -> Drawing {
    let mut drawing = Drawing::new([Point2::origin(), FAR_CORNER]);
    drawing.add_world(world);
    drawing.figures.insert(2, Figure::Triangles(grass(world), palette::GRASS));
    // Fence posts, which lie where they fell.
    for post in 0..=8u8 {
        let lean = if fence_stands { Vector::zeros() } else { Vector::from([1.3, f32::from(post % 3) * 0.5 - 0.5]) };
        let foot = FENCE[0].lerp(&FENCE[1], f32::from(post) / 8.0);
        let colour = if fence_stands { palette::TIMBER } else { palette::STONE };
        drawing.figures.push(Figure::Capsule(
            [foot, foot + lean + Vector::from([0.01, 0.0])],
            if fence_stands { 0.8 } else { 0.35 },
            colour,
        ));
    }
    for rider in world.crowd().agents().filter(|agent| agent.pilot().waypoints().len() > 1) {
        drawing.add_route(rider, 1.2, palette::GREEN.faded(170));
    }
    let legend = [
        (palette::HIDE, "cattle"),
        (palette::VERMILION, "stray"),
        (palette::BLUE, "cowboy"),
        (palette::INK, "trail boss"),
        (palette::GREEN, "route"),
    ];
    drawing.legend = legend.map(|(colour, name)| (colour, name.into())).into();
    drawing
}

/// The corral's floor, and tufts over the open ground.
fn grass(world: &World) -> Vec<[Point2; 3]> {
    let ([low, high], mut random) = (CORRAL, Random::new(0, 0));
    let tufts =
        (0..260).map(|_| Point2::new(random.between(1.0, FAR_CORNER.x - 1.0), random.between(1.0, FAR_CORNER.y - 2.0)));
    let tufts = tufts.filter(|&tuft| world.mesh().is_some_and(|mesh| mesh.line_of_sight(tuft, tuft, 1.2)));
    let blades = tufts.flat_map(|root| {
        [-0.5, 0.0, 0.5].map(|lean| [[-0.2, 0.0], [0.2, 0.0], [lean, 1.0]].map(|corner| root + Vector::from(corner)))
    });
    blades.chain([[low, Point2::new(high.x, low.y), high], [low, high, Point2::new(low.x, high.y)]]).collect()
}

pub fn animals(world: &World, colour: impl Fn(AgentId) -> Colour, drawing: &mut Drawing) {
    for agent in world.crowd().agents() {
        let (coat, is_cow) = (colour(agent.id()), agent.actor().groups == CATTLE);
        let at = |ahead: f32, left: f32| agent.motion().to_world(Point2::new(ahead, left) * agent.radius());
        let mut limb = |from: Point2, to: Point2, width: f32, colour| {
            drawing.figures.push(Figure::Capsule([from, to], width * agent.radius(), colour))
        };
        if is_cow {
            limb(at(-0.6, 0.0), at(0.35, 0.0), 1.35, coat);
            limb(at(1.1, -0.6), at(1.1, 0.6), 0.2, palette::INK);
            limb(at(0.9, 0.0), at(1.3, 0.0), 0.65, coat);
            limb(at(-0.5, 0.2), at(-0.2, if agent.id().index() % 2 == 0 { -0.1 } else { 0.3 }), 0.5, palette::PAPER);
        } else {
            limb(at(-0.9, 0.0), at(-1.7, 0.0), 0.25, palette::INK);
            limb(at(-0.7, 0.0), at(0.5, 0.0), 1.0, palette::TIMBER);
            limb(at(0.8, 0.0), at(1.6, 0.0), 0.5, palette::TIMBER);
            drawing.figures.extend([
                Figure::Disc(at(0.0, 0.0), 0.85 * agent.radius(), coat),
                Figure::Disc(at(0.0, 0.0), 0.35 * agent.radius(), palette::PAPER),
            ]);
        }
    }
}
