//! Runs the code in the README and the manual as doctests.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/getting-started.md")]
struct GettingStarted;

#[cfg(doctest)]
#[doc = include_str!("../../docs/combining.md")]
struct Combining;

#[cfg(doctest)]
#[doc = include_str!("../../docs/locomotion.md")]
struct Locomotion;

#[cfg(doctest)]
#[doc = include_str!("../../docs/orders.md")]
struct Orders;

#[cfg(doctest)]
#[doc = include_str!("../../docs/traffic.md")]
struct Traffic;

#[cfg(doctest)]
#[doc = include_str!("../../docs/saving.md")]
struct Saving;

#[cfg(doctest)]
#[doc = include_str!("../../docs/terrain.md")]
struct Terrain;

#[cfg(doctest)]
#[doc = include_str!("../../docs/levels.md")]
struct Levels;

#[cfg(doctest)]
#[doc = include_str!("../../docs/action.md")]
struct Action;

#[cfg(doctest)]
#[doc = include_str!("../../docs/trees.md")]
struct Trees;

#[cfg(doctest)]
#[doc = include_str!("../../docs/recipes.md")]
struct Recipes;
