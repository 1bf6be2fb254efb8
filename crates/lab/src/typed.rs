//! Settings as a user types them: numbers, lists and ranges, and the flags of a model.

use std::{fmt::Display, str::FromStr};

use neurokey_core::{Kind, ModelError, ModelValues, Parameter, Params, Value};
use neurokey_jobs::MAX_COMBINATIONS;

/// A whole number, also written as `1_000_000` or `1e6`.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let digits = text.trim().replace('_', "");
    let too_large = || format!("{text} is too large; choose a smaller number");
    let value = match (digits.parse::<u64>(), digits.parse::<f64>()) {
        (Ok(value), _) => value,
        (_, Ok(value)) if value < 0.0 => {
            return Err(format!("{text} is negative; use a whole number from 0 up"));
        }
        // Past 2^53, a float no longer names one whole number.
        (_, Ok(value)) if value >= 9e15 => return Err(too_large()),
        (_, Ok(value)) if value.fract() == 0.0 => value as u64,
        _ => return Err(format!("{text:?} is not a whole number; write one like 5, 1000 or 1e6")),
    };
    T::try_from(value).map_err(|_| too_large())
}

/// Values separated by commas.
#[derive(Clone, Debug)]
pub struct List<T>(pub Vec<T>);

/// The items of a list of numbers. In `1,000` and `0,001`, the comma is meant otherwise.
fn items(text: &str) -> Result<Vec<&str>, String> {
    let items: Vec<_> = text.split(',').collect();
    let is_padded = |item: &str| matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]);
    match items.windows(2).find(|pair| is_padded(pair[1]) && !is_padded(pair[0])) {
        Some(["0", rest]) => Err(format!("a comma separates the values of a list; write 0.{rest}")),
        Some(_) => Err(format!(
            "a comma separates the values of a list; write {}",
            text.replace(",0", "0")
        )),
        None => Ok(items),
    }
}

/// Whole numbers and inclusive ranges: `1..5,8` or, with a step, `0..100:20`.
pub fn wholes(text: &str) -> Result<List<usize>, String> {
    let mut values = Vec::new();
    for item in items(text)? {
        let Some((first, rest)) = item.split_once("..") else {
            if let Some((first, last)) =
                item.split_once('-').filter(|(first, _)| whole::<usize>(first).is_ok())
            {
                return Err(format!("write a range with two dots: {first}..{last}"));
            }
            values.push(whole(item)?);
            continue;
        };
        let rest = rest.trim_start_matches('=');
        let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
        if first.trim().is_empty() || last.trim().is_empty() {
            return Err(format!("the range {item} needs both ends, as in 1..5"));
        }
        let (first, last, step): (usize, usize, usize) =
            (whole(first)?, whole(last)?, whole(step)?);
        if first > last {
            return Err(format!("the range {item} runs backwards; write {last}..{first}"));
        } else if step == 0 {
            return Err(format!("the range {item} has a step of 0; use 1 or more"));
        } else if ((last - first) / step).saturating_add(values.len()) >= MAX_COMBINATIONS {
            return Err(format!(
                "that is more than the limit of {MAX_COMBINATIONS} combinations; shorten the range, or give it a step as in 0..1000:100"
            ));
        }
        values.extend((first..=last).step_by(step));
    }
    Ok(List(values))
}

/// A finite number, also written as a fraction such as `1/3000`.
pub fn real(text: &str) -> Result<f64, String> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let [above, below] = [above, below].map(|part| part.trim().parse::<f64>().ok());
    let value =
        above.zip(below).map(|(above, below)| above / below).filter(|value| value.is_finite());
    value.ok_or_else(|| format!("{text:?} is not a number; write one like 0.5 or 1e-3"))
}

/// Numbers, and inclusive ranges with a step: `0.3,0.5..0.9:0.1`.
pub fn reals(text: &str) -> Result<List<f64>, String> {
    let mut values = Vec::new();
    for item in items(text)? {
        let Some((first, rest)) = item.split_once("..") else {
            values.push(real(item)?);
            continue;
        };
        let (last, step) = rest
            .split_once(':')
            .ok_or_else(|| format!("the range {item} needs a step, as in 0.3..0.5:0.05"))?;
        let (first, last, step) = (real(first)?, real(last)?, real(step)?);
        let steps = ((last - first) / step + 1e-9).floor();
        if step <= 0.0
            || !(0.0..MAX_COMBINATIONS as f64).contains(&(steps + values.len() as f64))
            || first > last
        {
            return Err(format!(
                "the range {item} must run upwards, in at most {MAX_COMBINATIONS} steps above 0"
            ));
        }
        // Rounding makes 0.1 + 0.2 the same task as 0.3.
        values.extend(
            (0..=steps as usize).map(|i| ((first + i as f64 * step) * 1e12).round() / 1e12),
        );
    }
    Ok(List(values))
}

/// Names separated by commas.
pub fn names<T: FromStr<Err: Display>>(text: &str) -> Result<List<T>, String> {
    let parsed =
        text.split(',').map(|name| name.trim().parse().map_err(|error: T::Err| error.to_string()));
    parsed.collect::<Result<_, _>>().map(List)
}

/// The value of one of the model's parameters, or with `lists` any number of them.
pub fn values_of(kind: Kind, lists: bool, text: &str) -> Result<Vec<Value>, String> {
    let name = |known: fn(&str) -> Result<&'static str, ModelError>, name: &str| {
        known(name).map(Value::Name).map_err(|error| error.to_string())
    };
    let start = |text: &str| text.parse().map(Value::Start).map_err(|error| error.to_string());
    Ok(match (kind, lists) {
        (Kind::Whole, true) => wholes(text)?.0.into_iter().map(Value::Whole).collect(),
        (Kind::Whole, false) => vec![Value::Whole(whole(text)?)],
        (Kind::Real, true) => reals(text)?.0.into_iter().map(Value::Real).collect(),
        (Kind::Real, false) => vec![Value::Real(real(text)?)],
        (Kind::Name(known), true) => {
            text.split(',').map(|item| name(known, item.trim())).collect::<Result<_, _>>()?
        }
        (Kind::Name(known), false) => vec![name(known, text)?],
        (Kind::Start, true) => text.split(',').map(start).collect::<Result<_, _>>()?,
        (Kind::Start, false) if text.contains(',') => return Err("give one start here".into()),
        (Kind::Start, false) => vec![start(text)?],
        (Kind::Switch, _) => vec![Value::Switch(text == "true")],
    })
}

/// The flag that gives a parameter this value, or these values.
pub fn as_flag(parameter: &Parameter, value: impl Display) -> String {
    match (parameter.letter, parameter.kind) {
        (Some(letter), _) => format!("-{letter} {value}"),
        (_, Kind::Switch) => format!("--{}", parameter.flag),
        (_, Kind::Start) => format!("--{}={value}", parameter.flag),
        _ => format!("--{} {value}", parameter.flag),
    }
}

/// The model as `simulate` and `audit` take it.
pub fn as_flags(params: &Params) -> String {
    let is_stated = |(parameter, value): &(&Parameter, Value)| {
        *value != parameter.default() || ["k", "n", "l", "rule", "ties"].contains(&parameter.name)
    };
    let stated = ModelValues::of(params).iter().filter(is_stated);
    stated.map(|(parameter, value)| as_flag(parameter, value)).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_inclusive_and_mix_with_lists() {
        assert_eq!(
            wholes("1..3,7, 1e3,0..100:50,4..=5").unwrap().0,
            [1, 2, 3, 7, 1000, 0, 50, 100, 4, 5]
        );
        assert_eq!(reals("0.1..0.3:0.1,2").unwrap().0, [0.1, 0.2, 0.3, 2.0]);
        assert_eq!(whole::<u64>("18446744073709551615"), Ok(u64::MAX));
    }

    #[test]
    fn each_mistake_names_its_cause() {
        for (text, cause) in [
            ("5..2", "write 2..5"),
            ("1-5", "1..5"),
            ("3..", "both ends"),
            ("1.5", "not a whole number"),
            ("nan", "not a whole number"),
            ("1,000", "write 1000"),
            ("1,,2", "not a whole number"),
            ("-1", "negative"),
            ("1e30", "too large"),
            ("1..5:0", "step of 0"),
            ("0..18446744073709551615", "100000 combinations"),
        ] {
            assert!(wholes(text).unwrap_err().contains(cause), "{text}");
        }
        assert!(reals("0,001").unwrap_err().contains("write 0.001"));
        assert_eq!(reals("1/4,0.5").unwrap().0, [0.25, 0.5]);
        assert!(reals("0.1..0.5").unwrap_err().contains("needs a step"));
        assert!(
            reals("0..1:1e-300").is_err() && reals("1..0:0.5").is_err() && reals("inf").is_err()
        );
    }
}
