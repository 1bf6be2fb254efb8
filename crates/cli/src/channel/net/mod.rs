//! Finding the other side over TCP, and agreeing on a key with it.

pub mod link;
mod listener;

use std::{
    io::{self, Write},
    net::SocketAddr,
    sync::mpsc,
    thread,
    time::Duration,
};

use neurokey_channel::{Code, Exchange, ExchangeError, ExchangeOptions, Key, Purpose};
use neurokey_core::{DEFAULT_MAX_STEPS, Params};
use zeroize::Zeroizing;

use crate::{
    failure::Failure,
    flags::{
        model::{ModelArgs, OnTheWire},
        values::{real, whole},
    },
};
use link::Link;

const USUAL_TIMEOUT: Duration = Duration::from_secs(60);
/// How long past its timeout a step may compute before it is abandoned.
const OVERTIME: Duration = Duration::from_millis(250);
const CODE_VARIABLE: &str = "NEUROKEY_CODE";

#[derive(clap::Args)]
#[command(next_help_heading = "Connection", group = clap::ArgGroup::new("side").required(true))]
pub struct PeerArgs {
    /// Wait for the other side at HOST:PORT; port 0 picks a free one
    #[arg(long, value_name = "ADDR", group = "side", value_parser = address)]
    listen: Option<String>,
    /// Call the listener at HOST:PORT, and take its model unless a flag here contradicts it
    #[arg(long, value_name = "ADDR", group = "side", value_parser = address)]
    connect: Option<String>,
    /// The one-time code that both sides know; also read from NEUROKEY_CODE [default: the listener
    /// makes one up]
    #[arg(long)]
    code: Option<String>,
    /// The longest wait for the other side to arrive, for the whole exchange, and for the next sign
    /// of life in a transfer [default: 60, but a listener waits for ever]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Give up if the machines have not synchronised by this step
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_MAX_STEPS, value_parser = whole::<u64>)]
    max_steps: u64,
    #[command(flatten)]
    model: ModelArgs<OnTheWire>,
}

fn address(text: &str) -> Result<String, String> {
    match text.trim().rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => {
            Ok(text.trim().into())
        }
        _ => Err(
            "write HOST:PORT, such as 127.0.0.1:7400, or 0.0.0.0:7400 to listen on every network"
                .into(),
        ),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    match real(text)? {
        seconds if seconds > 0.0 && seconds <= 1e9 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("use a number of seconds above 0 and at most 1e9".into()),
    }
}

/// A side whose flags have been checked.
pub struct Plan {
    pub options: ExchangeOptions,
    args: PeerArgs,
    params: Params,
    /// The end of the other side's command.
    their_flag: Zeroizing<String>,
}

/// A finished exchange, and its connection.
pub struct Session {
    pub key: Key,
    pub exchange: Exchange,
    pub link: Link,
}

impl PeerArgs {
    pub fn plan(mut self, purpose: Purpose, neural_only: bool) -> Result<Plan, Failure> {
        let (model, params) = (self.model.clone(), self.model.params_with_feedback()?);
        if self.max_steps == 0 {
            return Err(Failure::Usage("--max-steps is 0; allow at least one step".into()));
        }
        let given = self.code.take().or_else(|| std::env::var(CODE_VARIABLE).ok());
        let (options, their_flag) = match given.map(Zeroizing::new) {
            _ if neural_only => (ExchangeOptions::neural_only(), "--neural-only".into()),
            Some(text) => {
                let code =
                    text.parse::<Code>().map_err(|error| Failure::Usage(error.to_string()))?;
                // A code that the user chose is theirs to pass on, and stays out of logs.
                (ExchangeOptions::new(code), "--code CODE".into())
            }
            None if self.listen.is_some() => {
                let code = Code::random().map_err(|error| Failure::Failed(error.to_string()))?;
                let flag = ["--code ", code.as_str()].concat();
                (ExchangeOptions::new(code), flag)
            }
            None => {
                return Err(Failure::Usage(
                    "--connect needs the code that the listener shows; add --code CODE".into(),
                ));
            }
        };
        let options = purpose
            .applied_to(options)
            .with_max_steps(self.max_steps)
            .with_params_check(move |params| model.contradiction(params).is_none());
        Ok(Plan { options, args: self, params, their_flag: their_flag.into() })
    }
}

impl Plan {
    /// Meets the other side and runs the exchange. A listener shows `their_command`, completed.
    pub fn run(self, their_command: &str) -> Result<Session, Failure> {
        let timeout = self.args.timeout.unwrap_or(USUAL_TIMEOUT);
        let explain = |error| self.explain(error, timeout);
        let (link, exchange) = match (&self.args.listen, &self.args.connect) {
            (Some(address), _) => {
                let (socket, bound) = listener::bind(address)?;
                self.announce(bound, their_command);
                let start = || self.options.listen(&self.params).map_err(explain);
                let partner = listener::await_partner(socket, self.args.timeout, start)?;
                let mut link = Link::new(partner.stream, timeout)?;
                let mut exchange = partner.exchange;
                if let Err(error) = partner.verdict {
                    link.writer.write_all(&exchange.take_outgoing()).ok();
                    link.part();
                    return Err(explain(error));
                }
                (link, exchange)
            }
            (None, address) => {
                let address = address.as_deref().expect("one of the two flags is required");
                (Link::connect(address, timeout)?, self.options.connect().map_err(explain)?)
            }
        };
        complete(exchange, link).map_err(explain)
    }

    /// Scripts and people need these lines to go on, so `--quiet` does not hide them.
    fn announce(&self, bound: SocketAddr, their_command: &str) {
        let address = match bound.ip().is_unspecified() {
            true => format!("THIS-HOST:{}", bound.port()),
            false if bound.is_ipv6() => format!("'{bound}'"),
            false => bound.to_string(),
        };
        let steps = match self.args.max_steps {
            DEFAULT_MAX_STEPS => String::new(),
            steps => format!(" --max-steps {steps}"),
        };
        let lines = Zeroizing::new(format!(
            "listening on {bound}\non the other side, run:\n  neurokey {their_command}{steps} --connect {address} {}\n",
            *self.their_flag
        ));
        io::stderr().write_all(lines.as_bytes()).ok();
    }

    /// The library's message, with the flags that it cannot know.
    fn explain(&self, error: ExchangeError, timeout: Duration) -> Failure {
        Failure::Failed(match &error {
            ExchangeError::UnwantedParams(params) => format!(
                "the listener runs {params}, which contradicts {}; drop that flag, or give it to the listener too",
                self.args.model.contradiction(params).unwrap_or_default()
            ),
            ExchangeError::ModeMismatch => {
                "only one side has --neural-only; give it to both, or to neither".into()
            }
            ExchangeError::StepLimit { .. } => format!("{error} (--max-steps)"),
            ExchangeError::TimedOut => format!(
                "the exchange timed out after {} s; check the other side, raise --timeout, or on a slow link give the listener --package 32",
                timeout.as_secs_f64()
            ),
            _ => error.to_string(),
        })
    }
}

/// Runs the exchange on a thread of its own. The link's deadline bounds only the waiting, and at the
/// limits of the model, which the listener chooses, one step computes for seconds.
fn complete(mut exchange: Exchange, mut link: Link) -> Result<Session, ExchangeError> {
    let (patience, (report, outcome)) = (link.timeout + OVERTIME, mpsc::channel());
    thread::spawn(move || {
        let key = exchange.run(&mut link.reader, &mut link.writer);
        report.send((key, exchange, link)).ok();
    });
    match outcome.recv_timeout(patience) {
        Ok((Ok(key), exchange, link)) => Ok(Session { key, exchange, link }),
        Ok((Err(ExchangeError::TimedOut), ..)) | Err(_) => Err(ExchangeError::TimedOut),
        Ok((Err(error), _, link)) => {
            link.part();
            Err(error)
        }
    }
}
