//! The binary range coder (RFC 9043, 3.8.1), one decision at a time.

/// For each state, the one that follows a 1. A state is the chance of a 1, in 256ths.
pub type Transitions = [u8; 256];

/// The table of section 3.8.1.5, which the configuration record is coded with.
#[rustfmt::skip]
pub const STANDARD_STATES: Transitions = [
      0,   0,   0,   0,   0,   0,   0,   0,  20,  21,  22,  23,  24,  25,  26,  27,
     28,  29,  30,  31,  32,  33,  34,  35,  36,  37,  37,  38,  39,  40,  41,  42,
     43,  44,  45,  46,  47,  48,  49,  50,  51,  52,  53,  54,  55,  56,  56,  57,
     58,  59,  60,  61,  62,  63,  64,  65,  66,  67,  68,  69,  70,  71,  72,  73,
     74,  75,  75,  76,  77,  78,  79,  80,  81,  82,  83,  84,  85,  86,  87,  88,
     89,  90,  91,  92,  93,  94,  94,  95,  96,  97,  98,  99, 100, 101, 102, 103,
    104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 114, 115, 116, 117, 118,
    119, 120, 121, 122, 123, 124, 125, 126, 127, 128, 129, 130, 131, 132, 133, 133,
    134, 135, 136, 137, 138, 139, 140, 141, 142, 143, 144, 145, 146, 147, 148, 149,
    150, 151, 152, 152, 153, 154, 155, 156, 157, 158, 159, 160, 161, 162, 163, 164,
    165, 166, 167, 168, 169, 170, 171, 171, 172, 173, 174, 175, 176, 177, 178, 179,
    180, 181, 182, 183, 184, 185, 186, 187, 188, 189, 190, 190, 191, 192, 194, 194,
    195, 196, 197, 198, 199, 200, 201, 202, 202, 204, 205, 206, 207, 208, 209, 209,
    210, 211, 212, 213, 215, 215, 216, 217, 218, 219, 220, 220, 222, 223, 224, 225,
    226, 227, 227, 229, 229, 230, 231, 232, 234, 234, 235, 236, 237, 238, 239, 240,
    241, 242, 243, 244, 245, 246, 247, 248, 248,   0,   0,   0,   0,   0,   0,   0,
];

/// A decision takes `(chance + ROUNDING) >> RATE` from the chance of the outcome that it did not have. Unlike a table,
/// that vectorises. Both were chosen for the smallest files of decoded discs.
pub const RATE: u32 = 5;
pub const ROUNDING: u8 = 20;

/// The table that slices are coded with.
pub static SLICE_STATES: Transitions = {
    let (mut table, mut state) = ([0; 256], 1);
    while state < 256 {
        table[state] = state as u8 + (((256 - state) as u8).saturating_add(ROUNDING) >> RATE);
        state += 1;
    }
    table
};

/// A state for each of the decisions that make up a number.
pub type Context = [u8; 32];
pub const NEW_CONTEXT: Context = [128; 32];

pub struct RangeCoder {
    transitions: &'static Transitions,
    pub bytes: Vec<u8>,
    pub low: u32,
    pub range: u32,
}

impl RangeCoder {
    pub fn new(transitions: &'static Transitions) -> Self {
        Self { transitions, bytes: Vec::new(), low: 0, range: 0xFF00 }
    }

    pub fn put_bit(&mut self, state: &mut u8, bit: bool) {
        let (ones, index) = ((self.range * u32::from(*state)) >> 8, usize::from(*state));
        if bit {
            (self.low, self.range, *state) = (self.low + self.range - ones, ones, self.transitions[index]);
        } else {
            (self.range, *state) = (self.range - ones, self.transitions[256 - index].wrapping_neg());
        }
        if self.range < 0x100 {
            self.shift();
        }
    }

    /// Adds to the number that the bytes so far make.
    pub fn carry(&mut self, mut carry: u32) {
        for byte in self.bytes.iter_mut().rev() {
            if carry == 0 {
                break;
            }
            carry += u32::from(*byte);
            (*byte, carry) = (carry as u8, carry >> 8);
        }
    }

    /// Moves the top byte of `low` out.
    fn shift(&mut self) {
        self.carry(self.low >> 16);
        self.bytes.push((self.low >> 8) as u8);
        (self.low, self.range) = ((self.low & 0xFF) << 8, self.range << 8);
    }

    /// Section 3.8.1.2: whether it is zero, its exponent in unary, its mantissa and its sign.
    pub fn put(&mut self, context: &mut Context, value: i32, is_signed: bool) {
        self.put_bit(&mut context[0], value == 0);
        let Some(exponent) = value.unsigned_abs().checked_ilog2().map(|exponent| exponent as usize) else { return };
        for place in 0..exponent + 1 {
            self.put_bit(&mut context[1 + place.min(9)], place < exponent);
        }
        for place in (0..exponent).rev() {
            self.put_bit(&mut context[22 + place.min(9)], value.unsigned_abs() >> place & 1 == 1);
        }
        if is_signed {
            self.put_bit(&mut context[11 + exponent.min(10)], value < 0);
        }
    }

    pub fn put_all(&mut self, context: &mut Context, values: impl IntoIterator<Item = i32>) {
        values.into_iter().for_each(|value| self.put(context, value, false));
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.low += 0xFF;
        self.shift();
        self.bytes
    }
}
