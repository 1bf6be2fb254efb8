//! Lays a chart out: the frame, the series and the legend.

use std::f32::consts::{PI, TAU};

use tiny_skia::{Path, PathBuilder, Transform};

use super::{
    canvas::{Canvas, Colour, Pen, path},
    chart::{Chart, Mark, Series},
    scale::Scale,
    text,
};
use crate::dataset::Point;

/// Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
const COLOURS: [Colour; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000];
const GREY: Colour = 0x555555;
const GRID: Colour = 0xe6e6e6;

const WIDTH: f32 = 440.0;
const HEIGHT: f32 = 330.0;
pub(super) const SMALL_TEXT: f32 = 13.0;
pub(super) const LARGE_TEXT: f32 = 15.0;
const LEGEND_LINE: f32 = 22.0;

fn colour(style: Option<usize>) -> Colour {
    style.map_or(GREY, |style| COLOURS[style % COLOURS.len()])
}

const SHAPES: usize = 6;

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
    canvas: Canvas,
    x: Scale,
    y: Scale,
    left: f32,
    top: f32,
}

fn draw(chart: &Chart) -> Canvas {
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
    let entries: Vec<_> = chart.series.iter().filter(|series| !series.label.is_empty()).collect();
    let limit_label = any_limit.then_some("none seen: upper limit");
    let labels = entries.iter().map(|series| series.label.as_str()).chain(limit_label);
    let legend = labels.map(|label| text_width(label, SMALL_TEXT) + 52.0).fold(12.0, f32::max);
    let tick_widths =
        y.ticks().into_iter().filter_map(|(_, label)| Some(text_width(&label?, SMALL_TEXT)));
    let left = 42.0 + tick_widths.fold(0.0, f32::max);
    let top = if chart.title.is_empty() { 14.0 } else { 38.0 };
    let width = left + (WIDTH + legend).max(text_width(&chart.title, LARGE_TEXT)) + 10.0;
    let height = top + (HEIGHT + 54.0).max(LEGEND_LINE * (entries.len() + 2) as f32);
    let mut frame = Frame { chart, canvas: Canvas::new(width, height), x, y, left, top };
    frame.axes();
    // Lines go below all markers, and other people's points on top.
    for marks in [&[Mark::Law][..], &[Mark::Line, Mark::Joined, Mark::Markers], &[Mark::Open]] {
        chart.series.iter().filter(|s| marks.contains(&s.mark)).for_each(|s| frame.series(s));
    }
    frame.legend(&entries, limit_label);
    frame.canvas
}

impl Frame<'_> {
    fn place(&self, x: f64, y: f64) -> (f32, f32) {
        let (across, up) = (self.x.share(x).clamp(0.0, 1.0), self.y.share(y).clamp(0.0, 1.0));
        (self.left + WIDTH * across, self.top + HEIGHT * (1.0 - up))
    }

    fn axes(&mut self) {
        let Self { chart, canvas, x, y, left, top } = self;
        let (left, top, right, bottom) = (*left, *top, *left + WIDTH, *top + HEIGHT);
        let length = |label: &Option<String>| if label.is_some() { 6.0 } else { 3.0 };
        let mut ticks = Vec::new();
        for (value, label) in y.ticks() {
            let y = bottom - HEIGHT * y.share(value);
            ticks.extend([
                [(left, y), (left + length(&label), y)],
                [(right, y), (right - length(&label), y)],
            ]);
            if let Some(label) = label {
                canvas.line(&[(left, y), (right, y)], GRID, 0.8);
                canvas.text(&label, SMALL_TEXT, at(left - 7.0, y), 1.0);
            }
        }
        for (value, label) in x.ticks() {
            let x = left + WIDTH * x.share(value);
            ticks.extend([
                [(x, bottom), (x, bottom - length(&label))],
                [(x, top), (x, top + length(&label))],
            ]);
            if let Some(label) = label {
                canvas.line(&[(x, top), (x, bottom)], GRID, 0.8);
                canvas.text(&label, SMALL_TEXT, at(x, bottom + 14.0), 0.5);
            }
        }
        ticks.iter().for_each(|tick| canvas.line(tick, 0, 1.0));
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom)];
        canvas.shape(path(corners, true), 0, Pen::Solid(1.0));
        canvas.text(&chart.x.label, LARGE_TEXT, at(left + WIDTH / 2.0, bottom + 37.0), 0.5);
        canvas.text(
            &chart.y.label,
            LARGE_TEXT,
            at(16.0, top + HEIGHT / 2.0).pre_rotate(-90.0),
            0.5,
        );
        if !chart.title.is_empty() {
            canvas.text(&chart.title, LARGE_TEXT, at(left, 19.0), 0.0);
        }
    }

    fn series(&mut self, series: &Series) {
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
                self.canvas.shape(path(band, true), ink, Pen::Tint);
            } else {
                for [(x, low), (_, high)] in
                    ends.into_iter().filter(|[low, high]| low.1 - high.1 > 4.0)
                {
                    self.canvas.line(&[(x, low), (x, high)], ink, 1.0);
                    for y in [low, high] {
                        self.canvas.line(&[(x - 3.0, y), (x + 3.0, y)], ink, 1.0);
                    }
                }
            }
            self.strokes(series, &line, &line);
        }
        for point in series.points.iter().filter(|_| series.mark != Mark::Law) {
            if let Some(limit) = self.chart.height_of(point).filter(|&height| height != point.y) {
                self.upper_limit(self.place(point.x, limit), ink);
            }
        }
    }

    /// The line and the markers of a series, or of its entry in the legend.
    fn strokes(&mut self, series: &Series, line: &[(f32, f32)], markers: &[(f32, f32)]) {
        let (line_pen, marker_pen) = match series.mark {
            Mark::Markers => (None, Some((Pen::Fill, 3.4))),
            Mark::Joined => (Some(Pen::Solid(1.2)), Some((Pen::Fill, 3.4))),
            Mark::Open => (None, Some((Pen::Solid(1.0), 5.8))),
            Mark::Line => (Some(Pen::Solid(1.8)), None),
            Mark::Law => (Some(Pen::Dashed(1.2)), None),
        };
        let ink = colour(series.style);
        if let Some(pen) = line_pen {
            self.canvas.shape(path(line.iter().copied(), false), ink, pen);
        }
        if let Some((pen, size)) = marker_pen {
            markers
                .iter()
                .for_each(|&at| self.canvas.shape(marker(series.style, at, size), ink, pen));
        }
    }

    fn upper_limit(&mut self, (x, y): (f32, f32), ink: Colour) {
        self.canvas.line(&[(x - 5.0, y), (x + 5.0, y)], ink, 1.4);
        self.canvas.line(&[(x, y), (x, y + 15.0)], ink, 1.4);
        self.canvas.line(&[(x - 3.5, y + 10.0), (x, y + 15.0), (x + 3.5, y + 10.0)], ink, 1.4);
    }

    /// The legend stands beside the frame, where it can cover no point.
    fn legend(&mut self, entries: &[&Series], limit_label: Option<&str>) {
        let (x, mut y) = (self.left + WIDTH + 28.0, self.top + 10.0);
        for series in entries {
            self.strokes(series, &[(x - 13.0, y), (x + 13.0, y)], &[(x, y)]);
            self.canvas.text(&series.label, SMALL_TEXT, at(x + 21.0, y), 0.0);
            y += LEGEND_LINE;
        }
        if let Some(label) = limit_label {
            self.upper_limit((x, y - 7.0), GREY);
            self.canvas.text(label, SMALL_TEXT, at(x + 21.0, y), 0.0);
        }
    }
}

impl Chart {
    /// The chart as an SVG document.
    pub fn svg(&self) -> String {
        let description = format!("{} against {}", self.y.label, self.x.label);
        draw(self).svg(if self.title.is_empty() { &description } else { &self.title })
    }

    /// The chart as a PNG image, about 2,000 pixels wide.
    pub fn png(&self) -> Vec<u8> {
        draw(self).png()
    }
}
