//! The published points of finite machines, and how far a simulation lies from each.

use neurokey_core::Params;
use neurokey_lab::{task::Summary, trial::Simulation};

const READING_ERROR: f64 = 0.003;

#[derive(Debug, serde::Deserialize)]
pub struct Point {
    pub figure: String,
    k: usize,
    n: String,
    pub l: usize,
    pub r: usize,
    pub rule: String,
    pub attack: String,
    pub attackers: Option<usize>,
    query_field: Option<f64>,
    pub quantity: String,
    pub value: f64,
}

pub fn of_figure(figure: &str) -> Vec<Point> {
    let mut reader = csv::Reader::from_reader(&include_bytes!("../../data/published.csv")[..]);
    let points = reader.deserialize::<Point>().map(Result::unwrap);
    points.filter(|point| point.figure == figure && point.n != "inf").collect()
}

impl Point {
    pub fn simulate(&self, runs: u64) -> Summary {
        let mut params = Params::new(self.k, self.n.parse().unwrap(), self.l).unwrap();
        params = params.with_feedback(self.r).unwrap().with_rule(self.rule.parse().unwrap());
        if let Some(field) = self.query_field {
            params = params.with_query_field(field).unwrap();
        }
        let simulation = Simulation::new(params, 1).with_attack(self.attack.parse().unwrap());
        simulation.with_attackers(self.attackers.unwrap_or(0)).run(runs).unwrap()
    }

    /// Our value, and the standard error of its difference from the published one. That comes from
    /// our runs, the thesis's runs and the error of reading its plots.
    pub fn compare(&self, ours: &Summary) -> (f64, f64) {
        let few_runs =
            self.query_field.is_some() || ["genetic", "majority"].contains(&&*self.attack);
        let (runs, their_runs) = (ours.synced as f64, if few_runs { 1e3 } else { 1e4 });
        let sd = ours.t_sync_sd.unwrap();
        let (value, variance_of_a_run) = match self.quantity.as_str() {
            "t_sync_mean" => (ours.t_sync_mean.unwrap(), sd * sd),
            // A sample's s.d. has the variance σ² (kurtosis − 1) / 4n. The tail of t_sync is
            // exponential, and an exponential distribution has the kurtosis 9.
            "t_sync_sd" => (sd, 2.0 * sd * sd),
            _ => {
                let pooled = (ours.wins as f64 + self.value * their_runs) / (runs + their_runs);
                (ours.p_e.unwrap(), pooled * (1.0 - pooled))
            }
        };
        let sampling = variance_of_a_run * (1.0 / runs + 1.0 / their_runs);
        (value, (sampling + (READING_ERROR * self.value).powi(2)).sqrt())
    }
}
