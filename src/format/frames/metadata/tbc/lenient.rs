//! Numbers in JSON, however they are written.

use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, SeqAccess, Visitor};

use crate::format::frames::metadata::finite_number;

/// More than the dropouts that a field can usefully have.
const LONGEST_LIST: usize = 4096;

/// A number, a truth value, or either in quotes; `None` for `null`.
#[derive(Clone, Copy, Default)]
pub struct Number(pub Option<f64>);

impl Number {
    pub fn is_set(self) -> bool {
        self.0.is_some_and(|flag| flag != 0.0)
    }

    /// The number, unless it is negative: the tools store −1 for one that they do not know.
    pub fn known(self) -> Option<f64> {
        self.0.filter(|&number| number >= 0.0)
    }

    /// The number, if it fits in so many bits.
    pub fn bits(self, bits: u32) -> Option<u32> {
        self.known().map(|number| number as u32).filter(|number| number >> bits == 0)
    }
}

/// A list of [`Number`]s, with 0 for each that is missing.
#[derive(Default)]
pub struct Numbers(pub Vec<f64>);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(None))
    }
}

impl Visitor<'_> for Number {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Self, E> {
        Ok(Self(Some(value.into())))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Self, E> {
        Ok(Self(Some(value as f64)))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Self, E> {
        Ok(Self(Some(value as f64)))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Self, E> {
        Ok(Self(Some(value)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self, E> {
        let truth = text.trim().to_ascii_lowercase().parse::<bool>().ok();
        Ok(Self(finite_number(text).or(truth.map(f64::from))))
    }
}

impl<'de> Deserialize<'de> for Numbers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Numbers {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of numbers")
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(Number(number)) = list.next_element()? {
            if self.0.len() < LONGEST_LIST {
                self.0.push(number.unwrap_or(0.0));
            }
        }
        Ok(self)
    }
}
