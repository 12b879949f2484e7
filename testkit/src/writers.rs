//! A litmus test, and a C program, with as many executions as one likes, and a known number of them.

/// Each of `threads` writes `each` values to one variable. The condition is that the first thread wrote last.
pub fn test(threads: u64, each: u64) -> String {
    let row = |cell: &dyn Fn(u64) -> String| Vec::from_iter((0..threads).map(cell)).join(" | ") + " ;\n";
    let writes = String::from_iter((1..=each).map(|at| row(&|thread| format!("MOV [x],${}", thread * each + at))));
    format!("X86 Writers\n{{ }}\n{}{writes}exists (x={each})\n", row(&|thread| format!("P{thread}")))
}

/// The executions of that test which meet its condition, and the others: one for each way to interleave the threads.
pub fn counts(threads: u64, each: u64) -> [u64; 2] {
    let all = (0..threads * each).fold(1, |ways, before| ways * (before + 1) / (before % each + 1));
    [all / threads, all - all / threads]
}

/// The same threads as LLVM IR. It is safe, and has all those executions.
pub fn ir(threads: u64, each: u64) -> String {
    let thread = |thread| {
        let write = |at| format!("  store atomic i64 {}, ptr @x monotonic\n", thread * each + at);
        format!("define ptr @writer{thread}() {{\n{}  ret ptr null\n}}\n", String::from_iter((1..=each).map(write)))
    };
    let start = |thread| format!("  call i32 @pthread_create(ptr @handle, ptr null, ptr @writer{thread}, ptr null)\n");
    let (threads, starts) = (String::from_iter((0..threads).map(thread)), String::from_iter((0..threads).map(start)));
    format!("@x = global i64 0\n@handle = global i64 0\n{threads}define i32 @main() {{\n{starts}  ret i32 0\n}}\n")
}
