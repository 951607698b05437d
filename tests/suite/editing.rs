//! The language server, through the real binary; and what else helps at the keyboard.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::support::{BINARY, Folder, read, spiplus};

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: Folder,
    url: String,
    cursor: Value,
}

impl Editor {
    fn start(files: &[(&str, &str)]) -> Self {
        let mut server = Command::new(BINARY)
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self {
            server,
            replies,
            folder: Folder::with(files),
            url: String::new(),
            cursor: Value::Null,
        };
        let ready = editor.request("initialize", json!({ "capabilities": {} })).result.unwrap();
        assert_eq!(ready["capabilities"]["hoverProvider"], true);
        editor.notify("initialized", json!({}));
        editor
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    fn next<T>(&mut self, wanted: impl Fn(Message) -> Option<T>) -> T {
        std::iter::repeat_with(|| Message::read(&mut self.replies).unwrap().unwrap())
            .find_map(wanted)
            .unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Response {
        self.send(Request::new(1.into(), method.into(), params));
        self.next(
            |message| if let Message::Response(response) = message { Some(response) } else { None },
        )
    }

    /// Gives the file a text, in which `§` marks the cursor.
    fn edit(&mut self, name: &str, marked: &str) -> &mut Self {
        let before = marked.split('§').next().unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        self.cursor = json!({ "line": before.matches('\n').count(), "character": column });
        let (url, text) =
            (format!("file://{}", self.folder.path(name).display()), marked.replace('§', ""));
        let document = json!({ "uri": url, "version": 1, "languageId": "spiplus", "text": text });
        let method =
            if url == self.url { "textDocument/didChange" } else { "textDocument/didOpen" };
        self.notify(
            method,
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.url = url;
        self
    }

    fn ask(&mut self, what: &str) -> Value {
        let options = json!({ "tabSize": 2, "insertSpaces": true });
        let params = json!({ "textDocument": { "uri": self.url }, "position": self.cursor, "options": options });
        let response = self.request(&format!("textDocument/{what}"), params);
        assert!(response.error.is_none(), "{response:?}");
        response.result.unwrap_or_default()
    }

    fn errors(&mut self) -> Value {
        let url = self.url.clone();
        self.next(|message| match message {
            Message::Notification(notice) if notice.params["uri"] == url => {
                Some(notice.params["diagnostics"].clone())
            }
            _ => None,
        })
    }

    fn hover(&mut self) -> String {
        self.ask("hover")["contents"]["value"].as_str().unwrap().lines().nth(1).unwrap().to_owned()
    }

    fn labels(&mut self) -> Vec<String> {
        let items = self.ask("completion");
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect()
    }

    fn stop(mut self) {
        self.request("shutdown", Value::Null);
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

const MENU: &str = "type Menü = select { thé: send int; close, café: recv str; Menü }\n";

fn at(line: u32, character: u32) -> Value {
    json!({ "line": line, "character": character })
}

#[test]
fn errors_come_and_go_as_the_text_changes() {
    let mut editor = Editor::start(&[]);
    let errors = editor
        .edit("p.spi", "proc P(x: close) = print \"😀é\"; wait x; done\nproc Q() = (")
        .errors();
    assert_eq!([&errors[0]["code"], &errors[1]["code"]], ["protocol", "syntax"]);
    assert_eq!(errors[0]["range"]["start"], at(0, 32));
    assert_eq!(editor.edit("p.spi", "proc P(x: close) = close x").errors(), json!([]));
    assert_eq!(editor.edit("t.lc", "def main = λx. y").errors()[0]["range"]["start"], at(0, 15));
    editor.stop();
}

#[test]
fn hover_shows_the_protocol_at_that_point() {
    let mut editor = Editor::start(&[]);
    let mut hover = |body: &str| {
        editor.edit("p.spi", &format!("{MENU}proc P(ß: Menü) = print \"😀\"; {body}")).hover()
    };
    assert_eq!(
        hover("select §ß thé; send ß 1; close ß"),
        "ß: Menü = select { thé: send int; close, café: recv str; Menü }"
    );
    assert_eq!(hover("select ß thé; send ß§ 1; close ß"), "ß: send int; close");
    assert_eq!(hover("select ß thé; send ß 1; close §ß"), "ß: close");
    assert_eq!(hover("select ß café; recv ß §word; sel"), "word: str");
    assert_eq!(hover("§P(ß)"), "proc P(ß: Menü)");
    let shown = editor.edit("t.lc", "def I = \\x. x\ndef main = §I {I}").hover();
    assert!(shown.starts_with("I: ") && shown.contains("->"), "{shown}");
    editor.stop();
}

#[test]
fn definitions_are_found_in_this_file_and_in_imports() {
    let mut editor = Editor::start(&[("lib/menu.spi", MENU)]);
    let program = "import \"lib/menu.spi\"\nproc Q(x: close) = close x\nproc P(ß: Menü) = select ß thé; send ß 1; Q(ß)";
    for (word, file, start) in [
        ("Menü)", "lib/menu.spi", at(0, 5)),
        ("Q(ß", "p.spi", at(1, 5)),
        ("ß 1", "p.spi", at(2, 7)),
    ] {
        let found =
            editor.edit("p.spi", &program.replace(word, &format!("§{word}"))).ask("definition");
        assert!(found["uri"].as_str().unwrap().ends_with(file), "{found}");
        assert_eq!(found["range"]["start"], start);
    }
    assert_eq!(
        editor.edit("t.lc", "def main = λé. §é").ask("definition")["range"]["start"],
        at(0, 12)
    );
    editor.stop();
}

#[test]
fn an_unsaved_import_counts_and_its_errors_show_in_the_importer() {
    let mut editor = Editor::start(&[("lib.spi", "proc A() = done")]);
    editor.edit("lib.spi", "proc A() = B()").errors();
    let errors = editor.edit("p.spi", "\nimport \"lib.spi\"").errors();
    assert!(
        errors[0]["message"].as_str().unwrap().starts_with("lib.spi:1:12: there is no proc"),
        "{errors}"
    );
    assert_eq!(errors[0]["range"]["start"], at(1, 0));
    editor.stop();
}

#[cfg(unix)]
#[test]
fn an_import_through_a_linked_folder_is_the_file_that_a_run_would_load() {
    let mut editor = Editor::start(&[("far/lib/p.spi", ""), ("far/w.spi", ""), ("w.spi", "")]);
    std::os::unix::fs::symlink("far/lib", editor.folder.path("lib")).unwrap();
    editor.edit("far/w.spi", "proc W() = done").errors();
    let found = editor.edit("lib/p.spi", "import \"../w.spi\" proc P() = §W()").ask("definition");
    assert!(found["uri"].as_str().unwrap().ends_with("far/w.spi"), "{found}");
    editor.stop();
}

#[test]
fn an_import_that_changes_on_disk_is_read_again() {
    let mut editor = Editor::start(&[("lib.spi", "import \"inner.spi\"")]);
    let errors = editor.edit("p.spi", "import \"lib.spi\"\nproc P(§x: T) = close x").errors();
    assert_eq!(errors[0]["code"], "import");
    // Each text arrives whole, so that the server cannot see a half-written one.
    let save = |editor: &Editor, text: &str| {
        editor.folder.write("draft", text);
        std::fs::rename(editor.folder.path("draft"), editor.folder.path("inner.spi")).unwrap();
    };
    save(&editor, "type T = close");
    assert_eq!(editor.errors(), json!([]));
    save(&editor, "type T = wait ");
    assert_eq!(editor.hover(), "x: T = wait");
    std::fs::remove_file(editor.folder.path("inner.spi")).unwrap();
    while editor.errors()[0]["code"] != "import" {}
    editor.stop();
}

/// The exit status of a server that is sent `input`, and the id and error code of each message
/// that it writes.
fn converse(input: &str) -> (i32, Value) {
    let mut server = assert_cmd::Command::new(BINARY);
    let ended = server.arg("lsp").write_stdin(input).output().unwrap();
    let output = String::from_utf8(ended.stdout).unwrap();
    let replies = output.split("Content-Length").skip(1).map(|message| {
        let reply: Value = serde_json::from_str(message.split_once("\r\n\r\n").unwrap().1).unwrap();
        assert_ne!(reply.get("result").is_some(), reply.get("error").is_some(), "{reply}");
        json!([reply["id"], reply["error"]["code"]])
    });
    (ended.status.code().unwrap(), replies.collect())
}

fn framed(body: impl ToString) -> String {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn request(id: u32, method: &str) -> String {
    framed(json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": {} }))
}

fn notice(method: &str) -> String {
    framed(json!({ "jsonrpc": "2.0", "method": method }))
}

#[test]
fn a_message_out_of_turn_gets_the_error_that_the_protocol_names() {
    let input = [
        request(1, "textDocument/hover"),
        request(2, "shutdown"),
        notice("textDocument/didOpen"),
        framed(json!({ "id": 3, "method": "initialize", "params": 7 })),
        request(4, "initialize"),
        notice("$/setTrace"),
        notice("initialized"),
        request(5, "initialize"),
        request(6, "shutdown"),
        request(7, "textDocument/hover"),
        notice("textDocument/didClose"),
        request(8, "shutdown"),
        notice("exit"),
        request(9, "shutdown"),
    ];
    let codes = [-32002, -32002, -32602, 0, -32600, 0, -32600, -32600];
    let replies = (1..).zip(codes).map(|(id, code)| json!([id, (code != 0).then_some(code)]));
    assert_eq!(converse(&input.concat()), (0, replies.collect()));
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    for (message, reply) in [
        (framed("{\"id\": 2,"), json!([null, -32700])),
        (framed(""), json!([null, -32700])),
        (framed("[]"), json!([null, -32600])),
        (framed(json!({ "id": "a" })), json!(["a", -32600])),
        (framed(json!({ "id": 2, "method": 7 })), json!([2, -32600])),
        (framed(json!({ "id": {}, "method": "shutdown" })), json!([null, -32600])),
        (request(2, "$/unknown"), json!([2, -32601])),
        (request(2, "textDocument/hover"), json!([2, -32602])),
    ] {
        let response = framed(json!({ "id": null, "error": { "code": 1, "message": "" } }));
        let input = [request(1, "initialize"), message, response, request(3, "shutdown")].concat();
        assert_eq!(converse(&input), (0, json!([[1, null], reply, [3, null]])), "{input}");
    }
}

#[test]
fn the_server_fails_if_it_is_not_ended_in_order() {
    let start = request(1, "initialize");
    for input in [
        notice("exit"),
        start.clone() + &notice("exit"),
        start.clone() + "nonsense\r\n\r\n",
        start.clone() + "Content-Length: -1\r\n\r\n",
        start.clone() + "Content-Length: 999999999999999\r\n\r\n{}",
    ] {
        assert_eq!(converse(&input).0, 1, "{input}");
    }
}

#[test]
fn labels_are_completed_in_half_written_code() {
    let mut editor = Editor::start(&[]);
    for (rest, expected) in [
        ("Menü) = select ß §", &["thé", "café"][..]),
        ("Menü) = select ß §\nproc Q() = done", &["thé", "café"]),
        ("Menü) = select ß café; recv ß s; select ß th§", &["thé", "café"]),
        ("~Menü) = offer ß { §", &["thé", "café"]),
        ("~Menü) = offer ß { café: send ß \"}\"; P(ß), § }", &["thé"]),
        ("~Menü) = offer ß { §\n thé: recv ß n; wait ß; done }", &["café"]),
        ("Menü) = select ß thé; send ß §", &[]),
    ] {
        assert_eq!(
            editor.edit("p.spi", &format!("{MENU}proc P(ß: {rest}")).labels(),
            expected,
            "{rest}"
        );
    }
    editor.stop();
}

const SHAPES: &str = "data Shape<A> = Dot(tag: A) | Line(length: int, tag: A)
data Point = Point(x: int, shape: Shape<str>)
fn tags<A>(all: list<Shape<A>>): list<A> = [s.tag for s in all]
proc P(p: Point) = match p.shape {
  Line(length: n, tag: _) if n > 0: print len(tags([p.shape])), Point(..p, x: n); done,
  other: for (i, o) in [(1, Some(other))] { print (other).tag, i, o; done },
}";

#[test]
fn data_and_functions_have_a_hover_and_a_definition() {
    let mut editor = Editor::start(&[]);
    let point = "data Point = Point(x: int, shape: Shape<str>)";
    for (marked, hover, start) in [
        ("§Shape<str>", "data Shape<A> = Dot(tag: A) | Line(length: int, tag: A)", at(0, 5)),
        ("§Line(length: n", "data Shape<A> = Line(length: int, tag: A) | ...", at(0, 30)),
        ("p: §Point", point, at(1, 5)),
        ("§Point(..p", point, at(1, 13)),
        ("§length: n", "length: int", at(0, 35)),
        ("§x: n", "x: int", at(1, 19)),
        ("(other).§tag", "tag: str", at(0, 20)),
        ("§tags([", "fn tags<A>(all: list<Shape<A>>): list<A>", at(2, 3)),
        ("§s.tag", "s: Shape<A>", at(2, 54)),
        ("i, §o;", "o: Option<Shape<str>>", at(5, 17)),
        ("§len(", "fn len(str, list, set or map): int", Value::Null),
        ("§Some", "data Option<A> = Some(value: A) | ...", Value::Null),
    ] {
        editor.edit("p.spi", &SHAPES.replace(&marked.replace('§', ""), marked));
        assert_eq!(editor.hover(), hover);
        assert_eq!(editor.ask("definition")["range"]["start"], start, "{marked}");
    }
    editor.stop();
}

#[test]
fn fields_and_names_are_completed_in_half_written_code() {
    let mut editor = Editor::start(&[]);
    for (rest, expected) in [
        ("proc Q(q: Point) = print q.§", &["x", "shape"][..]),
        ("proc Q(q: Point) = let y = q.§; done", &["x", "shape"]),
        ("proc Q(q: list<Point>) = for r in q { print r.shape.t§", &["tag"]),
        ("fn f(q: list<Point>): int = q[0].§", &["x", "shape"]),
        ("fn f(q: Option<Point>): int = match q { Some(r): 1 + r.§", &["x", "shape"]),
        ("fn f(q: int): int = q.§", &[]),
        ("fn f(total: int): int = ta§", &["total", "tags", "true", "type"]),
        ("fn f(): Shape<int> = D§", &["Dot", "done"]),
        ("fn f(): Point = Point(x§", &["x"]),
    ] {
        assert_eq!(editor.edit("p.spi", &format!("{SHAPES}\n{rest}")).labels(), expected, "{rest}");
    }
    editor.stop();
}

#[test]
fn an_arm_that_is_never_taken_is_a_warning() {
    let mut editor = Editor::start(&[]);
    let found = editor.edit("p.spi", "fn f(): int = match 1 { _: 0, 1: true }").errors();
    assert_eq!([&found[0]["severity"], &found[1]["severity"]], [2, 1]);
    editor.stop();
}

#[test]
fn the_server_answers_with_any_character_of_a_data_program_missing() {
    let mut editor = Editor::start(&[]);
    for end in 0..SHAPES.len() {
        for rest in ["", &SHAPES[end + 1..]] {
            editor.edit("p.spi", &format!("{}§{rest}", &SHAPES[..end]));
            for what in ["hover", "definition", "completion"] {
                editor.ask(what);
            }
        }
    }
    editor.stop();
}

#[test]
fn formatting_replaces_a_file_that_parses() {
    let mut editor = Editor::start(&[]);
    let edits = editor.edit("p.spi", "proc  main()=\r\ndone//😀").ask("formatting");
    assert_eq!(edits[0]["newText"], "proc main() = done //😀\n");
    assert_eq!(edits[0]["range"]["end"], at(1, 8));
    assert_eq!(editor.edit("p.spi", "proc  main()=(").ask("formatting"), Value::Null);
    editor.stop();
}

#[test]
fn the_server_answers_at_every_point_of_typing_and_outlives_bad_requests() {
    let mut editor = Editor::start(&[]);
    assert!(editor.request("no/such", Value::Null).error.is_some());
    assert!(editor.request("textDocument/hover", json!(7)).error.is_some());
    editor.notify("textDocument/didChange", json!("nonsense"));
    for name in ["movie_shop.spi", "church.lc"] {
        let text = read(format!("examples/{name}"));
        for (end, _) in text.char_indices() {
            editor.edit(name, &text[..end]);
            for what in ["hover", "definition", "completion"] {
                editor.ask(what);
            }
        }
    }
    editor.cursor = at(9999, 9999);
    assert_eq!(editor.ask("definition"), Value::Null);
    editor.stop();
}

#[test]
fn the_grammar_knows_every_keyword() {
    let grammar: Value =
        serde_json::from_str(&read("editor/vscode/spiplus.tmLanguage.json")).unwrap();
    let patterns =
        grammar["patterns"].as_array().unwrap().iter().filter_map(|rule| rule["match"].as_str());
    let known: Vec<_> = patterns.flat_map(|pattern| pattern.split(['(', '|', ')'])).collect();
    let reserved =
        spiplus_compiler::syntax::KEYWORDS.iter().chain(spiplus_compiler::syntax::TYPE_WORDS);
    for keyword in
        reserved.chain(&["data", "fn", "match", "for", "choose", "in", "list", "set", "map"])
    {
        assert!(known.contains(keyword), "{keyword}");
    }
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let help = spiplus(&["--help"]).stdout;
    let listed = help
        .split_once("Commands:\n")
        .unwrap()
        .1
        .lines()
        .take_while(|line| !line.starts_with("  help"));
    let commands: Vec<_> =
        listed.filter_map(|line| line.split(' ').nth(2).filter(|word| !word.is_empty())).collect();
    assert!(commands.contains(&"completions"), "{commands:?}");
    let completions = spiplus(&["completions", "fish"]);
    for command in commands {
        let help = spiplus(&[command, "--help"]).stdout;
        assert!(
            help.split_once("Example").unwrap().1.contains(&format!("spiplus {command}")),
            "{help}"
        );
        completions.says(0, &format!("-a \"{command}\""));
    }
}

#[test]
fn colour_follows_the_environment() {
    let folder = Folder::with(&[("p.spi", "proc")]);
    let is_coloured = |variables: &[&str]| {
        let mut command = Command::new(BINARY);
        command
            .env_clear()
            .envs(variables.iter().map(|name| (name, "1")))
            .arg("check")
            .arg(folder.path("p.spi"));
        command.output().unwrap().stderr.contains(&0x1b)
    };
    let settings = [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]];
    assert_eq!(settings.map(is_coloured), [false, true, false]);
}
