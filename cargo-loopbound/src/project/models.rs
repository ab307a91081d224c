//! Whether the model of a dependency holds for the versions and features that it is used with.

use cargo_metadata::semver::{Version, VersionReq};
use loopbound_extract::Workspace;

/// More than any modelled package has had.
const SERIES: u64 = 64;

/// Whether it holds for every version that meets the requirement, whichever one is locked.
pub(super) fn holds(package: &str, requirement: &VersionReq, features: &[&str]) -> bool {
    let named = (requirement.comparators.iter()).map(|it| Version {
        pre: it.pre.clone(),
        ..Version::new(it.major, it.minor.unwrap_or(0), it.patch.unwrap_or(0))
    });
    let ends = (1..SERIES).flat_map(|it| {
        [(0, it, 0), (0, it, u64::MAX), (it, 0, 0), (it, u64::MAX, 0)]
            .map(|(major, minor, patch)| Version::new(major, minor, patch))
    });
    let mut admitted = named.chain(ends).filter(|it| requirement.matches(it));
    let is_checked =
        |it: Version| Workspace::has_model_for(package, (it.major, it.minor), features);
    admitted.next().is_some_and(is_checked) && admitted.all(is_checked)
}

#[cfg(test)]
mod tests {
    use super::holds;

    #[test]
    fn a_model_holds_only_for_what_it_was_checked_against() {
        let holds = |package, requirement: &str, features: &[&str]| {
            holds(package, &requirement.parse().unwrap(), features)
        };
        assert!(holds("bytes", "1.5", &[]));
        assert!(holds("itertools", "=0.12.1", &[]));
        assert!(holds("itertools", ">=0.10, <0.15", &[]));
        assert!(holds("serde_json", "1", &["std"]));
        assert!(!holds("bytes", "0.4", &[]));
        assert!(!holds("bytes", "2.0.0-rc.1", &[]));
        assert!(!holds("bytes", "*", &[]));
        assert!(!holds("itertools", ">=0.10", &[]));
        assert!(!holds("serde_json", "1", &["preserve_order"]));
        assert!(!holds("no-such-package", "1", &[]));
    }
}
