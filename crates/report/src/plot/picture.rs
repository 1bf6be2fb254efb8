//! Shapes and text, kept in one form from which SVG, PNG and PDF are made.

use tiny_skia::{Path, PathBuilder, Transform};

use super::text::{self, Glyph};

/// 0xRRGGBB
pub(super) type Colour = u32;

pub(super) const INK: Colour = 0x1a1a1a;
pub(super) const DASHES: [f32; 2] = [6.0, 4.0];
pub(super) const BAND_OPACITY: f32 = 0.2;

#[derive(Clone, Copy)]
pub(super) enum Pen {
    Fill,
    /// A fill that lets other shapes show through.
    Tint,
    /// A line of this width.
    Solid(f32),
    Dashed(f32),
}

pub(super) enum Item {
    Shape(Path, Colour, Pen),
    /// The text, and each glyph's number and place.
    Text(String, Vec<(u16, Transform)>),
}

/// A chart or a map, laid out. Lengths are in pixels, of which an inch has 96.
pub struct Picture {
    pub(super) title: String,
    pub(super) width: f32,
    pub(super) height: f32,
    pub(super) items: Vec<Item>,
}

/// The path through the points, if there are two.
pub(super) fn path(points: impl IntoIterator<Item = (f32, f32)>, closed: bool) -> Option<Path> {
    let (mut points, mut builder) = (points.into_iter(), PathBuilder::new());
    let (x, y) = points.next()?;
    builder.move_to(x, y);
    points.for_each(|(x, y)| builder.line_to(x, y));
    if closed {
        builder.close();
    }
    builder.finish()
}

impl Picture {
    pub(super) fn new(title: &str, width: f32, height: f32) -> Self {
        Self { title: title.into(), width, height, items: Vec::new() }
    }

    pub(super) fn shape(&mut self, path: Option<Path>, colour: Colour, pen: Pen) {
        self.items.extend(path.map(|path| Item::Shape(path, colour, pen)));
    }

    pub(super) fn line(&mut self, points: &[(f32, f32)], colour: Colour, width: f32) {
        self.shape(path(points.iter().copied(), false), colour, Pen::Solid(width));
    }

    /// A line of text whose middle height is at `place`, with the share `before` of it to the left.
    pub(super) fn text(&mut self, line: &str, size: f32, place: Transform, before: f32) {
        let (glyphs, width) = text::set(line);
        let placed = glyphs.iter().map(|&Glyph { id, x, y, scale, slant }| {
            let in_line = Transform::from_row(
                scale,
                0.0,
                -slant * scale,
                scale,
                x - before * width,
                y + 0.36,
            );
            (id, place.pre_scale(size, size).pre_concat(in_line))
        });
        self.items.push(Item::Text(line.to_owned(), placed.collect()));
    }

    /// Every shape and glyph in order, with its place.
    pub(super) fn paint(&self, mut draw: impl FnMut(&Path, Colour, Pen, Transform)) {
        for item in &self.items {
            match item {
                Item::Shape(path, colour, pen) => draw(path, *colour, *pen, Transform::identity()),
                Item::Text(_, glyphs) => {
                    for &(id, place) in glyphs {
                        if let Some(path) = text::outline(id) {
                            draw(&path, INK, Pen::Fill, place);
                        }
                    }
                }
            }
        }
    }
}
