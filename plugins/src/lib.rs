//! GStreamer elements for analogue colour television and videodisc signals.
//!
//! GStreamer loads this as `libgstbackporch.so`. A Rust program may link it instead and call
//! [`plugin_register_static`] after `gst::init`.

#![deny(unsafe_code)]

mod backporchbin;
mod broadcastdec;
mod broadcastenc;
mod buriedsubdec;
mod buriedsubenc;
mod ceddec;
mod cedenc;
mod colorunderdec;
mod colorunderenc;
mod common;
mod compositescope;
mod discmap;
mod discstack;
mod dropoutfix;
mod filmcadence;
mod laserdiscdec;
mod laserdiscenc;
mod ntscdec;
mod ntscenc;
mod palcodec;
mod paldec;
mod palenc;
mod secamdec;
mod secamenc;
mod signalchannel;
mod signalparse;
mod signalrender;
mod tbcdemux;
mod tbcsink;
mod timebase;
mod twocarrierdec;
mod twocarrierenc;
mod typefind;

use gst::glib;

pub use common::meta::frame_info;

type Register = fn(&gst::Plugin) -> Result<(), glib::BoolError>;

const FEATURES: &[Register] = &[
    common::meta::register,
    backporchbin::register,
    broadcastdec::register,
    broadcastenc::register,
    buriedsubdec::register,
    buriedsubenc::register,
    ceddec::register,
    cedenc::register,
    colorunderdec::register,
    colorunderenc::register,
    compositescope::register,
    discmap::register,
    discstack::register,
    dropoutfix::register,
    filmcadence::register,
    laserdiscdec::register,
    laserdiscenc::register,
    ntscdec::register,
    ntscenc::register,
    palcodec::register,
    paldec::register,
    palenc::register,
    secamdec::register,
    secamenc::register,
    signalchannel::register,
    signalparse::register,
    signalrender::register,
    tbcdemux::register,
    tbcsink::register,
    timebase::register,
    twocarrierdec::register,
    twocarrierenc::register,
    typefind::register,
];

fn plugin_init(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    backporch::Threads::start_shared();
    FEATURES.iter().try_for_each(|register| register(plugin))
}

gst::plugin_define!(
    backporch,
    env!("CARGO_PKG_DESCRIPTION"),
    plugin_init,
    concat!(env!("CARGO_PKG_VERSION"), "-", env!("COMMIT_ID")),
    "MIT/X11",
    env!("CARGO_PKG_NAME"),
    "backporch",
    "Unknown package origin",
    env!("BUILD_REL_DATE")
);
