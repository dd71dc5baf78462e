//! Which kind of output the arguments ask for.

use std::path::PathBuf;
use std::slice;

use backporch::format::capture;
use backporch::format::frames::{Container as FrameContainer, Writer as FrameWriter};
use backporch::signal::Modulation;
use clap::ValueEnum;
use gst_video::VideoFormat;

use super::captions::{CaptionFile, CaptionFormat};
use super::movie::{MovieContainer, MovieFormat, PictureCodec};
use super::signal::SignalPlan;
use super::sound::{SoundContainer, SoundFile};
use super::window::Sinks;
use super::{Destination, Opening, Output, frames, planar, png, y4m};
use crate::args::{Aspect, Codec, Container, Encode, OutputOptions, PartOptions, PixelFormat, Place};
use crate::failure::{Failure, Result};
use crate::input::{Soundtrack, Wanted};
use crate::pipeline::elements;
use crate::settings::ElementSettings;
use crate::words::list;

pub struct OutputPlan {
    kind: OutputKind,
    settings: ElementSettings,
}

enum OutputKind {
    Movie(Destination, MovieFormat),
    Y4m(Destination, VideoFormat),
    Png(Destination),
    Sound(Destination, SoundContainer),
    Captions(Destination, CaptionFormat),
    Frames(Destination),
    Signal(Destination, SignalPlan),
    Window(Sinks),
}

impl OutputPlan {
    /// The output of `restore`, `decode` and `look`.
    pub fn pictures(
        inputs: &[PathBuf],
        output: &OutputOptions,
        part: PartOptions,
        settings: &ElementSettings,
    ) -> Result<Self> {
        let file = Destination { path: output.path.clone(), force: output.common.force };
        let format = |usual| planar::video_format(output.pixel_format.unwrap_or(usual));
        let movie = |container, usual_codec| {
            let (codec, usual_format) = match output.codec.unwrap_or(usual_codec) {
                Codec::Ffv1 => (PictureCodec::Ffv1, PixelFormat::Yuv422p10),
                Codec::H264 => (PictureCodec::H264, PixelFormat::Yuv420p),
                Codec::Raw => (PictureCodec::Raw, PixelFormat::Yuv422p10),
            };
            MovieFormat { container, codec, format: format(usual_format), captions: output.captions }.checked(settings)
        };
        let sound = |container: SoundContainer| container.encoders(settings).map(|_| container);
        let named = Container::from_str(&file.path.extension().unwrap_or_default().to_string_lossy(), true).ok();
        let kind = match output.container.or(named) {
            Some(Container::Mkv) => {
                let is_piped = output.container.is_some() && file.is_stream();
                OutputKind::Movie(
                    file,
                    movie(MovieContainer::Matroska, if is_piped { Codec::Raw } else { Codec::Ffv1 })?,
                )
            }
            Some(Container::Mp4) => OutputKind::Movie(file, movie(MovieContainer::Mp4, Codec::H264)?),
            Some(Container::Y4m) => OutputKind::Y4m(file, format(PixelFormat::Yuv422p10)),
            Some(Container::Png) => OutputKind::Png(file),
            Some(Container::Wav) => OutputKind::Sound(file, sound(SoundContainer::Wav)?),
            Some(Container::Flac) => OutputKind::Sound(file, sound(SoundContainer::Flac)?),
            Some(Container::Ac3) => OutputKind::Sound(file, SoundContainer::Ac3),
            Some(Container::Dts) => OutputKind::Sound(file, SoundContainer::Dts),
            Some(container @ (Container::Srt | Container::Scc)) => {
                let keeps_bytes = container == Container::Scc;
                OutputKind::Captions(file, CaptionFormat { keeps_bytes, choice: output.captions })
            }
            None if FrameContainer::from_path(&file.path).is_some() => OutputKind::Frames(file),
            None if file.is_stream() => OutputKind::Y4m(file, format(PixelFormat::Yuv422p10)),
            None => {
                return Err(unknown_kind(
                    &file,
                    ".mkv, .mp4, .y4m, .png, .tbc, .cvbs, .wav, .flac, .ac3, .dts, .srt or .scc",
                ));
            }
        };
        if output.codec.is_some() && !matches!(kind, OutputKind::Movie(..)) {
            return Err(Failure::Usage("--codec is for .mkv and .mp4".into()));
        }
        match (&kind, output.captions) {
            (_, None) | (OutputKind::Movie(..), _) => {}
            (OutputKind::Captions(..), Some(choice)) if choice.channel().is_some() => {}
            _ => {
                return Err(Failure::Usage(
                    "--captions is for .mkv and .mp4, or names a channel for .srt and .scc".into(),
                ));
            }
        }
        if output.pixel_format.is_some() && !matches!(kind, OutputKind::Movie(..) | OutputKind::Y4m(..)) {
            return Err(Failure::Usage("--pixel-format is for .mkv, .mp4 and .y4m".into()));
        }
        let plan = Self::checked(kind, inputs, settings)?;
        if plan.holds_one_picture() && !matches!(part.length, None | Some(Place::Frames(1) | Place::Pictures(1))) {
            return Err(Failure::Usage("a .png holds one picture: for more, number them as in frame%04d.png".into()));
        }
        Ok(plan)
    }

    /// The output of `encode`.
    pub fn signal(args: &Encode, modulation: Modulation, settings: &ElementSettings) -> Result<Self> {
        let file = Destination { path: args.output.clone(), force: args.common.force };
        let has_channel = settings.channel()?.is_some();
        let kind = if FrameContainer::from_path(&file.path).is_some() {
            if has_channel {
                let advice = "a channel acts on a sampled signal: write a capture, or use backporch look";
                return Err(Failure::Usage(advice.into()));
            }
            OutputKind::Frames(file)
        } else if capture::Container::from_path(&file.path).is_some()
            || file.is_stream()
            || args.signal.format.is_some()
        {
            OutputKind::Signal(file, SignalPlan::new(&args.output, &args.signal, modulation)?)
        } else {
            return Err(unknown_kind(&file, ".tbc, .cvbs, .ldf, .lds, .flac, .wav, .u8, .s16, .cs8 or .cs16"));
        };
        Self::checked(kind, slice::from_ref(&args.input), settings)
    }

    /// The output of `play`.
    pub fn window(video_sink: &str, audio_sink: &str, settings: &ElementSettings) -> Result<Self> {
        Ok(Self { kind: OutputKind::Window(Sinks::new(video_sink, audio_sink)?), settings: settings.clone() })
    }

    /// A recording is several files, and a `.tbc` and a CVBS file of one name have the same name for their EFM.
    fn checked(kind: OutputKind, inputs: &[PathBuf], settings: &ElementSettings) -> Result<Self> {
        let recordings = inputs.iter().filter(|input| FrameContainer::from_path(input).is_some());
        let side_files = recordings.flat_map(|input| FrameWriter::existing_files(input));
        let inputs: Vec<PathBuf> = inputs.iter().cloned().chain(side_files).collect();
        if let OutputKind::Frames(file) = &kind {
            // This refuses a name that the sink cannot take.
            elements::at_location("tbcsink", &file.path)?;
            for path in FrameWriter::existing_files(&file.path) {
                Destination { path, force: file.force }.check(&inputs)?;
            }
        }
        kind.file().map_or(Ok(()), |file| file.check(&inputs))?;
        Ok(Self { kind, settings: settings.clone() })
    }

    /// What to call the output in the summary.
    pub fn name(&self) -> String {
        self.kind.file().map_or("played".into(), Destination::name)
    }

    pub fn wanted(&self) -> Wanted {
        match self.kind {
            OutputKind::Movie(_, MovieFormat { format, .. }) | OutputKind::Y4m(_, format) => Wanted::Pictures(format),
            OutputKind::Png(_) => Wanted::Pictures(VideoFormat::Y44416le),
            OutputKind::Window(_) => Wanted::Pictures(VideoFormat::Y42b),
            OutputKind::Frames(_) => Wanted::FramesWithSound,
            OutputKind::Signal(..) | OutputKind::Sound(..) | OutputKind::Captions(..) => Wanted::Frames,
        }
    }

    /// Whether its pictures go to a screen as they are. Phones and browsers do not deinterlace H.264.
    pub fn is_for_viewing(&self) -> bool {
        matches!(self.kind, OutputKind::Window(_) | OutputKind::Movie(_, MovieFormat { codec: PictureCodec::H264, .. }))
    }

    pub fn aspect(&self) -> Option<Aspect> {
        self.settings.aspect
    }

    /// Whether its labels or its soundtracks cannot be changed once it has begun.
    pub fn is_fixed_at_start(&self) -> bool {
        match &self.kind {
            OutputKind::Movie(file, _) | OutputKind::Y4m(file, _) => file.is_stream(),
            OutputKind::Sound(_, container) => container.takes_pcm(),
            _ => false,
        }
    }

    /// What to say of the soundtracks that it did not take, unless nobody would expect it to.
    pub fn left_out_warning(&self, tracks: &[Soundtrack]) -> Option<String> {
        let reason = match &self.kind {
            OutputKind::Movie(..) => "a stream cannot gain a track once it has begun, but a file can",
            OutputKind::Sound(_, container) if container.takes_pcm() => "--sound chooses a track, and a .mkv keeps all",
            OutputKind::Window(_) => "--sound chooses the track",
            OutputKind::Frames(_) => "it began too late for this output, but a .mkv keeps it",
            OutputKind::Signal(_, signal) if signal.has_sound() => "it began too late for this output",
            _ => return None,
        };
        let names = list(tracks.iter().map(|track| Some(track.to_string())));
        (!names.is_empty()).then(|| format!("this sound is left out: {names}; {reason}"))
    }

    /// Whether a stretch without frames is to be filled. A `.tbc` holds only what was found, and a viewer may jump.
    pub fn keeps_time(&self) -> bool {
        !matches!(self.kind, OutputKind::Frames(_) | OutputKind::Window(_))
    }

    /// Whether the file's metadata names one standard for all of its frames.
    pub fn holds_one_standard(&self) -> bool {
        matches!(self.kind, OutputKind::Frames(_))
    }

    pub fn holds_one_picture(&self) -> bool {
        matches!(&self.kind, OutputKind::Png(file) if !png::is_series(&file.path))
    }

    /// A warning for each option that no element has taken, once the work is under way.
    pub fn unused_options(&self) -> Vec<String> {
        self.settings.unused_options()
    }

    pub fn open(&self, opening: &Opening) -> Result<Box<dyn Output>> {
        Ok(match &self.kind {
            OutputKind::Movie(file, movie) => Box::new(movie.open(file, opening.first.standard, &self.settings)),
            OutputKind::Y4m(file, _) => Box::new(y4m::Y4m::new(file)),
            OutputKind::Sound(file, container) => Box::new(SoundFile::new(*container, file, &self.settings)),
            OutputKind::Png(file) => Box::new(png::Pngs::new(file, opening.first.number(), &self.settings)?),
            OutputKind::Captions(file, format) => {
                Box::new(CaptionFile::new(*format, file, opening.first.standard.scanning()))
            }
            OutputKind::Frames(file) => Box::new(frames::open(file, opening, &self.settings)?),
            OutputKind::Signal(file, recording) => Box::new(recording.open(file, opening, &self.settings)?),
            OutputKind::Window(sinks) => Box::new(sinks.open(opening, &self.settings)?),
        })
    }
}

impl OutputKind {
    fn file(&self) -> Option<&Destination> {
        match self {
            Self::Movie(file, _) | Self::Y4m(file, _) | Self::Signal(file, _) => Some(file),
            Self::Png(file) | Self::Frames(file) | Self::Sound(file, _) | Self::Captions(file, _) => Some(file),
            Self::Window(_) => None,
        }
    }
}

fn unknown_kind(file: &Destination, known: &str) -> Failure {
    Failure::Usage(format!("cannot tell what to write to {}: end its name in {known}", file.name()))
}
