//! Weights and inputs as signed bytes, for inputs other than ±1. A field is then a multiply-add.

pub(crate) mod arithmetic;
pub(crate) mod comparisons;
pub(crate) mod layout;
pub(crate) mod networks;
pub(crate) mod uniform;
