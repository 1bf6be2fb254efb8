//! Sets text in DejaVu Sans, with the paper's symbols in italics and with their subscripts.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

static FONT: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font"));

const SUBSCRIPTED: [&str; 5] = ["t_sync", "P_sync", "P_E", "P_r", "a_w"];
const VARIABLES: [&str; 11] = ["K", "N", "L", "R", "M", "B", "H", "c", "u", "y", "ε"];

/// A longer text is cut, so that it cannot make a picture of any width.
const MAX_CHARACTERS: usize = 120;
const MAX_WRAPPED_CHARACTERS: usize = 300;

/// Splits text into words and what lies between them, each with its subscript, if it has one.
pub(crate) fn subscripts(mut text: &str) -> Vec<(&str, &str)> {
    let (in_word, mut parts) = (|c: char| c.is_alphabetic() || c == '_', Vec::new());
    while let Some(first) = text.chars().next() {
        let word;
        (word, text) =
            text.split_at(text.find(|c| in_word(c) != in_word(first)).unwrap_or(text.len()));
        parts.push(
            word.split_once('_').filter(|_| SUBSCRIPTED.contains(&word)).unwrap_or((word, "")),
        );
    }
    parts
}

/// Text that stays text in XML and HTML.
pub(crate) fn escape(text: &str) -> String {
    let escaped = |c: char| match c {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => " ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

/// A glyph in a line. Lengths are in ems, and y runs down from the baseline.
pub(super) struct Glyph {
    pub(super) id: u16,
    pub(super) x: f32,
    pub(super) y: f32,
    /// The ems in one unit of its outline.
    pub(super) scale: f32,
    pub(super) slant: f32,
}

/// The glyphs of a line, and its width in ems.
pub(super) fn set(text: &str) -> (Vec<Glyph>, f32) {
    let mut shown: String = text.chars().take(MAX_CHARACTERS).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    let (mut glyphs, mut x) = (Vec::new(), 0.0);
    for (word, subscript) in subscripts(&shown) {
        let slant = if !subscript.is_empty() || VARIABLES.contains(&word) { 0.2 } else { 0.0 };
        for (part, size, y, slant) in [(word, 1.0, 0.0, slant), (subscript, 0.72, 0.2, 0.0)] {
            for c in part.chars().map(|c| if c.is_control() { ' ' } else { c }) {
                let id = FONT.glyph_index(c).unwrap_or_default();
                let scale = size / f32::from(FONT.units_per_em());
                glyphs.push(Glyph { id: id.0, x, y, scale, slant });
                x += scale * f32::from(FONT.glyph_hor_advance(id).unwrap_or(0));
            }
        }
    }
    (glyphs, x)
}

/// `text` in lines of at most `width` ems. They break between words, or within one that is too long.
pub(super) fn wrap(text: &str, width: f32) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for c in text.chars().take(MAX_WRAPPED_CHARACTERS) {
        line.push(c);
        if c != ' ' && (set(&line).1 > width || line.chars().count() > MAX_CHARACTERS) {
            let rest = line.split_off(line.rfind(' ').unwrap_or(line.len() - c.len_utf8()));
            lines.push(std::mem::replace(&mut line, rest.trim_start().into()));
        }
    }
    line.extend(text.chars().nth(MAX_WRAPPED_CHARACTERS).map(|_| '…'));
    lines.into_iter().chain([line]).filter(|line| !line.is_empty()).collect()
}

/// A glyph's outline with y running down; `None` for a space.
pub(super) fn outline(id: u16) -> Option<Path> {
    struct Pen(PathBuilder);
    impl OutlineBuilder for Pen {
        fn move_to(&mut self, x: f32, y: f32) {
            self.0.move_to(x, -y);
        }
        fn line_to(&mut self, x: f32, y: f32) {
            self.0.line_to(x, -y);
        }
        fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
            self.0.quad_to(x1, -y1, x, -y);
        }
        fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
            self.0.cubic_to(x1, -y1, x2, -y2, x, -y);
        }
        fn close(&mut self) {
            self.0.close();
        }
    }
    let mut pen = Pen(PathBuilder::new());
    FONT.outline_glyph(GlyphId(id), &mut pen)?;
    pen.0.finish()
}
