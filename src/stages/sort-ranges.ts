// Ranges of a sort's key: their bounds from a sample, and the tasks that read them.
import { total } from '../optimizer/estimate.js';
import { predicate } from '../plan/expr-tools.js';
import { allOf, call, literal, type Typed } from '../plan/typed.js';
import { BINARY, INT } from '../types/data-type.js';
import { valueToJson } from '../types/value.js';
import { partitionSpans } from './cuts.js';
import { type Finished, partitionsInput, shufflePart, type Span, spreadInput } from './finished.js';
import { type Flow, type Part, reading } from './flow.js';
import type { Capacity } from './sizing.js';
import { hotBytes } from './skew.js';

type Key = Uint8Array;

export interface SortRanges {
  /** Bytes that compare as the rows sort. */
  readonly key: Typed;
  /** In order. */
  readonly samples: readonly Key[];
  /** Partition `i` has the keys from bound `i - 1` up to, but without, bound `i`. */
  readonly bounds: readonly Key[];
}

/** From `low` up to, but without, `high`. Either may be open. */
type Interval = readonly [low: Key | undefined, high: Key | undefined];

const successor = (key: Key): Key => Buffer.concat([key, new Uint8Array(1)]);
const isOneKey = ([low, high]: Interval): boolean => Boolean(low && high && Buffer.compare(successor(low), high) === 0);

/** A key that is common enough to be two bounds gets a partition to itself. */
export function sortRanges(key: Typed, drawn: readonly Key[], count: number): SortRanges {
  const samples = drawn.toSorted(Buffer.compare);
  const marks = Array.from(
    { length: samples.length > 0 ? count - 1 : 0 },
    (_, i) => samples[Math.floor(((i + 1) * samples.length) / count)]!,
  );
  const bounds = marks.map((mark, i) => (i > 0 && Buffer.compare(mark, marks[i - 1]!) === 0 ? successor(mark) : mark));
  return { key, samples, bounds };
}

export function rangeBucket({ key, bounds }: SortRanges): Typed {
  return call('$range_bucket', bounds.length > 0 ? [key] : [], INT, {
    options: { bounds: bounds.map((bound) => valueToJson(bound)) },
  });
}

/**
 * The partitions in order, as tasks that can be divided at a sampled key. With `partsTies`, rows with equal keys may
 * go to neighbouring tasks, so that no key is too common for a worker.
 */
export function readRanges(data: Finished, ranges: SortRanges, partsTies: boolean, capacity: Capacity): Flow {
  const { key, samples, bounds } = ranges;
  const intervalOf = (partition: number): Interval => [bounds[partition - 1], bounds[partition]];

  const whole = ([from, to]: Span): Part => ({
    input: partitionsInput(data, [from, to]),
    bytes: total(data.sizes.slice(from, to), (size) => size),
    divide() {
      const middle = (from + to) >> 1;
      return to - from > 1 ? [whole([from, middle]), whole([middle, to])] : halves(whole([from, to]), from, intervalOf(from));
    },
  });

  function halves(part: Part, partition: number, [low, high]: Interval): readonly Part[] | undefined {
    if (isOneKey([low, high]))
      return partsTies && part.input.kind === 'shuffle' ? shufflePart(data, part.input).divide?.() : undefined;
    const inside = samples.filter(
      (each) => (!low || Buffer.compare(low, each) <= 0) && (!high || Buffer.compare(each, high) < 0),
    );
    const median = inside[inside.length >> 1];
    if (!median) return undefined;
    const cut = low && Buffer.compare(low, median) === 0 ? successor(median) : median;
    const intervals: Interval[] = [
      [low, cut],
      [cut, high],
    ];
    return intervals.map((interval) => {
      const input = { ...partitionsInput(data, [partition, partition + 1]), where: within(key, interval) };
      const half: Part = { input, bytes: part.bytes / 2, divide: () => halves(half, partition, interval) };
      return half;
    });
  }

  const feed = { kind: 'partitions', data } as const;
  const most = hotBytes(data, capacity);
  const spreadTies = ([from, to]: Span): Part[] => {
    const hot = from + data.sizes.slice(from, to).findIndex((size, i) => size > most && isOneKey(intervalOf(from + i)));
    if (!partsTies || hot < from) return from < to ? [whole([from, to])] : [];
    return [
      ...spreadTies([from, hot]),
      ...spreadInput(data, partitionsInput(data, [hot, hot + 1]), most),
      ...spreadTies([hot + 1, to]),
    ];
  };
  return reading({ kind: 'parts', parts: partitionSpans([feed], capacity).flatMap(spreadTies) }, data.plan, data.rows);
}

function within(key: Typed, [low, high]: Interval): Typed {
  const limit = (operator: string, bound: Key | undefined): Typed[] =>
    bound ? [predicate(operator, key, literal(bound, BINARY))] : [];
  return allOf([...limit('>=', low), ...limit('<', high)]);
}
