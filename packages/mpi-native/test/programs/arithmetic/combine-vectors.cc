// Exits with 0 if the baseline's loops give the bits of those that this CPU would choose.
#include <cstdint>
#include <iterator>
#include <random>
#include <vector>

#include "arithmetic/combine.h"

using namespace mpi_ioc;

int main() {
  // Bytes from these often make zeros, infinities, NaNs and the ends of each integer's range.
  constexpr uint8_t kBytes[] = {0, 0, 0, 0, 0, 0, 1, 0x7f, 0x80, 0xf0, 0xff};
  constexpr size_t kLength = 8 * 100003;
  std::minstd_rand random;
  std::vector<uint8_t> left(kLength), right(kLength), baseline(kLength), widest(kLength);
  for (auto* operand : {&left, &right}) {
    for (uint8_t& byte : *operand) byte = kBytes[random() % std::size(kBytes)];
  }
  for (size_t index = 0; index < std::size(kElementBytes); index++) {
    const auto array_class = static_cast<ArrayClass>(index);
    const size_t count = kLength / kElementBytes[index];
    for (const Combiner combiner : {Combiner::kSum, Combiner::kMin, Combiner::kMax}) {
      Combine(combiner, array_class, baseline.data(), left.data(), right.data(), count, Vectors::kBaseline);
      Combine(combiner, array_class, widest.data(), left.data(), right.data(), count);
      if (baseline != widest) return 1;
    }
  }
}
