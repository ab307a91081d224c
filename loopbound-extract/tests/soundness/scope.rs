//! What a piece of a generated program may mention, so that the borrow checker accepts it.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer,
    List,
    Grid,
}

#[derive(Clone)]
struct Place {
    text: String,
    kind: Kind,
    writable: bool,
}

/// What the rest of a statement may do with a place that the statement has taken.
#[derive(Clone, Copy)]
enum Others {
    Write,
    Read,
    Nothing,
}

/// A loop that can be left.
#[derive(Clone)]
pub struct Loop {
    pub label: String,
    /// False if `continue` would skip the loop's progress.
    pub may_continue: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    places: Vec<Place>,
    /// Outermost first.
    pub loops: Vec<Loop>,
    /// The rule for the value of a `return`, where one is allowed.
    pub result: Option<&'static str>,
    /// How many more compound statements may nest.
    pub depth: u32,
}

impl Scope {
    /// The scope at the top of a function that the grammar's `rule` writes, if it writes one.
    pub fn of_function(rule: &str, depth: u32) -> Option<Scope> {
        let (integers, lists, grids, result): (&[&str], &[&str], &[&str], _) = match rule {
            "subject" | "list_subject" => (
                &["a", "b", "s.count"],
                &["v", "w", "s.items"],
                &["grid"],
                if rule == "subject" { "int" } else { "list" },
            ),
            "helper" | "recursive" | "caller" | "memo" => (&["*total"], &["*out"], &[], "int"),
            "method" => (&["self.count"], &["self.items"], &[], "int"),
            _ => return None,
        };
        let mut scope = Scope {
            result: Some(result),
            depth,
            ..Scope::default()
        };
        for (names, kind, writable) in [
            (&["n", "m"][..], Kind::Integer, false),
            (&["xs"], Kind::List, false),
            (&["rows"], Kind::Grid, false),
            (integers, Kind::Integer, true),
            (lists, Kind::List, true),
            (grids, Kind::Grid, true),
        ] {
            for &name in names {
                scope.add(name.to_owned(), kind, writable);
            }
        }
        Some(scope)
    }

    fn add(&mut self, text: String, kind: Kind, writable: bool) {
        self.places.push(Place {
            text,
            kind,
            writable,
        });
    }

    /// Brings the new name that the grammar calls `#letter` into scope, unless it is hidden.
    pub fn declare(&mut self, letter: char, name: &str) {
        match letter {
            'i' | 'j' => self.add(name.to_owned(), Kind::Integer, false),
            'l' => self.add(name.to_owned(), Kind::List, false),
            'k' => self.add(name.to_owned(), Kind::Integer, true),
            'u' => self.add(name.to_owned(), Kind::List, true),
            'p' => self.add(format!("*{name}"), Kind::Integer, true),
            'q' => self.add(format!("*{name}"), Kind::List, true),
            _ => {}
        }
    }

    /// Takes a place for `#letter`, or `None` if none is free. Those `in_use` are preferred, so
    /// that what one statement fills tends to bound the next.
    pub fn take(&mut self, letter: char, in_use: &[String], rng: &mut Rng) -> Option<String> {
        let (kind, writes, others) = match letter {
            'A' => (Kind::Integer, true, Others::Write),
            'c' => (Kind::Integer, true, Others::Read),
            'a' | 'b' => (Kind::Integer, true, Others::Nothing),
            'N' => (Kind::Integer, false, Others::Write),
            'V' => (Kind::List, true, Others::Write),
            'z' => (Kind::List, true, Others::Read),
            'v' | 'w' => (Kind::List, true, Others::Nothing),
            'R' => (Kind::List, false, Others::Write),
            'r' => (Kind::List, false, Others::Read),
            'G' => (Kind::Grid, true, Others::Write),
            'g' => (Kind::Grid, true, Others::Nothing),
            'H' => (Kind::Grid, false, Others::Write),
            'h' => (Kind::Grid, false, Others::Read),
            's' => return self.take_state(),
            _ => panic!("the grammar has no #{letter}"),
        };
        let fitting = (self.places.iter().enumerate())
            .filter(|(_, place)| place.kind == kind && (place.writable || !writes));
        let tickets: Vec<usize> = fitting
            .flat_map(|(index, place)| {
                let preferred = !place.writable || in_use.contains(&place.text);
                std::iter::repeat_n(index, if preferred { 6 } else { 1 })
            })
            .collect();
        let index = rng.choice(tickets)?;
        let text = self.places[index].text.clone();
        match others {
            Others::Write => {}
            Others::Read => self.places[index].writable = false,
            Others::Nothing => drop(self.places.remove(index)),
        }
        Some(text)
    }

    fn take_state(&mut self) -> Option<String> {
        let is_field = |place: &Place| place.writable && place.text.starts_with("s.");
        let free = self.places.iter().filter(|place| is_field(place)).count();
        self.places.retain(|place| !is_field(place));
        (free == 2).then(|| "s".to_owned())
    }
}
