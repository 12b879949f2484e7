// expect: violation
// The deposit holds the lock for each access, but lets go of it in between.
thread {
  atomic {
    acquire account;
    old := balance;
    release account;
    acquire account;
    balance := old + 10;
    release account;
  }
}
thread {
  acquire account;
  balance := 0;
  release account;
}
