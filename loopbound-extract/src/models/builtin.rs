//! The built-in functions of behaviours.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    /// `cost(n)`: takes n steps, and that is reached.
    Cost,
    /// `cost_at_most(n)`: takes up to n steps.
    CostAtMost,
    /// `require(condition)`: panics unless it holds.
    Require,
    /// `panic()`: ends the run.
    Panic,
    /// `len(x)`: the length, or the items left of an iterator. A place.
    Len,
    /// `item(c)`: some element; of a map a value, of text a byte or char.
    Item,
    /// `item_at(c, i)`: the element at this index, which is only read.
    ItemAt,
    /// `char_at(text, i)`: the char that starts at this byte.
    CharAt,
    /// `classify(c)`: the test of a char or byte that the row is named after.
    Classify,
    /// `accepts(p, c)`: runs a pattern's test where the char c starts, and gives the outcome.
    Accepts,
    /// `holds(c, k)`: whether a set or map has this key. Two such tests agree.
    Holds,
    /// `item_mut(c)`: some element, which writes through.
    ItemMut,
    /// `key(c)`: some key of a map.
    Key,
    /// `put(c, v)`: c's elements now include v. The length is not touched.
    Put,
    /// `put_key(c, k)`: c's keys now include k.
    PutKey,
    /// `put_all(c, other)`: c now includes other's elements and keys.
    PutAll,
    /// `items(c)`: an iterator over the elements, at one step each.
    Items,
    /// `items_mut(c)`: like `items`, writing through.
    ItemsMut,
    /// `keys(c)`: an iterator over a map's keys.
    Keys,
    /// `entries(c)`: an iterator over a map's `(key, value)` pairs.
    Entries,
    /// `entries_mut(c)`: like `entries`, the values writing through.
    EntriesMut,
    /// `total(c)`: the sum of the lengths of c's elements.
    Total,
    /// `item_in_turn(c)`: like `item`, in a `repeat len(c) * k` that takes each element k times.
    ItemInTurn,
    /// `part(c, n)`: a collection or view with c's elements and length n, for free.
    Part,
    /// `part_mut(c, n)`: like `part`, the elements writing through.
    PartMut,
    /// `take_part(c, n)`: like `part`, for elements that leave c. Its length is not changed.
    TakePart,
    /// `range(a, b)`: the value `a..b`.
    Range,
    /// `range_start(r)`: the first index of any range value.
    RangeStart,
    /// `range_end(r, n)`: the exclusive end of any range value, n if it has none.
    RangeEnd,
    /// `empty()`: an empty collection.
    Empty,
    /// `clear(c)`: empties c in place.
    Clear,
    /// `text(n)`: a string or byte buffer of length n.
    Text,
    /// `some(v)`
    Some,
    /// `ok(v)`
    Ok,
    /// `err(e)`
    Err,
    /// `is_some(x)`: whether x is `Some`, `Ok` or `ControlFlow::Continue`.
    IsSome,
    /// `inner(x)`: the payload of `Some`, `Ok` or `ControlFlow::Continue`. A place.
    Inner,
    /// `error(x)`: the payload of `Err`.
    Error,
    /// `copy(x)`: x's present value, detached from x, for free.
    Copy,
    /// `unchanged(x)`: x, as a result whose elements the row has not altered.
    Unchanged,
    /// `reserved(n)`: an empty vector with room for n elements.
    Reserved,
    /// `capacity(v)`: the most room in a vector, if it has not changed since `reserved`.
    Capacity,
    /// `cell(x)`: the contents of a cell. A place.
    Cell,
    /// `new_cell(v)`: a cell that holds v.
    NewCell,
    /// `between(lo, hi)`: some integer in `lo..=hi` that depends on data.
    Between,
    /// `min(a, b)`: of other values than integers either one, at the cost of a comparison.
    Min,
    /// `max(a, b)`: see `Min`.
    Max,
    /// `abs(a)`
    Abs,
    /// `saturate(a)`: `a`, within the range of the row's result if that has 8 bits.
    Saturate,
    /// `later(f())`: the value of this call, which really runs at another time.
    Later,
    /// `boxed(x)`: `x`, behind one more pointer that each of its items has to pass.
    Boxed,
    /// `log(a)`
    Log,
    /// `sqrt(a)`
    Sqrt,
    /// `pow(a, b)`
    Pow,
    /// `maybe(a, ..)`: a test that depends on the data in its arguments and can go either way.
    Maybe,
    /// `either(a, b)`: one of two values.
    Either,
    /// `equal(a, b)`: `a == b`, at the cost that a's type gives it.
    Equal,
    /// `compare(a, b)`: `a.cmp(b)`, at the cost that a's type gives it.
    Compare,
    /// `hash(a)`: hashes a, at the cost that its type gives that.
    Hash,
    /// `clone(a)`: a's clone, at the cost that its type gives that.
    Clone,
    /// `display(x)`: formats x at its cost, and gives the text.
    Display,
    /// `debug(x)`: like `display`, with `Debug`.
    Debug,
    /// `iter(x)`: `IntoIterator::into_iter`.
    Iter,
    /// `next(it)`: takes one item, as an `Option`.
    Next,
    /// `rev(it)`: the same iterator, consumed from the back.
    Rev,
    /// `peek(it)`: like `next`, without consuming.
    Peek,
    /// `pattern_len(p)`: the least length of a match of a `str` pattern.
    PatternLen,
    /// `pattern_cost(p)`: runs a pattern's test for one position.
    PatternCost,
    /// `is_integer(x)`: decided from the type.
    IsInteger,
    /// `is_text(x)`: decided from the type.
    IsText,
    /// `is_cache(c)`: whether only the running method fills this once-cell, from its own struct.
    IsCache,
    /// `is_library()`: whether no type argument of the row has code of its own.
    IsLibrary,
    /// `const_argument(n)`: the row's last const argument, or `n` if that was not inferred.
    ConstArgument,
    /// `is_range(x)`: decided from the type.
    IsRange,
    /// `unknown()`: a value of unknown sizes.
    Unknown,
    /// `forget(x)`: x's sizes become unknown.
    Forget,
    /// `free(p)`: takes over or gives back the memory behind a raw pointer; its sizes are unknown.
    Free,
    /// `pointee(p)`: what a raw pointer leads to; its sizes are unknown.
    Pointee,
    /// `stored(it)`: runs a lazy iterator now, and keeps its items.
    Stored,
    /// `is_written(x)`: whether x is a struct or enum, whose methods are code of their own.
    IsWritten,
    /// `is_direct(it)`: whether it is known to take a step an item and to run no closure.
    IsDirect,
    /// `drops(a, ..)`: may drop these. With none, any element of the arguments or item gone over.
    Drops,
    /// `discard(x)`: drops x; the row drops nothing else.
    Discard,
    /// `may_jump(it)`: whether `nth` may pass over its items in one step.
    MayJump,
    /// `may_jump_to_end(it)`: whether `count` and `last` may take one step.
    MayJumpToEnd,
    /// `jump_over(it, n)`: takes up to n items and drops them, as `nth` does.
    JumpOver,
    /// `clone_item(x)`: clones x as an item of the row's iterator, which may be a reference.
    CloneItem,
    /// `in_any_order(c)`: a test that the caller can make hold by the order of c's elements.
    InAnyOrder,
    /// `is_constant(x)`: whether x is a number or text that the source spells out.
    IsConstant,
    /// `is_collection(x)`: decided from the type.
    IsCollection,
    /// `range_width(r, n)`: n, or fewer if r is known to hold only so many integers.
    RangeWidth,
    /// `runs_own_code()`: whether `Self` is, or wraps, a type from outside the libraries.
    RunsOwnCode,
    /// `spare_room(c)`: how much more than its length c may take to go over. A place.
    SpareRoom,
    /// `keep_room(c, n)`: c's spare room is at least n from now on.
    KeepRoom,
    /// `owns_items(it)`: whether it has taken over a buffer, and gives its elements as they are.
    OwnsItems,
    /// `unknown_cost()`: a cost that cannot be bounded, such as waiting.
    UnknownCost,
}

impl Builtin {
    /// The built-in of this name, and how many arguments it takes (`None`: any number).
    pub(super) fn named(name: &str) -> Option<(Self, Option<usize>)> {
        Some(match name {
            "cost" => (Self::Cost, Some(1)),
            "cost_at_most" => (Self::CostAtMost, Some(1)),
            "require" => (Self::Require, Some(1)),
            "panic" => (Self::Panic, Some(0)),
            "len" => (Self::Len, Some(1)),
            "item" => (Self::Item, Some(1)),
            "item_at" => (Self::ItemAt, Some(2)),
            "char_at" => (Self::CharAt, Some(2)),
            "classify" => (Self::Classify, Some(1)),
            "accepts" => (Self::Accepts, Some(2)),
            "holds" => (Self::Holds, Some(2)),
            "item_mut" => (Self::ItemMut, Some(1)),
            "key" => (Self::Key, Some(1)),
            "put" => (Self::Put, Some(2)),
            "put_key" => (Self::PutKey, Some(2)),
            "put_all" => (Self::PutAll, Some(2)),
            "items" => (Self::Items, Some(1)),
            "items_mut" => (Self::ItemsMut, Some(1)),
            "keys" => (Self::Keys, Some(1)),
            "entries" => (Self::Entries, Some(1)),
            "entries_mut" => (Self::EntriesMut, Some(1)),
            "total" => (Self::Total, Some(1)),
            "item_in_turn" => (Self::ItemInTurn, Some(1)),
            "part" => (Self::Part, Some(2)),
            "take_part" => (Self::TakePart, Some(2)),
            "part_mut" => (Self::PartMut, Some(2)),
            "range" => (Self::Range, Some(2)),
            "range_start" => (Self::RangeStart, Some(1)),
            "range_end" => (Self::RangeEnd, Some(2)),
            "empty" => (Self::Empty, Some(0)),
            "clear" => (Self::Clear, Some(1)),
            "text" => (Self::Text, Some(1)),
            "some" => (Self::Some, Some(1)),
            "ok" => (Self::Ok, Some(1)),
            "err" => (Self::Err, Some(1)),
            "is_some" => (Self::IsSome, Some(1)),
            "inner" => (Self::Inner, Some(1)),
            "error" => (Self::Error, Some(1)),
            "copy" => (Self::Copy, Some(1)),
            "unchanged" => (Self::Unchanged, Some(1)),
            "reserved" => (Self::Reserved, Some(1)),
            "capacity" => (Self::Capacity, Some(1)),
            "cell" => (Self::Cell, Some(1)),
            "new_cell" => (Self::NewCell, Some(1)),
            "between" => (Self::Between, Some(2)),
            "min" => (Self::Min, Some(2)),
            "max" => (Self::Max, Some(2)),
            "abs" => (Self::Abs, Some(1)),
            "saturate" => (Self::Saturate, Some(1)),
            "later" => (Self::Later, Some(1)),
            "boxed" => (Self::Boxed, Some(1)),
            "log" => (Self::Log, Some(1)),
            "sqrt" => (Self::Sqrt, Some(1)),
            "pow" => (Self::Pow, Some(2)),
            "maybe" => (Self::Maybe, None),
            "either" => (Self::Either, Some(2)),
            "equal" => (Self::Equal, Some(2)),
            "compare" => (Self::Compare, Some(2)),
            "hash" => (Self::Hash, Some(1)),
            "clone" => (Self::Clone, Some(1)),
            "display" => (Self::Display, Some(1)),
            "debug" => (Self::Debug, Some(1)),
            "iter" => (Self::Iter, Some(1)),
            "next" => (Self::Next, Some(1)),
            "rev" => (Self::Rev, Some(1)),
            "peek" => (Self::Peek, Some(1)),
            "pattern_len" => (Self::PatternLen, Some(1)),
            "pattern_cost" => (Self::PatternCost, Some(1)),
            "is_integer" => (Self::IsInteger, Some(1)),
            "is_text" => (Self::IsText, Some(1)),
            "is_library" => (Self::IsLibrary, Some(0)),
            "const_argument" => (Self::ConstArgument, Some(1)),
            "is_cache" => (Self::IsCache, Some(1)),
            "is_range" => (Self::IsRange, Some(1)),
            "unknown" => (Self::Unknown, Some(0)),
            "forget" => (Self::Forget, Some(1)),
            "free" => (Self::Free, Some(1)),
            "pointee" => (Self::Pointee, Some(1)),
            "stored" => (Self::Stored, Some(1)),
            "is_written" => (Self::IsWritten, Some(1)),
            "drops" => (Self::Drops, None),
            "is_direct" => (Self::IsDirect, Some(1)),
            "discard" => (Self::Discard, Some(1)),
            "may_jump" => (Self::MayJump, Some(1)),
            "may_jump_to_end" => (Self::MayJumpToEnd, Some(1)),
            "jump_over" => (Self::JumpOver, Some(2)),
            "clone_item" => (Self::CloneItem, Some(1)),
            "in_any_order" => (Self::InAnyOrder, Some(1)),
            "is_constant" => (Self::IsConstant, Some(1)),
            "is_collection" => (Self::IsCollection, Some(1)),
            "range_width" => (Self::RangeWidth, Some(2)),
            "runs_own_code" => (Self::RunsOwnCode, Some(0)),
            "spare_room" => (Self::SpareRoom, Some(1)),
            "keep_room" => (Self::KeepRoom, Some(2)),
            "owns_items" => (Self::OwnsItems, Some(1)),
            "unknown_cost" => (Self::UnknownCost, Some(0)),
            _ => return None,
        })
    }
}
