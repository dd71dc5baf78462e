//! `--scan`, on video and on pulldown that FFmpeg makes, a picture for each field.

use super::*;

/// Each picture has its number in the level of a band at the top, and a white bar that moves on.
const NUMBERED: &str = "geq=lum='if(lt(Y,120),40+3*N,if(between(X-2*N,4,12),200,60))':cb=128:cr=128";
const FAST: &str = "-q --separation notch";

impl Desk {
    /// Makes an NTSC `.tbc` with a tone, of interlaced video followed by film, so many pictures of each.
    fn make_side(&self, name: &str, video: usize, film: usize) {
        let source =
            |rate, count| format!("nullsrc=s=144x480:r={rate},trim=end_frame={count},format=yuv422p,{NUMBERED}");
        let video = (video > 0).then(|| source("60000/1001", video));
        let film = (film > 0).then(|| format!("{},fps=60000/1001", source("24000/1001", film)));
        let parts = Vec::from_iter(
            video
                .into_iter()
                .chain(film)
                .map(|graph| format!("ffmpeg -v error -f lavfi -i \"{graph}\" -fps_mode passthrough -f rawvideo -")),
        );
        let raw = "-f rawvideo -pix_fmt yuv422p -s 144x480 -r 60000/1001 -i - -f lavfi -i sine -shortest";
        let coding = "-vf setdar=4/3 -c:v ffv1 -c:a pcm_s16le";
        self.run(&format!("({}) | ffmpeg -v error {raw} {coding} -y side.mkv", parts.join("; ")));
        self.run(&format!("backporch encode -q --standard ntsc side.mkv {name}"));
    }

    /// The number in each picture of some files, which both of its fields must have.
    fn numbers(&self, names: &str) -> Vec<u8> {
        let band = "-fps_mode passthrough -vf crop=64:2:300:60 -pix_fmt yuv444p -f rawvideo -";
        let bytes = self.run(&format!("for f in {names}; do ffmpeg -v error -i $f {band}; done")).stdout;
        let number = |picture: &[u8]| {
            let [top, bottom] = [32, 96].map(|at| (picture[at] - 39) / 3);
            assert_eq!(top, bottom, "a picture is combed");
            top
        };
        bytes.chunks(3 * 128).map(number).collect()
    }

    fn scan_of(&self, name: &str) -> Value {
        values(&self.probe(name)["streams"][0], "r_frame_rate field_order")
    }
}

#[test]
fn film_comes_back_whole_in_step_with_its_sound_and_its_parts_join() {
    let desk = Desk::new();
    desk.make_side("film.tbc", 0, 24);
    let said = desk.says("backporch decode --separation notch --scan film --codec raw film.tbc film.mkv");
    assert!(said.contains("24 pictures"), "{said}");
    assert_eq!(desk.scan_of("film.mkv"), json!(["24000/1001", "progressive"]));
    assert_eq!(desk.numbers("film.mkv"), Vec::from_iter(0..24));
    assert!(desk.sound("film.mkv").len().abs_diff(44_144) < 3);

    // No picture starts in frame 13.
    for (index, (start, length)) in [(0, 7), (7, 6), (13, 17)].into_iter().enumerate() {
        desk.run(&format!(
            "backporch decode {FAST} --scan film --codec raw -s {start} -l {length} film.tbc {index}.mkv"
        ));
        let seconds: f64 =
            desk.json(&format!("ffprobe -v quiet -show_format -of json {index}.mkv"))["format"]["duration"]
                .as_str()
                .unwrap()
                .parse()
                .unwrap();
        assert!((seconds - f64::from(length) * 1.001 / 30.0).abs() < 0.002, "{seconds}");
    }
    assert_eq!(desk.numbers("0.mkv 1.mkv 2.mkv"), Vec::from_iter(0..24));
    desk.run(&format!("backporch decode {FAST} --scan film -s 13 film.tbc one.png && test -s one.png"));
    desk.run(&format!("backporch play {FAST} --scan film -l 4 --video-sink fakesink --audio-sink fakesink film.tbc"));
    desk.fails("backporch decode --scan film film.tbc copy.tbc", 2, "--scan is for pictures");
}

#[test]
fn auto_goes_by_most_of_the_side_and_by_the_codec() {
    let desk = Desk::new();
    desk.make_side("film.tbc", 16, 40);
    desk.run(&format!("backporch decode {FAST} --scan auto -l 2 film.tbc film.mkv"));
    assert_eq!(desk.scan_of("film.mkv"), json!(["24000/1001", "progressive"]));

    desk.make_side("video.tbc", 60, 8);
    desk.run(&format!(
        "for f in video.mkv video.mp4; do backporch decode {FAST} --scan auto -s 2 -l 4 video.tbc $f; done"
    ));
    assert!(is_top_field_first(&desk.probe("video.mkv")["streams"][0]));
    assert_eq!(desk.scan_of("video.mp4"), json!(["60000/1001", "progressive"]));
    assert_eq!(desk.probe("video.mp4")["streams"][0]["nb_read_packets"], "8");
}

#[test]
fn progressive_gives_every_field_in_order() {
    let desk = Desk::new();
    desk.make_side("video.tbc", 8, 0);
    desk.run(&format!("backporch decode {FAST} --scan progressive video.tbc video.y4m"));
    assert_eq!(desk.scan_of("video.y4m"), json!(["60000/1001", "progressive"]));
    let bars = desk.run("ffmpeg -v error -i video.y4m -vf crop=720:2:0:300 -pix_fmt gray -f rawvideo -").stdout;
    let edges = Vec::from_iter(bars.chunks(720).map(|row| row.iter().position(|&level| level > 130).unwrap()));
    let fields = Vec::from_iter(edges.iter().map(|edge| (edge + 5 - edges[0]) / 10));
    assert_eq!(fields, Vec::from_iter((0..16).map(|row| row / 2)));
    desk.run(&format!("backporch decode {FAST} --scan progressive -s 1 -l 2 video.tbc part.y4m"));
    assert_eq!(desk.pictures("part.y4m"), desk.pictures("video.y4m")[2..6]);
}
