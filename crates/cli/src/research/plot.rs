//! `neurokey plot`

use std::path::PathBuf;

use neurokey_jobs::Front;
use neurokey_lab::typed::real;
use neurokey_report::{
    dataset::{Condition, Dataset, Results, curves, field, keep_points, unfitted_warning},
    law::Law,
    plot::{Axis, Chart, Map, Picture},
};

use crate::{
    failure::Failure,
    output_file::{Access, OutputFile},
    terminal,
    wildcards::all_files,
};

/// Draw results as SVG, PNG or PDF
///
/// It reads result files, and the output of any command with --format csv or jsonl, also as pandas saves it. Bars are 95% intervals, and a point without
/// a win is an upper limit. Tasks that differ in more than the x axis get a curve each.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey plot runs.csv -y p_e --where r=0,20 --fit gaussian -o attack.pdf"
)]
pub struct Args {
    /// Files from --results, --format csv or --format jsonl
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The field along the x axis, such as l, r or t_sync_mean
    #[arg(short, value_name = "FIELD", default_value = "l")]
    x: String,
    /// The field along the y axis, such as p_e or t_sync_mean; secret_bits draws both of reconcile's bounds and Cascade
    #[arg(short, value_name = "FIELD")]
    y: String,
    /// One curve for each value of these fields, such as r or attack,r
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    group: Vec<String>,
    /// Draw only the results that meet this, such as r=0,20 or attack!=none or 'l<=5'; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// Add up the runs of tasks that differ only in their seed
    #[arg(long)]
    pool_seeds: bool,
    /// Fit a law in L to each curve: quadratic (t_sync = c L²), gaussian (P_E ∝ exp(−u L²)) or
    /// exponential (P_E ∝ exp(−y L))
    #[arg(long, value_name = "LAW")]
    fit: Option<Law>,
    /// Draw a grid with the highest y of any attack in each cell. Its columns are the fields of -x, such
    /// as rule,l, and its rows those of --group
    #[arg(long, requires = "group", conflicts_with_all = ["fit", "x_scale", "y_scale", "x_label", "y_label", "size"])]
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
    /// The size of the whole picture, in pixels as in 600x400, or with a unit as in 86x70mm or 3.4x2.8in
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<(f32, f32)>,
    /// The picture, ending in .svg, .png or .pdf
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

/// A width and a height in pixels, of which an inch has 96.
fn size(text: &str) -> Result<(f32, f32), String> {
    let units = [
        ("px", 1.0),
        ("mm", 96.0 / 25.4),
        ("cm", 96.0 / 2.54),
        ("in", 96.0),
        ("pt", 96.0 / 72.0),
        ("", 1.0),
    ];
    let text = text.to_lowercase();
    let (unit, scale) =
        units.into_iter().find(|(unit, _)| text.ends_with(unit)).expect("the last fits all");
    let sides = text
        .replace(unit, "")
        .split(['x', '×'])
        .map(|side| real(side).ok())
        .collect::<Option<Vec<_>>>();
    match sides.as_deref() {
        Some(&[width, height])
            if [width, height].iter().all(|side| (150.0..=3000.0).contains(&(side * scale))) =>
        {
            Ok(((width * scale) as f32, (height * scale) as f32))
        }
        Some([_, _]) => {
            Err("each side must be from 150 to 3000 pixels, which is 40 to 790 mm".into())
        }
        _ => Err("write the width and the height, as in 600x400 or 86x70mm".into()),
    }
}

fn adjust(axis: &mut Axis, scale: Option<Scale>, label: Option<String>) {
    axis.log = scale.map_or(axis.log, |scale| scale == Scale::Log);
    if let Some(label) = label {
        axis.label = label;
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let extension = args.output.extension().unwrap_or_default().to_ascii_lowercase();
    let encode: fn(&Picture) -> Vec<u8> = match extension.to_str() {
        Some("svg") => |picture| picture.svg().into(),
        Some("png") => Picture::png,
        Some("pdf") => Picture::pdf,
        _ => {
            let name = args.output.display();
            return Err(Failure::Usage(format!(
                "cannot tell the format of {name}; end it in .svg, .png or .pdf"
            )));
        }
    };
    let (x, y) = (field(&args.x), field(&args.y));
    if let Some(law) = args.fit {
        law.check_axes(&x, &y)?;
    }
    let output = OutputFile::create(&args.output, args.force, Access::Usual)?;
    let group: Vec<_> = args.group.iter().map(|name| field(name)).collect();
    let columns: Vec<_> =
        if args.map { args.x.split(',').map(field).collect() } else { vec![x.clone()] };
    let wanted: Vec<_> = columns.iter().chain(&group).chain([&y]).map(String::as_str).collect();
    let needed: Vec<_> =
        wanted.iter().copied().chain(args.conditions.iter().map(Condition::field)).collect();
    let results = Results::read(&all_files(&args.files)?, &needed, args.pool_seeds)?;
    let Dataset { mut records, warnings, notes, .. } = results.records(&needed, Front::Command)?;
    notes.iter().for_each(|note| terminal::note(note));
    warnings.iter().for_each(|warning| terminal::warn(warning));
    args.conditions.iter().try_for_each(|condition| condition.keep(&mut records))?;
    if args.map {
        let (columns, rows) = wanted[..wanted.len() - 1].split_at(columns.len());
        let mut map = Map::new(&records, columns, rows, &y)?;
        map.title = args.title.unwrap_or(map.title);
        return output.commit_bytes(&encode(&map.picture()));
    }
    if let Some(warning) = args.fit.and_then(|law| unfitted_warning(&records, law)) {
        terminal::warn(&warning);
    }
    if let Some(note) = keep_points(&mut records, &x, &y)? {
        terminal::note(&note);
    }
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
    output.commit_bytes(&encode(
        &args.size.map_or_else(|| Ok(chart.picture()), |size| chart.picture_of_size(size))?,
    ))
}
