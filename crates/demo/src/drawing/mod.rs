//! What a scene looks like, as plain shapes. The window, the PNG and the GIF all show the same ones.

mod camera;
mod figure;
mod level;
pub mod palette;
mod sheet;

pub use camera::Camera;
pub use figure::Figure;
pub use level::{LevelView, Solid, project};
pub use palette::Colour;
pub use sheet::Drawing;
