//! `wrangle-navigation` tested through its public API.

mod against_oracle;
mod dice;
mod ground;
mod import;
#[cfg(feature = "level-files")]
mod levels;
mod oracle;
mod routes;
#[cfg(feature = "tiled")]
mod tiled;
mod tolls;
