//! The store's file, held still so that another thread can copy it.
//!
//! SQLite writes every change to its log, and only now and then from there to the file. While that is put off, the
//! file is the store as it was, and the store goes on working. A second connection is ruled out by the exclusive lock.

use super::{Store, StoreError, Stored};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Arc;

/// SQLite's default: the pages in the log at which they are moved to the file.
const USUAL_LOG_PAGES: u32 = 1000;

/// Holds the file still until it is dropped, or the store is.
pub(crate) struct Snapshot {
    file: Arc<File>,
    pub(crate) bytes: u64,
}

impl Snapshot {
    /// Empty at the end.
    pub(crate) fn read(&self, most: u64) -> io::Result<Vec<u8>> {
        let mut piece = Vec::new();
        (&*self.file).take(most).read_to_end(&mut piece).map(|_| piece)
    }
}

impl Store {
    pub(crate) fn snapshot(&mut self) -> Stored<Snapshot> {
        let Some(folder) = &self.folder else { return Err(StoreError::NoBackup("the jobs are kept only in memory")) };
        let problem = |error| StoreError::Folder(folder.clone(), error);
        if self.is_being_copied() {
            return Err(StoreError::NoBackup("another is being made"));
        }
        let file = match &self.file {
            Some(file) => file.clone(),
            None => self.file.insert(File::open(folder.join(Self::FILE_NAME)).map_err(problem)?.into()).clone(),
        };
        if self.connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))? {
            return Err(StoreError::NoBackup("the job store is busy"));
        }
        self.connection.pragma_update(None, "wal_autocheckpoint", 0)?;
        self.is_held_still = true;
        (&*file).rewind().map_err(problem)?;
        Ok(Snapshot { bytes: file.metadata().map_err(problem)?.len(), file })
    }

    pub(super) fn is_being_copied(&self) -> bool {
        self.file.as_ref().is_some_and(|file| Arc::strong_count(file) > 1)
    }

    /// Lets the log be emptied again, once the snapshot is gone.
    pub(crate) fn release_file(&mut self) {
        if self.is_held_still && !self.is_being_copied() {
            self.is_held_still = self.connection.pragma_update(None, "wal_autocheckpoint", USUAL_LOG_PAGES).is_err();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fencewright_common::{Source, Task};

    #[test]
    fn a_copy_has_the_jobs_of_its_start_however_much_is_written_meanwhile() {
        let (folder, copy) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let mut store = Store::open(folder.path()).unwrap();
        let add = |store: &mut Store, key: &str| {
            let source = Source::new("a", key.repeat(5 << 20));
            store.add(key, 1, &[(0, Task::new("any", source, Default::default(), Default::default()))]).unwrap();
            store.release_file();
        };
        add(&mut store, "a");
        store.add("small", 1, &[]).unwrap();
        let snapshot = store.snapshot().unwrap();
        let first = snapshot.read(4096).unwrap();
        add(&mut store, "b");
        assert!(matches!(store.snapshot(), Err(StoreError::NoBackup(_))));
        let whole = [first, snapshot.read(u64::MAX).unwrap()].concat();
        assert_eq!(whole.len() as u64, snapshot.bytes);
        std::fs::write(copy.path().join(Store::FILE_NAME), &whole).unwrap();
        let copied = Store::open(copy.path()).unwrap();
        assert_eq!(copied.connection.query_row("PRAGMA integrity_check", [], |row| row.get(0)), Ok("ok".to_owned()));
        assert_eq!(copied.jobs(10).unwrap().len(), 2);

        drop(snapshot);
        store.release_file();
        add(&mut store, "c");
        assert!(folder.path().join(Store::FILE_NAME).metadata().unwrap().len() > 15 << 20);
    }
}
