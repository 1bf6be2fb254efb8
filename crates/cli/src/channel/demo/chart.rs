//! Two curves of overlap against time, in braille dots.

/// The overlaps of A with the others at one step.
#[derive(Clone, Copy)]
pub struct Moment {
    pub step: u64,
    pub partner: f64,
    pub eavesdropper: Option<f64>,
}

/// The columns left of the plot.
const MARGIN: usize = 8;
const PARTNER_COLOUR: u8 = 36;
const EAVESDROPPER_COLOUR: u8 = 31;
/// The bit of each dot in a braille character, by row and column.
const DOTS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

/// The size of the plot, in characters.
pub struct Chart {
    rows: usize,
    columns: usize,
    colour: bool,
}

impl Chart {
    /// The lines of the largest picture, with its legend and its axis.
    pub const MOST_LINES: usize = 15;

    /// The picture for a room of `lines`, or the least that shows anything. `None` if the terminal is
    /// too narrow: a picture that wraps cannot be redrawn.
    pub fn fitting(lines: usize, columns: usize, colour: bool) -> Option<Self> {
        (columns >= 56).then(|| Self {
            rows: lines.clamp(6, Self::MOST_LINES) - 2,
            columns: (columns - MARGIN - 2).min(70),
            colour,
        })
    }

    /// The picture for steps 0 to `span`. Overlaps below 0, which occur only by chance, lie on the axis.
    pub fn draw(&self, samples: &[Moment], span: u64) -> String {
        let partner = self.curve(samples, span, |sample| Some(sample.partner));
        let eavesdropper = self.curve(samples, span, |sample| sample.eavesdropper);
        let last = samples[samples.len() - 1];
        let mut text =
            format!("   overlap   {} A with B {:.3}", self.partner_mark(0x12), last.partner);
        if let Some(overlap) = last.eavesdropper {
            text += &format!("   {} A with E {overlap:.3}", self.eavesdropper_mark(0x12));
        }
        for row in 0..self.rows {
            text += match row {
                0 => "\n   1.0 ┤",
                // An odd number of rows puts 0.5 in the middle of one.
                _ if 2 * row + 1 == self.rows => "\n   0.5 ┤",
                _ if row == self.rows - 1 => "\n   0.0 ┤",
                _ => "\n       │",
            };
            for cell in row * self.columns..(row + 1) * self.columns {
                text += &match (partner[cell], eavesdropper[cell]) {
                    (0, 0) => " ".into(),
                    (dots, 0) => self.partner_mark(dots),
                    (0, dots) => self.eavesdropper_mark(dots),
                    // A character has one colour, so the curves take turns where they meet.
                    (dots, _) if (cell % self.columns).is_multiple_of(2) => self.partner_mark(dots),
                    (_, dots) => self.eavesdropper_mark(dots),
                };
            }
        }
        let (end, now) = (format!(" {span}"), format!(" step {} ", last.step));
        let between = self.columns - 2 - end.len();
        text + &format!("\n       └0 {now:─^between$}{end}\n")
    }

    fn partner_mark(&self, dots: u8) -> String {
        if self.colour { coloured(dots, PARTNER_COLOUR) } else { braille(dots).into() }
    }

    fn eavesdropper_mark(&self, dots: u8) -> String {
        if self.colour { coloured(dots, EAVESDROPPER_COLOUR) } else { "x".into() }
    }

    /// The dots of each character, row after row, with straight lines between the samples.
    fn curve(&self, samples: &[Moment], span: u64, overlap: fn(&Moment) -> Option<f64>) -> Vec<u8> {
        let (width, height) = ((2 * self.columns - 1) as f64, (4 * self.rows - 1) as f64);
        let place = |sample: &Moment| {
            let y = (1.0 - overlap(sample)?.clamp(0.0, 1.0)) * height;
            Some((sample.step as f64 / span as f64 * width, y))
        };
        let points: Vec<_> = samples.iter().filter_map(place).collect();
        let mut cells = vec![0; self.rows * self.columns];
        for (&(x0, y0), &(x1, y1)) in points.iter().zip(points.iter().skip(1)) {
            let dots = (x1 - x0).max((y1 - y0).abs()).ceil().max(1.0);
            for dot in 0..=dots as usize {
                let along =
                    |from: f64, to: f64| (from + (to - from) * dot as f64 / dots).round() as usize;
                let (x, y) = (along(x0, x1), along(y0, y1));
                cells[y / 4 * self.columns + x / 2] |= DOTS[y % 4][x % 2];
            }
        }
        cells
    }
}

fn braille(dots: u8) -> char {
    char::from_u32(0x2800 + u32::from(dots)).expect("every pattern of dots is a character")
}

fn coloured(dots: u8, colour: u8) -> String {
    format!("\x1b[{colour}m{}\x1b[0m", braille(dots))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_picture_fits_the_terminal_and_its_curves_end_at_their_values() {
        let samples = [(0, -0.1, 0.0), (1_000_000, 1.0, 0.5)]
            .map(|(step, partner, other)| Moment { step, partner, eavesdropper: Some(other) });
        for (rows, columns) in [(7, 56), (9, 80), (60, 200)] {
            let picture = Chart::fitting(rows, columns, false).unwrap().draw(&samples, 1_000_000);
            assert!(picture.lines().count() <= rows);
            assert!(picture.lines().all(|line| line.chars().count() < columns));
            let end_of =
                |label| picture.lines().find(|line| line.starts_with(label))?.chars().last();
            assert!(end_of("   1.0").is_some_and(|end| end > braille(0)), "{picture}");
            assert_eq!(end_of("   0.5"), Some('x'), "{picture}");
        }
        assert!(Chart::fitting(24, 55, false).is_none());
    }
}
