//! Baking a level from the meshes that are marked as its ground.

use std::collections::BTreeMap;

use bevy_app::prelude::*;
use bevy_asset::{AssetEvent, AssetId, Assets};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Vec3};
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool, block_on, poll_once};
use bevy_transform::components::{GlobalTransform, Transform};
use wrangle_action::navigation::level::{Geometry, LevelError, Part, PartId};
use wrangle_action::navigation::{LinkId, NavMesh, Point3};

use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::transforms::Transforms;
use crate::world::home_of;

/// A change to more than this many cells is baked anew off the main thread. A smaller one takes some milliseconds on it.
const MOST_CELLS_AT_ONCE: f32 = 40_000.0;

/// All that a part of the geometry follows from.
#[derive(Clone, Copy, PartialEq)]
struct Piece {
    mesh: AssetId<Mesh>,
    transform: Affine3A,
    ground: NavGround,
}

#[derive(Component, Default)]
pub(crate) struct Baking {
    geometry: Geometry,
    /// A mesh that could not be read has no part.
    pieces: BTreeMap<Entity, (Piece, Option<PartId>)>,
    /// The box round what has changed since the last bake began.
    changed: Option<[Point3; 2]>,
    /// Whether some of its meshes have yet to load.
    is_waiting: bool,
    settings: Option<NavLevel>,
    task: Option<Task<Result<NavMesh, LevelError>>>,
}

pub(crate) fn add(app: &mut App) {
    app.register_type::<NavLevel>().register_type::<NavGround>();
    app.add_systems(PreUpdate, (gather.run_if(may_have_changed), bake).chain().run_if(resource_exists::<Assets<Mesh>>));
}

/// It spares going through every piece of ground in every frame.
fn may_have_changed(
    marked: Query<(), Or<(Changed<NavGround>, Changed<Mesh3d>, Changed<ChildOf>, Changed<InNavWorld>, Added<Baking>)>>,
    moved: Query<Entity, (With<Mesh3d>, Or<(Changed<Transform>, Changed<GlobalTransform>)>)>,
    levels: Query<&Baking>,
    (disabled, mut enabled): (Query<(), (With<Disabled>, Added<Disabled>)>, RemovedComponents<Disabled>),
    mut gone: (RemovedComponents<Mesh3d>, RemovedComponents<NavGround>, RemovedComponents<ChildOf>),
    mut events: MessageReader<AssetEvent<Mesh>>,
) -> bool {
    let news = gone.0.read().count() + gone.1.read().count() + gone.2.read().count() + events.read().count();
    let switched = disabled.iter().count() + enabled.read().count();
    let is_due = |baking: &Baking| baking.is_waiting || moved.iter().any(|entity| baking.pieces.contains_key(&entity));
    !levels.is_empty() && (news + switched > 0 || !marked.is_empty() || levels.iter().any(is_due))
}

/// Brings each level's geometry up to date, once all its meshes have loaded.
fn gather(
    (roots, nodes): (Query<(Entity, &NavGround)>, Query<(Option<&Mesh3d>, Option<&Children>, Has<NavGround>)>),
    (homes, parents): (Query<&InNavWorld>, Query<&ChildOf>),
    mut levels: Query<(Entity, &mut Baking)>,
    transforms: Transforms,
    meshes: Res<Assets<Mesh>>,
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut mistakes: ResMut<Mistakes>,
) {
    let edited: Vec<_> = events
        .read()
        .filter_map(|event| if let AssetEvent::Modified { id } = *event { Some(id) } else { None })
        .collect();
    let (mut wanted, mut unvisited) = (BTreeMap::new(), Vec::new());
    for (root, &ground) in roots.iter().filter(|root| *root.1 != NavGround::Ignored) {
        let named = [root].into_iter().chain(parents.iter_ancestors(root)).find_map(|entity| homes.get(entity).ok());
        let Some(home) = home_of(root, named, levels.iter().map(|level| level.0), &mut mistakes) else { continue };
        unvisited.push(root);
        while let Some(entity) = unvisited.pop() {
            let Some((mesh, children, _)) = nodes.get(entity).ok().filter(|node| entity == root || !node.2) else {
                continue;
            };
            unvisited.extend(children.into_iter().flatten());
            if let Some((mesh, transform)) = mesh.and_then(|mesh| Some((mesh.id(), transforms.of(entity)?.affine()))) {
                wanted.insert(entity, (home, Piece { mesh, transform, ground }));
            }
        }
    }
    for (level, mut baking) in &mut levels {
        let own = || wanted.iter().filter(|entry| entry.1.0 == level).map(|(&entity, entry)| (entity, entry.1));
        let is_known =
            |entity: Entity, piece: Piece| baking.pieces.get(&entity).is_some_and(|known| known.0.mesh == piece.mesh);
        baking.is_waiting = own().any(|(entity, piece)| !is_known(entity, piece) && !meshes.contains(piece.mesh));
        if baking.is_waiting {
            continue;
        }
        let is_stale = |entity: &Entity, piece: Piece| {
            wanted.get(entity).is_none_or(|now| now.0 != level || !is_same(now.1, piece))
                || edited.contains(&piece.mesh)
        };
        let stale: Vec<Entity> =
            baking.pieces.iter().filter(|(entity, known)| is_stale(entity, known.0)).map(|known| *known.0).collect();
        stale.into_iter().for_each(|entity| baking.remove(entity));
        for (entity, piece) in own() {
            if !baking.pieces.contains_key(&entity) {
                let part =
                    meshes.get(piece.mesh).ok_or("it is not loaded".into()).and_then(|mesh| part_of(mesh, piece));
                baking.add(entity, piece, mistakes.unless(entity, "has a mesh that is left out of the level", part));
            }
        }
    }
}

/// A transform that is not finite equals nothing, not even itself.
fn is_same(a: Piece, b: Piece) -> bool {
    a == b || !a.transform.is_finite() && !b.transform.is_finite()
}

fn part_of(mesh: &Mesh, piece: Piece) -> Result<Part, Box<dyn std::error::Error>> {
    if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
        return Err("it is not a list of triangles".into());
    }
    let positions =
        mesh.try_attribute(Mesh::ATTRIBUTE_POSITION)?.as_float3().ok_or("its positions are not three floats each")?;
    let points: Vec<[f32; 3]> =
        positions.iter().map(|&point| piece.transform.transform_point3(Vec3::from(point)).into()).collect();
    let indices: Vec<u32> = match mesh.try_indices_option()? {
        Some(indices) => indices.iter().map(|index| index as u32).collect(),
        None => (0..points.len() as u32).collect(),
    };
    // A mirror turns every triangle over.
    let is_mirrored = piece.transform.matrix3.determinant() < 0.0;
    let triangles = indices.as_chunks::<3>().0.iter().map(|&[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] });
    let part = Part::indexed(&points, triangles)?.with_walkable(piece.ground != NavGround::Unwalkable);
    Ok(if let NavGround::Terrain(terrain) = piece.ground { part.with_terrain(Terrain(terrain)) } else { part })
}

impl Baking {
    fn touch(&mut self, part: PartId) {
        let boxes = self.changed.into_iter().chain(self.geometry.bounds_of(part));
        self.changed = boxes.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]);
    }

    fn add(&mut self, entity: Entity, piece: Piece, part: Option<Part>) {
        let id = part.map(|part| self.geometry.add(part));
        id.into_iter().for_each(|id| self.touch(id));
        self.pieces.insert(entity, (piece, id));
    }

    fn remove(&mut self, entity: Entity) {
        if let Some((_, Some(id))) = self.pieces.remove(&entity) {
            self.touch(id);
            _ = self.geometry.remove(id);
        }
    }
}

fn bake(
    mut levels: Query<(Entity, &NavLevel, &mut Baking, &mut NavWorld)>,
    axes: Res<NavAxes>,
    mut mistakes: ResMut<Mistakes>,
) {
    const REFUSED: &str = "has a NavLevel that cannot be baked";
    const NO_PASSAGE: &str = "has a NavLevel whose leaps are instant";
    for (entity, &settings, baking, mut world) in &mut levels {
        let baking = baking.into_inner();
        if *axes != NavAxes::Xz {
            mistakes.warn(entity, REFUSED, "a level needs WranglePlugin::xz");
            continue;
        } else if let Some(task) = &mut baking.task {
            let Some(outcome) = block_on(poll_once(task)) else { continue };
            baking.task = None;
            if let Some(mesh) = mistakes.unless(entity, REFUSED, outcome) {
                let leaps: Vec<LinkId> = mesh.links().map(|link| link.0).collect();
                world.set_mesh(mesh);
                mistakes.unless(entity, NO_PASSAGE, give_passage(&mut world, &leaps, settings.leap_passage()));
            }
        }
        let has_new_settings = baking.settings.is_none_or(|last| !last.is_same(settings));
        if baking.changed.is_none() && (!has_new_settings || baking.geometry.bounds().is_none()) {
            continue;
        }
        let is_small = |[low, high]: &[Point3; 2]| {
            (high.x - low.x) * (high.z - low.z) <= MOST_CELLS_AT_ONCE * settings.as_bake().cell().powi(2)
        };
        let small = baking.changed.take().filter(|changed| !has_new_settings && world.is_level() && is_small(changed));
        if let Some(changes) = small.and_then(|[low, high]| world.get_mut()?.rebake(&baking.geometry, low, high).ok()) {
            mistakes.unless(entity, NO_PASSAGE, give_passage(&mut world, &changes.new_links, settings.leap_passage()));
        } else {
            let (geometry, bake) = (baking.geometry.clone(), settings.as_bake());
            baking.task =
                Some(AsyncComputeTaskPool::get_or_init(TaskPool::default).spawn(async move { bake.run(&geometry) }));
            baking.settings = Some(settings);
        }
    }
}

fn give_passage(world: &mut NavWorld, leaps: &[LinkId], passage: NavPassage) -> Result<(), Box<dyn std::error::Error>> {
    let (passage, Some(core)) = (passage.for_core()?, world.get_mut()) else { return Ok(()) };
    Ok(leaps.iter().try_for_each(|&leap| core.set_passage(leap, passage))?)
}
