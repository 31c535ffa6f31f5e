//! Every file operation that durability depends on.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Which file has a name, and how long it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stat {
    pub inode: u64,
    pub len: u64,
}

pub trait Disk {
    /// None if there is no such file.
    fn stat(&self, path: &Path) -> io::Result<Option<Stat>>;
    fn read(&self, path: &Path, offset: u64) -> io::Result<Box<dyn Read>>;
    /// Opens or creates a file, to write at its end.
    fn append(&self, path: &Path) -> io::Result<Box<dyn Appender>>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Makes the names in a folder durable.
    fn sync_folder(&self, folder: &Path) -> io::Result<()>;
}

pub trait Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Makes all that was written durable.
    fn sync(&mut self) -> io::Result<()>;
    /// Keeps at most `len` bytes.
    fn cut(&mut self, len: u64) -> io::Result<()>;
    fn inode(&self) -> u64;
    /// Whether the file's length or time has moved since this handle last wrote or asked. Some
    /// file systems move the time on their own, so this is a hint.
    fn seems_touched(&mut self) -> bool;
}

/// The operating system's files.
pub struct RealDisk;

impl Disk for RealDisk {
    fn stat(&self, path: &Path) -> io::Result<Option<Stat>> {
        match fs::metadata(path) {
            Ok(found) => Ok(Some(Stat { inode: found.ino(), len: found.len() })),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn read(&self, path: &Path, offset: u64) -> io::Result<Box<dyn Read>> {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(file))
    }

    fn append(&self, path: &Path) -> io::Result<Box<dyn Appender>> {
        let file = File::options().append(true).create(true).open(path)?;
        let found = file.metadata()?;
        let mark = mark(&file);
        let len = found.len();
        Ok(Box::new(RealFile { file, inode: found.ino(), mark, flushed: len, len }))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        match File::open(folder)?.sync_all() {
            // Some network file systems have no such operation, and need none.
            Err(error)
                if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) =>
            {
                Ok(())
            }
            synced => synced,
        }
    }
}

struct RealFile {
    file: File,
    inode: u64,
    mark: Option<Mark>,
    /// The bytes that the kernel has been asked to write back.
    flushed: u64,
    len: u64,
}

/// Write-back is started after this many bytes. Left alone, the kernel gathers gigabytes, and the
/// sync of a checkpoint or a signal would then take seconds.
const WRITE_BACK_BYTES: u64 = 8 << 20;

impl Appender for RealFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.mark = mark(&self.file);
        self.len += bytes.len() as u64;
        if self.len - self.flushed >= WRITE_BACK_BYTES {
            // Only advice: the sync is what counts.
            #[cfg(target_os = "linux")]
            let _ =
                rustix::fs::fadvise(&self.file, self.flushed, None, rustix::fs::Advice::DontNeed);
            self.flushed = self.len;
        }
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        self.file.sync_data()
    }

    fn cut(&mut self, len: u64) -> io::Result<()> {
        self.len = len.min(self.file.metadata()?.len());
        self.flushed = self.len;
        self.file.set_len(self.len)?;
        self.mark = mark(&self.file);
        Ok(())
    }

    fn inode(&self) -> u64 {
        self.inode
    }

    fn seems_touched(&mut self) -> bool {
        let before = self.mark;
        self.mark = mark(&self.file);
        self.mark != before
    }
}

/// A file's length, and the seconds and nanoseconds of its last change.
type Mark = (u64, i64, u32);

/// As this node has them cached: a plain `fstat` would make NFS write everything back first.
#[cfg(target_os = "linux")]
fn mark(file: &File) -> Option<Mark> {
    use rustix::fs::{AtFlags, StatxFlags, statx};
    let cached = AtFlags::EMPTY_PATH | AtFlags::STATX_DONT_SYNC;
    let found = statx(file, "", cached, StatxFlags::SIZE | StatxFlags::MTIME).ok()?;
    Some((found.stx_size, found.stx_mtime.tv_sec, found.stx_mtime.tv_nsec))
}

#[cfg(not(target_os = "linux"))]
fn mark(_: &File) -> Option<Mark> {
    None
}
