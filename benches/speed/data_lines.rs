use std::hint::black_box;

use backporch::composite::Vitc;
use backporch::standard::Standard;
use backporch::vbi::data;

use crate::Bench;
use crate::material::bars;
use crate::support::scatter;

pub fn run(bench: &Bench) {
    for standard in [Standard::Pal, Standard::Ntsc] {
        for content in ["blank", "data", "noise"] {
            bench.run(&format!("{standard} read data lines, {content}"), 1.0, || {
                let mut frame = bars(standard, 0);
                for (field, info) in frame.info.fields.iter_mut().enumerate().filter(|_| content == "data") {
                    info.data.captions = Some([0x94, 0x20]);
                    info.data.vitc = Some(Vitc::of_frame(123_456, standard.scanning(), true));
                    info.data.signal_widescreen(standard.scanning(), field);
                }
                data::write(&mut frame);
                // No line can be passed over as blank, which is the most that reading costs.
                if content == "noise" {
                    frame.samples_mut().iter_mut().enumerate().for_each(|(i, sample)| *sample += scatter(i) as f32);
                }
                move || data::read(black_box(&mut frame))
            });
        }
    }
}
