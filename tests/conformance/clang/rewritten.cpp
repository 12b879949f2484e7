// fencins --apply OUT => wrote OUT ... is_ready.store(1, std::memory_order_release); ... is_ready.load(std::memory_order_acquire)
// fencins --from-relaxed --apply OUT => wrote OUT ... count.fetch_add(1, std::memory_order_relaxed); ... std::atomic_store_explicit(&count, 0, std::memory_order_relaxed);
// fencins --apply OUT -DVARYING => rewritten.cpp:14: the order is not a constant
#include <atomic>
#include <thread>

int data;
std::atomic<int> is_ready, count;

void make(std::memory_order order) {
  data = 1;
  count.fetch_add(1);
#ifdef VARYING
  is_ready.store(1, order);
#else
  is_ready.store(1, std::memory_order_relaxed);
#endif
}

int main() {
  std::thread maker(make, std::memory_order_relaxed);
  while (!is_ready.load(std::memory_order_relaxed)) {}
  data++;
  maker.join();
  std::atomic_store(&count, 0);
}
