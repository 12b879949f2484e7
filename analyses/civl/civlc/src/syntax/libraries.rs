//! The built-in headers, and the names of the libraries that are not modelled.

macro_rules! header {
    ($name:literal) => {
        include_str!(concat!("../../include/", $name))
    };
}

/// What every program starts with.
pub(super) const PRELUDE: &str = header!("prelude.h");

/// Stands for a header that a program may well include without needing anything from it.
pub(crate) const OPAQUE_HEADER: &str = header!("opaque.h");

pub(super) fn header(name: &str) -> Option<&'static str> {
    Some(match name {
        // What these declare is in the prelude, or is part of the language, or is refused by name where it is used.
        "civlc.cvh" | "civlc.h" | "concurrency.cvh" | "domain.cvh" | "pointer.cvh" | "scope.cvh" | "stddef.h" => "",
        "bundle.cvh" | "comm.cvh" | "memory.cvh" | "seq.cvh" => "",
        "civl-stdio.cvh" => "#include <stdio.h>",
        "assert.h" => header!("assert.h"),
        "inttypes.h" | "stdint.h" => header!("stdint.h"),
        "limits.h" => header!("limits.h"),
        "malloc.h" | "stdlib.h" => header!("stdlib.h"),
        "math.h" => header!("math.h"),
        "stdbool.h" => header!("stdbool.h"),
        "stdio.h" => header!("stdio.h"),
        "string.h" => header!("string.h"),
        "ctype.h" | "errno.h" | "float.h" | "stdarg.h" | "strings.h" | "sys/time.h" | "sys/types.h" | "time.h"
        | "unistd.h" => OPAQUE_HEADER,
        _ => return SUPPLEMENTS.iter().find(|it| it.name == name).map(|it| it.text),
    })
}

/// A part of the library that a program gets only if it uses one of its names without defining it. Every variable,
/// function and type has its place in the bytes of a state, so other programs must not be given more of them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Supplement {
    pub(crate) name: &'static str,
    text: &'static str,
}

macro_rules! supplements {
    ($($name:literal),*) => {
        &[$(Supplement { name: concat!("library/", $name), text: include_str!(concat!("../../include/library/", $name)) }),*]
    };
}

const SUPPLEMENTS: &[Supplement] = supplements![
    "barriers.cvl",
    "bundles.cvl",
    "communicators.cvl",
    "files.cvl",
    "heap.cvl",
    "iterators.cvl",
    "mathematics.cvl",
    "pointers.cvl",
    "random.cvl",
    "sequences.cvl",
    "strings.cvl",
    "time.cvl"
];

/// Each lists its names in the comment at its top.
pub(crate) fn supplement_with(name: &str) -> Option<Supplement> {
    let names =
        |it: &Supplement| it.text.lines().map_while(|line| line.strip_prefix("// ")).flat_map(|line| line.split(' '));
    SUPPLEMENTS.iter().find(|it| names(it).any(|own| own == name)).copied()
}

/// The built-in header that has a macro or function of this name.
pub(crate) fn header_with(name: &str) -> Option<&'static str> {
    let forms = [format!("#define {name} "), format!(" {name}("), format!("*{name}(")];
    let has_it = |file: &&str| header(file).is_some_and(|text| forms.iter().any(|form| text.contains(form)));
    ["limits.h", "math.h", "stdbool.h", "stdint.h", "stdio.h", "stdlib.h", "string.h"].into_iter().find(has_it)
}

/// Whether a header is a library's even when a program names it in quotes.
pub(super) fn is_foreign(header: &str) -> bool {
    matches!(header, "mpi.h" | "omp.h" | "pthread.h" | "cuda.h" | "cuda.cvh")
}

/// Begins with its own punctuation, unless it is empty.
pub(super) fn advice_on(header: &str) -> &'static str {
    match header {
        "pthread.h" | "stdatomic.h" | "threads.h" => {
            " (Pthreads or C11 threads); `fencewright verify` takes such programs"
        }
        "mpi.h" | "civl-mpi.cvh" => " (MPI)",
        "omp.h" | "civl-omp.cvh" => " (OpenMP)",
        "cuda.h" | "cuda.cvh" => " (CUDA)",
        _ => "",
    }
}

const CIVL: &str = "one of CIVL's libraries";
const C: &str = "the C library";

/// By the start of a name.
const LIBRARIES: [(&str, &[&str]); 6] = [
    ("MPI", &["MPI_", "$mpi"]),
    ("Pthreads", &["pthread_", "PTHREAD_", "$pthread"]),
    ("OpenMP", &["omp_", "$omp"]),
    ("CUDA", &["cuda", "$cuda", "__global__", "__device__", "__shared__"]),
    ("contracts", &["$requires", "$ensures", "$invariant", "$collective", "$assigns", "$depends", "$guard", "$reads"]),
    (
        CIVL,
        &[
            "$apply",
            "$atomic_f",
            "$domain_",
            "$dynamic",
            "$heap",
            "$lambda",
            "$local_",
            "$mem_",
            "$memory",
            "$system",
            "$yield",
        ],
    ),
];

/// What the built-in headers leave out of the standard ones, and C's keywords that are not modelled.
const C_NAMES: &str = "_Alignas _Alignof _Atomic _Complex _Pragma _Thread_local __asm__ __typeof__ asm typeof \
    offsetof wchar_t atof atol bsearch div getenv qsort strtod strtol strtoul system \
    fgets fputc fputs fread fseek fwrite perror putc rewind snprintf sscanf \
    strtok \
    acos asin atan atan2 cbrt cosh fmax fmin fmod hypot isnan log10 log2 round sinh tanh trunc M_E M_PI INFINITY NAN";

pub(crate) fn library_of(name: &str) -> Option<&'static str> {
    let by_prefix = LIBRARIES.iter().find(|(_, prefixes)| prefixes.iter().any(|prefix| name.starts_with(prefix)));
    by_prefix.map(|&(library, _)| library).or_else(|| C_NAMES.split(' ').any(|known| known == name).then_some(C))
}
