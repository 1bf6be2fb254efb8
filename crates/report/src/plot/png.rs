//! Pictures as PNG.

use tiny_skia::{Color, FillRule, LineJoin, Paint, Pixmap, Stroke, StrokeDash, Transform};

use super::picture::{BAND_OPACITY, DASHES, Pen, Picture};

const PNG_ZOOM: f32 = 3.0;

impl Picture {
    /// The picture as a PNG image, with three dots to a pixel.
    pub fn png(&self) -> Vec<u8> {
        let [width, height] = [self.width, self.height].map(|side| (side * PNG_ZOOM) as u32);
        let mut pixels = Pixmap::new(width, height).expect("text and legends are bounded");
        pixels.fill(Color::WHITE);
        let zoom = Transform::from_scale(PNG_ZOOM, PNG_ZOOM);
        self.paint(|path, colour, pen, place| {
            let place = zoom.pre_concat(place);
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
        });
        pixels.encode_png().expect("memory takes every write")
    }
}
