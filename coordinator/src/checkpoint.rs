//! Checkpoints as files. Records pass through in pieces, so memory does not grow with the search.
//!
//! A file is the header, then pieces each after its length in four bytes, then a zero length, a byte that says
//! whether the search was truncated, and the XXH3 hash of all before it. Numbers are little-endian. The header is
//! `MAGIC`, the version in four bytes, and the search's name in sixteen. The newest two files of a search are kept,
//! and beside them any that could not be used.

use bytes::Bytes;
use fencewright_explorer::{Archive, Checkpoint};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::Poll;
use xxhash_rust::xxh3::Xxh3;

const MAGIC: &[u8] = b"fencewright-checkpoint\n";
const VERSION: u32 = 1;
const HEADER_BYTES: usize = MAGIC.len() + 4 + 16;
const EXTENSION: &str = "checkpoint";
const PARTIAL: &str = "partial";
/// How often a file is tried that cannot be read, before it is passed over.
const READ_ATTEMPTS: usize = 3;

/// The checkpoints that this process could not write or read.
pub(crate) static FAILURES: AtomicU64 = AtomicU64::new(0);

/// The checkpoints of one search. Each call waits for the disk.
pub struct Checkpoints {
    folder: PathBuf,
    name: u128,
    writing: Option<Writing>,
    reading: Option<BufReader<File>>,
    /// The number of the one that was opened last.
    opened: Option<u64>,
    /// Neither offered nor replaced: they may serve another run.
    passed_over: BTreeSet<u64>,
    /// Locked while a file gets its name.
    may_write: Arc<Mutex<bool>>,
    /// Shared with its twin.
    has_failed: Arc<AtomicBool>,
}

/// Once it is dropped, its `Checkpoints` add no file. So none turns up after a verdict has removed them all.
pub(crate) struct Lease(Arc<Mutex<bool>>);

impl Drop for Lease {
    fn drop(&mut self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = false;
    }
}

struct Writing {
    path: PathBuf,
    file: File,
    hash: Xxh3,
}

impl Checkpoints {
    /// `name` is a hash of all that the search depends on.
    pub fn new(folder: &Path, name: u128) -> Self {
        Self {
            folder: folder.to_owned(),
            name,
            writing: None,
            reading: None,
            opened: None,
            passed_over: BTreeSet::new(),
            may_write: Arc::new(true.into()),
            has_failed: Arc::default(),
        }
    }

    /// For another thread.
    pub(crate) fn leased_twin(&self) -> (Self, Lease) {
        let mut twin = Self::new(&self.folder, self.name);
        twin.has_failed = self.has_failed.clone();
        let lease = Lease(twin.may_write.clone());
        (twin, lease)
    }

    fn while_leased<T>(&self, step: impl FnOnce() -> io::Result<T>) -> io::Result<Option<T>> {
        let may_write = self.may_write.lock().unwrap_or_else(PoisonError::into_inner);
        may_write.then(step).transpose()
    }

    fn header(&self) -> Vec<u8> {
        [MAGIC, &VERSION.to_le_bytes(), &self.name.to_le_bytes()].concat()
    }

    fn path(&self, number: u64, extension: &str) -> PathBuf {
        self.folder.join(format!("{:032x}.{number}.{extension}", self.name))
    }

    /// The numbers of the search's files of one kind, the newest first.
    fn numbers(&self, extension: &str) -> Vec<u64> {
        let (prefix, suffix) = (format!("{:032x}.", self.name), format!(".{extension}"));
        let number = |entry: std::fs::DirEntry| {
            entry.file_name().to_str()?.strip_prefix(&prefix)?.strip_suffix(&suffix)?.parse().ok()
        };
        let mut numbers: Vec<u64> =
            std::fs::read_dir(&self.folder).into_iter().flatten().flatten().filter_map(number).collect();
        numbers.sort_unstable_by(|a, b| b.cmp(a));
        numbers
    }

    /// The numbers of the checkpoints that have not been passed over, the newest first.
    fn on_offer(&self) -> Vec<u64> {
        self.numbers(EXTENSION).into_iter().filter(|number| !self.passed_over.contains(number)).collect()
    }

    fn remove(&self, extension: &str, numbers: impl IntoIterator<Item = u64>) {
        numbers.into_iter().for_each(|number| _ = std::fs::remove_file(self.path(number, extension)));
    }

    fn stop_writing(&mut self) {
        self.writing.take().into_iter().for_each(|writing| _ = std::fs::remove_file(writing.path));
    }

    /// Runs a step of writing. If it fails, this checkpoint is given up and the earlier ones stand.
    fn try_writing(&mut self, step: impl FnOnce(&mut Self) -> io::Result<()>) {
        if let Err(error) = step(self) {
            tracing::error!("cannot write a checkpoint in {}: {error}", self.folder.display());
            FAILURES.fetch_add(1, Ordering::Relaxed);
            self.has_failed.store(true, Ordering::SeqCst);
            self.stop_writing();
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(writing) = &mut self.writing else { return Ok(()) };
        writing.hash.update(bytes);
        writing.file.write_all(bytes)
    }

    /// Reads a whole file, and returns it, ready for its first piece, if it is intact.
    fn verify(&self, path: &Path) -> io::Result<(BufReader<File>, Checkpoint)> {
        let (mut file, mut hash) = (BufReader::new(File::open(path)?), Xxh3::new());
        let header = read_array::<HEADER_BYTES>(&mut file)?;
        if header[..] != self.header() {
            return Err(damage(&format!("it is not a checkpoint of this search in format {VERSION}")));
        }
        hash.update(&header);
        while let Some(piece) = read_piece(&mut file)? {
            hash.update(&(piece.len() as u32).to_le_bytes());
            hash.update(&piece);
        }
        let [truncated] = read_array(&mut file)?;
        hash.update(&[0, 0, 0, 0, truncated]);
        if read_array(&mut file)? != hash.digest().to_le_bytes() {
            return Err(damage("its checksum is wrong"));
        }
        let bytes = file.stream_position()?;
        file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
        Ok((file, Checkpoint { truncated: truncated != 0, bytes }))
    }

    fn try_opening(&mut self, number: u64) -> Option<Checkpoint> {
        let path = self.path(number, EXTENSION);
        let retry = |last: io::Result<_>, _| {
            last.or_else(|error| if is_damage(&error) { Err(error) } else { self.verify(&path) })
        };
        match (1..READ_ATTEMPTS).fold(self.verify(&path), retry) {
            Ok((file, checkpoint)) => {
                (self.reading, self.opened) = (Some(file), Some(number));
                return Some(checkpoint);
            }
            Err(error) if is_damage(&error) => {
                tracing::warn!("ignoring the damaged checkpoint {}: {error}", path.display());
                // Set aside, so that it does not count as one of the two that are kept.
                _ = std::fs::rename(&path, path.with_extension("damaged"));
            }
            Err(error) => {
                tracing::warn!("passing over the checkpoint {}, which cannot be read: {error}", path.display());
                self.passed_over.insert(number);
            }
        }
        FAILURES.fetch_add(1, Ordering::Relaxed);
        None
    }
}

impl Drop for Checkpoints {
    fn drop(&mut self) {
        self.stop_writing();
    }
}

fn damage(what: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, what)
}

/// Whether the fault is in the file's content. Any other may pass.
fn is_damage(error: &io::Error) -> bool {
    error.kind() == ErrorKind::InvalidData
}

fn fill(file: &mut impl Read, bytes: &mut [u8]) -> io::Result<()> {
    let is_cut_short = |error: &io::Error| error.kind() == ErrorKind::UnexpectedEof;
    file.read_exact(bytes).map_err(|error| if is_cut_short(&error) { damage("it is cut short") } else { error })
}

fn read_array<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    fill(file, &mut bytes).map(|()| bytes)
}

fn read_piece(file: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let length = u32::from_le_bytes(read_array(file)?) as usize;
    if length > fencewright_proto::MAX_MESSAGE_BYTES {
        return Err(damage("a length is out of range"));
    }
    let mut piece = vec![0; length];
    fill(file, &mut piece).map(|()| (length > 0).then_some(piece))
}

impl Archive for Checkpoints {
    fn begin(&mut self) {
        self.has_failed.store(false, Ordering::SeqCst);
        self.stop_writing();
        self.remove(PARTIAL, self.numbers(PARTIAL));
        self.try_writing(|this| {
            std::fs::create_dir_all(&this.folder)?;
            let path = this.path(fastrand::u64(..), PARTIAL);
            let file = this.while_leased(|| File::create_new(&path))?;
            this.writing = file.map(|file| Writing { file, path, hash: Xxh3::new() });
            this.write(&this.header())
        });
    }

    fn append(&mut self, records: &[u8]) {
        if !records.is_empty() {
            self.try_writing(|this| {
                this.write(&(records.len() as u32).to_le_bytes()).and_then(|()| this.write(records))
            });
        }
    }

    fn commit(&mut self, truncated: bool) {
        self.try_writing(|this| {
            this.write(&[0, 0, 0, 0, truncated.into()])?;
            let path =
                this.path(this.numbers(EXTENSION).first().map_or(1, |newest| newest.saturating_add(1)), EXTENSION);
            let Some(writing) = &mut this.writing else { return Ok(()) };
            writing.file.write_all(&writing.hash.digest().to_le_bytes())?;
            writing.file.sync_all()?;
            let partial = writing.path.clone();
            let Some(()) = this.while_leased(|| std::fs::rename(partial, &path))? else { return Ok(()) };
            this.writing = None;
            // The new name must be on disk before an older file goes.
            File::open(&this.folder)?.sync_all()?;
            this.remove(EXTENSION, this.on_offer().into_iter().skip(2));
            tracing::info!("wrote the checkpoint {}", path.display());
            Ok(())
        });
    }

    fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::SeqCst)
    }

    fn is_empty(&self) -> bool {
        self.on_offer().is_empty()
    }

    fn open(&mut self) -> Poll<Option<Checkpoint>> {
        (self.reading, self.opened) = (None, None);
        Poll::Ready(self.on_offer().into_iter().find_map(|number| self.try_opening(number)))
    }

    fn read(&mut self) -> Poll<io::Result<Option<Bytes>>> {
        let Some(mut file) = self.reading.take() else { return Poll::Ready(Err(ErrorKind::NotFound.into())) };
        let piece = read_piece(&mut file);
        match &piece {
            Ok(Some(_)) => self.reading = Some(file),
            Ok(None) => {}
            Err(error) => tracing::warn!("cannot read a checkpoint in {}: {error}", self.folder.display()),
        }
        Poll::Ready(piece.map(|piece| piece.map(Bytes::from)))
    }

    fn pass_over(&mut self) {
        let Some(opened) = self.opened.take() else { return };
        tracing::warn!("passing over the checkpoint {}, which did not serve", self.path(opened, EXTENSION).display());
        FAILURES.fetch_add(1, Ordering::Relaxed);
        self.passed_over.extend(self.numbers(EXTENSION).into_iter().filter(|&number| number >= opened));
    }

    fn discard(&mut self) {
        [EXTENSION, PARTIAL].into_iter().for_each(|extension| self.remove(extension, self.numbers(extension)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn save(checkpoints: &mut Checkpoints, pieces: &[&[u8]], truncated: bool) {
        checkpoints.begin();
        pieces.iter().for_each(|piece| checkpoints.append(piece));
        checkpoints.commit(truncated);
    }

    fn load(checkpoints: &mut Checkpoints) -> Option<(Vec<u8>, bool)> {
        let truncated = at_once(checkpoints.open())?.truncated;
        Some((std::iter::from_fn(|| at_once(checkpoints.read()).unwrap()).flatten().collect(), truncated))
    }

    fn at_once<T>(answer: Poll<T>) -> T {
        let Poll::Ready(answer) = answer else { panic!("files answer at once") };
        answer
    }

    #[test]
    fn what_is_passed_over_gives_way_to_the_one_before_and_then_to_nothing_and_stays() {
        let folder = tempfile::tempdir().unwrap();
        let mut checkpoints = Checkpoints::new(folder.path(), 7);
        save(&mut checkpoints, &[b"old"], false);
        save(&mut checkpoints, &[b"new"], false);
        for expected in [b"new", b"old"] {
            assert_eq!(load(&mut checkpoints), Some((expected.to_vec(), false)));
            checkpoints.pass_over();
        }
        assert_eq!(load(&mut checkpoints), None);
        (0..3).for_each(|_| save(&mut checkpoints, &[b"afresh"], false));
        assert_eq!(checkpoints.numbers(EXTENSION), [5, 4, 2, 1]);
        assert_eq!(load(&mut checkpoints), Some((b"afresh".to_vec(), false)));
    }

    #[test]
    fn no_file_is_added_once_the_lease_has_ended() {
        let folder = tempfile::tempdir().unwrap();
        let (mut twin, lease) = Checkpoints::new(folder.path(), 7).leased_twin();
        twin.begin();
        drop(lease);
        twin.commit(false);
        save(&mut twin, &[b"late"], false);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn any_torn_or_changed_file_gives_way_to_the_one_before() {
        let folder = tempfile::tempdir().unwrap();
        let mut checkpoints = Checkpoints::new(folder.path(), 7);
        save(&mut checkpoints, &[b"oldest"], false);
        save(&mut checkpoints, &[b"old"], false);
        save(&mut checkpoints, &[b"n", b"", b"ew"], true);
        checkpoints.begin();
        checkpoints.append(b"never committed");
        assert_eq!(checkpoints.numbers(EXTENSION), [3, 2]);
        assert_eq!(load(&mut checkpoints), Some((b"new".to_vec(), true)));

        let path = checkpoints.path(3, EXTENSION);
        let intact = std::fs::read(&path).unwrap();
        for at in 0..intact.len() {
            let mut changed = intact.clone();
            changed[at] ^= 1;
            for damaged in [&changed[..], &intact[..at]] {
                std::fs::write(&path, damaged).unwrap();
                assert_eq!(load(&mut checkpoints), Some((b"old".to_vec(), false)), "byte {at}");
            }
        }
        assert_eq!(load(&mut Checkpoints::new(folder.path(), 8)), None);
        checkpoints.discard();
        assert_eq!(load(&mut checkpoints), None);
    }
}
