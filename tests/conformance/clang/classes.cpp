// verify --liveness => Result: safe
// verify -a tso --search states => Result: safe
// verify -DDANGLING => (memory)
// verify -DTHROWS => Result: unknown ... is not modelled
// fencins -DWEAK --apply OUT => ready.store(true, std::memory_order_release) ... ready.load(std::memory_order_acquire)
#include <atomic>
#include <cassert>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

struct Shape { virtual int corners() const = 0; virtual ~Shape() = default; };
struct Square : Shape { int corners() const override { return 4; } };

std::mutex mutex;
std::condition_variable has_items;
std::vector<int> items;
std::atomic<bool> ready;
int payload;

int main() {
  std::unique_ptr<Shape> shape = std::make_unique<Square>();
  std::thread maker([raw = shape.get()] {
    payload = 1;
#ifdef WEAK
    ready.store(true, std::memory_order_relaxed);
#else
    ready = true;
#endif
    std::lock_guard<std::mutex> guard(mutex);
    items.push_back(raw->corners());
    has_items.notify_one();
  });
#ifdef DANGLING
  shape.reset();
#elif defined THROWS
  throw 1;
#elif defined WEAK
  while (!ready.load(std::memory_order_relaxed)) std::this_thread::yield();
#else
  while (!ready) {}
#endif
  assert(!shape || payload == 1);
  {
    std::unique_lock<std::mutex> guard(mutex);
    has_items.wait(guard, [] { return !items.empty(); });
    assert(items.back() == 4);
  }
  maker.join();
}
