//! The fields of a form, read as the command reads its flags.

use std::{collections::BTreeMap, fmt::Display, str::FromStr};

use neurokey_attacks::AttackKind;
use neurokey_core::{DEFAULT_MAX_STEPS, PARAMETERS, Parameter};
use neurokey_jobs::Front;
use neurokey_lab::{
    task::{Grid, ModelLists},
    typed::{List, names, values_of, whole, wholes},
};

use crate::refusal::Refusal;

/// The text of each field that is not empty, by the name of its result field.
pub struct Settings {
    fields: BTreeMap<String, String>,
    /// The one that may hold a list; empty if none may.
    pub swept: String,
}

impl Settings {
    pub fn parse(json: &str) -> Result<Self, Refusal> {
        let mut fields: BTreeMap<String, String> =
            serde_json::from_str(json).map_err(|error| Refusal(error.to_string()))?;
        fields.retain(|_, text| !text.trim().is_empty());
        Ok(Self { fields, swept: String::new() })
    }

    /// The same, with the list under `values` in the place of the field that `sweep` names.
    pub fn with_sweep(mut self) -> Result<Self, Refusal> {
        let swept = self.needed("sweep", as_text)?;
        let values = self.needed("values", as_text)?;
        self.fields.insert(swept.clone(), values);
        Ok(Self { swept, ..self })
    }

    /// A field, unless it is empty. An error names it as the form does.
    pub fn get<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Refusal> {
        let parsed = self.fields.get(name).map(|text| parse(text.trim())).transpose();
        parsed.map_err(|cause| Refusal(format!("{}: {cause}", self.label(name))))
    }

    pub fn needed<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Refusal> {
        let missing = || Refusal(format!("{} is empty; give it a value", self.label(name)));
        self.get(name, parse)?.ok_or_else(missing)
    }

    /// A field as a list, which has one value unless it is swept.
    fn list<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<Vec<T>, String>,
    ) -> Result<Option<Vec<T>>, Refusal> {
        self.get(name, |text| match parse(text)? {
            values if values.len() > 1 && name != self.swept => {
                Err("give one value; only a sweep takes several".into())
            }
            values => Ok(values),
        })
    }

    fn label(&self, name: &str) -> String {
        match Parameter::named(name).and_then(|parameter| parameter.letter) {
            _ if name == self.swept => Front::Page.setting("values"),
            Some(letter) => letter.into(),
            None => Front::Page.setting(name),
        }
    }

    /// What is given of the model.
    pub fn model(&self) -> Result<ModelLists, Refusal> {
        let mut given = Vec::new();
        for parameter in &PARAMETERS {
            let values = self.list(parameter.name, |text| values_of(parameter.kind, true, text))?;
            given.extend(values.map(|values| (parameter, values)));
        }
        Ok(ModelLists(given))
    }

    pub fn attacks(&self) -> Result<Option<Vec<AttackKind>>, Refusal> {
        self.list("attack", |text| names(text).map(|List(attacks)| attacks))
    }

    pub fn grid(&self) -> Result<Grid, Refusal> {
        // The command's defaults would stand in unseen, and are not the form's.
        for size in ["k", "n", "l"] {
            self.needed(size, as_text)?;
        }
        let attackers = self.list("attackers", |text| wholes(text).map(|List(sizes)| sizes))?;
        Ok(Grid {
            model: self.model()?,
            own_rules: Vec::new(),
            attack: self.attacks()?.unwrap_or(vec![AttackKind::None]),
            attackers: attackers.unwrap_or_default(),
            criterion: vec![self.get("criterion", by_name)?.unwrap_or_default()],
            max_steps: self.get("max_steps", whole)?.unwrap_or(DEFAULT_MAX_STEPS),
            kernel: self.get("kernel", by_name)?.unwrap_or_default(),
        })
    }
}

pub fn as_text(text: &str) -> Result<String, String> {
    Ok(text.into())
}

pub fn by_name<T: FromStr<Err: Display>>(name: &str) -> Result<T, String> {
    name.parse().map_err(|error: T::Err| error.to_string())
}
