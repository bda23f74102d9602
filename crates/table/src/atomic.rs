//! Files that appear whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// The most symbolic links that are followed, as in Linux.
const MOST_LINKS: usize = 40;

/// A file that appears whole or not at all. It has no name until [`commit`](Self::commit), so if it
/// is dropped or the process is killed, the target is as it was and nothing is left beside it.
///
/// A pipe, a device or a descriptor such as `/dev/stdout` is written directly.
#[derive(Debug)]
pub struct AtomicFile {
    writer: BufWriter<File>,
    target: Option<Target>,
}

/// The regular file to make or replace.
#[derive(Debug)]
struct Target {
    path: PathBuf,
    permissions: Option<Permissions>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether the path is an entry in a process's list of open descriptors.
fn is_descriptor(path: &Path) -> bool {
    fs::canonicalize(folder_of(path)).is_ok_and(|folder| {
        folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
    })
}

/// Follows symbolic links to a descriptor, to a file, or to a name that is still free.
fn resolved(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) if !is_descriptor(&path) => path = folder_of(&path).join(next),
            _ => break,
        }
    }
    path
}

/// Opens a descriptor so as to write after what is already there.
fn open_descriptor(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;
        let is_own = fs::canonicalize(folder_of(path)).ok() == fs::canonicalize("/dev/fd").ok();
        // A copy shares its place in the file with the shell that opened it.
        if is_own && path.ends_with("1") {
            return Ok(io::stdout().as_fd().try_clone_to_owned()?.into());
        } else if is_own && path.ends_with("2") {
            return Ok(io::stderr().as_fd().try_clone_to_owned()?.into());
        }
    }
    File::options().append(true).open(path)
}

/// A file in this folder that has no name.
fn unnamed_in(folder: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags};
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)) {
            return Ok(file.into());
        }
    }
    // Its error would name a temporary file that the user never asked for.
    tempfile::tempfile_in(folder).map_err(|error| error.kind().into())
}

/// Gives the contents of an unnamed file a name that is still free: by a link, or else by a copy.
fn name(mut file: &File, path: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD};
        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
        if rustix::fs::linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW).is_ok() {
            return Ok(());
        }
    }
    let mut copy = File::create_new(path)?;
    let copied = file.rewind().and_then(|()| io::copy(&mut file, &mut copy));
    copied.and_then(|_| copy.sync_all()).inspect_err(|_| _ = fs::remove_file(path))
}

impl AtomicFile {
    /// Starts a file that will replace `path`, or what it links to. A read-only file is refused.
    pub fn create(path: &Path) -> io::Result<Self> {
        let direct = |file: File| Self { writer: BufWriter::new(file), target: None };
        let path = resolved(path);
        if is_descriptor(&path) {
            return open_descriptor(&path).map(direct);
        }
        let permissions = match fs::metadata(&path) {
            Ok(found) if !found.is_file() => {
                return File::options().write(true).open(path).map(direct);
            }
            Ok(found) if found.permissions().readonly() => {
                return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
            }
            // Renaming asks only the folder's permission, so the file's own is tried here.
            Ok(found) => {
                File::options().write(true).open(&path).map(|_| Some(found.permissions()))?
            }
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let writer = BufWriter::new(unnamed_in(folder_of(&path))?);
        Ok(Self { writer, target: Some(Target { path, permissions }) })
    }

    /// Whether it is a file of its own, in which a writer can go back.
    pub fn can_seek(&self) -> bool {
        self.target.is_some()
    }

    /// Puts the finished file in place.
    pub fn commit(mut self) -> io::Result<()> {
        self.writer.flush()?;
        let Some(Target { path, permissions }) = self.target else { return Ok(()) };
        let file = self.writer.get_ref();
        file.sync_all()?;
        let named = tempfile::Builder::new()
            .prefix(".minpeak-")
            .make_in(folder_of(&path), |temporary| name(file, temporary))?
            .into_temp_path();
        if let Some(permissions) = permissions {
            fs::set_permissions(&named, permissions)?;
        }
        Ok(named.persist(path)?)
    }

    /// Replaces `path` by `bytes` in one step.
    pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(bytes)?;
        file.commit()
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.writer.seek(place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_file_leaves_the_old_one_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table");
        AtomicFile::replace(&path, b"old").unwrap();
        AtomicFile::create(&path).unwrap().write_all(b"half of the n").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_file_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = tempfile::tempfile_in(folder.path()).unwrap();
        file.write_all(b"whole").unwrap();
        name(&file, &folder.path().join("copy")).unwrap();
        assert_eq!(fs::read(folder.path().join("copy")).unwrap(), b"whole");
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link() {
        let folder = tempfile::tempdir().unwrap();
        let real = folder.path().join("real");
        let link = folder.path().join("link");
        fs::write(&real, "old").unwrap();
        std::os::unix::fs::symlink(&real, &link).unwrap();
        AtomicFile::replace(&link, b"new").unwrap();
        assert!(link.is_symlink() && fs::read(&real).unwrap() == b"new");
    }
}
