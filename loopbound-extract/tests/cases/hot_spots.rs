//! Every file in `fixtures/hot_spots` against its `//~ hot:` markers, each on the line of a loop.

use std::collections::BTreeSet;
use std::fs;

use crate::analyse_all;
use crate::case::Case;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/hot_spots");

#[test]
fn hot_spots_are_exactly_those_marked() {
    let read = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        Case {
            name: entry.file_name().into_string().unwrap(),
            text: fs::read_to_string(entry.path()).unwrap(),
        }
    };
    let cases: Vec<_> = fs::read_dir(FOLDER).unwrap().map(read).collect();
    let mut marked = BTreeSet::new();
    for case in &cases {
        for (line, number) in case.text.lines().zip(1..) {
            let messages = line.split("//~ hot:").skip(1);
            marked.extend(messages.map(|it| format!("{}:{number}: {}", case.name, it.trim())));
        }
    }
    let analysis = analyse_all(&cases);
    let spots = analysis.functions.iter().flat_map(|it| &it.hot_spots);
    let found: BTreeSet<_> = spots
        .map(|it| {
            format!(
                "{}:{}: {}",
                it.loop_location.file, it.loop_location.line, it.message
            )
        })
        .collect();
    let missing = marked.difference(&found).map(|it| format!("missing {it}"));
    let surplus = found.difference(&marked).map(|it| format!("surplus {it}"));
    let failures: Vec<_> = missing.chain(surplus).collect();
    assert!(!marked.is_empty());
    assert!(failures.is_empty(), "\n{}\n", failures.join("\n"));
}
