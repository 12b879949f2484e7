//! Room on the disk that only pruning may use.
//!
//! SQLite writes every change to its log first, so on a full disk it cannot even delete. The file is given up when that
//! happens. The pages that pruning frees then take the new jobs, and the next start makes the file again if it can.

use super::Store;
use std::fs::File;
use std::io::{self, Read};

const NAME: &str = "reserve";
const BYTES: u64 = 16 << 20;

impl Store {
    /// For a store that grows unattended. It does without if the disk has no room.
    pub fn keep_reserve(&self) {
        let Some(path) = self.folder.as_ref().map(|folder| folder.join(NAME)).filter(|path| !path.exists()) else {
            return;
        };
        // Written out, since a file with holes holds no room.
        let fill = |mut file: File| io::copy(&mut io::repeat(1).take(BYTES), &mut file);
        if File::create(&path).and_then(fill).is_err() {
            self.release_reserve();
        }
    }

    pub(super) fn release_reserve(&self) {
        self.folder.iter().for_each(|folder| _ = std::fs::remove_file(folder.join(NAME)));
    }
}
