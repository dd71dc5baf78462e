//! `play`, `restore`, `decode`, `encode` and `look`: each is an input, a plan for the output, and a job.

use std::path::Path;
use std::slice;

use backporch::signal::Modulation;

use crate::args::{Decode, Encode, Look, PartOptions, PictureOptions, Place, Play, Restore, Scan};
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
    settings.add_picture(&args.picture, "2d")?;
    // The window deinterlaces whatever reaches it interlaced.
    settings.add(&["deinterlace"], "mode", (args.scan.scan == Some(Scan::Interlaced)).then_some("disabled"));
    let plan = OutputPlan::window(&args.video_sink, &args.audio_sink, &settings)?;
    let open = || Input::capture(&args.input, &args.signal, &args.reading, &settings, plan.wanted());
    let (mut input, mut progress) = (open()?, Progress::new(args.quiet));
    let scan = scan::choose(args.scan.scan.unwrap_or(Scan::Progressive), &plan, &mut input, open, &mut progress)?;
    let color =
        color_decoder(&plan, &settings, &args.picture, if scan == Scan::Film { scan } else { Scan::Interlaced });
    Job::new(input, plan, color, progress).run(args.part)
}

pub fn restore(args: &Restore) -> Result<()> {
    let mut settings = ElementSettings::new(&args.signal)?;
    settings.add_reading(&args.reading);
    settings.keep_all_soundtracks(&args.reading);
    settings.add_picture(&args.picture, "3d")?;
    let plan = OutputPlan::pictures(&args.inputs, &args.output, args.part, &settings)?;
    let restoration = Restoration::new(args)?;
    let open_one = |path: &Path| Input::capture(path, &args.signal, &args.reading, &settings, plan.wanted());
    let open = || Input::copies(&args.inputs, &args.signal, &args.reading, &settings.with_sound_from("discstack")?);
    let mut input = open()?;
    let mut preview = Preview::default();
    if input.first()?.info().placement.is_none() && input.is_seekable() {
        // It is one input without codes, whose sound may be of a kind that frames do not carry.
        drop(input);
        input = open_one(&args.inputs[0])?;
    } else if plan.is_fixed_at_start() && Preview::is_worthwhile(&mut input)? {
        preview = Preview::of(&mut input, args.part)?;
        drop(input);
        input = open()?;
    }
    // The largest copy is the likeliest to hold the whole side.
    let largest = args.inputs.iter().max_by_key(|path| path.metadata().map_or(0, |file| file.len()));
    let (asked, mut progress) = (args.scan.scan.unwrap_or(Scan::Auto), Progress::new(args.output.common.quiet));
    let scan = scan::choose(asked, &plan, &mut input, || open_one(largest.unwrap_or(&args.inputs[0])), &mut progress)?;
    let color = color_decoder(&plan, &settings, &args.picture, scan);
    Job::new(input, plan, color, progress).expecting(preview).restoring(restoration).run(args.part)
}

pub fn decode(args: &Decode) -> Result<()> {
    let mut settings = ElementSettings::new(&args.signal)?;
    settings.add_reading(&args.reading);
    settings.keep_all_soundtracks(&args.reading);
    settings.add_picture(&args.picture, "3d")?;
    let plan = OutputPlan::pictures(slice::from_ref(&args.input), &args.output, args.part, &settings)?;
    let open =
        |settings: &ElementSettings| Input::capture(&args.input, &args.signal, &args.reading, settings, plan.wanted());
    let mut input = open(&settings)?;
    let mut preview = Preview::default();
    if plan.holds_one_standard() && may_gain_color(&mut input, args)? {
        settings.add(&["timebase"], "standard", part::later_standard(&mut input, args.part)?);
        drop(input);
        input = open(&settings)?;
    } else if plan.is_fixed_at_start() && Preview::is_worthwhile(&mut input)? {
        preview = Preview::of(&mut input, args.part)?;
        settings.add(DISC_READERS, "field-order", preview.field_order);
        drop(input);
        input = open(&settings)?;
    }
    let (asked, mut progress) = (args.scan.scan.unwrap_or(Scan::Interlaced), Progress::new(args.output.common.quiet));
    let scan = scan::choose(asked, &plan, &mut input, || open(&settings), &mut progress)?;
    let color = color_decoder(&plan, &settings, &args.picture, scan);
    Job::new(input, plan, color, progress).expecting(preview).run(args.part)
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
