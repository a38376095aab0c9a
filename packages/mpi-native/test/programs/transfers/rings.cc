// Exits with 0 if the rings keep their promises. The argument names the case.
#include "link/rings.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <random>
#include <string>
#include <thread>

using namespace mpi_ioc;

#define EXPECT(condition) ((condition) ? void() : (std::fprintf(stderr, "line %d\n", __LINE__), std::exit(1)))

namespace {

// Three ranks of a job of eight. The first reads.
const std::vector<int> kRanks{2, 5, 6};

struct Host {
  Host() {
    std::memset(memory, 0, kBytes);
    for (size_t index = 0; index < kRanks.size(); index++) rings[index].Attach(memory, kRanks, kRanks[index]);
  }
  ~Host() { std::free(memory); }

  bool Write(int writer, size_t length, uint8_t mark, bool in_place = true, int to = kRanks[0]) {
    const std::vector<uint8_t> bytes(length, mark);
    return rings[writer].Write(to, {bytes.data(), 1}, {bytes.data() + 1, length - 1}, in_place);
  }

  static constexpr size_t kBytes = 3 * Rings::kBytesARank;
  uint8_t* memory = static_cast<uint8_t*>(std::aligned_alloc(4096, kBytes));
  Rings rings[3];
};

bool IsFullOf(const Rings::Record& record, uint8_t mark) {
  return std::all_of(record.data, record.data + record.length, [&](uint8_t byte) { return byte == mark; });
}

size_t SomeLength(std::minstd_rand& random) {
  constexpr size_t kMost[] = {100, 5000, 700000};
  const size_t most = kMost[random() % 3];
  return 1 + random() % most;
}

void Laps(int seed) {
  struct Written {
    int source;
    size_t length;
    bool in_place;
    uint8_t mark;
  };
  std::minstd_rand random(seed);
  Host host;
  std::deque<Written> unread;
  Rings::Record held{};
  uint8_t held_mark = 0;
  size_t refused = 0, bytes = 0;
  for (int step = 0; step < 2000; step++) {
    if (random() % 10 < (step % 400 < 200 ? 7u : 3u)) {
      const int writer = 1 + random() % 2;
      const Written next{kRanks[writer], SomeLength(random), random() % 2 == 0, static_cast<uint8_t>(1 + step % 255)};
      const bool taken = host.Write(writer, next.length, next.mark, next.in_place);
      if (taken) unread.push_back(next), bytes += next.length;
      refused += !taken;
      continue;
    }
    // A record lasts until its release.
    EXPECT(IsFullOf(held, held_mark));
    host.rings[0].Release();
    held = {};
    EXPECT(host.rings[0].Read(held) == !unread.empty());
    if (unread.empty()) continue;
    const Written& expected = unread.front();
    EXPECT(held.source == expected.source && held.length == expected.length && held.in_place == expected.in_place);
    held_mark = expected.mark;
    unread.pop_front();
  }
  EXPECT(refused > 0 && bytes > 5 * Rings::kRingBytes);
}

void Refusals() {
  Host host;
  for (const int rank : {5, 3, -1, 8}) EXPECT(!host.Write(1, 1, 1, true, rank));
  EXPECT(!host.Write(1, Rings::kRingBytes / 2, 1));
  host.rings[1].SendsByMpi(2);
  EXPECT(host.rings[0].ExpectsByMpi() && !host.Write(1, 1, 1) && host.Write(2, 1, 1));
  host.rings[0].ReceivedByMpi();
  EXPECT(host.Write(1, 1, 1));
  // The lock is a ring's first word.
  host.memory[0] = 1;
  EXPECT(!host.Write(1, 1, 1));
}

void Threads() {
  constexpr int kRecords = 3000;
  Host host;
  auto write = [&](int writer) {
    std::minstd_rand random(writer);
    for (int number = 0; number < kRecords; number++) {
      const size_t length = 1 + random() % 9000;
      while (!host.Write(writer, length, number)) std::this_thread::yield();
    }
  };
  std::thread first(write, 1), second(write, 2);
  int counts[8] = {};
  for (Rings::Record record; counts[5] + counts[6] < 2 * kRecords; host.rings[0].Release()) {
    while (!host.rings[0].Read(record)) std::this_thread::yield();
    EXPECT(IsFullOf(record, counts[record.source]++));
  }
  first.join();
  second.join();
}

}  // namespace

int main(int, char** arguments) {
  const std::string name = arguments[1];
  for (int seed = 1; name == "laps" && seed <= 10; seed++) Laps(seed);
  if (name == "refusals") Refusals();
  if (name == "threads") Threads();
  std::puts(name.c_str());
}
