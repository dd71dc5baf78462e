//! Containers and codecs, as FFmpeg reads them.

use super::*;

#[test]
fn every_output_takes_every_codec_and_pixel_format_or_refuses_it_at_once() {
    let desk = Desk::new();
    desk.make_clip(1);
    desk.run("backporch encode --standard ntsc clip.mkv a.tbc");
    for format in ["yuv420p", "yuv422p", "yuv422p10", "yuv444p16"] {
        let decode = format!("backporch decode -f --separation notch --pixel-format {format} a.tbc");
        desk.run(&format!("{decode} a.y4m"));
        let stored = if format.len() > 7 { format!("{format}le") } else { format.into() };
        assert_eq!(desk.probe("a.y4m")["streams"][0]["pix_fmt"], stored);
        let pictures = desk.pictures("a.y4m");
        for (codec, name) in ["ffv1", "h264", "raw"].map(|codec| [(codec, "a.mkv"), (codec, "a.mp4")]).concat() {
            let line = format!("{decode} --codec {codec} {name}");
            if if codec == "h264" { format == "yuv444p16" } else { name == "a.mp4" } {
                desk.fails(&line, 2, "cannot hold");
                continue;
            }
            desk.run(&line);
            let picture = &desk.probe(name)["streams"][0];
            assert!(picture["codec_name"].as_str().unwrap().starts_with(codec), "{line}");
            assert_eq!(values(picture, "pix_fmt nb_read_packets sample_aspect_ratio"), json!([stored, "1", "10:11"]));
            assert!(codec == "h264" || desk.pictures(name) == pictures, "{line} is not lossless");
        }
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn ffv1_of_a_real_disc_is_lossless_and_as_small_as_the_stock_encoders() {
    let desk = Desk::new();
    let decode = "backporch decode --separation comb --sound none $DATA/rf/ntsc-disc.ldf";
    desk.run(&format!("{decode} own.mkv; {decode} --set avenc_ffv1.slices=4 stock.mkv"));
    let pictures = desk.pictures("own.mkv");
    assert!(pictures.len() == 3 && pictures == desk.pictures("stock.mkv"));
    let [own, stock] = ["own.mkv", "stock.mkv"].map(|name| desk.read(name).len() as f64);
    assert!(own != stock && own < 1.03 * stock, "{own} against {stock}");
    // FFmpeg checks each slice's checksum.
    assert_eq!(desk.says("ffmpeg -v error -i own.mkv -f null -"), "");
}

#[test]
fn aac_sound_is_in_step_with_the_picture() {
    let desk = Desk::new();
    desk.make_clip(4);
    let original = desk.sound("clip.mkv");
    desk.run("backporch look clip.mkv a.mp4; backporch look --codec h264 clip.mkv a.mkv");
    for name in ["a.mp4", "a.mkv"] {
        // FFmpeg skips the encoder's delay in MP4, and gives it a time before 0 in Matroska.
        let file = desk.json(&format!("ffprobe -v error -select_streams a -show_frames -of json {name}"));
        let start: f64 = file["frames"][0]["pts_time"].as_str().unwrap().parse().unwrap();
        let sound = desk.sound(name).split_off(if start < -0.02 { 1024 } else { 0 });
        assert!(sound.len() >= original.len(), "{name}");
        let error: Vec<_> = original.iter().zip(sound).map(|(original, coded)| original - coded).collect();
        assert!(rms(&error) < 0.1 * rms(&original), "{name}: {}", rms(&error));
        let pictures = desk.json(&format!("ffprobe -v error -select_streams v -show_packets -of json {name}"));
        assert_eq!(pictures["packets"][0]["pts"], 0);
    }
}

#[test]
fn matroska_is_labelled_as_rfc_9559_says() {
    let desk = Desk::new();
    desk.run("backporch encode -l 1 bars a.tbc");
    for (format, siting) in [("yuv420p", "left"), ("yuv422p10", "topleft")] {
        desk.run(&format!("backporch decode -f --separation notch --pixel-format {format} a.tbc a.mkv"));
        let picture = &desk.probe("a.mkv")["streams"][0];
        assert_eq!(values(picture, "field_order chroma_location"), json!(["tb", siting]));
        assert!(picture["tags"]["language"].is_null());
    }
}

#[test]
fn a_stream_has_picture_and_sound() {
    let desk = Desk::new();
    desk.make_clip(14);
    desk.run(
        "backporch look --container mkv clip.mkv - > piped; backporch look --container mp4 clip.mkv - > piped.mp4",
    );
    let streams = desk.json("cat piped | ffprobe -v error -count_frames -show_streams -of json -")["streams"].take();
    assert_eq!(values(&streams[0], "codec_name nb_read_frames field_order"), json!(["rawvideo", "14", "tb"]));
    assert!(desk.sound("piped") == desk.sound("clip.mkv"));
    let streams = desk.probe("piped.mp4")["streams"].take();
    assert_eq!(json!([streams[0]["nb_read_packets"], streams[1]["codec_name"]]), json!(["14", "aac"]));
}

#[test]
fn sound_is_written_alone() {
    let desk = Desk::new();
    desk.make_clip(3);
    desk.run("backporch encode clip.mkv a.tbc; backporch decode --container wav a.tbc - > piped.wav");
    desk.run("backporch decode a.tbc a.wav; backporch decode a.tbc a.flac; flac --silent --test a.flac");
    for name in ["a.wav", "a.flac", "piped.wav"] {
        assert!(desk.sound(name) == desk.sound("clip.mkv"), "{name}");
    }
    desk.fails("backporch decode --sound none a.tbc b.wav", 1, "no uncompressed sound");
    assert!(!desk.path("b.wav").exists());
}

#[test]
fn sound_that_lies_far_behind_its_picture_in_a_file_is_waited_for() {
    let desk = Desk::new();
    desk.make_clip(10);
    desk.run("ffmpeg -v error -i clip.mkv -c:v mjpeg -c:a copy -chunk_duration 1000000 -movflags faststart late.mov");
    desk.run("cat late.mov | backporch look - a.wav");
    assert!(desk.sound("a.wav") == desk.sound("clip.mkv"));
}
