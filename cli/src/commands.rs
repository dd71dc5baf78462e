//! `play`, `restore`, `decode`, `encode` and `look`: each is an input, a plan for the output, and a job.

use std::path::Path;
use std::slice;

use backporch::signal::Modulation;

use crate::args::{
    Decode, Encode, Look, PartOptions, PictureOptions, Place, Play, ReadingOptions, Restore, Scan, SignalOptions,
};
use crate::color::ColorDecoder;
use crate::failure::{Failure, Result};
use crate::input::{Input, Wanted};
use crate::job::Job;
use crate::output::{OutputPlan, modulation_to_make};
use crate::part::{self, Preview};
use crate::progress::Progress;
use crate::restore::Restoration;
use crate::settings::{DISC_READERS, ElementSettings};
use crate::{scan, system};

/// How much is made of a picture or of bars, unless `--length` says.
const STILL_LENGTH: Place = Place::Seconds(1.0);

pub fn play(args: &Play) -> Result<()> {
    let mut settings = ElementSettings::new(&args.signal)?;
    settings.add_reading(&args.reading);
    settings.add_picture(&args.picture, "3d")?;
    // The window deinterlaces whatever reaches it interlaced.
    settings.add(&["deinterlace"], "mode", (args.scan.scan == Some(Scan::Interlaced)).then_some("disabled"));
    let plan = OutputPlan::window(&args.video_sink, &args.audio_sink, &settings)?;
    let (asked, mut progress) = (args.scan.scan.unwrap_or(Scan::Progressive), Progress::new(args.quiet));
    let scan = scan::choose(asked, &plan, &args.input, (&args.signal, &args.reading), &settings, &mut progress)?;
    let input = Input::capture(&args.input, &args.signal, &args.reading, &settings, plan.wanted())?;
    let color =
        color_decoder(&plan, &settings, &args.picture, if scan == Scan::Film { scan } else { Scan::Interlaced });
    let color = color.map(|color| color.with_fallback(args.picture.separation.is_none().then_some("2d")));
    Job::new(input, plan, color, progress).run(args.part)
}

pub fn restore(args: &Restore) -> Result<()> {
    let mut settings = archive_settings(&args.signal, &args.reading, &args.picture)?;
    let plan = OutputPlan::pictures(&args.inputs, &args.output, args.part, &settings)?;
    let restoration = Restoration::new(args)?;
    // The largest copy is the likeliest to hold the whole side.
    let largest = args.inputs.iter().max_by_key(|path| path.metadata().map_or(0, |file| file.len()));
    let (asked, mut progress) = (args.scan.scan.unwrap_or(Scan::Auto), Progress::new(args.output.common.quiet));
    let options = (&args.signal, &args.reading);
    let scan = scan::choose(asked, &plan, largest.unwrap_or(&args.inputs[0]), options, &settings, &mut progress)?;
    let open = |settings: &ElementSettings| {
        Input::copies(&args.inputs, &args.signal, &args.reading, &settings.with_sound_from("discstack")?)
    };
    let mut input = open(&settings)?;
    let (input, preview) = if input.first()?.info().placement.is_none() && input.is_seekable() {
        // It is one input without codes, whose sound may be of a kind that frames do not carry.
        drop(input);
        (Input::capture(&args.inputs[0], &args.signal, &args.reading, &settings, plan.wanted())?, Preview::default())
    } else {
        previewed(input, &plan, args.part, &mut settings, open)?
    };
    let color = color_decoder(&plan, &settings, &args.picture, scan);
    Job::new(input, plan, color, progress).expecting(preview).restoring(restoration).run(args.part)
}

pub fn decode(args: &Decode) -> Result<()> {
    let mut settings = archive_settings(&args.signal, &args.reading, &args.picture)?;
    let plan = OutputPlan::pictures(slice::from_ref(&args.input), &args.output, args.part, &settings)?;
    let (asked, mut progress) = (args.scan.scan.unwrap_or(Scan::Interlaced), Progress::new(args.output.common.quiet));
    let scan = scan::choose(asked, &plan, &args.input, (&args.signal, &args.reading), &settings, &mut progress)?;
    let open =
        |settings: &ElementSettings| Input::capture(&args.input, &args.signal, &args.reading, settings, plan.wanted());
    let mut input = open(&settings)?;
    let (input, preview) = if plan.holds_one_standard() && may_gain_color(&mut input, args)? {
        settings.add(&["timebase"], "standard", part::later_standard(&mut input, args.part)?);
        drop(input);
        (open(&settings)?, Preview::default())
    } else {
        previewed(input, &plan, args.part, &mut settings, open)?
    };
    let color = color_decoder(&plan, &settings, &args.picture, scan);
    Job::new(input, plan, color, progress).expecting(preview).run(args.part)
}

/// The settings of `decode` and `restore`, which keep every soundtrack and give the best picture.
fn archive_settings(
    signal: &SignalOptions,
    reading: &ReadingOptions,
    picture: &PictureOptions,
) -> Result<ElementSettings> {
    let mut settings = ElementSettings::new(signal)?;
    settings.add_reading(reading);
    settings.keep_all_soundtracks(reading);
    settings.add_picture(picture, "3d")?;
    Ok(settings)
}

/// Looks along the input, if the output cannot revise its header, and then opens it again for what was seen.
fn previewed(
    mut input: Input,
    plan: &OutputPlan,
    part: PartOptions,
    settings: &mut ElementSettings,
    open: impl FnOnce(&ElementSettings) -> Result<Input>,
) -> Result<(Input, Preview)> {
    if !plan.is_fixed_at_start() || !Preview::is_worthwhile(&mut input)? {
        return Ok((input, Preview::default()));
    }
    let preview = Preview::of(&mut input, part)?;
    settings.add(DISC_READERS, "field-order", preview.field_order);
    drop(input);
    Ok((open(settings)?, preview))
}

/// Whether the colour standard is left to the signal, may not show at once, and can be looked for further on.
fn may_gain_color(input: &mut Input, args: &Decode) -> Result<bool> {
    let first = input.first()?;
    let is_found =
        input.signal().is_some_and(|signal| system::carrier(signal.modulation).players.contains(&"timebase"));
    let is_open = is_found && args.signal.named_standard().is_none();
    Ok(is_open && input.is_seekable() && (args.part.start.is_some() || !first.has_color()))
}

pub fn encode(args: &Encode) -> Result<()> {
    let part = part_of_video(&args.input, args.part)?;
    let modulation = modulation_to_make(&args.output, &args.signal)?;
    let standard = args.signal.standard_to_make(modulation)?;
    let mut settings = ElementSettings::new(&args.signal)?;
    settings.add_recording(&args.recording, standard, &args.setup);
    settings.aspect = args.aspect;
    let plan = OutputPlan::signal(args, modulation, &settings)?;
    let input = Input::video(&args.input, &settings, standard, modulation)?;
    Job::new(input, plan, None, Progress::new(args.common.quiet)).run(part)
}

pub fn look(args: &Look) -> Result<()> {
    let part = part_of_video(&args.input, args.part)?;
    let usual = if args.signal.country.is_some() { Modulation::Broadcast } else { Modulation::Baseband };
    let modulation = args.signal.modulation().unwrap_or(usual);
    let standard = args.signal.standard_to_make(modulation)?;
    let mut settings = ElementSettings::new(&args.signal)?;
    settings.add_recording(&args.recording, standard, &args.picture.setup);
    settings.add_picture(&args.picture, "notch")?;
    settings.add(&["timebase"], "standard", Some(standard));
    let plan = OutputPlan::pictures(slice::from_ref(&args.input), &args.output, args.part, &settings)?;
    let input = Input::round_trip(&args.input, &args.signal, &settings, modulation, plan.wanted())?;
    let color = color_decoder(&plan, &settings, &args.picture, Scan::Interlaced);
    Job::new(input, plan, color, Progress::new(args.output.common.quiet)).run(part)
}

fn color_decoder(
    plan: &OutputPlan,
    settings: &ElementSettings,
    picture: &PictureOptions,
    scan: Scan,
) -> Option<ColorDecoder> {
    match plan.wanted() {
        Wanted::Pictures(format) => Some(ColorDecoder::new(settings, format, !picture.keep_dropouts).with_scan(scan)),
        Wanted::Frames | Wanted::FramesWithSound => None,
    }
}

/// The part of a video, which has an end even if the video has none.
fn part_of_video(input: &Path, part: PartOptions) -> Result<PartOptions> {
    if [part.start, part.length].iter().any(|place| matches!(place, Some(Place::Pictures(_)))) {
        return Err(Failure::Usage("a video has no picture numbers: give a frame or a time".into()));
    }
    Ok(PartOptions { length: part.length.or(Input::is_endless(input).then_some(STILL_LENGTH)), ..part })
}
