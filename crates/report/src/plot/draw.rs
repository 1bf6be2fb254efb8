//! Lays a chart out: the frame, the series and the legend.

use std::f32::consts::{PI, TAU};

use neurokey_jobs::StudyError;
use tiny_skia::{Path, PathBuilder, Transform};

use super::{
    chart::{Chart, Mark, Series},
    cover::hides,
    picture::{Colour, Pen, Picture, path},
    scale::{Scale, Tick},
    text,
};
use crate::dataset::Point;

/// Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
const COLOURS: [Colour; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000];
const GREY: Colour = 0x555555;
const GRID: Colour = 0xe6e6e6;

/// The frame's size, unless the picture's is given.
const USUAL_FRAME: (f32, f32) = (440.0, 330.0);
const SMALLEST_FRAME: (f32, f32) = (80.0, 70.0);
/// The room for the ticks and the caption of the x axis.
const FOOT: f32 = 54.0;
const TITLE_LINE: f32 = 20.0;
/// Enough for the longest caption beside the usual frame.
const MOST_CAPTION_LINES: u8 = 40;
pub(super) const SMALL_TEXT: f32 = 13.0;
pub(super) const LARGE_TEXT: f32 = 15.0;
const LEGEND_LINE: f32 = 22.0;

fn colour(style: Option<usize>) -> Colour {
    style.map_or(GREY, |style| COLOURS[style % COLOURS.len()])
}

const SHAPES: usize = 6;
/// Bolder markers than those of this depth would hide their neighbours.
const MOST_DEPTH: u8 = 3;

/// The style with this colour and this shape of marker.
pub(crate) fn style_of(colour: usize, shape: usize) -> usize {
    (colour..)
        .step_by(COLOURS.len())
        .take(SHAPES)
        .find(|style| style % SHAPES == shape)
        .unwrap_or(colour)
}

/// The shapes differ too, so that the curves stay apart in black and white.
fn marker(style: Option<usize>, (x, y): (f32, f32), size: f32) -> Option<Path> {
    // Corners, the angle of the first, the outer radius, and that of every second corner.
    let (corners, turn, outer, inner) = match style.unwrap_or(0) % SHAPES {
        0 => return PathBuilder::from_circle(x, y, size),
        1 => (4, PI / 4.0, 1.25, 1.25),
        2 => (3, 0.0, 1.4, 1.4),
        3 => (4, 0.0, 1.3, 1.3),
        4 => (3, PI, 1.4, 1.4),
        _ => (10, 0.0, 1.5, 0.75),
    };
    let corner = |index: u8| {
        let angle = turn + TAU * f32::from(index) / f32::from(corners);
        let radius = size * if index.is_multiple_of(2) { outer } else { inner };
        (x + radius * angle.sin(), y - radius * angle.cos())
    };
    path((0..corners).map(corner), true)
}

pub(super) fn text_width(line: &str, size: f32) -> f32 {
    text::set(line).1 * size
}

pub(super) fn at(x: f32, y: f32) -> Transform {
    Transform::from_translate(x, y)
}

struct Frame<'a> {
    chart: &'a Chart,
    picture: Picture,
    x: Scale,
    y: Scale,
    left: f32,
    top: f32,
    width: f32,
    height: f32,
    /// For each series, how many other colours lie on top of it. It is drawn that much bolder.
    depths: Vec<u8>,
}

/// The lines of an entry of the legend, and the number of its series; none for the upper limits.
type Entry = (Vec<String>, Option<usize>);

/// A side of `size` that is `None` is as large as the usual frame needs. `None` if they are too small.
fn draw(chart: &Chart, size: [Option<f32>; 2]) -> Option<Picture> {
    // Each line of the y axis's caption narrows the frame, which may shorten the lines.
    (1..=MOST_CAPTION_LINES).find_map(|lines| lay_out(chart, size, lines))
}

fn lay_out(chart: &Chart, size: [Option<f32>; 2], y_lines: u8) -> Option<Picture> {
    let (mut xs, mut ys, mut any_limit) = (Vec::new(), Vec::new(), false);
    for (point, height) in chart.measured().filter_map(|p| Some((p, chart.height_of(p)?))) {
        xs.push(point.x);
        ys.push(height);
        // The interval of a count of one or two reaches far down; the axis need not follow it all.
        let floor = if chart.y.log { height / 10.0 } else { f64::MIN };
        ys.extend(
            point
                .interval
                .iter()
                .flat_map(|&(low, high)| [low.max(floor), high])
                .filter(|_| height == point.y),
        );
        any_limit |= height != point.y;
    }
    let x = Scale::new(chart.x.log, &xs, [0.05; 2]);
    let y = Scale::new(chart.y.log, &ys, [if any_limit { 0.09 } else { 0.05 }, 0.05]);
    let tick_widths =
        y.ticks().into_iter().filter_map(|(_, label)| Some(text_width(&label?, SMALL_TEXT)));
    let left = 22.0 + TITLE_LINE * f32::from(y_lines) + tick_widths.fold(0.0, f32::max);
    let named = chart.series.iter().enumerate().filter(|(_, series)| !series.label.is_empty());
    let labels: Vec<_> = (named.map(|(number, series)| (&*series.label, Some(number))))
        .chain(any_limit.then_some(("none seen: upper limit", None)))
        .collect();
    let beside =
        labels.iter().map(|(label, _)| text_width(label, SMALL_TEXT) + 52.0).fold(12.0, f32::max);
    let whole_width = size[0].unwrap_or((left + USUAL_FRAME.0 + beside + 10.0).ceil());
    // The legend stands where it can cover no point: beside the frame, or in a narrow picture below it.
    let is_below = size[0].is_some() && whole_width - left - beside < 0.55 * whole_width;
    let width = whole_width - left - if is_below { 14.0 } else { beside + 10.0 };
    let room = if is_below { whole_width - 56.0 } else { beside };
    let entries: Vec<Entry> = labels
        .iter()
        .map(|&(label, series)| (text::wrap(label, room / SMALL_TEXT), series))
        .collect();
    let columns = if is_below { ((whole_width / beside) as usize).max(1) } else { 1 };
    let lines = entries.iter().map(|(lines, _)| lines.len()).sum::<usize>().div_ceil(columns);
    let legend_height = LEGEND_LINE * lines as f32;
    let title = text::wrap(&chart.title, (whole_width - left - 10.0) / LARGE_TEXT);
    let top = if title.is_empty() { 14.0 } else { 18.0 + TITLE_LINE * title.len() as f32 };
    let x_caption = text::wrap(&chart.x.label, (width + 20.0).max(SMALLEST_FRAME.0) / LARGE_TEXT);
    let foot = FOOT + TITLE_LINE * x_caption.len().saturating_sub(1) as f32;
    let below = foot + if is_below { legend_height } else { 0.0 };
    let height = size[1].map_or((0.75 * width).min(USUAL_FRAME.1), |whole| whole - top - below);
    let needed = top + (height + below).max(if is_below { 0.0 } else { legend_height + 10.0 });
    let whole_height = size[1].unwrap_or(needed.ceil());
    if width < SMALLEST_FRAME.0 || height < SMALLEST_FRAME.1 || needed > whole_height + 0.5 {
        return None;
    }
    let y_caption = text::wrap(&chart.y.label, (height + 20.0) / LARGE_TEXT);
    if y_caption.len() > y_lines.into() {
        return None;
    }
    let description = format!("{} against {}", chart.y.label, chart.x.label);
    let name = if chart.title.is_empty() { &description } else { &chart.title };
    let mut picture = Picture::new(name, whole_width, whole_height);
    for (line, number) in title.iter().zip(0u8..) {
        picture.text(line, LARGE_TEXT, at(left, 19.0 + TITLE_LINE * f32::from(number)), 0.0);
    }
    let mut frame = Frame { chart, picture, x, y, left, top, width, height, depths: Vec::new() };
    frame.depths = frame.depths();
    frame.axes([&x_caption, &y_caption]);
    // Lines go below all markers, and other people's points on top.
    for marks in [&[Mark::Law][..], &[Mark::Line, Mark::Joined, Mark::Markers], &[Mark::Open]] {
        let numbers = (0..chart.series.len()).filter(|&at| marks.contains(&chart.series[at].mark));
        numbers.for_each(|number| frame.series(number));
    }
    let (x, y) = if is_below {
        (26.0, top + height + foot + 8.0)
    } else {
        (left + width + 28.0, top + 10.0)
    };
    for (column, number) in entries.chunks(entries.len().div_ceil(columns).max(1)).zip(0u8..) {
        frame.legend(column, (x + beside * f32::from(number), y));
    }
    Some(frame.picture)
}

/// The ticks of an axis of this length, with only every so many labels if they need more `room`.
fn thinned(scale: &Scale, length: f32, room: impl Fn(&str) -> f32) -> Vec<Tick> {
    let mut ticks = scale.ticks();
    let labels: Vec<_> = ticks
        .iter()
        .filter_map(|(value, label)| Some((length * scale.share(*value), room(label.as_ref()?))))
        .collect();
    let fits = |&every: &usize| {
        let kept: Vec<_> = labels.iter().step_by(every).collect();
        kept.windows(2).all(|pair| pair[1].0 - pair[0].0 >= (pair[0].1 + pair[1].1) / 2.0)
    };
    let every = (1..).find(fits).expect("one label always fits");
    let labelled = ticks.iter_mut().filter(|(_, label)| label.is_some()).enumerate();
    labelled.filter(|(index, _)| index % every != 0).for_each(|(_, tick)| tick.1 = None);
    ticks
}

impl Frame<'_> {
    fn place(&self, x: f64, y: f64) -> (f32, f32) {
        let (across, up) = (self.x.share(x).clamp(0.0, 1.0), self.y.share(y).clamp(0.0, 1.0));
        (self.left + self.width * across, self.top + self.height * (1.0 - up))
    }

    /// See the field.
    fn depths(&self) -> Vec<u8> {
        let places = |series: &Series| -> Vec<_> {
            let is_ours = !matches!(series.mark, Mark::Law | Mark::Open);
            let is_shown = |point: &&Point| is_ours && self.chart.height_of(point) == Some(point.y);
            series
                .points
                .iter()
                .filter(is_shown)
                .map(|point| self.place(point.x, point.y))
                .collect()
        };
        let all: Vec<_> = self.chart.series.iter().map(|series| (series, places(series))).collect();
        let mut depths = vec![0; all.len()];
        for (number, (lower, places)) in all.iter().enumerate().rev() {
            for (above, (upper, theirs)) in all.iter().enumerate().skip(number + 1) {
                if colour(upper.style) != colour(lower.style)
                    && hides(theirs, upper.mark != Mark::Markers, places)
                {
                    depths[number] = depths[number].max(depths[above] + 1).min(MOST_DEPTH);
                }
            }
        }
        depths
    }

    fn axes(&mut self, [x_caption, y_caption]: [&[String]; 2]) {
        let Self { picture, x, y, left, top, width, height, .. } = self;
        let (width, height) = (*width, *height);
        let (left, top, right, bottom) = (*left, *top, *left + width, *top + height);
        let length = |label: &Option<String>| if label.is_some() { 6.0 } else { 3.0 };
        let mut ticks = Vec::new();
        for (value, label) in thinned(y, height, |_| SMALL_TEXT + 3.0) {
            let y = bottom - height * y.share(value);
            ticks.extend([
                [(left, y), (left + length(&label), y)],
                [(right, y), (right - length(&label), y)],
            ]);
            if let Some(label) = label {
                picture.line(&[(left, y), (right, y)], GRID, 0.8);
                picture.text(&label, SMALL_TEXT, at(left - 7.0, y), 1.0);
            }
        }
        for (value, label) in thinned(x, width, |label| text_width(label, SMALL_TEXT) + 6.0) {
            let x = left + width * x.share(value);
            ticks.extend([
                [(x, bottom), (x, bottom - length(&label))],
                [(x, top), (x, top + length(&label))],
            ]);
            if let Some(label) = label {
                picture.line(&[(x, top), (x, bottom)], GRID, 0.8);
                picture.text(&label, SMALL_TEXT, at(x, bottom + 14.0), 0.5);
            }
        }
        ticks.iter().for_each(|tick| picture.line(tick, 0, 1.0));
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom)];
        picture.shape(path(corners, true), 0, Pen::Solid(1.0));
        for (line, number) in x_caption.iter().zip(0u8..) {
            let place = at(left + width / 2.0, bottom + 37.0 + TITLE_LINE * f32::from(number));
            picture.text(line, LARGE_TEXT, place, 0.5);
        }
        for (line, number) in y_caption.iter().zip(0u8..) {
            let place = at(16.0 + TITLE_LINE * f32::from(number), top + height / 2.0);
            picture.text(line, LARGE_TEXT, place.pre_rotate(-90.0), 0.5);
        }
    }

    fn series(&mut self, number: usize) {
        let series = &self.chart.series[number];
        let inside = |point: &Point| {
            self.chart.height_of(point) == Some(point.y)
                && [self.x.share(point.x), self.y.share(point.y)]
                    .iter()
                    .all(|s| (0.0..=1.0).contains(s))
        };
        let ink = colour(series.style);
        // A line breaks where a point is missing.
        let stretches: Vec<_> = series.points.split(|point| !inside(point)).collect();
        for points in stretches {
            let line: Vec<_> = points.iter().map(|point| self.place(point.x, point.y)).collect();
            let end = |point: &Point| {
                point.interval.map(|(low, high)| [low, high].map(|y| self.place(point.x, y)))
            };
            let ends: Vec<_> = points.iter().filter_map(end).collect();
            if series.mark == Mark::Line {
                let band = ends.iter().map(|end| end[0]).chain(ends.iter().rev().map(|end| end[1]));
                self.picture.shape(path(band, true), ink, Pen::Tint);
            } else {
                for [(x, low), (_, high)] in
                    ends.into_iter().filter(|[low, high]| low.1 - high.1 > 4.0)
                {
                    self.picture.line(&[(x, low), (x, high)], ink, 1.0);
                    for y in [low, high] {
                        self.picture.line(&[(x - 3.0, y), (x + 3.0, y)], ink, 1.0);
                    }
                }
            }
            self.strokes(number, &line, &line);
        }
        for point in series.points.iter().filter(|_| series.mark != Mark::Law) {
            if let Some(limit) = self.chart.height_of(point).filter(|&height| height != point.y) {
                let place = self.place(point.x, limit);
                self.upper_limit(place, ink);
                // The marker tells the series apart from others of its colour.
                self.strokes(number, &[], &[place]);
            }
        }
    }

    /// The line and the markers of a series, or of its entry in the legend.
    fn strokes(&mut self, number: usize, line: &[(f32, f32)], markers: &[(f32, f32)]) {
        let (series, bold) = (&self.chart.series[number], 2.0 * f32::from(self.depths[number]));
        let (line_pen, marker_pen) = match series.mark {
            Mark::Markers => (None, Some((Pen::Fill, 3.4 + bold))),
            Mark::Joined => (Some(Pen::Solid(1.2 + 1.5 * bold)), Some((Pen::Fill, 3.4 + bold))),
            Mark::Open => (None, Some((Pen::Solid(1.0), 5.8))),
            Mark::Line => (Some(Pen::Solid(1.8 + 1.5 * bold)), None),
            Mark::Law => (Some(Pen::Dashed(1.2)), None),
        };
        let ink = colour(series.style);
        if let Some(pen) = line_pen {
            self.picture.shape(path(line.iter().copied(), false), ink, pen);
        }
        if let Some((pen, size)) = marker_pen {
            markers
                .iter()
                .for_each(|&at| self.picture.shape(marker(series.style, at, size), ink, pen));
        }
    }

    fn upper_limit(&mut self, (x, y): (f32, f32), ink: Colour) {
        self.picture.line(&[(x - 5.0, y), (x + 5.0, y)], ink, 1.4);
        self.picture.line(&[(x, y), (x, y + 15.0)], ink, 1.4);
        self.picture.line(&[(x - 3.5, y + 10.0), (x, y + 15.0), (x + 3.5, y + 10.0)], ink, 1.4);
    }

    fn legend(&mut self, entries: &[Entry], (x, mut y): (f32, f32)) {
        for (lines, series) in entries {
            match series {
                Some(number) => self.strokes(*number, &[(x - 13.0, y), (x + 13.0, y)], &[(x, y)]),
                None => self.upper_limit((x, y - 7.0), GREY),
            }
            for line in lines {
                self.picture.text(line, SMALL_TEXT, at(x + 21.0, y), 0.0);
                y += LEGEND_LINE;
            }
        }
    }
}

impl Chart {
    /// The chart with its usual frame, in a picture as large as that needs.
    pub fn picture(&self) -> Picture {
        draw(self, [None; 2]).expect("the usual frame is large enough")
    }

    /// The chart in a picture of this width and height, with text of the usual size.
    pub fn picture_of_size(&self, (width, height): (f32, f32)) -> Result<Picture, StudyError> {
        let fix = "the axes and the legend do not fit in that size; choose a larger one, or draw fewer curves";
        draw(self, [Some(width), Some(height)]).ok_or_else(|| StudyError::Setting(fix.into()))
    }

    /// The chart for a phone.
    pub(crate) fn narrow_picture(&self) -> Picture {
        draw(self, [Some(360.0), None]).unwrap_or_else(|| self.picture())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::{chart::Axis, picture::Item};

    fn flat(label: &str, style: usize) -> Series {
        Series::new(label, style, Mark::Joined, [1.0, 2.0, 3.0].map(|x| Point::new(x, 1.0)))
    }

    #[test]
    fn long_captions_stay_inside_the_picture() {
        let caption = "mean overlap of the runs that did not synchronise, over many words more";
        let mut chart = Chart::new(Axis::linear(caption), Axis::linear(caption));
        chart.series.push(flat("a curve", 0));
        for picture in [chart.picture(), chart.narrow_picture()] {
            let mut words = 0;
            for item in &picture.items {
                let Item::Text(line, glyphs) = item else { continue };
                words += line.split(' ').filter(|word| ["mean", "more"].contains(word)).count();
                for (_, Transform { tx, ty, .. }) in glyphs {
                    assert!((0.0..picture.width - 4.0).contains(tx), "{line}");
                    assert!((4.0..picture.height).contains(ty), "{line}");
                }
            }
            assert_eq!(words, 4);
        }
    }

    #[test]
    fn a_curve_under_another_is_drawn_wider_than_it() {
        let mut chart = Chart::new(Axis::linear("x"), Axis::linear("y"));
        chart.series = vec![flat("", 0), flat("", 1)];
        let widths = |style| {
            let width = move |item: &Item| match item {
                Item::Shape(_, ink, Pen::Solid(width)) if *ink == colour(Some(style)) => {
                    Some(*width)
                }
                _ => None,
            };
            chart.picture().items.iter().filter_map(width).collect::<Vec<_>>()
        };
        assert!(widths(0)[0] >= widths(1)[0] + 2.0);
    }
}
