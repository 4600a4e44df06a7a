//! The store's folder: holding on to it, telling it from a foreign one, and reading and replacing its head.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::head::Head;
use super::name::{FileId, FileKind, HEAD, LOCK, PREFIX};
use crate::store::fault::{damaged, storage};
use crate::{Error, ErrorKind, Result};

/// An open folder. It stays the same folder when its path comes to mean another.
pub(crate) struct Folder {
    /// As it was opened, for messages.
    path: PathBuf,
    /// On Linux, the path of the open descriptor, which leads to the folder wherever that is now. Elsewhere it is
    /// the path without links, and a writer finds out from its lock that the folder has moved.
    anchor: PathBuf,
    /// `None` on Windows, which cannot open a folder as a file, and journals its entries anyway.
    handle: Option<File>,
}

fn foreign(path: &Path) -> Error {
    let message = format!(
        "{} is not a towerdb store, and was left as it is (a store is only created in a new or empty folder)",
        path.display()
    );
    Error::new(ErrorKind::NotAStore, message)
}

/// `None` where the cause of the failure is that there is no such file.
pub(crate) fn if_found<T>(result: io::Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some).map_err(storage),
    }
}

/// The names in a folder, of which a missing one has none.
pub(crate) fn names_in(path: &Path) -> Result<Vec<String>> {
    let name = |entry: io::Result<fs::DirEntry>| Ok(entry.map_err(storage)?.file_name().to_string_lossy().into_owned());
    if_found(fs::read_dir(path))?.into_iter().flatten().map(name).collect()
}

/// Makes the entries of a folder durable.
pub(crate) fn sync_folder(path: &Path) -> Result<()> {
    if cfg!(unix) { File::open(path).and_then(|folder| folder.sync_all()).map_err(storage) } else { Ok(()) }
}

fn descriptor_path(handle: &File) -> Option<PathBuf> {
    cfg_select! {
        target_os = "linux" => {
            let path = PathBuf::from(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(handle)));
            path.is_dir().then_some(path)
        }
        _ => None,
    }
}

impl Folder {
    /// `None` if there is nothing at the path.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let real = match fs::canonicalize(path) {
            Err(error) if error.kind() == io::ErrorKind::NotADirectory => return Err(foreign(path)),
            real => if_found(real)?,
        };
        let Some(real) = real else { return Ok(None) };
        if if_found(fs::metadata(&real))?.is_some_and(|found| !found.is_dir()) {
            return Err(foreign(path));
        }
        let Some(handle) = if_found(cfg!(unix).then(|| File::open(&real)).transpose())? else { return Ok(None) };
        Ok(Some(Self {
            path: path.to_owned(),
            anchor: handle.as_ref().and_then(descriptor_path).unwrap_or(real),
            handle,
        }))
    }

    /// Opens the folder at an absolute path, after making it durably if need be. Also says whether it was made.
    pub fn create(path: &Path) -> Result<(Self, bool)> {
        let new_folders = path.ancestors().take_while(|folder| !folder.exists()).count();
        fs::create_dir_all(path).map_err(storage)?;
        path.ancestors().skip(1).take(new_folders).try_for_each(sync_folder)?;
        Ok((
            Self::open(path)?.ok_or_else(|| storage("its folder was removed as soon as it was made"))?,
            new_folders > 0,
        ))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where the folder is at this moment. That can change before the next call, so this path is only for names with
    /// a fresh id, which no other store has.
    pub fn locate(&self) -> Result<PathBuf> {
        fs::canonicalize(&self.anchor).map_err(storage)
    }

    /// The path of something in the folder.
    pub fn entry(&self, name: &str) -> PathBuf {
        self.anchor.join(name)
    }

    pub fn file(&self, kind: FileKind, id: FileId) -> PathBuf {
        self.entry(&kind.name(id))
    }

    pub fn names(&self) -> Result<Vec<String>> {
        names_in(&self.anchor)
    }

    /// The files with ids, whether or not the head lists them.
    pub fn files(&self) -> Result<Vec<(FileKind, FileId)>> {
        Ok(self.names()?.iter().filter_map(|name| FileKind::parse(name)).collect())
    }

    /// Makes the folder's entries durable.
    pub fn sync(&self) -> Result<()> {
        self.handle.as_ref().map_or(Ok(()), File::sync_all).map_err(storage)
    }

    /// Reads the head, changing nothing. `None` means that a store may be created here.
    pub fn read_head(&self) -> Result<Option<Head>> {
        let read = || if_found(fs::read(self.entry(HEAD)))?.map(|bytes| Head::from_bytes(&bytes)).transpose();
        if let Some(head) = read()? {
            return Ok(Some(head));
        }
        // Another process may be creating the store, so the listing only counts if there is still no head after it.
        let (names, head) = (self.names()?, read()?);
        let is_harmless = |name: &String| {
            [LOCK, "lost+found", ".DS_Store"].contains(&&**name) || name.starts_with("towerdb.head.next")
        };
        if head.is_some() || names.iter().all(is_harmless) {
            Ok(head)
        } else if names.iter().any(|name| name == LOCK || FileKind::parse(name).is_some()) {
            Err(damaged("its head file is missing"))
        } else {
            Err(foreign(&self.path))
        }
    }

    /// Replaces the head, atomically and durably. The caller holds the lock.
    pub fn write_head(&self, head: &Head) -> Result<()> {
        let next = FileKind::NextHead.name(FileId::fresh());
        let mut file = File::create_new(self.entry(&next)).map_err(storage)?;
        let written = file.write_all(&head.to_bytes()).and_then(|()| file.sync_all()).map_err(storage);
        written
            .and_then(|()| fs::rename(self.locate()?.join(&next), self.entry(HEAD)).map_err(storage))
            .inspect_err(|_| _ = fs::remove_file(self.entry(&next)))?;
        self.sync()
    }

    /// The size of what `is_counted` picks by name, with the files in such folders. A writer may remove any meanwhile.
    pub fn bytes(&self, is_counted: impl Fn(&str) -> bool) -> Result<u64> {
        let mut pending: Vec<_> =
            self.names()?.iter().filter(|name| is_counted(name)).map(|name| self.entry(name)).collect();
        let mut bytes = 0;
        while let Some(path) = pending.pop() {
            match if_found(fs::symlink_metadata(&path))? {
                Some(found) if found.is_dir() => pending.extend(names_in(&path)?.iter().map(|name| path.join(name))),
                found => bytes += found.map_or(0, |file| file.len()),
            }
        }
        Ok(bytes)
    }
}

/// Whether a path without links is that of one of a store's own entries, or lies in one. `is_old` knows the entries
/// of earlier formats by their names.
pub(crate) fn is_own_file(path: &Path, is_old: impl Fn(&str) -> bool) -> bool {
    path.ancestors().take(3).any(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        (name.starts_with(PREFIX) || is_old(&name)) && path.with_file_name(LOCK).exists()
    })
}
