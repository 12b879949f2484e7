//! Tells this build from every other.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use xxhash_rust::xxh3::Xxh3;

/// A hash of this very binary. One that cannot be read passes for a build of its own.
pub fn own_build() -> u128 {
    let hash = || -> io::Result<u128> {
        let (mut file, mut hash) =
            (BufReader::with_capacity(1 << 16, File::open(std::env::current_exe()?)?), Xxh3::new());
        while let piece @ [_, ..] = file.fill_buf()? {
            hash.update(piece);
            let length = piece.len();
            file.consume(length);
        }
        Ok(hash.digest128())
    };
    hash().unwrap_or_else(|_| fastrand::u128(..))
}
