//! `neurokey plot`

use std::path::PathBuf;

use neurokey_report::{
    dataset::{Results, curves, field, keep_points},
    law::Law,
    plot::{Axis, Chart, Map},
};

use crate::{
    failure::Failure,
    output_file::{Access, OutputFile},
    terminal,
};

/// Draw results as SVG or PNG
///
/// It reads result files, and the output of any command with --format csv. Bars are 95% intervals, and a point without
/// a win is an upper limit. Tasks that differ in more than the x axis get a curve each.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey plot runs.csv -x l -y p_e --group r --fit gaussian -o attack.svg"
)]
pub struct Args {
    /// Files from --results or --format csv
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The field along the x axis, such as l, r or t_sync_mean
    #[arg(short, value_name = "FIELD", default_value = "l")]
    x: String,
    /// The field along the y axis, such as p_e or t_sync_mean
    #[arg(short, value_name = "FIELD")]
    y: String,
    /// One curve for each value of these fields, such as r or attack,r
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    group: Vec<String>,
    /// Fit a law in L to each curve: quadratic (t_sync = c L²), gaussian (P_E ∝ exp(−u L²)) or
    /// exponential (P_E ∝ exp(−y L))
    #[arg(long, value_name = "LAW")]
    fit: Option<Law>,
    /// Draw a grid with the highest y of any attack in each cell. Its columns are the fields of -x, such
    /// as rule,l, and its rows those of --group
    #[arg(long, requires = "group", conflicts_with_all = ["fit", "x_scale", "y_scale", "x_label", "y_label"])]
    map: bool,
    /// The scale of the x axis [default: linear]
    #[arg(long, value_name = "SCALE")]
    x_scale: Option<Scale>,
    /// The scale of the y axis [default: log for p_e and for periods, else linear]
    #[arg(long, value_name = "SCALE")]
    y_scale: Option<Scale>,
    /// The caption of the x axis [default: the field's symbol]
    #[arg(long, value_name = "TEXT")]
    x_label: Option<String>,
    /// The caption of the y axis [default: the field's symbol]
    #[arg(long, value_name = "TEXT")]
    y_label: Option<String>,
    /// A line above the plot
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The picture, ending in .svg or .png
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Replace OUT if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Scale {
    Linear,
    Log,
}

fn adjust(axis: &mut Axis, scale: Option<Scale>, label: Option<String>) {
    axis.log = scale.map_or(axis.log, |scale| scale == Scale::Log);
    if let Some(label) = label {
        axis.label = label;
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let extension = args.output.extension().unwrap_or_default().to_ascii_lowercase();
    if extension != "svg" && extension != "png" {
        let name = args.output.display();
        return Err(Failure::Usage(format!(
            "cannot tell the format of {name}; end it in .svg or .png"
        )));
    }
    let (x, y) = (field(&args.x), field(&args.y));
    args.fit.iter().try_for_each(|law| law.check_axes(&x, &y))?;
    let output = OutputFile::create(&args.output, args.force, Access::Usual)?;
    let group: Vec<_> = args.group.iter().map(|name| field(name)).collect();
    let columns: Vec<_> =
        if args.map { args.x.split(',').map(field).collect() } else { vec![x.clone()] };
    let wanted: Vec<_> = columns.iter().chain(&group).chain([&y]).map(String::as_str).collect();
    let (mut records, warnings) = Results::read(&args.files, &wanted)?.records(&wanted)?;
    warnings.iter().for_each(|warning| terminal::warn(warning));
    if args.map {
        let (columns, rows) = wanted[..wanted.len() - 1].split_at(columns.len());
        let mut map = Map::new(&records, columns, rows, &y)?;
        map.title = args.title.unwrap_or(map.title);
        return output.commit_bytes(&if extension == "svg" { map.svg().into() } else { map.png() });
    }
    keep_points(&mut records, &x, &y)?.inspect(|note| terminal::note(note));
    let partial = records
        .iter()
        .filter(|r| r.number("max_steps").is_some() && r.number("synced") < r.number("runs"));
    if let count @ 1.. = partial.count() {
        terminal::warn(&format!(
            "at {count} points some runs did not synchronise, and t_sync and P_E leave them out"
        ));
    }
    let curves = curves(records, &x, &group);
    let mut chart = Chart::of_curves(&curves, &x, &y, args.fit)?;
    if let Some(law) = args.fit.filter(|&law| curves.iter().any(|curve| curve.fit(law).is_none())) {
        terminal::warn(&law.lack());
    }
    adjust(&mut chart.x, args.x_scale, args.x_label);
    adjust(&mut chart.y, args.y_scale, args.y_label);
    chart.title = args.title.unwrap_or_default();
    let cause = "have no place on a log axis; use a linear scale";
    match chart.shown_and_hidden() {
        (0, _) => return Err(Failure::Usage(format!("the points {cause}"))),
        (_, 0) => {}
        (_, hidden) => terminal::warn(&format!("{hidden} points {cause}")),
    }
    output.commit_bytes(&if extension == "svg" { chart.svg().into() } else { chart.png() })
}
