//! What each command's help ends with.

pub const OVERVIEW: &str = "\
Examples:
  backporch play side1.ldf                    watch a LaserDisc RF capture
  backporch restore a.ldf b.ldf side1.mkv     archive the disc, from one copy or several
  backporch decode side1.ldf side1.mkv        archive a capture as it was played
  backporch info side1.ldf                    see what it holds
  backporch encode film.mp4 film.tbc          make a composite signal
  backporch look --snr 30 film.mp4 old.mp4    send a video through PAL and noise

Exit codes: 0 done, 1 bad input, 2 bad arguments, 3 cannot write, 4 missing GStreamer element, 130 interrupted.";

pub const RESTORE: &str = "\
Examples:
  backporch restore side1.ldf side1.mkv                    each picture once, in order, lossless
  backporch restore a.ldf b.lds c.tbc side1.mkv --report   three copies stacked, and what each gave
  backporch restore a.ldf b.ldf side1.mp4                  H.264, to watch
  backporch restore a.ldf b.ldf side1.tbc                  mapped and stacked, for other tools";

pub const DECODE: &str = "\
Examples:
  backporch decode side1.ldf side1.mkv                     lossless, with every soundtrack and the chapters
  backporch decode side1.ldf side1.mp4                     H.264, to watch
  backporch decode side1.ldf side1.tbc                     for ld-analyse and the other .tbc tools
  backporch decode --scan film side1.ldf film.mkv          a film's own progressive pictures
  backporch decode --start p1684 side1.tbc still.png       the disc's picture 1684
  backporch decode --start 5:00 --length 30s tape.tbc -    30 seconds as y4m on standard output
  backporch decode --container mkv side1.ldf - | mpv -     picture and sound, with no file between
  backporch decode side1.ldf side1.flac                    the sound alone
  backporch decode --rate 28.636363M cvbs.u8 out.mkv       sampled composite video";

pub const ENCODE: &str = "\
Examples:
  backporch encode --standard ntsc film.mp4 film.tbc       frames with their metadata
  backporch encode --length 2s bars bars.ldf               LaserDisc RF
  backporch encode --system two-carrier film.mp4 disc.s16  a Philips disc
  backporch encode --country France film.mp4 channel.cs8   SECAM on system L, for a software radio";

pub const LOOK: &str = "\
Examples:
  backporch look --standard secam --snr 24 --separation notch film.mp4 out.mp4
  backporch look --system ced --dropout-rate 40 film.mp4 out.mp4
  backporch look --country Brazil --ghost 0.2 film.mp4 out.mkv";

pub const INFO: &str = "\
Examples:
  backporch info side1.ldf
  backporch info --json side1.tbc
  backporch info side1.ldf --report side1.html";

pub const PLAY: &str = "\
Keys, in the window: Space pauses, Left and Right move 10 s, Down and Up move a minute, Q quits.

Examples:
  backporch play side1.ldf
  backporch play --sound ac3 side1.ldf
  backporch play --start p12000 --channel left side1.tbc";

pub const CUT: &str = "\
Examples:
  backporch cut side1.lds side1.ldf                              compress it, and lose nothing
  backporch cut --start 12:30 --length 1s side1.ldf sample.ldf   a second, for a bug report
  backporch cut --start p1684 --length p10 side1.ldf sample.s16  ten of the disc's pictures";

pub const COMPLETIONS: &str = "\
Example:
  backporch completions bash > ~/.local/share/bash-completion/completions/backporch";
