//! What the index tells about declarations.

use super::index;
use crate::tree::ItemId;
use crate::types::{AdtId, ConstId, Dispatch, FnId, Index, Instance, StdTrait, Ty};

fn item(index: &Index, name: &str) -> ItemId {
    let is_it = |&id: &ItemId| !index.is_model(id) && index.path(id) == name;
    index
        .tree
        .item_ids()
        .find(is_it)
        .expect("an item with that path")
}

fn ty(index: &Index, name: &str) -> Ty {
    index.adt_ty(AdtId(item(index, name)), &[])
}

#[test]
fn consts_are_evaluated_in_their_types() {
    let index = index(
        "
struct S;
impl S { const SIDE: u32 = 2u32.pow(4) - 1; }
const AREA: usize = (S::SIDE * S::SIDE) as usize;
const ONES: u8 = !0;
const CUT: u8 = 0xff << 4;
const LOW: i64 = i32::MIN as i64 - 1;
const CALLED: usize = far::size();
static mut COUNT: usize = 0;",
    );
    let values = ["AREA", "ONES", "CUT", "LOW", "CALLED", "COUNT"]
        .map(|name| index.const_value(ConstId(item(&index, name))));
    assert_eq!(
        values,
        [
            Some(225),
            Some(255),
            Some(240),
            Some(-2_147_483_649),
            None,
            None
        ]
    );
}

#[test]
fn recursive_groups_span_several_types() {
    let index = index(
        "
struct Node { label: Label, edges: Vec<Edge> }
struct Edge(Option<Box<Node>>);
struct Label(std::marker::PhantomData<Node>, fn(Node));
struct Forest(Vec<Node>);",
    );
    let [node, edge, label, forest] =
        ["Node", "Edge", "Label", "Forest"].map(|name| AdtId(item(&index, name)));
    assert!(index.recursive_group(node).is_some());
    assert_eq!(index.recursive_group(node), index.recursive_group(edge));
    assert_eq!(
        [label, forest].map(|id| index.recursive_group(id)),
        [None, None]
    );
    assert_eq!(
        [0, 1].map(|field| index.is_recursive_field(node, 0, field)),
        [false, true]
    );
}

#[test]
fn mutable_borrows_are_found_through_fields() {
    let index = index(
        "
trait Job {}
struct Guard;
impl Job for Guard {}
struct Owner(Vec<(u8, Guard)>);
struct Queue(Vec<Box<dyn Job>>);
struct Viewer<'a>(&'a Guard);
struct Writer<'a>(Option<&'a mut u8>);
struct Scoped<'a>(Vec<Box<dyn Job + 'a>>);
struct Raw(Option<*mut u8>);",
    );
    let types =
        ["Owner", "Queue", "Viewer", "Writer", "Scoped", "Raw"].map(|name| ty(&index, name));
    assert_eq!(
        types.map(|ty| index.may_hold_mutable_borrow(ty)),
        [false, false, false, true, true, true]
    );
}

#[test]
fn dispatch_gives_the_impls_own_arguments() {
    let index = index(
        "
trait Visit { fn visit<R>(&self, r: R); fn done(&self) {} }
struct Pair<A, B>(A, B);
impl<X, Y> Visit for Pair<Y, X> { fn visit<R>(&self, r: R) {} }
impl Visit for u8 { fn visit<R>(&self, r: R) {} fn done(&self) {} }",
    );
    let [visit, done] = ["Visit::visit", "Visit::done"].map(|name| FnId(item(&index, name)));
    let pair = index.adt_ty(AdtId(item(&index, "Pair")), &[Ty::u8(), Ty::char()]);
    let Dispatch::Impl(found) = index.dispatch(Instance::new(visit, &[pair, Ty::bool()])) else {
        panic!("the impl has the method");
    };
    assert_eq!(found.args, [Ty::char(), Ty::u8(), Ty::bool()]);
    let on = |ty| index.dispatch(Instance::new(done, &[ty]));
    assert!(matches!(on(pair), Dispatch::Default(_)));
    assert_eq!(
        [Ty::unknown(), Ty::bool()].map(on),
        [Dispatch::Open, Dispatch::Missing]
    );
    let all = index.dispatch_all(Instance::new(done, &[Ty::unknown()]));
    assert!(matches!(all[..], [Dispatch::Default(_), Dispatch::Impl(_)]));
}

#[test]
fn iterators_are_told_from_iterables() {
    let index = index("");
    let iterator = index.std_trait(StdTrait::Iterator).unwrap();
    let bytes = Ty::reference(false, Ty::slice(Ty::u8()));
    assert_eq!(index.item_ty(bytes), Ty::reference(false, Ty::u8()));
    let answers = [
        bytes,
        index.associated_ty(
            bytes,
            StdTrait::IntoIterator,
            crate::tree::Name::new("IntoIter"),
        ),
        Ty::unknown(),
    ]
    .map(|ty| index.implements(ty, iterator));
    assert_eq!(answers, [Some(false), Some(true), None]);
}

#[test]
fn functions_are_found_by_the_paths_that_users_write() {
    let index = index(
        "pub use grid::Grid;
        mod grid { pub struct Grid; impl Grid { pub fn fill() {} } }
        fn f(v: &mut Vec<usize>) { v.push(v.len()) }",
    );
    let fill = [FnId(item(&index, "grid::Grid::fill"))];
    for path in [
        "grid::Grid::fill",
        "main::grid::Grid::fill",
        "crate::Grid::fill",
    ] {
        assert_eq!(index.functions_at(path), fill, "{path}");
    }
    assert_eq!(index.functions_at("std::vec::Vec::push").len(), 1);
    assert_eq!(index.functions_at("str::len").len(), 1);
    assert_eq!(index.functions_at("grid::fill"), []);
}

#[test]
fn the_attribute_is_found_under_any_name() {
    let index = index(
        "
use loopbound::expect_bound as bound;
#[bound(n)] #[loopbound::expect_bound(m)] #[other(k)]
fn f() {}",
    );
    let texts: Vec<_> = index
        .expectations(FnId(item(&index, "f")))
        .map(|found| found.text.trim())
        .collect();
    assert_eq!(texts, ["n", "m"]);
}
