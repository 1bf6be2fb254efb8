//! `neurokey send`

use std::{
    io::{self, ErrorKind, Read},
    path::PathBuf,
    sync::mpsc,
    thread,
};

use indicatif::DecimalBytes;
use neurokey_channel::{
    Purpose,
    transfer::{CHUNK_BYTES, Record, Records},
};
use zeroize::Zeroizing;

use super::conversation::{Hearer, Speaker, out_of_order};
use crate::{
    channel::{
        net::{PeerArgs, Session},
        source_and_sink::Source,
    },
    failure::Failure,
    output_file::cannot_read,
    progress, terminal,
    wildcards::one_file,
};

const FOLDER_PIPE: &str = "tar cf - FOLDER | neurokey send - ..., and on the other side: neurokey receive -o - ... | tar xf -";

/// Send a file or a pipe to another computer
///
/// The two sides agree on a key as in exchange, and either may be the listener. The command
/// succeeds only once the receiver has stored everything. It sends no folder, and uses no relay or
/// proxy: one side must be able to reach the other.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey send results.csv --listen 0.0.0.0:7400")]
pub struct Args {
    /// The file to send; - is standard input
    #[arg(value_parser = one_file())]
    file: PathBuf,
    #[command(flatten)]
    peer: PeerArgs,
}

pub fn run(Args { file, peer }: Args) -> Result<(), Failure> {
    let plan = peer.plan(Purpose::Send, false)?;
    let Source { reader, label, size } = Source::open(Some(&file), FOLDER_PIPE)?;
    // A pipe's name, such as /dev/fd/63, means nothing to the receiver.
    let name = file.file_name().filter(|_| size.is_some()).unwrap_or_default();
    let Session { key, mut link, .. } = plan.run("receive")?;

    let speaker = Speaker::start(link.writer.stream.clone(), Records::of_sender(&key));
    let mut hearer = Hearer {
        link: &mut link,
        records: Records::of_receiver(&key),
        consequence: "the file may not have arrived",
    };
    // A failed write needs no report of its own: the replies say why, or stop.
    speaker.say(Record::Announce { size, name: name.to_string_lossy().as_bytes() }).ok();
    expect(&mut hearer, Record::Ready)?;

    let bar = progress::bytes(size, true);
    let (report, outcome) = mpsc::channel();
    let input = bar.wrap_read(reader);
    // The input or the connection may block for ever, so this thread is never waited for.
    thread::spawn(move || {
        let sent = send_all(input, &speaker);
        let last = if sent.is_ok() { Record::End } else { Record::Failed };
        report.send(sent).ok();
        speaker.say_last(last);
    });
    let stored = expect(&mut hearer, Record::Stored);
    bar.finish_and_clear();
    match (outcome.try_recv(), stored) {
        (Ok(Err(Stop::Input(error))), _) => Err(cannot_read(&label, &error)),
        (_, Err(failure)) => Err(failure),
        (Ok(Ok(bytes)), Ok(())) => {
            terminal::note(&format!("sent {} ({})", label.display(), DecimalBytes(bytes)));
            Ok(())
        }
        _ => Err(out_of_order()),
    }
}

enum Stop {
    Input(io::Error),
    Connection,
}

/// Sends bytes as they come, and returns their number.
fn send_all(mut input: impl Read, speaker: &Speaker) -> Result<u64, Stop> {
    let (mut chunk, mut sent) = (Zeroizing::new(vec![0; CHUNK_BYTES]), 0);
    loop {
        match input.read(&mut chunk) {
            Ok(0) => return Ok(sent),
            Ok(count) => {
                speaker.say(Record::Data(&chunk[..count])).map_err(|_| Stop::Connection)?;
                sent += count as u64;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Stop::Input(error)),
        }
    }
}

fn expect(hearer: &mut Hearer<'_>, wanted: Record<'_>) -> Result<(), Failure> {
    let refusal = loop {
        match hearer.next()? {
            Record::Alive => {}
            record if record == wanted => return Ok(()),
            Record::Exists => {
                break "the receiver already has a file of that name; there, choose another with -o, or add --force";
            }
            Record::Failed => {
                break "the receiver could not store the file; look at its messages, and try again";
            }
            _ => return Err(out_of_order()),
        }
    };
    Err(Failure::Failed(refusal.into()))
}
