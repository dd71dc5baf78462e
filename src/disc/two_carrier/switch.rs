//! The switch that unswaps the colour differences, with its logic and its identification circuit (figure 12).

/// The identification circuit integrates the keying pulses over this many lines.
const INTEGRATION: f32 = 200.0;

/// A switch that changes over at every line, whatever the disc does.
#[derive(Clone, Debug, Default)]
pub(super) struct Switch {
    /// The next line takes V from the high carrier.
    is_crossed: bool,
    /// The keying pulses on the V output: near 1 when all is well.
    integral: f32,
}

impl Switch {
    /// A switch that is already in step with a track whose lines have this `keying`.
    pub fn locked_to(keying: &[f32], is_swapped: bool) -> Self {
        let votes = keying.iter().take(INTEGRATION as usize).enumerate();
        let vote =
            |(line, pulse): (usize, &f32)| if is_swapped && line % 2 == 1 { -pulse.signum() } else { pulse.signum() };
        Self { is_crossed: votes.map(vote).sum::<f32>() < 0.0, integral: 1.0 }
    }

    /// One extra change-over.
    pub fn toggle(&mut self) {
        self.is_crossed = !self.is_crossed;
    }

    /// Whether each line of a track takes V from the high carrier. The switch is held on a disc that does not swap.
    pub fn run(&mut self, keying: &[f32], is_swapped: bool, identify: bool) -> Vec<bool> {
        let mut step = |&pulse: &f32| {
            let is_crossed = self.is_crossed;
            let on_v = if is_crossed { -pulse.signum() } else { pulse.signum() };
            self.integral += (on_v - self.integral) / INTEGRATION;
            if identify && self.integral < 0.0 {
                self.toggle();
                // The monostable's dead time, so that noise cannot undo the correction.
                self.integral = 0.25;
            }
            self.is_crossed ^= is_swapped;
            is_crossed
        };
        keying.iter().map(&mut step).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_phase_is_corrected_within_200_lines_and_stays_right() {
        let keying: Vec<f32> = (0..625).map(|line| if line % 2 == 0 { 1.0 } else { -1.0 }).collect();
        let mut switch = Switch::locked_to(&keying, true);
        switch.toggle();
        let wrong_lines = |crossed: Vec<bool>| (0..625).filter(|&line| crossed[line] != (line % 2 == 1)).count();
        assert_eq!(wrong_lines(switch.clone().run(&keying, true, false)), 625);
        assert_eq!(wrong_lines(switch.run(&keying, true, true)), 139);
    }
}
