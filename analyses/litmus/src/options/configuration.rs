//! `-conf`: a file with one of herd7's options on each line, such as `model linux-kernel.cat`.

use super::LitmusOptions;
use super::entries::{Entry, entries};
use super::files::placed;
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use std::path::Path;

const MAX_NESTING: usize = 8;

/// They change only herd7's pictures, its log, or how it searches.
#[rustfmt::skip]
const IGNORED_KEYS: &[&str] = &[
    "archcheck", "arrowsize", "boxscale", "brackets", "classes", "doshow", "dotcom", "dotheader", "dotmode", "dsiy",
    "edgeattr", "edgefontsizedelta", "edgemerge", "extrachars", "finalrfpos", "fixedsize", "fontname", "fontsize",
    "graph", "initpos", "initrfpos", "labelbox", "labelinit", "margin", "mono", "movelabel", "noid", "nshow", "oneinit",
    "optace", "overlap", "pad", "penwidth", "ptscale", "relabel", "scale", "sep", "shift", "shortlegend", "show",
    "showevents", "showfinalrf", "showflag", "showinitrf", "showinitwrites", "showkind", "showlegend", "showobserved",
    "showpo", "showraw", "showthread", "siwidth", "splines", "squished", "suffix", "symetric", "texmacros",
    "threadposy", "unshow", "verbose", "view", "withbox", "xscale", "yscale",
];

impl LitmusOptions {
    /// Fills in from `conf` what is not set. Lists are joined.
    pub(super) fn configure(&mut self) -> Result<(), String> {
        let Some(name) = self.conf.take() else { return Ok(()) };
        let mut read = Self { include: std::mem::take(&mut self.include), ..Self::default() };
        read.apply_file(&name, 0)?;
        self.include = read.include;
        self.variants.extend(read.variants);
        self.skipchecks.extend(read.skipchecks);
        let (own, others) = (
            [&mut self.model, &mut self.bell, &mut self.macros, &mut self.kinds, &mut self.conds],
            [read.model, read.bell, read.macros, read.kinds, read.conds],
        );
        own.into_iter().zip(others).for_each(|(own, other)| *own = own.take().or(other));
        (self.unroll, self.hexa) = (self.unroll.or(read.unroll), self.hexa.or(read.hexa));
        (self.speedcheck, self.through) = (self.speedcheck.or(read.speedcheck), self.through.or(read.through));
        Ok(())
    }

    fn apply_file(&mut self, name: &Path, depth: usize) -> Result<(), String> {
        let (path, source) = self.read(name)?;
        entries(&source).try_for_each(|entry| self.apply(&entry, path.parent().unwrap_or(Path::new("")), depth))
    }

    fn apply(&mut self, entry: &Entry, folder: &Path, depth: usize) -> Result<(), String> {
        let file = || placed(entry.value.into(), folder);
        let names = || entry.value.split([',', ' ', '\t']).filter(|name| !name.is_empty()).map(String::from);
        match entry.key {
            key if IGNORED_KEYS.contains(&key) => {}
            key if entry.value.is_empty() => return Err(entry.error(format!("expected a value after `{key}`"))),
            "conf" | "local-conf" if depth == MAX_NESTING => {
                return Err(entry.error("this file seems to include itself"));
            }
            "conf" | "local-conf" => self.apply_file(&file(), depth + 1)?,
            "model" | "cat" => self.model = Some(file()),
            "bell" => self.bell = Some(file()),
            "macros" => self.macros = Some(file()),
            "kinds" => self.kinds = Some(file()),
            "conds" => self.conds = Some(file()),
            "include" => self.include.extend([folder.join(entry.value), entry.value.into()]),
            "variant" => self.variants.extend(names()),
            "skipchecks" | "skipcheck" => self.skipchecks.extend(names()),
            "unroll" => self.unroll = Some(entry.value.parse().map_err(|_| entry.error("expected a number"))?),
            "hexa" => self.hexa = Some(entry.value.parse().map_err(|_| entry.error("expected `true` or `false`"))?),
            "speedcheck" => self.speedcheck = Some(word(entry)?),
            "through" => self.through = Some(word(entry)?),
            key => return Err(entry.error(format!("the option `{key}` is not supported"))),
        }
        Ok(())
    }
}

fn word<T: DeserializeOwned>(entry: &Entry) -> Result<T, String> {
    T::deserialize(entry.value.into_deserializer()).map_err(|error: value::Error| entry.error(error.to_string()))
}
