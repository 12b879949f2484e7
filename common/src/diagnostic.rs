//! An error in an input, with the places that explain it.

use crate::{Source, Span};
use annotate_snippets::{Level, Renderer, Snippet};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    span: Span,
    related: Vec<(Span, String)>,
    help: Option<String>,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, related: Vec::new(), help: None }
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

    /// The message, then `file:line:column` and the source line of each place.
    pub fn render(&self, source: &Source) -> String {
        let text = printable(&source.text);
        let snippet = || Snippet::source(&text).origin(&source.name).fold(true);
        // The renderer needs a whole character under each mark, also at the end of the file.
        let marked = |span: Span| {
            text.floor_char_boundary(span.start as usize)
                ..text.ceil_char_boundary(span.end.max(span.start + 1) as usize)
        };
        let mut message =
            Level::Error.title(&self.message).snippet(snippet().annotation(Level::Error.span(marked(self.span))));
        for (span, label) in &self.related {
            message = message.snippet(snippet().annotation(Level::Warning.span(marked(*span)).label(label)));
        }
        if let Some(help) = &self.help {
            message = message.footer(Level::Help.title(help));
        }
        let rendered = Renderer::plain().render(message).to_string();
        rendered.strip_prefix("error: ").unwrap_or(&rendered).to_owned()
    }
}

/// The text at the same offsets, with a lone CR as a line end and nothing that a terminal would obey.
fn printable(text: &str) -> String {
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
