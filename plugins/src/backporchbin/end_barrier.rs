//! Keeps `playbin3` from hanging on a clip of a few frames.
//!
//! GStreamer 1.22's `decodebin3` discards any stream that has ended by the time that it has taken the first buffer of
//! another. Its streams come from `urisourcebin`, each on a thread of its own, so they are kept in order there.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gst::prelude::*;

use crate::common::lock;

#[derive(Default)]
struct Barrier {
    probes: Vec<(gst::glib::WeakRef<gst::Pad>, gst::PadProbeId)>,
    /// The pads whose first buffer has not been taken yet.
    starting: Vec<usize>,
}

/// Makes EOS wait at each of these pads until all of them have pushed their first buffer, or have ended without one.
/// No data may be flowing yet.
pub fn install(pads: &[gst::Pad]) {
    let barrier = Arc::new(Mutex::new(Barrier { starting: (0..pads.len()).collect(), ..Barrier::default() }));
    for (index, pad) in pads.iter().enumerate() {
        let (shared, has_pushed) = (barrier.clone(), AtomicBool::new(false));
        let probe = pad.add_probe(gst::PadProbeType::BLOCK_DOWNSTREAM, move |_, info| {
            let is_end = info.event().is_some_and(|event| event.type_() == gst::EventType::Eos);
            // Whatever follows the first buffer shows that its push has returned.
            let has_started = is_end || has_pushed.fetch_or(info.buffer().is_some(), Ordering::Relaxed);
            let is_open = has_started && arrive(&shared, index);
            if is_end && !is_open { gst::PadProbeReturn::Ok } else { gst::PadProbeReturn::Pass }
        });
        lock(&barrier).probes.extend(probe.map(|probe| (pad.downgrade(), probe)));
    }
}

/// Returns whether all pads have now started, in which case none is blocked any more.
fn arrive(barrier: &Mutex<Barrier>, index: usize) -> bool {
    let mut barrier = lock(barrier);
    barrier.starting.retain(|&other| other != index);
    if !barrier.starting.is_empty() {
        return false;
    }
    for (pad, probe) in barrier.probes.drain(..) {
        if let Some(pad) = pad.upgrade() {
            pad.remove_probe(probe);
        }
    }
    true
}
