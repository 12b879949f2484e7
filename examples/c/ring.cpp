// A ring with one writer and one reader. Its atomics are seq_cst, and `fencins --from-relaxed` says what is enough.
#include <atomic>
#include <cassert>
#include <thread>

constexpr unsigned size = 2, items = 3;
unsigned slots[size];
std::atomic<unsigned> head, tail;

int main() {
  std::thread writer([] {
    for (unsigned at = 0; at < items; at++) {
      while (at - head.load() == size) {}
      slots[at % size] = at;
      tail.store(at + 1);
    }
  });
  for (unsigned at = 0; at < items; at++) {
    while (tail.load() == at) {}
    assert(slots[at % size] == at);
    head.store(at + 1);
  }
  writer.join();
}
