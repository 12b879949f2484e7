// expect: violation
// A miss ends the `pure` block normally, but has counted itself in a stable variable and still holds the lock.
thread {
  block {
    pure {
      acquire table;
      if (cached) {
        release table;
        break;
      }
      misses := misses + 1;
    }
    cached := 1;
    release table;
  }
}
