//! The parts that all items share, laid out as rustfmt would.

use crate::comments::Docs;
use crate::text::Text;

/// The keywords, and the names that the module itself uses.
pub const RESERVED: &str = "abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield Self Box Err From None Ok Option Result Some String TryFrom Vec \
    BTreeMap BTreeSet Deserialize Endpoint Error Mailbox MailboxName Pairs Serialize Value";

const WIDTH: usize = 100;

pub fn docs(out: &mut Text, depth: usize, docs: &Docs) {
    for line in docs {
        // A fence would make rustdoc run the comment as a test.
        let line = line.replace("```", r"\`\`\`").replace("~~~", r"\~\~\~");
        out.add(depth, format!("/// {line}").trim_end());
    }
}

/// A party seldom uses all that is generated.
pub fn begin(out: &mut Text, comments: &Docs) {
    out.gap(1);
    docs(out, 0, comments);
    out.add(0, "#[allow(dead_code, nonstandard_style, clippy::all)]");
}

pub struct Method {
    pub docs: String,
    /// Such as `async fn send`.
    pub head: String,
    pub params: Vec<String>,
    /// What it gives if it succeeds.
    pub result: String,
    pub body: String,
}

pub fn methods(out: &mut Text, title: &str, methods: &[Method]) {
    begin(out, &Docs::new());
    out.add(0, format!("impl {title} {{"));
    for (nth, Method { docs, head, params, result, body }) in methods.iter().enumerate() {
        out.gap(usize::from(nth > 0));
        out.add(1, format!("/// {docs}"));
        let line = format!("pub {head}({}) -> Result<{result}, Error> {{", params.join(", "));
        if line.chars().count() + 4 <= WIDTH {
            out.add(1, line);
        } else {
            out.add(1, format!("pub {head}("));
            out.add(2, params.join(",\n") + ",");
            out.add(1, format!(") -> Result<{result}, Error> {{"));
        }
        out.add(2, body);
        out.add(1, "}");
    }
    out.add(0, "}");
}
