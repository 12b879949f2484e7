//! The primitives of the Linux kernel's tests, under a small model in the style of the kernel's.

use crate::{ask, assert_refused, c_test, counts, finding};
use fencewright_common::Source;
use fencewright_litmus::options::{CatFiles, CatModel};
use fencewright_litmus::{Models, Query};

const MACROS: &str = "// One on each line.
    get(P) __load{once}(*P)
    put(P,V) { __store{once}(*P,V); }
    publish(P,V) { full(); put(P,V); }
    full() { __fence{mb}; }
    swap(P,V) __xchg{mb}(P,V)
    weak_swap(P,V) __xchg{once}(P,V)
    cas(P,O,N) __cmpxchg{mb}(P,O,N)
    take(L) { __lock(L); }
    try_take(L) __trylock(L)
    free(L) { __unlock(L); }
    endless(P) endless(P)";
const BELL: &str = "enum Kinds = 'once || 'mb";

/// Each failure to take a lock blames one taking by another thread.
const MODEL: &str = r#"include "cross.cat"
    let rivals failure = map (fun pair -> pair ++ 0) (LKW * {failure} & loc & ext)
    with blame from cross(map rivals LF)
    let W = W | LKW
    let co0 = co0 | [IW]; loc; [LKW]
    include "cos.cat"
    let handover = ([LKW]; po-loc; [UL])^-1; co
    let EVENT = M | LKW | UL
    let ordered = fencerel(Mb & F) | [Mb & W]; po | addr | data | ctrl; [W] | [LKW]; po | po; [UL]
    acyclic po-loc | rf | co | fr
    empty rmw & (fre; coe)
    acyclic [EVENT]; ordered; [EVENT] | rfe | co | fr | handover"#;

fn kernel(model: Option<&str>) -> Models {
    Models::new(files(model).into())
}

fn files(model: Option<&str>) -> CatFiles {
    let model = model.map(|model| CatModel::File(Source::new("k.cat", model)));
    let (bell, macros) = (Some(Source::new("k.bell", BELL)), Some(Source::new("k.def", MACROS)));
    CatFiles { model, bell, macros, ..CatFiles::default() }
}

#[test]
fn a_condition_orders_only_what_is_in_its_statement() {
    let is_possible = |first: &str| {
        let threads = [&format!("int r = get(x); {first}"), "int r = get(y); publish(x, 1);"];
        counts(&c_test("", &threads, r"exists (0:r=1 /\ 1:r=1)"), &kernel(Some(MODEL))).0 > 0
    };
    assert!(!is_possible("if (r) put(y, 1);") && !is_possible("put(y, r);") && !is_possible("put(y + (r - r), 1);"));
    assert!(is_possible("if (r) put(l, 1); put(y, 1);") && is_possible("int v = 0; if (r) v = 1; put(y, v);"));
}

#[test]
fn an_update_is_fenced_by_its_annotation_if_it_succeeds() {
    let buffered = |write: &str, variants: &[&str]| {
        let thread = |own, other| format!("{}; int r = get({other});", write.replace('@', own));
        let test = c_test("", &[&thread("x", "y"), &thread("y", "x")], r"exists (0:r=0 /\ 1:r=0)");
        let query = Query { variants: variants.iter().map(|&name| name.into()).collect(), ..Query::default() };
        ask(&test, &kernel(Some(MODEL)), &query).unwrap().finding.positive > 0
    };
    for variants in [&[][..], &["lkmmv2"]] {
        let writes = ["swap(@, 1)", "cas(@, 0, 1)", "weak_swap(@, 1)", "put(@, 1); cas(l, 5, 1)"];
        assert_eq!(writes.map(|write| buffered(write, variants)), [false, false, true, true], "{variants:?}");
    }
}

#[test]
fn locks_exclude_each_other_and_their_choices_are_compiled() {
    let increment = "take(l); put(x, get(x) + 1); free(l);";
    assert_eq!(counts(&c_test("", &[increment; 3], "forall x=3"), &kernel(Some(MODEL))), (6, 0));
    // A failure may blame either holder, in either of their orders. An interpreted `with` would hide that in one.
    let trying = c_test("", &[increment, increment, "int r = try_take(l); if (r) free(l);"], "filter 2:r=0 forall x=2");
    let found = ask(&trying, &kernel(Some(MODEL)), &Query { is_pruned: false, ..Query::default() }).unwrap();
    let without_choice = MODEL.replace("with blame from cross(map rivals LF)", "");
    let plain = ask(&trying, &kernel(Some(&without_choice)), &Query { is_pruned: false, ..Query::default() }).unwrap();
    assert_eq!((found.finding.positive, plain.finding.positive, found.candidates), (4, 2, 2 * plain.candidates));
}

#[test]
fn a_pointer_may_be_published() {
    let threads = ["put(x, 1); publish(y, x);", "int *p = get(y); int r = get(p);"];
    let found = finding(&c_test("y=l;", &threads, r"exists (1:p=x /\ 1:r=0)"), &kernel(Some(MODEL)));
    assert_eq!(found.states, ["1:p=l; 1:r=0;", "1:p=x; 1:r=1;"]);
}

#[test]
fn a_test_without_a_model_and_a_wrong_use_of_a_macro_are_refused() {
    assert_refused(&c_test("", &["put(x, 1);"], ""), &kernel(None), &["no default model", "-conf"]);
    let files = CatFiles { model: Some(CatModel::Bundled("rc11".into())), ..files(None) };
    assert_refused(&c_test("", &["take(l);"], ""), &Models::new(files.into()), &["does not know the kernel's locks"]);
    for (code, message) in
        [("put(x);", "takes 2 arguments"), ("int r = full();", "has no value"), ("endless(x);", "itself")]
    {
        assert_refused(&c_test("", &[code], ""), &kernel(Some(MODEL)), &[message, "t.litmus:3"]);
    }
}
