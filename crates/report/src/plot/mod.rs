//! Charts as SVG and PNG. Text is drawn as outlines of a built-in font, so no system font is needed.

mod canvas;
mod chart;
mod draw;
mod map;
mod scale;
mod text;

pub use chart::{Axis, Chart, Mark, Series};
pub(crate) use draw::style_of;
pub use map::Map;
pub(crate) use text::{escape, subscripts};
