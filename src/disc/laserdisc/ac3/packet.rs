//! Symbols to packets and back. A packet is the byte 0x17, a counter, a zero and 37 bytes of its block.

pub const PACKET_BYTES: usize = 37;
pub const PACKET_SYMBOLS: usize = 4 * (3 + PACKET_BYTES);
/// Packets in a block.
pub const BLOCK_PACKETS: usize = 72;
const MARK: u8 = 0x17;
const HEADER_SYMBOLS: usize = 12;
const HALF_PACKET: usize = PACKET_SYMBOLS / 2;
/// Packets without a header that are still taken at the usual pace. Chosen, as 10 ms.
const MOST_MISSES: usize = 18;

pub struct Packet {
    /// When it starts, in symbols.
    pub time: f64,
    /// Its place in its block.
    pub counter: usize,
    pub bytes: [u8; PACKET_BYTES],
    /// Its header was read, and not assumed.
    pub has_header: bool,
    /// It starts just where the packet before it ended.
    pub follows_on: bool,
}

pub fn write_packet(counter: usize, bytes: &[u8], symbols: &mut Vec<u8>) {
    let header = [MARK, counter as u8, 0];
    symbols.extend(header.iter().chain(bytes).flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)));
}

fn byte(symbols: &[u8], index: usize) -> u8 {
    symbols[4 * index..][..4].iter().fold(0, |byte, symbol| byte << 2 | symbol & 3)
}

/// The counter of the header at this place, if there is one.
fn header_at(symbols: &[u8], at: usize) -> Option<usize> {
    let header =
        symbols.get(at..at + HEADER_SYMBOLS).filter(|header| byte(header, 0) == MARK && byte(header, 2) == 0)?;
    Some(usize::from(byte(header, 1))).filter(|&counter| counter < BLOCK_PACKETS)
}

/// The same if the next packet's header confirms it. In noise, that happens at one place in 4 × 10¹².
fn confirmed_header_at(symbols: &[u8], at: usize) -> Option<usize> {
    header_at(symbols, at).filter(|&counter| header_at(symbols, at + PACKET_SYMBOLS) == Some(following(counter)))
}

fn following(counter: usize) -> usize {
    (counter + 1) % BLOCK_PACKETS
}

/// Whether there are packets in these symbols.
pub fn has_packets(symbols: &[u8]) -> bool {
    (0..symbols.len()).any(|at| confirmed_header_at(symbols, at).is_some())
}

/// Finds packets. They keep coming at the same pace across damage.
#[derive(Default)]
pub struct PacketFramer {
    symbols: Vec<u8>,
    /// Where in `symbols` the next packet should start, or the search for one go on.
    next: usize,
    /// While packets are being followed: the next counter, and the headers missed in a row.
    lock: Option<(usize, usize)>,
}

impl PacketFramer {
    /// Takes the symbols of a picture's two fields, and gives the packets that they complete. The fields meet at the
    /// time `middle`; each may run on beyond the picture, where no other picture adjoins it.
    pub fn push(&mut self, middle: f64, [first, second]: [&[u8]; 2]) -> Vec<Packet> {
        self.next -= self.symbols.drain(..self.next.saturating_sub(HALF_PACKET)).len();
        self.symbols.extend(first);
        let start = middle - self.symbols.len() as f64;
        self.symbols.extend(second);

        let mut packets = Vec::new();
        while let Some((at, counter, misses)) = self.find() {
            let Some(symbols) = self.symbols.get(at..at + PACKET_SYMBOLS) else { break };
            // A signal that has gone reads as zeros, which would pass for a valid word.
            if misses == 0 || symbols.iter().any(|&symbol| symbol != 0) {
                packets.push(Packet {
                    time: start + at as f64,
                    counter,
                    bytes: std::array::from_fn(|index| byte(symbols, 3 + index)),
                    has_header: misses == 0,
                    follows_on: at == self.next && self.lock.is_some_and(|(expected, _)| expected == counter),
                });
            }
            (self.next, self.lock) = (at + PACKET_SYMBOLS, Some((following(counter), misses)));
        }
        packets
    }

    /// The place and counter of the next packet, and the headers then missed in a row; `None` if that takes more input.
    fn find(&mut self) -> Option<(usize, usize, usize)> {
        let confirmed = |at: usize| Some((at, confirmed_header_at(&self.symbols, at)?, 0));
        let searchable = self.symbols.len().saturating_sub(PACKET_SYMBOLS + HEADER_SYMBOLS);
        if let Some((counter, misses)) = self.lock {
            let is_expected = |at: &usize| header_at(&self.symbols, *at) == Some(counter);
            let near = self.next.saturating_sub(HALF_PACKET)..self.next + HALF_PACKET;
            if let Some(at) = std::iter::once(self.next).chain(near.clone()).find(is_expected) {
                return Some((at, counter, 0));
            }
            if near.end > searchable {
                return None;
            }
            let assumed = (misses < MOST_MISSES).then_some((self.next, counter, misses + 1));
            if let Some(found) = near.into_iter().find_map(confirmed).or(assumed) {
                return Some(found);
            }
            self.lock = None;
        }
        let found = (self.next..searchable).find_map(confirmed);
        self.next = found.map_or(self.next.max(searchable), |(at, ..)| at);
        found
    }
}
