//! `neurokey receive`

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use indicatif::DecimalBytes;
use neurokey_channel::{
    Purpose,
    transfer::{Record, Records},
};

use super::{
    conversation::{Hearer, Speaker, out_of_order},
    name,
};
use crate::{
    channel::{
        net::{PeerArgs, Session},
        source_and_sink::{Sink, is_standard_stream},
    },
    failure::Failure,
    output_file::{Access, OutputFile, cannot_write},
    progress, terminal,
};

/// Receive a file or a pipe from another computer
///
/// The two sides agree on a key as in exchange, and either may be the listener. A file appears only
/// once all of it has arrived intact.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey receive --connect 192.0.2.1:7400 --code k7mq-x3vd-d6sz"
)]
pub struct Args {
    /// A file to write, a folder for the sender's file name, or - for standard output [default: this
    /// folder; but a pipe goes to standard output if that is redirected]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    peer: PeerArgs,
}

pub fn run(Args { output, force, peer }: Args) -> Result<(), Failure> {
    let plan = peer.plan(Purpose::Receive, false)?;
    let destination = Destination { output, force };
    destination.check()?;
    let Session { key, mut link, .. } = plan.run("send FILE")?;

    let speaker = Speaker::start(link.writer.stream.clone(), Records::of_receiver(&key));
    let mut hearer = Hearer {
        link: &mut link,
        records: Records::of_sender(&key),
        consequence: "the file is incomplete",
    };
    let stored = store(&mut hearer, &speaker, &destination);
    speaker.say_last(if stored.is_ok() { Record::Stored } else { Record::Failed });
    link.part();
    stored
}

fn store(hearer: &mut Hearer<'_>, speaker: &Speaker, to: &Destination) -> Result<(), Failure> {
    let (size, path) = loop {
        match hearer.next()? {
            Record::Alive => {}
            Record::Announce { size, name } => break (size, to.path_for(name)?),
            _ => return Err(out_of_order()),
        }
    };
    let mut sink = Sink::open(path.as_deref(), to.force, Access::Usual).inspect_err(|_| {
        if !to.force && path.as_ref().is_some_and(|path| path.is_file()) {
            speaker.say_last(Record::Exists);
        }
    })?;
    speaker.say(Record::Ready).ok();

    let (bar, mut received) = (progress::bytes(size, !sink.is_terminal()), 0);
    loop {
        match hearer.next()? {
            Record::Alive => {}
            Record::Data(bytes) => {
                sink.put(bytes)?;
                received += bytes.len() as u64;
                bar.set_position(received);
            }
            Record::End => break,
            Record::Failed => {
                return Err(Failure::Failed(
                    "the sender could not read its file; look at its messages, and try again"
                        .into(),
                ));
            }
            _ => return Err(out_of_order()),
        }
    }
    sink.commit()?;
    drop(bar);
    let label = path.map(|path| format!(" as {}", path.display())).unwrap_or_default();
    terminal::note(&format!("received {}{label}", DecimalBytes(received)));
    Ok(())
}

struct Destination {
    output: Option<PathBuf>,
    force: bool,
}

impl Destination {
    /// The folder, if the sender chooses the name.
    fn folder(&self) -> Option<&Path> {
        match self.output.as_deref() {
            None => Some("".as_ref()),
            Some(path) => (!is_standard_stream(path) && path.is_dir()).then_some(path),
        }
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !is_standard_stream(path))
    }

    /// Refuses, before the code is spent, a place that cannot be written.
    fn check(&self) -> Result<(), Failure> {
        let Some(folder) = self.folder() else {
            return self.file().map_or(Ok(()), |file| OutputFile::check(file, self.force));
        };
        let folder = if folder == "" { ".".as_ref() } else { folder };
        tempfile::tempfile_in(folder).map(drop).map_err(|error| {
            cannot_write(folder, &format_args!("{}; choose another place with -o", error.kind()))
        })
    }

    /// `None` is standard output.
    fn path_for(&self, offered: &[u8]) -> Result<Option<PathBuf>, Failure> {
        let Some(folder) = self.folder() else { return Ok(self.file().map(Path::to_owned)) };
        if offered.is_empty() && self.output.is_none() && !io::stdout().is_terminal() {
            return Ok(None);
        }
        let path = folder.join(name::harmless(offered));
        // Through a link, a pipe or a device, the sender's choice of name would leave the folder.
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return Err(cannot_write(
                &path,
                &"it exists and is no ordinary file; choose a name with -o",
            ));
        }
        Ok(Some(path))
    }
}
