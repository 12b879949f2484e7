// expect: violation
// No single thread can come between the block's two steps, but two together can.
thread {
  atomic {
    request := 1;
    seen := reply;
  }
}
thread {
  job := request;
}
thread {
  reply := job + 1;
}
