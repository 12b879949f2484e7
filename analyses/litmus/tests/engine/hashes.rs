//! The hash of a test is the one that herd7 7.57 prints.

use crate::finding;
use fencewright_litmus::Models;

#[test]
fn each_architecture_has_herd7_s_hash() {
    #[rustfmt::skip]
    let cases = [
        ("b383fd5010b2cc3c9da886851da4f19b", "X86_64 T\n{ uint64_t x=1; 0:rsi=x; }\nP0 | P1 ;\nmovq $2,(%rsi) | L: movq (x),%rax ;\nmfence | cmpq $2,%rax ;\n | jne L ;\nexists (1:rax=2 /\\ x=2)"),
        ("2dd3b6fa0c6612c1a22eadab49e3fb5e", "X86 T\n{ }\nP0 ;\nMOV [x],$1 ;\nXCHG [y],EAX ;\nlocations [y;] exists 0:EAX=0"),
        ("777ebd227635f36cb2e2765faa44cfdf", "AArch64 T\n{ 0:X1=x; int v[2]; }\nP0 ;\nldr w0,[x1,#0] ;\ncbz w0,Out ;\nSTLR W0,[X1] ;\nOut: DMB ISH ;\nexists v[1]=0"),
        ("bf9af551801798aa0eeae25ac0a613b5", "RISCV T\n{ 0:a0=x; }\nP0 ;\nli t0,1 ;\nxori t1,t0,3 ;\namoswap.w.aq t0,t1,(a0) ;\nfence ;\nexists 0:t0=0"),
        ("3a2f24d336605a03eb299aef835a73ad", "PPC T\n{ 0:r2=x; }\nP0 ;\nlwz r1,0(r2) ;\ncmpw r1,r1 ;\nbeq L ;\nL: isync ;\nexists 0:r1=0"),
        ("724f4eef9263dc35cc8a794ef0668479", "ARM T\n{ %a=x; }\nP0 ;\nLDR R0,[%a] ;\nADD R0,R0,#1 ;\nDMB ST ;\nexists 0:R0=1"),
        ("eece7ac2c454a099664d71f4fb305525", "LISA T\n{ x=1; }\nP0 ;\nr[] r0 x ;\nmov r1 (add r0 1) ;\nw[] y r1 ;\nexists y=2"),
        ("a4b5f5e8b55b2ca44c989e9e2ee442f5", "C T\n{ x=1; }\nP0(atomic_int *x) {\n  int r = atomic_load_explicit(x, memory_order_acquire);\n}\nexists 0:r=1"),
    ];
    for (hash, test) in cases {
        assert_eq!(finding(test, &Models::default()).hash, hash, "{test}");
    }
}

#[test]
fn a_test_may_state_its_hash() {
    assert_eq!(finding("X86 T\nHash=abc\n{ } P0; MFENCE;", &Models::default()).hash, "abc");
}
