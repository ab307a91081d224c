//! Candidates for a misspelt name.

const MOST_CANDIDATES: usize = 5;

/// The items whose name is close to `wanted`, closest first.
pub(crate) fn closest<'a>(
    wanted: &str,
    items: impl Iterator<Item = &'a str>,
    name_of: impl Fn(&'a str) -> &'a str,
) -> Vec<&'a str> {
    let wanted = wanted.to_lowercase();
    let tolerance = (wanted.chars().count() / 3).max(1);
    let mut close: Vec<_> = items
        .filter_map(|item| {
            let name = name_of(item).to_lowercase();
            let distance = strsim::osa_distance(&wanted, &name);
            (distance <= tolerance || name.contains(&wanted)).then_some((distance, item))
        })
        .collect();
    close.sort_unstable();
    close.dedup();
    close.truncate(MOST_CANDIDATES);
    close.into_iter().map(|(_, item)| item).collect()
}

/// The end of an error message: the closest name, if any is close.
pub(crate) fn hint<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> String {
    match closest(wanted, names, |name| name).first() {
        Some(name) => format!("; did you mean `{name}`?"),
        None => String::new(),
    }
}
