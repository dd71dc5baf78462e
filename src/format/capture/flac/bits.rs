//! Bits, most significant first.

/// Bits that [`BitReader::peek`] always gives.
const WINDOW: u32 = 57;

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
    #[inline(always)]
    pub fn rice<const AT_ONCE: usize>(&mut self, parameter: u32, values: &mut [u32]) {
        let (groups, rest) = values.as_chunks_mut::<AT_ONCE>();
        for group in groups {
            let (mut window, mut used) = (self.peek(), 0);
            for value in group.iter_mut() {
                let zeros = window.leading_zeros();
                let length = zeros + parameter + 1;
                // `code` includes the stop bit, worth 1 << parameter, so one zero fewer is added.
                let code = window.wrapping_shr(length.wrapping_neg()) as u32;
                *value = code.wrapping_add(zeros.wrapping_sub(1) << parameter);
                window = window.wrapping_shl(length);
                used += length;
            }
            if used <= WINDOW {
                self.position += used as usize;
            } else {
                self.long_rice(parameter, group);
            }
        }
        self.long_rice(parameter, rest);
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
