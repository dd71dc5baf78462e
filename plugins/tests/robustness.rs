//! Every element, put through what pipelines do to elements. Each runs in a process of its own under the leak tracer.

mod support;

use std::process::Command;

use gst::prelude::*;
use gst::{ClockTime, SeekFlags, SeekType};
use support::{PATIENCE, Run, bytes_of, samples};

const PAL: &str = "video/x-raw,format=I420,width=64,height=48,framerate=25/1";
const NTSC: &str = "video/x-raw,format=I420,width=48,height=32,framerate=30000/1001";

/// A test for each element, from two ways to make its input out of pictures, which give different caps.
macro_rules! elements {
    ($($element:ident: $first:literal, $second:literal;)*) => {
        const ELEMENTS: &[&str] = &[$(stringify!($element)),*];
        $(
            #[test]
            fn $element() {
                under_leak_tracer(stringify!($element), || survives(stringify!($element), [$first, $second]));
            }
        )*
    };
}

elements! {
    palenc: "PAL", "NTSC";
    ntscenc: "NTSC", "PAL";
    secamenc: "PAL", "NTSC";
    buriedsubenc: "NTSC", "PAL";
    filmcadence: "NTSC", "PAL";
    palcodec: "PAL", "NTSC";
    twocarrierenc: "PAL", "PAL ! palenc";
    paldec: "PAL ! palenc", "NTSC ! palenc standard=pal-m";
    ntscdec: "NTSC ! ntscenc", "NTSC ! ntscenc standard=ntsc-443";
    secamdec: "PAL ! secamenc", "PAL ! secamenc standard=secam-iv";
    compositescope: "PAL ! palenc", "NTSC ! ntscenc";
    discmap: "PAL ! palenc", "NTSC ! ntscenc";
    discstack: "PAL ! palenc", "NTSC ! ntscenc";
    dropoutfix: "PAL ! palenc", "NTSC ! ntscenc";
    signalrender: "PAL ! palenc", "NTSC ! ntscenc";
    laserdiscenc: "PAL ! palenc", "NTSC ! ntscenc";
    colorunderenc: "PAL ! palenc", "NTSC ! ntscenc";
    cedenc: "NTSC ! buriedsubenc", "NTSC,pixel-aspect-ratio=4/3 ! buriedsubenc";
    broadcastenc: "PAL ! palenc", "PAL ! secamenc";
    tbcsink: "PAL ! palenc", "NTSC ! ntscenc";
    signalchannel: "PAL ! palenc ! RENDER", "PAL ! palenc ! signalrender ! video/x-signal,format=u8,rate=16000000";
    timebase: "PAL ! palenc ! RENDER", "NTSC ! ntscenc ! signalrender ! video/x-signal,format=u8,rate=16000000";
    buriedsubdec: "NTSC ! buriedsubenc ! RENDER", "NTSC ! buriedsubenc";
    laserdiscdec: "NTSC ! ntscenc ! laserdiscenc", "PAL ! palenc ! laserdiscenc ! video/x-signal,format=u8";
    twocarrierdec: "PAL ! twocarrierenc", "PAL ! twocarrierenc ! video/x-signal,format=u8";
    colorunderdec: "PAL ! palenc ! colorunderenc", "NTSC ! ntscenc ! colorunderenc ! video/x-signal,format=u8";
    ceddec: "NTSC ! buriedsubenc ! cedenc", "NTSC ! buriedsubenc ! cedenc ! video/x-signal,format=u8";
    broadcastdec: "PAL ! palenc ! broadcastenc", "PAL ! palenc ! broadcastenc ! video/x-signal,format=cs8";
    backporchbin: "PAL ! palenc ! RENDER", "PAL ! palenc ! signalrender ! video/x-signal,format=u8,rate=16000000";
    signalparse: "PAL ! palenc ! RENDER ! filesink location=FILE.s16", "NTSC ! ntscenc ! laserdiscenc ! filesink location=FILE.s16";
    tbcdemux: "PAL ! palenc ! tbcsink overwrite=true location=FILE.tbc", "NTSC ! ntscenc ! tbcsink overwrite=true location=FILE.tbc";
}

#[test]
fn the_table_has_every_element() {
    support::init();
    let features = gst::Registry::get().features_by_plugin("backporch");
    for factory in features.into_iter().filter(|feature| feature.is::<gst::ElementFactory>()) {
        assert!(ELEMENTS.contains(&factory.name().as_str()), "{}", factory.name());
    }
}

/// Runs a test again in a folder of its own, after a shell command, and gives its log. In that run it gives `None`.
fn isolated(test: &str, preparation: &str) -> Option<String> {
    if std::env::var_os("BACKPORCH_ISOLATED").is_some() {
        support::init();
        return None;
    }
    let (mut shell, folder) = (Command::new("sh"), tempfile::tempdir().unwrap());
    shell.args(["-c", &format!("{preparation} && exec \"$0\" --exact {test} --nocapture")]);
    let output = shell
        .arg(std::env::current_exe().unwrap())
        .env("BACKPORCH_ISOLATED", "")
        .current_dir(&folder)
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr).into_owned();
    let shown = Vec::from_iter(log.lines().filter(|line| !line.contains("GST_TRACER"))).join("\n");
    let is_alarming = |line: &str| line.contains("panicked") || line.contains(" **: ");
    assert!(output.status.success() && !log.lines().any(is_alarming), "{shown}");
    Some(log)
}

fn under_leak_tracer(test: &str, work: impl Fn()) {
    let Some(log) = isolated(test, "export GST_TRACERS=leaks GST_DEBUG=GST_TRACER:7 GST_DEBUG_NO_COLOR=1") else {
        work();
        wait_for_streaming_threads();
        return gst::active_tracers().iter().for_each(|tracer| tracer.emit_by_name("log-live-objects", &[]));
    };
    let alive: Vec<_> = log.lines().filter(|line| line.contains("object-alive, type-name=(string)Gst")).collect();
    // The plugin, its features and the caps of its type finders last as long as the process.
    let is_registry_entry = |line: &&str| {
        ["Factory,", ")GstPlugin,", ")application/x-signal-capture,", ")video/x-tbc,"]
            .iter()
            .any(|kind| line.contains(kind))
    };
    assert!(alive.iter().any(is_registry_entry), "the tracer did not run");
    assert_eq!(Vec::from_iter(alive.into_iter().filter(|line| !is_registry_entry(line))), [""; 0]);
}

/// A streaming thread lets go of its task just after it has been joined, so the pool of threads must be awaited too.
fn wait_for_streaming_threads() {
    let (sender, done) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        gst::Task::cleanup_all();
        sender.send(())
    });
    done.recv_timeout(PATIENCE.into()).expect("a task was left running");
}

#[test]
fn absurd_sizes_are_refused_under_a_memory_cap() {
    // 400 MB and ten seconds of processor time.
    let limits = "export RAYON_NUM_THREADS=2 && ulimit -d 400000 && ulimit -t 10";
    if isolated("absurd_sizes_are_refused_under_a_memory_cap", limits).is_some() {
        return;
    }
    let wav = |rate: u32, rest: &[u8]| {
        [b"RIFF\xFF\xFF\xFF\xFFWAVEfmt \x10\0\0\0\x01\0\x01\0", &rate.to_le_bytes()[..], b"\0\0\0\0\x02\0\x10\0", rest]
            .concat()
    };
    let fields =
        |sizes: &str| format!(r#"{{"videoParameters": {{"system": "PAL", {sizes}}}, "fields": []}}"#).into_bytes();
    let cases: [(&str, Vec<u8>, &str); 7] = [
        ("chunk.wav", wav(40_000_000, b"JUNK\xF0\xFF\xFF\xFF"), "WAV header"),
        ("rate.wav", wav(2_000_000_000, b"data\xFF\xFF\xFF\xFF\x01\x02\x03\x04"), "250"),
        (
            "block.flac",
            [&b"fLaC\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0\0\0\0\0\0\x09\xC4\0\xFF"[..], &[0xFF; 20]].concat(),
            "metadata",
        ),
        ("depth.flac", [&b"fLaC\x80"[..], &[0xFF; 40]].concat(), "FLAC of 32 bits"),
        ("wide.tbc.json", fields(r#""fieldWidth": 2000000000, "fieldHeight": 313"#), "wide.tbc"),
        ("tall.tbc.json", fields(r#""fieldWidth": 1135, "fieldHeight": 1e18"#), "tall.tbc"),
        ("deep.tbc.json", b"[".repeat(1 << 20), "deep.tbc"),
    ];
    for (name, bytes, cause) in cases {
        let (file, reader) =
            name.strip_suffix(".json").map_or((name, "signalparse ! timebase"), |file| (file, "tbcdemux"));
        std::fs::write(file, [1, 2].repeat(1000)).unwrap();
        std::fs::write(name, bytes).unwrap();
        let error = support::error_of(&format!("filesrc location={file} ! {reader}"));
        assert!(error.contains(cause), "{name}: {error}");
    }
}

fn survives(element: &str, inputs: [&str; 2]) {
    let [first, second] = inputs.map(|input| Input::new(input, element));
    let sink = if element == "tbcsink" { "overwrite=true location=out.tbc" } else { "! appsink name=out" };
    let tail = format!("{element} name=element {sink}");
    let gives_output = |output: Vec<gst::Sample>| element == "tbcsink" || !output.is_empty();

    // Later runs of one pipeline, after a stop at the end and a stop in mid-stream, give what the first did.
    let mut fed = FedPipeline::new(&tail);
    let expected = bytes_of(&fed.play(&first.samples).unwrap());
    assert!(element == "tbcsink" || !expected.is_empty());
    fed.push(&first.samples);
    fed.stop();
    assert!(bytes_of(&fed.play(&first.in_odd_sizes()).unwrap()) == expected, "a later run, in odd sizes, differs");

    fed.push(&first.samples[..1]);
    assert!(
        fed.source.push_event(gst::event::FlushStart::new()) && fed.source.push_event(gst::event::FlushStop::new(true))
    );
    fed.run.take("out");
    assert!(gives_output(fed.play(&first.samples).unwrap()), "nothing follows a flush");

    // A file holds one standard, and bytes have no caps to change.
    let changed = fed.play(&[first.samples.clone(), second.following(&first)].concat());
    if element != "tbcsink" && first.file.is_none() {
        assert!(bytes_of(&changed.unwrap()).len() > expected.len(), "nothing follows a change of caps");
    }

    // These may end in an error, but must end.
    for shortfall in [0, 7] {
        let _ = fed.play(&first.as_noise(shortfall));
    }

    let mut run = Run::new(&format!("{} ! {tail}", first.seekable));
    run.preroll();
    for start in [40, 0] {
        let [start, stop] = [start, start + 70].map(ClockTime::from_mseconds);
        run.pipeline
            .seek(1.0, SeekFlags::FLUSH | SeekFlags::ACCURATE, SeekType::Set, start, SeekType::Set, stop)
            .unwrap();
    }
    run.pipeline.state(PATIENCE).0.unwrap();
    run.finish().unwrap();
    assert!(gives_output(run.take("out")), "nothing follows a seek");
}

/// Two frames' worth of an element's input.
struct Input {
    samples: Vec<gst::Sample>,
    /// A launch line that gives the same, and seeks.
    seekable: String,
    file: Option<String>,
}

impl Input {
    fn new(recipe: &str, element: &str) -> Self {
        let name = format!("{element}{}", &recipe[..3].to_lowercase());
        let render = "signalrender ! video/x-signal,format=s16le,rate=13500000";
        let recipe = recipe.replace("PAL", PAL).replace("NTSC", NTSC).replace("RENDER", render).replace("FILE", &name);
        let line = format!("videotestsrc num-buffers=2 ! {recipe}");
        let file = recipe.split_once("location=").map(|(_, file)| file.to_owned());
        let Some(path) = &file else {
            return Self { samples: samples(&line), seekable: format!("videotestsrc ! {recipe}"), file };
        };
        Run::new(&line).finish().unwrap();
        let seekable = format!("filesrc location={path} blocksize=1000000");
        Self { samples: samples(&seekable), seekable, file }
    }

    fn with_buffers(&self, change: impl Fn(&gst::BufferRef) -> Vec<gst::Buffer>) -> Vec<gst::Sample> {
        let buffers = self.samples.iter().flat_map(|sample| change(sample.buffer().unwrap()));
        let caps = self.samples[0].caps_owned();
        buffers.map(|buffer| gst::Sample::builder().buffer(&buffer).caps_if_some(caps.as_ref()).build()).collect()
    }

    /// Signals and files cut in mid-sample. Frames and pictures stay whole.
    fn in_odd_sizes(&self) -> Vec<gst::Sample> {
        if self.samples[0].caps().is_some_and(|caps| caps.structure(0).unwrap().name() != "video/x-signal") {
            return self.samples.clone();
        }
        self.with_buffers(|buffer| {
            let mut cuts =
                [0, 1, 1, 4, 1001, 70_000, 333_333, usize::MAX].map(|cut| cut.min(buffer.size())).into_iter();
            let mut start = cuts.next().unwrap();
            let flags = gst::BufferCopyFlags::MEMORY | gst::BufferCopyFlags::TIMESTAMPS;
            let piece = |end| {
                if start == buffer.size() {
                    None
                } else {
                    buffer.copy_region(flags, std::mem::replace(&mut start, end)..end).ok()
                }
            };
            cuts.filter_map(piece).collect()
        })
    }

    fn following(&self, first: &Self) -> Vec<gst::Sample> {
        let last = first.samples.last().unwrap().buffer().unwrap();
        self.with_buffers(|buffer| {
            let mut later = buffer.copy();
            later.make_mut().set_pts(buffer.pts().opt_add(last.pts()).opt_add(last.duration()));
            vec![later]
        })
    }

    /// Random bytes, in buffers that are `shortfall` bytes too short.
    fn as_noise(&self, shortfall: usize) -> Vec<gst::Sample> {
        let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
        let noise: Vec<u8> =
            std::iter::successors(Some(1), next).map(|state| (state >> 24) as u8).take(100_003).collect();
        self.with_buffers(|buffer| {
            let mut bytes = noise.repeat(buffer.size().div_ceil(noise.len()));
            bytes.truncate(buffer.size().saturating_sub(shortfall));
            let mut noisy = gst::Buffer::from_mut_slice(bytes);
            buffer.copy_into(noisy.make_mut(), gst::BufferCopyFlags::TIMESTAMPS, ..).unwrap();
            vec![noisy]
        })
    }
}

/// A pipeline that the test feeds through a pad of its own.
struct FedPipeline {
    run: Run,
    source: gst::Pad,
}

impl FedPipeline {
    fn new(tail: &str) -> Self {
        // The brackets make a pipeline of even one element.
        let (run, source) =
            (Run::new(&format!("pipeline.( {tail} async=false )")), gst::Pad::new(gst::PadDirection::Src));
        let element = run.pipeline.by_name("element").unwrap();
        let sink = element.static_pad("sink").or_else(|| element.request_pad_simple("sink_%u"));
        let (sink, out) = (sink.unwrap(), run.pipeline.by_name("out"));
        // A launch line links a sometimes-pad only in the first run.
        element.connect_pad_added(move |_, pad| {
            let _ =
                out.as_ref().filter(|_| pad.name() == "video").map(|out| pad.link(&out.static_pad("sink").unwrap()));
        });
        source.link_full(&sink, gst::PadLinkCheck::empty()).unwrap();
        Self { run, source }
    }

    fn push(&self, input: &[gst::Sample]) {
        self.source.set_active(true).unwrap();
        self.run.pipeline.set_state(gst::State::Playing).unwrap();
        if self.source.stream_id().is_none() {
            self.source.push_event(gst::event::StreamStart::new("test"));
        }
        for sample in input {
            if let Some(caps) = sample.caps_owned().filter(|caps| self.source.current_caps().as_ref() != Some(caps)) {
                self.source.push_event(gst::event::Caps::new(&caps));
            }
            if self.source.sticky_event::<gst::event::Segment>(0).is_none() {
                self.source.push_event(gst::event::Segment::new(&gst::FormattedSegment::<ClockTime>::new()));
            }
            if self.source.push(sample.buffer_owned().unwrap()).is_err() {
                break;
            }
        }
    }

    /// Stops, and gives the output.
    fn stop(&self) -> Vec<gst::Sample> {
        self.run.pipeline.set_state(gst::State::Null).unwrap();
        self.source.set_active(false).unwrap();
        self.run.take("out")
    }

    fn play(&mut self, input: &[gst::Sample]) -> Result<Vec<gst::Sample>, String> {
        self.push(input);
        self.source.push_event(gst::event::Eos::new());
        let (ended, output) = (self.run.finish(), self.stop());
        ended.map(|()| output)
    }
}
