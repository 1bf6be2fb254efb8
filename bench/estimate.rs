//! `estimate` against the plain runs that give the same precision.

use crate::measure::{Goal, NEUROKEY, compare_in, header, number, result_of};

/// The wins at which a 95% interval is ±30%, if wins are rare.
const WINS: f64 = (1.96 / 0.3) * (1.96 / 0.3);

pub fn run() {
    header("seconds");
    for (n, depths) in [(1000, [6, 7, 8, 9]), (100, [5, 6, 7, 8])] {
        for l in depths {
            let model = format!("-N {n} -L {l} --attack geometric");
            let row = result_of(NEUROKEY.as_ref(), &format!("estimate {model} --precision 0.3"));
            let p_e = number(&row, "p_e");
            // Too many to make, so a few are timed.
            let plain = || {
                let runs = result_of(NEUROKEY.as_ref(), &format!("simulate {model} --runs 1000"));
                number(&runs, "seconds") / number(&runs, "synced") * WINS / p_e
            };
            let method = row["method"].as_str().expect("a method");
            let case = format!("plain runs, {method} estimate: `{model}`, P_E = {p_e:.1e}");
            compare_in(3, &case, Goal::AtLeast(1.0), plain, || number(&row, "seconds"));
        }
    }
}
