//! Which element takes a stream one step towards frames that a colour decoder can use.

use backporch::signal::Modulation;
use backporch::standard::Standard;

use crate::common::caps;

/// Each element, and what it is chosen for.
fn steps() -> [(&'static str, gst::Caps); 9] {
    let signal = |modulation| caps::signal_template(&[modulation]);
    [
        ("signalparse", gst::Caps::new_empty_simple(crate::signalparse::CAPTURE)),
        ("tbcdemux", ["video/x-tbc", "video/x-cvbs"].map(gst::Structure::new_empty).into()),
        ("timebase", signal(Modulation::Baseband)),
        ("laserdiscdec", signal(Modulation::Laserdisc)),
        ("twocarrierdec", signal(Modulation::TwoCarrier)),
        ("colorunderdec", signal(Modulation::ColorUnder)),
        ("ceddec", signal(Modulation::Ced)),
        ("broadcastdec", signal(Modulation::Broadcast)),
        ("buriedsubdec", caps::composite_template(&[Standard::Buried])),
    ]
}

pub fn next_element(caps: &gst::CapsRef) -> Option<&'static str> {
    steps().into_iter().find(|(_, taken)| caps.can_intersect(taken)).map(|(name, _)| name)
}

pub fn input_caps() -> gst::Caps {
    steps().into_iter().map(|(_, taken)| taken).collect()
}

/// It gives a signal only to an autoplugger that asks for one.
pub fn output_caps() -> gst::Caps {
    [caps::composite_template(Standard::ALL), caps::signal_template(Modulation::ALL)].into_iter().collect()
}
