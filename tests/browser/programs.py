"""Programs for the tests."""

# As in the tutorial of the Memorax manual: each of two processes raises its flag and then looks at the other's.
FLAGS = """\
forbidden
  CS CS
data
  x = 0 : [0:1]
  y = 0 : [0:1]

process
text
  AGAIN: write: x := 1;
  read: y = 0;
  CS: write: x := 0;
  goto AGAIN

process
text
  AGAIN: write: y := 1;
  read: x = 0;
  CS: write: y := 0;
  goto AGAIN
"""

# Either of the two writes of the first process can take the fence, so there are two sets.
TWO_SETS = FLAGS.replace("  read: y = 0;", "  write: z := 1;\n  read: y = 0;").replace("data\n", "data z = 0 : [0:1]\n")


def endless():
    """Eight processes in the filter lock. It is safe, and no search proves that within a test."""
    size = 8
    rows = ["".join(" CS" if p in (a, b) else " *" for p in range(size)) for a in range(size) for b in range(a)]
    data = [f"level{p} = 0 : [0:{size}] victim{p} = 0 : [0:{size}]" for p in range(size)]
    processes = []
    for own in range(size):
        steps = []
        for level in range(1, size):
            steps += [f"write: level{own} := {level}", f"locked write: victim{level} := {own}"]
            for other in set(range(size)) - {own}:
                below = f"read: $r := level{other}; assume: $r < {level}"
                steps.append(f"either{{ {below} or read: $r := victim{level}; assume: $r != {own} }}")
        body = ";\n  ".join(steps)
        processes.append(
            f"process registers $r = 0 : [0:{size}] text\n  A: {body};\n  CS: write: level{own} := 0; goto A"
        )
    return "\n".join(["forbidden", ";\n".join(rows), "data", *data, *processes])
