//! Reed-Solomon words with four parity bytes over GF(2⁸), as EFM and AC-3 have them. A word's first byte is its highest
//! power.

pub const PARITY: usize = 4;

/// Coefficients, lowest power first.
type Polynomial = [u8; PARITY + 1];

pub struct ReedSolomon {
    /// Powers of α, twice over so that a sum of two logarithms needs no reduction.
    powers: [u8; 510],
    logarithms: [u8; 256],
    first_root: usize,
}

/// A bit for each of the first `length` indices that `is_set`.
pub fn mask(length: usize, is_set: impl Fn(usize) -> bool) -> u64 {
    (0..length).fold(0, |mask, i| mask | u64::from(is_set(i)) << i)
}

impl ReedSolomon {
    /// The code over the field of x⁸ + `polynomial`, whose roots are four powers of α = 2 from `first_root` on.
    pub const fn new(polynomial: u8, first_root: usize) -> Self {
        let (mut powers, mut logarithms) = ([0; 510], [0; 256]);
        let (mut exponent, mut value) = (0, 1u8);
        while exponent < 255 {
            (powers[exponent], powers[exponent + 255]) = (value, value);
            logarithms[value as usize] = exponent as u8;
            value = (value << 1) ^ if value >= 0x80 { polynomial } else { 0 };
            exponent += 1;
        }
        Self { powers, logarithms, first_root }
    }

    fn power(&self, exponent: usize) -> u8 {
        self.powers[exponent]
    }

    fn logarithm(&self, value: u8) -> usize {
        self.logarithms[usize::from(value)].into()
    }

    fn multiply(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 { 0 } else { self.power(self.logarithm(a) + self.logarithm(b)) }
    }

    fn inverse(&self, value: u8) -> u8 {
        self.power(255 - self.logarithm(value))
    }

    fn evaluate(&self, polynomial: &[u8], x: u8) -> u8 {
        polynomial.iter().rev().fold(0, |sum, &coefficient| self.multiply(sum, x) ^ coefficient)
    }

    /// `polynomial + factor × x × other`.
    fn add_shifted(&self, polynomial: Polynomial, factor: u8, other: Polynomial) -> Polynomial {
        std::array::from_fn(|i| polynomial[i] ^ if i == 0 { 0 } else { self.multiply(factor, other[i - 1]) })
    }

    fn syndromes(&self, word: &[u8]) -> [u8; PARITY] {
        let mut sums = [0; PARITY];
        for byte in word {
            for (exponent, sum) in sums.iter_mut().enumerate() {
                *sum = self.multiply(*sum, self.power(self.first_root + exponent)) ^ byte;
            }
        }
        sums
    }

    /// Corrects a word whose erased bytes are the set bits of `erased`, with at most `most_errors` wrong bytes besides.
    /// Gives the parity that this took (one for an erasure, two for an error), or `None` with the word unchanged.
    pub fn correct(&self, word: &mut [u8], erased: u64, most_errors: usize) -> Option<usize> {
        let erasures = erased.count_ones() as usize;
        if erasures > PARITY {
            return None;
        }
        let syndromes = self.syndromes(word);
        if syndromes == [0; PARITY] {
            return Some(erasures);
        }
        let last = word.len() - 1;
        let place = |index: usize| self.power(last - index);
        let convolve = |locator: &Polynomial, n: usize| {
            (0..=n).fold(0, |sum, i| sum ^ self.multiply(locator[i], syndromes[n - i]))
        };

        // Berlekamp and Massey's algorithm, started from the erasures.
        let erased_places = (0..=last).filter(|index| erased >> index & 1 == 1).map(place);
        let mut locator =
            erased_places.fold([1, 0, 0, 0, 0], |product, place| self.add_shifted(product, place, product));
        let (mut previous, mut degree) = (locator, erasures);
        for n in erasures..PARITY {
            let discrepancy = convolve(&locator, n);
            let next = self.add_shifted(locator, discrepancy, previous);
            if discrepancy != 0 && 2 * degree <= n + erasures {
                degree = n + 1 + erasures - degree;
                previous = locator.map(|coefficient| self.multiply(coefficient, self.inverse(discrepancy)));
            } else {
                previous = self.add_shifted([0; PARITY + 1], 1, previous);
            }
            locator = next;
        }
        let errors = degree - erasures;
        let is_root = |index: &usize| self.evaluate(&locator, self.inverse(place(*index))) == 0;
        let roots = (0..=last).filter(is_root).fold(0u64, |roots, index| roots | 1 << index);
        if errors > most_errors || erasures + 2 * errors > PARITY || roots.count_ones() as usize != degree {
            return None;
        }

        // Forney's formula.
        let evaluator: [u8; PARITY] = std::array::from_fn(|n| convolve(&locator, n));
        for index in (0..=last).filter(|index| roots >> index & 1 == 1) {
            let root = self.inverse(place(index));
            let slope = self.evaluate(&[locator[1], 0, locator[3]], root);
            let scale = self.power((last - index) * (256 - self.first_root) % 255);
            word[index] ^= self.multiply(self.multiply(scale, self.evaluate(&evaluator, root)), self.inverse(slope));
        }
        Some(erasures + 2 * errors)
    }

    /// Works out the four parity bytes from `first` on.
    pub fn fill_parity(&self, word: &mut [u8], first: usize) {
        self.correct(word, 0b1111 << first, 0);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(130), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn any_damage_within_the_parity_is_corrected(
            mut word in any::<[u8; 32]>(),
            places in Just((0..32).collect::<Vec<usize>>()).prop_shuffle(),
            changes in prop::array::uniform4(1u8..),
            erasures in 0usize..=4,
            (polynomial, first_root) in prop::sample::select(vec![(0x1D, 0), (0x87, 120)]),
        ) {
            let code = ReedSolomon::new(polynomial, first_root);
            code.fill_parity(&mut word, 28);
            prop_assert_eq!(code.syndromes(&word), [0; 4]);
            let (mut damaged, errors) = (word, (4 - erasures) / 2);
            places.iter().zip(&changes[..erasures + errors]).for_each(|(&place, change)| damaged[place] ^= change);
            let erased = places[..erasures].iter().map(|place| 1 << place).sum();
            prop_assert_eq!(code.correct(&mut damaged, erased, 2), Some(erasures + 2 * errors));
            prop_assert_eq!(damaged, word);
        }
    }
}
