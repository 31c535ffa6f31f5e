//! One writer for each output, as far as a lock can see to that. [`Store`](super::store::Store)
//! does not rely on it.
//!
//! `OUTPUT.lock` carries three things, since none serves everywhere:
//!
//! 1. `flock`, which version 0.1.0 looks for. On many cluster file systems it holds on one node only.
//! 2. A POSIX record lock, which holds across nodes on most of those.
//! 3. The [`Holder`], who renews the file's time every few seconds.
//!
//! All three end with their process. A POSIX lock also ends when its process closes any descriptor
//! of the file, so a holder never opens the file a second time.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use rustix::fs::{FlockOperation, fcntl_lock};
use rustix::io::Errno;

use super::holder::Holder;
use super::paths::Paths;
use crate::error::{Context, Error, Result};

/// How often a holder renews the file's time, and after what silence it counts as dead.
const HEARTBEAT: Duration = Duration::from_secs(4);
const SILENCE: Duration = Duration::from_secs(20);

/// How often a contender looks again.
const GLANCE: Duration = Duration::from_millis(200);

/// The right to write an output, until it is dropped.
pub struct Lock {
    path: PathBuf,
    file: Arc<File>,
    /// The heartbeat ends when this is dropped.
    _beating: Sender<()>,
}

/// What a lock file says of its holder.
enum Record {
    /// There is none, or it is dead.
    Void,
    Alive(Holder),
    /// The holder is out of sight, and gave a sign of life at this recent time.
    Recent(Holder, SystemTime),
}

impl Lock {
    /// Creates the output's folder if it is missing. A holder on another node may just have died;
    /// `waiting` is called while its next heartbeat is awaited, and may give up.
    pub fn take(paths: &Paths, waiting: &dyn Fn(&Holder) -> Result<()>) -> Result<Self> {
        fs::create_dir_all(&paths.folder).context("create the folder", &paths.folder)?;
        let path = &paths.lock;
        let start = Instant::now();
        let refusal = |writer: &dyn Display| taken(paths, writer, "choose another output");
        let mut first_beat = None;
        loop {
            let file = File::options().read(true).append(true).create(true).open(path);
            let file = file.context("create", path)?;
            let is_granted = lock_both_ways(&file);
            if !is_named(&file, path) {
                // The holder before us has removed the file that we opened.
                continue;
            }
            match Record::of(&file) {
                Record::Alive(holder) => return Err(refusal(&holder)),
                Record::Recent(holder, beat) => {
                    if !is_granted || *first_beat.get_or_insert(beat) != beat {
                        return Err(refusal(&holder));
                    }
                    // The node's clock may be ahead of ours.
                    if start.elapsed() > SILENCE {
                        return Self::hold(file, path);
                    }
                    waiting(&holder)?;
                }
                Record::Void if is_granted => return Self::hold(file, path),
                // `status` holds a lock for an instant.
                Record::Void if start.elapsed() < GLANCE => {}
                Record::Void => return Err(refusal(&UNKNOWN)),
            }
            drop(file);
            thread::sleep(GLANCE);
        }
    }

    fn hold(mut file: File, path: &Path) -> Result<Self> {
        // On a full disk the locks must do alone: the run may be about to make room.
        let record = serde_json::json!(Holder::this_process()).to_string();
        let _ = file.set_len(0).and_then(|()| file.write_all(record.as_bytes()));
        let _ = file.sync_data();
        let file = Arc::new(file);
        let (beating, stopped) = mpsc::channel();
        let beaten = Arc::downgrade(&file);
        let beat = move || {
            while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                let _ = beaten.upgrade().map(|file| file.set_modified(SystemTime::now()));
            }
        };
        thread::Builder::new().spawn(beat).context("start a thread for", path)?;
        Ok(Self { path: path.to_owned(), file, _beating: beating })
    }

    /// Who is writing this output now, if anybody is. Not for an output that this process holds.
    pub fn writer(paths: &Paths) -> Option<String> {
        let file = File::open(&paths.lock).ok()?;
        if let Record::Alive(holder) | Record::Recent(holder, _) = Record::of(&file) {
            return Some(holder.to_string());
        }
        let is_locked = is_refused(fcntl_lock(&file, FlockOperation::NonBlockingLockShared))
            || matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
        is_locked.then(|| UNKNOWN.to_owned())
    }
}

const UNKNOWN: &str = "the holder of its lock";

impl Drop for Lock {
    fn drop(&mut self) {
        let is_ours = holder_in(&self.file).is_none_or(|holder| holder == Holder::this_process());
        if is_ours && is_named(&self.file, &self.path) {
            // A lock file that stays behind does no harm.
            let _ = fs::remove_file(&self.path);
        }
    }
}

impl Record {
    fn of(file: &File) -> Self {
        let Some(holder) = holder_in(file) else { return Self::Void };
        let beat = file.metadata().and_then(|found| found.modified()).ok();
        let is_recent = |beat: &SystemTime| beat.elapsed().unwrap_or_default() < SILENCE;
        match (holder.is_alive(), beat.filter(is_recent)) {
            (Some(true), _) => Self::Alive(holder),
            (None, Some(beat)) => Self::Recent(holder, beat),
            _ => Self::Void,
        }
    }
}

fn holder_in(file: &File) -> Option<Holder> {
    let mut bytes = [0; 4096];
    let len = file.read_at(&mut bytes, 0).ok()?;
    serde_json::from_slice(&bytes[..len]).ok()
}

/// False if another process has a lock. A file system without locks refuses nobody.
fn lock_both_ways(file: &File) -> bool {
    let lock_record = || !is_refused(fcntl_lock(file, FlockOperation::NonBlockingLockExclusive));
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return false;
    }
    // On NFS the two are one kind of lock, and our own `flock` may be what is in the way. The record
    // lock then does the work of both.
    lock_record() || (file.unlock().is_ok() && lock_record())
}

fn is_refused(outcome: rustix::io::Result<()>) -> bool {
    matches!(outcome, Err(Errno::AGAIN | Errno::ACCESS))
}

fn is_named(file: &File, path: &Path) -> bool {
    match (file.metadata(), fs::metadata(path)) {
        (Ok(open), Ok(named)) => open.ino() == named.ino(),
        _ => false,
    }
}

/// The error for an output that `writer` is at work on. `remedy` is what else than waiting helps.
pub fn taken(paths: &Paths, writer: &dyn Display, remedy: &str) -> Error {
    Error::Input(format!(
        "another pellbatch process is writing {} ({writer}); wait for it, or {remedy}",
        paths.file.display()
    ))
}
