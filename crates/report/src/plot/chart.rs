//! What a chart shows.

use neurokey_jobs::StudyError;

use crate::{
    dataset::{Curve, Point, symbol},
    law::Law,
};

/// As many curves as there are pairs of a colour and a marker.
const MAX_CURVES: usize = 42;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// Filled markers with their intervals.
    Markers,
    /// The same, joined by a line.
    Joined,
    /// Larger, open markers, for other people's points.
    Open,
    /// A line through dense data, in a band that shows their intervals.
    Line,
    /// A dashed line for a law, which does not widen the axes.
    Law,
}

/// Points that are drawn alike.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its entry in the legend; empty for none.
    pub label: String,
    /// The number of its colour and marker; `None` for grey.
    pub style: Option<usize>,
    /// How it is drawn.
    pub mark: Mark,
    /// Its points, in the order in which a line joins them.
    pub points: Vec<Point>,
}

impl Series {
    /// A series with these parts.
    pub fn new(
        label: impl Into<String>,
        style: impl Into<Option<usize>>,
        mark: Mark,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        Self {
            label: label.into(),
            style: style.into(),
            mark,
            points: points.into_iter().collect(),
        }
    }

    /// The graph of `law` from `first` to `last`.
    pub fn law(
        label: impl Into<String>,
        style: impl Into<Option<usize>>,
        (first, last): (f64, f64),
        law: impl Fn(f64) -> f64,
    ) -> Self {
        let places = (0..=120).map(|step| first + (last - first) * f64::from(step) / 120.0);
        Self::new(label, style, Mark::Law, places.map(|x| Point::new(x, law(x))))
    }
}

/// One axis.
#[derive(Clone, Debug)]
pub struct Axis {
    /// Its caption.
    pub label: String,
    /// Whether it is logarithmic.
    pub log: bool,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), log: false }
    }

    /// A logarithmic axis.
    pub fn log(label: &str) -> Self {
        Self { label: label.into(), log: true }
    }
}

/// A figure with two axes and a legend beside them.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Chart {
    /// A chart without a title or any series.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { title: String::new(), x, y, series: Vec::new() }
    }

    /// The field `y` against the field `x`, with `law` fitted to each curve that allows it. The axes
    /// are linear, but for a y that is P_E or a mean period.
    pub fn of_curves(
        curves: &[Curve],
        x: &str,
        y: &str,
        law: Option<Law>,
    ) -> Result<Self, StudyError> {
        if curves.len() > MAX_CURVES {
            return Err(StudyError::Setting(format!(
                "that makes {} curves, and a plot can tell {MAX_CURVES} apart; put on the x axis what varies most, or plot fewer tasks",
                curves.len()
            )));
        }
        let log = ["p_e", "period_mean", "transient_mean"].contains(&y);
        let mut chart = Self::new(Axis::linear(symbol(x)), Axis { label: symbol(y).into(), log });
        let mut any_law = None;
        for (style, Curve { label, records }) in curves.iter().enumerate() {
            let points: Vec<_> = records.iter().filter_map(|record| record.point(x, y)).collect();
            let mark = if points.len() > 40 { Mark::Line } else { Mark::Joined };
            let mut series = Series::new(label, style, mark, points);
            if let Some((law, fit)) = law.and_then(|law| Some((law, curves[style].fit(law)?))) {
                let ends = (series.points[0].x, series.points[series.points.len() - 1].x);
                chart.series.push(Series::law("", style, ends, |l| law.at(&fit, l)));
                series.label += if label.is_empty() { "" } else { ": " };
                series.label += &format!("{} = {}", law.letter(), fit.slope);
                (series.mark, any_law) = (Mark::Markers, Some(law));
            }
            chart.series.push(series);
        }
        chart.series.extend(any_law.map(|law| Series::new(law.formula(), None, Mark::Law, [])));
        Ok(chart)
    }

    /// How many measured points the axes can show, and how many they cannot.
    pub fn shown_and_hidden(&self) -> (usize, usize) {
        let points = self.measured().count();
        let shown = self.measured().filter(|point| self.height_of(point).is_some()).count();
        (shown, points - shown)
    }

    pub(super) fn measured(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().filter(|series| series.mark != Mark::Law).flat_map(|s| &s.points)
    }

    /// Where a point is drawn: at its value, or at its upper limit.
    pub(super) fn height_of(&self, point: &Point) -> Option<f64> {
        let limit = point.interval.filter(|_| point.y == 0.0).map(|(_, high)| high);
        let fits = |value: f64, axis: &Axis| value.abs() < 1e300 && (value > 0.0 || !axis.log);
        let height = [point.y].into_iter().chain(limit).find(|&y| fits(y, &self.y));
        height.filter(|_| fits(point.x, &self.x))
    }
}
