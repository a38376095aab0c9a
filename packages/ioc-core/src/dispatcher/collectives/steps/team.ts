import { hash } from 'node:crypto';
import { WHOLE_JOB } from '../../../foundations/protocol/collective-message.js';
import { placeInTree, type TreePlace } from '../../../foundations/protocol/reduction-tree.js';
import { memoized } from '../../../foundations/support/memoized.js';
import { groupByHost } from '../../../foundations/transport/hosts.js';

/** A program may take every member for the root in turn. */
const MOST_TREES = 64;

/** A team's members in some order. */
interface Ordering {
  /** Each of these is by position. `members` are places in the team, and `ranks` those of the job. */
  readonly members: readonly number[];
  readonly ranks: readonly number[];
  readonly hostNames: readonly string[];
}

/** This rank's place in a tree over an ordering. Parent, children and end are positions. */
export interface Tree extends TreePlace {
  readonly ordering: Ordering;
  readonly position: number;
}

/** Thousands of in-memory ranks share one list of names, and so the job's orderings. They are by root, and -1 is rank order. */
const orderingsOf = memoized<readonly string[], Map<number, Ordering>>(() => new Map());

/** The ranks that make a series of calls together: the job's, a scope's or a group's. */
export class Team {
  /** How many calls this rank has made. */
  made = 0;
  readonly size: number;
  private readonly trees = new Map<number, Tree>();
  private ordered: Tree | undefined = undefined;

  /** `ranks` and `hostNames` are by member. The job needs no `ranks`. */
  private constructor(
    readonly id: number,
    readonly member: number,
    readonly ranks: readonly number[] | undefined,
    private readonly hostNames: readonly string[],
    readonly scope?: string,
  ) {
    this.size = hostNames.length;
  }

  static ofJob(rank: number, hostNames: readonly string[], id = WHOLE_JOB): Team {
    return new Team(id, rank, undefined, hostNames);
  }

  static ofScope(rank: number, hostNames: readonly string[], name: string): Team {
    return new Team(digest(`scope ${name}`), rank, undefined, hostNames, name);
  }

  /** `made` counts this rank's groups by their lists. The nth with one list here is the nth on the other members. */
  static ofGroup(
    rank: number,
    ranks: readonly number[],
    hostNames: readonly string[],
    made: Map<number, number>,
  ): Team {
    const list = digest(ranks.join());
    const nth = (made.get(list) ?? 0) + 1;
    made.set(list, nth);
    const names = ranks.map((member) => hostNames[member]);
    return new Team(digest(`${list} ${nth}`), ranks.indexOf(rank), ranks, names);
  }

  rankOf(member: number): number {
    return this.ranks?.[member] ?? member;
  }

  /** Values meet in the members' order in it. Every call is checked along its edges. */
  get inOrder(): Tree {
    return (this.ordered ??= this.treeOver(this.orderingFrom(-1), false));
  }

  /** A tree with this member at the top, that enters each host once. With `flat`, it has one level within a host. */
  from(root: number, flat = false): Tree {
    const key = flat ? 2 * root + 1 : 2 * root;
    return (
      this.trees.get(key) ??
      remembered(this.trees, key, () => {
        const ordering = this.orderingFrom(root);
        return !flat && ordering === this.inOrder.ordering ? this.inOrder : this.treeOver(ordering, flat);
      })
    );
  }

  private treeOver(ordering: Ordering, flat: boolean): Tree {
    const position = ordering.members.indexOf(this.member);
    return { ...placeInTree(position, ordering.hostNames, flat), ordering, position };
  }

  private orderingFrom(root: number): Ordering {
    const { hostNames } = this;
    return remembered(orderingsOf(hostNames), root, () => {
      const members = root < 0 ? [...hostNames.keys()] : byHost(root, hostNames);
      if (root === 0 && members.every((member, position) => member === position)) return this.inOrder.ordering;
      const ranks = members.map((member) => this.rankOf(member));
      return { members, ranks, hostNames: members.map((member) => hostNames[member]) };
    });
  }
}

/** The root, the rest of its host, and then each other host. */
function byHost(root: number, hostNames: readonly string[]): number[] {
  const members = groupByHost(hostNames)
    .flatMap(({ ranks }) => ranks)
    .filter((member) => member !== root);
  const isNear = (member: number): boolean => hostNames[member] === hostNames[root];
  return [root, ...members.filter(isNear), ...members.filter((member) => !isNear(member))];
}

function remembered<T>(known: Map<number, T>, key: number, make: () => T): T {
  let value = known.get(key);
  if (value !== undefined) return value;
  if (known.size >= MOST_TREES) known.clear();
  known.set(key, (value = make()));
  return value;
}

/** 52 bits, and never WHOLE_JOB. */
function digest(text: string): number {
  return parseInt(hash('sha256', text).slice(0, 13), 16) + 1;
}
