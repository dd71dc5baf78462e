//! One frame from several copies of it.

use std::borrow::Cow;

use super::align::Aligner;
use super::blend::{Blender, Layer, unlike_share};
use super::likeness::Thumbnail;
use super::response::{Equalizer, ResponseMeter};
use crate::composite::{Contribution, Dropout, Frame, FrameFormat, Layout};
use crate::restore::noise::field_noise;
use crate::timebase::measure_noise;
use crate::vbi;

/// The leading copy gives way to one that has half its noise for this many frames in a row.
const FRAMES_TO_TAKE_OVER: u32 = 5;
/// Where frames are only counted, a copy is another frame if more than this share of it differs by more than noise.
const MOST_UNLIKE: f32 = 0.002;

/// Every copy is made to look like one of them, the leading copy, so that sharpness and hue stay the same as others
/// come and go.
pub(super) struct Combiner {
    meter: ResponseMeter,
    aligner: Aligner,
    /// Room for each copy, once aligned.
    aligned: Vec<Option<Frame>>,
    leader: Option<usize>,
    frames_outdone: u32,
    /// For each copy and field, what last made it look like the leader. It serves while the leader is absent.
    equalizers: Vec<[Option<Equalizer>; 2]>,
}

/// One copy of the frame in hand.
struct CopyFrame<'a> {
    copy: usize,
    frame: Cow<'a, Frame>,
    noise: [f32; 2],
    share: f32,
}

impl CopyFrame<'_> {
    fn mean_noise(&self) -> f32 {
        (self.noise[0] + self.noise[1]) / 2.0
    }

    /// The dropouts of a field in the order of their lines, where they fall once it is read `lag` samples later.
    fn dropouts(&self, field: usize, lag: isize) -> Vec<Dropout> {
        let (standard, listed) = (self.frame.standard(), &self.frame.info.dropouts);
        let moved = |at: usize| at.saturating_add_signed(-lag).min(standard.samples_per_line());
        let mut dropouts: Vec<Dropout> = (listed.iter())
            .filter(|dropout| standard.scanning().field_lines(field).contains(&dropout.line))
            .map(|Dropout { line, samples }| Dropout { line: *line, samples: moved(samples.start)..moved(samples.end) })
            .filter(|dropout| !dropout.samples.is_empty())
            .collect();
        dropouts.sort_by_key(|dropout| dropout.line);
        dropouts
    }
}

impl Combiner {
    pub fn new(copies: usize) -> Self {
        Self {
            meter: ResponseMeter::new(),
            aligner: Aligner::new(),
            aligned: vec![None; copies],
            leader: None,
            frames_outdone: 0,
            equalizers: vec![[None, None]; copies],
        }
    }

    /// Takes frames of one standard, at least one. `is_counted` says that their places are not sure to be the same.
    pub fn combine(&mut self, copies: &[Option<&Frame>], is_counted: bool) -> (Frame, Vec<Option<Contribution>>) {
        let present = copies.iter().enumerate().filter_map(|(copy, frame)| Some((copy, as_composite((*frame)?))));
        let mut sources: Vec<CopyFrame> = present
            .map(|(copy, frame)| CopyFrame {
                copy,
                noise: [0, 1].map(|field| field_noise(&frame, field)),
                frame,
                share: 0.0,
            })
            .collect();
        let first = self.choose_leader(&sources);
        let mut output = Frame::to_fill(sources[first].frame.format());
        output.info = sources[first].frame.info.clone();
        output.info.dropouts.clear();
        for field in 0..2 {
            let members = agreeing(&sources, first, field);
            self.combine_field(&mut sources, &members, field, is_counted, &mut output);
        }
        if sources.len() > 1 {
            measure_noise(&mut output);
            vbi::data::read(&mut output);
        }
        let mut contributions = vec![None; copies.len()];
        for source in sources {
            let (black_snr, dropouts) = (-10.0 * source.mean_noise().log10(), source.frame.info.dropouts.len());
            contributions[source.copy] = Some(Contribution { black_snr, dropouts, share: source.share });
        }
        (output, contributions)
    }

    /// Gives the leader's index among the sources, or else that of the one to stand in for it.
    fn choose_leader(&mut self, sources: &[CopyFrame]) -> usize {
        let least = sources.iter().map(CopyFrame::mean_noise).fold(f32::MAX, f32::min);
        // Among equals the earliest input leads, so that the user can choose.
        let best = sources.iter().position(|source| source.mean_noise() <= 1.5 * least).unwrap_or(0);
        let leader = *self.leader.get_or_insert(sources[best].copy);
        let Some(at) = sources.iter().position(|source| source.copy == leader) else { return best };
        self.frames_outdone = if sources[at].mean_noise() > 2.0 * least { self.frames_outdone + 1 } else { 0 };
        if self.frames_outdone < FRAMES_TO_TAKE_OVER {
            return at;
        }
        (self.leader, self.frames_outdone) = (Some(sources[best].copy), 0);
        self.equalizers.fill([None, None]);
        best
    }

    /// The first of `members` is the reference, which the others are laid over.
    fn combine_field(
        &mut self,
        sources: &mut [CopyFrame],
        members: &[usize],
        field: usize,
        is_counted: bool,
        output: &mut Frame,
    ) {
        let format = output.format();
        let mut room = |copy: usize| {
            let frame = self.aligned[copy].take().filter(|frame| frame.format() == format);
            frame.unwrap_or_else(|| Frame::new(format))
        };
        let mut rooms: Vec<(usize, Frame)> = Vec::new();
        let standing_in = self.equalizers[sources[members[0]].copy][field].clone();
        for source in members[usize::from(standing_in.is_none())..].iter().map(|&member| &sources[member]) {
            rooms.push((source.copy, room(source.copy)));
        }

        let (first, mut spare) = (&sources[members[0]], rooms.iter_mut().map(|(_, frame)| frame));
        let mut reference =
            Layer { frame: &first.frame, noise: first.noise[field], dropouts: first.dropouts(field, 0) };
        if let Some((equalizer, frame)) = standing_in.and_then(|equalizer| Some((equalizer, spare.next()?))) {
            self.aligner.align(&first.frame, field, &equalizer, None, frame);
            reference =
                Layer { noise: field_noise(frame, field), frame, dropouts: first.dropouts(field, equalizer.lag) };
        }
        let (mut layers, mut used) = (vec![reference], vec![members[0]]);
        for (&member, frame) in members[1..].iter().zip(spare) {
            let source = &sources[member];
            let equalizer = self.meter.measure(layers[0].frame, &source.frame, field);
            self.aligner.align(&source.frame, field, &equalizer, Some(layers[0].frame), frame);
            let layer =
                Layer { noise: field_noise(frame, field), frame, dropouts: source.dropouts(field, equalizer.lag) };
            if !is_counted || unlike_share(&layers[0], &layer, field) < MOST_UNLIKE {
                self.equalizers[source.copy][field] = Some(equalizer).filter(|_| Some(source.copy) != self.leader);
                layers.push(layer);
                used.push(member);
            }
        }

        let lost = Blender::new(&layers, field).blend(output);
        output.info.dropouts.extend(lost);
        let info = &mut output.info.fields[field];
        info.clone_from(&first.frame.info.fields[field]);
        for codes in used.iter().map(|&member| sources[member].frame.info.fields[field].codes) {
            info.codes = std::array::from_fn(|line| if info.codes[line] == 0 { codes[line] } else { info.codes[line] });
        }
        let weights: Vec<f32> = layers.iter().map(|layer| 1.0 / layer.noise).collect();
        for (&member, weight) in used.iter().zip(&weights) {
            sources[member].share += weight / weights.iter().sum::<f32>() / 2.0;
        }
        for (copy, frame) in rooms {
            self.aligned[copy] = Some(frame);
        }
    }
}

fn as_composite(frame: &Frame) -> Cow<'_, Frame> {
    if frame.format().layout == Layout::Composite {
        return Cow::Borrowed(frame);
    }
    let mut sum = Frame::new(FrameFormat { layout: Layout::Composite, ..frame.format() });
    sum.samples_mut().copy_from_slice(frame.composite(&mut Vec::new()));
    sum.info = frame.info.clone();
    Cow::Owned(sum)
}

/// The largest group of sources that show the same picture in a field, with the one to lay the others over first.
fn agreeing(sources: &[CopyFrame], leader: usize, field: usize) -> Vec<usize> {
    let info = |at: usize| &sources[at].frame.info;
    // A copy whose fields are paired the other way has its first field from another frame.
    let is_usable = |&at: &usize| {
        !info(at).fields[field].filler && (field == 1 || info(at).second_field_first == info(leader).second_field_first)
    };
    let usable: Vec<usize> = (0..sources.len()).filter(is_usable).collect();
    if usable.len() < 2 {
        return vec![usable.first().copied().unwrap_or(leader)];
    }
    let thumbnails: Vec<Thumbnail> = sources.iter().map(|source| Thumbnail::of(&source.frame, field)).collect();
    let group = |&first: &usize| {
        let others = usable.iter().copied().filter(|&at| at != first && thumbnails[first].is_like(&thumbnails[at]));
        [first].into_iter().chain(others).collect::<Vec<_>>()
    };
    let lost = |at: usize| info(at).dropouts.iter().map(|dropout| dropout.samples.len()).sum::<usize>();
    let rank = |group: &Vec<usize>| {
        // With no majority, the picture that is not buried in dropouts is the likelier.
        let is_buried = group.len() == 1 && lost(group[0]) > sources[group[0]].frame.format().plane_len() / 50;
        (group.len(), !is_buried, group[0] == leader)
    };
    usable.iter().rev().map(group).max_by_key(rank).unwrap_or_else(|| vec![leader])
}
