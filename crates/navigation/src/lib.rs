//! Pathfinding on one navigation mesh (navmesh) that serves every size of agent, and can be edited during play.
//!
//! A [`NavMesh`] is a constrained Delaunay triangulation of its walls. The radius is an argument of each query, a
//! route exists exactly when a disc of that radius can get through, and an edit retriangulates only its surroundings.
//!
//! ```
//! use wrangle_navigation::{NavMesh, RouteError, Wall};
//!
//! let mut mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
//! let (fence, _) = mesh.add_wall(Wall::line([[5.0, 0.0], [5.0, 9.0]])?)?;
//!
//! // Over the top of the fence: two legs of a 3-4-5 triangle.
//! assert!((mesh.find_route([2.0, 5.0], [8.0, 5.0], 0.0)?.length() - 10.0).abs() < 1e-4);
//! // The gap is 1 wide.
//! assert_eq!(mesh.find_route([2.0, 5.0], [8.0, 5.0], 0.6), Err(RouteError::Unreachable));
//!
//! mesh.remove_wall(fence)?;
//! assert_eq!(mesh.find_route([2.0, 5.0], [8.0, 5.0], 0.6)?.length(), 6.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Some names differ from those of other pathfinding libraries:
//!
//! | Usual term | Here |
//! |---|---|
//! | path, path request | [`Route`], [`Query`] |
//! | time-sliced search | [`Search`] |
//! | obstacle cut into the navmesh | [`Wall`] |
//! | off-mesh link, off-mesh connection | [`Link`] |
//! | area type, and a region that has one | [`Terrain`], [`Area`] |
//! | query filter | [`Access`], [`Query::with_costs`] |
//! | flow field | [`DirectionField`] |
//! | raycast | [`NavMesh::ray_cast`] |

mod error;
mod geometry;
pub mod import;
#[cfg(feature = "level")]
pub mod level;
#[cfg(not(feature = "level"))]
#[path = "level/absent.rs"]
mod level;
mod mesh;
mod queries;
mod route;
mod store;
#[cfg(feature = "serde")]
mod stored;
mod surface;
mod terrain;
mod tiles;
mod wall;

pub use error::{MeshError, QueryFault, RouteError};
pub use geometry::{MAX_COORDINATE, Point, Point3, Vector};
pub use mesh::{Changes, Edit, Effect, NavMesh};
pub use nalgebra;
pub use queries::{Access, DirectionField, LinkAhead, RayHit, Reached, Surroundings};
pub use route::{Block, Portal, Query, Route, RouteLink, Search, Tolls};
pub use terrain::{Area, AreaId, Link, LinkId, Terrain};
pub use tiles::{MAX_TILES, Tile, TileGrid};
pub use wall::{MAX_WALL_POINTS, Wall, WallId};
pub use wrangle_core::{Cell, Location, SegmentId};
