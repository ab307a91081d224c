//! A body as one line of text. A local shows with its id: `x0`.

use crate::lower::label::of_type;
use crate::tree::{
    Body, Closure, Count, ExprId, ExprKind, Format, Literal, LocalId, PatId, PatKind, Path,
    PathRoot, Sink, Statement,
};

pub(super) struct Printer<'a>(pub &'a Body);

fn path(path: &Path) -> String {
    let root = match &path.root {
        PathRoot::Relative => String::new(),
        PathRoot::Global => "::".to_owned(),
        PathRoot::Crate(id) => format!("$crate{}::", id.0),
        PathRoot::Qualified(ty, _) => format!("<{}>::", of_type(ty)),
    };
    root + &list(&path.segments, "::", |segment| segment.name.to_string())
}

fn list<T>(parts: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    parts.iter().map(show).collect::<Vec<_>>().join(separator)
}

impl Printer<'_> {
    fn local(&self, id: LocalId) -> String {
        format!("{}{}", self.0[id].name, id.0)
    }

    fn locals(&self, ids: &[LocalId]) -> String {
        list(ids, " ", |&id| self.local(id))
    }

    fn exprs(&self, ids: &[ExprId]) -> String {
        list(ids, ", ", |&id| self.expr(id))
    }

    fn after(&self, prefix: &str, id: Option<ExprId>) -> String {
        id.map_or(String::new(), |id| format!("{prefix}{}", self.expr(id)))
    }

    fn range(&self, start: Option<ExprId>, end: Option<ExprId>, inclusive: bool) -> String {
        format!(
            "{}{}{}",
            self.after("", start),
            if inclusive { "..=" } else { ".." },
            self.after("", end)
        )
    }

    /// A jump shows the line of its target.
    pub(super) fn expr(&self, id: ExprId) -> String {
        let e = |id: &ExprId| self.expr(*id);
        match &self.0[id].kind {
            ExprKind::Literal(Literal::Int(value, suffix)) => {
                format!("{value}{}", suffix.map_or("", |name| name.as_str()))
            }
            ExprKind::Literal(Literal::Bool(truth)) => truth.to_string(),
            ExprKind::Literal(literal) => format!("{literal:?}"),
            ExprKind::Local(local) => self.local(*local),
            ExprKind::Path(name) => path(name),
            ExprKind::Unary(op, operand) => format!("{op:?}({})", e(operand)),
            ExprKind::Binary(op, left, right) => format!("{op:?}({}, {})", e(left), e(right)),
            ExprKind::Assign { place, value } => format!("{} = {}", e(place), e(value)),
            ExprKind::AssignOp { op, place, value } => format!("{} {op:?}= {}", e(place), e(value)),
            ExprKind::Underscore => "_".to_owned(),
            ExprKind::Borrow { mutable, place } => {
                format!("&{}{}", if *mutable { "mut " } else { "" }, e(place))
            }
            ExprKind::RawBorrow { place, .. } => format!("&raw {}", e(place)),
            ExprKind::Cast(value, ty) => format!("({} as {})", e(value), of_type(ty)),
            ExprKind::Field(base, name) => format!("{}.{name}", e(base)),
            ExprKind::Index { base, index } => format!("{}[{}]", e(base), e(index)),
            ExprKind::Call { callee, args } => format!("{}({})", e(callee), self.exprs(args)),
            ExprKind::MethodCall {
                receiver,
                name,
                args,
                ..
            } => format!("{}.{name}({})", e(receiver), self.exprs(args)),
            ExprKind::Tuple(parts) => format!("({})", self.exprs(parts)),
            ExprKind::Array(parts) => format!("[{}]", self.exprs(parts)),
            ExprKind::Repeat { value, count } => format!("[{}; {}]", e(value), e(count)),
            ExprKind::Collection { kind, elements } => format!("{kind:?}{}", e(elements)),
            ExprKind::Struct {
                path: name,
                fields,
                base,
            } => {
                let fields = list(fields, ", ", |(name, value)| {
                    format!("{name}: {}", e(value))
                });
                format!("{} {{{fields}{}}}", path(name), self.after(", ..", *base))
            }
            ExprKind::Range {
                start,
                end,
                inclusive,
            } => self.range(*start, *end, *inclusive),
            ExprKind::Block(block) => {
                format!(
                    "{{{}{}}}",
                    list(&block.statements, "", |statement| self.statement(statement)
                        + "; "),
                    self.after("", block.tail)
                )
            }
            ExprKind::Const(block) => format!("const {}", e(block)),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => format!(
                "if {} {}{}",
                e(condition),
                e(then),
                self.after(" else ", *otherwise)
            ),
            ExprKind::Let { pat, value } => format!("let {} = {}", self.pat(*pat), e(value)),
            ExprKind::Match { scrutinee, arms } => {
                let arms = list(arms, ", ", |arm| {
                    format!(
                        "{}{} => {}",
                        self.pat(arm.pat),
                        self.after(" if ", arm.guard),
                        e(&arm.body)
                    )
                });
                format!("match {} {{{arms}}}", e(scrutinee))
            }
            ExprKind::For {
                pat,
                iterable,
                body,
            } => format!("for {} in {} {}", self.pat(*pat), e(iterable), e(body)),
            ExprKind::While { condition, body } => format!("while {} {}", e(condition), e(body)),
            ExprKind::Loop { body } => format!("loop {}", e(body)),
            ExprKind::Break { target, value } => format!(
                "break@{}{}",
                self.0[*target].span.line,
                self.after(" ", *value)
            ),
            ExprKind::Continue { target } => format!("continue@{}", self.0[*target].span.line),
            ExprKind::Return(value) => format!("return{}", self.after(" ", *value)),
            ExprKind::Try(value) => format!("{}?", e(value)),
            ExprKind::Await(value) => format!("{}.await", e(value)),
            ExprKind::Closure(closure) => self.closure(closure),
            ExprKind::Async(closure) => format!("async {}", self.closure(closure)),
            ExprKind::Format(format) => self.format(format),
            ExprKind::Unknown(unknown) => format!(
                "Unknown{:?}[{}]",
                unknown.cause,
                self.locals(&unknown.mentions)
            ),
        }
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Expr(id) => self.expr(*id),
            Statement::Let {
                pat,
                ty,
                value,
                otherwise,
            } => {
                let ty = ty
                    .as_ref()
                    .map_or(String::new(), |ty| format!(": {}", of_type(ty)));
                format!(
                    "let {}{ty}{}{}",
                    self.pat(*pat),
                    self.after(" = ", *value),
                    self.after(" else ", *otherwise)
                )
            }
        }
    }

    fn closure(&self, closure: &Closure) -> String {
        let params = list(&closure.params, ", ", |(pat, _)| self.pat(*pat));
        let mode = if closure.is_move { "move" } else { "" };
        format!(
            "{mode}[{}]|{params}| {}",
            self.locals(&closure.captures),
            self.expr(closure.body)
        )
    }

    fn format(&self, format: &Format) -> String {
        let count = |prefix, count| match count {
            None => String::new(),
            Some(Count::Fixed(value)) => format!("{prefix}{value}"),
            Some(Count::Arg(index)) => format!("{prefix}${index}"),
        };
        let holes = list(&format.holes, "", |hole| {
            format!(
                " {}:{:?}{}{}",
                hole.arg,
                hole.style,
                count("/", hole.width),
                count(".", hole.precision)
            )
        });
        let sink = match format.sink {
            Sink::Write(place) => format!("Write<{}>", self.expr(place)),
            sink => format!("{sink:?}"),
        };
        format!(
            "{sink}({}{holes}; {})",
            format.literal_len,
            self.exprs(&format.args)
        )
    }

    fn pat(&self, id: PatId) -> String {
        let pats = |ids: &[PatId], separator| list(ids, separator, |&id| self.pat(id));
        match &self.0[id].kind {
            PatKind::Wild => "_".to_owned(),
            PatKind::Rest => "..".to_owned(),
            PatKind::Bind {
                local, sub: None, ..
            } => self.local(*local),
            PatKind::Bind {
                local,
                sub: Some(sub),
                ..
            } => format!("{} @ {}", self.local(*local), self.pat(*sub)),
            PatKind::Path(name) => path(name),
            PatKind::Literal(value) => self.expr(*value),
            PatKind::Range {
                start,
                end,
                inclusive,
            } => self.range(*start, *end, *inclusive),
            PatKind::Tuple(parts) => format!("({})", pats(parts, ", ")),
            PatKind::TupleStruct(name, parts) => format!("{}({})", path(name), pats(parts, ", ")),
            PatKind::Struct(name, fields) => format!(
                "{} {{{}}}",
                path(name),
                list(fields, ", ", |(name, pat)| format!(
                    "{name}: {}",
                    self.pat(*pat)
                ))
            ),
            PatKind::Slice(parts) => format!("[{}]", pats(parts, ", ")),
            PatKind::Ref(inner) => format!("&{}", self.pat(*inner)),
            PatKind::Or(cases) => pats(cases, " | "),
            PatKind::Unknown(locals) => format!("Unknown[{}]", self.locals(locals)),
        }
    }
}
