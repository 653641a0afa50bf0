//! Changing a mesh during play.

use super::{Changes, NavMesh, TILES, clipped, owner_of, segments};
use crate::geometry::{Line, Rect};
use crate::{Area, AreaId, Link, LinkId, MeshError, Tile, TileGrid, Wall, WallId};

/// One change to the walls, for [`NavMesh::edit`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Adds a wall. Its id is in [`Changes::new_walls`].
    AddWall(Wall),
    /// Removes a wall. Any other that overlaps it stays whole.
    RemoveWall(WallId),
    /// Sets the tile at a column and row.
    SetTile([u32; 2], Tile),
}

impl NavMesh {
    /// Makes several changes in order: all of them or, on an error, none.
    ///
    /// # Errors
    /// If a wall's id is stale or is removed twice, or a tile is outside the grid.
    pub fn edit(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<Changes, MeshError> {
        let edits: Vec<Edit> = edits.into_iter().collect();
        self.check(&edits)?;
        let mut changes = Changes::default();
        for edit in edits {
            let region = match edit {
                Edit::AddWall(wall) => self.put_wall(wall, &mut changes),
                Edit::RemoveWall(id) => self.take_wall(id, &mut changes),
                Edit::SetTile(place, tile) => self.put_tile(place, tile, &mut changes),
            };
            if let Some(region) = region {
                self.revise(region);
                self.refresh_gates(region);
                self.constraints.surface.repair_dead_ends();
            }
        }
        changes.cancel_pairs();
        Ok(changes)
    }

    /// Adds one wall.
    ///
    /// # Errors
    /// None at present: a [`Wall`] is checked when it is made.
    pub fn add_wall(&mut self, wall: Wall) -> Result<(WallId, Changes), MeshError> {
        let changes = self.edit([Edit::AddWall(wall)])?;
        Ok((changes.new_walls[0], changes))
    }

    /// Removes one wall.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_wall(&mut self, id: WallId) -> Result<Changes, MeshError> {
        self.edit([Edit::RemoveWall(id)])
    }

    /// Makes a tile [`Tile::FLOOR`].
    ///
    /// # Errors
    /// If there is no such tile.
    pub fn dig(&mut self, column: u32, row: u32) -> Result<Changes, MeshError> {
        self.edit([Edit::SetTile([column, row], Tile::FLOOR)])
    }

    /// Makes a tile [`Tile::SOLID`].
    ///
    /// # Errors
    /// If there is no such tile.
    pub fn fill(&mut self, column: u32, row: u32) -> Result<Changes, MeshError> {
        self.edit([Edit::SetTile([column, row], Tile::SOLID)])
    }

    /// Adds an area. It costs nothing extra until a query prices its terrain.
    pub fn add_area(&mut self, area: Area) -> AreaId {
        self.revise(area.shape.bounds());
        self.areas.insert(area)
    }

    /// Removes an area.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_area(&mut self, id: AreaId) -> Result<Area, MeshError> {
        self.areas.remove(id).inspect(|area| self.revise(area.shape.bounds())).ok_or(MeshError::StaleId)
    }

    /// Adds a link.
    pub fn add_link(&mut self, link: Link) -> LinkId {
        self.revise(Line::widened(link.ends()).bounds());
        self.links.insert(link)
    }

    /// Removes a link.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_link(&mut self, id: LinkId) -> Result<Link, MeshError> {
        self.links.remove(id).inspect(|link| self.revise(Line::widened(link.ends()).bounds())).ok_or(MeshError::StaleId)
    }

    fn check(&self, edits: &[Edit]) -> Result<(), MeshError> {
        let mut removed = std::collections::BTreeSet::new();
        edits.iter().try_for_each(|edit| match *edit {
            Edit::RemoveWall(id) if self.walls.get(id).is_none() || !removed.insert(id) => Err(MeshError::StaleId),
            Edit::SetTile([column, row], _) if self.tiles().and_then(|tiles| tiles.get(column, row)).is_none() => {
                Err(MeshError::NoSuchTile { column, row })
            }
            _ => Ok(()),
        })
    }

    fn put_wall(&mut self, shape: Wall, changes: &mut Changes) -> Option<Rect> {
        let (bounds, solid) = (shape.bounds(), shape.is_solid());
        let lines: Vec<Line> = clipped(&shape, self.bounds).collect();
        changes.add(segments::of_wall(self.walls.next_id(), &shape));
        changes.solids.extend(solid.then(|| shape.clone()));
        let owner = owner_of(self.walls.next_id());
        let anchors = lines.into_iter().filter_map(|line| self.constraints.add(line, owner)).flatten().collect();
        let id = self.walls.insert(shape);
        self.anchors.insert(id, anchors);
        if solid {
            self.solids.insert(id, bounds);
        }
        changes.new_walls.push(id);
        Some(bounds)
    }

    fn take_wall(&mut self, id: WallId, changes: &mut Changes) -> Option<Rect> {
        let (shape, anchors) = self.walls.remove(id).zip(self.anchors.remove(&id))?;
        self.constraints.remove_connected(&anchors, owner_of(id));
        self.solids.remove(id, shape.bounds());
        changes.remove(segments::of_wall(id, &shape));
        Some(shape.bounds())
    }

    fn put_tile(&mut self, place: [u32; 2], tile: Tile, changes: &mut Changes) -> Option<Rect> {
        let tiles = self.tiles.as_mut().filter(|tiles| tiles.get(place[0], place[1]) != Some(tile))?;
        let sides = TileGrid::sides_of(place);
        let before = sides.map(|side| tiles.wall_at(side).is_some());
        changes.remove(tiles.runs_around(place));
        tiles.set(place, tile);
        changes.add(tiles.runs_around(place));
        let [corner, opposite] = tiles.tile_bounds(place[0], place[1]);
        changes
            .solids
            .extend(tiles.is_solid(place[0], place[1]).then(|| Wall::rectangle(corner, opposite).ok()).flatten());

        // New sides go in first, so that the corners which they share with old ones are not removed and made again.
        for adding in [true, false] {
            for (side, was_wall) in sides.into_iter().zip(before) {
                let line = Line::widened(tiles.segment(side));
                match (was_wall, tiles.wall_at(side).is_some()) {
                    (false, true) if adding => _ = self.constraints.add(line, TILES),
                    (true, false) if !adding => self.constraints.remove_stretch(line, TILES),
                    _ => {}
                }
            }
        }
        Some(Line::widened([corner, opposite]).bounds())
    }
}
