#include "arithmetic/shuttle.h"

#include <algorithm>
#include <cstring>

#include "support/spin.h"

namespace mpi_ioc {
namespace {

constexpr int kMostRounds = 64;

uint32_t Seen(const uint32_t& count) { return __atomic_load_n(&count, __ATOMIC_ACQUIRE); }
void Raise(uint32_t& count) { __atomic_store_n(&count, count + 1, __ATOMIC_RELEASE); }

size_t StartOf(uint32_t piece) { return piece * Shelf::kPieceBytes; }

size_t BytesOf(uint32_t piece, const Shuttle::Part& part) {
  return StartOf(piece) < part.bytes ? std::min(Shelf::kPieceBytes, part.bytes - StartOf(piece)) : 0;
}

}  // namespace

void Shuttle::Run(bool crowded) {
  auto move = [this] {
    const bool gave = Give(), kept = Keep();
    return Retire() || gave || kept;
  };
  for (int round = 0; round < kMostRounds && BytesOf(own.retired, giving) + BytesOf(own.kept, keeping) > 0; round++) {
    if (!move() && !Spin(crowded, move)) return;
  }
}

bool Shuttle::Give() {
  const size_t bytes = BytesOf(own.given, giving);
  if (bytes == 0 || own.given - own.retired == Shelf::kPieces) return false;
  std::memcpy(own.pieces[own.given % Shelf::kPieces], giving.source + StartOf(own.given), bytes);
  Raise(own.given);
  return true;
}

bool Shuttle::Keep() {
  const size_t bytes = BytesOf(own.kept, keeping);
  if (bytes == 0 || Seen(theirs.given) == own.kept) return false;
  uint8_t* piece = theirs.pieces[own.kept % Shelf::kPieces];
  uint8_t* result = keeping.result + StartOf(own.kept);
  const uint8_t* source = keeping.source + StartOf(own.kept);
  if (combiner)
    Combine(*combiner, array_class, result, source, piece, bytes / kElementBytes[static_cast<size_t>(array_class)]);
  else
    std::memcpy(result, piece, bytes);
  if (returns) std::memcpy(piece, result, bytes);
  Raise(own.kept);
  return true;
}

bool Shuttle::Retire() {
  const size_t bytes = BytesOf(own.retired, giving);
  if (bytes == 0 || Seen(theirs.kept) == own.retired) return false;
  if (returns) std::memcpy(giving.result + StartOf(own.retired), own.pieces[own.retired % Shelf::kPieces], bytes);
  Raise(own.retired);
  return true;
}

}  // namespace mpi_ioc
