//! The paper's equations as plainly as they can be written: the oracle for every fast path.

use crate::parameters::{params::Params, rule::Rule, ties::Ties};

/// K vectors of N numbers.
pub type Vectors = Vec<Vec<i32>>;

/// Splits K · N values into K vectors.
pub fn vectors(params: &Params, values: &[i8]) -> Vectors {
    values.chunks(params.n()).map(|unit| unit.iter().map(|&v| v.into()).collect()).collect()
}

/// A tree parity machine with its own inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The model.
    pub params: Params,
    /// The weights.
    pub w: Vectors,
    /// The inputs.
    pub x: Vectors,
}

impl Network {
    /// Whether all weights lie in the range that the first ones are drawn from, uniformly.
    pub fn is_a_start(&self) -> bool {
        self.w.iter().flatten().all(|&w| self.params.first_weights().contains(&(w as i8)))
    }

    /// h_k = w_k · x_k
    pub fn fields(&self) -> Vec<i64> {
        let dot = |w: &[i32], x: &[i32]| w.iter().zip(x).map(|(w, x)| i64::from(w * x)).sum();
        self.w.iter().zip(&self.x).map(|(w, x)| dot(w, x)).collect()
    }

    /// Equation 1: σ_k = sgn(h_k), with sgn(0) by the convention for ties.
    pub fn sigma(&self) -> Vec<i32> {
        let tie = match self.params.ties() {
            Ties::Minus => -1,
            Ties::Plus => 1,
            Ties::Zero => 0,
        };
        self.fields().iter().map(|&h| if h == 0 { tie } else { h.signum() as i32 }).collect()
    }

    /// Section V: σ, with its least certain entry inverted if the output is not `target`.
    ///
    /// With zero ties, a σ of 0 first counts as −`target`, and a `target` of 0 makes that entry 0.
    pub fn geometric_sigma(&self, target: i32) -> Vec<i32> {
        let (h, mut sigma) = (self.fields(), self.sigma());
        sigma.iter_mut().filter(|s| **s == 0).for_each(|s| *s = -target);
        if tau(&sigma) != target
            && let Some(weakest) = (0..h.len()).min_by_key(|&k| h[k].abs())
        {
            sigma[weakest] *= -target.abs();
        }
        sigma
    }

    /// Equations 3 to 5, for the common output `tau`.
    pub fn learn(&mut self, sigma: &[i32], tau: i32) {
        let l = self.params.l() as i32;
        let factor = match self.params.rule() {
            Rule::AntiHebbian => -tau,
            Rule::Hebbian => tau,
            Rule::RandomWalk => 1,
        };
        for k in (0..sigma.len()).filter(|&k| sigma[k] == tau) {
            for (w, x) in self.w[k].iter_mut().zip(&self.x[k]) {
                *w = (*w + factor * x).clamp(-l, l);
            }
        }
    }

    /// Section IV, (i) and (ii): x_{k,j} ← x_{k,j−1}, and x_{k,1} ← `first[k]`.
    pub fn shift(&mut self, first: &[i32]) {
        for (x, &first) in self.x.iter_mut().zip(first) {
            x.rotate_right(1);
            x[0] = first;
        }
    }

    /// Equation 9: one bit of the generator.
    pub fn generate(&mut self) -> i32 {
        let sigma = self.sigma();
        self.learn(&sigma, tau(&sigma));
        self.shift(&sigma);
        tau(&sigma)
    }

    /// Equation 6, averaged over the units. Not a number if a unit's weights are all zero.
    pub fn overlap(&self, other: &Self) -> f64 {
        let dot =
            |u: &[i32], v: &[i32]| u.iter().zip(v).map(|(u, v)| f64::from(u * v)).sum::<f64>();
        let rho = |(u, v): (&Vec<i32>, &Vec<i32>)| dot(u, v) / (dot(u, u) * dot(v, v)).sqrt();
        self.w.iter().zip(&other.w).map(rho).sum::<f64>() / self.w.len() as f64
    }
}

/// Equation 2: τ = Π σ_k.
pub fn tau(sigma: &[i32]) -> i32 {
    sigma.iter().product()
}

/// The public random values of an exchange.
pub trait PublicRandomness {
    /// K input vectors.
    fn vectors(&mut self) -> Vectors;
    /// K signs.
    fn signs(&mut self) -> Vec<i32>;
}

/// How an attacking network learns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listener {
    /// Only when its own output agrees too.
    Naive,
    /// From its own σ, whatever its output.
    Simple,
    /// After the geometric correction.
    Geometric,
}

/// Two partners and their attackers.
#[derive(Clone, Debug)]
pub struct Exchange {
    /// A, then B, then the attackers. All start with the same inputs.
    pub networks: Vec<Network>,
    /// How the attackers learn.
    pub listener: Listener,
    /// The disagreements since the last reset.
    pub disagreements: usize,
    /// The agreements since the last disagreement.
    pub agreements: usize,
}

impl Exchange {
    /// Every network's σ on its current inputs, and τ^A and τ^B.
    fn outputs(&self) -> (Vec<Vec<i32>>, [i32; 2]) {
        let mut sigmas: Vec<_> = self.networks.iter().map(Network::sigma).collect();
        let taus = [tau(&sigmas[0]), tau(&sigmas[1])];
        if self.listener == Listener::Geometric {
            for (sigma, attacker) in sigmas.iter_mut().zip(&self.networks).skip(2) {
                *sigma = attacker.geometric_sigma(taus[0]);
            }
        }
        (sigmas, taus)
    }

    fn learn(&mut self, sigmas: &[Vec<i32>], common: i32) {
        for (network, sigma) in self.networks.iter_mut().zip(sigmas) {
            if self.listener != Listener::Naive || tau(sigma) == common {
                network.learn(sigma, common);
            }
        }
    }

    fn count(&mut self, [tau_a, tau_b]: [i32; 2]) {
        self.agreements = if tau_a == tau_b { self.agreements + 1 } else { 0 };
    }

    fn reset(&mut self, common: &Vectors) {
        self.networks.iter_mut().for_each(|network| network.x.clone_from(common));
        self.disagreements = 0;
    }

    /// One step of sections II, IV and V. Returns τ^A and τ^B.
    pub fn step(&mut self, public: &mut impl PublicRandomness) -> [i32; 2] {
        let (sigmas, [tau_a, tau_b]) = self.outputs();
        self.count([tau_a, tau_b]);
        if tau_a == tau_b {
            self.learn(&sigmas, tau_a);
            for (network, sigma) in self.networks.iter_mut().zip(&sigmas) {
                network.shift(sigma);
            }
        } else {
            self.disagreements += 1;
        }
        if self.disagreements >= self.networks[0].params.r() {
            self.reset(&public.vectors());
        } else if tau_a != tau_b {
            let signs = public.signs();
            self.networks.iter_mut().for_each(|network| network.shift(&signs));
        }
        [tau_a, tau_b]
    }

    /// A package of steps without feedback: all the outputs first, then all the updates.
    pub fn package(&mut self, public: &mut impl PublicRandomness) -> Vec<[i32; 2]> {
        let mut steps = Vec::new();
        for _ in 0..self.networks[0].params.package() {
            steps.push((self.networks[0].x.clone(), self.outputs()));
            self.reset(&public.vectors());
        }
        let next = self.networks[0].x.clone();
        for (x, (sigmas, [tau_a, _])) in steps.iter().filter(|(_, (_, [a, b]))| a == b) {
            self.reset(x);
            self.learn(sigmas, *tau_a);
        }
        self.reset(&next);
        steps.iter().for_each(|(_, (_, taus))| self.count(*taus));
        steps.into_iter().map(|(_, (_, taus))| taus).collect()
    }

    /// Whether A and B have the same weights and inputs.
    pub fn is_synchronised(&self) -> bool {
        self.networks[0] == self.networks[1]
    }

    /// Whether A and B stop: after S agreements in a row, or without an S once they are synchronised.
    pub fn has_stopped(&self) -> bool {
        match self.networks[0].params.stop_after() {
            Some(s) => self.agreements >= s,
            None => self.is_synchronised(),
        }
    }
}
