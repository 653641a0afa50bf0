//! Levels from OBJ and glTF files.
//!
//! Only shapes and names are read, so a missing `.mtl` or texture does not matter.

mod accessors;
mod document;
mod gltf;
mod obj;
mod polygon;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use super::ImportError;
use crate::level::{Geometry, Part};
use crate::{Point3, Terrain};

/// The largest file that is read.
pub const MAX_LEVEL_BYTES: u64 = 1 << 30;
/// The most triangles that a file may hold, counting each instance.
pub const MAX_LEVEL_TRIANGLES: usize = 50_000_000;

/// How to read an OBJ or glTF file. In both, `y` is up.
///
/// ```no_run
/// use wrangle_navigation::Terrain;
/// use wrangle_navigation::import::LevelOptions;
/// use wrangle_navigation::level::Bake;
///
/// let options = LevelOptions::new().without_nodes(["Foliage*", "Sky"]).with_terrain("Water", Terrain(1));
/// let mesh = Bake::new().run(&options.load("castle.glb")?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct LevelOptions {
    scale: f32,
    only: Vec<String>,
    without: Vec<String>,
    terrains: Vec<(String, Terrain)>,
}

impl LevelOptions {
    /// Options that take everything as it is.
    pub fn new() -> Self {
        Self { scale: 1.0, only: Vec::new(), without: Vec::new(), terrains: Vec::new() }
    }

    /// Multiplies every coordinate.
    pub fn with_scale(self, scale: f32) -> Self {
        Self { scale, ..self }
    }

    /// Takes only the nodes with these names, and all below them. In a name, `*` stands for any text.
    ///
    /// The nodes of an OBJ file are its objects and groups.
    pub fn with_only_nodes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { only: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Leaves out the nodes with these names, and all below them. In a name, `*` stands for any text.
    pub fn without_nodes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { without: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Gives a terrain to the ground of the materials with this name, in which `*` stands for any text. Of several
    /// that match, the first counts.
    pub fn with_terrain(mut self, material: impl Into<String>, terrain: Terrain) -> Self {
        self.terrains.push((material.into(), terrain));
        self
    }

    /// Reads an `.obj`, `.gltf` or `.glb` file. There is a part for each node and terrain, with the node's name.
    ///
    /// # Errors
    /// If the file or a buffer that it names is missing, damaged or compressed, if a vertex is not finite, if there
    /// are no triangles, or if a name in the options matches nothing.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Geometry, ImportError> {
        let (path, folder) = (path.as_ref(), path.as_ref().parent().unwrap_or(Path::new("")));
        self.read(
            &read_file(path).map_err(|cause| ImportError::general(format!("cannot read it: {cause}")))?,
            Some(folder),
        )
    }

    /// The same from a file's bytes. A glTF then has to hold its own buffers.
    ///
    /// # Errors
    /// As [`LevelOptions::load`].
    pub fn parse(&self, bytes: &[u8]) -> Result<Geometry, ImportError> {
        self.read(bytes, None)
    }

    fn read(&self, bytes: &[u8], folder: Option<&Path>) -> Result<Geometry, ImportError> {
        if !(self.scale > 0.0 && self.scale.is_finite()) {
            return Err(ImportError::general(format!("the scale must be above 0, not {}", self.scale)));
        }
        let mut collector =
            Collector { options: self, parts: BTreeMap::new(), count: 0, nodes: Vec::new(), materials: Vec::new() };
        if bytes.starts_with(b"glTF") {
            gltf::read_binary(bytes, folder, &mut collector)?;
        } else {
            // Names and comments in an OBJ are often in some code page.
            let text = super::decode_text(bytes)
                .unwrap_or_else(|_| String::from_utf8_lossy(bytes).replace('\r', "\n").replace("\n\n", "\n"));
            if text.trim_start().starts_with('{') {
                gltf::read(&text, None, folder, &mut collector)?;
            } else {
                obj::read(&text, &mut collector)?;
            }
        }
        collector.finish()
    }
}

impl Default for LevelOptions {
    fn default() -> Self {
        Self::new()
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let (file, mut bytes) = (std::fs::File::open(path).map_err(|error| error.to_string())?, Vec::new());
    let is_too_large = file.metadata().is_ok_and(|file| file.len() > MAX_LEVEL_BYTES)
        || file.take(MAX_LEVEL_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())? as u64
            > MAX_LEVEL_BYTES;
    if is_too_large { Err(format!("it is larger than the limit of {} MiB", MAX_LEVEL_BYTES >> 20)) } else { Ok(bytes) }
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    between
        .is_some_and(|name| middle.split('*').try_fold(name, |name, piece| Some(name.split_once(piece)?.1)).is_some())
}

/// Whether a node is taken, by its own name and those above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    NotYet,
    Taken,
    LeftOut,
}

/// Gathers a file's triangles into parts.
struct Collector<'a> {
    options: &'a LevelOptions,
    parts: BTreeMap<(usize, Option<Terrain>), Vec<[Point3; 3]>>,
    count: usize,
    /// The names that have been met. A node is known by its place here.
    nodes: Vec<String>,
    materials: Vec<String>,
}

impl Collector<'_> {
    fn root(&self) -> Choice {
        if self.options.only.is_empty() { Choice::Taken } else { Choice::NotYet }
    }

    fn meet_node(&mut self, name: &str, above: Choice) -> (usize, Choice) {
        self.nodes.push(name.into());
        let is_among = |patterns: &[String]| patterns.iter().any(|pattern| matches(pattern, name));
        let choice = match above {
            _ if is_among(&self.options.without) => Choice::LeftOut,
            Choice::NotYet if is_among(&self.options.only) => Choice::Taken,
            _ => above,
        };
        (self.nodes.len() - 1, choice)
    }

    fn meet_material(&mut self, name: &str) -> Option<Terrain> {
        self.materials.extend((self.materials.last().is_none_or(|last| last != name)).then(|| name.into()));
        self.options.terrains.iter().find(|(pattern, _)| matches(pattern, name)).map(|&(_, terrain)| terrain)
    }

    fn add(
        &mut self,
        node: usize,
        terrain: Option<Terrain>,
        corners: [nalgebra::Point3<f64>; 3],
    ) -> Result<(), String> {
        let corners = corners.map(|corner| (corner * f64::from(self.options.scale)).cast::<f32>());
        self.count += 1;
        if !corners.iter().flat_map(|corner| corner.iter()).all(|along| along.abs() <= crate::MAX_COORDINATE) {
            return Err(format!("a vertex is not finite, or is beyond ±{:e}", crate::MAX_COORDINATE));
        } else if self.count > MAX_LEVEL_TRIANGLES {
            return Err(format!("there are more than {MAX_LEVEL_TRIANGLES} triangles"));
        }
        self.parts.entry((node, terrain)).or_default().push(corners);
        Ok(())
    }

    fn finish(self) -> Result<Geometry, ImportError> {
        let nodes = self.options.only.iter().chain(&self.options.without).map(|pattern| ("node", pattern, &self.nodes));
        let materials = self.options.terrains.iter().map(|(pattern, _)| ("material", pattern, &self.materials));
        for (kind, pattern, names) in nodes.chain(materials) {
            if !names.iter().any(|name| matches(pattern, name)) {
                let known: std::collections::BTreeSet<&str> =
                    names.iter().map(String::as_str).filter(|name| !name.is_empty()).collect();
                let some: Vec<&str> =
                    known.iter().copied().take(12).chain((known.len() > 12).then_some("...")).collect();
                let listed =
                    if some.is_empty() { "none has a name".into() } else { format!("there are: {}", some.join(", ")) };
                return Err(ImportError::general(format!("no {kind} is named \"{pattern}\"; {listed}")));
            }
        }
        if self.parts.is_empty() {
            return Err(ImportError::general("there are no triangles in it; a level is an OBJ or glTF file"));
        }
        let part = |((node, terrain), triangles): ((usize, Option<Terrain>), Vec<[Point3; 3]>)| {
            let part = Part::new(triangles).map_err(ImportError::general)?.with_name(&self.nodes[node]);
            Ok(if let Some(terrain) = terrain { part.with_terrain(terrain) } else { part })
        };
        self.parts.into_iter().map(part).collect()
    }
}
