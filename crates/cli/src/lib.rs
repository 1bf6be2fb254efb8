//! The `neurokey` command. It is the only code that knows terminals, signals and sockets.
//!
//! It is a library so that the binary and the Python package hold the same command. Nothing in it is
//! a supported API.

mod audit;
mod channel;
mod estimate;
mod failure;
mod flags;
mod generator;
mod help;
mod interrupt;
mod job_runner;
mod manual;
mod output_file;
mod paths;
mod progress;
mod reconcile;
mod replay;
mod research;
mod result_table;
mod signals;
mod simulate;
mod stdout;
#[cfg(unix)]
mod streams;
mod table;
mod terminal;
mod wildcards;
#[cfg(windows)]
mod windows;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use channel::{
    demo, exchange, keygen, sealing,
    transfer::{receive, send},
};
use failure::Failure;
use research::{combine, plot, reproduce, theory};

/// Neural cryptography with feedback: simulate it, attack it, and use it.
///
/// Two tree parity machines agree on a key by learning from each other in public. That scheme can be
/// broken, and this command shows how easily.
#[derive(Parser)]
#[command(
    name = "neurokey",
    version,
    max_term_width = terminal::USUAL_WIDTH,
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
    Theory(theory::Args),
    Combine(combine::Args),
    Plot(plot::Args),
    Reproduce(reproduce::Args),
    #[command(subcommand)]
    Generator(generator::Command),
    Demo(demo::Args),
    Exchange(exchange::Args),
    Keygen(keygen::Args),
    Send(send::Args),
    Receive(receive::Args),
    Encrypt(sealing::EncryptArgs),
    Decrypt(sealing::DecryptArgs),
    Replay(replay::Args),
    Reconcile(reconcile::Args),
    #[command(flatten)]
    Manual(manual::Command),
}

fn run(arguments: impl IntoIterator<Item = OsString>) -> Result<(), Failure> {
    let command = help::any_case(help::in_groups(Cli::command()));
    let cli = Cli::from_arg_matches(&command.try_get_matches_from(arguments)?)?;
    terminal::set_quiet(cli.quiet);
    match cli.command {
        Command::Simulate(args) => simulate::run(args),
        Command::Estimate(args) => estimate::run(args),
        Command::Audit(args) => audit::run(args),
        Command::Theory(args) => theory::run(args),
        Command::Combine(args) => combine::run(args),
        Command::Plot(args) => plot::run(args),
        Command::Reproduce(args) => reproduce::run(args),
        Command::Generator(command) => command.run(),
        Command::Demo(args) => demo::run(args),
        Command::Exchange(args) => exchange::run(args),
        Command::Keygen(args) => keygen::run(args),
        Command::Send(args) => send::run(args),
        Command::Receive(args) => receive::run(args),
        Command::Encrypt(args) => sealing::encrypt(args),
        Command::Decrypt(args) => sealing::decrypt(args),
        Command::Replay(args) => replay::run(args),
        Command::Reconcile(args) => reconcile::run(args),
        Command::Manual(command) => command.run(Cli::command()),
    }
}

/// Runs the command, once in a process, and returns its exit status, unless a signal ends the process.
/// The first argument is its name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    #[cfg(unix)]
    streams::fill_closed();
    interrupt::install();
    let status = run(arguments).map_or_else(Failure::report, |()| 0);
    interrupt::conclude();
    status
}
