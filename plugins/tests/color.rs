//! `palenc`, `ntscenc`, `paldec`, `ntscdec`, `palcodec` and `compositescope` in pipelines.

#[path = "color/film.rs"]
mod film;
mod support;

use backporch::standard::Standard;
use gst::prelude::*;
use gst_controller::prelude::*;
use support::*;

fn caps_field<T: for<'a> gst::glib::value::FromValue<'a> + 'static>(sample: &gst::Sample, field: &str) -> T {
    sample.caps().unwrap().structure(0).unwrap().get(field).unwrap()
}

#[test]
fn every_standard_survives_its_round_trip_in_both_layouts() {
    for (system, standards) in [("pal", Standard::PAL), ("ntsc", Standard::NTSC)] {
        for (&standard, layout) in
            standards.iter().flat_map(|standard| [(standard, "composite"), (standard, "luma-chroma")])
        {
            let source = bars_source(standard, 1);
            let line =
                format!("{source} ! {system}enc standard={standard} ! video/x-composite,layout={layout} ! {system}dec");
            assert!(bars_error(&pictures(&line)[0]) < 0.01, "{line}");
        }
    }
}

#[test]
fn pictures_are_described_truly() {
    let cases = [
        ("pal", "768,height=576", 576, (12, 11)),
        ("ntsc", "640,height=480", 480, (10, 11)),
        ("pal", "640,height=360", 576, (16, 11)),
    ];
    for (system, size, rows, aspect) in cases {
        let source = format!("videotestsrc num-buffers=1 ! video/x-raw,width={size},pixel-aspect-ratio=1/1");
        let sample = samples(&format!("{source} ! {system}enc ! {system}dec separation=comb")).remove(0);
        let info = gst_video::VideoInfo::from_caps(sample.caps().unwrap()).unwrap();
        assert_eq!((info.width(), info.height(), info.par()), (720, rows, aspect.into()));
        assert_eq!(info.field_order(), gst_video::VideoFieldOrder::TopFieldFirst);
        assert_eq!(info.colorimetry().matrix(), gst_video::VideoColorMatrix::Bt601);
        assert_eq!(info.colorimetry().range(), gst_video::VideoColorRange::Range16_235);
    }
}

#[test]
fn encoders_follow_the_matrix_and_the_range() {
    // Green of 75%, in the codes that BT.709, BT.2020 and JPEG give it.
    let greens = [("bt709", [133, 63, 52]), ("bt2020", [127, 67, 51]), ("1:4:0:0", [112, 65, 48])];
    let systems = ["palenc ! paldec", "ntscenc ! ntscdec", "secamenc ! secamdec", "twocarrierenc ! twocarrierdec"];
    for ((colorimetry, codes), system) in greens.into_iter().flat_map(|green| systems.map(|system| (green, system))) {
        let caps =
            format!("video/x-raw,format=Y42B,width=16,height=16,framerate=25/2,colorimetry=(string){colorimetry}");
        let cheap = if system.starts_with("two") { "" } else { "separation=comb" };
        let mut run = Run::new(&format!(
            "appsrc name=in format=time caps=\"{caps}\" ! {system} {cheap} ! video/x-raw,format=Y444_16LE ! appsink name=out"
        ));
        let source: gst_app::AppSrc = run.pipeline.by_name("in").and_downcast().unwrap();
        let planes = codes.into_iter().zip([256, 128, 128]).flat_map(|(code, size)| vec![code; size]);
        source.push_buffer(gst::Buffer::from_slice(Vec::<u8>::from_iter(planes))).unwrap();
        source.end_of_stream().unwrap();
        run.finish().unwrap();
        let (color, green) = (mean_color(&picture_of(&run.take("out")[0]), 360, 200), bar_color(3, 0.75));
        let error = (0..3).map(|plane| (color[plane] - green[plane]).abs()).fold(0.0, f32::max);
        assert!(error < 0.01, "{colorimetry} through {system}: {color:?}");
    }
}

#[test]
fn pictures_that_start_on_a_second_field_say_so_in_caps_and_flags() {
    use gst_video::prelude::*;
    let folder = tempfile::tempdir().unwrap();
    let file = format!("location=\"{}\"", folder.path().join("fields.tbc").display());
    // Each field is brighter than the one before.
    let mut run = Run::new(&format!(
        "appsrc name=in format=time caps=video/x-raw,format=Y444_16LE,width=720,height=4,framerate=50/1 ! palenc ! tbcsink {file}"
    ));
    let source: gst_app::AppSrc = run.pipeline.by_name("in").and_downcast().unwrap();
    for field in 0..8 {
        source.push_buffer(gst::Buffer::from_slice(y444(4, |_, _| [field as f32 / 8.0, 0.0, 0.0]))).unwrap();
    }
    source.end_of_stream().unwrap();
    run.finish().unwrap();
    for (start, order) in [("first", "top-field-first"), ("second", "bottom-field-first")] {
        let line = format!("filesrc {file} ! tbcdemux field-order={start} ! paldec separation=notch");
        for sample in samples(&line) {
            assert_eq!(caps_field::<String>(&sample, "field-order"), order);
            let is_top_first = sample.buffer().unwrap().video_flags().contains(gst_video::VideoBufferFlags::TFF);
            assert_eq!(is_top_first, start == "first");
        }
        let fields = samples(&format!("{line} ! video/x-raw,format=Y42B ! deinterlace method=linear"));
        let levels = Vec::from_iter(fields.chunks(1).map(|field| bytes_of(field)[200 * 720 + 360]));
        assert!(levels.len() >= 6 && levels.is_sorted_by(|a, b| a < b), "{start}: {levels:?}");
    }
}

#[test]
fn any_frame_rate_keeps_its_length() {
    for (rate, count) in [("10/1", 4), ("25/1", 10), ("24000/1001", 10), ("50/1", 20), ("240/1", 96)] {
        let frames = samples(&format!(
            "videotestsrc num-buffers={count} ! video/x-raw,width=32,height=24,framerate={rate} ! palenc"
        ));
        let times: Vec<_> = frames.iter().map(|frame| frame.buffer().unwrap().pts().unwrap().mseconds()).collect();
        assert_eq!(times[..10], [0, 40, 80, 120, 160, 200, 240, 280, 320, 360], "{rate}");
        assert_eq!(times.len(), if rate == "24000/1001" { 11 } else { 10 });
    }
}

#[test]
fn fifty_pictures_a_second_become_fields() {
    let source = "videotestsrc pattern=blink num-buffers=4 ! video/x-raw,width=32,height=24,framerate=50/1";
    for picture in pictures(&format!("{source} ! palcodec separation=comb")) {
        assert!((picture.pixel(360, 200)[0] - picture.pixel(360, 201)[0]).abs() > 0.95);
    }
}

#[test]
fn palcodec_does_what_its_neighbours_ask() {
    let source = bars_source(Standard::Pal, 2);
    for middle in [
        "palcodec",
        "palcodec ! paldec",
        "palenc ! palcodec",
        "palcodec mode=encode ! palcodec mode=decode",
        "palcodec mode=roundtrip",
    ] {
        let pictures = pictures(&format!("{source} ! {middle}"));
        assert!(pictures.len() == 2 && bars_error(&pictures[1]) < 0.01, "{middle}");
    }
    let encoded = samples(&format!("{source} ! palcodec standard=pal-n ! video/x-composite"));
    assert_eq!(caps_field::<String>(&encoded[0], "standard"), "pal-n");
    let grey = pictures(&format!("{source} ! palcodec saturation=0"));
    assert_eq!(mean_color(&grey[0], 495, 200)[2], 0.0);
}

#[test]
fn controls_act_while_playing() {
    let mut run = Run::new(&format!(
        "{} ! palenc ! paldec name=decoder ! video/x-raw,format=Y444_16LE ! appsink name=out",
        bars_source(Standard::Pal, 2)
    ));
    run.preroll();
    run.pipeline.by_name("decoder").unwrap().set_property("saturation", 0.0);
    run.finish().unwrap();
    let reds: Vec<_> = run.take("out").iter().map(|sample| mean_color(&picture_of(sample), 495, 200)[2]).collect();
    assert!(reds[0] > 0.36 && reds[1] == 0.0);
}

#[test]
fn controllers_act_on_a_decoder_and_on_palcodec() {
    for middle in ["palenc ! paldec", "palcodec"] {
        let source = bars_source(Standard::Pal, 3);
        let mut run =
            Run::new(&format!("{source} ! {middle} name=it ! video/x-raw,format=Y444_16LE ! appsink name=out"));
        let (element, curve) = (run.pipeline.by_name("it").unwrap(), gst_controller::InterpolationControlSource::new());
        for (frame, saturation) in [(0, 1.0), (1, 0.0), (2, 0.5)] {
            assert!(curve.set(frame * FRAME, saturation));
        }
        let binding = gst_controller::DirectControlBinding::new_absolute(&element, "saturation", &curve);
        element.add_control_binding(&binding).unwrap();
        run.finish().unwrap();
        let reds: Vec<_> = run.take("out").iter().map(|sample| mean_color(&picture_of(sample), 495, 200)[2]).collect();
        assert!(reds[0] > 0.36 && reds[1] == 0.0 && (reds[2] - reds[0] / 2.0).abs() < 0.01, "{middle}: {reds:?}");
    }
}

#[test]
fn setup_is_followed_and_can_be_overridden() {
    let black =
        |line: &str| mean_color(&pictures(&format!("{} ! {line}", bars_source(Standard::Ntsc, 1)))[0], 675, 200)[0];
    assert!(black("ntscenc setup=0 ! ntscdec").abs() < 0.005);
    assert!((black("ntscenc ! ntscdec setup=0") - 0.075).abs() < 0.005);
}

#[test]
fn denoise_quietens_each_decoder() {
    let source =
        "videotestsrc num-buffers=2 pattern=solid-color foreground-color=0xff806040 ! video/x-raw,width=32,height=24";
    let chains = [
        ("palenc", "paldec separation=3d"),
        ("ntscenc", "ntscdec"),
        ("secamenc", "secamdec"),
        ("palenc", "palcodec mode=decode"),
    ];
    for (encoder, decoder) in chains {
        let [off, on] = [0, 1].map(|denoise| {
            let channel = "signalrender ! signalchannel snr=34 ! timebase";
            let picture = &pictures(&format!("{source} ! {encoder} ! {channel} ! {decoder} denoise={denoise}"))[0];
            (100..600).map(|x| (picture.pixel(x, 200)[0] - picture.pixel(x, 300)[0]).powi(2)).sum::<f32>()
        });
        assert!(on < off / 2.0, "{decoder}: {off} to {on}");
    }
}

#[test]
fn the_3d_decoder_reports_its_latency() {
    let latency = |separation: &str| {
        let source = "videotestsrc is-live=true num-buffers=1";
        let mut run = Run::new(&format!("{source} ! palenc ! paldec name=decoder separation={separation} ! fakesink"));
        run.finish().unwrap();
        let mut query = gst::query::Latency::new();
        assert!(run.pipeline.by_name("decoder").unwrap().static_pad("src").unwrap().query(&mut query));
        query.result().1
    };
    assert!(latency("3d") >= latency("comb") + gst::ClockTime::from_mseconds(40));
}

#[test]
fn a_decoder_skips_the_frames_that_the_sink_is_too_late_for() {
    let source = "videotestsrc num-buffers=10 ! video/x-raw,width=32,height=24,framerate=25/1";
    let mut run = Run::new(&format!("{source} ! palenc ! paldec name=decoder separation=notch ! appsink name=out"));
    run.preroll();
    let src = run.pipeline.by_name("decoder").unwrap().static_pad("src").unwrap();
    src.send_event(gst::event::Qos::new(gst::QOSType::Underflow, 2.0, 110_000_000, gst::ClockTime::ZERO));
    run.finish().unwrap();
    // How much more than the lateness is skipped is up to the base class.
    let shown = frame_numbers(&run.take("out"));
    assert!(shown[0] == 0 && shown[1] > 2 && shown.ends_with(&[8, 9]), "{shown:?}");
}

#[test]
fn after_a_seek_3d_gives_the_frames_of_a_straight_run() {
    let folder = tempfile::tempdir().unwrap();
    let file = format!("location=\"{}\"", folder.path().join("pan.tbc").display());
    let source = "videotestsrc num-buffers=7 horizontal-speed=3 ! video/x-raw,framerate=25/1";
    Run::new(&format!("{source} ! palenc ! tbcsink {file}")).finish().unwrap();
    let line = format!("filesrc {file} ! tbcdemux ! paldec separation=3d");
    let mut run = Run::new(&format!("{line} ! appsink name=out"));
    run.seek(1.0, gst::SeekFlags::ACCURATE, 3 * FRAME, 5 * FRAME);
    run.finish().unwrap();
    assert!(bytes_of(&run.take("out")) == bytes_of(&samples(&line)[3..5]));
}

#[test]
fn a_wrong_standard_is_named() {
    let error = error_of("videotestsrc num-buffers=1 ! palenc ! paldec standard=pal-m");
    assert!(error.contains("pal frames as pal-m"), "{error}");
}

#[test]
fn a_sink_for_square_pixels_needs_the_scaler_and_is_told_so() {
    let (pictures, window) =
        ("videotestsrc num-buffers=1 ! palcodec ! videoconvert", "video/x-raw,pixel-aspect-ratio=1/1");
    assert_eq!(samples(&format!("{pictures} ! videoscale ! {window}")).len(), 1);
    let error = error_of(&format!("{pictures} ! {window}"));
    assert!(error.contains("videoscale"), "{error}");
}

#[test]
fn the_scope_draws_each_view_at_the_frame_rate() {
    let view = |view| samples(&format!("{} ! ntscenc ! compositescope view={view}", bars_source(Standard::Ntsc, 1)));
    let views = ["waveform", "vector", "raster", "spectrum"].map(view);
    assert_eq!(caps_field::<gst::Fraction>(&views[0][0], "framerate"), (30_000, 1001).into());
    assert!(views.windows(2).all(|pair| bytes_of(&pair[0]) != bytes_of(&pair[1])));
}

/// The peer leaves chroma as weak as the burst, so hue is compared and saturation is not.
#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_discs_look_like_another_decoders_pictures() {
    // The peer's picture covers a little less of the line than BT.601's, and on 525 lines starts a few rows higher.
    for (system, size, left, above) in [("pal", "width=706,height=576", 7, 0), ("ntsc", "width=717,height=488", 4, 5)] {
        let file =
            |suffix: &str| format!("filesrc location=\"{}\"", data(&format!("tbc/{system}-disc.{suffix}")).display());
        let ours = pictures(&format!("{} ! tbcdemux ! {system}dec", file("tbc"))).remove(0);
        let as_ours =
            format!("videoscale add-borders=false ! videoconvert ! video/x-raw,{size},colorimetry=bt601 ! identity");
        let theirs = pictures(&format!("{} ! pngdec ! {as_ours}", file("peer.png"))).remove(0);
        let places = (30..450).step_by(30).flat_map(|y| (40..680).step_by(40).map(move |x| (x, y)));
        let pairs: Vec<_> =
            places.map(|(x, y)| (mean_color(&ours, x + left, y), mean_color(&theirs, x, y + above))).collect();
        let luma_error =
            pairs.iter().map(|(ours, theirs)| (ours[0] - theirs[0]).abs()).sum::<f32>() / pairs.len() as f32;
        let chroma = |[_, cb, cr]: [f32; 3]| num_complex::Complex32::new(cb, cr);
        let turn: num_complex::Complex32 =
            pairs.iter().map(|&(ours, theirs)| chroma(ours) * chroma(theirs).conj()).sum();
        assert!(
            luma_error < 0.015 && turn.arg().to_degrees().abs() < 3.0,
            "{system}: {luma_error}, {}°",
            turn.arg().to_degrees()
        );
    }
}
