//! Where each packet of a track lies, in the two forms that MP4 has for that: fragments, and tables.

use super::atom::{atom, full_atom, table, words};
use crate::output::movie::track::Packet;

/// The data offset of a run is counted from the start of its fragment.
const BASE_IS_FRAGMENT: u32 = 0x02_0000;
/// A run has a data offset, and each sample a duration, a size, flags and a composition offset.
const RUN_FIELDS: u32 = 0x00_0F01;
const KEY_SAMPLE: u32 = 0x0200_0000;
const DEPENDENT_SAMPLE: u32 = 0x0101_0000;

/// A packet without its bytes.
#[derive(Clone, Copy)]
pub struct Sample {
    pub time: u64,
    pub position: u64,
    pub size: u32,
    duration: u32,
    reordering: i32,
    is_key: bool,
}

impl Sample {
    pub fn new(packet: &Packet, position: u64) -> Self {
        let &Packet { time, duration, reordering, is_key, .. } = packet;
        Self { time, position, size: packet.bytes.len() as u32, duration, reordering, is_key }
    }

    pub fn end(&self) -> u64 {
        self.time + u64::from(self.duration)
    }
}

/// MP4 has no holes, so a sample lasts until the next.
fn durations(samples: &[Sample]) -> impl Iterator<Item = u32> {
    let until_next = samples.windows(2).map(|pair| (pair[1].time - pair[0].time).try_into().unwrap_or(u32::MAX));
    until_next.chain(samples.last().map(|last| last.duration))
}

/// Lists a track's samples in a fragment. Their bytes follow one another from `offset` on.
pub fn track_fragment(track: usize, samples: &[Sample], offset: usize) -> Vec<u8> {
    let entry = |(sample, duration): (&Sample, u32)| {
        [duration, sample.size, if sample.is_key { KEY_SAMPLE } else { DEPENDENT_SAMPLE }, sample.reordering as u32]
    };
    let entries = words(samples.iter().zip(durations(samples)).flat_map(entry));
    let parts = [
        full_atom(b"tfhd", 0, BASE_IS_FRAGMENT, &[&words([track as u32])]),
        full_atom(b"tfdt", 1, 0, &[&samples[0].time.to_be_bytes()]),
        full_atom(b"trun", 1, RUN_FIELDS, &[&words([samples.len() as u32, offset as u32]), &entries]),
    ];
    atom(b"traf", &[&parts.concat()])
}

/// The tables that list all of a track's samples.
pub fn tables(samples: &[Sample]) -> Vec<u8> {
    let chunks = || samples.chunk_by(|last, next| last.position + u64::from(last.size) == next.position);
    let mut chunk_lengths: Vec<_> =
        (1..).zip(chunks()).map(|(number, chunk)| [number, chunk.len() as u32, 1]).collect();
    chunk_lengths.dedup_by_key(|entry| entry[1]);
    let sizes = words(samples.iter().map(|sample| sample.size));
    let mut tables = vec![
        table(b"stts", 0, runs(durations(samples))),
        table(b"stsc", 0, chunk_lengths.into_iter().map(words)),
        full_atom(b"stsz", 0, 0, &[&words([0, samples.len() as u32]), &sizes]),
        table(b"co64", 0, chunks().map(|chunk| chunk[0].position.to_be_bytes())),
    ];
    if samples.iter().any(|sample| !sample.is_key) {
        let keys = (1u32..).zip(samples).filter(|(_, sample)| sample.is_key);
        tables.push(table(b"stss", 0, keys.map(|(number, _)| number.to_be_bytes())));
    }
    if samples.iter().any(|sample| sample.reordering != 0) {
        tables.push(table(b"ctts", 1, runs(samples.iter().map(|sample| sample.reordering as u32))));
    }
    tables.concat()
}

/// Each run of equal values, as its length and that value.
fn runs(values: impl Iterator<Item = u32>) -> Vec<Vec<u8>> {
    values.collect::<Vec<_>>().chunk_by(u32::eq).map(|run| words([run.len() as u32, run[0]])).collect()
}
