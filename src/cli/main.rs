//! The `neurokey` command. It is the only code that knows terminals, signals and sockets.

mod audit;
mod channel;
mod estimate;
mod failure;
mod flags;
mod generator;
mod interrupt;
mod manual;
mod output_file;
mod replay;
mod research;
mod simulate;
mod stdout;
mod study_runner;
mod summary_table;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use failure::Failure;

/// Neural cryptography with feedback: simulate it, attack it, and use it.
///
/// Two tree parity machines agree on a key by learning from each other in public. That scheme can be
/// broken, and this command shows how easily.
#[derive(Parser)]
#[command(
    name = "neurokey",
    version,
    max_term_width = 100,
    propagate_version = true,
    after_help = "Example:\n  neurokey simulate -L 1..5 -R 0,100 --attack geometric"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Show no progress and no notes; warnings and errors still appear
    #[arg(short, long, global = true, display_order = 900)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Simulate(simulate::Args),
    Estimate(estimate::Args),
    Audit(audit::Args),
    #[command(flatten)]
    Research(research::Command),
    #[command(subcommand)]
    Generator(generator::Command),
    #[command(flatten)]
    Channel(channel::Command),
    Replay(replay::Args),
    #[command(flatten)]
    Manual(manual::Command),
}

fn run() -> Result<(), Failure> {
    let cli = Cli::try_parse()?;
    terminal::set_quiet(cli.quiet);
    match cli.command {
        Command::Simulate(args) => simulate::run(args),
        Command::Estimate(args) => estimate::run(args),
        Command::Audit(args) => audit::run(args),
        Command::Research(command) => command.run(),
        Command::Generator(command) => command.run(),
        Command::Channel(command) => command.run(),
        Command::Replay(args) => replay::run(args),
        Command::Manual(command) => command.run(Cli::command()),
    }
}

fn main() -> ExitCode {
    run().map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
