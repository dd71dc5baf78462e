//! Just the letters that the graticules need, three dots wide and five high.

/// The rows of a character from the top, one octal digit each. Anything else is a space.
pub fn glyph(character: char) -> u16 {
    match character {
        '0' => 0o75557,
        '1' => 0o26227,
        '2' => 0o71747,
        '3' => 0o71317,
        '4' => 0o55711,
        '5' => 0o74717,
        '6' => 0o74757,
        '7' => 0o71122,
        '8' => 0o75757,
        '9' => 0o75717,
        '-' => 0o00700,
        '%' => 0o51245,
        'B' => 0o65656,
        'C' => 0o34443,
        'G' => 0o34553,
        'H' => 0o55755,
        'M' => 0o57755,
        'R' => 0o65655,
        'U' => 0o55557,
        'V' => 0o55552,
        'Y' => 0o55222,
        'd' => 0o11757,
        's' => 0o03636,
        'z' => 0o07247,
        'µ' => 0o05574,
        _ => 0,
    }
}
