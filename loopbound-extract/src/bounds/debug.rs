use super::*;
use crate::sizes::*;
pub(crate) fn env(name: &str) -> Option<String> { std::env::var(name).ok() }
pub(crate) static ON: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| env("LB").is_some());
thread_local!(pub(crate) static STEPS: std::cell::Cell<u64> = Default::default());
thread_local!(pub(crate) static TRACE: std::cell::Cell<bool> = Default::default());
pub(crate) fn v(x: &Value) -> String { let mut s = String::new(); for (a, c) in x.terms() { s += &match c { 1 => format!("+a{}", a.0), -1 => format!("-a{}", a.0), c => format!("{c:+}a{}", a.0) }; } if x.constant != 0 || s.is_empty() { s += &format!("{:+}", x.constant) } s }
pub(crate) fn dump(p: &Prepared) {
    let (g, pr) = (&p.graph, &p.program);
    let nm = |l: PlaceId| pr.name_of(l).map(|n| format!("{n}{:?}", pr.places.last_step(l).unwrap_or(Step::Value))).unwrap_or_else(|| format!("p{}{:?}", pr.places.root(l).index(), pr.places.path(l)));
    for (i, a) in g.atoms.iter().enumerate() {
        let d = match &a.def {
            Def::Symbol(Symbol::Unknown(c)) => format!("unknown {}:{}", c.span.line, c.reason()),
            Def::Symbol(s) => format!("{s:?}"),
            Def::Phi(j, c) => format!("phi J{} {:?}", j.0, c.iter().map(v).collect::<Vec<_>>()),
            Def::Head { owner, var, init, next } => format!("head L{} {} init {} next {}", owner.0, p.layout.leaf(*var).map_or(format!("{var:?}"), nm), v(init), v(next)),
            Def::Binary(o, a, b) => format!("{o:?}({}, {})", v(a), v(b)),
            Def::Unary(o, a) => format!("{o:?}({})", v(a)),
        };
        eprintln!("a{i} = {d} {}", if a.low == 0 { "N" } else { "" });
    }
    let mut line = String::new();
    for (i, f) in g.facts.iter().enumerate() {
        let k = match &f.kind { FactKind::Holds(x, g) => format!("{}{}", v(x), if g.is_some() { ">=0" } else { ">=0!" }), FactKind::Differs(x, _) => format!("{}!=0", v(x)), FactKind::Opaque(_) => "?".into(), k => format!("{k:?}") };
        line += &format!("c{i}<{} {k}; ", f.parent.map_or(0, |p| p.0));
    }
    eprintln!("{line}");
    for (i, j) in g.joins.iter().enumerate() { eprint!("J{i}{:?} ", j.cases.iter().map(|c| c.0).collect::<Vec<_>>()); }
    for (i, l) in g.loops.iter().enumerate() { eprintln!("L{i} line {} back {:?}", pr[l.scope].span.line, l.back); }
    for s in &g.sites { eprintln!("site c{} {:?} {}", s.context.0, s.factors.iter().map(|f| (v(&f.0), v(&f.1.value))).collect::<Vec<_>>(), match &s.kind { SiteKind::Call(c) => format!("{:?}", c.arguments.iter().map(|a| (a.input.path.clone(), v(&a.value))).collect::<Vec<_>>()), _ => String::new() }); }
}
pub(crate) fn note(path: &str, kind: &str, ops: usize, p: &Prepared, t0: std::time::Instant) {
    eprintln!("FN {:8} us {:7} steps ops {ops} body {} atoms {} loops {} {kind} {path}", t0.elapsed().as_micros(), STEPS.take(), p.program.body.len(), p.graph.atoms.len(), p.graph.loops.len());
    if env("LB").as_deref().is_some_and(|w| w.len() > 1 && path.ends_with(w)) { dump(p) }
}
pub(crate) static PROOFS: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| env("PR").is_some());
