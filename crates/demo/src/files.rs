//! Reading files within a limit, and writing them without putting an existing one at risk.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use wrangle_action::navigation::NavMesh;
use wrangle_action::navigation::import::{Blocking, TiledOptions, parse_moving_ai_map};

use crate::error::{Error, Result};

pub const MAX_MAP_BYTES: u64 = 256 << 20;

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let failed = |error: io::Error| Error::in_file(path, format!("cannot read it: {error}"));
    let (file, mut bytes) = (File::open(path).map_err(failed)?, Vec::new());
    if file.metadata().map_err(failed)?.len() > limit
        || file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)? as u64 > limit
    {
        return Err(Error::in_file(path, format!("it is larger than the limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// What counts as a wall on a Tiled map.
#[derive(Clone, Copy)]
pub struct WallChoice<'a> {
    pub layers: &'a [String],
    pub only_shapes: bool,
    pub property: Option<&'a str>,
}

/// A Tiled map if the name says so, and otherwise a Moving AI map. What had to be mended is told on stderr.
pub fn load_map(path: &Path, walls: WallChoice) -> Result<NavMesh> {
    let blocking = match (walls.only_shapes, walls.property) {
        (false, None) => Blocking::EveryTile,
        (true, None) => Blocking::TilesWithShapes,
        (false, Some(name)) => Blocking::TilesWithProperty(name.into()),
        (true, Some(_)) => return Err(Error::Usage("tiles block either by their shapes or by a property".into())),
    };
    let is_default = walls.layers.is_empty() && blocking == Blocking::EveryTile;
    let is_tiled = |extension: &std::ffi::OsStr| {
        ["tmx", "xml", "tmj", "json"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    if !path.extension().is_some_and(is_tiled) {
        if !is_default {
            return Err(Error::in_file(path, "only a Tiled map (.tmx) has layers to name and tiles to pick"));
        }
        let grid =
            parse_moving_ai_map(&read(path, MAX_MAP_BYTES)?).map_err(|error| match has_extension(path, "map") {
                true => Error::in_file(path, error),
                false => {
                    Error::in_file(path, format!("{error}; the formats are .map, .tmx, .obj, .gltf, .glb and .navmesh"))
                }
            })?;
        return NavMesh::from_tiles(grid, []).map_err(|error| Error::in_file(path, error));
    }
    let layers = walls.layers.iter().map(String::as_str).chain(is_default.then_some("walls"));
    let options = TiledOptions::new().with_wall_layers(layers).with_blocking(blocking);
    let map = options.load(path).map_err(|error| Error::in_file(path, error))?;
    for warning in &map.warnings {
        // A closed stderr is no reason to stop.
        _ = writeln!(io::stderr(), "warning: {}: {warning}", path.display());
    }
    Ok(map.mesh)
}

/// A file that is written beside its place, and takes that place only once it is whole.
pub struct Output {
    path: PathBuf,
    writer: BufWriter<File>,
    /// Absent for a device or a pipe, which is written directly.
    pending: Option<(NamedTempFile, PathBuf)>,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        let open = || {
            let existing = fs::metadata(path).ok();
            if existing.as_ref().is_some_and(|file| !file.is_file()) {
                return Ok((File::options().write(true).open(path)?, None));
            }
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            fs::metadata(folder)?;
            let temporary =
                tempfile::Builder::new().prefix(".wrangle").make_in(folder, |path| File::create_new(path))?;
            existing.map_or(Ok(()), |file| temporary.as_file().set_permissions(file.permissions()))?;
            Ok((temporary.as_file().try_clone()?, Some((temporary, target))))
        };
        let (file, pending) = open().map_err(|error: io::Error| cannot_write(path, error))?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file), pending })
    }

    pub fn finish(mut self) -> Result {
        self.writer.flush().map_err(|error| self.failed(error))?;
        let Some((temporary, target)) = self.pending else { return Ok(()) };
        temporary.persist(target).map(drop).map_err(|error| cannot_write(&self.path, error))
    }

    pub fn finish_with(mut self, bytes: &[u8]) -> Result {
        self.write_all(bytes).map_err(|error| self.failed(error))?;
        self.finish()
    }

    pub fn failed(&self, error: impl std::fmt::Display) -> Error {
        cannot_write(&self.path, error)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

pub fn cannot_write(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("cannot write it: {error}"))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
