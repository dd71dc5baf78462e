//! Analogue colour television and videodisc signals: the DSP core under the backporch GStreamer elements.
//!
//! Pictures to PAL and back:
//!
//! ```
//! use backporch::color::{Controls, Decoder, Encode, Encoder, FieldPicture, Separation};
//! use backporch::composite::{FrameFormat, Picture, PixelFormat};
//! use backporch::standard::Standard;
//!
//! let format = FrameFormat::new(Standard::Pal);
//! let orange = Picture::from_fn(PixelFormat::Y444_16, (720, 576), |_x, _y| [0.6, -0.2, 0.2]);
//! let frame = Encoder::new(format, Default::default())?.encode(&FieldPicture::progressive(orange.view()), 0);
//!
//! let mut picture = Picture::new(PixelFormat::Y444_16, (720, 576));
//! Decoder::new(format, Separation::Comb)?.decode(&[frame.into()], 0, &Controls::default(), picture.view_mut());
//! let [luma, _cb, cr] = picture.pixel(360, 288);
//! assert!((luma - 0.6).abs() < 0.01 && (cr - 0.2).abs() < 0.01);
//! # Ok::<(), backporch::Error>(())
//! ```
//!
//! The frames of a LaserDisc capture, with their picture numbers. `examples/decode.rs` takes them on to pictures.
//!
//! ```
//! use backporch::disc::laserdisc::Decoder;
//! use backporch::format::capture::CaptureFile;
//! use backporch::vbi::codes::Codes;
//! # use backporch::{composite::*, disc::laserdisc::Encoder, signal::*, standard::Standard};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("side1.s16");
//! # let format = FrameFormat::new(Standard::Ntsc);
//! # let grey = Picture::from_fn(PixelFormat::I420, (720, 480), |_, _| [0.5, 0.0, 0.0]);
//! # let mut ntsc = backporch::color::Encoder::new(format, Default::default())?;
//! # let (mut disc, mut rf) = (Encoder::new(format, 40_000_000, Default::default())?, Vec::new());
//! # let fields = backporch::color::FieldPicture::progressive(grey.view());
//! # for number in 0..4 {
//! #     let frame = (number < 3).then(|| backporch::color::Encode::encode(&mut ntsc, &fields, number));
//! #     let mut samples = Vec::new();
//! #     disc.record(frame.as_ref(), &[], &mut samples);
//! #     rf.extend(samples.iter().flat_map(|sample| ((sample * 20_000.0) as i16).to_le_bytes()));
//! # }
//! # std::fs::write(&path, rf)?;
//! let capture = CaptureFile::open(&path)?;
//! let player = Decoder::new(capture.signal(), Default::default(), 0)?;
//! let mut numbers = Vec::new();
//! for locked in capture.play(player) {
//!     numbers.extend(Codes::of(&locked?.frame.info).picture);
//! }
//! assert_eq!(numbers, [1, 2, 3]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Three kinds of data cross a module's edge: unframed signals ([`signal::SignalFormat`]), time-base-corrected frames
//! ([`composite::Frame`]) and pictures ([`composite::Picture`]). Each step between them is driven in one way, whatever
//! the system:
//!
//! | from | to | by |
//! |---|---|---|
//! | pictures | frames | [`color::Encode`] |
//! | frames | a signal | [`signal::Record`] |
//! | a signal | frames | [`signal::Play`] |
//! | frames | pictures | [`color::Decoder`] |
//!
//! Everything is planned once and then run. Parallel work runs on the current `rayon` pool, and its result does not
//! depend on the number of threads.

#![warn(missing_docs)]
#![deny(unsafe_code)]

pub mod broadcast;
pub mod color;
pub mod composite;
pub mod disc;
mod dsp;
mod error;
pub mod format;
pub mod restore;
pub mod scope;
pub mod signal;
pub mod sound;
pub mod standard;
mod threads;
pub mod timebase;
pub mod vbi;

pub use error::Error;
pub use threads::Threads;
