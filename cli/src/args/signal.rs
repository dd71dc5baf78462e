//! The options that say what a signal is, and what they come to together.

use std::error::Error;
use std::str::FromStr;
use std::sync::LazyLock;

use backporch::broadcast::{self, Country};
use backporch::signal::{Modulation, SampleFormat};
use backporch::standard::Standard;
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::Setting;
use crate::failure::{Failure, Result};
use crate::system;

#[derive(clap::Args)]
#[command(next_help_heading = "Signal (found from the file when reading)")]
pub struct SignalOptions {
    /// What carries the picture. A letter is a broadcast system; a standard's name is composite video in it
    #[arg(long, ignore_case = true)]
    system: Option<SystemChoice>,
    /// The colour standard [when making a signal: pal]
    #[arg(long, ignore_case = true, value_parser = one_of(Standard::ALL, Standard::name))]
    standard: Option<Standard>,
    /// Takes the broadcast system and colour standard that a country had in 1990: a name or a two-letter code
    #[arg(long)]
    pub country: Option<Country>,
    /// Samples a second, as 40000000 or 40M
    #[arg(long, value_parser = rate)]
    pub rate: Option<u32>,
    /// How bare samples are stored
    #[arg(long, value_parser = one_of(SampleFormat::ALL, SampleFormat::name))]
    pub format: Option<SampleFormat>,
    /// The channel of a FLAC or WAV capture that has several, from 1
    #[arg(long, value_name = "NUMBER", value_parser = clap::value_parser!(u32).range(1..=8))]
    pub capture_channel: Option<u32>,
    /// Where a colour-under disc has its carriers
    #[arg(long, value_parser = ["separate", "common-mixer", "dual"])]
    pub plan: Option<String>,
    /// Sets any property of an element, as laserdiscenc.chapter=3; may be repeated
    #[arg(long, value_name = "ELEMENT.PROPERTY=VALUE")]
    pub set: Vec<Setting>,
}

/// What `--system` can name.
#[derive(Clone, Copy, Debug, PartialEq)]
enum SystemChoice {
    Carrier(Modulation),
    Broadcast(broadcast::System),
    /// Composite video in this standard.
    Standard(Standard),
}

impl ValueEnum for SystemChoice {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<SystemChoice>> = LazyLock::new(|| {
            let carriers = Modulation::ALL.iter().copied().map(SystemChoice::Carrier);
            let broadcasts = broadcast::System::ALL.iter().copied().map(SystemChoice::Broadcast);
            carriers.chain(broadcasts).chain(Standard::ALL.iter().copied().map(SystemChoice::Standard)).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match *self {
            Self::Carrier(Modulation::Baseband) => PossibleValue::new("composite").alias("baseband"),
            Self::Carrier(modulation) => PossibleValue::new(modulation.name()),
            Self::Broadcast(system) => PossibleValue::new(system.name()),
            Self::Standard(standard) => PossibleValue::new(standard.name()).hide(true),
        })
    }
}

impl SignalOptions {
    /// The modulation that `--system` names.
    pub fn modulation(&self) -> Option<Modulation> {
        self.system.map(|system| match system {
            SystemChoice::Carrier(modulation) => modulation,
            SystemChoice::Broadcast(_) => Modulation::Broadcast,
            SystemChoice::Standard(_) => Modulation::Baseband,
        })
    }

    pub fn broadcast_system(&self) -> Option<broadcast::System> {
        match self.system {
            Some(SystemChoice::Broadcast(system)) => Some(system),
            _ => self.country.map(|country| country.system),
        }
    }

    /// The standard that the options name in any of their ways.
    pub fn named_standard(&self) -> Option<Standard> {
        match self.system {
            Some(SystemChoice::Standard(standard)) => self.standard.or(Some(standard)),
            _ => self.standard.or(self.country.map(|country| country.standard)),
        }
    }

    /// The standard of a signal that is to be made.
    pub fn standard_to_make(&self, modulation: Modulation) -> Result<Standard> {
        let (carrier, broadcast) = (system::carrier(modulation), self.broadcast_system());
        let usual = carrier.recorded_from.or(broadcast.map(broadcast::System::usual_standard));
        let standard = self.named_standard().or(usual).unwrap_or(Standard::Pal);
        if !carrier.standards.contains(&standard) {
            return Err(cannot_carry(modulation.name(), standard, carrier.standards.iter().copied()));
        }
        if modulation == Modulation::Broadcast {
            self.check_broadcast(standard)?;
        }
        Ok(carrier.recorded_from.unwrap_or(standard))
    }

    /// Refuses a standard whose lines or subcarrier do not suit the broadcast system.
    pub fn check_broadcast(&self, standard: Standard) -> Result<()> {
        let system = self.broadcast_system().unwrap_or(broadcast::System::usual_for(standard));
        if system.carries(standard) {
            return Ok(());
        }
        let possible = Standard::ALL.iter().copied().filter(|&standard| system.carries(standard));
        Err(cannot_carry(&format!("system {system}"), standard, possible))
    }
}

fn cannot_carry(system: &str, standard: Standard, possible: impl Iterator<Item = Standard>) -> Failure {
    let names = possible.map(Standard::name).collect::<Vec<_>>().join(" or ");
    Failure::Usage(format!("{system} cannot carry {standard}: use --standard {names}"))
}

/// Parses the name of any of these values, and offers them in help and completions.
fn one_of<T>(values: &[T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + Send + Sync + FromStr<Err: Error + Send + Sync> + 'static,
{
    PossibleValuesParser::new(values.iter().copied().map(name)).try_map(|name| name.parse::<T>())
}

/// No signal is sampled at less than a kilohertz, so a figure that small is in megahertz.
fn rate(text: &str) -> std::result::Result<u32, &'static str> {
    let lower = text.to_ascii_lowercase().replace('_', "");
    let figure = lower.trim_end_matches(char::is_alphabetic);
    let number = figure.trim().parse::<f64>().unwrap_or(f64::NAN);
    let scale = match &lower[figure.len()..] {
        "m" | "mhz" | "msps" => 1e6,
        "k" | "khz" => 1e3,
        "" if number < 1e3 => 1e6,
        "" | "hz" => 1.0,
        _ => f64::NAN,
    };
    let is_rate = (1e6..=2e9).contains(&(number * scale));
    is_rate.then(|| (number * scale).round() as u32).ok_or("use a rate from 1M to 2000M, such as 40M or 28636363")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_read_as_people_write_them() {
        for text in ["40000000", "40M", "40 MHz", "40", "40e6", "40_000k"] {
            assert_eq!(rate(text), Ok(40_000_000), "{text}");
        }
        assert!(rate("48000").is_err() && rate("fast").is_err());
    }
}
