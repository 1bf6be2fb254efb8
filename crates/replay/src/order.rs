//! The order in which a log has a step's inputs.

/// Where input j of unit k stands among the K · N.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Order {
    /// Whether each unit's inputs stand together. MATLAB flattens them the other way.
    pub(crate) by_unit: bool,
    /// Whether feedback enters a unit at its last input, and not at its first.
    pub(crate) is_reversed: bool,
}

impl Order {
    pub(crate) const USUAL: Self = Self { by_unit: true, is_reversed: false };
    pub(crate) const IN_TURNS: Self = Self { by_unit: false, is_reversed: false };

    /// The logged `values` of `k` units as the model has them: unit after unit, the newest first.
    pub(crate) fn arrange(self, mut values: Vec<i8>, k: usize) -> Vec<i8> {
        if !self.by_unit {
            values = (0..k).flat_map(|unit| values[unit..].iter().step_by(k).copied()).collect();
        }
        self.turn(&mut values, k);
        values
    }

    /// Turns each of `k` units from the model's direction to the log's, or back.
    pub(crate) fn turn(self, values: &mut [i8], k: usize) {
        if self.is_reversed {
            let n = values.len() / k;
            values.chunks_exact_mut(n).for_each(<[i8]>::reverse);
        }
    }

    pub(crate) fn describe(self) -> &'static str {
        if self.by_unit {
            "unit after unit"
        } else {
            "with the units taking turns, as MATLAB flattens them"
        }
    }
}
