//! Named values in one cell of a result file, and the key of a task.

use std::{borrow::Cow, collections::BTreeMap, fmt, str::FromStr, sync::Arc};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// What is left needs no quotes in any kind of CSV.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

fn escaped(value: &str) -> Cow<'_, str> {
    utf8_percent_encode(value, ESCAPED).into()
}

/// Names with values, written as `k=3 l=5`. The names are sorted, so equal labels have equal text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Labels(Arc<str>);

impl Labels {
    /// An empty value is left out.
    pub fn new<'a>(values: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        let values: Vec<_> = values.into_iter().collect();
        Self::of_escaped(values.iter().map(|(name, value)| (*name, escaped(value))))
    }

    fn of_escaped<'a>(pairs: impl Iterator<Item = (&'a str, Cow<'a, str>)>) -> Self {
        let mut text = String::with_capacity(200);
        for (name, value) in
            BTreeMap::from_iter(pairs).iter().filter(|(_, value)| !value.is_empty())
        {
            text.extend([" ", name, "=", value]);
        }
        Self(text.trim_start().into())
    }

    /// Labels as they were written.
    pub(crate) fn from_text(text: &str) -> Self {
        Self(text.into())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.split(' ').filter_map(|pair| pair.split_once('='))
    }

    /// Each name with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, String)> {
        self.pairs()
            .map(|(name, value)| (name, percent_decode_str(value).decode_utf8_lossy().into()))
    }

    /// The value of `name`, if there is one of this type.
    pub fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        let value =
            self.0.split(' ').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?;
        percent_decode_str(value).decode_utf8().ok()?.parse().ok()
    }

    /// The same with one more value, or with another one for a name that it has.
    #[must_use]
    pub fn with(&self, name: &str, value: impl ToString) -> Self {
        let pairs = self.pairs().map(|(name, value)| (name, value.into()));
        Self::of_escaped(pairs.chain([(name, escaped(&value.to_string()))]))
    }

    /// The same with all the values of `other`.
    #[must_use]
    pub fn and(&self, other: &Self) -> Self {
        Self::of_escaped(
            self.pairs().chain(other.pairs()).map(|(name, value)| (name, value.into())),
        )
    }
}

impl fmt::Display for Labels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Everything that decides the outcome of a task's run number i. Runs add up only under equal keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    /// The name of its kind of job.
    pub job: String,
    /// A setting that a later release adds is left out at its default, so that old keys stay valid.
    pub settings: Labels,
}

impl Key {
    /// One without settings.
    pub fn new(job: &str) -> Self {
        Self { job: job.into(), settings: Labels::default() }
    }

    /// The same with one more setting.
    #[must_use]
    pub fn with(self, name: &str, value: impl ToString) -> Self {
        Self { settings: self.settings.with(name, value), ..self }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.job, self.settings)
    }
}
