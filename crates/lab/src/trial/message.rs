//! The end of the paper's story: A encrypts a message, and the others try their machines on it.

use neurokey_channel::key_of_weights;
use neurokey_core::{Generator, Inputs, Machine, Params, Purpose, Streams};

/// A text that A has encrypted with the bit stream of her machine.
pub struct Message<'a> {
    written: &'a [u8],
    seed: u64,
    /// What goes over the wire.
    pub sent: Vec<u8>,
}

impl<'a> Message<'a> {
    /// The generator's first inputs are public, and follow from `seed`. So only the weights stand
    /// between E and the text.
    pub fn encrypt(written: &'a [u8], a: &Machine, seed: u64) -> Self {
        Self { written, seed, sent: add_stream(a, seed, written) }
    }

    /// What goes over the wire, as hexadecimal digits.
    pub fn hex(&self) -> String {
        self.sent.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// What the owner of `machine` makes of it. Unless that is text, each byte that is not printable
    /// ASCII becomes a `?`.
    pub fn read_by(&self, machine: &Machine) -> String {
        let ascii = |byte: u8| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '?' };
        String::from_utf8(add_stream(machine, self.seed, &self.sent))
            .unwrap_or_else(|other| other.into_bytes().into_iter().map(ascii).collect())
    }

    /// Whether an eavesdropper with this guess reads all of it, and a sentence that says how much.
    pub fn verdict(&self, guess: &Machine) -> (bool, String) {
        let (read, all) = (add_stream(guess, self.seed, &self.sent), self.written.len());
        let right = read.iter().zip(self.written).filter(|(read, written)| read == written).count();
        let sentence = if right == all {
            "The eavesdropper read the message.".into()
        } else if 4 * right >= all {
            format!("The eavesdropper read part of the message: {right} of {all} bytes.")
        } else {
            "The eavesdropper could not read the message, this time.".into()
        };
        (right == all, sentence)
    }
}

/// Only the paper's machine is a generator. The weights of any other are hashed into the key of one.
fn add_stream(machine: &Machine, seed: u64, bytes: &[u8]) -> Vec<u8> {
    let mut public = Streams::labelled(seed, "demo", &[]).rng(0, Purpose::Public);
    let inputs = Inputs::random(machine.params(), &mut public);
    let mut generator = Generator::new(machine.clone(), inputs).unwrap_or_else(|_| {
        Generator::from_key(&Params::default(), key_of_weights(machine).as_bytes())
    });
    let mut stream = vec![0; bytes.len()];
    generator.fill(&mut stream);
    stream.iter().zip(bytes).map(|(mask, byte)| mask ^ byte).collect()
}
