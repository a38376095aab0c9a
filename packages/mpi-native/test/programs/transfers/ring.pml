/* The protocol of native/link/rings.cc, for spin: two writers and the reader, on a ring that they go round.
 * A plain store waits in a buffer for its location, and reaches memory at any time. An atomic store or exchange first
 * drains its writer's buffers. Loads are not reordered. PLAIN_WORD and NEVER_WRAPS must each make it fail. */
#define LINES 5
#define RECORDS 3
#define WRAP 9
#define NO_ROOM 99
#define EMPTY 255

/* A line has a word and a body. In a record's second line, the word's place holds bytes too. */
#define WORD(line) (line)
#define BODY(line) (LINES + (line))
#define TAIL (2 * LINES)
#define SEEN_HEAD (TAIL + 1)
#define LOCK (TAIL + 2)
#define LOCATIONS (TAIL + 3)
#define BYTES(writer, number) (10 * ((writer) + 1) + (number))

byte memory[LOCATIONS];
byte head;
byte buffers[2 * LOCATIONS] = EMPTY;
hidden byte each;

#define BUFFER(at) buffers[writer * LOCATIONS + (at)]
#define LOAD(at) (BUFFER(at) == EMPTY -> memory[at] : BUFFER(at))

inline drain(at) {
  if
  :: BUFFER(at) != EMPTY -> memory[at] = BUFFER(at); BUFFER(at) = EMPTY
  :: else
  fi
}
inline drainAll() { for (each : 0 .. LOCATIONS - 1) { drain(each) }; skip }
inline storePlainly(at, value) { d_step { drain(at); BUFFER(at) = value } }
inline storeAtomically(at, value) { d_step { drainAll(); memory[at] = value } }

inline placeFor(needed, seen) {
  if
  :: tail + needed <= (tail < seen -> seen : LINES) -> offset = tail
  :: else -> offset = (tail >= seen && needed <= seen -> 0 : NO_ROOM)
  fi
}

#define DRAINS(at) :: d_step { BUFFER(at) != EMPTY -> drain(at) }
proctype Buffers(byte writer) {
end:
  do
  DRAINS(0) DRAINS(1) DRAINS(2) DRAINS(3) DRAINS(4) DRAINS(5) DRAINS(6)
  DRAINS(7) DRAINS(8) DRAINS(9) DRAINS(10) DRAINS(11) DRAINS(12)
  od
}

byte written[2], finished;

proctype Writer(byte writer) {
  byte attempt, span, tail, offset, seen;
  for (attempt : 1 .. RECORDS) {
    d_step { memory[LOCK] == 0 -> drainAll(); memory[LOCK] = 1 }
    if :: span = 1 :: span = 2 fi
    tail = LOAD(TAIL);
    seen = LOAD(SEEN_HEAD);
    placeFor(span + 1, seen);
    if
    :: offset == NO_ROOM -> seen = head; storePlainly(SEEN_HEAD, seen); placeFor(span + 1, seen)
    :: else
    fi
    if
    :: offset == NO_ROOM /* The bytes go by MPI. */
    :: else ->
      storePlainly(BODY(offset), BYTES(writer, written[writer]));
      if
      :: span == 2 -> storePlainly(WORD(offset + 1), BYTES(writer, written[writer]))
      :: else
      fi
      storePlainly(TAIL, offset + span);
      storePlainly(WORD(offset + span), 0);
#ifdef PLAIN_WORD
      storePlainly(WORD(offset), span);
#else
      storeAtomically(WORD(offset), span);
#endif
      if
      :: offset != tail -> storeAtomically(WORD(tail), WRAP)
      :: else
      fi
      written[writer]++
    fi
    storeAtomically(LOCK, 0);
    d_step { span = 0; tail = 0; offset = 0; seen = 0 }
  }
  finished++
}

proctype Reader() {
  byte at, span, writer, read[2];
  do
  :: memory[WORD(at)] != 0 ->
    span = memory[WORD(at)];
    if
    :: span == WRAP -> at = 0; span = memory[WORD(0)];
#ifdef NEVER_WRAPS
      assert(false)
#endif
    :: else
    fi
    assert(span == 1 || span == 2);
    writer = memory[BODY(at)] / 10 - 1;
    assert(writer < 2);
    /* Whole, in its writer's order, and left alone until it is released. */
    atomic {
      assert(memory[BODY(at)] == BYTES(writer, read[writer]));
      assert(span == 1 || memory[WORD(at + 1)] == BYTES(writer, read[writer]));
      read[writer]++; at = at + span; span = 0; writer = 0
    }
    head = at
  :: finished == 2 && memory[WORD(at)] == 0 -> break
  od
  assert(read[0] == written[0] && read[1] == written[1])
}

init {
  atomic { run Buffers(0); run Buffers(1); run Writer(0); run Writer(1); run Reader() }
}
