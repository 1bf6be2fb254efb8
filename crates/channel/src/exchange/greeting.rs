//! The first message of each side: B's hello and A's offer.

use neurokey_core::{ModelError, Params, Rule, paper_params};
use rand::CryptoRng;

use super::{
    agreement::{ANSWER_BYTES, OPENING_BYTES},
    error::ExchangeError,
    frame::{Due, Kind},
    options::{ExchangeOptions, Purpose},
};
use crate::fields::{Fields, number};

const WITH_CODE: u8 = 1;
const NEURAL_ONLY: u8 = 2;
const NONCE_BYTES: usize = 32;
/// The mode, the purpose and the nonce.
const COMMON_BYTES: usize = 2 + NONCE_BYTES;
const PARAMS_BYTES: usize = 5 * 4 + 1 + 8;
/// In the order of their numbers on the wire, from 1.
const RULES: [Rule; 3] = [Rule::AntiHebbian, Rule::Hebbian, Rule::RandomWalk];

pub(super) fn hello_due() -> Due {
    Due::either(Kind::Hello, [COMMON_BYTES, COMMON_BYTES + OPENING_BYTES])
}

pub(super) fn offer_due() -> Due {
    let short = COMMON_BYTES + PARAMS_BYTES;
    Due::either(Kind::Offer, [short, short + ANSWER_BYTES])
}

/// What a hello and an offer have in common.
pub(super) struct Greeting<'a> {
    pub(super) neural_only: bool,
    purpose: Purpose,
    /// This side's part of SPAKE2 and ML-KEM; empty in the neural-only mode.
    pub(super) shares: &'a [u8],
}

impl<'a> Greeting<'a> {
    /// The start of a greeting. An offer goes on with the parameters, and both with the shares.
    pub(super) fn begin(options: &ExchangeOptions, rng: &mut impl CryptoRng) -> Vec<u8> {
        let mode = if options.code.is_some() { WITH_CODE } else { NEURAL_ONLY };
        let mut payload = vec![mode, options.purpose as u8];
        payload.resize(COMMON_BYTES, 0);
        rng.fill_bytes(&mut payload[2..]);
        payload
    }

    pub(super) fn of_hello(payload: &'a [u8]) -> Result<Self, ExchangeError> {
        Self::parse(payload, 0, OPENING_BYTES).ok_or(ExchangeError::Damaged)
    }

    pub(super) fn of_offer(payload: &'a [u8]) -> Result<(Self, Params), ExchangeError> {
        let greeting =
            Self::parse(payload, PARAMS_BYTES, ANSWER_BYTES).ok_or(ExchangeError::Damaged)?;
        let params = read_params(Fields(&payload[COMMON_BYTES..])).ok_or(ExchangeError::Damaged)?;
        Ok((greeting, params.map_err(ExchangeError::BadParams)?))
    }

    fn parse(payload: &'a [u8], params_bytes: usize, share_bytes: usize) -> Option<Self> {
        let mut fields = Fields(payload);
        let (mode, purpose) = (fields.byte()?, fields.byte()?);
        let purposes = [Purpose::Key, Purpose::Send, Purpose::Receive];
        let purpose = purposes.into_iter().find(|&known| known as u8 == purpose)?;
        fields.bytes(NONCE_BYTES + params_bytes)?;
        let fits = [(WITH_CODE, share_bytes), (NEURAL_ONLY, 0)].contains(&(mode, fields.0.len()));
        fits.then_some(Self { neural_only: mode == NEURAL_ONLY, purpose, shares: fields.0 })
    }

    /// Nothing is negotiated: a side only ever runs the mode that it was started in.
    pub(super) fn check_fits(&self, options: &ExchangeOptions) -> Result<(), ExchangeError> {
        if self.purpose != options.purpose.counterpart() {
            Err(ExchangeError::PurposeMismatch)
        } else if self.neural_only != options.code.is_none() {
            Err(ExchangeError::ModeMismatch)
        } else {
            Ok(())
        }
    }
}

pub(super) fn write_params(params: &Params, payload: &mut Vec<u8>) {
    let sizes = [params.k(), params.n(), params.l(), params.r(), params.package()];
    payload.extend(sizes.into_iter().flat_map(number));
    let rule =
        RULES.iter().position(|&rule| rule == params.rule()).expect("every rule has a number");
    payload.push(rule as u8 + 1);
    payload.extend(params.query_field().unwrap_or(0.0).to_be_bytes());
}

fn read_params(mut fields: Fields<'_>) -> Option<Result<Params, ModelError>> {
    let (k, n, l) = (fields.number()?, fields.number()?, fields.number()?);
    let (r, package) = (fields.number()?, fields.number()?);
    let rule = *RULES.get(usize::from(fields.byte()?.checked_sub(1)?))?;
    let query_field = f64::from_be_bytes(fields.array()?);
    Some(paper_params(k, n, l).and_then(|params| {
        let params = params.with_rule(rule).with_feedback(r)?.with_package(package)?;
        if query_field.to_bits() == 0 { Ok(params) } else { params.with_query_field(query_field) }
    }))
}
