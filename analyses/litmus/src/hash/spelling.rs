//! Instructions as herd7 7.57 prints them, down to its stray blanks. One that herd7 lacks is spelled like its kin.

use crate::isa::{Architecture, x86_register};
use fencewright_common::syntax::split_radix;
use std::fmt::Write;

/// An instruction whose words have their usual forms.
struct Spelling {
    mnemonic: String,
    /// What lies between commas, also within brackets.
    parts: Vec<String>,
}

/// `words` end before the `label`.
pub(super) fn instruction(architecture: Architecture, words: &[&str], label: Option<String>) -> String {
    if architecture == Architecture::Lisa {
        return lisa(words, label);
    }
    if words[0].eq_ignore_ascii_case("lock") {
        let prefix = if architecture == Architecture::X86 { "LOCK; " } else { "lock; " };
        return [prefix, &instruction(architecture, &words[1 + usize::from(words[1] == ";")..], label)].concat();
    }
    let operands = words[1..].split(|word| *word == ",").filter(|words| !words.is_empty());
    let parts = operands.map(|words| part(architecture, words)).chain(label).collect();
    let is_upper = matches!(architecture, Architecture::X86 | Architecture::AArch64 | Architecture::Arm);
    let mnemonic = if is_upper { words[0].to_ascii_uppercase() } else { words[0].to_ascii_lowercase() };
    let spelling = Spelling { mnemonic, parts };
    match architecture {
        Architecture::X86 | Architecture::X86_64 => spelling.x86(),
        Architecture::RiscV => spelling.riscv(),
        Architecture::Power => spelling.power(),
        Architecture::Arm => spelling.arm(),
        _ => spelling.aarch64(),
    }
}

fn number(word: &str) -> Option<u64> {
    let (digits, radix) = split_radix(word.starts_with(|first: char| first.is_ascii_digit()).then_some(word)?);
    u64::from_str_radix(digits, radix).ok()
}

fn part(architecture: Architecture, words: &[&str]) -> String {
    if words[0] == "." {
        return words.concat();
    }
    let mut text = String::with_capacity(8);
    let is_arm = matches!(architecture, Architecture::AArch64 | Architecture::Arm);
    for (at, &word) in words.iter().enumerate() {
        let (before, after) = (words[..at].last().copied(), words.get(at + 1).copied());
        let begins_number = word == "-" || before != Some("-") && number(word).is_some();
        if begins_number && is_arm {
            text.push_str(if text.ends_with(|last: char| last.is_ascii_alphabetic()) { " #" } else { "#" });
        } else if begins_number && architecture.is_x86() && at == 0 && !words.contains(&"(") && !words.contains(&"[") {
            text.push('$');
        }
        let has_aliases = matches!(architecture, Architecture::RiscV | Architecture::Power | Architecture::Arm);
        let register = has_aliases.then(|| architecture.register(word)).flatten();
        match (word, number(word), architecture) {
            ("#", ..) => {}
            (_, Some(0), Architecture::X86_64) if matches!(after, Some("(" | "[")) => {}
            (_, Some(number), _) => _ = write!(text, "{number}"),
            ("[" | "]", _, Architecture::X86_64) => text.push(if word == "[" { '(' } else { ')' }),
            (.., Architecture::X86_64) if before == Some("%") => text.push_str(&word.to_ascii_lowercase()),
            _ if before == Some("%") => text.push_str(word),
            (.., Architecture::X86) if x86_register(word).is_some() => text.push_str(&word.to_ascii_uppercase()),
            _ if register.is_some() => text.extend(register.map(|register| architecture.register_name(register))),
            _ if is_arm => text.extend(word.chars().map(|letter| letter.to_ascii_uppercase())),
            _ => text.push_str(word),
        }
    }
    text
}

impl Spelling {
    fn plain(&self) -> String {
        self.with(" ", ",")
    }

    fn with(&self, gap: &str, comma: &str) -> String {
        let mut text = String::with_capacity(32) + &self.mnemonic;
        self.parts.iter().enumerate().for_each(|(at, part)| text.extend([if at == 0 { gap } else { comma }, part]));
        text
    }

    fn rename(&mut self, mnemonic: &str) {
        self.mnemonic = mnemonic.into();
    }

    fn is(&self, at: usize, text: &str) -> bool {
        self.parts.get(at).is_some_and(|part| part == text)
    }

    fn x86(mut self) -> String {
        match self.mnemonic.as_str() {
            "DEC" | "INC" | "CMP" => return self.with("  ", ","),
            "nop" | "nopl" | "nopw" | "endbr64" => return "NOP".into(),
            "MOVB" | "MOVW" | "MOVL" | "MOVQ" => self.rename("MOV"),
            "JLT" | "JGT" | "jlt" | "jgt" => self.mnemonic.truncate(2),
            _ => {}
        }
        if let Some(base) = self.parts.iter().position(|part| part.contains('(') && !part.contains(')')) {
            self.parts[base + 1].insert(0, ' ');
        }
        self.plain()
    }

    fn riscv(mut self) -> String {
        if let Some(stem) = self.mnemonic.strip_suffix(".aq.rl") {
            self.mnemonic = [stem, ".aqrl"].concat();
        } else if matches!(&*self.mnemonic, "lr.w.rl" | "lr.d.rl" | "sc.w.aq" | "sc.d.aq") {
            self.mnemonic.truncate("lr.w".len());
        }
        match (self.mnemonic.as_str(), &mut self.parts[..]) {
            ("li", _) => {
                self.rename("ori");
                self.parts.insert(1, "x0".into());
            }
            ("addi", [.., last]) if last == "0" => {
                self.rename("mv");
                self.parts.pop();
            }
            ("xori", _) => self.rename(" xori"),
            ("fence", []) => return "fence rw,rw".into(),
            (name, [.., last]) if name.starts_with("amo") => *last = last.trim_start_matches('0').into(),
            (_, [.., last]) if last.starts_with('(') => last.insert(0, '0'),
            _ => {}
        }
        self.plain()
    }

    fn power(mut self) -> String {
        self.parts.retain(|part| part != "cr0");
        match (self.mnemonic.as_str(), &mut self.parts[..]) {
            ("hwsync", _) => self.rename("sync"),
            ("bnl" | "bng", _) => {
                return Self { mnemonic: if self.mnemonic == "bnl" { "bge" } else { "ble" }.into(), ..self }.power();
            }
            ("b", _) => return self.with("   ", ""),
            (name, _) if name.starts_with('b') => return self.with("  ", ""),
            ("extsw", _) => return self.with(" ", ", "),
            ("rlwinm" | "rlwimi", [_, _, _, first, _]) => first.insert(0, ' '),
            ("subi", [.., last]) => {
                *last = last.strip_prefix('-').map_or_else(|| format!("-{last}"), String::from);
                self.rename("addi");
            }
            (name, [_, offset, base]) if name.starts_with(['l', 's']) && offset.parse::<i64>().is_ok() => {
                *offset = format!("{offset}({base})");
                self.parts.pop();
            }
            _ => {}
        }
        // herd7 takes an access of eight bytes for the same as one of four.
        let narrowed = [("ld", "lwz"), ("ldx", "lwzx"), ("std", "stw"), ("stdx", "stwx")];
        if let Some((_, narrow)) = narrowed.into_iter().find(|pair| pair.0 == self.mnemonic) {
            self.rename(narrow);
        }
        self.plain()
    }

    fn arm(mut self) -> String {
        self.parts.retain(|part| part != "SY");
        match (self.mnemonic.as_str(), &mut self.parts[..]) {
            ("ANDEQ", [a, b, c]) if a == b && b == c => return "NOP".into(),
            ("LDRD", [first, next, ..]) if next.starts_with('[') => {
                let second = first[1..].parse::<u8>().map_or("LR".into(), |number| format!("R{}", number + 1));
                self.parts.insert(1, second);
                return self.with(" ", ", ");
            }
            ("ANDEQ" | "LDRD", _) => return self.with(" ", ", "),
            ("MOVW" | "MOVWEQ", _) => return self.with("", ", "),
            ("MOVT" | "MOVTEQ", _) => return self.with("", ", ").replacen("MOVT", "MOVT ", 1),
            ("LDM" | "LDMIB", [_, list, ..]) => list.insert(0, ' '),
            (name, [_, base]) if name.starts_with(['L', 'S']) && !base.starts_with('[') => *base = format!("[{base}]"),
            _ => {}
        }
        self.plain().replace("LSL #", "lsl #")
    }

    fn aarch64(mut self) -> String {
        let zero = if self.parts.first().is_some_and(|first| first.starts_with('W')) { "WZR" } else { "XZR" };
        if self.parts.last().is_some_and(|last| ["LSL #0", "LSR #0", "ASR #0", "ROR #0"].contains(&last.as_str()))
            && !self.mnemonic.starts_with("MOV")
        {
            self.parts.pop();
        }
        match self.mnemonic.as_str() {
            "EON" => self.rename("EOR"),
            "REV64" => self.rename("REV"),
            "ADR" => self.rename("ADDR"),
            "NEG" | "NEGS" => {
                self.mnemonic = self.mnemonic.replace("NEG", "SUB");
                self.parts.insert(1, zero.into());
            }
            "SUBS" | "ANDS" if self.is(0, zero) => {
                self.rename(if self.mnemonic == "SUBS" { "CMP" } else { "TST" });
                self.parts.remove(0);
            }
            "ORN" if self.is(1, zero) => {
                self.rename("MVN");
                self.parts.remove(1);
            }
            "MOVZ" | "MOVN" | "MOVK" if self.parts.len() == 3 => self.parts[2].insert(0, ','),
            "LDUR" => return self.plain().replace('W', "X").replacen(',', ", ", 1).replace(",#0]", "]"),
            "SBFM" | "UBFM" => return self.plain().replace('W', "X"),
            "LDXP" | "LDAXP" => self.parts[0].replace_range(..1, "W"),
            "CSINC" | "CSINV" => self.select_alias(zero),
            "ISB" => self.parts.clear(),
            _ => {}
        }
        match self.mnemonic.as_str() {
            "B.HS" => self.rename("B.CS"),
            "B.LO" => self.rename("B.CC"),
            _ => {}
        }
        let mut text = self.plain();
        if self.parts.iter().any(|part| part.ends_with("#0]")) {
            text = text.replace(",#0]", "]").replace(",LSL #0]", "]").replace("W #0]", "W]").replace("X #0]", "X]");
        }
        match text.rfind(']').and_then(|at| Some((&text[..at], text[at + 1..].strip_prefix(',')?))) {
            Some((head, step)) if self.parts.len() == 4 => format!("{}]{step}", head.replace('[', " [")),
            Some((head, step)) => format!("{head}]{step}"),
            None => text,
        }
    }

    fn select_alias(&mut self, zero: &str) {
        const OPPOSITES: [&str; 14] =
            ["EQ", "NE", "CS", "CC", "MI", "PL", "VS", "VC", "HI", "LS", "GE", "LT", "GT", "LE"];
        let Some(condition) = OPPOSITES.iter().position(|name| self.is(3, name)) else { return };
        let (alias, kept) = match (self.mnemonic.as_str(), self.is(1, zero)) {
            _ if self.parts[1] != self.parts[2] => return,
            ("CSINC", true) => ("CSET", 1),
            ("CSINC", false) => ("CINC", 2),
            (_, true) => ("CSETM", 1),
            _ => return,
        };
        self.rename(alias);
        self.parts.truncate(kept);
        self.parts.push(OPPOSITES[condition ^ 1].into());
    }
}

fn lisa(words: &[&str], label: Option<String>) -> String {
    let mut text = words[0].to_ascii_lowercase();
    if !matches!(text.as_str(), "mov" | "nop") && words.get(1) != Some(&"[") {
        text.push_str("[]");
    }
    let mut is_in_list = false;
    for pair in words.windows(2) {
        let is_joined = is_in_list || matches!(pair[0], "(" | "+" | "-") || matches!(pair[1], "[" | ")" | "+");
        text.push_str(if is_joined { "" } else { " " });
        match number(pair[1]) {
            Some(number) => _ = write!(text, "{number}"),
            None => text.push_str(if pair == ["(", "ne"] { "neq" } else { pair[1] }),
        }
        is_in_list = matches!(pair[1], "[" | "{") || is_in_list && !matches!(pair[1], "]" | "}");
    }
    label.iter().for_each(|label| text.extend([" ", label]));
    text
}
