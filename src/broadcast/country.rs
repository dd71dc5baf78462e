//! CCIR Report 624-4, annex I: which country used which system in 1990.

use std::str::FromStr;

use super::System;
use crate::standard::Standard;

const TABLE: &str = include_str!("countries.txt");

/// A country or area, with the system of its VHF channels, or of its UHF ones where it had no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Country {
    /// Its ISO 3166 code.
    pub code: &'static str,
    /// Its English name.
    pub name: &'static str,
    /// Its broadcast system.
    pub system: System,
    /// Its colour standard; where the annex gives none, the usual one of its system.
    pub standard: Standard,
}

/// A country that is not in the annex.
#[derive(Debug, thiserror::Error)]
#[error("unknown country \"{0}\": use an English name or a two-letter code, as of 1990, such as \"Brazil\" or \"gb\"")]
pub struct UnknownCountry(String);

impl Country {
    /// Every country, in order of name.
    pub fn all() -> impl Iterator<Item = Self> {
        rows().map(|(country, _)| country)
    }
}

/// Each country, with all its names.
fn rows() -> impl Iterator<Item = (Country, &'static str)> {
    TABLE.lines().filter(|line| !line.starts_with('#')).filter_map(parse_row)
}

fn parse_row(mut line: &'static str) -> Option<(Country, &'static str)> {
    let mut column = || {
        let (first, rest) = line.split_once(' ')?;
        line = rest.trim_start();
        Some(first)
    };
    let (code, bands) = (column()?, [column()?, column()?]);
    let system: System = bands.iter().find_map(|band| band.split('/').next()?.parse().ok())?;
    let standard = match (system, bands.iter().find_map(|band| Some(band.split_once('/')?.1))) {
        (System::M, Some("PAL")) => Standard::PalM,
        (System::N, _) | (_, None) => system.usual_standard(),
        (_, Some(color)) => color.parse().ok()?,
    };
    Some((Country { code, name: line.split('|').next()?, system, standard }, line))
}

/// Finds a country by its code or any of its names, in any case, with or without spaces and hyphens.
impl FromStr for Country {
    type Err = UnknownCountry;

    fn from_str(wanted: &str) -> Result<Self, UnknownCountry> {
        let key = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let is_wanted = |(country, names): &(Self, &str)| {
            names.split('|').chain([country.code]).any(|name| key(name) == key(wanted))
        };
        rows().find(is_wanted).map(|(country, _)| country).ok_or_else(|| UnknownCountry(wanted.to_owned()))
    }
}
