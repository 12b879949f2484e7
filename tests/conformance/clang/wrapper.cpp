// verify => wrapper.cpp:6: the function `__cxa_thread_atexit` is not modelled
struct Local {
  ~Local() {}
  int count = 0;
} thread_local local;
int main() { return local.count; }
