// expect: atomic
// Both writes race, so the effect system refuses the block. The reader looks at them in the opposite order, so it
// cannot see the first and then come before the second.
thread {
  atomic {
    data := 42;
    ready := 1;
  }
}
thread {
  if (ready) {
    copy := data;
  }
}
