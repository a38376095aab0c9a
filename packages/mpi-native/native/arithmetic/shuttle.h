// Two ranks of a host swap parts of an array in a reduction, through a shelf each in memory that both map. A piece is
// combined where it lies, and its owner reads the result there, so all of it stays in the cache.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "arithmetic/combine.h"

namespace mpi_ioc {

// src/link/shuttle.ts has the layout too. Only its owner writes the counts.
struct Shelf {
  static constexpr size_t kPieces = 4, kPieceBytes = 240 << 10;

  // The pieces that the owner has put here, those of the partner that it has used, and its own that it is done with.
  uint32_t given;
  uint32_t kept;
  uint32_t retired;
  uint32_t padding[29];
  uint8_t pieces[kPieces][kPieceBytes];
};

struct Shuttle {
  Shelf& own;
  Shelf& theirs;
  // Without one, what comes replaces what is kept.
  std::optional<Combiner> combiner;
  ArrayClass array_class;
  // Each piece goes back to its owner, combined.
  bool returns;
  struct Part {
    const uint8_t* source;
    uint8_t* result;
    size_t bytes;
  } giving, keeping;

  // Goes on from the shelves' counts, until it is done, the partner is late, or about a millisecond has been used.
  void Run(bool crowded);

 private:
  bool Give();
  bool Keep();
  bool Retire();
};

}  // namespace mpi_ioc
