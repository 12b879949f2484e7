//! Random programs: neither the laws, nor the pieces, nor a speedcheck change a result. The reference is a search in
//! which the model judges every candidate.

use crate::{ask, bundled, c_test, cat, counts, test};
use fastrand::Rng;
use fencewright_litmus::options::Speedcheck;
use fencewright_litmus::{Models, Outcome, Query};

/// A heading, two registers, two addresses, and instructions with gaps for a register, an address, a value and a label.
type Family = (&'static str, [&'static str; 2], [&'static str; 2], &'static [&'static str]);

#[rustfmt::skip]
const FAMILIES: [Family; 4] = [
    ("X86 T { }", ["EAX", "EBX"], ["[x]", "[y]"], &[
        "MOV @A,$@V", "MOV @R,@A", "MOV @R,$@V; XCHG @A,@R", "INC @A", "MOV ECX,$@V; LOCK CMPXCHG @A,ECX", "MFENCE",
        "@L: MOV @R,@A; CMP @R,$@V; JE @L",
    ]),
    ("AArch64 T { %x=x; %y=y; }", ["W0", "W1"], ["[%x]", "[%y]"], &[
        "MOV W5,#@V; STR W5,@A", "LDR @R,@A", "LDAR @R,@A; STR @R,@A", "MOV W5,#@V; CAS @R,W5,@A", "MOV W5,#@V; STRH W5,@A",
        "LDXR @R,@A; STXR W6,W7,@A", "LDXR @R,@A; STR W7,@A; STXR W6,W7,@A", "MOV W5,#@V; LDADD W5,@R,@A",
    ]),
    ("RISCV T { %x=x; %y=y; }", ["x5", "x6"], ["(%x)", "(%y)"], &[
        "li t3,@V; sw t3,@A", "lw @R,@A", "li t3,@V; amoadd.w @R,t3,@A", "amoswap.w.aq @R,@R,@A", "fence",
        "lr.w @R,@A; sc.w t4,t5,@A", "lw @R,@A; bnez @R,@L; sw t5,@A; @L:",
    ]),
    ("PPC T { %x=x; %y=y; }", ["r1", "r2"], ["%x", "%y"], &[
        "li r5,@V; stw r5,0(@A)", "lwz @R,0(@A)", "lwarx @R,r0,@A; stwcx. r7,r0,@A", "lwsync",
    ]),
];

#[rustfmt::skip]
const IN_C: Family = ("C", ["a", "b"], ["x", "y"], &[
    "atomic_store(@A, @V)", "@R = atomic_load_explicit(@A, memory_order_acquire)", "@R = atomic_fetch_add(@A, @V)",
    "@R = *@A", "if (@R) *@A = @V", "@R = atomic_exchange(@A, @V) + atomic_load(@A)",
]);

fn program(random: &mut Rng) -> String {
    let (start, registers, addresses, forms) = FAMILIES.get(random.usize(..=FAMILIES.len())).copied().unwrap_or(IN_C);
    let mut instruction = |at: usize| {
        let form = random.choice(forms).unwrap().replace("@R", registers[at]).replace("@L", &format!("L{at}"));
        form.replace("@A", addresses[usize::from(random.u8(..3) == 0)]).replace("@V", &random.u8(1..3).to_string())
    };
    let threads = [(); 2].map(|()| [0, 1].map(&mut instruction).join(";") + ";");
    // The reference tries all orders of the accesses to each part of a variable, so there must be few.
    let code = threads.concat();
    let most = if code.contains("STRH") { 3 } else { 5 };
    if addresses.iter().any(|address| code.replace("exchange", "").matches(address).count() > most) {
        return program(random);
    }
    let [a, b] = registers.map(|name| name.replace('W', "X"));
    let filter = if random.u8(..4) == 0 { format!("filter ~(1:{b}=1)") } else { String::new() };
    let quantifier = random.choice(["exists", "forall"]).unwrap();
    let condition = format!(r"locations [1:{a}] {filter} {quantifier} (x={} \/ 0:{a}=1 /\ 0:{b}=0)", random.u8(..3));
    let threads = threads.each_ref().map(String::as_str);
    if start == "C" { c_test("", &threads, &condition) } else { test(start, &threads, &condition) }
}

/// Some lack a law or two.
fn models() -> Vec<Models> {
    let weak = [
        "acyclic [W]; po-loc | rf | co | fr",
        "acyclic po-loc; [W] | co empty rmw & (fre; coe)",
        "irreflexive po-loc; fr irreflexive rf; co flag ~empty rfe; po as seen",
    ];
    let weak = weak.map(|checks| cat(&format!("include \"cos.cat\" {checks}")));
    [Models::default(), Models::default(), bundled("sc"), bundled("pso")].into_iter().chain(weak).collect()
}

fn for_random_programs(seeds: u64, mut check: impl FnMut(&dyn Fn(Query) -> Outcome, &str)) {
    let models = models();
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let (program, models) = (program(&mut random), &models[random.usize(..models.len())]);
        let context = format!("seed {seed}:\n{program}");
        check(&|query| ask(&program, models, &query).unwrap_or_else(|error| panic!("{error}\n{context}")), &context);
    }
}

#[test]
fn pruning_changes_no_result() {
    let (mut judged, mut all) = (0, 0);
    for_random_programs(400, |run, context| {
        let [pruned, whole] = [true, false].map(|is_pruned| run(Query { is_pruned, unroll: 1, ..Query::default() }));
        assert_eq!(
            (&pruned.finding, pruned.verdict, &pruned.notes),
            (&whole.finding, whole.verdict, &whole.notes),
            "{context}"
        );
        (judged, all) = (judged + pruned.candidates, all + whole.candidates);
    });
    assert!(judged * 5 < all, "little was pruned: {judged} of {all}");
}

#[test]
fn the_smallest_pieces_change_no_result() {
    for_random_programs(200, |run, context| {
        for speedcheck in [Speedcheck::False, Speedcheck::True] {
            let [whole, pieces] = [u64::MAX, 0].map(|effort| {
                let outcome = run(Query { effort, speedcheck, illustrate: true, ..Query::default() });
                let has_doubt = outcome.doubt.is_some();
                (outcome.finding, outcome.verdict, has_doubt, outcome.picture.map(|picture| picture.dot()))
            });
            assert_eq!(whole, pieces, "{context}");
        }
    });
}

#[test]
fn a_speedcheck_changes_no_verdict() {
    let mut verdicts = std::collections::BTreeSet::new();
    for_random_programs(400, |run, context| {
        let [full, quick, fast] = [Speedcheck::False, Speedcheck::True, Speedcheck::Fast]
            .map(|speedcheck| run(Query { speedcheck, ..Query::default() }));
        assert_eq!([quick.verdict, fast.verdict], [full.verdict; 2], "{context}");
        assert!(quick.finding.is_partial && quick.finding.states.iter().all(|it| full.finding.states.contains(it)));
        assert!(fast.finding.positive <= 1 && fast.finding.negative <= 1, "{context}");
        verdicts.insert(full.verdict.to_string());
    });
    assert!(verdicts.len() >= 3, "{verdicts:?}");
}

#[test]
fn the_orders_of_writes_are_all_counted() {
    let threads = ["w[] x 1; w[] x 2", "w[] x 3; w[] x 4", "w[] x 5; w[] x 6"];
    let test = test("LISA T { }", &threads, "exists x=2");
    // 6! in all, and 6! / 2^3 in program order.
    assert_eq!([counts(&test, &cat("include \"cos.cat\"")), counts(&test, &bundled("sc"))], [(120, 600), (30, 60)]);
}

#[test]
fn a_lock_is_searched_without_trying_the_orders_that_it_rules_out() {
    let thread = "MOV EAX,$1; XCHG [l],EAX; MOV EBX,[c]; INC EBX; MOV [c],EBX; MOV [l],$0";
    let condition = r"filter (0:EAX=0 /\ 1:EAX=0 /\ 2:EAX=0 /\ 3:EAX=0) forall c=4";
    let outcome = ask(&test("X86 T { }", &[thread; 4], condition), &Models::default(), &Query::default()).unwrap();
    assert!(outcome.finding.positive == 24 && outcome.candidates < 100, "{}", outcome.candidates);
}
