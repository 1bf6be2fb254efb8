//! What runs add up to. It is exact, so no result depends on how the runs were shared out.

use std::{borrow::Cow, collections::BTreeMap, fmt, str::FromStr};

type Named<T> = BTreeMap<Cow<'static, str>, T>;

/// A real number is added up in whole units of 1 over this.
const FIXED_ONE: f64 = (1u64 << 52) as f64;

/// Named sums, histograms and series, written as `wins=4 t_sync:94/98x2 won~0e0/2.5e-7`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counts {
    sums: Named<i128>,
    histograms: Named<BTreeMap<u64, i128>>,
    series: Named<Vec<f64>>,
}

/// How many values there were, their sum, and the sum of their squares.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Moments {
    pub count: u64,
    pub sum: f64,
    pub squares: f64,
}

/// Only numbers from a file can be large enough to saturate.
fn grow(sum: &mut i128, amount: i128) {
    *sum = sum.saturating_add(amount);
}

fn clamped(sum: i128) -> u64 {
    sum.clamp(0, u64::MAX.into()) as u64
}

impl Counts {
    /// Adds whole numbers to a sum.
    pub fn add<T: Into<i128>>(&mut self, name: &'static str, values: impl IntoIterator<Item = T>) {
        let sum = self.sums.entry(name.into()).or_default();
        values.into_iter().for_each(|value| grow(sum, value.into()));
    }

    /// Adds an amount to each of some bins of a histogram.
    pub fn add_to_bins(&mut self, name: &'static str, bins: impl IntoIterator<Item = (u64, i128)>) {
        let histogram = self.histograms.entry(name.into()).or_default();
        bins.into_iter().for_each(|(bin, amount)| grow(histogram.entry(bin).or_default(), amount));
    }

    /// Adds real numbers to the [`Moments`] at one `place` of a quantity, such as a time.
    pub fn add_moments(
        &mut self,
        name: &'static str,
        place: u64,
        values: impl IntoIterator<Item = f64>,
    ) {
        let mut sums = [0; 3];
        for value in values {
            grow(&mut sums[0], 1);
            grow(&mut sums[1], (value * FIXED_ONE).round() as i128);
            grow(&mut sums[2], (value * value * FIXED_ONE).round() as i128);
        }
        self.add_to_bins(name, (3 * place..).zip(sums));
    }

    /// Appends to a series, which keeps numbers of any size in the order of their runs.
    pub fn append(&mut self, name: &'static str, values: impl IntoIterator<Item = f64>) {
        self.series.entry(name.into()).or_default().extend(values);
    }

    /// Adds the counts of later runs.
    pub fn merge(&mut self, later: &Self) {
        for (name, &amount) in &later.sums {
            grow(self.sums.entry(name.clone()).or_default(), amount);
        }
        for (name, bins) in &later.histograms {
            let histogram = self.histograms.entry(name.clone()).or_default();
            bins.iter().for_each(|(&bin, &amount)| grow(histogram.entry(bin).or_default(), amount));
        }
        for (name, values) in &later.series {
            self.series.entry(name.clone()).or_default().extend(values);
        }
    }

    /// A sum; 0 if there is none of that name.
    pub fn sum(&self, name: &str) -> i128 {
        self.sums.get(name).copied().unwrap_or(0)
    }

    /// A sum that counts something.
    pub fn count(&self, name: &str) -> u64 {
        clamped(self.sum(name))
    }

    /// The bins of a histogram in order, each with its count.
    pub fn bins(&self, name: &str) -> impl DoubleEndedIterator<Item = (u64, u64)> + Clone {
        self.histograms.get(name).into_iter().flatten().map(|(&bin, &count)| (bin, clamped(count)))
    }

    /// What [`add_moments`](Self::add_moments) has added at one `place`.
    pub fn moments(&self, name: &str, place: u64) -> Moments {
        let [count, sum, squares] = [0, 1, 2].map(|power| {
            self.histograms
                .get(name)
                .and_then(|bins| bins.get(&(3 * place + power)))
                .map_or(0, |&s| s)
        });
        Moments {
            count: clamped(count),
            sum: sum as f64 / FIXED_ONE,
            squares: squares as f64 / FIXED_ONE,
        }
    }

    /// A series; empty if there is none of that name.
    pub fn series(&self, name: &str) -> &[f64] {
        self.series.get(name).map_or(&[], |values| values)
    }

    /// How many numbers it holds.
    pub(crate) fn size(&self) -> usize {
        let bins: usize = self.histograms.values().map(BTreeMap::len).sum();
        self.sums.len() + bins + self.series.values().map(Vec::len).sum::<usize>()
    }

    /// Whether it differs in a name that both have. Another release may count more of the same runs.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        fn differ<T: PartialEq>(ours: &Named<T>, theirs: &Named<T>) -> bool {
            ours.iter().any(|(name, value)| theirs.get(name).is_some_and(|other| other != value))
        }
        differ(&self.sums, &other.sums)
            || differ(&self.histograms, &other.histograms)
            || differ(&self.series, &other.series)
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gaps = [""].into_iter().chain(std::iter::repeat(" "));
        let slash = |place| if place == 0 { "" } else { "/" };
        for ((name, sum), gap) in self.sums.iter().zip(&mut gaps) {
            write!(f, "{gap}{name}={sum}")?;
        }
        for ((name, bins), gap) in self.histograms.iter().zip(&mut gaps) {
            write!(f, "{gap}{name}:")?;
            bins.iter().enumerate().try_for_each(|(place, (bin, count))| match count {
                1 => write!(f, "{}{bin}", slash(place)),
                _ => write!(f, "{}{bin}x{count}", slash(place)),
            })?;
        }
        for ((name, values), gap) in self.series.iter().zip(&mut gaps) {
            write!(f, "{gap}{name}~")?;
            values
                .iter()
                .enumerate()
                .try_for_each(|(place, x)| write!(f, "{}{x:e}", slash(place)))?;
        }
        Ok(())
    }
}

impl FromStr for Counts {
    type Err = Box<dyn std::error::Error>;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut counts = Self::default();
        for entry in text.split_whitespace() {
            let (name, rest) = entry.split_at(entry.find(['=', ':', '~']).ok_or("no value")?);
            let (name, items) = (name.to_owned().into(), rest[1..].split_terminator('/'));
            let bin = |item: &str| -> Result<_, Self::Err> {
                let (bin, count) = item.split_once('x').unwrap_or((item, "1"));
                Ok((bin.parse()?, count.parse()?))
            };
            match &rest[..1] {
                "=" => _ = counts.sums.insert(name, rest[1..].parse()?),
                ":" => {
                    _ = counts.histograms.insert(name, items.map(bin).collect::<Result<_, _>>()?)
                }
                _ => {
                    _ = counts.series.insert(name, items.map(str::parse).collect::<Result<_, _>>()?)
                }
            }
        }
        Ok(counts)
    }
}
