//! `pellbatch submit`.
//!
//! Each submission has a folder `OUTPUT.slurm/K`, with a copy of the job, the scripts and the logs.

use std::fs;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use clap::Args;

use super::console::{self, say};
use super::flags::JobFlags;
use super::slurm::client::{self, Submitted};
use super::slurm::history::{History, Record};
use super::slurm::options::{Options, log_path};
use super::slurm::scripts::Scripts;
use super::{meter, run, shell, signals};
use crate::error::{Context, Error, Result};
use crate::job::span::Shard;
use crate::job::{Job, snapshot};
use crate::output::destination::Destination;
use crate::output::lock::{self, Lock};
use crate::output::manifest::Manifest;
use crate::output::paths::Paths;
use crate::output::shards;
use crate::output::state::State;

const SHARD_SCRIPT: &str = "shard.sh";
const MERGE_SCRIPT: &str = "merge.sh";

/// Version 0.1.0 looks for this, so as not to queue an output twice.
const ARRAY_ID: &str = "array-id";

/// `--wait` asks at intervals that grow from the first of these to the second.
const POLLS: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(30)];

/// It gives up when Slurm has failed to answer so many times in a row.
const MOST_FAILED_POLLS: u32 = 20;

/// Run a job as a Slurm array and then merge it; submit again to run the unfinished shards
#[derive(Args)]
#[command(after_help = "Example:
  pellbatch submit configs/overnight.toml --shards 16 -- --time=8:00:00 --cpus-per-task=32")]
pub struct Arguments {
    /// The number of array tasks
    #[arg(long, value_name = "N", value_parser = 1..=i64::from(Shard::MAX_COUNT))]
    shards: i64,
    /// Return only when the output is whole, or the job has failed
    #[arg(long)]
    wait: bool,
    /// Print the scripts and the sbatch commands, and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Replace files that are damaged or not this job's
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    job: JobFlags,
    /// Passed to sbatch, for the array and for the merge
    #[arg(last = true, value_name = "SBATCH ARGS", help_heading = "Arguments")]
    sbatch: Vec<String>,
}

/// A job's output, and what was submitted for it.
struct Output<'a> {
    job: &'a Job,
    destination: Destination,
    history: History,
}

/// All that is to be written and submitted.
struct Submission {
    /// Absolute.
    folder: String,
    files: Vec<(PathBuf, String)>,
    /// The unfinished shards, as `--array` takes them; empty if only the merge is left.
    tasks: String,
    options: Options,
    threads: Option<usize>,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let options = Options::parse(&self.sbatch)?;
        let job = self.job.job()?;
        let destination = Destination::of(&job)?;
        let output = Output { job: &job, history: History::of(&destination.paths), destination };
        let paths = &output.destination.paths;
        match output.destination.state()? {
            State::Whole(manifest) => {
                run::report_complete(paths, &manifest, false);
                return Ok(());
            }
            State::Blocked(error) if !self.force => return Err(error),
            _ => {}
        }
        if self.dry_run {
            return console::print(self.prepare(&output, options)?.rehearse());
        }
        self.require_sbatch()?;
        meter::stage("asking Slurm");
        // Two submissions at once would each find the queue empty.
        let lock = Lock::take(&Paths::of(output.history.folder.clone()), &|_| Ok(()))?;
        output.require_idle()?;
        let submission = self.prepare(&output, options)?;
        self.submit(&submission)?;
        drop(lock);
        let status = self.job.command("status", &[]);
        if !self.wait {
            say!("to follow it:\n  {status}");
            return Ok(());
        }
        signals::exit_at_once(format!("the Slurm jobs go on\nto follow them:\n  {status}"))?;
        let manifest = output.wait(self.shards as u32)?.ok_or_else(|| {
            Error::Failed(format!(
                "the job ended before {} was whole; see the logs in {}\nfor what is left to do:\n  {status}",
                paths.file.display(),
                submission.folder
            ))
        })?;
        say!("{}: {}", console::contents(&manifest), paths.file.display());
        Ok(())
    }

    fn require_sbatch(&self) -> Result<()> {
        if client::is_installed() {
            return Ok(());
        }
        let (run, merge) = (self.job.command("run", &[]), self.job.command("merge", &[]));
        let count = self.shards;
        Err(Error::Input(format!(
            "there is no `sbatch` here; submit from a Slurm login node\n\
             to use this machine:\n  {run}\n\
             or to run the shards, which any other scheduler can do side by side, and merge them:\n  \
             for I in $(seq {count}); do {run} --shard $I/{count}; done\n  {merge}"
        )))
    }

    fn prepare(&self, output: &Output, options: Options) -> Result<Submission> {
        let mut shards = output.destination.shards(self.shards as u32)?;
        shards.retain(|found| !found.is_finished());
        let tasks = shards::numbers(shards.iter());
        for found in shards {
            if let (State::Blocked(error), false) = (found.state, self.force) {
                return Err(error);
            }
        }
        let folder = snapshot::absolute(&output.history.next_folder())?;
        let program = std::env::current_exe().context("locate", Path::new("this program"))?;
        let scripts = Scripts {
            program: snapshot::absolute(&program)?,
            config: format!("{folder}/{}", snapshot::CONFIG),
            shards: self.shards as u32,
            force: self.force,
        };
        let mut files = snapshot::files(output.job, Path::new(&folder))?;
        files.push((SHARD_SCRIPT.into(), scripts.shard()));
        files.push((MERGE_SCRIPT.into(), scripts.merge()));
        Ok(Submission { folder, files, tasks, options, threads: output.job.threads })
    }

    fn submit(&self, submission: &Submission) -> Result<()> {
        let folder = Path::new(&submission.folder);
        let write = |name: &Path, content: &str| {
            let path = folder.join(name);
            fs::write(&path, content).context("write", &path)
        };
        let record = |job: &Submitted| {
            let cluster = job.cluster.clone();
            let options = submission.options.lasting();
            Record { shards: self.shards as u32, cluster, options }.save(folder)
        };
        fs::create_dir_all(folder).context("create the folder", folder)?;
        submission.files.iter().try_for_each(|(name, content)| write(name, content))?;
        let array = submission.array_arguments().map(|words| client::sbatch(&words)).transpose()?;
        if let Some(array) = &array {
            let tasks = &submission.tasks;
            let count = self.shards;
            let logs = folder.display();
            say!(
                "submitted shard {tasks} of {count} as Slurm job {}; logs are in {logs}",
                array.id
            );
            record(array)?;
            write(Path::new(ARRAY_ID), &array.id)?;
        }
        let merge =
            client::sbatch(&submission.merge_arguments(array.as_ref())).map_err(|error| {
                let merge = self.job.command("merge", &[]);
                Error::Failed(format!(
                    "{error}\nto merge the shards once they are finished:\n  {merge}"
                ))
            })?;
        say!("submitted the merge as Slurm job {}", merge.id);
        record(&merge)
    }
}

impl Output<'_> {
    fn require_idle(&self) -> Result<()> {
        let queued = self.history.queued()?;
        if !queued.is_empty() {
            let jobs = self.history.describe(&queued);
            return Err(Error::Input(format!("Slurm is still working on this output\n{jobs}")));
        }
        let shards = self.destination.begun_shards()?;
        let mut all = shards.iter().map(|found| &found.paths).chain([&self.destination.paths]);
        match all.find_map(|paths| Some((paths, Lock::writer(paths)?))) {
            Some((paths, writer)) => Err(lock::taken(paths, &writer, "stop it")),
            None => Ok(()),
        }
    }

    /// The output's manifest, or none if the jobs end without it.
    fn wait(&self, count: u32) -> Result<Option<Manifest>> {
        meter::stage("waiting for Slurm");
        let mut pause = POLLS[0];
        let mut failures = 0;
        loop {
            thread::sleep(pause);
            pause = pause.mul_f64(1.1).min(POLLS[1]);
            // In this order, a job that ends between the two questions is not taken to have failed.
            let queued = self.history.queued();
            if let State::Whole(manifest) = self.destination.state()? {
                return Ok(Some(manifest));
            }
            failures = if queued.is_ok() { 0 } else { failures + 1 };
            match queued {
                Ok(jobs) if jobs.is_empty() => return Ok(None),
                Ok(jobs) => {
                    let finished = self
                        .destination
                        .shards(count)?
                        .iter()
                        .filter(|found| found.is_finished())
                        .count();
                    let job = &jobs[jobs.len() - 1].description;
                    meter::report(
                        None,
                        format!("{finished} of {count} shards finished, job {job}"),
                    );
                }
                Err(error) if failures == MOST_FAILED_POLLS => return Err(error),
                Err(_) => meter::report(None, "it does not answer".to_owned()),
            }
        }
    }
}

impl Submission {
    /// The user may move the log. The rest of ours come last, so that they win.
    fn arguments(
        &self,
        log: &str,
        theirs: Vec<String>,
        ours: Vec<String>,
        script: &str,
    ) -> Vec<String> {
        let folder = &self.folder;
        let log = vec![format!("--output={}", log_path(folder, log))];
        let common = vec!["--parsable".to_owned(), format!("--chdir={folder}")];
        [log, theirs, common, ours, vec![format!("{folder}/{script}")]].concat()
    }

    fn array_arguments(&self) -> Option<Vec<String>> {
        if self.tasks.is_empty() {
            return None;
        }
        let mut ours = vec![format!("--array={}", self.tasks)];
        let threads = self.threads.filter(|_| !self.options.sets_cpus());
        ours.extend(threads.map(|threads| format!("--cpus-per-task={threads}")));
        Some(self.arguments("shard-%a.log", self.options.for_array(), ours, SHARD_SCRIPT))
    }

    fn merge_arguments(&self, array: Option<&Submitted>) -> Vec<String> {
        let mut ours = vec![];
        if let Some(Submitted { id, cluster }) = array {
            ours.extend(cluster.iter().map(|cluster| format!("--clusters={cluster}")));
            ours.push(format!("--dependency=afterok:{id}"));
            // Or a failed task would leave the merge pending for ever.
            ours.push("--kill-on-invalid-dep=yes".to_owned());
        }
        self.arguments("merge.log", self.options.for_merge(array.is_some()), ours, MERGE_SCRIPT)
    }

    fn rehearse(&self) -> String {
        let mut text = String::new();
        for (name, content) in &self.files {
            // A copy of a list is long, and tells nothing.
            if name.extension() != Some("txt".as_ref()) {
                text += &format!("### {}\n{content}\n", name.display());
            }
        }
        let array = self.array_arguments();
        let stand_in =
            array.as_ref().map(|_| Submitted { id: "ARRAY_ID".to_owned(), cluster: None });
        text += "### commands\n";
        for arguments in array.into_iter().chain([self.merge_arguments(stand_in.as_ref())]) {
            text += &format!("sbatch {}\n", shell::command(arguments));
        }
        text
    }
}
