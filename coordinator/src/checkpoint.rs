//! Checkpoints as files. Records pass through in pieces, so memory does not grow with the search.
//!
//! A file is the header, then pieces each after its length in four bytes, then a zero length, a byte that says
//! whether the search was truncated, and the XXH3 hash of all before it. Numbers are little-endian. The header is
//! `MAGIC`, the version in four bytes, and the search's name in sixteen. The newest two files of a search are kept.

use bytes::Bytes;
use fencewright_explorer::Archive;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::Xxh3;

const MAGIC: &[u8] = b"fencewright-checkpoint\n";
const VERSION: u32 = 1;
const HEADER_BYTES: usize = MAGIC.len() + 4 + 16;
const EXTENSION: &str = "checkpoint";
const PARTIAL: &str = "partial";

/// The checkpoints of one search.
pub struct Checkpoints {
    folder: PathBuf,
    name: u128,
    writing: Option<Writing>,
    reading: Option<BufReader<File>>,
}

struct Writing {
    path: PathBuf,
    file: File,
    hash: Xxh3,
}

impl Checkpoints {
    /// `name` is a hash of all that the search depends on.
    pub fn new(folder: &Path, name: u128) -> Self {
        Self { folder: folder.to_owned(), name, writing: None, reading: None }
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

    fn remove(&self, extension: &str, keep: usize) {
        self.numbers(extension)
            .into_iter()
            .skip(keep)
            .for_each(|number| _ = std::fs::remove_file(self.path(number, extension)));
    }

    /// Runs a step of writing. If it fails, this checkpoint is given up and the earlier ones stand.
    fn try_writing(&mut self, step: impl FnOnce(&mut Self) -> io::Result<()>) {
        if let Err(error) = step(self) {
            tracing::error!("cannot write a checkpoint in {}: {error}", self.folder.display());
            self.writing.take().into_iter().for_each(|writing| _ = std::fs::remove_file(writing.path));
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(writing) = &mut self.writing else { return Ok(()) };
        writing.hash.update(bytes);
        writing.file.write_all(bytes)
    }

    /// Reads a whole file, and returns its flag if it is intact.
    fn verify(&self, path: &Path) -> io::Result<bool> {
        let (mut file, mut hash) = (BufReader::new(File::open(path)?), Xxh3::new());
        let header = read_array::<HEADER_BYTES>(&mut file)?;
        if header[..] != self.header() {
            return Err(io::Error::other(format!("it is not a checkpoint of this search in format {VERSION}")));
        }
        hash.update(&header);
        while let Some(piece) = read_piece(&mut file)? {
            hash.update(&(piece.len() as u32).to_le_bytes());
            hash.update(&piece);
        }
        let [truncated] = read_array(&mut file)?;
        hash.update(&[0, 0, 0, 0, truncated]);
        let is_intact = read_array(&mut file)? == hash.digest().to_le_bytes();
        if is_intact { Ok(truncated != 0) } else { Err(io::Error::other("its checksum is wrong")) }
    }
}

fn read_array<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

fn read_piece(file: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let length = u32::from_le_bytes(read_array(file)?) as usize;
    if length > fencewright_proto::MAX_MESSAGE_BYTES {
        return Err(io::Error::other("a length is out of range"));
    }
    let mut piece = vec![0; length];
    file.read_exact(&mut piece).map(|()| (length > 0).then_some(piece))
}

impl Archive for Checkpoints {
    fn begin(&mut self) {
        self.remove(PARTIAL, 0);
        self.try_writing(|this| {
            std::fs::create_dir_all(&this.folder)?;
            let path = this.path(fastrand::u64(..), PARTIAL);
            this.writing = Some(Writing { file: File::create_new(&path)?, path, hash: Xxh3::new() });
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
            std::fs::rename(&writing.path, &path)?;
            this.writing = None;
            // The new name must be on disk before an older file goes.
            File::open(&this.folder)?.sync_all()?;
            this.remove(EXTENSION, 2);
            tracing::info!("wrote the checkpoint {}", path.display());
            Ok(())
        });
    }

    fn open(&mut self) -> Option<bool> {
        self.numbers(EXTENSION).into_iter().find_map(|number| {
            let path = self.path(number, EXTENSION);
            let opened = self.verify(&path).and_then(|truncated| {
                read_array::<HEADER_BYTES>(self.reading.insert(BufReader::new(File::open(&path)?))).map(|_| truncated)
            });
            if let Err(error) = &opened {
                tracing::warn!("ignoring the damaged checkpoint {}: {error}", path.display());
                // Set aside, so that it does not count as one of the two that are kept.
                _ = std::fs::rename(&path, path.with_extension("damaged"));
            }
            opened.ok()
        })
    }

    fn read(&mut self) -> io::Result<Option<Bytes>> {
        Ok(read_piece(self.reading.as_mut().ok_or(ErrorKind::NotFound)?)?.map(Bytes::from))
    }

    fn discard(&mut self) {
        [EXTENSION, PARTIAL].into_iter().for_each(|extension| self.remove(extension, 0));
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
        let truncated = checkpoints.open()?;
        Some((std::iter::from_fn(|| checkpoints.read().unwrap()).flatten().collect(), truncated))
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
