//! `neurokey exchange`

use std::path::PathBuf;

use neurokey_channel::{Purpose, small_machine_warning};

use super::{
    key_file,
    net::{PeerArgs, Session},
    source_and_sink::is_standard_stream,
};
use crate::{
    failure::Failure,
    output_file::{Access, OutputFile, cannot_write},
    paths::{leads_to_stdout, refuse_as_stdout, same_file},
    terminal,
};

/// Agree on a key with another computer
///
/// One side listens, chooses the model and prints the command for the other side. The neural scheme
/// alone can be broken, so the key also rests on SPAKE2, with a short code, and on ML-KEM-768.
#[derive(clap::Args)]
#[command(
    override_usage = "neurokey exchange [OPTIONS] --key-out <FILE> --listen <ADDR>\n       neurokey exchange [OPTIONS] --key-out <FILE> --connect <ADDR>",
    after_help = "Example:\n  neurokey exchange --listen 0.0.0.0:7400 --key-out shared.key"
)]
pub struct Args {
    /// Where to write the key, readable by you alone; - is standard output
    #[arg(long, value_name = "FILE")]
    key_out: PathBuf,
    /// Run the paper's protocol alone, which is unauthenticated and breakable; both sides must ask
    #[arg(long, conflicts_with = "code")]
    neural_only: bool,
    /// Record what an eavesdropper sees, for replay
    #[arg(long, value_name = "FILE")]
    transcript: Option<PathBuf>,
    /// Replace the key file and the transcript if they exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    peer: PeerArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Args { key_out, neural_only, transcript, force, peer } = args;
    let mut plan = peer.plan(Purpose::Key, neural_only)?;
    key_file::check(&key_out, force)?;
    if let Some(path) = &transcript {
        if is_standard_stream(path) || same_file(path, &key_out) {
            return Err(Failure::Usage(
                "the transcript needs a file of its own; give --transcript another name".into(),
            ));
        }
        if leads_to_stdout(&key_out) {
            refuse_as_stdout(path)?;
        }
        OutputFile::check(path, force)?;
        plan.options = plan.options.with_transcript();
    }
    if neural_only {
        terminal::warn(
            "--neural-only is unauthenticated and breakable: an eavesdropper can find the key, and an intruder can pose as the other side",
        );
    }
    // Another name than ours, so that the command also works in this very folder.
    let their_file = if key_out.ends_with("partner.key") { "shared.key" } else { "partner.key" };
    let Session { key, exchange, link } = plan.run(&format!("exchange --key-out {their_file}"))?;
    link.part_after_exchange()?;

    // The key comes last, so that no failure leaves one.
    if let Some((path, bytes)) = transcript.as_deref().zip(exchange.transcript()) {
        let file = OutputFile::create(path, force, Access::Usual)?;
        if file.is_terminal() {
            return Err(cannot_write(
                path,
                &"a transcript is binary, and would garble the terminal",
            ));
        }
        file.commit_bytes(bytes)?;
    }
    key_file::write(&key_out, &key, force)?;
    let params = exchange.params().expect("the exchange is complete");
    if let Some(warning) = small_machine_warning(params).filter(|_| neural_only) {
        terminal::warn(&warning);
    }
    terminal::note(&format!("agreed on a key after {} steps ({params})", exchange.steps()));
    Ok(())
}
