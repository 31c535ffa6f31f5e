//! An output file while it is written. The order of operations is what keeps the promise:
//!
//! 1. A manifest exists before the `.partial` file does, so that file is known to be ours.
//! 2. Bytes are synced before a manifest counts them, and a manifest is replaced by a rename.
//! 3. The manifest says "complete" before the file gets its final name.
//!
//! A lock that was granted proves nothing. So a writer replaces the manifest before it touches the
//! data, which tells any other writer that it has lost; and before each checkpoint and the rename,
//! it confirms that both files are its own, as it left them.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::codec::Digest;
use super::disk::{Appender, Disk, Stat};
use super::manifest::Manifest;
use super::paths::Paths;
use super::state::{holds, interference, read_manifest, stat};
use crate::error::{Context, Error, Result};

pub struct Store<'a> {
    disk: &'a dyn Disk,
    paths: Paths,
    file: Box<dyn Appender>,
    /// What has been written. Callers advance it after each [`Self::write`].
    pub manifest: Manifest,
    claim: Claim,
    /// Whether the data has seemed touched since it was last read back.
    is_in_doubt: bool,
    /// Whether such a doubt has proved groundless. Later ones then wait for the end of the run.
    had_false_alarm: bool,
}

/// The manifest that this writer saved last.
struct Claim {
    inode: u64,
    json: Vec<u8>,
    /// While it is open, its inode is given to no other file.
    open: Option<Box<dyn Appender>>,
}

impl<'a> Store<'a> {
    /// Goes on from what is `saved`, or starts as `fresh` describes. A file under the final name
    /// stays until the end.
    pub fn open(
        disk: &'a dyn Disk,
        paths: &Paths,
        saved: Option<Manifest>,
        fresh: Manifest,
    ) -> Result<Self> {
        let manifest = match saved {
            Some(saved) => Manifest { version: fresh.version, stopped: None, ..saved },
            None => replacing(disk, paths, fresh)?,
        };
        let claim = save(disk, paths, &manifest)?;
        let mut file = disk.append(&paths.partial).context("open", &paths.partial)?;
        file.cut(manifest.saved().bytes).context("cut", &paths.partial)?;
        disk.sync_folder(&paths.folder).context("sync", &paths.folder)?;
        let paths = paths.clone();
        let mut store =
            Self { disk, paths, file, manifest, claim, is_in_doubt: false, had_false_alarm: false };
        if store.manifest.file.is_empty() {
            store.write_header()?;
        }
        Ok(store)
    }

    fn write_header(&mut self) -> Result<()> {
        let header = self.manifest.stored_header().context("compress", &self.paths.partial)?;
        self.write(&header)?;
        self.manifest.file = Digest::of(&header);
        self.manifest.header_bytes = header.len() as u64;
        Ok(())
    }

    /// After a failure the store must be dropped.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.file.seems_touched() {
            self.is_in_doubt = true;
            self.confirm()?;
        }
        let written = self.file.write(bytes).context("write", &self.paths.partial);
        if written.is_err() {
            // The last checkpoint still stands if this fails too.
            let _ = self.confirm_claim().and_then(|()| self.cut()).and_then(|()| self.checkpoint());
        }
        written
    }

    /// Gives back the space of whatever follows the saved bytes.
    fn cut(&mut self) -> Result<()> {
        self.file.cut(self.manifest.saved().bytes).context("cut", &self.paths.partial)
    }

    /// Gives up the part of a shard that a merge has copied.
    pub fn discard_copied(&mut self) -> Result<()> {
        if self.manifest.copied.is_empty() {
            return Ok(());
        }
        self.confirm()?;
        self.manifest.copied = Digest::default();
        self.save()?;
        self.cut()
    }

    /// Makes progress durable. After a failure the store must be dropped: a failed sync may have
    /// lost bytes, though a second one succeeds.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.file.sync().context("sync", &self.paths.partial)?;
        self.confirm()?;
        self.save()
    }

    fn save(&mut self) -> Result<()> {
        // NFS would leave a file that is replaced while open lying about.
        self.claim.open = None;
        self.claim = save(self.disk, &self.paths, &self.manifest)?;
        Ok(())
    }

    /// An error unless the data and the manifest are this writer's own, as it left them.
    pub fn confirm(&mut self) -> Result<()> {
        compare(&self.paths.partial, stat(self.disk, &self.paths.partial)?, self.as_left())?;
        self.is_in_doubt |= self.file.seems_touched();
        if self.is_in_doubt && (!self.had_false_alarm || self.manifest.complete) {
            if !holds(self.disk, &self.paths.partial, self.manifest.saved(), &|_| Ok(()))? {
                return Err(interference(&self.paths.partial, "has been overwritten"));
            }
            self.is_in_doubt = false;
            self.had_false_alarm = true;
        }
        if stat(self.disk, &self.paths.manifest)?.is_none() {
            // Without a manifest, the rows would be lost.
            self.file.sync().context("sync", &self.paths.partial)?;
            self.save()?;
            return Err(interference(&self.paths.manifest, "has been removed"));
        }
        self.confirm_claim()
    }

    fn as_left(&self) -> Stat {
        Stat { inode: self.file.inode(), len: self.manifest.saved().bytes }
    }

    fn confirm_claim(&self) -> Result<()> {
        let (path, Claim { inode, json, .. }) = (&self.paths.manifest, &self.claim);
        compare(path, stat(self.disk, path)?, Stat { inode: *inode, len: json.len() as u64 })?;
        let mut found = vec![];
        let read = self.disk.read(path, 0).and_then(|mut file| file.read_to_end(&mut found));
        read.context("read", path)?;
        if found == *json { Ok(()) } else { Err(interference(path, "has been overwritten")) }
    }

    /// Gives the file its final name.
    pub fn finish(mut self) -> Result<Manifest> {
        let Paths { file, partial, folder, .. } = &self.paths.clone();
        if !self.manifest.replaces && stat(self.disk, file)?.is_some() {
            self.checkpoint()?;
            return Err(Error::Input(format!(
                "{} has appeared during the run; move it away, and run the same command again",
                file.display()
            )));
        }
        self.manifest.complete = true;
        self.manifest.previous = None;
        self.checkpoint()?;
        self.confirm()?;
        self.disk.rename(partial, file).context("rename", partial)?;
        // The name may have changed hands in the instant before the rename.
        if let Err(error) = compare(file, stat(self.disk, file)?, self.as_left()) {
            let _ = self.disk.rename(file, partial);
            return Err(error);
        }
        self.disk.sync_folder(folder).context("sync", folder)?;
        Ok(self.manifest)
    }
}

fn compare(path: &Path, found: Option<Stat>, left: Stat) -> Result<()> {
    let change = match found {
        None => "has been removed",
        Some(found) if found.inode != left.inode => "has been replaced",
        Some(found) if found.len < left.len => "has been cut short",
        Some(found) if found.len > left.len => "has been extended",
        Some(_) => return Ok(()),
    };
    Err(interference(path, change))
}

/// `fresh`, with a record of the file under the final name that it is to replace, if there is one.
fn replacing(disk: &dyn Disk, paths: &Paths, fresh: Manifest) -> Result<Manifest> {
    let replaces = stat(disk, &paths.file)?.is_some();
    let old = read_manifest(disk, paths)?.and_then(Result::ok).filter(|_| replaces);
    let previous = old.and_then(Manifest::of_finished_file).map(Box::new);
    Ok(Manifest { replaces, previous, ..fresh })
}

fn save(disk: &dyn Disk, paths: &Paths, manifest: &Manifest) -> Result<Claim> {
    let Paths { manifest: path, new_manifest, folder, .. } = paths;
    let json = manifest.to_json();
    let write = || -> io::Result<_> {
        // One that is there already may be open in another writer.
        match disk.remove(new_manifest) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let mut file = disk.append(new_manifest)?;
        file.write(&json)?;
        file.sync()?;
        Ok(file)
    };
    let file = write().inspect_err(|_| drop(disk.remove(new_manifest))).context("write", path)?;
    disk.rename(new_manifest, path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => interference(new_manifest, "has been removed"),
        _ => Error::io("write", path, &error),
    })?;
    disk.sync_folder(folder).context("sync", folder)?;
    Ok(Claim { inode: file.inode(), json, open: Some(file) })
}
