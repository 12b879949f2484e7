//! The run that comes with a violation.

use crate::{in_main, violation};
use fencewright_civl::options::CivlOptions;

fn run(text: &str) -> Vec<String> {
    let steps = violation(text, &CivlOptions::default()).steps.into_iter();
    steps
        .map(|step| format!("L{} P{} {} | {}", step.line, step.process, step.text, step.effect.unwrap_or_default()))
        .collect()
}

#[test]
fn steps_say_what_they_did() {
    let program = "struct Node { int items[2]; struct Node *next; } node;
        int twice(int n) { return 2 * n; }
        void main() {
            node.next = &node;
            $when (node.next) node.next->items[1] = twice(3);
            if (node.items[0]) return;
            printf(\"%d!\", node.items[1]);
            $assert(0, \"got %d\", node.items[1]);
        }";
    let expected = [
        "L4 P0 node.next = &node | node.next = &node",
        "L5 P0 $when (node.next) node.next->items[1] = twice(3) | calls twice(3)",
        "L2 P0 return 2 * n | node.items[1] = 6",
        "L6 P0 if (node.items[0]) | false",
        "L7 P0 printf(\"%d!\", node.items[1]) | prints \"6!\"",
        "L8 P0 $assert(0, \"got %d\", node.items[1]) | got 6",
    ];
    assert_eq!(run(program), expected);
}

#[test]
fn processes_keep_their_numbers_and_a_deadlock_shows_where_each_stands() {
    let program = "int go; void brief() {}
        void stuck() { $when (go) go = 2; $when (!go); }
        void main() {
            $wait($spawn brief());
            $proc p = $spawn stuck();
            go = 1;
            $wait(p);
        }";
    let expected = [
        "L4 P0 $wait($spawn brief()) | P1 runs brief()",
        "L1 P1 } | ends",
        "L4 P0 $wait($spawn brief()) | ",
        "L5 P0 $proc p = $spawn stuck() | p = P2, P2 runs stuck()",
        "L6 P0 go = 1 | go = 1",
        "L2 P2 $when (go) go = 2 | go = 2",
        "L7 P0 $wait(p) | is blocked",
        "L2 P2 $when (!go) | is blocked",
    ];
    assert_eq!(run(program), expected);
}

#[test]
fn heap_blocks_keep_their_names() {
    let steps = run(
        "int *p, *q;\nvoid main() { q = malloc(8); p = malloc(4); q[1] = $choose_int(2); *p = 1; free(q); $assert(0); }",
    );
    let effects: Vec<&str> = steps.iter().filter_map(|step| Some(step.split_once("| ")?.1)).collect();
    assert_eq!(effects[..5], ["q = &heap1", "p = &heap2", "heap1[1] = 0", "heap2 = 1", "frees heap1"]);
}

#[test]
fn a_leak_ends_at_the_step_that_causes_it() {
    let lost = run("void main() {\nint *p = malloc(4);\np = 0;\nint later = 1;\n}");
    assert_eq!(lost[1..], ["L3 P0 p = 0 | the last pointer to the memory allocated at line 2 is lost"]);
    let left = run("void f() {\n}\nvoid main() { $spawn f();\n}");
    assert_eq!(
        left[1..],
        ["L2 P1 } | is still running", "L4 P0 } | `main` ends while another process is still running"]
    );
}

#[test]
fn a_fault_in_a_built_in_header_is_shown_at_its_call() {
    let steps = run("#include <string.h>\nvoid main() { char text[2];\nstrcpy(text, \"ab\"); }");
    assert_eq!(steps.last().unwrap(), "L3 P0 strcpy(text, \"ab\") | this reaches outside `text`");
}

#[test]
fn a_call_of_the_library_is_shown_where_it_acts_and_with_its_result() {
    let program = "#include <string.h>
        char text[2];
        void write() { strcpy(text, \"x\"); }
        void main() {
            $proc writer = $spawn write();
            int length = strlen(text);
            $assert(length == 0);
            $wait(writer);
        }";
    let steps = run(program);
    let last_of =
        |text: &str| steps.iter().rposition(|step| step.contains(text)).unwrap_or_else(|| panic!("{steps:#?}"));
    assert!(last_of("L3 P1 strcpy(text") < last_of("L6 P0 int length = strlen(text)"), "{steps:#?}");
    assert!(steps[last_of("strlen")].ends_with("length = 1"), "{steps:#?}");
}

#[test]
fn a_very_long_run_keeps_its_two_ends() {
    let found = violation(&in_main("int i = 0; while (i < 5000) i++; $assert(0);"), &CivlOptions::default());
    assert_eq!((found.steps.len(), found.steps.len() + found.omitted), (2_001, 10_003));
    assert_eq!((&*found.steps[0].text, &*found.steps[2_000].text), ("int i = 0", "$assert(0)"));
}
