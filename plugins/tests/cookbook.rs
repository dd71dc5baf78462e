//! Runs every launch line of docs/cookbook.md, in order, in one folder.

mod support;

use gst::prelude::*;
use support::Run;

const COOKBOOK: &str = include_str!("../../docs/cookbook.md");

/// Sources stop after this many buffers, whatever the page says.
const SHORT: &str = "num-buffers=5";

#[test]
fn every_line_runs_to_its_end_and_gives_something() {
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(&folder).unwrap();
    let page = COOKBOOK.replace("\\\n", " ");
    let lines: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("gst-launch-1.0 ")).collect();
    assert_eq!(lines.len(), COOKBOOK.matches("gst-launch-1.0 ").count());

    for line in lines {
        let shorten = |word| if str::starts_with(word, "num-buffers=") { SHORT } else { word };
        let words: Vec<_> = line.split_whitespace().map(shorten).collect();
        let headless = words
            .join(" ")
            // A plain X window takes nothing else.
            .replace("autovideosink", "video/x-raw,format=BGRx,pixel-aspect-ratio=1/1 ! appsink name=screen")
            .replace("autoaudiosink", "appsink name=speaker");
        let mut run = Run::new(&headless);
        assert_eq!(run.finish(), Ok(()), "{line}");
        for sink in run.pipeline.iterate_sinks().into_iter().flatten() {
            let is_empty = if sink.has_property("location") {
                let location: String = sink.property("location");
                sink.set_state(gst::State::Null).unwrap();
                std::fs::metadata(location).unwrap().len() == 0
            } else {
                run.take(&sink.name()).is_empty()
            };
            assert!(!is_empty, "{} got nothing from: {line}", sink.name());
        }
    }
}
