//! Two opposing blocks of people, and how well they got through each other.

use wrangle_action::steering::Random;

pub const RADIUS: f32 = 0.25;
pub const SPEED: f32 = 1.4;
/// Twenty seconds: from first meeting until the blocks are well into each other.
pub const STEPS: usize = 600;

/// Starts and goals, at one to the square metre.
pub fn blocks(count: usize) -> Vec<[[f32; 2]; 2]> {
    let (side, mut random) = (count.isqrt(), Random::new(1, 0));
    let person = |index: usize| {
        let [x, y] = [index % side, index / side]
            .map(|place| place as f32 + 0.5 - 0.5 * side as f32 + random.between(-0.2, 0.2));
        [[x + x.signum(), y], [x - x.signum() * side as f32, y]]
    };
    (0..side * side).map(person).collect()
}

/// Describes a run, given a function that takes a step and returns where everyone is.
pub fn judge(count: usize, mut step: impl FnMut() -> Vec<[f32; 2]>) -> String {
    let distance = |a: [f32; 2], b: [f32; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let (mut nearest, mut places) = (2.0 * RADIUS, Vec::new());
    for _ in 0..STEPS {
        places = step();
        let mut sorted = places.clone();
        sorted.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        for (index, &one) in sorted.iter().enumerate() {
            let beside = sorted[index + 1..].iter().take_while(|other| other[0] - one[0] < 2.0 * RADIUS);
            nearest = beside.fold(nearest, |nearest, &other| nearest.min(distance(one, other)));
        }
    }
    let gains =
        blocks(count).into_iter().zip(&places).map(|([start, goal], &end)| distance(start, goal) - distance(end, goal));
    let (overlap, gained) = (100.0 * (1.0 - nearest / (2.0 * RADIUS)), gains.sum::<f32>() / places.len() as f32);
    format!("overlap {overlap:.0}%, {gained:.1} m gained")
}
