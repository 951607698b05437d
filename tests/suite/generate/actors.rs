//! Writes programs whose threads share mailboxes, with choices and sessions among them.

use itertools::Itertools;
use spiplus_runtime::schedule::Random;

const PARAMS: &str = "a: mailbox<int>, b: mailbox<int>, r: mailbox<mailbox<int>>, n: int";

struct Actors {
    random: Random,
    /// Whether procs may call each other for ever.
    may_loop: bool,
    procs: usize,
    /// What is left of the forms that this proc may have.
    budget: usize,
    /// Whether this proc takes only from `a` and posts only to `b`, as most actors do.
    is_tidy: bool,
}

/// Unless it `may_loop`, every run of it ends, if only in a stall.
pub fn actors(seed: u64, may_loop: bool) -> String {
    let mut random = Random::new(seed);
    let procs = 1 + random.below(3);
    let mut writer = Actors { random, may_loop, procs, budget: 0, is_tidy: true };
    let mut text = String::new();
    for number in 0..procs {
        (writer.budget, writer.is_tidy) = (2 + writer.below(4), writer.below(3) > 0);
        text += &format!("proc P{number}({PARAMS}) = let v = n % 2; {}\n", writer.process());
    }
    let declared = ["m0: int", "m1: int", "m2: int", "r: mailbox<int>"];
    let declared = declared.map(|name| format!("{}mailbox {name};", writer.flaws())).join(" ");
    let posts =
        (0..writer.below(4)).map(|nth| format!("post {} to m{};", nth % 2, writer.below(3)));
    let posts = posts.collect_vec().join(" ");
    let calls = (0..2 + writer.below(2)).map(|_| {
        let [proc, a, b, n] = [procs, 3, 3, 2].map(|bound| writer.below(bound));
        format!("P{proc}(m{a}, m{b}, r, {n})")
    });
    format!("{text}proc main() = {declared} {posts} ({})", calls.format(" | "))
}

impl Actors {
    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound)
    }

    fn pick(&mut self, items: &[&'static str]) -> &'static str {
        items[self.below(items.len())]
    }

    fn flaws(&mut self) -> &'static str {
        let duplicating = if self.may_loop { "duplicating " } else { "unordered duplicating " };
        self.pick(&[
            "",
            "",
            "",
            "",
            "unordered ",
            "unordered ",
            "lossy ",
            "lossy unordered ",
            duplicating,
        ])
    }

    fn mailbox(&mut self, usual: &'static str) -> &'static str {
        if self.is_tidy { usual } else { self.pick(&["a", "b"]) }
    }

    fn end(&mut self) -> String {
        let call =
            format!("P{}({}, {}, r", self.below(self.procs), self.mailbox("a"), self.mailbox("b"));
        match self.below(4) {
            0 => "done".into(),
            _ if self.may_loop => format!("after 0; {call}, v)"),
            1 => "done".into(),
            _ => format!("if n > 0 {{ {call}, n - 1) }} else {{ done }}"),
        }
    }

    /// One that calls no proc, so that a loop does not fork without bound.
    fn helper(&mut self) -> String {
        let (from, to) = (self.mailbox("a"), self.mailbox("b"));
        match self.below(4) {
            0 => format!("post v to {to}; done"),
            1 => format!("take w from {from} {{ print w; done }} else {{ done }}"),
            2 => format!("(idle; done + post 1 to {to}; done)"),
            _ => "done".into(),
        }
    }

    fn process(&mut self) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return self.end() };
        self.budget = budget;
        let (from, to, value) = (self.mailbox("a"), self.mailbox("b"), self.pick(&["0", "1", "v"]));
        let prefix = match self.below(if self.may_loop { 32 } else { 28 }) {
            0..3 => format!("post {value} to {to};"),
            3..5 => format!("take v from {from}; post {value} to {to};"),
            5 | 6 => format!("take v from {from};"),
            7..10 => {
                return format!(
                    "take v from {from} {{ {} }} else {{ {} }}",
                    self.process(),
                    self.process()
                );
            }
            10..14 => return format!("({} + {})", self.process(), self.process()),
            14 => {
                let shared = [
                    format!("take v from {from};"),
                    format!("post {value} to {to};"),
                    "idle;".into(),
                ];
                let shared = &shared[self.below(3)];
                return format!("({shared} {} + {shared} {})", self.process(), self.process());
            }
            15 | 16 => return format!("({} | {})", self.helper(), self.process()),
            17 => "idle;".into(),
            18 if self.may_loop => "after 0;".into(),
            18 | 19 => "print v;".into(),
            20 => format!("post {value} to [{to}, {}];", self.mailbox("b")),
            21 => format!("{}mailbox a; post a to r;", self.flaws()),
            22 => format!("take {} from r;", self.mailbox("b")),
            23 => return format!("(choose v in 0..2; {})", self.process()),
            24 => "assert v == 0 || n == 0;".into(),
            25 => {
                let (helper, rest) = (self.helper(), self.process());
                return format!(
                    "new x (send x {to}; (close x | {helper}) | recv x b; wait x; {rest})"
                );
            }
            26 => {
                let speaker = format!("take w from {from}; send x w; close x + send x 0; close x");
                return format!("new x (({speaker}) | recv x v; wait x; {})", self.process());
            }
            27 => {
                let server = format!("serve s c; post v to {to}; close c");
                return format!("new s ({server} | request s c; wait c; {})", self.process());
            }
            _ => format!("progress {value};"),
        };
        format!("{prefix} {}", self.process())
    }
}
