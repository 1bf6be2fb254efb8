//! Two seeded sides, and the bytes between them.

use chacha20::ChaCha20Rng;
use neurokey_channel::{Exchange, ExchangeError, ExchangeOptions, Key, exchange_with_rng};
use neurokey_core::{Params, Rule};
use rand::SeedableRng;

pub fn with_code(code: &str) -> ExchangeOptions {
    ExchangeOptions::new(code.parse().unwrap())
}

pub fn small() -> Params {
    Params::new(3, 40, 1).unwrap()
}

/// Plain steps, feedback, packages and queries.
pub fn models() -> [Params; 4] {
    let plain = Params::new(3, 100, 2).unwrap();
    [
        plain,
        plain.with_feedback(5).unwrap(),
        plain.with_rule(Rule::Hebbian).with_package(12).unwrap(),
        plain.with_rule(Rule::RandomWalk).with_query_field(0.6).unwrap(),
    ]
}

pub fn counting_key() -> Key {
    Key::from_bytes(std::array::from_fn(|index| index as u8))
}

pub fn vector(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/vectors/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Index 0 is A, and 1 is B.
pub struct Talk {
    pub sides: [Exchange; 2],
    pub errors: [Option<ExchangeError>; 2],
    pub sent: [Vec<u8>; 2],
    /// One-way trips: times that bytes were under way, in one direction or both.
    pub trips: u64,
}

impl Talk {
    pub fn new(options: [&ExchangeOptions; 2], params: &Params, seed: u64) -> Self {
        let rngs = [2 * seed, 2 * seed + 1].map(ChaCha20Rng::seed_from_u64);
        Self::with_rngs(options, params, rngs)
    }

    pub fn with_rngs(
        options: [&ExchangeOptions; 2],
        params: &Params,
        [a, b]: [ChaCha20Rng; 2],
    ) -> Self {
        let sides = [
            exchange_with_rng(options[0], Some(params), a),
            exchange_with_rng(options[1], None, b),
        ];
        Self { sides, errors: [None, None], sent: Default::default(), trips: 0 }
    }

    pub fn run(self) -> Self {
        self.run_through(|_, _, _| {})
    }

    /// Runs until nothing is under way. `network` may change what a side sends at an offset.
    pub fn run_through(mut self, mut network: impl FnMut(usize, usize, &mut Vec<u8>)) -> Self {
        loop {
            let flights = self.sides.each_mut().map(Exchange::take_outgoing);
            if flights.iter().all(Vec::is_empty) {
                return self;
            }
            self.trips += 1;
            for (from, mut bytes) in flights.into_iter().enumerate() {
                let offset = self.sent[from].len();
                self.sent[from].extend(&bytes);
                network(from, offset, &mut bytes);
                if let Err(error) = self.sides[1 - from].receive(&bytes) {
                    self.errors[1 - from].get_or_insert(error);
                }
            }
        }
    }

    /// The key of a run that must have succeeded on both sides.
    pub fn key(&self) -> &Key {
        let [a, b] = self.sides.each_ref().map(Exchange::key);
        assert!(a.is_some() && a == b, "{:?}", self.errors);
        a.unwrap()
    }

    /// The names of both sides' errors, in a run that must have left no key.
    pub fn failures(&self) -> [String; 2] {
        assert!(self.sides.iter().all(|side| side.key().is_none() && side.transcript().is_none()));
        self.errors.each_ref().map(|error| {
            let name = format!("{:?}", error.as_ref().expect("an error"));
            name.split([' ', '(']).next().unwrap().to_owned()
        })
    }
}
