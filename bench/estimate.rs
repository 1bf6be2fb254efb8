//! `estimate` against the plain runs that give the same precision.

use crate::measure::{Goal, NEUROKEY, compare_in, header, number, result_of};

/// The wins at which a 95% interval is ±30%, if wins are rare.
const WINS: f64 = (1.96 / 0.3) * (1.96 / 0.3);

pub fn run() {
    header("seconds");
    for model in [
        "-L 6 --attack geometric",
        "-L 7 --attack geometric",
        "-L 8 --attack geometric",
        "-L 9 --attack geometric",
        "-L 3 --attack simple",
        "-N 100 -L 5 --attack geometric",
        "-N 100 -L 6 --attack geometric",
        "-N 100 -L 21 --rule random-walk --attack geometric",
        "-N 100 -L 27 --rule random-walk --attack geometric",
        "-N 100 -L 3 --attack simple",
    ] {
        let row = result_of(NEUROKEY.as_ref(), &format!("estimate {model} --precision 0.3"));
        let (p_e, method) = (number(&row, "p_e"), row["method"].as_str().expect("a method"));
        // Too many to make, so a few are timed.
        let plain = || {
            let runs = result_of(NEUROKEY.as_ref(), &format!("simulate {model} --runs 1000"));
            number(&runs, "seconds") / number(&runs, "synced") * WINS / p_e
        };
        let case = format!("plain runs, {method} estimate: `{model}`, P_E = {p_e:.1e}");
        compare_in(1, &case, Goal::AtLeast(1.0), plain, || number(&row, "seconds"));
    }
}
