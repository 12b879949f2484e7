//! Each construct of cat, its errors and its limits.

use crate::{SB, ask, assert_refused, bundled, cat, counts, finding, test, with_bell};
use fencewright_litmus::Query;

#[test]
fn every_way_to_say_sc_forbids_store_buffering() {
    let ways = [
        "acyclic po | com",
        "irreflexive (po | com)+ // a comment\n# another\n(* nested (* twice *) *) /* and so */",
        "empty id & ((po | com); (po | com)*)",
        "let rec hb = po | com | hb; hb irreflexive hb",
        "let rec hb = po | com | (po | com); hb irreflexive hb",
        "let rec a = po | b; a and b = com | a; com irreflexive a | b",
        "let rec hb = po | com | hb; hb when irreflexive hb",
        "let rec after = range([IW]; com) | range([after]; po) empty M \\ IW \\ after acyclic po | com",
        "let (a, b) = (po, com) let both(x, y) = x | y acyclic both(a, b)",
        "let join x y = x | y let apply = fun (f, x) -> f x acyclic apply(join po, com)",
        "acyclic let a = po and po = com in begin a | po end",
        "procedure sc(r) = let po = po | r acyclic po end call sc(com) as named acyclic po",
        "enum parts = 'a || 'b let part(t) = match t with 'a -> po || _ -> com end acyclic part('a) | part('b)",
        "enum parts = 'a || 'b forall t in ~{'a} do match t with 'a -> empty po || 'b -> acyclic po | com end end",
        "let rec all(s) = match s with {} -> 0 || r ++ s -> r | all(s) end acyclic all({po, rf, co, fr})",
        "let rec copy(r) = match r with p ++ r -> p ++ copy(r) || {} -> 0 end acyclic copy(po | com)",
        "forall e in R do irreflexive [{e}]; (po | com)+ end",
        "acyclic try missing | po with po | com",
        "acyclic if \"unset\" && not \"other\" then po else po | com",
        "if not \"unset\" acyclic po | com else empty po end",
        "acyclic if rf subset W * R then po | com else 0",
        "acyclic if domain(rf) = W & domain(rf) then po | com else 0",
        "acyclic if 'a in {'b} then 0 else po | com",
        "~empty linearisations(M, po | com)",
        "~irreflexive id ~acyclic po | po^-1 acyclic (po | com)? \\ id",
        "acyclic fromto(F) | po | different-values(com) | rf",
    ];
    for way in ways {
        let model = format!("\"title\" include \"cos.cat\" let com = rf | co | fr\n{way}");
        assert_eq!(counts(SB, &cat(&model)), (0, 3), "{way}");
    }
}

#[test]
fn each_choice_of_a_with_is_an_execution() {
    assert_eq!(counts(SB, &cat("")), (1, 3));
    assert_eq!(counts(SB, &cat("with t from {'a, 'b, 'c}")), (3, 9));
    assert_eq!(counts(SB, &cat("with r from {po, po | po, 0}")), (2, 6));
    assert_eq!(counts(SB, &cat("with r from {}")), (0, 0));
    assert_eq!(counts(SB, &cat("with thread from classes(int)")), (2, 6));
    assert_eq!(counts(SB, &cat("with order from linearisations(M \\ IW, po)")), (6, 18));
}

#[test]
fn coherence_orders_built_in_cat_are_those_of_the_library() {
    let test =
        test("LISA T { }", &["w[] x 1; w[] y 2; r[] r0 x", "w[] y 1; w[] x 2", "w[] x 3"], "exists (x=1 /\\ 0:r0=1)");
    let axiom = "acyclic po | rf | co | rf^-1; co";
    let built = format!("include \"cross.cat\" with co from cross(co_locs(co0, partition(W))) {axiom}");
    let expected = finding(&test, &cat(&format!("include \"cos.cat\" {axiom}")));
    assert_eq!(finding(&test, &cat(&built)), expected);
    assert_eq!(finding(&test, &cat(&format!("include \"cos-opt.cat\" {axiom}"))), expected);
    assert!(expected.positive > 0 && expected.negative > 0);
}

#[test]
fn only_allowed_executions_raise_flags() {
    let model =
        "include \"cos.cat\" flag ~acyclic po | fr as relaxed flag empty rfe as never undefined_unless empty fr";
    assert_eq!(finding(SB, &cat(model)).flags, ["*undef*", "relaxed"]);
    assert_eq!(finding(SB, &cat(&format!("{model} acyclic po | fr"))).flags, ["*undef*"]);
}

#[test]
fn an_assertion_sees_only_what_the_interpreted_checks_before_it_allow() {
    let model = "include \"cos.cat\" forall e in R do irreflexive [{e}]; (po | fr)+ end assert acyclic po | fr";
    assert_eq!(counts(SB, &cat(model)), (0, 3));
}

#[test]
fn a_variant_is_one_that_the_model_asks_for() {
    let with = |variant: &str| Query { variants: vec![variant.into()], ..Query::default() };
    let model = cat("include \"cos.cat\" if \"Strong\" acyclic po | fr end");
    assert_eq!(ask(SB, &model, &with("strong")).unwrap().finding.positive, 0);
    assert_eq!(counts(SB, &model), (1, 3));
    assert_eq!(counts(&SB.replacen('{', "\nVariant=strong\n{", 1), &model), (0, 3));
    for variant in ["vmsa", "strng"] {
        assert!(ask(SB, &model, &with(variant)).is_err_and(|error| error.contains(variant)));
    }
}

#[test]
fn errors_have_a_place() {
    let faults = [
        ("let a = po\nacyclic a | missing", "m.cat:2:13", "`missing` is defined neither"),
        ("let a = po\r  acyclic R", "m.cat:2:3", "expected a relation, found a set of events"),
        ("acyclic (po | rf", "m.cat:1:17", "expected `)`"),
        ("\n(* open", "m.cat:2:1", "never closed"),
        ("include \"lost.cat\"", "m.cat:1:1", "cannot find `lost.cat`"),
        ("let f(a, b) = a\nacyclic f(po)", "m.cat:2:9", "a tuple of 2"),
        ("acyclic match 'a with 'b -> po end", "m.cat:1:9", "no clause matches 'a"),
        ("empty tag2events('typo)", "m.cat:1:7", "no `enum` declares 'typo"),
        ("flag empty po", "m.cat:1:6", "needs a name"),
        ("\nassert empty rf", "m.cat:2:1", "assertion fails"),
        ("forall e in R do\n empty e | po end", "m.cat:2:8", "an event"),
    ];
    for (model, place, message) in faults {
        assert_refused(SB, &cat(model), &[place, message]);
    }
}

#[test]
fn what_is_endless_or_too_deep_meets_a_limit() {
    let deep = format!("acyclic {}po{}", "(".repeat(100_000), ")".repeat(100_000));
    let faults = [
        ("let rec f(r) = f(r) acyclic try f(po) with 0", "may be endless"),
        ("let rec f(r) = match r with {} -> 0 || _ ++ _ -> f(r) end acyclic f(rf)", "may be endless"),
        ("procedure rec p() = call p() end call p()", "may be endless"),
        ("let rec s = if s = R then W else R empty s", "no fixpoint"),
        (&deep, "nesting is deeper than the limit of 200"),
    ];
    for (model, message) in faults {
        assert_refused(SB, &cat(model), &["m.cat:1:", message]);
    }
}

#[test]
fn long_models_need_no_deep_stack() {
    let chain = "let r = (r | rf); po?\n".repeat(2_000);
    let model = format!("include \"cos.cat\" let r = fr {chain} acyclic r {}", "| po ".repeat(20_000));
    assert_eq!(counts(SB, &cat(&model)), (0, 3));
}

const SCOPED: [&str; 3] = [
    include_str!("../../../../examples/litmus/scoped-mp.litmus"),
    include_str!("../../../../examples/litmus/scoped.cat"),
    include_str!("../../../../examples/litmus/scoped.bell"),
];

#[test]
fn a_fence_orders_within_its_scope() {
    let [test, model, bell] = SCOPED;
    let positive = |from, to| counts(&test.replace(from, to), &with_bell(model, Some(bell))).0;
    assert_eq!(positive("", ""), 1);
    assert_eq!(positive("f[block]", "f[device]"), 0);
    assert_eq!(positive("(device (block P0) (block P1))", "(block P0 P1)"), 0);
    assert_eq!(positive("(device (block P0) (block P1))", "(device P0 P1)"), 1);
}

#[test]
fn a_scope_tree_checks_its_own_threads_and_not_those_of_the_initial_state() {
    let [test, model, bell] = SCOPED;
    let models = with_bell(model, Some(bell));
    assert_eq!(counts(&test.replacen("{ }", "{ 7:r0=1; }", 1), &models), counts(test, &models));
    assert_refused(&test.replace("(block P1)", "(block P7)"), &models, &["t.litmus:9:", "no thread P7"]);
}

#[test]
fn a_test_must_keep_to_its_bell_file() {
    let [test, model, bell] = SCOPED;
    let models = with_bell(model, Some(bell));
    assert_refused(&test.replace("f[block]", "f[warp]"), &models, &["t.litmus:7:", "F[warp]"]);
    assert_refused(&test.replace("(block P1)", "(device P1)"), &models, &["t.litmus:9:", "not narrower"]);
    assert_refused(&test.replace("scopes:", "//"), &models, &["no `scopes:` tree"]);
    let circular = bell.replace("'block -> 'device", "'block -> 'device || 'device -> 'block");
    assert_refused(test, &with_bell(model, Some(&circular)), &["m.bell:4:", "one tree"]);
    let defaulted = with_bell(model, Some(&format!("{bell} default F[{{'device}}]")));
    assert_eq!(counts(&test.replace("f[block]", "f[]"), &defaulted).0, 0);
}

#[test]
fn a_fence_with_labels_orders_only_those() {
    let fenced = |labels| {
        test(
            "LISA T { }",
            &[&format!("A: w[] x 1; f[] {labels}; B: r[] r0 y; C: nop"), "w[] y 1; f[]; r[] r0 x"],
            "exists (0:r0=0 /\\ 1:r0=0)",
        )
    };
    let model = cat("include \"cos.cat\" acyclic fromto(F) | fr");
    let by_tag = cat("include \"cos.cat\" enum kinds = 'full || 'other acyclic fromto({'full}) | fr");
    assert_eq!(["f[full]", "f[other]"].map(|fence| counts(&fenced("").replace("f[]", fence), &by_tag).0), [0, 1]);
    assert_eq!([counts(&fenced("{A} {B}"), &model).0, counts(&fenced("{A} {C}"), &model).0], [0, 1]);
}

#[test]
fn a_wrong_definition_matters_only_once_it_is_used() {
    assert_eq!(counts(SB, &cat("let unused = missing and order = po acyclic order")), (1, 3));
    assert_refused(SB, &cat("let used = missing\nacyclic used"), &["m.cat:1:12", "`missing`"]);
}

#[test]
fn a_model_that_knows_ex_finds_no_exclusives_in_x() {
    let test = test("RISCV T { 0:a0=x; }", &["lr.w t0,(a0)"], "");
    assert_eq!(counts(&test, &cat("~empty X")), (1, 0));
    assert_eq!(counts(&test, &cat("~empty EX empty X")), (1, 0));
}

#[test]
fn checks_can_be_skipped() {
    let run = |query| ask(SB, &bundled("sc"), &query).map(|outcome| outcome.finding.positive);
    let skipping = |name: &str| Query { skipped_checks: vec![name.into()], ..Query::default() };
    assert_eq!([run(skipping("sc")), run(skipping("atomic"))], [Ok(1), Ok(0)]);
    assert_eq!(run(Query { skips_axioms: true, ..Query::default() }), Ok(1));
    assert!(run(skipping("cs")).is_err_and(|error| error.contains("no check `cs`")));
}
