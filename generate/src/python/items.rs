//! The parts that all classes share.

use crate::text::Text;

/// The keywords, and the names that annotations and the prelude use.
pub const RESERVED: &str = "and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try \
    while with yield False None True bool collections frozenset int self str tuple typing \
    Exception MailboxName ProtocolError TypeError";

pub fn docstring(out: &mut Text, depth: usize, docs: &[String]) {
    let text = docs.join("\n").replace('\\', r"\\").replace('"', "\\\"");
    match docs {
        [] => {}
        [_] => out.add(depth, format!("\"\"\"{text}\"\"\"")),
        _ => out.add(depth, format!("\"\"\"{text}\n\"\"\"")),
    }
}

/// A name has no quote or backslash in it.
pub fn quoted(name: &str) -> String {
    format!("\"{name}\"")
}
