//! A program that was written against the library crates of the first release. It names all that
//! they made public, so it is only ever added to: an edit that it needs is a break.

use std::borrow::Cow;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;
use std::time::Duration;

use loopbound_core::{
    Bound, Command, Counterexample, Degree, Engine, Expr, Factor, Growth, Location, MAX_DEGREE,
    MAX_SOURCE_BYTES, Measure, Monomial, Options, Outcome, ParseError, Power, Program, Run,
    Separation, Term, Undecided, Univariate, Var, Verdict,
};
use loopbound_expect as expect;
use loopbound_extract as extract;

/// Compiles only if these fields have these types.
macro_rules! fields {
    ($owner:ty { $($field:ident: $ty:ty),+ $(,)? }) => {
        $(const _: fn(&$owner) -> &$ty = |it| &it.$field;)+
    };
}

/// Compiles only if these types have these traits.
macro_rules! implement {
    ([$($bounds:tt)+] $($ty:ty),+) => {
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$ty>();)+
        };
    };
}

implement!([Copy + Debug + Eq + Hash + Ord] Var, Location, Power, Degree, extract::CrateId, extract::Edition);
implement!([Copy + Debug + Eq + Hash] Engine, Measure, Undecided, extract::Claim);
implement!([Clone + Debug + Eq + Hash] Bound, Term, Factor, Monomial, Growth, Outcome, Expr, Command, extract::Location);
implement!([Clone + Debug + Eq] Program, Options, Run, Verdict, Separation, extract::Selection, extract::Role, expect::Verdict);
implement!([Default] Bound, Term, Power, Engine, Options, Program, extract::Analysis, extract::Options, extract::Selection);
implement!([std::fmt::Display] Bound, Term, Power, Program, Degree, Run, Separation, expect::Expectation, expect::Excess);
implement!([std::error::Error + Send + Sync] ParseError, Undecided, extract::Error, expect::Error);
implement!([Clone + Debug + Send + Sync] extract::Workspace, extract::Crate, extract::Options, extract::Analysis, expect::Expectation);

fields!(Options {
    engine: Engine,
    budget: u64
});
fields!(Outcome { growth: Growth, tight: bool, undecided: Option<Undecided> });
fields!(Separation { term: Term, sizes: Vec<(String, u64)>, logarithmic: bool });
fields!(Counterexample { sizes: Vec<(String, u64)>, reached: Degree, claimed: Option<Power>, run: Run });
fields!(ParseError {
    message: String, span: Range<usize>, line: usize, column: usize,
    related: Option<(Range<usize>, &'static str)>, help: Option<&'static str>,
});
fields!(extract::Location {
    file: String,
    line: u32,
    column: u32,
    width: u32
});
fields!(extract::Analysis {
    functions: Vec<extract::Function>, problems: Vec<extract::Problem>, paths: Vec<String>,
    timings: extract::Timings,
});
fields!(extract::Timings { stages: Vec<(&'static str, Duration)>, slowest: Vec<(String, Duration)> });
fields!(extract::Problem {
    location: extract::Location,
    message: String
});
fields!(extract::Note {
    location: extract::Location,
    message: String
});
fields!(extract::Expectation {
    location: extract::Location,
    text: String
});
fields!(extract::Function {
    package: String, path: String, location: extract::Location, parameters: Vec<String>,
    is_test: bool, has_loop: bool, fingerprint: u64, expectations: Vec<extract::Expectation>,
    steps: extract::Estimate, returns: Option<extract::Estimate>,
    variables: Vec<(String, extract::Estimate)>, contributions: Vec<extract::Contribution>,
    stated: Vec<String>, core_program: Option<String>,
});
fields!(extract::Estimate {
    claim: extract::Claim, bound: Bound, unknowns: Vec<extract::Unknown>, notes: Vec<extract::Note>,
});
fields!(extract::Unknown {
    symbol: String, location: extract::Location, category: &'static str, reason: String,
    detail: String, in_callee: Option<extract::Location>, help: &'static str,
});
fields!(extract::Contribution { total: Option<Bound>, factors: Vec<extract::Factor> });
fields!(extract::Factor {
    location: extract::Location, role: extract::Role, bound: Option<Bound>, description: String,
    callee: Option<(String, String)>,
});
fields!(expect::Error { range: Range<usize> });
fields!(expect::Verdicts { steps: expect::Verdict, returns: Option<expect::Verdict> });
fields!(expect::Excess { sizes: Vec<(String, Bound)>, found: Bound, allowed: Bound });

const _: (u32, usize, u64) = (MAX_DEGREE, MAX_SOURCE_BYTES, Options::DEFAULT_BUDGET);
const _: [Growth; 3] = [Growth::TooLarge, Growth::SuperPolynomial, Growth::Unbounded];
const _: [Undecided; 4] = [
    Undecided::Budget,
    Undecided::Degree,
    Undecided::ConstantBound,
    Undecided::LooseBound,
];
const _: [extract::Role; 3] = [
    extract::Role::Loop,
    extract::Role::Call,
    extract::Role::Recursion,
];
const _: [extract::Edition; 3] = [
    extract::Edition::E2015,
    extract::Edition::E2018,
    extract::Edition::E2024,
];
const _: [extract::Claim; 2] = [extract::Claim::Upper, extract::Claim::Superpolynomial];
const _: [fn(Var, Expr) -> Command; 3] =
    [Command::Assign, Command::WeakAssign, Command::weak_assign];
const _: fn(Expr, Vec<Command>) -> Command = Command::Loop;
const _: fn(Location) -> Measure = Measure::Visits;
const _: fn(Var, Location) -> Measure = Measure::MaximumAt;
const _: fn(Var) -> Measure = Measure::Maximum;

#[test]
fn bounds() {
    let (n, m) = (Bound::symbol("n"), Bound::symbol(String::from("m")));
    let bound = n
        .product(&m)
        .sum(&n.pow(2))
        .sum(&Bound::one())
        .sum(&Bound::zero());
    assert_eq!(bound.symbols(), ["m", "n"]);
    assert_eq!(
        (bound.degree(), bound.degree_in("m")),
        ((2.into(), 0), (Power::ONE, 0))
    );
    assert!(!bound.is_zero() && !bound.is_constant() && n.log().is_within(&n));
    assert!(bound.separation(&n).is_some());
    assert_eq!(bound.rename(|_| "n"), n.pow(2));
    assert_eq!(bound.substitute(|it| (it == "n").then(Bound::one)), m);

    let factor = Factor::new("n", Power::HALF, 1);
    assert_eq!(
        (
            factor.symbol(),
            factor.power().as_ratio(),
            factor.log_power()
        ),
        ("n", (1, 2), 1)
    );
    let term: Term = [factor.clone()].into_iter().collect();
    assert_eq!(
        (term.factors(), term.degree()),
        (&[factor.clone()][..], term.degree_in("n"))
    );
    assert_eq!(
        Bound::from_terms([Term::new([factor])]).terms(),
        std::slice::from_ref(&term)
    );
    assert_eq!(Bound::from(term.clone()), [term].into_iter().collect());
    assert_eq!(
        (Power::ratio(1, 2) + Power::at_least(0.5)).as_integer(),
        Some(1)
    );
    assert_eq!((Power::ZERO * Power::ONE).as_f64(), 0.0);
}

#[test]
fn programs() {
    let mut program = Program::new();
    let (n, total, spare) = (program.var("N"), program.var("total"), program.fresh());
    program.set_name(spare, "spare");
    program.push(Command::assign(total, Expr::constant(0)));
    let round = Command::assign(
        total,
        Expr::from(total) + Expr::from(n).pow(1) * Expr::from(2),
    );
    let choice = Command::Choose(vec![vec![round], vec![Command::Skip]]);
    program.extend([Command::repeat(n, vec![choice]), Command::Havoc(spare)]);
    assert_eq!(
        (program.find("N"), program.name(n)),
        (Some(n), Cow::from("N"))
    );
    assert_eq!(
        (program.vars().len(), program.body().len(), n.index()),
        (3, 3, 0)
    );

    let square = program.parse_bound("N^2").unwrap();
    for engine in [Engine::Closure, Engine::Monomial, Engine::Upper] {
        let growth =
            &program.analyse(&[total], Options::from(engine).with_budget(1 << 20))[0].growth;
        assert_eq!(growth.to_bound(&program).as_ref(), Some(&square));
        let Growth::Polynomial(monomials) = growth else {
            panic!("{growth:?}")
        };
        assert!((monomials.iter()).any(|it| it.factors() == [(n, 2)] && it.degree() == 2));
    }
    assert_eq!(
        program.attains(total, &square.terms()[0], 1 << 20),
        Ok(Verdict::Yes)
    );
    match program
        .is_within(total, &Bound::symbol("N"), Engine::Closure)
        .unwrap()
    {
        Verdict::No(example) => assert!(example.reached > Degree::Zero),
        Verdict::Yes => panic!("a square is not linear"),
    }
    let univariate = Univariate::new(&program)
        .with_input(n, Degree::Of(2))
        .with_budget(1 << 20);
    let (degree, run) = univariate.degree(total).unwrap();
    assert_eq!(univariate.replay(&run), Some(degree));
    assert!(matches!(degree, Degree::Of(4)) && univariate.reaches(total, 5) == Ok(None));
    match univariate.degree(spare).unwrap().0 {
        Degree::Infinite => {}
        other @ (Degree::Zero | Degree::Of(_)) => panic!("{other}"),
    }

    let parsed: Program = "M := *;\nloop M { skip }".parse().unwrap();
    assert_eq!(parsed.line(parsed.locations()[1].0), Some(2));
    let (counted, steps) = parsed
        .name_havocs(|_| "K".to_owned())
        .instrument(Measure::Steps);
    let growth = &counted.analyse(&[steps], Engine::default())[0].growth;
    assert_eq!(growth.to_bound(&counted), Some(Bound::symbol("K")));
}

fn analyse(
    workspace: extract::Workspace,
    options: extract::Options,
) -> Result<extract::Analysis, extract::Error> {
    let workspace = workspace.in_procedural_macro();
    let thread = std::thread::Builder::new().stack_size(extract::Workspace::STACK_SIZE);
    let work = move || extract::analyse(&workspace, &options);
    thread.spawn(work).unwrap().join().unwrap()
}

#[test]
fn analyses_and_expectations() {
    let source = "#[cfg(all(unix, a = \"b\", feature = \"c\"))] #[loopbound::expect_bound(n)]
        pub fn f(n: usize) { for _ in 0..n { util::g(n) } }";
    let mut workspace = (extract::Workspace::new("").exclude("generated"))
        .file("app.rs", source)
        .file("util.rs", "pub fn g(n: usize) {}");
    let app = extract::Crate::new("app", "app", "app.rs").edition(extract::Edition::E2021);
    let app = workspace.add_crate(
        app.cfg_flag("unix")
            .cfg_value("a", "b")
            .feature("c")
            .uses("itertools"),
    );
    let util = workspace.add_crate(extract::Crate::new("util", "util", "util.rs").reported(false));
    workspace.add_dependency(app, "util", util);
    assert!(extract::Workspace::has_model("itertools"));
    let options = (extract::Options::default().select(extract::Selection::Annotated))
        .variables(true)
        .core_programs(true)
        .explanations(true)
        .progress(|done: usize, all: usize| assert!(done <= all))
        .statement("util::g", "cost(n)");
    let function = analyse(workspace, options).unwrap().functions.remove(0);
    assert_eq!(function.steps.claim, extract::Claim::Theta);

    let verify = |text: &str| {
        let expectation = expect::Expectation::parse(text).unwrap();
        expectation.check_names(&function.parameters).unwrap();
        expectation.verify(&function)
    };
    let expect::Verdict::Exceeded(Some(excess)) = verify(&function.expectations[0].text).steps
    else {
        panic!("a square is not linear")
    };
    assert!(excess.is_caused_by(&function.steps.bound) && verify("n^2").hold());
    assert_eq!(verify("n^2").steps, expect::Verdict::Holds);
    assert_eq!(
        verify("n^3").steps,
        expect::Verdict::Loose(Bound::symbol("n").pow(2))
    );
    assert_eq!(
        verify("n^2, returns = n").returns,
        Some(expect::Verdict::Unproved)
    );

    let text = || extract::Workspace::from_text("fn f() { elsewhere() }");
    for selection in [
        extract::Selection::All,
        extract::Selection::Matching("f".into()),
    ] {
        let analysis = analyse(text(), extract::Options::default().select(selection)).unwrap();
        assert_eq!(
            analysis.functions[0].steps.claim,
            extract::Claim::Conditional
        );
    }
    let malformed = extract::Options::default().statement("f", "cost(");
    assert_eq!(analyse(text(), malformed).unwrap_err().key(), "f");
}
