//! Swaps a live agent's body, last of all for a car of our own, and never touches its steering.

use wrangle_steering::behaviours::FollowPath;
use wrangle_steering::{
    Agent, AnyBody, Body, Crowd, Envelope, Motion, MotionTable, Path, RootMotion, Steering, TurnFirst,
};

/// Turns only while it rolls, and no tighter than its envelope says.
#[derive(Clone)]
struct Car(Envelope);

impl Body for Car {
    fn envelope(&self) -> Envelope {
        self.0
    }

    fn step(&mut self, motion: &mut Motion, steering: Steering, dt: f32) {
        let wanted = self.0.wanted_velocity(motion.velocity, steering.linear, dt);
        let reach = self.0.max_acceleration * dt;
        let speed = motion.speed() + (wanted.norm() - motion.speed()).clamp(-reach, reach);
        let most = speed * dt / self.0.min_turning_radius;
        motion.frame = motion.frame.rotated(motion.frame.rotation_to(wanted).cap_magnitude(most));
        motion.velocity = motion.frame.forward() * speed;
        motion.position += motion.velocity * dt;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lap = Path::looped([[0.0, 0.0], [20.0, 0.0], [20.0, 20.0], [0.0, 20.0]])?;
    let mut crowd = Crowd::new(0);
    let id = crowd.add(Agent::new([0.0, 0.0], 0.5, 5.0)?.with_behaviour(FollowPath::new(lap.clone())));

    let mut car = Envelope::new(5.0, 4.0)?.with_max_turn_rate(5.0 / 3.0)?;
    car.min_turning_radius = 3.0;
    let bodies = [
        ("point mass", crowd.agent(id)?.body().clone()),
        ("turn-first", AnyBody::new(TurnFirst::new(5.0)?)),
        ("horse", AnyBody::new(RootMotion::new(MotionTable::horse()).with_max_speed(5.0)?)),
        ("car", AnyBody::new(Car(car))),
    ];
    for (name, body) in bodies {
        crowd.agent_mut(id)?.set_body(body);
        let mut widest: f32 = 0.0;
        for _ in 0..20 * 60 {
            crowd.step(1.0 / 60.0)?;
            let position = crowd.agent(id)?.position();
            widest = widest.max((lap.point_at(lap.project(position)) - position).norm());
        }
        println!("{name}: strayed at most {widest:.2} from the path");
    }
    Ok(())
}
