//! Pictures as SVG.

use std::collections::BTreeSet;

use tiny_skia::{Path, PathSegment};

use super::{
    picture::{BAND_OPACITY, DASHES, INK, Item, Pen, Picture},
    text::{self, escape},
};

impl Picture {
    /// The picture as an SVG document.
    pub fn svg(&self) -> String {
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
                            let [dash, gap] = DASHES;
                            format!(r#"{} stroke-dasharray="{dash} {gap}""#, stroke(width))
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
            escape(&self.title)
        )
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
