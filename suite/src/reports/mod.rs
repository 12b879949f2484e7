//! A batch's results as files. In each, names and messages stay text, whatever they hold.

mod account;
mod csv;
mod html;
mod junit;
mod plots;

pub use csv::csv;
pub use html::html;
pub use junit::junit;

use crate::Results;

/// What `--baseline` reads.
pub fn json_lines(results: &Results) -> Vec<u8> {
    results.rows().flat_map(|row| [row.json.as_str(), "\n"]).collect::<String>().into_bytes()
}
