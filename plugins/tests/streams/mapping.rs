//! Seeking in `discmap`.

use super::*;

#[test]
fn a_part_may_start_just_beyond_what_was_read_for_the_last() {
    let folder = tempfile::tempdir().unwrap();
    let (path, pictures) = (folder.path().join("side.tbc"), PICTURES.replace("=8", "=40"));
    let sink = format!("tbcsink location=\"{}\"", path.display());
    Run::new(&format!("{pictures} ! palenc ! laserdiscenc ! laserdiscdec ! {sink}")).finish().unwrap();
    let mut run = from_file(&path, "tbcdemux ! discmap ! appsink name=out");
    // The second time, the mapper knows where the part lies, and is near enough to read on to it.
    for part in [34..38, 0..1, 34..38] {
        run.seek(1.0, SeekFlags::ACCURATE, part.start * FRAME, part.end * FRAME);
        assert_eq!(frame_numbers(&play(&mut run)), Vec::from_iter(part));
    }
}
