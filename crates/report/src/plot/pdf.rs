//! Pictures as PDF.

use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, TextStr, types::LineJoinStyle};
use tiny_skia::{Path, PathSegment, Point, Transform};

use super::picture::{BAND_OPACITY, DASHES, Pen, Picture};

const POINTS_TO_A_PIXEL: f32 = 0.75;
const TINT: Name<'_> = Name(b"tint");

impl Picture {
    /// The picture as a PDF document of one page. It has only outlines, and so needs no font.
    pub fn pdf(&self) -> Vec<u8> {
        let [width, height] = [self.width, self.height].map(|side| side * POINTS_TO_A_PIXEL);
        let mut content = Content::new();
        content.transform([POINTS_TO_A_PIXEL, 0.0, 0.0, -POINTS_TO_A_PIXEL, 0.0, height]);
        content.set_line_join(LineJoinStyle::RoundJoin);
        self.paint(|path, colour, pen, place| {
            let [_, red, green, blue] = colour.to_be_bytes().map(|part| f32::from(part) / 255.0);
            content.save_state();
            match pen {
                Pen::Fill => &mut content,
                Pen::Tint => content.set_parameters(TINT),
                Pen::Solid(width) => content.set_line_width(width),
                Pen::Dashed(width) => content.set_line_width(width).set_dash_pattern(DASHES, 0.0),
            };
            if matches!(pen, Pen::Fill | Pen::Tint) {
                trace(content.set_fill_rgb(red, green, blue), path, place).fill_nonzero();
            } else {
                trace(content.set_stroke_rgb(red, green, blue), path, place).stroke();
            }
            content.restore_state();
        });
        let ([catalog, pages, page, stream, tint, info], mut pdf) =
            ([1, 2, 3, 4, 5, 6].map(Ref::new), Pdf::new());
        pdf.set_version(1, 4);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        let mut page = pdf.page(page);
        page.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
        page.resources().ext_g_states().pair(TINT, tint);
        page.finish();
        pdf.ext_graphics(tint).non_stroking_alpha(BAND_OPACITY);
        pdf.document_info(info).title(TextStr(&self.title));
        pdf.stream(stream, &content.finish());
        pdf.finish()
    }
}

fn trace<'a>(content: &'a mut Content, path: &Path, place: Transform) -> &'a mut Content {
    let placed = |mut point: Point| {
        place.map_point(&mut point);
        [point.x, point.y].map(|length| (length * 100.0).round() / 100.0)
    };
    let mut last = Point::zero();
    for segment in path.segments() {
        // PDF has only cubic curves.
        let towards = |end: Point, by: Point| {
            Point::from_xy((end.x + 2.0 * by.x) / 3.0, (end.y + 2.0 * by.y) / 3.0)
        };
        let points = match segment {
            PathSegment::MoveTo(to) | PathSegment::LineTo(to) => [to; 3],
            PathSegment::QuadTo(by, to) => [towards(last, by), towards(to, by), to],
            PathSegment::CubicTo(first, second, to) => [first, second, to],
            PathSegment::Close => [last; 3],
        };
        let [[a, b], [c, d], [x, y]] = points.map(placed);
        match segment {
            PathSegment::MoveTo(_) => content.move_to(x, y),
            PathSegment::LineTo(_) => content.line_to(x, y),
            PathSegment::Close => content.close_path(),
            _ => content.cubic_to(a, b, c, d, x, y),
        };
        last = points[2];
    }
    content
}
