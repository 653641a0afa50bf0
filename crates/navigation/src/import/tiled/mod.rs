//! Tiled's TMX maps.

use std::f32::consts::{PI, TAU};
use std::io::{self, Cursor};
use std::path::Path;

use tiled::{Layer, LayerType, ObjectAlignment, ObjectData, ObjectShape, Orientation, TileLayer};

use super::{ImportError, decode_text};
use crate::{MeshError, NavMesh, Point, Tile, TileGrid, Vector, Wall};

/// An ellipse becomes a polygon of this many sides that contains it.
const ELLIPSE_SIDES: usize = 16;
const MAX_FILE_BYTES: u64 = 256 << 20;
/// Tiled's reader recurses into groups, so their depth is limited before it starts.
const MAX_GROUP_DEPTH: usize = 64;

/// Reads an orthogonal, finite TMX map, with the named layers as its walls. Units are pixels and `y` points down.
///
/// A tile, placed on the grid or as an object, blocks by its collision shapes or, with none, by its whole extent.
/// Objects may be rectangles, ellipses, capsules, polygons and polylines. Naming a group takes all that is in it.
///
/// # Errors
/// If a file cannot be read, a layer does not exist, or a shape is not a valid [`Wall`].
pub fn load_tiled(path: impl AsRef<Path>, wall_layers: &[&str]) -> Result<NavMesh, ImportError> {
    let map = tiled::Loader::with_reader(read_xml).load_tmx_map(path).map_err(|error| match error {
        tiled::Error::ResourceLoadingError { path, err } => ImportError::general(format!("{}: {err}", path.display())),
        other => ImportError::general(other),
    })?;
    if map.orientation != Orientation::Orthogonal || map.infinite() {
        return Err(ImportError::general("only orthogonal maps of a fixed size can be read"));
    }
    let tile_size = Vector::new(map.tile_width as f32, map.tile_height as f32);
    let grid = TileGrid::new(map.width, map.height, |_, _| Tile::FLOOR)
        .and_then(|grid| grid.with_placement([0.0, 0.0], tile_size));
    let mut reader = Reader {
        wanted: wall_layers,
        names: Vec::new(),
        grid: grid.map_err(ImportError::general)?,
        tile_size,
        walls: Vec::new(),
    };
    map.layers().try_for_each(|layer| reader.layer(layer, Vector::zeros(), false))?;

    if let Some(missing) = wall_layers.iter().find(|&&name| !reader.names.iter().any(|known| known == name)) {
        return Err(ImportError::general(format!("there is no layer {missing:?}; the layers are {:?}", reader.names)));
    }
    NavMesh::from_tiles(reader.grid, reader.walls).map_err(ImportError::general)
}

/// Gives Tiled's reader UTF-8, having refused sizes that it would allocate for on trust.
fn read_xml(path: &Path) -> io::Result<Cursor<String>> {
    if std::fs::metadata(path).is_ok_and(|file| file.len() > MAX_FILE_BYTES || !file.is_file()) {
        return Err(io::Error::other("not a file of at most 256 MiB"));
    }
    let text = decode_text(&std::fs::read(path)?).map_err(io::Error::other)?;
    let mut depth = 0usize;
    for tag in text.split('<').filter_map(|rest| rest.split('>').next()) {
        let number = |name: &str| {
            let mut parts = tag.split(['"', '\'']);
            parts.find(|part| part.trim_end_matches([' ', '=']).split_whitespace().last() == Some(name))?;
            parts.next()?.trim().parse::<u64>().ok()
        };
        match tag.split_whitespace().next() {
            Some("map" | "layer" | "chunk") => {
                TileGrid::check_size(number("width").unwrap_or(1), number("height").unwrap_or(1))
                    .map_err(io::Error::other)?;
            }
            Some("tileset") if number("tilecount") > Some(1 << 20) => {
                return Err(io::Error::other("a tileset may have at most 1048576 tiles"));
            }
            Some("group") if !tag.ends_with('/') => depth += 1,
            Some("/group") => depth = depth.saturating_sub(1),
            Some("object")
                if number("template").is_none() && tag.contains("template") && text.contains("<template") =>
            {
                return Err(io::Error::other("a template cannot use another template"));
            }
            _ => {}
        }
        if depth > MAX_GROUP_DEPTH {
            return Err(io::Error::other(format!("groups may nest at most {MAX_GROUP_DEPTH} deep")));
        }
    }
    Ok(Cursor::new(text))
}

struct Reader<'a> {
    wanted: &'a [&'a str],
    names: Vec<String>,
    grid: TileGrid,
    tile_size: Vector,
    walls: Vec<Wall>,
}

impl Reader<'_> {
    fn layer(&mut self, layer: Layer, offset: Vector, in_wanted_group: bool) -> Result<(), ImportError> {
        self.names.push(layer.name.clone());
        let offset = offset + Vector::new(layer.offset_x, layer.offset_y);
        let wanted = in_wanted_group || self.wanted.contains(&layer.name.as_str());
        let blame =
            |what: String| move |error| ImportError::general(format!("layer {:?}, {what}: {error}", layer.name));
        match layer.layer_type() {
            LayerType::Group(group) => group.layers().try_for_each(|inner| self.layer(inner, offset, wanted)),
            LayerType::Tiles(tiles) if wanted => self.tiles(&tiles, offset).map_err(blame("a tile".into())),
            LayerType::Objects(objects) if wanted => objects
                .objects()
                .try_for_each(|object| self.object(&object, offset).map_err(blame(format!("object {}", object.id())))),
            _ => Ok(()),
        }
    }

    fn tiles(&mut self, layer: &TileLayer, offset: Vector) -> Result<(), MeshError> {
        for (column, row) in (0..self.grid.height())
            .flat_map(|row| (0..self.grid.width()).map(move |column| (column, row)))
            .collect::<Vec<_>>()
        {
            let Some(placed) = layer.get_tile(column as i32, row as i32) else { continue };
            let (tile, tileset) = (placed.get_tile(), placed.get_tileset());
            let corner = self.grid.tile_bounds(column, row)[0] + offset;
            let shapes = collision_shapes(tile.as_ref());
            if shapes.is_empty() && offset == Vector::zeros() {
                self.grid.set([column, row], Tile::SOLID);
            } else if shapes.is_empty() {
                self.walls.push(Wall::rectangle(corner, corner + self.tile_size)?);
            }
            // A tile's image stands on the bottom left corner of its cell.
            let size = image_size(tile.as_ref(), tileset);
            let drawn = if placed.flip_d { size.yx() } else { size };
            let origin =
                corner + Vector::new(tileset.offset_x as f32, tileset.offset_y as f32 + self.tile_size.y - drawn.y);
            let flips = [placed.flip_d, placed.flip_h, placed.flip_v];
            let to_map =
                |point: Point| origin + flipped(point.coords.component_div(&size), flips).component_mul(&drawn);
            shapes.iter().try_for_each(|shape| self.shape(shape, &to_map))?;
        }
        Ok(())
    }

    fn object(&mut self, object: &tiled::Object, offset: Vector) -> Result<(), MeshError> {
        let Some(placed) = object.get_tile() else { return self.shape(object, &|point| point + offset) };
        let tile = placed.get_tile();
        let size = image_size(tile.as_ref(), placed.get_tileset());
        let drawn = match object.shape {
            ObjectShape::Rect { width, height } if width != 0.0 && height != 0.0 => Vector::new(width, height),
            _ => size,
        };
        let (anchor, flips) =
            (anchor(placed.get_tileset().object_alignment), [placed.flip_d, placed.flip_h, placed.flip_v]);
        let to_map = |point: Point| {
            placed_by(object, (flipped(point.coords.component_div(&size), flips) - anchor).component_mul(&drawn))
                + offset
        };
        match collision_shapes(tile.as_ref()) {
            [] => self
                .walls
                .push(Wall::polygon(rectangle(size.x, size.y).into_iter().map(|corner| to_map(corner.into())))?),
            shapes => shapes.iter().try_for_each(|shape| self.shape(shape, &to_map))?,
        }
        Ok(())
    }

    fn shape(&mut self, object: &ObjectData, to_map: &dyn Fn(Point) -> Point) -> Result<(), MeshError> {
        let listed = |points: &[(f32, f32)]| points.iter().map(|&(x, y)| Vector::new(x, y)).collect();
        let (outline, solid): (Vec<Vector>, bool) = match &object.shape {
            // A rectangle with no thickness is a line, and one with no size is a marker.
            ObjectShape::Rect { width: 0.0, height: 0.0 } | ObjectShape::Point(..) | ObjectShape::Text { .. } => {
                return Ok(());
            }
            &ObjectShape::Rect { width, height } => (rectangle(width, height), width != 0.0 && height != 0.0),
            &ObjectShape::Ellipse { width, height } => {
                (rounded(Vector::new(width, height), Vector::new(width, height) / 2.0), true)
            }
            &ObjectShape::Capsule { width, height } => {
                (rounded(Vector::new(width, height), Vector::repeat(width.min(height) / 2.0)), true)
            }
            ObjectShape::Polygon { points } => (listed(points), true),
            ObjectShape::Polyline { points } => (listed(points), false),
        };
        let points = outline.into_iter().map(|point| to_map(placed_by(object, point)));
        self.walls.push(if solid { Wall::polygon(points) } else { Wall::line(points) }?);
        Ok(())
    }
}

fn collision_shapes<'a>(tile: Option<&'a tiled::Tile>) -> &'a [ObjectData] {
    tile.and_then(|tile| tile.collision.as_ref()).map_or(&[], |shapes| shapes.object_data())
}

fn image_size(tile: Option<&tiled::Tile>, tileset: &tiled::Tileset) -> Vector {
    match tile.and_then(|tile| tile.image.as_ref()) {
        Some(image) => Vector::new(image.width as f32, image.height as f32),
        None => Vector::new(tileset.tile_width as f32, tileset.tile_height as f32),
    }
}

/// A point of an object's own space, turned clockwise on the screen about the object's position.
fn placed_by(object: &ObjectData, point: Vector) -> Point {
    let (sin, cos) = libm::sincos(f64::from(object.rotation).to_radians());
    let (sin, cos) = (sin as f32, cos as f32);
    Point::new(object.x + point.x * cos - point.y * sin, object.y + point.x * sin + point.y * cos)
}

/// A point of the unit square after Tiled's diagonal, horizontal and vertical flips, in that order.
fn flipped(unit: Vector, [diagonal, horizontal, vertical]: [bool; 3]) -> Vector {
    let unit = if diagonal { unit.yx() } else { unit };
    Vector::new(if horizontal { 1.0 - unit.x } else { unit.x }, if vertical { 1.0 - unit.y } else { unit.y })
}

/// The point of the unit square that a tile object's position refers to.
fn anchor(alignment: ObjectAlignment) -> Vector {
    use ObjectAlignment::{Bottom, BottomLeft, BottomRight, Center, Left, Right, Top, TopLeft, TopRight, Unspecified};
    let x = match alignment {
        TopLeft | Left | BottomLeft | Unspecified => 0.0,
        Top | Center | Bottom => 0.5,
        TopRight | Right | BottomRight => 1.0,
    };
    let y = match alignment {
        TopLeft | Top | TopRight => 0.0,
        Left | Center | Right => 0.5,
        BottomLeft | Bottom | BottomRight | Unspecified => 1.0,
    };
    Vector::new(x, y)
}

fn rectangle(width: f32, height: f32) -> Vec<Vector> {
    [[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]].map(Vector::from).into()
}

/// A box of `size` whose corners are quarter ellipses with these radii.
fn rounded(size: Vector, radii: Vector) -> Vec<Vector> {
    let reach = radii / libm::cosf(PI / ELLIPSE_SIDES as f32);
    let corner = |side: usize| {
        let (sin, cos) = libm::sincosf(TAU * (side as f32 + 0.5) / ELLIPSE_SIDES as f32);
        let direction = Vector::new(cos, sin);
        size / 2.0 + (size / 2.0 - radii).component_mul(&direction.map(f32::signum)) + reach.component_mul(&direction)
    };
    (0..ELLIPSE_SIDES).map(corner).collect()
}
