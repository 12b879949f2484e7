//! `-kinds` and `-conds`.

use super::entries::entries;
use super::{LitmusOptions, Quantifier};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What replaces parts of tests, by their names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Overrides {
    pub conditions: BTreeMap<String, String>,
    pub kinds: BTreeMap<String, Quantifier>,
}

impl LitmusOptions {
    pub(super) fn read_overrides(&self) -> Result<Overrides, String> {
        let mut overrides = Overrides::default();
        if let Some((_, source)) = self.conds.as_deref().map(|name| self.read(name)).transpose()? {
            for entry in entries(&source) {
                if entry.value.is_empty() {
                    return Err(entry.error("expected a condition after the test's name"));
                }
                overrides.conditions.insert(entry.key.into(), entry.value.into());
            }
        }
        if let Some((_, source)) = self.kinds.as_deref().map(|name| self.read(name)).transpose()? {
            for entry in entries(&source) {
                let kind = match entry.value.split_whitespace().next().unwrap_or_default() {
                    "Allow" | "Allowed" => Quantifier::Exists,
                    "Forbid" | "Forbidden" => Quantifier::NotExists,
                    "Require" | "Required" => Quantifier::Forall,
                    "Unknown" | "---" => continue,
                    _ => return Err(entry.error("expected Allowed, Forbidden or Required after the test's name")),
                };
                overrides.kinds.insert(entry.key.into(), kind);
            }
        }
        Ok(overrides)
    }
}
