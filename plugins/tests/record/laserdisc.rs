//! `laserdiscenc` against the numbers of IEC 60856 and 60857.

use backporch::composite::{Frame, FrameFormat};
use backporch::standard::Standard;
use backporch::vbi::codes::{self, Codes};
use num_complex::Complex64;

use crate::measure::*;
use crate::support::*;

#[test]
fn pal_carriers_have_the_standards_frequencies_and_levels() {
    let signal = signal("videotestsrc num-buffers=1 pattern=white ! palenc ! laserdiscenc", RATE);
    let (blank, white) = (during(&signal, RATE, 11, 12.0..60.0), during(&signal, RATE, 100, 14.0..60.0));
    assert!((peak(&blank, 7.1e6, 0.2e6) - 7.1e6).abs() < 2e3 && (peak(&white, 7.9e6, 0.2e6) - 7.9e6).abs() < 6e3);
    for cycles in [43.75, 68.25] {
        let level = 20.0 * (tone(&blank, cycles * 15_625.0).norm() / tone(&blank, 7.1e6).norm()).log10();
        assert!((level + 26.0).abs() < 0.5, "{level} dB");
    }
    // The pilot's first sideband: 3/7 of 800 kHz, raised 3.7 times by the emphasis, is an index of 0.339.
    let tip = during(&signal, RATE, 100, 0.6..3.8);
    assert!((tone(&tip, 6.757e6 - 3.75e6).norm() / tone(&tip, 6.757e6).norm() - 0.172).abs() < 0.017);
}

#[test]
fn ntsc_has_its_burst_in_field_sync() {
    let signal = signal("videotestsrc num-buffers=1 pattern=white ! ntscenc ! laserdiscenc", RATE);
    let part = |line: usize, span: std::ops::Range<f64>| {
        let start = line as f64 * 286.0 / 4.5;
        during(&signal, RATE, 0, start + span.start..start + span.end)
    };
    let (tip, blanking, subcarrier) = (8.1e6 - 0.4 * 1.7e6 / 1.4, 8.1e6, 315e6 / 88.0);
    assert!((peak(&part(4, 10.0..25.0), tip, 0.2e6) - tip).abs() < 2e3);
    assert!((peak(&part(100, 14.0..60.0), tip + 1.7e6, 0.2e6) - tip - 1.7e6).abs() < 6e3);
    let sideband = |(line, carrier): (usize, f64)| -> Complex64 {
        let burst = part(line, 5.5..7.5);
        tone(&burst, carrier + subcarrier) / tone(&burst, carrier)
    };
    let [equalizing, broad, picture] = [(1, blanking), (4, tip), (100, blanking)].map(sideband);
    // 0.2 of 1.214 MHz, raised 2.53 times, is an index of 0.172.
    assert!((picture.norm() - 0.086).abs() < 0.006, "{picture}");
    assert!(
        (equalizing - picture).norm() < 0.015 && (broad - picture).norm() < 0.015,
        "{equalizing} {broad} {picture}"
    );
}

#[test]
fn codes_come_back_from_the_player() {
    let read = |line: &str| -> Vec<Codes> {
        let frames = samples(&format!("{} ! {line} ! laserdiscdec", red_source(2)));
        frames.iter().map(|frame| Codes::of(&gstbackporch::frame_info(frame.buffer().unwrap()).unwrap())).collect()
    };
    let cav = read("palenc ! laserdiscenc first-picture=1999 chapter=12 cx=true");
    assert_eq!(
        (cav[0].picture, cav[1].picture, cav[1].chapter, cav[1].cx),
        (Some(1999), Some(2000), Some(12), Some(true))
    );
    let clv = read("ntscenc ! laserdiscenc disc-format=clv first-picture=1798");
    assert_eq!(
        clv.iter().map(|codes| codes.time.unwrap().to_string()).collect::<Vec<_>>(),
        ["0:00:59.28", "0:01:00.00"]
    );
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn codes_of_real_discs_are_sliced() {
    let discs = [
        ("pal", Standard::Pal, 17_383.0, 54_016.0, [0, 0xF0_1684, 0xF0_1684]),
        ("ntsc", Standard::Ntsc, 15_165.0, 51_200.0, [0x8A_E506, 0xF0_DD42, 0xF0_DD42]),
    ];
    for (name, standard, blanking, white, expected) in discs {
        let stored: Vec<u16> =
            bytemuck::pod_collect_to_vec(&std::fs::read(data(&format!("tbc/{name}-disc.tbc"))).unwrap());
        let mut frame = Frame::new(FrameFormat::new(standard));
        let levels = stored.iter().take(30_000).map(|&code| (f32::from(code) - blanking) / (white - blanking));
        frame.samples_mut().iter_mut().zip(levels).for_each(|(sample, level)| *sample = level);
        assert_eq!(codes::slice(&frame, 0), expected);
    }
}
