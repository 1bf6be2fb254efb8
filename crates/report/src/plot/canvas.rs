//! Shapes and text, kept in one form from which both SVG and PNG are made.

use std::collections::BTreeSet;

use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, PathSegment, Pixmap, Stroke, StrokeDash,
    Transform,
};

use super::text::{self, Glyph, escape};

/// 0xRRGGBB
pub(super) type Colour = u32;

const INK: Colour = 0x1a1a1a;
const DASHES: [f32; 2] = [6.0, 4.0];
const PNG_ZOOM: f32 = 3.0;
const BAND_OPACITY: f32 = 0.2;

#[derive(Clone, Copy)]
pub(super) enum Pen {
    Fill,
    /// A fill that lets other shapes show through.
    Tint,
    /// A line of this width.
    Solid(f32),
    Dashed(f32),
}

enum Item {
    Shape(Path, Colour, Pen),
    /// The text, and each glyph's number and place.
    Text(String, Vec<(u16, Transform)>),
}

pub(super) struct Canvas {
    width: f32,
    height: f32,
    items: Vec<Item>,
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

impl Canvas {
    pub(super) fn new(width: f32, height: f32) -> Self {
        Self { width: width.ceil(), height: height.ceil(), items: Vec::new() }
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

    pub(super) fn svg(&self, title: &str) -> String {
        let (mut body, mut used) = (String::new(), BTreeSet::new());
        for item in &self.items {
            match item {
                Item::Shape(path, colour, pen) => {
                    let stroke = |width| {
                        format!(r##"fill="none" stroke="#{colour:06x}" stroke-width="{width}""##)
                    };
                    let paint = match pen {
                        Pen::Fill => format!(r##"fill="#{colour:06x}""##),
                        Pen::Tint => format!(r##"fill="#{colour:06x}" opacity="{BAND_OPACITY}""##),
                        Pen::Solid(width) => stroke(width),
                        Pen::Dashed(width) => {
                            format!(
                                r#"{} stroke-dasharray="{} {}""#,
                                stroke(width),
                                DASHES[0],
                                DASHES[1]
                            )
                        }
                    };
                    body += &format!("<path d=\"{}\" {paint}/>\n", path_data(path));
                }
                Item::Text(line, glyphs) => {
                    body += &format!(r##"<g aria-label="{}" fill="#{INK:06x}">"##, escape(line));
                    for &(id, place) in glyphs.iter().filter(|(id, _)| text::outline(*id).is_some())
                    {
                        used.insert(id);
                        let [a, b, c, d] =
                            [place.sx, place.ky, place.kx, place.sy].map(|v| rounded(v, 1e6));
                        let [x, y] = [place.tx, place.ty].map(|v| rounded(v, 100.0));
                        body += &format!(
                            r##"<use xlink:href="#g{id}" transform="matrix({a} {b} {c} {d} {x} {y})"/>"##
                        );
                    }
                    body += "</g>\n";
                }
            }
        }
        let define =
            |id| Some(format!("<path id=\"g{id}\" d=\"{}\"/>\n", path_data(&text::outline(id)?)));
        let (glyphs, Self { width, height, .. }) =
            (used.into_iter().filter_map(define).collect::<String>(), self);
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" stroke-linejoin="round" role="img">
<title>{}</title>
<defs>
{glyphs}</defs>
<rect width="{width}" height="{height}" fill="#fff"/>
{body}</svg>
"##,
            escape(title)
        )
    }

    pub(super) fn png(&self) -> Vec<u8> {
        let [width, height] = [self.width, self.height].map(|side| (side * PNG_ZOOM) as u32);
        let mut pixels = Pixmap::new(width, height).expect("text and legends are bounded");
        pixels.fill(Color::WHITE);
        let zoom = Transform::from_scale(PNG_ZOOM, PNG_ZOOM);
        let mut draw = |path: &Path, colour: Colour, pen, place| {
            let ([_, red, green, blue], mut paint) = (colour.to_be_bytes(), Paint::default());
            let opacity = if matches!(pen, Pen::Tint) { BAND_OPACITY } else { 1.0 };
            paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
            let (width, dash) = match pen {
                Pen::Fill | Pen::Tint => {
                    return pixels.fill_path(path, &paint, FillRule::Winding, place, None);
                }
                Pen::Solid(width) => (width, None),
                Pen::Dashed(width) => (width, StrokeDash::new(DASHES.into(), 0.0)),
            };
            let stroke = Stroke { width, dash, line_join: LineJoin::Round, ..Stroke::default() };
            pixels.stroke_path(path, &paint, &stroke, place, None);
        };
        for item in &self.items {
            match item {
                Item::Shape(path, colour, pen) => draw(path, *colour, *pen, zoom),
                Item::Text(_, glyphs) => glyphs.iter().for_each(|&(id, place)| {
                    if let Some(path) = text::outline(id) {
                        draw(&path, INK, Pen::Fill, zoom.pre_concat(place));
                    }
                }),
            }
        }
        pixels.encode_png().expect("memory takes every write")
    }
}

fn rounded(value: f32, steps: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (f64::from(value) * steps).round() / steps + 0.0
}

fn path_data(path: &Path) -> String {
    let segment = |segment| {
        let (letter, points) = match segment {
            PathSegment::MoveTo(to) => ('M', vec![to]),
            PathSegment::LineTo(to) => ('L', vec![to]),
            PathSegment::QuadTo(by, to) => ('Q', vec![by, to]),
            PathSegment::CubicTo(first, second, to) => ('C', vec![first, second, to]),
            PathSegment::Close => ('Z', vec![]),
        };
        let numbers = points.iter().flat_map(|p| [p.x, p.y]).map(|v| rounded(v, 100.0).to_string());
        format!("{letter}{}", numbers.collect::<Vec<_>>().join(" "))
    };
    path.segments().map(segment).collect()
}
