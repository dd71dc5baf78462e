//! The value of `--aspect`.

use backporch::standard::Standard;
use clap::ValueEnum;
use gst::Fraction;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Aspect {
    #[value(name = "4:3")]
    Normal,
    #[value(name = "16:9")]
    Wide,
}

impl Aspect {
    pub fn ratio(self) -> f64 {
        let shape = self.shape();
        f64::from(shape.numer()) / f64::from(shape.denom())
    }

    /// On BT.601's grid, where the picture is 704 of the 720 pixels wide.
    pub fn pixel_aspect(self, standard: Standard) -> Fraction {
        self.shape() * Fraction::new(standard.scanning().rows as i32, 704)
    }

    fn shape(self) -> Fraction {
        match self {
            Self::Normal => Fraction::new(4, 3),
            Self::Wide => Fraction::new(16, 9),
        }
    }
}
