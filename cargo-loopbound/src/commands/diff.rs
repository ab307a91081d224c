//! `cargo loopbound diff`.

use anyhow::Result;
use loopbound_extract::Options;

use crate::args::DiffArgs;
use crate::diff::{self, Base, Policy, Review};
use crate::output::Status;
use crate::render;
use crate::session::Session;
use crate::sign_off::SignOffs;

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
    let policy = Policy {
        denied: [args.deny.as_slice(), &session.config.deny].concat(),
        allowed: [args.allow.as_slice(), &session.config.allow].concat(),
        sign_offs: SignOffs::read(&project.root, &analysis.functions),
    };
    let review = Review::new(
        &changes,
        (&base, &analysis.functions),
        &policy,
        &project.root,
    );
    let findings = review.findings();
    render::findings(args.output.format, &findings, &project.root, || {
        review.json()
    })?;
    Ok(findings.status())
}
