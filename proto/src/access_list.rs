//! A coordinator's named tokens: one `NAME ROLE TOKEN` on each line.
//!
//! No error quotes a line or a part of one, since any word may be a token in the wrong place.

use crate::access::{AccessError, Token};
use crate::role::{Caller, Role};
use fencewright_common::Source;
use fencewright_common::syntax::is_blank;
use std::collections::HashMap;

/// Shorter than the tokens that we make, so that none is taken for a name and shown.
const MAX_NAME_LENGTH: usize = 48;
const MIN_TOKEN_LENGTH: usize = 16;

#[derive(Clone, Debug)]
pub struct AccessList(pub(crate) Vec<(Token, Caller)>);

impl AccessList {
    pub fn parse(source: &Source) -> Result<Self, AccessError> {
        let (text, mut entries, mut lines_of_secrets) = (source.text.replace("\r\n", "\n"), Vec::new(), HashMap::new());
        for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
            let problem = |problem: &str| AccessError(format!("{}:{number}: {problem}", source.name));
            let words = line.split(is_blank).filter(|word| !word.is_empty()).take_while(|word| !word.starts_with('#'));
            let (name, role, secret) = match Vec::from_iter(words)[..] {
                [] => continue,
                [name, role, secret] => (name, role, secret),
                _ => return Err(problem("expected NAME ROLE TOKEN, with blanks between them")),
            };
            entries.push(entry(name, role, secret).map_err(|text| problem(&text))?);
            if let Some(first) = lines_of_secrets.insert(secret, number) {
                return Err(problem(&format!("line {first} has the same token")));
            }
        }
        Ok(Self(entries))
    }

    pub fn roles_of(&self, name: &str) -> impl Iterator<Item = Role> {
        self.0.iter().filter(move |(_, caller)| caller.name.as_deref() == Some(name)).map(|(_, caller)| caller.role)
    }

    /// The line of an access list that gives `secret` to `name`.
    pub fn line(name: &str, role: Role, secret: &str) -> Result<String, AccessError> {
        entry(name, &role.to_string(), secret).map_err(AccessError)?;
        Ok(format!("{name} {role} {secret}\n"))
    }
}

fn entry(name: &str, role: &str, secret: &str) -> Result<(Token, Caller), String> {
    let role = role.parse()?;
    let is_of_a_name = |character: char| character.is_ascii_alphanumeric() || ".-_@".contains(character);
    if !(1..=MAX_NAME_LENGTH).contains(&name.len()) || !name.chars().all(is_of_a_name) {
        return Err(format!("a name has 1 to {MAX_NAME_LENGTH} ASCII letters, digits, `.`, `-`, `_` and `@`"));
    } else if secret.len() < MIN_TOKEN_LENGTH {
        return Err(format!("a token has at least {MIN_TOKEN_LENGTH} characters; `fencewright grant` makes one"));
    } else if secret.starts_with(['"', '\'']) {
        return Err("a token stands without quotes".into());
    }
    Ok((Token::new(secret).map_err(|error| error.0)?, Caller { name: Some(name.into()), role }))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECRET: &str = "open-sesame-open-sesame";

    fn parse(text: &str) -> Result<AccessList, String> {
        AccessList::parse(&Source::new("list", text.replace('$', SECRET))).map_err(|error| error.0)
    }

    #[test]
    fn a_list_may_be_saved_in_any_way() {
        let list = parse("# staff\r\n\r\nada\tUser\u{a0}$1 # until May\rada user $#2\n  ci read-only $3").unwrap();
        let callers = Vec::from_iter(list.0.iter().map(|(_, caller)| (caller.name.as_deref().unwrap(), caller.role)));
        assert_eq!(callers, [("ada", Role::User), ("ada", Role::User), ("ci", Role::ReadOnly)]);
        assert!(list.0[1].0.admits(Some(&Token::new(&format!("{SECRET}#2")).unwrap().header())));
        assert!(!format!("{list:?}").contains(SECRET));
    }

    #[test]
    fn a_mistake_is_named_by_its_line_and_never_quoted() {
        for (line, problem) in [
            ("ada $", "expected NAME ROLE TOKEN"),
            ("ada lovelace user $", "expected NAME ROLE TOKEN"),
            ("ada $ user", "one of: admin, user, read-only, worker"),
            ("$ user ada", "at least 16"),
            ("$$$ user ada.lovelace@example.org", "a name has"),
            ("ada user \"$\"", "without quotes"),
            ("ada user $é", "ASCII"),
            ("ada user $0", "line 1 has the same token"),
        ] {
            let error = parse(&format!("root admin $0\r\n{line}")).unwrap_err();
            assert!(error.starts_with("list:2: ") && error.contains(problem) && !error.contains("sesame"), "{error}");
        }
    }
}
