//! Arrays, constants, arithmetic, assertions and atomic steps mean the same to every search of every model.

use fencewright_common::{Budget, Source};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_models::{Answer, Checker, Question};

const MODELS: [&str; 4] = ["sc", "tso", "pso", "vips"];

fn checker(text: &str, model: &str, engine: Engine) -> Result<Checker, String> {
    let question = Question { abstraction: model.parse().unwrap(), engine, ..Question::default() };
    let source = Source::new("p.rmm", text);
    Checker::new(&source, question, &Budget::unlimited()).map_err(|failure| failure.render(&source))
}

/// The engines must agree, so the buffers must stay short.
fn is_reachable(text: &str, model: &str) -> bool {
    let budget = Budget::unlimited();
    let [forward, backward] = [Engine::Forward, Engine::Backward].map(|engine| {
        let checker = checker(text, model, engine).unwrap_or_else(|error| panic!("{error}"));
        let answer = checker.decide(&[], &[], &mut Sequential::new(budget.clone()), &budget);
        matches!(answer.unwrap_or_else(|stop| panic!("{model}: {stop}\n{text}")), Answer::Reachable(_))
    });
    assert_eq!(forward, backward, "{model}: {text}");
    forward
}

fn failing_models(text: &str) -> String {
    Vec::from_iter(MODELS.into_iter().filter(|model| is_reachable(text, model))).join(" ")
}

/// Each case is the text of a lone process, and whether that gets to its end.
fn assert_ends(cases: &[(&str, bool)]) {
    for &(text, ends) in cases {
        let program = format!(
            "const N = 3, TOP = N * N  forbidden END
             data x = 1 : [0:TOP]  a[N] = {{4, 5, *}} : [4:6]  y = 7 : [7:8]
             process data own[2] = {{2, 3}} : [0:3] registers $r = 0 : [-TOP:TOP]  $s = 2 : [0:N]
             text {text}; END: nop"
        );
        MODELS.iter().for_each(|model| assert_eq!(is_reachable(&program, model), ends, "{model}: {text}"));
    }
}

#[test]
fn an_index_picks_an_element_and_blocks_outside_its_array() {
    assert_ends(&[
        ("read: a[0] = 4; read: a[$s - 1] = 5; read: a[N - 1] = 6", true),
        ("read: a[$r] = 5", false),
        ("read: a[$s] = 4; read: a[2] = 5", false),
        ("write: a[$r] := 6; read: a[0] = 6; read: a[1] = 5", true),
        ("write: a[$r] := 7", false),
        ("read: $r := a[$s + 1]", false),
        ("read: $r := a[$r - 1]", false),
        ("read: [$s] = 5; read: [4] = 7", true),
        ("read: own[my][0] = 2; read: own[my][$s - 1] = 3", true),
        ("read: $r := own[my][$s]", false),
        ("if me > 0 then read: $r := a[me - 1]", true),
    ]);
}

#[test]
fn products_bind_tighter_than_sums_and_division_rounds_down() {
    assert_ends(&[
        ("assume: 1 + $s * 3 = 7 && (1 + $s) * 3 = TOP && $s * $s * $s = 8", true),
        ("assume: 7 / $s * $s = 6 && 7 * $s / $s = 7 && 7 / 2 * $s = 6 && $s * 3 / 2 = 3", true),
        ("assume: -7 / $s = -4 && -7 % $s = 1 && 7 / -$s = -4 && 7 % -$s = -1", true),
        ("assume: -7 / 2 = -4 && 0 - 7 / 2 = -3 && -(7 / $s) = -3 && ($r - 1) % N = 2", true),
        ("assume: 7 / $s = 4", false),
        ("$r := $s * 4; write: x := $r % 5; read: x = 3", true),
        ("$r := $s * 5", false),
        ("$r := $s * 9223372036854775807 / 9223372036854775807; assume: $r = 2", true),
    ]);
}

#[test]
fn a_step_that_needs_a_value_that_does_not_exist_blocks() {
    let huge = ["9223372036854775807"; 3].join(" * ");
    assert_ends(&[
        ("$r := 1 / $r", false),
        ("$r := 1 % 0", false),
        ("write: x := 1 % $r", false),
        ("read: $s := a[1 / $r]", false),
        ("if 1 / $r = 0 then nop else nop", false),
        ("assume: not 1 / $r = 0", false),
        ("assume: $r = 0 || 1 / $r = 0", true),
        ("if $r != 0 && 1 / $r = 0 then assume: false", true),
        (&format!("if $s * {huge} > 0 then nop else nop"), false),
    ]);
}

#[test]
fn atomic_steps_give_the_old_value_or_their_success() {
    assert_ends(&[
        ("$r := xchg(x, 5); assume: $r = 1; read: x = 5", true),
        ("$r := xchg(x, 5); assume: $r != 1", false),
        ("$s := xchg(x, $s); assume: $s = 1; read: x = 2", true),
        ("$r := xchg(a[$r], 6); assume: $r = 4; read: a[0] = 6", true),
        ("xchg([$s + 2], 8); read: y = 8", true),
        ("$r := faa(x, 2); faa(x, -3); assume: $r = 1; read: x = 0", true),
        ("$s := faa(x, $s); assume: $s = 1; read: x = 3", true),
        ("faa(x, TOP)", false),
        ("$s := xchg(y, 7)", false),
        ("$r := cas(x, 1, 4); assume: $r = 1; read: x = 4", true),
        ("$r := cas(x, 1, 4); assume: $r = 0", false),
        ("$s := cas(x, $s, 4); assume: $s = 0; read: x = 1", true),
        ("$r := cas(x, 0, 4); assume: $r = 1", false),
        ("$r := cas(x, 0, 99)", true),
        ("$r := cas(x, 1, 99)", false),
        ("write: x := 3; $r := cas(x, 3, 4); assume: $r = 0", false),
        ("locked{ faa(x, 1); $r := faa(x, 1) }; assume: $r = 2; read: x = 3", true),
    ]);
}

#[test]
fn nothing_comes_between_the_halves_of_an_atomic_step() {
    let race = |step: &str| {
        failing_models(&format!(
            "forbidden 2 at WON data x = 0 : [0:3] process(3) registers $r = 0 : [0:3] text {step}; WON: nop"
        ))
    };
    assert_eq!(race("read: $r := x; write: x := $r + 1; assume: $r = 0"), "sc tso pso vips");
    assert_eq!(race("$r := faa(x, 1); assume: $r = 0"), "");
    assert_eq!(race("$r := xchg(x, 1); assume: $r = 0"), "");
    assert_eq!(race("$r := cas(x, 0, 1); assume: $r = 1"), "");
    assert_eq!(race("$r := cas(x, 0, 1); assume: $r = 0"), "sc tso pso vips");
}

#[test]
fn under_tso_an_atomic_step_is_a_fence_even_if_it_fails() {
    let store_buffering = |step: &str| {
        failing_models(&format!(
            "forbidden 2 at E data flag[2] = 0 : [0:1] z[2] = 0 : [0:1] process(2) registers $r = 0 : [0:1]
             text write: flag[me] := 1; {step}; read: flag[1 - me] = 0; E: nop"
        ))
    };
    assert_eq!(store_buffering("assert: $r = 0"), "tso pso vips");
    for step in ["xchg(z[me], 1)", "$r := faa(z[me], 0)", "$r := cas(z[me], 0, 1)", "$r := cas(z[me], 1, 0)"] {
        assert_eq!(store_buffering(step), "pso vips", "{step}");
    }
}

#[test]
fn each_element_is_a_location_of_its_own() {
    let message = "data a[2] = 0 : [0:1]
        process registers $i = 0 : [0:2] text while $i < 2 do { write: a[$i] := 1; $i := $i + 1 }
        process registers $r = 0 : [0:1] text read: a[1] = 1; read: $r := a[0]; assert: $r = 1";
    assert_eq!(failing_models(message), "pso vips");
}

#[test]
fn an_assertion_fails_just_where_it_is_reached_and_false() {
    for (text, fails) in [
        ("assert: $r = me", false),
        ("assert: $r = 0", true),
        ("assert($r < 1 || $r > 1)", true),
        ("if me = 0 then assert: $r = 0", false),
        ("assert: true; assert: $r < 2", true),
        ("assume: false; assert: false", false),
        ("either{ assume: false or assert: false }", true),
    ] {
        let program = format!("process(3) registers $r = me : [0:me] text {text}");
        assert_eq!(failing_models(&program), if fails { "sc tso pso vips" } else { "" }, "{text}");
    }
}

#[test]
fn a_count_forbids_any_choice_of_so_many_processes() {
    for (count, entering, fails) in [
        ("2", "me = 1 || me = 3", true),
        ("2", "me = 2", false),
        ("N - 1", "me != 1", true),
        ("N", "me != 1", false),
        ("1", "me = 3", true),
    ] {
        let program = format!("const N = 4 forbidden {count} at CS process(N) text assume: {entering}; CS: nop");
        assert_eq!(failing_models(&program), if fails { "sc tso pso vips" } else { "" }, "{count}, {entering}");
    }
}

#[test]
fn pdual_counts_copies_and_refuses_what_tells_them_apart() {
    let semaphore = |count: usize| {
        format!(
            "forbidden {count} at CS data inside = 0 : [0:2] process({count}) text faa(inside, 1); CS: faa(inside, -1)"
        )
    };
    assert!(is_reachable(&semaphore(2), "pdual") && !is_reachable(&semaphore(3), "pdual"));
    let third = "data x = 0 : [0:3] process registers $r = 0 : [0:3] text $r := faa(x, 1); assert: $r < 2";
    assert!(is_reachable(third, "pdual") && !is_reachable(third, "tso"));
    for (text, expected) in [
        ("process(2) text assert: me < 2", "no own index"),
        ("forbidden * data a[1] = 0 : [0:1] process text read: a[my] = 0", "no own index"),
        ("forbidden 2 at CS process text CS: nop process text CS: nop", "write `process(2)`"),
        ("forbidden 2 at CS process(2) data v = 0 : [0:1] text CS: nop", "share their process's local data"),
    ] {
        let refusal = checker(text, "pdual", Engine::Auto).err().expect(text);
        assert!(refusal.contains(expected) && checker(text, "tso", Engine::Auto).is_ok(), "{refusal}");
    }
}

#[test]
fn pb_refuses_what_is_not_linear_unless_all_domains_are_finite() {
    let refusal = |value: &str, domain: &str| {
        let text = format!("const N = 4 process registers $r = 1 : {domain} text assert: {value} > 0");
        checker(&text, "pb", Engine::Auto).err()
    };
    for value in ["$r * $r", "$r / 2", "$r % N", "2 * (1 / $r)"] {
        assert!(refusal(value, "Z").expect(value).contains("only linear arithmetic"));
        assert_eq!(refusal(value, "[0:9]"), None);
    }
    assert_eq!(refusal("N / 2 * ($r + N % 3) * 2", "Z"), None);
}
