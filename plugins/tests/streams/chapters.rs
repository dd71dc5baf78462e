//! A disc's chapters: met in play, searched for, and shown by players.

use backporch::disc::laserdisc::ChapterSearch;

use super::*;

/// The title and the first frame of each chapter.
fn listed(toc: &gst::TocRef) -> Vec<(String, i64)> {
    let describe = |chapter: &gst::TocEntry| {
        let title = chapter.tags().unwrap().get::<gst::tags::Title>().unwrap().get().to_owned();
        (title, (chapter.start_stop_times().unwrap().0 + 1_000_000) / FRAME.nseconds() as i64)
    };
    toc.entries()[0].sub_entries().iter().map(describe).collect()
}

fn those_of_the_disc() -> [(String, i64); 2] {
    [("Chapter 1".into(), 0), ("Chapter 2".into(), 8)]
}

#[test]
fn they_are_announced_as_they_are_met_and_can_be_chosen() {
    let mut run = from_file(disc(), "signalparse ! laserdiscdec name=player ! appsink name=out");
    play(&mut run);
    let src = run.pipeline.by_name("player").unwrap().static_pad("src").unwrap();
    let toc = src.sticky_event::<gst::event::Toc>(0).unwrap().toc_owned().0;
    assert_eq!(listed(&toc), those_of_the_disc());

    assert!(src.send_event(gst::event::TocSelect::new(toc.entries()[0].sub_entries()[1].uid())));
    assert_eq!(frame_numbers(&play(&mut run)), Vec::from_iter(8..FRAMES));
}

#[test]
fn the_discoverer_lists_them_all_in_every_kind_of_file() {
    let copy = |name: &str| {
        let sink = format!("tbcsink overwrite=true location=\"{}\"", scratch(name).display());
        from_file(disc(), &format!("signalparse ! laserdiscdec ! {sink}")).finish().unwrap();
        scratch(name)
    };
    for path in [disc().to_owned(), copy("whole.tbc"), copy("whole.cvbs")] {
        let discoverer = gst_pbutils::Discoverer::new(PATIENCE).unwrap();
        let found = discoverer.discover_uri(&gst::glib::filename_to_uri(&path, None).unwrap()).unwrap();
        assert_eq!(listed(&found.toc().unwrap()), those_of_the_disc(), "{path:?}");
        assert_eq!((found.duration(), found.is_seekable()), (Some(FRAMES * FRAME), true), "{path:?}");
        assert_eq!((found.video_streams().len(), found.audio_streams().len()), (1, 1), "{path:?}");
    }
}

#[test]
fn a_paused_player_gets_them_all() {
    for factory in ["playbin", "playbin3"] {
        let (player, _sinks) = autoplug::player(factory, disc());
        let bus = player.bus().unwrap();
        let mut tables = bus.iter_timed_filtered(PATIENCE, &[gst::MessageType::Toc]);
        let is_whole = tables.any(|message| match message.view() {
            gst::MessageView::Toc(toc) => listed(&toc.toc().0) == those_of_the_disc(),
            _ => false,
        });
        player.set_state(gst::State::Null).unwrap();
        assert!(is_whole, "{factory}");
    }
}

#[test]
fn the_search_passes_over_silence_on_a_disc_that_starts_in_mid_frame() {
    const FRAME_BYTES: usize = 2 * 1_334_667;
    let chapter = |(number, frames): (u8, usize)| {
        let pictures = format!("videotestsrc num-buffers={frames} ! video/x-raw,width=64,height=48");
        bytes_of(&samples(&format!("{pictures} ! ntscenc ! laserdiscenc disc-format=clv chapter={number}")))
    };
    let [first, second, third] = [(7, 6), (8, 3), (9, 6)].map(chapter);
    let silence = vec![0; 4 * FRAME_BYTES + 1_000_000];
    let path = capture("clv.lds", RF, &[&silence[..], &first[600_000..], &second, &third].concat());

    let mut search = ChapterSearch::open(&path, RF).unwrap().unwrap();
    while search.look().unwrap() {}
    let frame_of = |start: u64| (2 * start as usize + 600_000 - silence.len() + 1000) / FRAME_BYTES;
    let found = search.chapters().into_iter().map(|chapter| (chapter.number, frame_of(chapter.start)));
    assert_eq!(Vec::from_iter(found), [(7, 1), (8, 6), (9, 9)]);
}

#[test]
fn a_skip_is_posted_and_a_scan_back_adds_no_chapter() {
    const FRAME_BYTES: usize = 2 * 1_600_000;
    let part = |(first, chapter, frames): (u32, u8, usize)| {
        let pictures = format!("videotestsrc num-buffers={frames} ! video/x-raw,width=64,height=48,framerate=25/1");
        bytes_of(&samples(&format!("{pictures} ! palenc ! laserdiscenc first-picture={first} chapter={chapter}")))
    };
    let [programme, glimpse] = [(5000, 4, 8), (300, 1, 2)].map(part);
    let played = [&programme[..3 * FRAME_BYTES], &programme[5 * FRAME_BYTES..], &glimpse, &vec![0; 5 * FRAME_BYTES]];
    let mut run =
        from_file(&capture("skip.s16", RF, &played.concat()), "signalparse ! laserdiscdec name=player ! fakesink");
    let src = run.pipeline.by_name("player").unwrap().static_pad("src").unwrap();
    run.finish().unwrap();
    let describe = |event: &gst::StructureRef| {
        let frame = (event.get::<gst::ClockTime>("timestamp").unwrap() + FRAME / 2).nseconds() / FRAME.nseconds();
        let [kind, from] = ["kind", "from"].map(|name| event.get::<&str>(name).unwrap());
        format!("{frame} {kind} {from}")
    };
    assert_eq!(
        Vec::from_iter(run.reports("backporch-event").map(describe)),
        ["3 skip picture 5002", "6 repeat picture 5007", "8 loss picture 301"]
    );
    assert_eq!(listed(src.sticky_event::<gst::event::Toc>(0).unwrap().toc().0), [("Chapter 4".into(), 0)]);
    assert!(run.warnings().iter().any(|warning| warning.contains("only 0.32 s of the capture's 0.52 s")));
}
