//! An attack of your own, measured against the built-in ones.
//!
//!     cargo run --release --example custom_attack

use neurokey::{Attack, AttackKind, Ensemble, Params, PublicStep, Simulation, Study, StudyError};

/// Like the geometric attack, but it inverts a σ only if that unit was in real doubt.
struct Cautious {
    network: Ensemble,
    doubt: i32,
}

impl Attack for Cautious {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        self.network.follow(round, |tau, fields, hidden| {
            if fields.iter().any(|field| field.abs() < self.doubt) {
                neurokey::flip_weakest(tau, fields, hidden);
            }
        });
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.network
    }
}

fn main() -> Result<(), StudyError> {
    // One seed gives every attack the same exchanges to listen to.
    let exchange = Simulation::new(Params::new(3, 1000, 3)?, 1);
    let attacks = [
        exchange.clone().with_attack(AttackKind::Simple),
        exchange.clone().with_attack(AttackKind::Geometric),
        exchange.with_custom_attack("cautious", |mut setup| Cautious {
            network: setup.random_ensemble(),
            doubt: 20,
        }),
    ];
    for summary in Study::new(attacks, 2000).run()? {
        if let (Some(p_e), Some(low), Some(high)) = (summary.p_e, summary.p_e_low, summary.p_e_high)
        {
            println!("{:>9}: P_E = {p_e:.3} ({low:.3} to {high:.3})", summary.attack);
        }
    }
    Ok(())
}
