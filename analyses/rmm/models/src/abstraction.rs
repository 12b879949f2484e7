//! What `-a` and the key `model` name.

use crate::ALL;
use crate::model::{Method, Profile};
use fencewright_certify::Consistency;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;
use std::str::FromStr;

pub(crate) const NO_CERTIFICATES: &str = "certificates are for finite programs under `-a tso`, `-a sc` and `-a pso`";

/// A memory model, or another method of searching one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Abstraction(usize);

impl Abstraction {
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..ALL.len()).map(Self)
    }

    pub fn name(self) -> &'static str {
        self.profile().name
    }

    pub fn aliases(self) -> &'static [&'static str] {
        self.profile().aliases
    }

    pub fn profile(self) -> &'static Profile {
        &self.method().profile
    }

    /// What [`fencewright_certify::check`] may assume, or why it cannot be asked.
    pub fn certificates(self) -> Result<Consistency, &'static str> {
        self.profile().certificates.ok_or(NO_CERTIFICATES)
    }

    pub(crate) fn method(self) -> &'static Method {
        &ALL[self.0]
    }

    fn names(self) -> impl Iterator<Item = &'static str> {
        self.aliases().iter().copied().chain([self.name()])
    }
}

impl FromStr for Abstraction {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::all().find(|known| known.names().any(|name| name == text)).ok_or_else(|| {
            format!("the models for RMM are {}, not `{text}`", Vec::from_iter(Self::all().map(Self::name)).join(", "))
        })
    }
}

impl fmt::Debug for Abstraction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl Serialize for Abstraction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Abstraction {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(ByName)
    }
}

/// An error that is raised inside a visitor gets the position of the name itself, also in a list.
struct ByName;

impl Visitor<'_> for ByName {
    type Value = Abstraction;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the name of a memory model")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Abstraction, E> {
        text.parse().map_err(E::custom)
    }
}
