// expect: atomic
// Two-phase locking, which the effect system accepts too.
thread {
  atomic {
    acquire first;
    acquire second;
    if (savings >= 10) {
      savings := savings - 10;
      current := current + 10;
    }
    release second;
    release first;
  }
}
thread {
  atomic {
    acquire first;
    savings := savings + savings / 100;
    release first;
  }
  atomic {
    acquire second;
    current := current - 1;
    release second;
  }
}
