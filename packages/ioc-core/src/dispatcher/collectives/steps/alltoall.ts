import { type Share, Step } from '../../../foundations/protocol/collective-message.js';
import { NOTHING, shareOf } from './share.js';
import type { Team } from './team.js';
import { AGREEMENT, upAndDown } from './up-and-down.js';
import type { Steps, Turn } from './turn.js';

/** A rank sends so many values more than it has received, at most. */
const WINDOW = 8;

/**
 * `own` holds this rank's values, by member. None leaves until every rank is in the call, so all that reaches a rank is
 * part of its result. Each rank begins with its successor, so that they do not all begin with the same.
 */
export function* alltoall(turn: Turn, team: Team, own: Share): Steps {
  const agreement = yield* upAndDown(turn, team.inOrder, AGREEMENT, own.failed ? own : NOTHING);
  if (agreement.failed) return agreement;
  const { member, size } = team;
  const outgoing = own.value as unknown[];
  const received = outgoing.map((value, from) => (from === member ? value : undefined));
  for (let sent = 1, distance = 1; distance < size; distance++) {
    for (; sent < Math.min(size, distance + WINDOW); sent++) {
      const to = (member + sent) % size;
      turn.send(team.rankOf(to), Step.Direct, shareOf(outgoing[to]), true);
      outgoing[to] = undefined;
    }
    const from = (member + size - distance) % size;
    received[from] = (yield team.rankOf(from)).value;
  }
  return shareOf(received);
}
