//! The versions and features of each package for which its model holds.

/// Releases that are compatible with each other: `(0, 14)` for 0.14.x, and `(2, 0)` for 2.x.
type Series = (u64, u64);

/// One line of `models/checked.txt`.
pub(crate) struct Checked {
    pub(crate) package: &'static str,
    first: Series,
    last: Series,
    excluded_features: Vec<&'static str>,
}

impl Checked {
    pub(crate) fn all() -> impl Iterator<Item = Checked> {
        let lines = include_str!("../../models/checked.txt").lines();
        lines.filter_map(Checked::parse)
    }

    fn parse(line: &'static str) -> Option<Checked> {
        let series = |text: &str| {
            let (major, minor) = text.split_once('.').unwrap_or((text, "0"));
            Some((major.parse().ok()?, minor.parse().ok()?))
        };
        let mut words = line.split(' ');
        Some(Checked {
            package: words.next()?,
            first: series(words.next()?)?,
            last: series(words.next()?)?,
            excluded_features: words.skip(1).collect(),
        })
    }

    pub(crate) fn covers(&self, (major, minor): (u64, u64), features: &[&str]) -> bool {
        let series = (major, if major == 0 { minor } else { 0 });
        (self.first..=self.last).contains(&series)
            && !self
                .excluded_features
                .iter()
                .any(|it| features.contains(it))
    }
}
