//! `cargo loopbound diff`.

use anyhow::Result;
use loopbound_extract::Options;

use crate::args::DiffArgs;
use crate::diff::{self, Base, Review};
use crate::output::Status;
use crate::render;
use crate::session::Session;

pub(crate) fn run(args: &DiffArgs, quiet: bool) -> Result<Status> {
    let session = Session::open(&args.cargo, quiet)?;
    let base = match &args.baseline {
        Some(path) => Base::from_report(&session, &args.cargo, path)?,
        None => Base::from_git(&session, &args.cargo, args.base.as_deref())?,
    };
    let project = &session.project;
    let analysis = session.analyse(&project.workspace, Options::default())?;
    base.vouch_for(&analysis.problems)?;
    let changes = diff::compare(&base, &analysis.functions);
    let review = Review::new(&changes, &base, &project.root);
    let findings = review.findings(&[args.deny.as_slice(), &session.config.deny].concat());
    render::findings(args.output.format, &findings, &project.root, || {
        review.json()
    })?;
    Ok(findings.status())
}
