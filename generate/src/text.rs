//! Source text that is written line by line.

#[derive(Default)]
pub struct Text(String);

impl Text {
    /// Adds `lines` at `depth` levels of four spaces.
    pub fn add(&mut self, depth: usize, lines: impl AsRef<str>) {
        for line in lines.as_ref().lines() {
            if !line.is_empty() {
                self.0.extend(std::iter::repeat_n("    ", depth));
            }
            self.0.push_str(line);
            self.0.push('\n');
        }
    }

    /// Leaves `count` empty lines.
    pub fn gap(&mut self, count: usize) {
        self.0.extend(std::iter::repeat_n('\n', count));
    }

    pub fn finish(self) -> String {
        self.0
    }
}
