// Cuts a flow into tasks.
import { total } from '../optimizer/estimate.js';
import { anyReadsRowPlace, asTask } from '../optimizer/row-place.js';
import { predicate } from '../plan/expr-tools.js';
import type { Rel } from '../plan/rel.js';
import { allOf, call, literal, type Typed } from '../plan/typed.js';
import { rewriteRel } from '../plan/walk.js';
import { INT } from '../types/data-type.js';
import { type KeyRange, keyRanges, rangeReader } from './clustering.js';
import { pack, packInto, partitionsInput, type Span } from './finished.js';
import type { Feed, Flow, Part, PartitionsFeed } from './flow.js';
import { piecesBytes, scanOf, scanParts } from './leaves.js';
import { type Capacity, reduceTasks, scanTasks } from './sizing.js';
import type { TaskInput, TaskInputs } from './stage.js';

/** One task of a flow: an input for each of its feeds, in their order. */
export interface Cut {
  readonly inputs: TaskInputs;
  readonly bytes: number;
  divide?(): readonly Cut[] | undefined;
}

/** A partition is halved by further bits of its keys' hash at most this often. After that the cause is one key. */
const MOST_HALVINGS = 4;

export const hashBucket = (keys: readonly Typed[], count: number, salt = 0): Typed =>
  call('$hash_bucket', keys, INT, { nullable: false, options: { count, salt } });

/** The flow's plan as a task gets it, its slots numbered in the order of its feeds. */
export function fragmentOf({ plan, feeds }: Flow): Rel {
  const slots = new Map([...feeds.keys()].map((slot, i) => [slot, i]));
  return rewriteRel(plan, (rel) => {
    if (rel.kind === 'scan') return scanOf(rel, rel.pieces ?? []);
    return rel.kind === 'input' ? { ...rel, slot: slots.get(rel.slot)! } : rel;
  });
}

export function cutsOf(flow: Flow, capacity: Capacity): Cut[] {
  const feeds = [...flow.feeds.values()];
  const driver = feeds.find(({ kind }) => kind !== 'whole');
  switch (driver?.kind) {
    case 'parts':
      return driver.parts.map((part) => partCut(feeds, part));
    case 'scan':
      return scanParts(driver.scan, capacity).map((part) => partCut(feeds, part));
    case 'ranges':
      return rangeCuts(feeds, capacity);
    case 'partitions':
      return partitionSpans(feeds, capacity).map((span) => partitionCut(feeds, span, []));
    default:
      return [cutWith(feeds, () => undefined as never)];
  }
}

/** `share` gives the part of each feed that is not read whole. */
export function cutWith(feeds: readonly Feed[], share: (feed: Feed) => Part): Cut {
  const parts = feeds.map((feed) => (feed.kind === 'whole' ? feed.part : share(feed)));
  return { inputs: parts.map(({ input }) => input), bytes: total(parts, ({ bytes }) => bytes) };
}

function partCut(feeds: readonly Feed[], part: Part): Cut {
  return { ...cutWith(feeds, () => part), divide: () => part.divide?.()?.map((smaller) => partCut(feeds, smaller)) };
}

function rangeCuts(feeds: readonly Feed[], capacity: Capacity): Cut[] {
  const scans = feeds.filter((feed) => feed.kind === 'ranges');
  const readers = new Map<Feed, (range: KeyRange) => Part>(scans.map((feed) => [feed, rangeReader(feed)]));
  const cut = (range: KeyRange): Cut => ({
    ...cutWith(feeds, (feed) => readers.get(feed)!(range)),
    divide() {
      const halves = keyRanges(scans, 2, range);
      return halves.length < 2 ? undefined : halves.map(cut);
    },
  });
  return keyRanges(
    scans,
    scanTasks(
      total(scans, ({ scan }) => piecesBytes(scan.pieces)),
      capacity,
    ),
  ).map(cut);
}

const shuffles = (feeds: readonly Feed[]): PartitionsFeed[] => feeds.filter((feed) => feed.kind === 'partitions');

/** Merges small neighbours, now that their sizes are known. */
export function partitionSpans(feeds: readonly Feed[], capacity: Capacity): Span[] {
  const inputs = shuffles(feeds);
  const sizes = inputs[0]!.data.sizes.map((_, i) => total(inputs, ({ data }) => data.sizes[i]!));
  if (capacity.config.shufflePartitions !== undefined || inputs.some(({ fixed }) => fixed))
    return sizes.map((_, i) => [i, i + 1]);
  const bytes = total(sizes, (size) => size);
  const groupSize = inputs.find(({ data }) => data.groups)?.data.groups?.size;
  return groupSize ? pack(sizes, bytes / reduceTasks(bytes, capacity), groupSize) : packInto(sizes, reduceTasks(bytes, capacity));
}

/** `halves` narrows a single partition: for each further bit of the hash, the value that it must have. */
export function partitionCut(feeds: readonly Feed[], [from, to]: Span, halves: readonly number[]): Cut {
  const share = (feed: Feed): Part => {
    const { data, keys = [] } = feed as PartitionsFeed;
    const bits = halves.map((half, i) => predicate('=', hashBucket(keys, 2, i + 1), literal(half, INT)));
    const input: TaskInput = { ...partitionsInput(data, [from, to]), ...(bits.length > 0 && { where: allOf(bits) }) };
    return { input, bytes: total(data.sizes.slice(from, to), (size) => size) / 2 ** bits.length };
  };
  const divide = (): Cut[] | undefined => {
    const middle = (from + to) >> 1;
    if (shuffles(feeds).some(({ fixed }) => fixed)) return undefined;
    if (to - from > 1) return [partitionCut(feeds, [from, middle], []), partitionCut(feeds, [middle, to], [])];
    if (halves.length >= MOST_HALVINGS || shuffles(feeds).some(({ keys }) => !keys)) return undefined;
    return [0, 1].map((half) => partitionCut(feeds, [from, to], [...halves, half]));
  };
  return { ...cutWith(feeds, share), divide };
}

/** Freezes tasks, with all the operators of their fragment, into parts that another flow can read as it likes. */
export function sealed(fragment: Rel, cuts: readonly Cut[]): Part[] {
  const numbered = anyReadsRowPlace(fragment);
  return cuts.map(({ inputs, bytes, divide }, task) => ({
    input: { kind: 'leaf', leaf: numbered ? asTask(fragment, task) : fragment, inputs },
    bytes,
    divide() {
      const smaller = divide?.();
      return smaller && sealed(fragment, smaller);
    },
  }));
}
