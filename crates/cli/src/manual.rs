//! `neurokey completions` and `neurokey man`

use std::path::PathBuf;

use crate::{
    failure::Failure,
    output_file::{Access, OutputFile, create_folder},
    stdout::print,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the completions for a shell
    #[command(
        after_help = "Example:\n  neurokey completions fish > ~/.config/fish/completions/neurokey.fish"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command
    #[command(after_help = "Example:\n  neurokey man -o ~/.local/share/man/man1")]
    Man {
        /// The folder for all the pages
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
        /// Replace pages that exist
        #[arg(long)]
        force: bool,
    },
}

impl Command {
    pub fn run(self, whole: clap::Command) -> Result<(), Failure> {
        let (mut command, mut text) = (whole.disable_help_subcommand(true), Vec::new());
        command.build();
        match self {
            Self::Completions { shell } => {
                clap_complete::generate(shell, &mut command, "neurokey", &mut text)
            }
            Self::Man { output: None, .. } => text = page(&command).1,
            Self::Man { output: Some(folder), force } => {
                create_folder(&folder)?;
                let pages = all_pages(&command);
                pages
                    .iter()
                    .try_for_each(|(name, _)| OutputFile::check(&folder.join(name), force))?;
                for (name, page) in pages {
                    OutputFile::create(&folder.join(name), force, Access::Usual)?
                        .commit_bytes(&page)?;
                }
            }
        }
        print(&String::from_utf8_lossy(&text))
    }
}

/// A page's file name and contents.
fn page(command: &clap::Command) -> (String, Vec<u8>) {
    let (man, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
    man.render(&mut text).expect("memory takes every write");
    (man.get_filename(), text)
}

fn all_pages(command: &clap::Command) -> Vec<(String, Vec<u8>)> {
    [page(command)].into_iter().chain(command.get_subcommands().flat_map(all_pages)).collect()
}
