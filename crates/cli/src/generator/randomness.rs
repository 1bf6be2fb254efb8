//! `neurokey generator test`

use std::{
    fs::File,
    io::{self, IsTerminal, Read},
    path::{Path, PathBuf},
};

use neurokey_core::Generator;
use neurokey_jobs::seed_or_drawn;
use neurokey_lab::{
    generator::{TestRow, chacha20_stream, test_stream},
    statistics::probability,
    typed::whole,
};

use crate::{
    failure::Failure,
    flags::model::{GeneratorSize, ModelArgs},
    progress::Progress,
    stdout::{Format, print_all},
    table::or_dash,
    terminal,
    wildcards::one_file,
};

const USUAL_BYTES: u64 = 10_000_000;

/// Test the generator, a file or a piped stream for randomness
///
/// It measures the block entropy, runs Knuth's empirical tests, and takes a four-point statistic that
/// is built to catch the generator. For a file or a pipe, -N sets that statistic's longest lag. The
/// exit status is 0 whatever the tests find.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey generator test -N 100 --bytes 2e7")]
pub struct Args {
    /// Raw bytes to test in place of the generator's; - is standard input
    #[arg(value_name = "FILE", conflicts_with_all = ["seed", "chacha20", "hidden", "depth"], value_parser = one_file())]
    file: Option<PathBuf>,
    /// Test ChaCha20 in place of the generator, as a control
    #[arg(long, conflicts_with_all = ["hidden", "depth"])]
    chacha20: bool,
    /// The bytes to test, from 100,000 up [default: 10,000,000, or all of FILE]
    #[arg(long, value_name = "COUNT", value_parser = whole::<u64>)]
    bytes: Option<u64>,
    /// The seed, as for `generator stream` [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    size: ModelArgs<GeneratorSize>,
}

fn open(path: &Path) -> Result<(String, Box<dyn Read>), Failure> {
    if path != "-" {
        let name = terminal::printable(&path.display().to_string());
        let file = File::open(path)
            .map_err(|error| Failure::Failed(format!("cannot read {name}: {error}")))?;
        Ok((name, Box::new(file)))
    } else if io::stdin().is_terminal() {
        Err(Failure::Usage("standard input is a terminal; pipe a stream into it".into()))
    } else {
        #[cfg(windows)]
        crate::windows::warn_of_powershell(winapi_util::HandleRef::stdin);
        Ok(("standard input".into(), Box::new(io::stdin().lock())))
    }
}

/// Whether someone may have meant standard input to be tested.
fn input_is_piped() -> bool {
    #[cfg(unix)]
    return std::fs::metadata("/dev/stdin").is_ok_and(|input| {
        input.is_file() || std::os::unix::fs::FileTypeExt::is_fifo(&input.file_type())
    });
    #[cfg(windows)]
    crate::windows::input_is_redirected()
}

pub fn run(args: Args) -> Result<(), Failure> {
    let params = args.size.params()?;
    let limit = args.bytes.or(args.file.is_none().then_some(USUAL_BYTES));
    let (source, stream) = if let Some(path) = &args.file {
        open(path)?
    } else {
        if input_is_piped() {
            terminal::note("standard input is not read; to test it, add - to the command");
        }
        let seed = seed_or_drawn(args.seed)?;
        if args.seed.is_none() && args.format != Format::Table {
            terminal::note(&format!("seed = {seed}"));
        }
        let (k, n, l) = (params.k(), params.n(), params.l());
        if args.chacha20 {
            (format!("ChaCha20, seed = {seed}"), Box::new(chacha20_stream(seed)) as Box<dyn Read>)
        } else {
            let source = format!("the generator, K = {k}, N = {n}, L = {l}, seed = {seed}");
            (source, Box::new(Generator::from_seed(&params, seed)) as _)
        }
    };
    let progress = limit.map(|limit| (Progress::new(), limit as f64));
    let rows = test_stream(stream, limit, params.n(), |done| {
        if let Some((bar, limit)) = &progress {
            bar.set(done as f64 / limit);
        }
    })?;
    drop(progress);
    let cells = |row: &TestRow| {
        let value =
            |value: f64| if value > 0.1 { format!("{value:.7}") } else { format!("{value:.2e}") };
        let statistic = |statistic| match row.degrees {
            Some(degrees) => format!("χ²({degrees}) = {statistic:.1}"),
            None => format!("z = {statistic:.2}"),
        };
        [
            row.test.clone(),
            or_dash(row.value.map(value)),
            or_dash(row.statistic.map(statistic)),
            or_dash(row.p_value.map(probability)),
            if row.passed { "pass" } else { "FAIL" }.into(),
        ]
    };
    let bytes = rows[0].bytes;
    print_all(
        args.format,
        &rows,
        &format!("{bytes} bytes of {source}"),
        ["test", "value", "statistic", "p", "result"],
        cells,
    )?;
    if args.bytes.is_some_and(|asked| bytes < asked) {
        terminal::warn(&format!("the stream ended after {bytes} bytes, short of --bytes"));
    }
    Ok(())
}
