//! Gathers the walls from a map's layers.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use super::Blocking;
use super::cells::chunks_of;
use super::layout::{Layout, Orientation};
use super::outline::{Outline, turner};
use super::tileset::{Sprite, Tilesets};
use super::xml::Element;
use crate::Wall;
use crate::geometry::Xy;
use crate::import::ImportError;

/// A layer, with what its groups pass down to it.
pub(super) struct Layer<'a> {
    pub element: &'a Element,
    pub name: &'a str,
    pub offset: Xy,
    pub is_named: bool,
}

struct Template {
    object: Element,
    tilesets: Tilesets,
}

#[derive(Default)]
pub(super) struct Found {
    /// The cells of an orthogonal map that block exactly as tiles of the grid do.
    pub solid_cells: Vec<[i64; 2]>,
    /// Each with the cell that it is part of, if any.
    pub walls: Vec<(Wall, Option<[i64; 2]>)>,
    pub warnings: Vec<String>,
}

pub(super) struct Reader<'a> {
    layout: Layout,
    blocking: &'a Blocking,
    folder: &'a Path,
    templates: BTreeMap<String, Rc<Template>>,
    pub found: Found,
}

/// Lists the layers under a map or a group, groups too, in order.
pub(super) fn list_layers<'a>(
    parent: &Layer<'a>,
    wanted: &[String],
    layers: &mut Vec<Layer<'a>>,
) -> Result<(), ImportError> {
    for element in parent
        .element
        .children
        .iter()
        .filter(|child| ["layer", "objectgroup", "imagelayer", "group"].contains(&&*child.name))
    {
        let (name, offset) = (element.attribute("name").unwrap_or_default(), element.pair(["offsetx", "offsety"])?);
        let is_named = parent.is_named || wanted.iter().any(|wanted| wanted == name);
        let layer = || Layer { element, name, offset: parent.offset + offset, is_named };
        layers.push(layer());
        list_layers(&layer(), wanted, layers)?;
    }
    Ok(())
}

impl<'a> Reader<'a> {
    pub fn new(layout: Layout, blocking: &'a Blocking, folder: &'a Path) -> Self {
        Self { layout, blocking, folder, templates: BTreeMap::new(), found: Found::default() }
    }

    /// Reads a layer's tiles, and its other objects too if it was named.
    pub fn read(&mut self, layer: &Layer, tilesets: &Tilesets) -> Result<(), ImportError> {
        for chunk in chunks_of(layer.element, self.layout.size, self.layout.is_infinite)?
            .iter()
            .filter(|_| layer.element.name == "layer")
        {
            for (place, number) in chunk.cells()? {
                self.cell(layer, place, number, tilesets.sprite(number)?);
            }
        }
        for object in layer.element.all("object") {
            let template = object.attribute("template").map(|source| self.template(object, source)).transpose()?;
            let (mut whole, mut tilesets) = (object.clone(), tilesets);
            if let Some(template) = &template {
                tilesets = if object.attribute("gid").is_some() { tilesets } else { &template.tilesets };
                // The first of two attributes or shapes counts, so the object's own win.
                whole.attributes.extend_from_slice(&template.object.attributes);
                whole.children.extend_from_slice(&template.object.children);
            }
            let name = whole
                .attribute("name")
                .filter(|name| !name.is_empty())
                .map_or(String::new(), |name| format!(" ({name:?})"));
            let id = whole.attribute("id").map_or_else(|| format!("on line {}", object.line), Into::into);
            let culprit = format!("layer {:?}, object {id}{name}", layer.name);
            let sprite = whole.whole("gid").ok().flatten().map(|number| tilesets.sprite(number)).transpose()?.flatten();
            if let Err(error) = self.object(layer, &whole, sprite, &culprit) {
                self.warn(&culprit, &format!("{}; it was left out", error.cause));
            }
        }
        Ok(())
    }

    fn template(&mut self, object: &Element, source: &str) -> Result<Rc<Template>, ImportError> {
        if let Some(known) = self.templates.get(source) {
            return Ok(known.clone());
        }
        let path = self.folder.join(source.replace('\\', "/"));
        let read = |root: Element| {
            let object = root.child("object").cloned().ok_or_else(|| root.fault("it has no object"))?;
            Ok(Template { object, tilesets: Tilesets::of(&root, path.parent().unwrap_or(self.folder))? })
        };
        let template = Element::read(&path, "template").and_then(read);
        let template = Rc::new(template.map_err(|error| object.fault(format!("{}: {error}", path.display())))?);
        Ok(self.templates.entry(source.into()).or_insert(template).clone())
    }

    fn blocks(&self, sprite: Option<Sprite>) -> bool {
        match self.blocking {
            Blocking::EveryTile => true,
            Blocking::TilesWithShapes => sprite.is_some_and(|sprite| sprite.shapes().next().is_some()),
            Blocking::TilesWithProperty(name) => sprite.is_some_and(|sprite| sprite.has(name)),
        }
    }

    fn cell(&mut self, layer: &Layer, place: [i64; 2], number: u32, sprite: Option<Sprite>) {
        let layout = self.layout;
        if !self.blocks(sprite) {
            return;
        }
        let culprit = || format!("layer {:?}, tile {}", layer.name, number << 4 >> 4);
        if let Some(sprite) = sprite.filter(|sprite| sprite.shapes().next().is_some()) {
            // A tile's image stands on the bottom left corner of its cell.
            let (origin, size) =
                (layout.corner_of(place) + Xy::y() * layout.cell.y + layer.offset, sprite.natural_size(layout.cell));
            self.add_shapes(
                sprite,
                |point| origin + sprite.drawn(point, size, layout.is_hexagonal),
                Some(place),
                &culprit(),
            );
        } else if layout.orientation == Orientation::Orthogonal && layer.offset == Xy::zeros() {
            self.found.solid_cells.push(place);
        } else {
            let outline = Outline { points: layout.outline_of(place), is_solid: true };
            self.add(outline.mapped(|point| point + layer.offset), Some(place), &culprit());
        }
    }

    fn object(
        &mut self,
        layer: &Layer,
        object: &Element,
        sprite: Option<Sprite>,
        culprit: &str,
    ) -> Result<(), ImportError> {
        let (layout, position, turn) = (self.layout, object.pair(["x", "y"])?, turner(object)?);
        let origin = layout.projected(position);
        let placed = |offset: Xy| origin + turn(offset) + layer.offset;
        let Some(sprite) = sprite else {
            let outline = Outline::of(object)?.filter(|_| layer.is_named);
            let outline =
                outline.map(|outline| outline.mapped(|point| placed(layout.projected(position + point) - origin)));
            outline.into_iter().for_each(|outline| self.add(outline, None, culprit));
            return Ok(());
        };
        let size = Some(object.pair(["width", "height"])?).filter(|size| size.x != 0.0 && size.y != 0.0);
        let size = size.unwrap_or(sprite.natural_size(layout.cell));
        let to_bottom_left =
            (Xy::y() - sprite.anchor(layout.orientation == Orientation::Isometric)).component_mul(&size);
        let to_map = |point: Xy| placed(to_bottom_left + sprite.drawn(point, size, false));
        if self.blocks(Some(sprite)) && sprite.shapes().next().is_none() {
            self.add(Outline::rectangle(sprite.size).mapped(to_map), None, culprit);
        } else if self.blocks(Some(sprite)) {
            self.add_shapes(sprite, to_map, None, culprit);
        }
        Ok(())
    }

    fn add_shapes(&mut self, sprite: Sprite, to_map: impl Fn(Xy) -> Xy, cell: Option<[i64; 2]>, culprit: &str) {
        for shape in sprite.shapes() {
            let read = || Ok::<_, ImportError>((shape.pair(["x", "y"])?, turner(shape)?, Outline::of(shape)?));
            match read() {
                Ok((at, turn, Some(outline))) => {
                    self.add(outline.mapped(|point| to_map(at + turn(point))), cell, culprit)
                }
                Ok((.., None)) => {}
                Err(error) => self.warn(culprit, &format!("{}; the shape was left out", error.cause)),
            }
        }
    }

    pub fn add(&mut self, outline: Outline, cell: Option<[i64; 2]>, culprit: &str) {
        let (walls, remedy) = outline.into_walls();
        self.found.walls.extend(walls.into_iter().map(|wall| (wall, cell)));
        remedy.into_iter().for_each(|remedy| self.warn(culprit, &remedy));
    }

    /// A tile with a bad shape is named once, however often it is used.
    fn warn(&mut self, culprit: &str, what: &str) {
        const REMEMBERED: usize = 256;
        let warning = format!("{culprit}: {what}");
        if !self.found.warnings.iter().rev().take(REMEMBERED).any(|known| *known == warning) {
            self.found.warnings.push(warning);
        }
    }
}
