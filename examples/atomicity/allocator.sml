// expect: atomic
// An attempt that fails leaves nothing behind but a statistic, so only the one that breaks counts.
// Without `pure`, the other thread could come between two attempts.
unstable attempts;
thread {
  atomic {
    block {
      loop {
        pure {
          acquire pool;
          attempts := attempts + 1;
          if (free > 0) {
            free := free - 1;
            release pool;
            break;
          }
          release pool;
        }
      }
    }
  }
}
thread {
  atomic {
    acquire pool;
    free := free + 1;
    release pool;
  }
}
