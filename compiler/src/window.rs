//! Cuts enormous lines and words down to the parts that a diagnostic is about.
//!
//! What is left out is shown as `...`. No line is removed, so line numbers stay right.

use std::ops::Range;

use itertools::Itertools;

/// A line or a word of more bytes than this is cut.
const LONGEST: usize = 400;

/// The same for a line of a message, which may spell out a whole signature.
const LONGEST_MESSAGE: usize = 10_000;

/// The bytes that are kept on each side of a place.
const MARGIN: usize = 30;

const GAP: &str = "...";

/// A text in which each long line has only what is near some places.
pub(crate) struct Window {
    text: String,
    /// Where each stretch that is kept starts, in the original and in `text`.
    stretches: Vec<(usize, usize)>,
}

impl Window {
    /// `places` are offsets in `original`.
    pub fn new(original: &str, places: impl IntoIterator<Item = usize>) -> Self {
        let mut places = places.into_iter().sorted().peekable();
        let mut window = Self { text: String::new(), stretches: vec![(0, 0)] };
        let (mut copied, mut start) = (0, 0);
        for line in original.split('\n') {
            let end = start + line.len();
            let here = places.peeking_take_while(|&place| place <= end).collect_vec();
            if line.len() > LONGEST {
                for gap in gaps(line, here.iter().map(|place| place - start)) {
                    window.text.extend([&original[copied..start + gap.start], GAP]);
                    copied = start + gap.end;
                    window.stretches.push((copied, window.text.len()));
                }
            }
            start = end + 1;
        }
        window.text.push_str(&original[copied..]);
        window
    }

    /// Where one of the places is in the text that is left.
    pub fn offset(&self, place: usize) -> usize {
        let stretch = self.stretches.partition_point(|&(start, _)| start <= place) - 1;
        let (original, kept) = self.stretches[stretch];
        kept + place - original
    }

    pub fn into_text(self) -> String {
        self.text
    }
}

/// The stretches of `line` that are far from all of `places`, which are in order. A line with no
/// places keeps its start.
fn gaps(line: &str, places: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let (mut gaps, mut kept_to) = (Vec::new(), 0);
    for place in places.pad_using(1, |_| 0) {
        gaps.push(kept_to..line.floor_char_boundary(place.saturating_sub(MARGIN)));
        kept_to = line.ceil_char_boundary(place + MARGIN);
    }
    gaps.push(kept_to..line.len());
    gaps.retain(|gap| gap.len() > GAP.len());
    gaps
}

/// `message` with only the two ends of whatever enormous name or path it quotes.
pub(crate) fn shortened(message: &str) -> String {
    let ends = |text: &str| Window::new(text, [0, text.len()]).into_text();
    let message: String = message.split_inclusive(' ').map(ends).collect();
    let lines = message.split_inclusive('\n');
    lines.map(|line| if line.len() > LONGEST_MESSAGE { ends(line) } else { line.into() }).collect()
}
