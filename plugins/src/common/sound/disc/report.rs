//! The element messages that hold the digital tracks' error counts.

use backporch::disc::laserdisc::sound::{Ac3Errors, Soundtracks};

/// A message for EFM and one for AC-3, if there has been any.
pub fn reports(soundtracks: &Soundtracks) -> impl Iterator<Item = gst::Structure> {
    efm_report(soundtracks).into_iter().chain(ac3_report(soundtracks.ac3_errors()))
}

/// The counts so far, with the subcode's `track` and `time` where known.
fn efm_report(soundtracks: &Soundtracks) -> Option<gst::Structure> {
    let mut errors = Some(soundtracks.errors()).filter(|errors| errors.good_frames > 0)?;
    let mut report = gst::Structure::new_empty("backporch-efm");
    errors.named().into_iter().for_each(|(name, count)| report.set(name, *count));
    errors.named_dts().into_iter().for_each(|(name, count)| report.set(name, *count));
    if let Some(subcode) = soundtracks.subcode() {
        report.set("data", subcode.data);
        report.set("emphasis", subcode.emphasis);
        report.set_if_some("track", subcode.track.map(u32::from));
        report.set_if_some("time", subcode.time.and_then(|time| gst::ClockTime::try_from(time).ok()));
    }
    Some(report)
}

fn ac3_report(mut errors: Ac3Errors) -> Option<gst::Structure> {
    let is_there = errors != Ac3Errors::default();
    let mut report = gst::Structure::new_empty("backporch-ac3");
    errors.named().into_iter().for_each(|(name, count)| report.set(name, *count));
    is_there.then_some(report)
}
