//! Which command a file is for, when the user has named none or another.

use fencewright_analysis::Catalog;
use fencewright_analysis::gather::has_extension;
use fencewright_common::text::shown;
use std::ffi::OsString;
use std::path::Path;

/// The command that runs this path when nothing else is said.
pub(crate) fn command_for(catalog: Catalog, path: &Path) -> Option<&'static str> {
    let is_batch = path.is_dir() || has_extension(path, &["toml"]);
    if is_batch { Some("batch") } else { catalog.for_path(path).map(|analysis| analysis.name) }
}

pub(crate) fn is_option(word: &OsString) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

/// For a command line that has failed: the command that its file is usually for, if that is another one.
pub(crate) fn redirection(catalog: Catalog, words: &[OsString]) -> Option<String> {
    let named = |word: &OsString| catalog.commands(None).find(|command| word == command.name);
    let Some(given) = words.iter().skip(1).find_map(named) else {
        let path = Path::new(words.get(1)?);
        let known = catalog.known_extensions();
        let advice = format!("name a command for {}, since its extension is none of {known}", shown(path));
        return (path.is_file() && command_for(catalog, path).is_none()).then_some(advice);
    };
    // What follows an option may be that option's value.
    let paths = words.windows(2).map(|pair| (is_option(&pair[0]), Path::new(&pair[1]), named(&pair[1])));
    let is_input = |path: &Path, is_after_option: bool| !is_after_option || catalog.for_path(path).is_some();
    let inputs =
        paths.filter(|&(is_after, path, command)| command.is_none() && path.exists() && is_input(path, is_after));
    let (_, path, _) = inputs.min_by_key(|&(is_after_option, ..)| is_after_option)?;
    if words.iter().any(|word| word == "batch") || path.is_dir() && given.takes_folders {
        return None;
    }
    let usual = command_for(catalog, path).filter(|&usual| usual == "batch" || !catalog.suits(given.name, path))?;
    Some(format!("such an input is usually not for `{}`: try `fencewright {usual} {}`", given.name, shown(path)))
}
