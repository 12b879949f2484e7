// expect: atomic
// Two walks along a list, hand over hand. Each acquires after a release, so the effect system refuses it. But neither
// can overtake the other, so no chain comes back.
thread {
  atomic {
    acquire head;
    a := a + 1;
    acquire middle;
    release head;
    b := b + 1;
    acquire tail;
    release middle;
    c := c + 1;
    release tail;
  }
}
thread {
  atomic {
    acquire head;
    sum := a;
    acquire middle;
    release head;
    sum := sum + b;
    acquire tail;
    release middle;
    sum := sum + c;
    release tail;
  }
}
