//! Compares one figure of Ruttor's thesis with fresh runs, point by point.
//!
//!     cargo run --release -p neurokey-lab --example published -- FIGURE RUNS [LARGEST_L [ATTACKERS]]

#[path = "../tests/published/points.rs"]
mod points;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [figure, runs, limits @ ..] = &arguments[..] else {
        return Err(
            "give a figure (3.27, 4.1, 4.4, 4.8, 4.20, 4.21 or 5.20) and a number of runs".into()
        );
    };
    let limits = limits.iter().map(|limit| limit.parse()).collect::<Result<Vec<usize>, _>>()?;
    let mut deviations = Vec::new();
    println!("rule,attack,attackers,r,l,quantity,published,ours,z");
    for point in points::of_figure(figure) {
        let (largest_l, attackers) = (limits.first(), limits.get(1).copied());
        if largest_l.is_some_and(|&l| point.l > l)
            || attackers.is_some() && attackers != point.attackers
        {
            continue;
        }
        let ours = point.simulate(runs.parse()?);
        let (value, error) = point.compare(&ours);
        let points::Point { rule, attack, r, l, quantity, value: published, .. } = &point;
        let z = (value - published) / error;
        println!(
            "{rule},{attack},{},{r},{l},{quantity},{published},{value:.4},{z:.1}",
            ours.attackers
        );
        deviations.push(z);
    }
    let chi_squared: f64 = deviations.iter().map(|z| z * z).sum();
    let largest = deviations.iter().fold(0.0, |largest: f64, z| largest.max(z.abs()));
    eprintln!(
        "figure {figure}: {} points, χ² = {chi_squared:.1}, largest |z| = {largest:.1}",
        deviations.len()
    );
    Ok(())
}
