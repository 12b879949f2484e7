//! Symbolic values whose conditions each have one unknown, and so need no solver. The others are in the conformance tests.

use crate::{fails, safe, search, unknown, violation};
use fencewright_civl::finding::{InputValue, ViolationKind::*};
use fencewright_civl::options::CivlOptions;
use fencewright_civl::{Decision, Verifier};
use fencewright_common::Source;
use fencewright_testkit::contract::{Contract, Simulation};

#[test]
fn equal_polynomials_are_equal_for_all_inputs() {
    safe("$input int x, y; void main() { $assert((x + y) * (x - y) == x * x - y * y); }");
    safe("$input double a[3]; void main() { $assert((a[0] + a[1] + a[2]) / 3 == a[2] / 3 + (a[1] + a[0]) / 3); }");
    safe("$input double x, y; $assume(y != 0); void main() { $assert(x / y * y == x); }");
    safe("$abstract int f(int); $input int x; void main() { $assert(f(x + 1 - 1) == f(x)); }");
}

#[test]
fn a_violation_has_inputs_with_which_it_happens_again() {
    for (kind, text, name, value) in [
        (Assertion, "$input int x; void main() { if (x > 1000000) $assert(x != 1234567); }", "x", "1234567"),
        (Assertion, "$input double r; void main() { $assert(3 * r != 1); }", "r", "1.0/3"),
        (DivisionByZero, "$input long n; void main() { long q = 7 / (n + 5); }", "n", "-5"),
        (OutOfBounds, "$input int i; int a[4]; void main() { if (i >= 0) a[i] = 1; }", "i", "4"),
        (Assertion, "$input char s[2]; void main() { switch (s[1]) { case 'q': $assert(0); } }", "s", "{0, 113}"),
        (Deadlock, "$input int x; void main() { $when (x != 77); }", "x", "77"),
        (MemoryLeak, "$input int x; void main() { int *p = malloc(4); if (x == 9) p = 0; free(p); }", "x", "9"),
    ] {
        let finding = violation(text, &CivlOptions::default()).finding;
        assert_eq!((finding.kind, finding.inputs[name].to_string()), (kind, value.into()), "{text}");
        let given = CivlOptions { inputs: [(name.into(), value.into())].into(), ..CivlOptions::default() };
        assert_eq!(violation(text, &given).finding, finding);
    }
}

#[test]
fn an_input_has_the_values_of_its_type() {
    safe("$input unsigned char c; $input int i; void main() { $assert(c <= 255 && c >= 0 && i <= 2147483647); }");
    fails(Assertion, "$input int i; void main() { $assert(i < 2147483647); }");
    fails(Assertion, "extern int elsewhere; void main() { $assert(!elsewhere); }");
    fails(Assertion, "#include <stdlib.h>\nvoid main() { int drawn = rand(); $assert(drawn != 41); }");
    safe("int main(int argc, char **argv) { $assert(argc > 0); }");
}

#[test]
fn each_havoc_is_another_value_and_a_loop_of_them_ends() {
    let twice = "void main() { int a, b; $havoc(&a); $assume(a == 7); b = a; $havoc(&a); $assert(a != 8 || b != 7); }";
    fails(Assertion, twice);
    let array = "void main() { int n = 2, a[n][2]; $havoc(&a); $assert(a[0][0] != 1 || a[1][1] != 2); }";
    fails(Assertion, array);
    let endless = "void main() { int a; while (1) { $havoc(&a); if (a > 5) $assert(a > 4); } }";
    assert!(matches!(search(endless, &CivlOptions::default()), Ok((Decision::Safe { .. }, ..20))));
}

#[test]
fn an_array_may_have_a_symbolic_length() {
    let start = "$input int n; $assume(n >= 3); $input double a[n]; double b[n];";
    safe(&format!("{start} void main() {{ b[1] = a[2]; $assert(b[1] == a[2] && b[0] == 0); }}"));
    fails(UndefinedValue, &format!("{start} void main() {{ int c[n]; c[0] = 1; $assert(c[1]); }}"));
    let finding = violation(&format!("{start} void main() {{ b[3] = 1; }}"), &CivlOptions::default()).finding;
    assert_eq!((finding.kind, &finding.inputs["n"]), (OutOfBounds, &InputValue::Integer(3)));
}

#[test]
fn a_loop_up_to_an_input_without_a_bound_is_never_safe() {
    unknown("bound the input", "$input int n; void main() { for (int i = 0; i < n; i++); }");
    fails(Assertion, "$input int n; void main() { for (int i = 0; i < n; i++) $assert(i < 9); }");
}

#[test]
fn an_order_of_accuracy_is_proved_only_if_it_holds() {
    let program = |order: &str| {
        format!(
            "$input double h, x; $assume(h > 0); $abstract $contin(3) double f(double x);
             void main() {{ $assert((f(x + h) - f(x - h)) / (2 * h) - $D[f, {{x, 1}}](x) == $O({order})); }}"
        )
    };
    safe(&program("h * h"));
    unknown("Taylor", &program("h * h * h"));
    fails(OutOfBounds, &format!("double steps[1]; {}", program("steps[1]")));
}

#[test]
fn a_state_with_fewer_facts_covers_one_with_more() {
    let text = "$input int a[12]; int n;
        void main() { for (int i = 0; i < 12; i++) $choose { n = 1; if (a[i] > 0) n = 1; else n = 1; } }";
    assert!(search(text, &CivlOptions::default()).unwrap().1 < 100);
}

#[test]
fn symbolic_states_keep_the_contract_of_the_explorer() {
    let text = "$input int n, a[3]; $assume(n > 2); int b[n], sum;
        void main() { $parfor (int i : 0 .. 2) { int v; $havoc(&v); if (a[i] > i) b[i] = v; if (v < 0) sum += v; } }";
    let model = Verifier::new(&Source::new("test.cvl", text), &CivlOptions::default()).unwrap().model();
    let mut contract = Contract::new(Simulation::Stepwise);
    (0..4).for_each(|seed| contract.check(&model, seed).unwrap());
}

#[test]
fn assumptions_that_leave_no_run_are_pointed_out() {
    let ending = ["", "while (1);", "exit(0);", "$choose { $when (x < 5.5) exit(0); default: $assume(0); }"];
    for (most, body, expected) in ending.map(|body| (6, body, false)).into_iter().chain([(2, "$assert(0);", true)]) {
        let text = format!("$input double x; $assume(x > 5); $assume(x < {most}); void main() {{ {body} }}");
        let decision = search(&text, &CivlOptions::default()).unwrap().0;
        assert!(matches!(decision, Decision::Safe { is_vacuous } if is_vacuous == expected), "{text}");
    }
}

#[test]
fn a_violation_gives_the_results_of_abstract_functions_and_an_empty_input() {
    let text = "$input int n; $abstract int f(int); $abstract _Bool g(double, int);
        void main() { $assume(n > 3); if (g(0.5, 1)) $assert(f(2) != 17); }";
    let calls = violation(text, &CivlOptions::default()).finding.abstract_calls;
    assert_eq!(
        calls,
        [("f(2)".into(), InputValue::Integer(17)), ("g(0.5, 1)".into(), InputValue::Boolean(true))].into()
    );

    let inputs = |text| violation(text, &CivlOptions::default()).finding.inputs;
    assert_eq!(inputs("$input int b[]; void main() { int x = b[3]; }")["b"], InputValue::Other("{}".into()));
    assert!(!inputs("$input int n; $assert(n != 2); $input int b[n]; void main() {}").contains_key("b"));
}
