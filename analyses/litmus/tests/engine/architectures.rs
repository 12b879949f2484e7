//! What instructions compute, and what the bundled models make of dependencies, barriers and atomics.

use crate::{assert_refused, bundled, cat, counts, finding, test};
use fencewright_litmus::Models;

/// Runs one thread, and expects one final state: the one that is written out.
#[track_caller]
fn computes(start: &str, code: &str, state: &str) {
    let places: Vec<&str> = state.split_whitespace().map(|item| item.split('=').next().unwrap()).collect();
    assert_eq!(
        finding(&test(start, &[code], &format!("locations [{}]", places.join(";"))), &Models::default()).states,
        [state]
    );
}

#[test]
fn aarch64_computes() {
    let start = "AArch64 T { int64_t 0:X2; 0:X1=x; x=5; int8_t b=-3; 0:X9=b; int v[2]={7,8}; 0:X8=v; }";
    computes(start, "MOV W2,#-1; ADD W3,W2,#2; SUB W4,WZR,W3,LSL #4", "0:X2=4294967295; 0:X3=1; 0:X4=-16;");
    computes(start, "LDRSB X2,[X9]; LDRB W3,[X9]; ASR W4,W2,#1; LSR W5,W2,#28", "0:X2=-3; 0:X3=253; 0:X4=-2; 0:X5=15;");
    computes(start, "MOVZ X2,#1,LSL #32; MOVK X2,#2; MVN W3,W2; BIC W4,W3,#1", "0:X2=4294967298; 0:X3=-3; 0:X4=-4;");
    computes(
        start,
        "LDR W0,[X1]; CMP W0,#6; CSET W3,LT; CSINC W4,W0,W0,HI; TBZ W0,#1,L; MOV W5,#1; L:",
        "0:X3=1; 0:X4=6; 0:X5=0;",
    );
    computes(start, "LDP W3,W4,[X8]; STR W4,[X8],#4; STR W3,[X8]", "0:X8=v+4; v={8,7}; v[1]=7;");
    computes(start, "MOV W0,#-2; LDSMIN W0,W3,[X1]; LDUMINAL W3,W4,[X1]; STCLR W0,[X1]", "0:X3=5; 0:X4=-2; [x]=1;");
    computes(
        start,
        "MOV W0,#4; CAS W0,WZR,[X1]; MOV W3,#9; CASAL W0,W3,[X1]; STXR W4,W0,[X1]",
        "0:X0=5; 0:X4=1; [x]=9;",
    );
    computes(start, "MOV W0,#6; L: ADD W3,W3,#2; SUBS W0,W0,#1; B.NE L", "0:X3=12;");
}

#[test]
fn riscv_computes() {
    let start = "RISCV T { int64_t 0:x7; 0:a0=x; x=-2; uint64_t p=x; 0:a1=p; }";
    computes(start, "lw x7,0(a0); sltu x8,x0,x7; srliw x9,x7,28; sra x12,x7,x8", "0:x7=-2; 0:x8=1; 0:x9=15; 0:x12=-1;");
    computes(start, "lwu x7,0(a0); addi x0,x7,1; bgtz x7,L; li x8,1; L:", "0:x0=0; 0:x7=4294967294; 0:x8=0;");
    computes(start, "li x5,3; amomaxu.w x7,x5,(a0); amomax.w.aq.rl x8,x5,(a0)", "0:x7=-2; 0:x8=-2; [x]=3;");
    computes(start, "ld x5,0(a1); lui x6,1; sw x6,0(x5); sc.w x8,x0,(a0)", "0:x5=x; 0:x8=1; [x]=4096;");
}

#[test]
fn x86_computes() {
    computes(
        "X86 T { x=5; 0:ESI=x; }",
        "MOV EAX,[ESI]; DEC EAX; LOCK ADD [x],EAX; CMP EAX,$5; JL L; MOV EBX,1; L:",
        "0:EAX=4; 0:EBX=0; [x]=9;",
    );
    computes(
        "X86_64 T { x=5; 0:rbx=0x1200; }",
        "movb $1,%bl; movl $2,%ecx; lock xaddl %ecx,(x)",
        "0:rbx=4609; 0:rcx=5; [x]=7;",
    );
    computes("X86_64 T { x=5; 0:rbx=8; }", "lock cmpxchgl %ebx,(x); lock cmpxchgl %ebx,(x)", "0:rax=5; [x]=8;");
}

#[test]
fn aarch64_has_bit_fields_products_pairs_and_calls() {
    let start = "AArch64 T { uint64_t 0:X0; 0:X1=0x1234; 0:X2=-2; int64_t v[2]={7,8}; 0:X8=v; 0:X9=v[1]; }";
    computes(start, "REV W0,W1; RBIT W3,W1; UBFX W4,W1,#4,#8", "0:X0=873594880; 0:X3=742916096; 0:X4=35;");
    computes(start, "EON W0,W1,W1; ROR W3,W1,#4; SMADDL X4,W1,W2,X1", "0:X0=4294967295; 0:X3=1073742115; 0:X4=-4660;");
    computes(start, "CMP W1,W2; CSET W3,GE; MRS X0,NZCV; LDR X4,[X9]", "0:X0=0; 0:X3=1; 0:X4=8;");
    computes(start, "LDP X4,X5,[X8]; CASP X4,X5,X2,X3,[X8]", "v={-2,0};");
    computes(start, "BL F; B .+12; F: ADD W3,W3,#1; RET; ADD W3,W3,#4", "0:X3=5;");
    computes(start, "LDXRH W0,[X8]; STXR W3,W1,[X8]", "0:X3=1;");
}

#[test]
fn a_return_ends_the_thread_of_a_compiled_test() {
    let start = |architecture| format!("{architecture} T\nVariant=telechat\n{{ }}");
    computes(&start("AArch64"), "MOV W0,#1; RET; MOV W0,#2", "0:X0=1;");
    computes(&start("ARM"), "MOV R0,#1; BX LR; MOV R0,#2", "0:R0=1;");
    computes(&start("PPC"), "li r1,1; blr; li r1,2", "0:r1=1;");
    computes(&start("RISCV"), "li x5,1; ret; li x5,2", "0:x5=1;");
    computes(&start("X86_64"), "movl $1,%eax; ret; movl $2,%eax", "0:rax=1;");
    computes("ARM T\nVariant=telechat\n{ 0:LR=P0:L; }", "BX LR; MOV R0,#2; L: ADD R0,R0,#1", "0:R0=1;");
    assert_refused(&test(&start("AArch64"), &["BL F; F: RET"], ""), &Models::default(), &["a call", "telechat"]);
    assert_refused(&test("PPC T { }", &["blr"], ""), &Models::default(), &["`blr` is not modelled"]);
}

#[test]
fn a_label_may_be_quoted() {
    let quoted =
        test(r#"AArch64 T { 0:X1=label:"P0:L"; }"#, &["L: ADR X0,L"], r#"forall 0:X0=label:"0:L" /\ 0:X1=0:L"#);
    assert_eq!(counts(&quoted, &Models::default()), (1, 0));
}

#[test]
fn power_and_arm_compute() {
    let start = "PPC T { int64_t 0:r3; int64_t 0:r4; 0:r1=x; x=-2; }";
    computes(start, "lwz r3,0(r1); extsw r4,r3; rlwinm r5,r3,4,24,31", "0:r3=4294967294; 0:r4=-2; 0:r5=239;");
    computes(start, "lwz r3,0(r1); cmpwi r3,0; blt L; li r5,1; L: cmplwi r3,0; blt M; li r6,1; M:", "0:r5=0; 0:r6=1;");
    let start = "ARM T { 0:R1=v; int v[2]={7,8}; }";
    computes(start, "LDM R1,{R2,R3}; CMP R2,R3; MOVLT R4,#1; MOVEQ R5,#1", "0:R2=7; 0:R3=8; 0:R4=1; 0:R5=0;");
    computes(start, "MOVW R2,#5; MOVT R2,#65535; STR R2,[R1,#4]", "0:R2=-65531; v[1]=-65531;");
}

#[test]
fn a_failed_cmpxchg_without_a_lock_writes_back_what_it_read() {
    let lost_write =
        |code| counts(&test("X86_64 T { 0:rax=5; }", &[code, "movl $1,(x)"], "exists x=0"), &Models::default()).0;
    assert_eq!(["cmpxchgl %ebx,(x)", "cmpxchgl (x),%ebx", "lock cmpxchgl %ebx,(x)"].map(lost_write), [1, 1, 0]);
}

#[test]
fn an_x86_shift_has_the_size_of_its_target_and_real_flags() {
    computes("X86_64 T { 0:rax=255; 0:rcx=4; }", "shl %cl,%eax", "0:rax=4080;");
    computes("X86 T { x=255; 0:ECX=4; }", "SHL [x],CL", "[x]=4080;");
    computes("X86 T { 0:EAX=1; }", "CMP EAX,$1; SHL EAX,CL; JE L; MOV EBX,$1; L:", "0:EBX=0;");
    computes("X86 T { 0:EAX=0x40000000; }", "SHL EAX,$1; JGE L; MOV EBX,$1; L:", "0:EBX=0;");
}

#[test]
fn an_instruction_does_not_read_from_a_write_that_overwrites_its_own() {
    let cases = [
        ("X86 T { 0:EAX=1; }", ["XCHG [x],EAX", "MOV [x],$2"], "0:EAX"),
        ("X86_64 T { 0:rax=1; }", ["xaddl %eax,(x)", "movl $2,(x)"], "0:rax"),
        ("LISA T { }", ["rmw[] r0 1 x", "w[] x 2"], "0:r0"),
        ("AArch64 T { 0:X1=x; 1:X1=x; 1:X0=2; }", ["SWP W2,W0,[X1]", "STR W0,[X1]"], "0:X0"),
        ("RISCV T { 0:a0=x; 1:a0=x; 1:t0=2; }", ["amoswap.w t0,t1,(a0)", "sw t0,(a0)"], "0:t0"),
    ];
    for (start, threads, register) in cases {
        let test = test(start, &threads, &format!("exists ({register}=2 /\\ x=2)"));
        for models in [Models::default(), bundled("sc"), bundled("tso"), bundled("pso")] {
            let (positive, negative) = counts(&test, &models);
            assert!(positive == 0 && negative >= 2, "{test}");
        }
    }
}

#[test]
fn an_exclusive_pair_is_atomic_across_another_atomic() {
    let start = "AArch64 T { 0:X1=x; 0:X2=y; 0:X3=1; 1:X0=2; 1:X1=x; }";
    let threads = ["LDXR W0,[X1]; SWP W5,W6,[X2]; STXR W4,W3,[X1]", "STR W0,[X1]"];
    assert_eq!(counts(&test(start, &threads, "exists (0:X0=0 /\\ 0:X4=0 /\\ x=1)"), &Models::default()), (0, 4));
}

#[test]
fn two_variables_differ_but_lie_in_no_known_order() {
    let start = "AArch64 T { 0:X1=x; 0:X2=y; }";
    computes(start, "CMP X1,X2; CSET W3,NE; CMP X1,#0; CSET W4,HI", "0:X3=1; 0:X4=1;");
    assert_refused(&test(start, &["CMP X1,X2; CSET W3,HI"], ""), &Models::default(), &["computes with an address"]);
}

#[test]
fn a_value_that_is_masked_away_does_not_depend_on_itself() {
    let thread = |from, to| format!("r[] r0 {from}; mov r1 (and r0 0); mov r1 (add r1 1); w[] {to} r1");
    let test = test("LISA T { }", &[&thread("x", "y"), &thread("y", "x")], "exists (0:r0=1 /\\ 1:r0=1)");
    assert_eq!(counts(&test, &cat("")), (1, 3));
}

#[test]
fn an_array_has_just_its_elements() {
    let start = "LISA T { 0:r0=v; y=3; int v[2]={1,2}; }";
    computes(start, "r[] r1 r0+4; r[] r2 y", "0:r1=2; 0:r2=3; v={1,2};");
    assert_eq!(counts(&test(start, &["nop"], ""), &cat("with write from IW")), (3, 0));
}

#[test]
fn lisa_computes() {
    computes(
        "LISA T { x=5; }",
        "rmw[] r0 (add r0 2) x; mov r1 (neq r0 5); b[] r1 L; w[] y r0; L:",
        "0:r0=5; [x]=7; [y]=5;",
    );
}

/// Whether the reader can see the flag and miss the data.
fn message_is_lost(start: &str, writer: &str, reader: &str, registers: [&str; 2], models: &Models) -> bool {
    counts(&test(start, &[writer, reader], &format!("exists (1:{}=1 /\\ 1:{}=0)", registers[0], registers[1])), models)
        .0
        > 0
}

#[test]
fn armv8_orders_by_barriers_dependencies_and_annotations() {
    let cases = [
        ("DMB ST; STR W0,[X2]", "LDR W0,[X2]", true),
        ("DMB LD; STR W0,[X2]", "LDAR W0,[X2]", true),
        ("DMB ST; STR W0,[X2]", "LDR W0,[X2]; DMB LD", false),
        ("STLR W0,[X2]", "LDAPR W0,[X2]", false),
        ("SWPL W0,W5,[X2]", "LDAXR W0,[X2]", false),
        ("STLR W0,[X2]", "LDR W0,[X2]; CBZ W0,L; L:", true),
        ("STLR W0,[X2]", "LDR W0,[X2]; CBZ W0,L; L: ISB", false),
        ("STLR W0,[X2]", "LDR W0,[X2]; AND W4,W0,#0; ADD X1,X1,X4", false),
        ("STLR W0,[X2]", "LDR W0,[X2]; CMP W0,#1; CSEL X1,X1,X1,EQ", true),
    ];
    for (publish, receive, is_lost) in cases {
        let (writer, reader) = (format!("MOV W0,#1; STR W0,[X1]; {publish}"), format!("{receive}; LDR W3,[X1]"));
        let start = "AArch64 MP { 0:X1=x; 0:X2=y; 1:X1=x; 1:X2=y; }";
        assert_eq!(
            message_is_lost(start, &writer, &reader, ["X0", "X3"], &Models::default()),
            is_lost,
            "{publish}, {receive}"
        );
    }
}

#[test]
fn rvwmo_orders_by_fences_dependencies_and_annotations() {
    let cases = [
        ("fence w,w; sw t0,(a1)", "lw t0,(a1); fence.i", true),
        ("fence r,rw; sw t0,(a1)", "lw.aq t0,(a1)", true),
        ("fence.tso; sw t0,(a1)", "lw t0,(a1); fence.tso", false),
        ("amoswap.w.rl x0,t0,(a1)", "lr.w.aq t0,(a1)", false),
        ("sw.rl t0,(a1)", "lw t0,(a1); xor t2,t0,t0; add a0,a0,t2", false),
    ];
    for (publish, receive, is_lost) in cases {
        let (writer, reader) = (format!("li t0,1; sw t0,(a0); {publish}"), format!("{receive}; lw t1,(a0)"));
        let start = "RISCV MP { 0:a0=x; 0:a1=y; 1:a0=x; 1:a1=y; }";
        assert_eq!(
            message_is_lost(start, &writer, &reader, ["t0", "t1"], &Models::default()),
            is_lost,
            "{publish}, {receive}"
        );
    }
}

#[test]
fn only_pso_reorders_writes() {
    let is_lost = |fence, model| {
        let writer = format!("MOV [x],$1; {fence}; MOV [y],$1");
        message_is_lost("X86 MP { }", &writer, "MOV EAX,[y]; MOV EBX,[x]", ["EAX", "EBX"], &bundled(model))
    };
    assert_eq!(
        [is_lost("", "sc"), is_lost("", "tso"), is_lost("", "pso"), is_lost("SFENCE", "pso")],
        [false, false, true, false]
    );
}

#[test]
fn power_and_armv7_order_by_barriers_and_dependencies() {
    for (publish, receive, is_lost) in [
        ("lwsync", "nop", true),
        ("isync", "lwsync", true),
        ("eieio", "lwsync", false),
        ("lwsync", "cmpw r0,r0; beq L; L:", true),
        ("lwsync", "cmpw r0,r0; beq L; L: isync", false),
        ("lwsync", "xor r5,r0,r0; add r1,r1,r5", false),
    ] {
        let writer = format!("li r0,1; stw r0,0(r1); {publish}; stw r0,0(r2)");
        let (start, reader) =
            ("PPC MP { 0:r1=x; 0:r2=y; 1:r1=x; 1:r2=y; }", format!("lwz r0,0(r2); {receive}; lwz r3,0(r1)"));
        assert_eq!(message_is_lost(start, &writer, &reader, ["r0", "r3"], &Models::default()), is_lost, "{receive}");
    }
    for (publish, receive, is_lost) in
        [("DMB ST", "DMB ST", true), ("DMB ST", "DMB ISH", false), ("DSB", "CMP R0,#1; BNE L; L: ISB", false)]
    {
        let writer = format!("MOV R0,#1; STR R0,[R1]; {publish}; STR R0,[R2]");
        let (start, reader) =
            ("ARM MP { 0:R1=x; 0:R2=y; 1:R1=x; 1:R2=y; }", format!("LDR R0,[R2]; {receive}; LDR R3,[R1]"));
        assert_eq!(message_is_lost(start, &writer, &reader, ["R0", "R3"], &Models::default()), is_lost, "{receive}");
    }
}

#[test]
fn on_power_only_sync_makes_all_threads_see_two_writes_in_one_order() {
    let disagree = |fence| {
        let reader = |first, second| format!("lwz r3,0({first}); {fence}; lwz r4,0({second})");
        let start = "PPC IRIW { 0:r1=x; 0:r0=1; 1:r2=y; 1:r0=1; 2:r1=x; 2:r2=y; 3:r1=x; 3:r2=y; }";
        let threads = ["stw r0,0(r1)", "stw r0,0(r2)", &reader("r1", "r2"), &reader("r2", "r1")];
        counts(&test(start, &threads, r"exists (2:r3=1 /\ 2:r4=0 /\ 3:r3=1 /\ 3:r4=0)"), &Models::default())
    };
    assert_eq!([disagree("lwsync"), disagree("sync")], [(1, 15), (0, 15)]);
}

#[test]
fn what_is_not_modelled_is_named() {
    let arm = "AArch64 T { 0:X1=x; }";
    let faults = [
        ("MIPS T { }", "sync", "`MIPS`"),
        (arm, "LDG X0,[X1]", "the instruction `LDG`"),
        (arm, "LDR Q0,[X1]", "found `Q0`"),
        (arm, "LDRH W0,[X1,#1]", "not aligned"),
        (arm, "STR W0,[X1,#4]", "out of bounds"),
        (arm, "LDR W0,[X2]", "missing from the initial state"),
        (arm, "LSL X1,X1,#1; LDR W0,[X1]", "computes with an address"),
        (arm, "MOV W2,W1; CBZ W2,L; NOP; L:", "computes with an address"),
        (arm, "RET", "jumps to no instruction"),
        (arm, "B .+12", "outside the thread's code"),
        ("AArch64 T { 0:X1=pte_x; }", "NOP", "page tables"),
        ("AArch64 T { x=(valid:0); }", "NOP", "page tables"),
        ("AArch64 T { 0:X1=x:green; }", "NOP", "memory tags"),
        ("AArch64 T { x=NOP; }", "NOP", "instructions as values"),
        ("X86_64 T { }", "cmpxchgl %eax,%ebx", "must be in memory"),
        (arm, "B Nowhere", "no label `Nowhere`"),
        ("AArch64 T\nVariant=vmsa\n{ }", "NOP", "`vmsa`"),
        ("AArch64 T { 0:X1=PTE(x); }", "NOP", "page tables"),
        ("RISCV T { }", "jalr x0,x1,0", "the instruction `jalr`"),
        ("X86_64 T { }", "clflush (x)", "the instruction `clflush`"),
    ];
    for (start, code, message) in faults {
        assert_refused(&test(start, &[code], ""), &Models::default(), &[message]);
    }
    assert_refused("AArch64 T { } P0 | P0.F ; NOP | NOP ;", &Models::default(), &["handlers of faults"]);
}

#[test]
fn a_risc_v_load_that_only_releases_and_a_store_that_only_acquires_order_nothing() {
    let buffering = |code: &str| {
        let start = "RISCV T { 0:a0=x; 0:a1=y; 0:t1=1; 1:a0=y; 1:a1=x; 1:t1=1; }";
        test(start, &[code, code], "exists (0:t0=0 /\\ 1:t0=0 /\\ x=1 /\\ y=1)")
    };
    let models = Models::default();
    for (code, suffix) in [("sw t1,(a0); lr.w? t0,(a1)", ".rl"), ("lr.w t2,(a0); sc.w? t2,t1,(a0); lw t0,(a1)", ".aq")]
    {
        let [plain, inverted, both] =
            ["", suffix, ".aqrl"].map(|it| finding(&buffering(&code.replace('?', it)), &models));
        assert_eq!((inverted.positive, both.positive, inverted.hash), (1, 0, plain.hash), "{code}");
    }
    assert_refused(&buffering("lw.rl t0,(a1)"), &models, &["lw.rl"]);
    assert_refused(&buffering("sw.aq t1,(a0)"), &models, &["sw.aq"]);
}
