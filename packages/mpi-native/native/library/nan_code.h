// Makes NaN win under MPI's own MPI_MIN and MPI_MAX, by sending it as the infinity that wins.
//
// To make room, that infinity and the few thousand numbers next to it each move one step towards zero. Every place is
// taken, so the last of them lands on its neighbour, and comes back one unit in the last place short.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <vector>

namespace mpi_ioc {

template <typename T>
class NanCode {
 public:
  explicit NanCode(bool greatest_wins) : sign_(greatest_wins ? 1 : -1) {}

  // Empty if no number changes.
  std::vector<uint8_t> Encode(const T* data, size_t count) const {
    if (!AnyMoves(data, count)) return {};
    std::vector<uint8_t> bytes(count * sizeof(T));
    T* coded = reinterpret_cast<T*>(bytes.data());
    for (size_t i = 0; i < count; i++) {
      coded[i] = std::isnan(data[i]) ? sign_ * kInfinity : Moves(data[i]) ? Step(data[i], -1) : data[i];
    }
    return bytes;
  }

  void Decode(T* result, size_t count) const {
    if (!AnyMoves(result, count)) return;
    for (size_t i = 0; i < count; i++) {
      if (Moves(result[i])) result[i] = std::isfinite(result[i]) ? Step(result[i], 1) : kNan;
    }
  }

 private:
  static constexpr T kInfinity = std::numeric_limits<T>::infinity();
  static constexpr T kNan = std::numeric_limits<T>::quiet_NaN();
  // Far enough that the number which is lost is none that a program would single out.
  static constexpr int kMoved = 4099;

  // To the numbers next to it, away from zero.
  static T Step(T number, int steps) {
    std::conditional_t<sizeof(T) == 4, int32_t, int64_t> bits;
    std::memcpy(&bits, &number, sizeof bits);
    bits += steps;
    std::memcpy(&number, &bits, sizeof bits);
    return number;
  }

  bool Moves(T number) const { return !(sign_ * number <= Step(kInfinity, -kMoved)); }

  bool AnyMoves(const T* numbers, size_t count) const {
    // With no early exit, the compiler can use vector instructions.
    T found = 0;
    for (size_t i = 0; i < count; i++) found = Moves(numbers[i]) ? 1 : found;
    return found != 0;
  }

  const T sign_;
};

}  // namespace mpi_ioc
