//! The range of an axis, and its ticks.

/// A tick's value, and its label; a minor tick has none.
pub(super) type Tick = (f64, Option<String>);

pub(super) struct Scale {
    log: bool,
    /// The ends; as powers of ten on a log axis.
    low: f64,
    high: f64,
    /// Whether all values are whole numbers, so that ticks should be too.
    whole: bool,
}

impl Scale {
    /// An axis that holds `values`, with the shares in `margins` free below and above them.
    pub(super) fn new(log: bool, values: &[f64], margins: [f64; 2]) -> Self {
        let places =
            || values.iter().map(|&v| if log { v.log10() } else { v }).filter(|v| v.abs() < 1e300);
        let low = places().reduce(f64::min).unwrap_or(0.0);
        let high = places().reduce(f64::max).unwrap_or(1.0);
        let whole = values.iter().all(|value| value.fract() == 0.0);
        let (low, high) = if high - low > 1e-9 * high.abs().max(1e-200) {
            (low, high)
        } else {
            let room =
                if log || whole { 1.0f64.max(low.abs() / 1e3) } else { low.abs().max(1e-9) / 10.0 };
            (low - room, high + room)
        };
        let span = high - low;
        Self { log, low: low - margins[0] * span, high: high + margins[1] * span, whole }
    }

    /// How far along the axis a value lies, from 0 to 1 if it is inside.
    pub(super) fn share(&self, value: f64) -> f32 {
        let place = if self.log { value.max(0.0).log10() } else { value };
        ((place - self.low) / (self.high - self.low)) as f32
    }

    pub(super) fn ticks(&self) -> Vec<Tick> {
        let mut ticks = match (self.log, self.high - self.low) {
            (false, _) => self.even_ticks(self.low, self.high),
            (true, ..0.7) => self.even_ticks(10f64.powf(self.low), 10f64.powf(self.high)),
            (true, decades) => self.decade_ticks(decades),
        };
        ticks.retain(|&(value, _)| (0.0..=1.0).contains(&self.share(value)));
        ticks
    }

    fn even_ticks(&self, low: f64, high: f64) -> Vec<Tick> {
        let most = if self.whole && high < 100.0 { 10.0 } else { 7.0 };
        let least = ((high - low) / most).max(if self.whole { 1.0 } else { 0.0 });
        let unit = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|m| m * unit).into_iter().find(|&step| step >= least);
        let step = step.unwrap_or(10.0 * unit);
        let power = (step.log10() + 1e-9).floor() as i32;
        let label = |value: f64| match power {
            -6..=6 => format!("{value:.0$}", (-power).max(0) as usize),
            _ if value == 0.0 => "0".into(),
            _ => format!("{:.0}·{}", value / 10f64.powi(power), power_of_ten(power)),
        };
        let steps = (low / step).ceil() as i64..=(high / step).floor() as i64;
        steps.map(|i| i as f64 * step).map(|v| (v, Some(label(v).replace('-', "−")))).collect()
    }

    fn decade_ticks(&self, decades: f64) -> Vec<Tick> {
        let plain = self.low > -3.0 && self.high < 5.0;
        let every = (decades / 9.0).ceil() as i32;
        let powers = self.low.floor() as i32..=self.high.ceil() as i32;
        let digits = 1..=if every == 1 { 9 } else { 1 };
        let tick = |(power, digit): (i32, i32)| {
            let value = f64::from(digit) * 10f64.powi(power);
            let labelled =
                (digit == 1 && power % every == 0) || (decades < 2.0 && [2, 5].contains(&digit));
            let label = match digit {
                _ if plain => format!("{value:.0$}", (-power).max(0) as usize),
                1 => power_of_ten(power),
                _ => format!("{digit}·{}", power_of_ten(power)),
            };
            (value, labelled.then_some(label))
        };
        powers.flat_map(|power| digits.clone().map(move |digit| (power, digit))).map(tick).collect()
    }
}

fn power_of_ten(power: i32) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize));
    "10".chars().chain(power.to_string().chars().map(|c| raised(c).unwrap_or('⁻'))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(log: bool, values: &[f64]) -> String {
        let ticks = Scale::new(log, values, [0.05; 2]).ticks();
        ticks.into_iter().filter_map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_at_any_range() {
        assert_eq!(labels(false, &[1.0, 3.0]), "1 2 3");
        assert_eq!(labels(false, &[-0.1, 0.32]), "−0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(false, &[3.0]), "2 3 4");
        assert_eq!(labels(false, &[0.0, 3e9]), "0 5·10⁸ 10·10⁸ 15·10⁸ 20·10⁸ 25·10⁸ 30·10⁸");
        assert_eq!(labels(true, &[1e-4, 0.8]), "10⁻⁴ 10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(labels(true, &[0.09, 0.8]), "0.1 0.2 0.5");
        assert_eq!(labels(true, &[0.3, 0.5]), "0.30 0.35 0.40 0.45 0.50");
    }
}
