//! Workspaces that grow in one direction. Each compiles, and every function has a polynomial bound.

use std::path::Path;
use std::{fs, io};

use clap::ValueEnum;

const LINKS_PER_UNIT: usize = 10;
const BLOCKS_PER_UNIT: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Shape {
    /// Many files
    Wide,
    /// One long chain of calls
    Chain,
    /// One long function
    Long,
}

impl Shape {
    pub(crate) fn write(self, size: usize, folder: &Path) -> io::Result<()> {
        let source = folder.join("src");
        fs::create_dir_all(&source)?;
        fs::write(folder.join("Cargo.toml"), MANIFEST)?;
        let root = match self {
            Self::Wide => {
                for index in 0..size {
                    fs::write(source.join(format!("part{index}.rs")), module(index))?;
                }
                (0..size).map(|it| format!("pub mod part{it};\n")).collect()
            }
            Self::Chain => (0..size * LINKS_PER_UNIT).map(link).collect(),
            Self::Long => long_function(size * BLOCKS_PER_UNIT),
        };
        fs::write::<_, String>(source.join("lib.rs"), root)
    }
}

const MANIFEST: &str = "\
[package]
name = \"generated\"
version = \"0.0.0\"
edition = \"2021\"

[workspace]
";

/// Everyday code that calls into one other file. The files form a tree, so no chain gets long.
fn module(index: usize) -> String {
    let parent = index / 2;
    format!(
        "use std::collections::HashMap;

#[derive(Clone, Debug, Default)]
pub struct Table{index} {{
    rows: Vec<Vec<u32>>,
    names: HashMap<u32, String>,
}}

impl Table{index} {{
    pub fn add(&mut self, id: u32, name: &str, row: &[u32]) {{
        self.names.insert(id, name.to_owned());
        self.rows.push(row.to_vec());
    }}

    pub fn name(&self, id: u32) -> Option<&str> {{
        self.names.get(&id).map(|name| name.as_str())
    }}

    pub fn count(&self, wanted: &[u32]) -> usize {{
        let mut hits = 0;
        for row in &self.rows {{
            hits += row.iter().filter(|cell| wanted.contains(cell)).count();
        }}
        hits
    }}

    pub fn sorted(&self) -> Vec<u32> {{
        let mut cells: Vec<u32> = self.rows.iter().flatten().copied().collect();
        cells.sort();
        cells
    }}

    pub fn position(&self, key: u32) -> usize {{
        crate::part{parent}::search(&self.sorted(), key + {index})
    }}
}}

pub fn search(cells: &[u32], key: u32) -> usize {{
    let (mut low, mut high) = (0, cells.len());
    while low < high {{
        let middle = low + (high - low) / 2;
        match cells[middle] < key {{
            true => low = middle + 1,
            false => high = middle,
        }}
    }}
    low
}}
"
    )
}

/// Each link has a loop of its own, and passes a result and a `&mut` effect up the chain.
fn link(index: usize) -> String {
    let below = match index.checked_sub(1) {
        Some(previous) => format!("link{previous}(items, found)"),
        None => "0".to_owned(),
    };
    format!(
        "pub fn link{index}(items: &[u32], found: &mut Vec<u32>) -> usize {{
    let mut hits = {below};
    for &item in items {{
        if item == {index} {{
            found.push(item);
            hits += 1;
        }}
    }}
    hits
}}
"
    )
}

/// Each block has variables of its own, and shares two with all the others.
fn long_function(blocks: usize) -> String {
    let blocks = (0..blocks).map(|index| {
        format!(
            "    let mut hits{index} = 0;
    for &item in items {{
        if item == {index} {{
            found.push(item);
            hits{index} += 1;
        }}
    }}
    let mut left{index} = hits{index};
    while left{index} > 0 {{
        left{index} -= 1;
        total += step;
    }}
"
        )
    });
    format!(
        "pub fn long(items: &[u32], step: usize, found: &mut Vec<u32>) -> usize {{
    let mut total = 0;
{}    total
}}
",
        blocks.collect::<String>()
    )
}
