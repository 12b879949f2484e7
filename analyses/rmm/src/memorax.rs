//! The flags that are there for the scripts of Memorax's users.

use clap::{ArgAction, Args};

#[derive(Args, Default)]
#[command(next_help_heading = "As in Memorax")]
pub(crate) struct Memorax {
    /// Also print each worker's share of the work
    #[arg(short, long, action = ArgAction::Count, aliases = ["very-verbose", "very-very-verbose"])]
    pub(crate) verbose: u8,
    /// Follow each fence and step with its position, for editors
    #[arg(long)]
    pub(crate) json: bool,
    /// Has no effect: the register-free form is always used
    #[arg(long)]
    rff: bool,
    /// Has no effect: `pb` always refines
    #[arg(long)]
    cegar: bool,
    /// Has no effect: `pb` keeps as many buffered writes as it needs
    #[arg(short, value_name = "N")]
    k: Option<u64>,
}
