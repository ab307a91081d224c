//! Errors, limits and printing.

use crate::generate::sample;
use crate::seeds;
use loopbound_core::{Command, Engine, MAX_SOURCE_BYTES, Options, Program, Var};

fn error(text: &str) -> String {
    text.parse::<Program>().unwrap_err().to_string()
}

#[test]
fn errors_name_line_and_column() {
    assert_eq!(
        error("x := 1;\n  y = 2"),
        "2:5: expected `:=` or `:<=`, found `=`"
    );
    assert_eq!(error("x := 1\ny := 2"), "2:1: expected `;`, found `y`");
    assert_eq!(error("größe := a - 1"), "1:12: expected `;`, found `-`");
    assert_eq!(
        error("loop n {\n  x := 1 // open\n"),
        "2:9: expected `}`, found the end of the text"
    );
    assert_eq!(
        error("\u{feff}x := ;"),
        "1:6: expected a variable, a number or `(`, found `;`"
    );
    assert_eq!(error("or := 1"), "1:1: expected a command, found `or`");
    assert_eq!(
        error("x := \u{1b}"),
        "1:6: expected a variable, a number or `(`, found `\\u{1b}`"
    );
}

#[test]
fn a_loop_may_not_assign_its_bound() {
    let text = "loop a + n {\n  loop m { choose { n := * } or { skip } }\n}";
    let error = text.parse::<Program>().unwrap_err();
    assert_eq!(
        error.to_string(),
        "2:21: cannot assign to `n` inside the loop that it bounds"
    );
    assert_eq!(&text[error.related.unwrap().0], "a + n");
    assert!(
        "loop n { loop n { skip } }; n := 1"
            .parse::<Program>()
            .is_ok()
    );
    assert!(
        "loop n { loop n { skip }; n := 1 }"
            .parse::<Program>()
            .is_err()
    );
}

#[test]
fn limits_are_refused_by_name() {
    let names: Vec<String> = (0..5000).map(|i| format!("v{i}")).collect();
    for (text, message) in [
        (
            "loop n {".repeat(50_000),
            "nesting is deeper than the limit of 100",
        ),
        (
            format!("x := {}", "(".repeat(50_000)),
            "nesting is deeper than the limit of 100",
        ),
        (
            " ".repeat(MAX_SOURCE_BYTES + 1),
            "longer than the limit of 1048576 bytes",
        ),
        (
            format!("x := {}", names.join("+")),
            "more variables than the limit of 4096",
        ),
        (
            "x := y^4294967297".to_owned(),
            "exponent is larger than the limit of 1048576",
        ),
        (
            "x := (y^1024)^1025".to_owned(),
            "degree is higher than the limit of 1048576",
        ),
        (
            "x := 18446744073709551616".to_owned(),
            "number is larger than the limit",
        ),
    ] {
        assert!(error(&text).contains(message), "{}", error(&text));
    }
}

#[test]
fn the_deepest_allowed_nest_is_analysed() {
    let text = format!("{} x := x + 1 {}", "loop n {".repeat(100), "}".repeat(100));
    let mut program: Program = text.parse().unwrap();
    let x = program.var("x");
    for engine in [Engine::Closure, Engine::Monomial, Engine::Upper] {
        let growth = program.analyse(&[x], engine).remove(0).growth;
        assert_eq!(growth.to_bound(&program).unwrap().to_string(), "n^100 + x");
    }
}

#[test]
fn layout_does_not_matter() {
    let plain: Program = "loop n { x := x + 1 }".parse().unwrap();
    for text in [
        "\u{feff}loop n {\r\n\tx := x + 1; // more\r\n};\r\n",
        "// old Mac\rloop\u{a0}n{x:=(x)+1}",
    ] {
        assert_eq!(text.parse::<Program>().unwrap().body(), plain.body());
    }
    assert!("// nothing".parse::<Program>().unwrap().body().is_empty());
}

#[test]
fn built_programs_print_as_valid_text() {
    let mut program = Program::new();
    let [a, b, c] = ["rows[].len()", "rows.len()", "loop"].map(|name| program.var(name));
    let d = program.fresh();
    program.push(Command::repeat(
        a,
        vec![Command::assign(a, (b + c).pow(2) * (d + 1))],
    ));
    let text =
        "count := rows_len;\nloop count {\n  rows_len := (rows_len_2 + _loop)^2 * (q3 + 1)\n}\n";
    assert_eq!(program.to_string(), text);
    assert_eq!(text.parse::<Program>().unwrap().to_string(), text);
}

#[test]
fn damaged_text_gives_an_error_or_a_program_that_round_trips() {
    let pieces = [
        "{", "}", "(", ")", ";", "^", "*", "+", "0", "99", "é", "//", "\r", "\n", " or ", ":<=",
        "\u{feff}", "",
    ];
    for seed in seeds(1000) {
        let mut sample = sample(seed);
        let mut text = sample.program.to_string();
        let at = sample.rng.usize(..text.len());
        text.replace_range(at..=at, pieces[sample.rng.usize(..pieces.len())]);
        match text.parse::<Program>() {
            Err(error) => assert!(text.get(error.span).is_some(), "{text}"),
            Ok(program) => {
                let printed = program.to_string();
                assert_eq!(printed.parse::<Program>().unwrap().to_string(), printed);
                let vars: Vec<Var> = program.vars().collect();
                assert_eq!(
                    program
                        .analyse(&vars, Options::default().with_budget(20_000))
                        .len(),
                    vars.len()
                );
            }
        }
    }
}
