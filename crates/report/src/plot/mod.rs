//! Charts as SVG, PNG and PDF. Text is drawn as outlines of a built-in font, so no system font is needed.

mod chart;
mod cover;
mod draw;
mod map;
mod pdf;
mod picture;
mod png;
mod scale;
mod svg;
mod text;

pub use chart::{Axis, Chart, Mark, Series};
pub(crate) use draw::style_of;
pub use map::Map;
pub use picture::Picture;
pub(crate) use text::{escape, subscripts};
