//! Accesses of mixed sizes, and long arrays.

use crate::{bundled, cat, counts, finding, test};
use fencewright_litmus::Models;

#[test]
fn bytes_are_put_together_from_the_lowest() {
    let cases = [
        (
            "AArch64 T { uint64_t x=0x1111111111111111; 0:X1=x; 0:X0=0x2233; }",
            "STRH W0,[X1,#2]; STRB W0,[X1,#7]; LDR W2,[X1]",
        ),
        ("RISCV T { uint64_t x=0x1111111111111111; 0:a0=x; 0:t0=0x2233; }", "sh t0,2(a0); sb t0,7(a0); lw x2,0(a0)"),
        (
            "X86_64 T { uint64_t x=0x1111111111111111; 0:rsi=x; 0:rax=0x2233; }",
            "movw %ax,2(%rsi); movb %al,7(%rsi); movl (x),%ebx",
        ),
    ];
    for ((start, code), register) in cases.into_iter().zip(["X2", "x2", "rbx"]) {
        let condition = format!(r"exists (x=0x3311111122331111 /\ 0:{register}=0x22331111)");
        assert_eq!(counts(&test(start, &[code], &condition), &Models::default()), (1, 0), "{start}");
    }
}

#[test]
fn a_wide_access_is_not_torn_under_any_model() {
    let start = "AArch64 T { 0:X1=x; 0:X0=0x01010101; 1:X1=x; }";
    let test = test(start, &["STR W0,[X1]", "LDR W0,[X1]; LDRB W2,[X1]"], "locations [1:X0]");
    for models in [Models::default(), bundled("sc"), cat("")] {
        assert_eq!(finding(&test, &models).states, ["1:X0=0;", "1:X0=16843009;"]);
    }
}

#[test]
fn what_is_ordered_before_one_part_of_an_access_is_before_all() {
    let start = "AArch64 T { 0:X1=x; 0:X0=1; 1:X1=x; }";
    let threads = ["STRH W0,[X1]; DMB ST; STRH W0,[X1,#2]", "LDR W0,[X1]"];
    let test = test(start, &threads, "exists 1:X0=0x10000");
    assert_eq!(
        [Models::default(), bundled("tso"), cat("")].map(|models| counts(&test, &models)),
        [(0, 3), (0, 3), (1, 3)]
    );
}

#[test]
fn a_long_array_has_cells_only_where_it_is_used() {
    let test =
        test("X86_64 T { int v[100000]; 0:rsi=v; }", &["movl $7,399996(%rsi)"], r"exists (v[99999]=7 /\ v[5]=0)");
    assert_eq!(counts(&test, &Models::default()), (1, 0));
}
