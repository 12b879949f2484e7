//! A program's control structure without its fences. Putting fences into the text must leave it as it was.

use super::ast::{File, Form, Statement};
use crate::Kind;

pub(crate) fn skeleton(file: &File<'_>) -> String {
    let mut text = String::new();
    file.processes.iter().for_each(|process| group(&process.body, &mut text));
    text
}

fn group(statements: &[Statement<'_>], text: &mut String) {
    text.push('(');
    statements.iter().for_each(|statement| add(statement, text));
    text.push(')');
}

fn add(statement: &Statement<'_>, text: &mut String) {
    let alone = std::slice::from_ref::<Statement<'_>>;
    text.extend(statement.labels.iter().map(|_| ':'));
    match &statement.form {
        Form::Instruction(Kind::Fence | Kind::StoreFence | Kind::LoadFence, _) => {}
        Form::Instruction(..) | Form::Atomic(_) | Form::Assert(..) | Form::Locked(_) | Form::Goto(_) => text.push('.'),
        Form::Block(inner) => inner.iter().for_each(|statement| add(statement, text)),
        Form::If(_, then, chain) => {
            group(alone(then), text);
            for link in chain {
                text.push('(');
                add(link, text);
            }
            text.extend(chain.iter().map(|_| ')'));
        }
        Form::While(_, body) => group(alone(body), text),
        Form::Either(branches) => branches.iter().for_each(|branch| group(branch, text)),
    }
}
