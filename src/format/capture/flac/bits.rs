//! Bits, most significant first.

/// Bits that [`BitReader::peek`] always gives.
const WINDOW: u32 = 57;

/// Working memory for [`BitReader::rice`].
pub type RiceStarts = [u64; 384];

/// Reads zeros beyond the end of its bytes; [`is_overrun`](Self::is_overrun) tells.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn is_overrun(&self) -> bool {
        self.position > 8 * self.bytes.len()
    }

    /// Bytes that have been read from, in whole or in part.
    pub fn bytes_read(&self) -> usize {
        self.position.div_ceil(8)
    }

    #[inline(always)]
    fn peek(&self) -> u64 {
        #[cold]
        fn padded(rest: &[u8]) -> [u8; 8] {
            std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
        }
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))) << (self.position % 8)
    }

    /// Up to 32 bits.
    #[inline(always)]
    pub fn unsigned(&mut self, width: u32) -> u32 {
        let value = (self.peek() >> 32) >> (32 - width);
        self.position += width as usize;
        value as u32
    }

    /// Up to 32 bits of two's complement.
    #[inline(always)]
    pub fn signed(&mut self, width: u32) -> i32 {
        (self.unsigned(width) as i32).wrapping_shl(32 - width).wrapping_shr(32 - width)
    }

    /// The number of zeros before the next one.
    #[inline(always)]
    pub fn unary(&mut self) -> u32 {
        let start = self.position;
        loop {
            let zeros = self.peek().leading_zeros().min(WINDOW);
            self.position += zeros as usize;
            if zeros < WINDOW || self.is_overrun() {
                self.position += 1;
                return (self.position - 1 - start) as u32;
            }
        }
    }

    /// Rice codes with `parameter` low bits, still folded. `AT_ONCE` of them are expected to fit in one window.
    ///
    /// Only finding where each code starts is serial. Their values are worked out afterwards, in a loop that vectorises.
    #[inline(always)]
    pub fn rice<const AT_ONCE: usize>(&mut self, parameter: u32, mut values: &mut [u32], starts: &mut RiceStarts) {
        let starts = starts.as_chunks_mut::<AT_ONCE>().0;
        while !values.is_empty() {
            let wanted = (values.len() / AT_ONCE).min(starts.len());
            let found = self.find_codes(parameter, &mut starts[..wanted]);
            let (quick, rest) = values.split_at_mut(found * AT_ONCE);
            for (value, start) in quick.iter_mut().zip(starts.as_flattened()) {
                let zeros = ((start >> 32) as u32).leading_zeros();
                // `code` includes the stop bit, worth 1 << parameter, so one zero fewer is added.
                let code = ((start >> 32) as u32).wrapping_shr((31 - parameter).wrapping_sub(zeros));
                *value = code.wrapping_add(zeros.wrapping_sub(1) << parameter);
            }
            let (slow, rest) = rest.split_at_mut(if found < starts.len() { AT_ONCE.min(rest.len()) } else { 0 });
            self.long_rice(parameter, slow);
            values = rest;
        }
    }

    /// Moves past groups of codes, keeping the bits that each starts with. It stops at a group that is too long for a
    /// window, or may have a code of over 32 bits, and gives the number before that.
    #[inline(always)]
    fn find_codes<const AT_ONCE: usize>(&mut self, parameter: u32, groups: &mut [[u64; AT_ONCE]]) -> usize {
        let least = AT_ONCE as u32 * (parameter + 1);
        let most = (least + 31 - parameter).min(WINDOW - 1);
        // The first `count` bits of the window end where byte `next` begins, so a refill does not wait for a group.
        let (mut window, mut next, mut count) = (self.peek(), self.position / 8 + 7, 56 - self.position as u32 % 8);
        for (index, group) in groups.iter_mut().enumerate() {
            let Some(bytes) = self.bytes.get(next..).and_then(<[u8]>::first_chunk) else { return index };
            window |= u64::from_be_bytes(*bytes).wrapping_shr(count);
            (next, count) = (next + 7 - count as usize / 8, count | 56);
            let mut used = least;
            for start in group {
                let zeros = window.leading_zeros();
                (*start, used) = (window, used.wrapping_add(zeros));
                window = window.wrapping_shl(parameter + 1).wrapping_shl(zeros);
            }
            if used > most {
                return index;
            }
            count -= used;
            self.position += used as usize;
        }
        groups.len()
    }

    #[inline(always)]
    fn long_rice(&mut self, parameter: u32, values: &mut [u32]) {
        for value in values {
            *value = (self.unary() << parameter) | self.unsigned(parameter);
        }
    }
}

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl BitWriter {
    pub fn after(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// The low `width` bits of a value, up to 32.
    #[inline]
    pub fn put(&mut self, value: u32, width: u32) {
        self.pending = (self.pending << width) | (u64::from(value) & ((1 << width) - 1));
        self.count += width;
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.extend_from_slice(&((self.pending >> self.count) as u32).to_be_bytes());
        }
    }

    #[inline]
    pub fn rice(&mut self, parameter: u32, value: u32) {
        let mut length = (value >> parameter) + 1 + parameter;
        while length > 32 {
            let zeros = (length - 32).min(32);
            self.put(0, zeros);
            length -= zeros;
        }
        self.put((1 << parameter) | (value & ((1 << parameter) - 1)), length);
    }

    /// The bytes, the last one padded with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        let rest = ((self.pending << (32 - self.count)) as u32).to_be_bytes();
        self.bytes.extend_from_slice(&rest[..self.count.div_ceil(8) as usize]);
        self.bytes
    }
}
