//! What counts as blank, in programs and in files of settings.

/// White space, and what editors leave unseen: a byte-order mark where files were joined, a zero-width space, and
/// the end-of-file mark of DOS.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// TOML or JSON as their strict parsers want it: LF ends each line, and outside strings each blank is a space or a
/// tab. Every other character keeps its line and column.
pub fn with_plain_blanks(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let plain = |character| if is_blank(character) && !matches!(character, '\n' | '\t') { ' ' } else { character };
    let (mut done, mut rest) = (String::with_capacity(text.len()), &*text);
    while !rest.is_empty() {
        let code = rest.find(['"', '\'', '#']).unwrap_or(rest.len());
        let comment =
            if rest[code..].starts_with('#') { rest[code..].find('\n').unwrap_or(rest.len() - code) } else { 0 };
        let (outside, after) = rest.split_at(code + comment);
        let (string, after) = after.split_at(string_length(after));
        done.extend(outside.chars().map(plain));
        done += string;
        rest = after;
    }
    done
}

/// Of the string with which `text` starts, if it does. One that is not closed takes all the rest.
fn string_length(text: &str) -> usize {
    let Some(quote) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote)) else { return 0 };
    let (bytes, mut at) = (text.as_bytes(), quote.len());
    while at < bytes.len() && !bytes[at..].starts_with(quote.as_bytes()) {
        at += if bytes[at] == b'\\' && quote.starts_with('"') { 2 } else { 1 };
    }
    // A text in three quotes may itself end in two.
    let closing = bytes.iter().skip(at).take(if quote.len() == 3 { 5 } else { 1 });
    (at + closing.take_while(|&&byte| byte == bytes[0]).count()).min(bytes.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_become_plain_except_in_strings() {
        for (saved, plain) in [
            ("a~=~1\r\nb\t= 2\r\u{1a}", "a = 1\nb\t= 2\n "),
            (r#"a~= ["~\"~",~'~\',~1]"#, r#"a = ["~\"~", '~\', 1]"#),
            ("# it's~so\ra~= '#~'", "# it's so\na = '#~'"),
            (r#"a = ["""~"~"""",~"",~'''~'''']~"#, r#"a = ["""~"~"""", "", '''~''''] "#),
            ("a~= \"~\\", "a = \"~\\"),
        ] {
            assert_eq!(with_plain_blanks(&saved.replace('~', "\u{a0}")), plain.replace('~', "\u{a0}"));
        }
    }
}
