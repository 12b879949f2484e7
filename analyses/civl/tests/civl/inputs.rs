//! Inputs that are given, and inputs that are enumerated.

use crate::{Outcome, outcome, outcome_with, rejected, safe, search, unknown, violation};
use fencewright_civl::Decision;
use fencewright_civl::finding::InputValue;
use fencewright_civl::options::CivlOptions;

fn given(pairs: &[(&str, &str)]) -> CivlOptions {
    CivlOptions {
        inputs: pairs.iter().map(|&(name, value)| (name.into(), value.into())).collect(),
        ..CivlOptions::default()
    }
}

#[test]
fn exactly_the_values_that_the_assumptions_allow_are_tried() {
    let cases: [(&str, &[i64]); 14] = [
        ("$assume(1 <= N && N <= 3);", &[1, 2, 3]),
        ("$assume(N > -2); $assume(1 > N);", &[-1, 0]),
        ("$assume(N > 0); $assume(6 % N == 0); $assume(N < 6);", &[1, 2, 3]),
        ("$assume(N == 2 || N == 5);", &[2, 5]),
        ("$assume(!(N < 0 || N >= 5) && N % 2 == 0 && N != 2);", &[0, 4]),
        ("$input int B = 2; $assume(0 < N && N <= B + 1);", &[1, 2, 3]),
        ("$input int M; $assume(0 < N && N < M); $assume(M < 4);", &[1, 2]),
        ("$input int M; $assume(M > 1 && N > 1 && N * M <= 6);", &[2, 3]),
        ("$assume(N + 1 < 3 && 2 - N < 3);", &[0, 1]),
        ("$assume(-N < 1 && 2 * N < 5);", &[0, 1, 2]),
        ("const int B = 4; int items[N]; $assume(0 < N && N <= B / 2);", &[1, 2]),
        ("$input unsigned U; $assume(U < 2 && N == U);", &[0, 1]),
        ("$input _Bool F; $assume(N == F);", &[0, 1]),
        ("$assume(N >= 0); $assume(N > 1 => N == 4);", &[0, 1, 4]),
    ];
    for (assumptions, allowed) in cases {
        let found = |value: &i64| {
            outcome(&format!("$input int N; {assumptions} void main() {{ $assert(N != {value}); }}")) != Outcome::Safe
        };
        assert_eq!((-4..8).filter(found).collect::<Vec<_>>(), allowed, "{assumptions}");
    }
    safe("$input int N; void main() { int x = 0; $assume(0 <= N && N < 3); $assert(N * N < 5); }");
}

#[test]
fn an_input_without_a_range_is_symbolic() {
    use fencewright_civl::finding::ViolationKind::{Assertion, DivisionByZero, OutOfBounds};
    for assumption in [
        "",
        "$assume(N > 0);",
        "$assume(N < 3 || N > 4);",
        "$assume(0 < N && N < 2000000000);",
        "int B = 3; void f() { B++; } $assume(0 < N && N < B + N);",
    ] {
        crate::fails(Assertion, &format!("$input int N; {assumption} void main() {{ $assert(N != 123456789); }}"));
    }
    crate::fails(
        Assertion,
        "$input int N; void main() { if ($choose_int(2)) $assume(0 < N && N < 3); $assert(N > 0); }",
    );
    crate::fails(Assertion, "$input int N; $assume(-2 < N && N < 2); unsigned u = N; void main() { $assert(u < 2); }");
    for (kind, early) in [
        (DivisionByZero, "int x = 6 / N;"),
        (DivisionByZero, "$assume(6 % N == 0);"),
        (OutOfBounds, "int a[3] = {0}, x = a[N];"),
        (Assertion, "$assert(N);"),
    ] {
        let text = format!("$input int N; void main() {{ {early} $assume(0 < N && N < 3); }}");
        assert_eq!(crate::violation(&text, &Default::default()).finding.kind, kind, "{text}");
    }
    safe("$input double a[2]; void main() { $assert(a[0] == a[0]); }");
    unknown("`argv`", "int main(int argc, char **argv) { $assert(argv[0]); }");
    safe("$input int unread; int main(int argc, char *argv[]) { }");
}

#[test]
fn a_given_value_comes_before_the_initializer_and_the_range() {
    let program = "$input int B = 1, N; $input _Bool F; $input int a[2]; $input double d; $assume(0 <= N && N <= B); void main() { $assert(N < 5); }";
    let found =
        violation(program, &given(&[("B", "5"), ("F", "true"), ("a", "{-1, 'a'}"), ("d", "2.5")])).finding.inputs;
    let expected = [
        ("B", InputValue::Integer(5)),
        ("F", InputValue::Boolean(true)),
        ("N", InputValue::Integer(5)),
        ("a", InputValue::Other("{-1, 97}".into())),
        ("d", InputValue::Other("2.5".into())),
    ];
    assert_eq!(found, expected.map(|(name, value)| (name.to_owned(), value)).into());
    assert!(matches!(
        search(program, &given(&[("B", "5"), ("N", "4")])),
        Ok((Decision::Safe { is_vacuous: false }, _))
    ));
    assert!(matches!(search(program, &given(&[("N", "7")])), Ok((Decision::Safe { is_vacuous: true }, _))));
}

#[test]
fn a_value_that_does_not_fit_is_an_error() {
    for (name, value, complaint) in [
        ("M", "1", "no input `M`; it has N"),
        ("N", "many", "`many` is not declared"),
        ("N", "1 2", "expected nothing more"),
        ("N", "$self", "expected an integer"),
        ("N", "2.5", "expected an integer"),
    ] {
        let outcome = outcome_with("$input int N; void main() {}", &given(&[(name, value)]));
        assert!(matches!(&outcome, Outcome::Error(message) if message.contains(complaint)), "{outcome:?}");
    }
}

#[test]
fn an_input_is_never_taken_for_a_plain_variable() {
    for declarations in ["extern int N; $input int N;", "int N; $input int N;", "$input int N; int N;"] {
        rejected("differ in `$input`", &format!("{declarations} void main() {{ $assert(N == 0); }}"));
    }
    rejected("only a variable", "typedef $input int T; T n; void main() { $assert(n == 0); }");
    rejected("belong at file scope", "struct { $input int n; } s; void main() { $assert(s.n == 0); }");
    safe("$input int N = 2; extern int N; void main() { $assert(N == 2); }");
}

#[test]
fn the_rows_of_an_input_of_variable_size_can_be_given_back() {
    let text = "$input int N = 2; $input int a[N][N]; void main() { $assert(a[1][0] != 3); }";
    let found = crate::violation(text, &CivlOptions::default()).finding;
    assert_eq!(found.inputs["a"].to_string(), "{{0, 0}, {3, 0}}");
    let given = |value: &str| CivlOptions { inputs: [("a".into(), value.into())].into(), ..CivlOptions::default() };
    assert_eq!(crate::violation(text, &given("{{0, 0}, {3, 0}}")).finding, found);
    for misfit in ["{0, 0, 3, 0}", "{{0, 0, 3}}", "{{0}, {0}, {0}}"] {
        assert!(matches!(crate::outcome_with(text, &given(misfit)), crate::Outcome::Unknown(_)), "{misfit}");
    }
}
