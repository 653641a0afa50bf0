//! Avian's colliders as walls.

use crate::*;

fn lost_area(game: &mut Game) -> f32 {
    game.run(0.1);
    400.0 - game.core().mesh().unwrap().walkable_area()
}

#[cfg(feature = "avian2d")]
#[test]
fn a_2d_collider_is_a_wall_as_it_changes() {
    use avian2d::collision::collider::Collider;
    let mut game = Game::field();
    let id = game.spawn((NavCollider, Collider::rectangle(2.0, 3.0), Transform::from_scale(Vec3::splat(2.0))));
    assert_eq!(lost_area(&mut game), 24.0);
    let parts = [-2.0, 2.0].map(|x| (Vec2::new(x, 0.0), 0.0, Collider::circle(1.0)));
    game.entity(id).insert(Collider::compound(parts.into()));
    assert!((lost_area(&mut game) / (8.0 * std::f32::consts::PI) - 1.0).abs() < 0.02);
    game.entity(id).remove::<NavCollider>();
    assert_eq!(lost_area(&mut game), 0.0);
}

#[cfg(feature = "avian3d")]
#[test]
fn a_3d_collider_is_a_wall_as_it_is_seen_from_above() {
    use avian3d::collision::collider::Collider;
    let mut game = Game::new(WranglePlugin::xz());
    game.spawn(NavBounds::new([-10.0, -10.0], [10.0, 10.0]));
    let id = game.spawn((NavCollider, Collider::cuboid(2.0, 5.0, 3.0)));
    assert_eq!(lost_area(&mut game), 6.0);
    game.change::<Transform>(id).rotate_z(std::f32::consts::FRAC_PI_2);
    assert!((lost_area(&mut game) - 15.0).abs() < 1e-3);
    game.entity(id).insert(Collider::trimesh(vec![Vec3::X, Vec3::Y, Vec3::Z], vec![[0, 1, 2]]));
    assert_eq!(lost_area(&mut game), 0.0);
    assert_warned(&["neither convex nor made of convex parts"]);
}
