//! Finding the other side over TCP, and agreeing on a key with it.

mod address;
mod learning;
pub mod link;
mod listener;

use std::{
    env::{self, VarError},
    io::{self, Write},
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use console::Term;
use neurokey_channel::{Code, ExchangeError, ExchangeOptions, Purpose};
use neurokey_core::{DEFAULT_MAX_STEPS, Params};
use neurokey_jobs::Front;
use neurokey_lab::{
    task::forecast,
    typed::{real, whole},
};
use zeroize::Zeroizing;

use crate::{
    failure::Failure,
    flags::model::{ModelArgs, OnTheWire},
    terminal,
};
use address::{address, bind};
use learning::{Status, complete};
use link::Link;

pub use learning::Session;

const USUAL_TIMEOUT: Duration = Duration::from_secs(60);
const CODE_VARIABLE: &str = "NEUROKEY_CODE";

#[derive(clap::Args)]
#[command(next_help_heading = "Connection", group = clap::ArgGroup::new("side").required(true))]
pub struct PeerArgs {
    /// Wait for the other side at HOST:PORT; 0.0.0.0 is all of IPv4, [::] all of IPv4 and IPv6, and
    /// port 0 a free one
    #[arg(long, value_name = "ADDR", group = "side", value_parser = address)]
    listen: Option<String>,
    /// Call the listener at HOST:PORT, and take its model unless a flag here contradicts it
    #[arg(long, value_name = "ADDR", group = "side", value_parser = address)]
    connect: Option<String>,
    /// The one-time code that both sides know; also read from NEUROKEY_CODE [default: the listener
    /// makes one up]
    #[arg(long)]
    code: Option<String>,
    /// Take the code as it is, even if it looks like a made-up one with a slip
    #[arg(long)]
    exact_code: bool,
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

fn seconds(text: &str) -> Result<Duration, String> {
    match real(text)? {
        seconds if seconds > 0.0 && seconds <= 1e9 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("use a number of seconds above 0 and at most 1e9".into()),
    }
}

/// Keeps a code that looks mistyped from spending the one guess. Outside three groups it may well be
/// the user's own, with which a script must go on working.
fn check_doubtful(code: &Code) -> Result<(), Failure> {
    let question = "the code looks like a made-up one with a slip; send it all the same?";
    match if code.is_in_groups() { Some(false) } else { terminal::confirm(question) } {
        Some(true) => {}
        Some(false) => return Err(Failure::Usage(NOT_SENT.into())),
        None => terminal::warn("the code looks mistyped, but is sent; --exact-code hides this"),
    }
    Ok(())
}

const NOT_SENT: &str = "the code looks mistyped, and was not sent; compare it with the listener's, or add --exact-code if it is right";

/// A side whose flags have been checked.
pub struct Plan {
    pub options: ExchangeOptions,
    args: PeerArgs,
    params: Params,
    is_neural_only: bool,
    /// The end of the other side's command.
    their_flag: Zeroizing<String>,
}

impl PeerArgs {
    pub fn plan(mut self, purpose: Purpose, neural_only: bool) -> Result<Plan, Failure> {
        let (model, params) = (self.model.clone(), self.model.params_with_feedback()?);
        if self.max_steps == 0 {
            return Err(Failure::Usage("--max-steps is 0; allow at least one step".into()));
        }
        let given = match (self.code.take(), env::var(CODE_VARIABLE)) {
            (None, Err(VarError::NotUnicode(_))) if !neural_only => {
                return Err(Failure::Usage(format!(
                    "{CODE_VARIABLE} is not UTF-8 text; set it again, or unset it"
                )));
            }
            (flag, variable) => flag.or(variable.ok()),
        };
        let (options, their_flag) = match given.map(Zeroizing::new) {
            _ if neural_only => (ExchangeOptions::neural_only(), "--neural-only".into()),
            Some(text) => {
                let code = if self.exact_code { Code::exact(&text) } else { text.parse() };
                let code = code.map_err(|error| Failure::Usage(error.to_string()))?;
                if self.connect.is_some() && !self.exact_code && code.looks_mistyped() {
                    check_doubtful(&code)?;
                }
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
        Ok(Plan {
            options,
            args: self,
            params,
            is_neural_only: neural_only,
            their_flag: their_flag.into(),
        })
    }
}

impl Plan {
    /// Meets the other side and runs the exchange. A listener shows `their_command`, completed.
    pub fn run(self, their_command: &str) -> Result<Session, Failure> {
        let timeout = self.args.timeout.unwrap_or(USUAL_TIMEOUT);
        let explain = |error, status| self.explain(error, status, timeout);
        let before_contact = |error| explain(error, Status::default());
        let (link, exchange) = match (&self.args.listen, &self.args.connect) {
            (Some(address), _) => {
                let (socket, bound) = bind(address)?;
                // The default model is known to synchronise, and need not wait for a forecast.
                if self.args.model.given().next().is_some()
                    && let Some(warning) =
                        forecast(&self.params, self.args.max_steps, Front::Command)
                {
                    terminal::warn(&warning);
                }
                self.announce(bound, their_command);
                let start = || self.options.listen(&self.params).map_err(before_contact);
                let partner = listener::await_partner(socket, self.args.timeout, start)?;
                let mut link = Link::new(partner.stream, timeout)?;
                let mut exchange = partner.exchange;
                if let Err(error) = partner.verdict {
                    link.writer.write_all(&exchange.take_outgoing()).ok();
                    link.part();
                    return Err(explain(error, Status::of(&exchange)));
                }
                (link, exchange)
            }
            (None, address) => {
                let address = address.as_deref().expect("one of the two flags is required");
                (Link::connect(address, timeout)?, self.options.connect().map_err(before_contact)?)
            }
        };
        complete(exchange, link, explain)
    }

    /// Scripts and people need these lines to go on, so `--quiet` does not hide them.
    fn announce(&self, bound: SocketAddr, their_command: &str) {
        let address = match bound.ip().is_unspecified() {
            true => format!("THIS-HOST:{}", bound.port()),
            false if bound.is_ipv6() => format!("\"{bound}\""),
            false => bound.to_string(),
        };
        let steps = match self.args.max_steps {
            DEFAULT_MAX_STEPS => String::new(),
            steps => format!(" --max-steps {steps}"),
        };
        let first = format!("  neurokey {their_command}{steps}");
        let rest = Zeroizing::new(format!("--connect {address} {}", *self.their_flag));
        let is_too_long = terminal::width_of(&Term::stderr())
            .is_some_and(|width| first.len() + 1 + rest.len() > width);
        // No shell on Windows goes on after a backslash.
        let gap = if is_too_long && !cfg!(windows) { " \\\n    " } else { " " };
        let lines = Zeroizing::new(format!(
            "listening on {bound}\non the other side, run:\n{first}{gap}{}\n",
            *rest
        ));
        io::stderr().write_all(lines.as_bytes()).ok();
        if bound.ip() == Ipv4Addr::UNSPECIFIED {
            terminal::note(&format!(
                "0.0.0.0 takes IPv4 only; [::]:{} takes IPv6 too",
                bound.port()
            ));
        }
    }

    /// The library's message, with the flags that it cannot know, and how far the exchange came.
    fn explain(&self, error: ExchangeError, status: Status, timeout: Duration) -> Failure {
        let Status { params, steps, caution } = status;
        let model = params.filter(|_| steps > 0).map(|params| params.to_string());
        let message = match (&error, model) {
            (ExchangeError::WrongCode, _) => return Failure::Failed(error.to_string()),
            (ExchangeError::UnwantedParams(params), _) => format!(
                "the listener runs {params}, which contradicts {}; drop that flag, or give it to the listener too",
                self.args.model.contradiction(params).unwrap_or_default()
            ),
            // Anybody can claim the other mode, so a side with a code is never told to give it up.
            (ExchangeError::ModeMismatch, _) if self.is_neural_only => {
                "only one side has --neural-only; give it to both, or to neither".into()
            }
            (ExchangeError::ModeMismatch, _) => {
                "the other side claims the neural-only mode, which can be broken; it must use a code too".into()
            }
            (ExchangeError::StepLimit { .. }, Some(model)) => format!("{error} (--max-steps); the model was {model}"),
            (ExchangeError::StepLimit { .. }, None) => format!("{error} (--max-steps)"),
            (ExchangeError::TimedOut, model) => {
                let cure = match params.and_then(|params| forecast(&params, self.args.max_steps, Front::Command)) {
                    Some(warning) if steps > 0 => warning,
                    _ if status.would_gain_by_packages(timeout) => "check the other side, raise --timeout, or on a slow link give the listener --package 32".into(),
                    _ => "check the other side, or raise --timeout".into(),
                };
                let made = model.map(|model| format!(" and {steps} steps of {model}")).unwrap_or_default();
                format!("the exchange timed out after {} s{made}; {cure}", timeout.as_secs_f64())
            }
            (_, Some(model)) => format!("after {steps} steps of {model}, {error}"),
            (_, None) => error.to_string(),
        };
        Failure::Failed(match caution {
            Some(caution) => format!("{message}; {caution}"),
            None => message,
        })
    }
}
