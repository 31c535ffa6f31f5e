//! A buffer of doubles that starts on a cache line, so that no vector load straddles two.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;
use rayon::prelude::*;

const LINE: usize = 64 / size_of::<f64>();

/// From this length on, a signal is mapped in huge pages. With small ones, page faults took a
/// quarter of the time of a ten-million-digit row.
const MAPPED_LEN: usize = 1 << 19;

const HUGE_PAGE: usize = 2 << 20;

/// Doubles on a 64-byte boundary.
pub struct Signal(Memory);

enum Memory {
    Heap { store: Vec<f64>, start: usize },
    Mapped(MmapMut),
}

impl Signal {
    /// `len` zeros. All threads take the pages of a long signal now, each its own: later they would
    /// wait for one another.
    pub fn zeros(len: usize) -> Self {
        let mut signal = Self::untouched(len);
        if let Memory::Mapped(map) = &mut signal.0 {
            map.par_chunks_mut(HUGE_PAGE).for_each(|page| page[0] = 0);
        }
        signal
    }

    /// `len` zeros, which take no memory until they are used, if they are many.
    pub fn untouched(len: usize) -> Self {
        if let Some(Ok(map)) =
            (len >= MAPPED_LEN).then(|| MmapMut::map_anon(len * size_of::<f64>()))
        {
            // Only advice.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            return Self(Memory::Mapped(map));
        }
        let mut store = vec![0.0; len + LINE];
        let start = store.as_ptr().align_offset(64).min(LINE);
        store.truncate(start + len);
        Self(Memory::Heap { store, start })
    }

    /// `values`, padded with zeros to `len`.
    pub fn padded(values: &[f64], len: usize) -> Self {
        let mut signal = Self::untouched(len);
        signal[..values.len()].copy_from_slice(values);
        signal
    }
}

impl Deref for Signal {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        match &self.0 {
            Memory::Heap { store, start } => &store[*start..],
            Memory::Mapped(map) => bytemuck::cast_slice(map),
        }
    }
}

impl DerefMut for Signal {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        match &mut self.0 {
            Memory::Heap { store, start } => &mut store[*start..],
            Memory::Mapped(map) => bytemuck::cast_slice_mut(map),
        }
    }
}
