//! A job's output file and its shards, for the commands that look at them from outside.

use std::path::PathBuf;

use super::disk::RealDisk;
use super::manifest::Manifest;
use super::paths::Paths;
use super::shards::{self, Found};
use super::state::State;
use crate::error::Result;
use crate::job::Job;
use crate::job::span::Shard;

pub struct Destination {
    /// As the user has given it. Shards lie beside that, wherever a link may lead.
    pub name: PathBuf,
    pub paths: Paths,
    /// That of a run of the whole job that has saved nothing.
    pub whole: Manifest,
}

impl Destination {
    /// An error if the job's output is not a file.
    pub fn of(job: &Job) -> Result<Self> {
        let paths = Paths::required(job.output.as_deref(), None)?;
        let name = job.output.clone().unwrap_or_else(|| paths.file.clone());
        Ok(Self { name, paths, whole: Manifest::new(job) })
    }

    /// This reads no data.
    pub fn state(&self) -> Result<State> {
        State::of(&RealDisk, &self.paths, &self.whole)?.of_right_length(&RealDisk, &self.paths)
    }

    /// All `count` shards, begun or not.
    pub fn shards(&self, count: u32) -> Result<Vec<Found>> {
        shards::inspect(&self.name, &self.whole, count)
    }

    /// The shards of a set that is begun; none if there is none. Of several sets, the one nearest
    /// its end.
    pub fn begun_shards(&self) -> Result<Vec<Found>> {
        let sets = shards::counts_in_names(&self.name).into_iter().map(|count| self.shards(count));
        let rank = |set: &Vec<Found>| {
            let finished = set.iter().filter(|found| found.is_finished()).count();
            let begun = set.iter().any(|found| matches!(found.state, State::Partial(_)));
            (finished * Shard::MAX_COUNT as usize / set.len(), begun)
        };
        Ok(sets.collect::<Result<Vec<_>>>()?.into_iter().max_by_key(rank).unwrap_or_default())
    }
}
