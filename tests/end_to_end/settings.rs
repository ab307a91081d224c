//! `loopbound.toml`.

use crate::support::{Folder, LINEAR};

#[test]
fn excluded_paths_are_unreported_but_still_called() {
    let folder = Folder::package("mod generated; mod broken; fn g(n: usize) { generated::f(n) }");
    folder.write("src/generated.rs", LINEAR);
    folder.write("src/broken/mod.rs", "fn (");
    folder.write("loopbound.toml", "exclude = ['src/gen*.rs', 'src/broken']");
    let run = folder.run("").prints("Θ(n)").prints("1 function:");
    assert_eq!(run.stderr, "");
    folder.run("check").exits(0);
}

#[test]
fn each_package_gets_a_model_only_for_a_version_that_was_checked() {
    let folder = Folder::empty();
    folder.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['old', 'new']\nresolver = '2'",
    );
    let source = "pub fn f(all: &[u8]) { bytes::BytesMut::from(all); }";
    folder.add_package("old", "old", "[dependencies]\nbytes = '0.4'", source);
    folder.add_package("new", "new", "[dependencies]\nbytes = '1'", source);
    let run = folder.run("--workspace --format json");
    let mut kinds = run.rows("functions", &["/package", "/steps/kind"]);
    kinds.sort();
    assert_eq!(kinds, ["new theta", "old conditional"]);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let folder = Folder::package(LINEAR);
    for (settings, message, line) in [
        ("\nexclued = []", "unknown field `exclued`", "line 2"),
        (
            "deny = ['everything']",
            "unknown variant `everything`",
            "line 1",
        ),
        ("exclude = ['a/***']", "no valid glob", "line 1"),
        ("[models]\n\nf = 'cost('", "`f`", "loopbound.toml:3"),
    ] {
        folder.write("loopbound.toml", settings);
        folder
            .run("")
            .exits(2)
            .complains("loopbound.toml")
            .complains(message)
            .complains(line);
    }
}

#[test]
fn a_stated_cost_is_used_and_declared_however_the_file_was_saved() {
    let folder = Folder::package("fn f(text: &str) { checksum::crc(text); }");
    let settings = "[models]\r\n'checksum::crc' = 'fn(text: &str) => cost(len(text))'\r\n";
    let marked = format!("\u{feff}{settings}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [settings.into(), marked.clone().into_bytes(), utf16] {
        folder.write("loopbound.toml", bytes);
        let run = folder.run("").exits(0).prints("(text.len())");
        run.prints("rests on what loopbound.toml states about `checksum::crc`");
    }
}
