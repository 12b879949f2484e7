// verify => Result: safe under rc11
// verify -DFORGET => violation (assertion) ... P0 at line 25
// verify -DSTRING => Result: unknown ... the function `std::
#include <cassert>
#include <iostream>
#include <memory>
#include <mutex>
#include <thread>

int main() {
  std::once_flag flag;
  auto count = std::make_shared<int>(0);
  auto work = [&flag, count] {
    std::call_once(flag, [&] { ++*count; });
    std::cout << "count " << *count << '!' << std::endl;
  };
  std::thread other(work);
  work();
#ifdef STRING
  std::cout << std::to_string(*count);
#endif
#ifndef FORGET
  other.join();
#endif
}
