//! Mutual learning (section IV): each [`partner`] steps on what is [`public`], and a [`pair`] is both.

pub(crate) mod own_rule;
pub(crate) mod pair;
pub(crate) mod partner;
pub(crate) mod public;
mod query;
pub(crate) mod stalemate;
pub(crate) mod streak;
pub(crate) mod update;
