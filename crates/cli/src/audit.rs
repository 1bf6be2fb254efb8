//! `neurokey audit`

use std::time::Duration;

use neurokey_attacks::AttackKind;
use neurokey_channel::USUAL_FEEDBACK;
use neurokey_lab::{
    audit::{Audit, Clock, Findings},
    front::Front,
    study::seed_or_drawn,
    task::Summary,
    trial::Simulation,
    typed::{List, names, real},
};

use crate::{
    failure::Failure,
    flags::{
        attack::attack_help,
        engine::EngineArgs,
        model::{ModelArgs, OneModel},
    },
    interrupt,
    progress::Progress,
    stdout::{Format, print, print_fields, print_prose},
    summary_table::{or_dash, success_cells},
    table::{self, Cell},
    terminal,
};

/// Find the strongest attack on one model, within a time budget
///
/// It tries each attack briefly at several M, and spends the rest on those that lead. The verdict is
/// either that an attack broke the parameters, or a bound on P_E for the attacks that were tried.
/// Better attacks may exist. Three lines before it say how much of the key is secret, how long the
/// partners may take, and when they can safely stop. The model's defaults are those of simulate; exchange adds -R 20.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey audit -L 5 -R 50 --seconds 30")]
pub struct Args {
    /// The time budget, up to 1,000,000
    #[arg(long, default_value = "60", value_parser = real)]
    seconds: f64,
    #[arg(long, value_parser = names::<AttackKind>, help = format!("Try only these of {} [default: all]", attack_help(&AttackKind::ALL[1..])))]
    attack: Option<List<AttackKind>>,
    #[command(flatten)]
    engine: EngineArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    model: ModelArgs<OneModel>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let EngineArgs { max_steps, seed, threads, kernel } = args.engine;
    let (params, seed) = (args.model.params()?, seed_or_drawn(seed)?);
    let exchange = Simulation::new(params, seed).with_max_steps(max_steps).with_kernel(kernel);
    if args.model.given().next().is_none() {
        terminal::note(&format!(
            "this audits R = 0, without feedback; exchange and send use -R {USUAL_FEEDBACK}"
        ));
    }
    let progress = Progress::new();
    interrupt::defer();
    let findings = Audit {
        exchange,
        attacks: args.attack.map_or_else(Vec::new, |list| list.0),
        seconds: args.seconds,
        threads,
        clock: Clock::Wall,
    }
    .run(|share| {
        progress.set(share);
        interrupt::flow()
    })?;
    drop(progress);
    findings.warnings.iter().for_each(|warning| terminal::warn(warning));
    if args.format == Format::Table {
        print_table(&findings, &format!("{params}, seed = {seed}"))?;
    } else {
        for (index, fields) in findings.rows(Front::Command).iter().enumerate() {
            print_fields(fields, args.format, index == 0)?;
        }
    }
    if interrupt::requested() {
        return Err(Failure::Failed(
            "interrupted; the verdict covers the runs that had finished".into(),
        ));
    }
    Ok(())
}

fn print_table(findings: &Findings, model: &str) -> Result<(), Failure> {
    let ([partners, attacks @ ..], cost) =
        (&findings.results[..], |result| findings.seconds_per_run(result))
    else {
        unreachable!("the partners come first")
    };
    let title = format!("{model}\n\n{}", partners_line(partners, cost(partners)));
    for (index, attack) in attacks.iter().enumerate() {
        print(&table::row(&title, cells(attack, cost(attack)), index == 0))?;
    }
    let tried = |s: &Summary| {
        format!("  {} with M = {}: {} of {} runs\n", s.attack, s.attackers, s.wins, s.synced)
    };
    if !findings.also_tried.is_empty() {
        let lines: String = findings.also_tried.iter().map(tried).collect();
        print(&format!("\nalso tried:\n{lines}"))?;
    }
    let answers: String =
        findings.answers(Front::Command).iter().map(|line| format!("\n{line}")).collect();
    if !answers.is_empty() {
        print_prose(&format!("{answers}\n"), 2)?;
    }
    print_prose(&format!("\nverdict: {}\n", findings.verdict(Front::Command)), 2)
}

fn partners_line(partners: &Summary, cost: Option<f64>) -> String {
    let text = match (partners.t_sync_mean, cost) {
        (Some(t_sync), Some(cost)) => {
            let digits = usize::from(partners.t_sync_se.is_some_and(|error| error < 1.0));
            let error =
                partners.t_sync_se.map_or(String::new(), |error| format!(" ± {error:.digits$}"));
            let messages = t_sync / partners.package as f64;
            format!(
                "partners: t_sync = {t_sync:.digits$}{error} steps, {messages:.0} messages each way, {} a run; ",
                duration(cost)
            )
        }
        _ => "partners: ".into(),
    };
    let false_stops = partners
        .stop_after
        .map(|_| format!(", and {} stopped with unequal keys", partners.false_stops));
    format!(
        "{text}{} of {} runs synchronised{}",
        partners.synced,
        partners.runs,
        false_stops.unwrap_or_default()
    )
}

fn cells(attack: &Summary, cost: Option<f64>) -> Vec<Cell> {
    let mut cells = vec![
        Cell::new("attack", 13, 0, format!("{:<13}", attack.attack)),
        Cell::new("M", 4, 0, attack.attackers),
        Cell::new("runs", 8, 0, attack.synced),
        Cell::new("wins", 4, 1, attack.wins),
    ];
    cells[0].heading = format!("{:<13}", cells[0].heading);
    cells.extend(success_cells(attack.p_e, attack.p_e_low.zip(attack.p_e_high)));
    cells.push(Cell::new("time a run", 10, 2, or_dash(cost.map(duration))));
    cells
}

fn duration(seconds: f64) -> String {
    format!("{:.1?}", Duration::from_secs_f64(seconds))
}
