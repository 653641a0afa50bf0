//! What this release writes.

use ciborium::Value;
use wrangle_action::navigation::{NavMesh, Tile, TileGrid, Wall};
use wrangle_action::steering::{Agent, Destination, Random, Segment};
use wrangle_action::{World, snapshot};

use super::camp::Camp;
use super::version_1::{self, assert_opens_whole, assert_plays_to_its_end};
use super::{decoded, for_each_part, part, reload};

#[test]
fn every_format_resumes_bit_for_bit() {
    #[derive(serde::Serialize, serde::Deserialize)]
    #[serde(untagged)]
    enum Buffered {
        World(World),
    }
    let camp = Camp::new().played_for(3.1);
    let Buffered::World(world) = snapshot::load(&snapshot::save(&camp.world).unwrap()).unwrap();
    let copies: [Camp; 5] = [
        snapshot::load(&snapshot::save(&camp).unwrap()).unwrap(),
        serde_json::from_slice(&serde_json::to_vec(&camp).unwrap()).unwrap(),
        serde_json::from_value(serde_json::to_value(&camp).unwrap()).unwrap(),
        rmp_serde::from_slice(&rmp_serde::to_vec(&camp).unwrap()).unwrap(),
        Camp { world, ..camp.clone() },
    ];
    let end = snapshot::save(&camp.played_for(12.0)).unwrap();
    for (index, copy) in copies.into_iter().enumerate() {
        assert!(snapshot::save(&copy.played_for(12.0)).unwrap() == end, "format {index}");
    }
}

/// Such a format cannot hold a behaviour that has a `Target`, so the formation's follower is left out.
#[test]
fn a_format_with_no_names_resumes_a_world_bit_for_bit() {
    let Camp { mut world, cast, .. } = Camp::new().played_for(3.1);
    world.remove(cast[4]).unwrap();
    let mut copy: World = postcard::from_bytes(&postcard::to_allocvec(&world).unwrap()).unwrap();
    for _ in 0..300 {
        world.step(0.05).unwrap();
        copy.step(0.05).unwrap();
    }
    assert!(snapshot::save(&copy).unwrap() == snapshot::save(&world).unwrap());
}

/// Tiles put four points on a circle everywhere, so the triangles depend on the order of the edits.
#[test]
fn a_world_saved_at_every_edit_matches_one_that_never_was() {
    for seed in 0..4 {
        let mut random = Random::new(seed, 0);
        let tiles = TileGrid::new(12, 12, |_, _| Tile((random.unit() < 0.2).into())).unwrap();
        let mut worlds = [(); 2].map(|()| World::new(NavMesh::from_tiles(tiles.clone(), []).unwrap(), seed));
        for round in 0..60 {
            let [a, b] = [(); 2].map(|()| [(); 2].map(|()| random.between(0.0, 12.0)));
            for world in &mut worlds {
                let oldest = (
                    world.mesh().unwrap().walls().next().map(|wall| wall.0),
                    world.crowd().agents().next().map(|agent| agent.id()),
                );
                match (round % 7, oldest) {
                    (0 | 1, _) => _ = world.dig(a[0] as u32, a[1] as u32).unwrap(),
                    (2, _) => _ = world.fill(a[0] as u32, a[1] as u32).unwrap(),
                    (3, _) => _ = world.add_wall(Wall::line([a, b]).unwrap()).unwrap(),
                    (6, (Some(wall), Some(agent))) if round % 2 == 0 => {
                        world.remove_wall(wall).unwrap();
                        world.remove(agent).unwrap();
                    }
                    _ => _ = world.add(Agent::new(a, 0.3, 2.0).unwrap().with_destination(Destination::new(b).unwrap())),
                }
                for _ in 0..5 {
                    world.step(0.05).unwrap();
                }
            }
            let [kept, saved] = worlds.each_ref().map(|world| snapshot::save(world).unwrap());
            assert!(kept == saved, "seed {seed}, round {round}");
            worlds[1] = snapshot::load(&saved).unwrap();
        }
    }
}

#[test]
fn another_release_passes_over_the_transient_parts_and_rebuilds_them() {
    let camp: Camp = snapshot::load(version_1::SNAPSHOT).unwrap();
    let mut contents = decoded(&snapshot::save(&camp).unwrap());
    let mut marks = 0;
    for_each_part(&mut contents, &mut |value| {
        if value.as_map().is_some_and(|fields| fields.first().is_some_and(|field| field.0.as_text() == Some("release")))
        {
            *part(value, "release") = "9.0.0/1".into();
            *part(value, "data") = Value::Bytes(vec![255; 3]);
            marks += 1;
        }
    });
    assert_eq!(marks, 4, "the world, the crowd, the mesh and the spare pilot");
    let camp = reload(&contents).unwrap();
    assert_opens_whole(&camp);
    assert_plays_to_its_end(camp);
}

#[test]
fn a_description_edited_by_hand_is_triangulated_afresh() {
    let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]]).unwrap()]).unwrap();
    let mut stored = serde_json::to_value(World::new(mesh, 0)).unwrap();
    stored["lasting"]["ground"]["mesh"]["lasting"]["walls"]["entries"][0][1]["line"][1][1] = 2.0.into();
    let world: World = serde_json::from_value(stored).unwrap();
    assert_eq!(world.mesh().unwrap().find_route([2.0, 5.0], [8.0, 5.0], 0.5).unwrap().length(), 6.0);
    assert_eq!(world.crowd().walls().iter().last(), Segment::new([5.0, 0.0], [5.0, 2.0]).ok());
}

#[test]
fn the_crowds_walls_come_back_as_the_game_left_them() {
    let fence = [[5.0, 0.0], [5.0, 9.0]];
    let mut world = World::new(NavMesh::new([0.0, 0.0], [10.0, 10.0], [Wall::line(fence).unwrap()]).unwrap(), 0);
    assert!(world.crowd_mut().unrouted_walls_mut().remove(Segment::new(fence[0], fence[1]).unwrap()));
    world.crowd_mut().unrouted_walls_mut().add(Segment::new([1.0, 1.0], [2.0, 2.0]).unwrap());
    let restored: World = snapshot::load(&snapshot::save(&world).unwrap()).unwrap();
    assert!(restored.crowd().walls().iter().eq(world.crowd().walls().iter()));
    assert_eq!(restored.crowd().walls().iter().count(), 5);
}

#[test]
fn a_later_format_is_named_in_the_error() {
    let mut stored = serde_json::to_value(World::open(0)).unwrap();
    stored["format"] = 3.into();
    let error = serde_json::from_value::<World>(stored).unwrap_err();
    assert_eq!(error.to_string(), "this is format 3, and this release reads up to 2");
}
