//! Lists all of a capture's chapters for a player, by searching the file on a thread of its own.

use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use backporch::disc::laserdisc::ChapterSearch;
use backporch::signal::SignalFormat;
use gst::prelude::*;

use crate::common::chapters::ChapterTable;
use crate::common::pads::Pads;
use crate::common::{autoplug, lock, log};

/// How long the first picture waits for the search: enough for a clip, or for a disc without chapters.
const HEAD_START: Duration = Duration::from_millis(500);

/// The same for an inspector, which asks only once. `gst-discoverer-1.0` gives up after ten seconds.
const INSPECTOR_HEAD_START: Duration = Duration::from_secs(6);

/// After its head start, the search rests this many times as long as it works, so that play keeps up.
const REST: u32 = 4;

#[derive(Default)]
pub struct ChapterFinder(Mutex<Option<Worker>>);

struct Worker {
    /// Dropped to stop the thread.
    stop_sender: Sender<()>,
    thread: JoinHandle<()>,
}

impl ChapterFinder {
    /// Starts the search and gives it its head start, once, if an autoplugger is playing a file.
    pub fn start(&self, pads: &Pads, table: &ChapterTable, signal: SignalFormat) {
        let (element, mut worker) = (pads.element(), lock(&self.0));
        if worker.is_some() || !autoplug::is_autoplugged(&element) {
            return;
        }
        let Some(path) = pads.path() else { return };
        let deadline =
            Instant::now() + if autoplug::is_being_discovered(&element) { INSPECTOR_HEAD_START } else { HEAD_START };
        let (table, (stop_sender, stop), (announced, first_list)) = (table.clone(), mpsc::channel(), mpsc::channel());
        log::info!(element, "Searching {} for chapters", path.display());
        let category = log::category(&element);
        let src = pads.src.clone();
        let work = move || {
            let has_head_start = || Instant::now() < deadline && !src.pad_flags().contains(gst::PadFlags::FLUSHING);
            // Chapters are still listed as they are played, and the stream reports a file that cannot be read.
            if let Err(error) = search(&path, signal, &table, has_head_start, &stop, announced) {
                gst::warning!(category, "The search for chapters in {} stopped: {error}", path.display());
            }
        };
        let Ok(thread) = std::thread::Builder::new().name("chapters".into()).spawn(work) else { return };
        *worker = Some(Worker { stop_sender, thread });
        // The timeout matters only if one look takes long, as on a stalled disk.
        let _ = first_list.recv_timeout(deadline.saturating_duration_since(Instant::now()) + HEAD_START);
    }
}

impl Drop for ChapterFinder {
    fn drop(&mut self) {
        if let Some(Worker { stop_sender, thread }) = lock(&self.0).take() {
            drop(stop_sender);
            let _ = thread.join();
        }
    }
}

/// Lists what it has found in its head start, says so by dropping `announced`, and lists all when it has finished.
fn search(
    path: &Path,
    signal: SignalFormat,
    table: &ChapterTable,
    has_head_start: impl Fn() -> bool,
    stop: &Receiver<()>,
    announced: Sender<()>,
) -> Result<(), Box<dyn std::error::Error>> {
    let Some(mut search) = ChapterSearch::open(path, signal)? else { return Ok(()) };
    let goes_on_after = |rest| stop.recv_timeout(rest) == Err(RecvTimeoutError::Timeout);
    let list = |search: &ChapterSearch| {
        table.add_searched(search.programme(), search.standard(), signal.rate);
    };
    while has_head_start() && goes_on_after(Duration::ZERO) && search.look()? {}
    list(&search);
    drop(announced);
    let mut worked = Duration::ZERO;
    while goes_on_after(worked * REST) {
        let began = Instant::now();
        if !search.look()? {
            list(&search);
            break;
        }
        worked = began.elapsed();
    }
    Ok(())
}
