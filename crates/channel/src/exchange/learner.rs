//! One side's machine on its way through the rounds.

use chacha20::ChaCha20Rng;
use neurokey_core::{Machine, Params, Partner, Sign};

use super::{
    frame::{Kind, Wire},
    key_schedule::{FinalKeys, HandshakeKeys},
    rounds::{RoundInputs, Rounds, pack_outputs},
    side::Side,
    transcript::Log,
};

pub(super) struct Learner {
    side: Side,
    keys: HandshakeKeys,
    partner: Partner,
    inputs: RoundInputs,
    pub(super) rounds: Rounds,
    /// This side's payload in the current round.
    ours: Vec<u8>,
}

impl Learner {
    /// `log` must hold the greetings and no more.
    pub(super) fn new(
        side: Side,
        params: &Params,
        keys: HandshakeKeys,
        log: &Log,
        rng: &mut ChaCha20Rng,
    ) -> Self {
        Self {
            side,
            keys,
            partner: Partner::new(Machine::random(params, rng)),
            inputs: RoundInputs::new(params, &log.digest()),
            rounds: Rounds::new(params),
            ours: Vec::new(),
        }
    }

    /// Sends this side's outputs, unless they have to wait for the other side's query.
    pub(super) fn begin_round(&mut self, rng: &mut ChaCha20Rng, log: &Log, wire: &mut Wire) {
        let query = match self.rounds.query_maker() {
            None => Vec::new(),
            Some(maker) if maker == self.side => {
                self.partner.machine().query(rng).expect("a query field is set").to_bytes()
            }
            Some(_) => return,
        };
        self.inputs.take_query(&query);
        self.speak(&query, log, wire);
    }

    fn speak(&mut self, query: &[u8], log: &Log, wire: &mut Wire) {
        let Self { partner, inputs, rounds, .. } = self;
        partner.take_inputs(inputs.at(0));
        let steps = 0..rounds.params.package();
        self.ours =
            pack_outputs(steps.map(|step| Sign::from(partner.output(step, inputs.at(step)) > 0)));
        if rounds.check_is_due() {
            self.ours.extend(self.keys.check(&log.digest(), partner));
        }
        self.ours.extend_from_slice(query);
        wire.send(Kind::Step, &self.ours);
    }

    /// Learns from the round that `theirs` completes. Returns the keys to confirm if its checks
    /// matched.
    pub(super) fn end_round(
        &mut self,
        theirs: &[u8],
        log: &mut Log,
        wire: &mut Wire,
    ) -> Option<FinalKeys> {
        let query = self.rounds.message(self.side.other(), theirs).query;
        if !query.is_empty() {
            self.inputs.take_query(query);
            self.speak(&[], log, wire);
        }
        let [a, b] = self.side.ordered(&self.ours[..], theirs);
        log.add_both(Kind::Step, [a, b]);
        let messages = [self.rounds.message(Side::A, a), self.rounds.message(Side::B, b)];
        for (step, public) in self.inputs.public_steps(messages).iter().enumerate() {
            self.partner.learn(step, public);
        }
        self.inputs.advance(messages);
        let matched = self.rounds.advance(messages);
        matched.then(|| self.keys.conclude(&log.digest(), self.partner.machine()))
    }
}
