//! An error in an input, with the places that explain it.

use crate::text::clipped;
use crate::{LineIndex, Position, Source, Span};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::{Deserialize, Serialize};

/// A message may quote a token, which may be as long as the file.
const MAX_MESSAGE_CHARACTERS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    span: Span,
    related: Vec<(Span, String)>,
    help: Option<String>,
}

/// The characters that an error is about, as far as they are on one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    pub line: u32,
    pub column: u32,
    pub length: usize,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: clipped(message.into(), MAX_MESSAGE_CHARACTERS), span, related: Vec::new(), help: None }
    }

    /// Adds another place that the reader needs, such as a macro's call.
    #[must_use]
    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn mark(&self, Source { text, .. }: &Source) -> Mark {
        let [start, end] = [self.span.start, self.span.end].map(|offset| text.floor_char_boundary(offset as usize));
        let Position { line, column } = LineIndex::new(text).position((start..end).into());
        let marked = text[start..end.max(start)].chars().take_while(|character| !matches!(character, '\n' | '\r'));
        Mark { line, column, length: marked.count().max(1) }
    }

    /// The message, then `file:line:column` and the source line of each place.
    pub fn render(&self, source: &Source) -> String {
        let (name, text) = (crate::text::one_line(&source.name), displayable(&source.text));
        let snippet = || Snippet::source(&text).path(&name);
        // The renderer needs a whole character under each mark, also at the end of the file.
        let marked = |span: Span| {
            text.floor_char_boundary(span.start as usize)
                ..text.ceil_char_boundary(span.end.max(span.start + 1) as usize)
        };
        let place = snippet().annotation(AnnotationKind::Primary.span(marked(self.span)));
        let related = self
            .related
            .iter()
            .map(|(span, label)| snippet().annotation(AnnotationKind::Context.span(marked(*span)).label(label)));
        let help = self.help.clone().or_else(|| text[marked(self.span)].chars().next().and_then(foreign_character));
        let message = Level::ERROR.primary_title(&self.message).element(place).elements(related);
        let rendered = Renderer::plain().render(&[message.elements(help.map(|help| Level::HELP.message(help)))]);
        rendered.strip_prefix("error: ").unwrap_or(&rendered).to_owned()
    }
}

impl From<toml::de::Error> for Diagnostic {
    fn from(error: toml::de::Error) -> Self {
        Self::new(error.span().unwrap_or_default().into(), error.message())
    }
}

/// Advice for a character that a word processor or another code page has brought into the code.
fn foreign_character(character: char) -> Option<String> {
    let meant = match character {
        _ if character.is_ascii() => return None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2018}' | '\u{2019}' => '\'',
        '\u{201c}'..='\u{201e}' => '"',
        _ => return Some("if your editor shows another character here, save the file as UTF-8".into()),
    };
    Some(format!("this is the typographic U+{:04X}; type `{meant}`", u32::from(character)))
}

/// The text at the same offsets, with a lone CR as a line end and nothing that a terminal would obey.
fn displayable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len() + 2);
    for (at, character) in text.char_indices() {
        match character {
            '\r' if !text[at + 1..].starts_with('\n') => shown.push('\n'),
            '\n' => shown.push('\n'),
            _ if character.is_control() => shown.extend(std::iter::repeat_n(' ', character.len_utf8())),
            _ => shown.push(character),
        }
    }
    shown + " \n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typographic_sign_is_named_with_its_remedy() {
        let rendered = Diagnostic::new((2..5).into(), "wrong").render(&Source::new("a", "x \u{2013} 1"));
        assert!(rendered.contains("a:1:3") && rendered.contains("U+2013; type `-`"), "{rendered}");
    }
}
