//! Queries (Ruttor, Kinzel and Kanter, 2005): inputs that a partner builds from its own weights.

use rand::{Rng, RngExt};
use zeroize::Zeroizing;

use crate::{error::ModelError, inputs::Inputs, machine::Machine};

impl Machine {
    /// Builds inputs on which each of this machine's fields w·x/√N is near +H or −H, with a random
    /// sign for each unit. H is L times the parameters' query field.
    ///
    /// `rng` chooses those signs, which are the machine's σ, so it must stay private.
    pub fn query(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Inputs, ModelError> {
        if self.params().query_field().is_none() {
            return Err(ModelError::Incompatible("a query needs parameters with a query field"));
        }
        let mut inputs = Inputs::random(self.params(), rng);
        self.turn_into_query(rng, &mut inputs);
        Ok(inputs)
    }

    /// Inverts as few of the uniformly random `inputs` as it takes to make them a query. By symmetry,
    /// every choice of the inputs that agree with their weight's sign is then equally likely.
    pub(crate) fn turn_into_query(&self, rng: &mut (impl Rng + ?Sized), inputs: &mut Inputs) {
        let shape = &self.0.shape;
        let (l, words) = (shape.l, shape.words);
        let size = self.params().query_field().unwrap_or(0.0) * l as f64 * (shape.n as f64).sqrt();
        let mut x: Vec<u64> = inputs.all_words().collect();
        // Of the weights ±magnitude: those with x = sgn(w), and those with x = −sgn(w).
        let [mut aligned, mut opposed] = [(); 2].map(|()| Zeroizing::new(vec![0; words]));
        for (unit, x) in x.chunks_exact_mut(words).enumerate() {
            let mut missing = if rng.random() { size } else { -size };
            for magnitude in (1..=l).rev() {
                for word in 0..words {
                    let (mut plus, mut minus) = (shape.valid(word), shape.valid(word));
                    for (p, plane) in self.0.planes(unit, word).enumerate() {
                        plus &= plane ^ (((l + magnitude) >> p & 1) as u64).wrapping_sub(1);
                        minus &= plane ^ (((l - magnitude) >> p & 1) as u64).wrapping_sub(1);
                    }
                    aligned[word] = (plus & x[word]) | (minus & !x[word]);
                    opposed[word] = (plus | minus) ^ aligned[word];
                }
                let (have, others) = (count(&aligned), count(&opposed));
                let members = f64::from(have + others);
                let ideal = members / 2.0 + missing / (2 * magnitude) as f64;
                let rounded =
                    if rng.random() { (ideal + 0.5).floor() } else { (ideal - 0.5).ceil() };
                let wanted = rounded.clamp(0.0, members);
                missing -= magnitude as f64 * (2.0 * wanted - members);
                let (pool, available) = if wanted as u32 > have {
                    (&mut opposed, others)
                } else {
                    (&mut aligned, have)
                };
                for taken in 0..have.abs_diff(wanted as u32) {
                    let (word, bit) = find_set_bit(pool, rng.random_range(0..available - taken));
                    pool[word] ^= bit;
                    x[word] ^= bit;
                }
            }
        }
        inputs.set_words(|unit, word| x[unit * words + word]);
    }
}

fn count(words: &[u64]) -> u32 {
    words.iter().map(|word| word.count_ones()).sum()
}

/// The word and the mask of set bit number `rank`.
fn find_set_bit(words: &[u64], mut rank: u32) -> (usize, u64) {
    let mut word = 0;
    while rank >= words[word].count_ones() {
        rank -= words[word].count_ones();
        word += 1;
    }
    let rest = (0..rank).fold(words[word], |bits, _| bits & (bits - 1));
    (word, rest & rest.wrapping_neg())
}
