import { total } from '../optimizer/estimate.js';
import { isRepeatable } from '../optimizer/movable.js';
import { type Cut, cutWith, fragmentOf, partitionCut, partitionSpans, sealed } from './cuts.js';
import { type Finished, partitionsInput, shufflePart, spreadInput } from './finished.js';
import { type Flow, type PartitionsFeed, reading } from './flow.js';
import { type Capacity, reduceBytes } from './sizing.js';

/** A partition is hot when it is this many times the typical one. */
const HOT = 2;

/**
 * Spreads the hot partitions of a join over several tasks: each takes some of one side's rows, and all of the other's.
 * `sides` are the join's inputs that may be cut up so, each with the input that is then repeated.
 */
export function spreadHotKeys(
  joined: Flow,
  sides: readonly (readonly [spread: Flow, repeated: Flow])[],
  capacity: Capacity,
): Flow {
  const feeds = [...joined.feeds.values()];
  // Only a side straight from its shuffle can be cut anywhere; an aggregate on top of it needs its groups whole.
  const candidates = sides
    .filter(([spread, repeated]) => spread.plan.kind === 'input' && isRepeatable(repeated.plan))
    .flatMap(([spread]) => [...spread.feeds.values()].filter((feed) => feed.kind === 'partitions'))
    .filter(({ asked }) => !asked);
  if (candidates.length === 0) return joined;
  const thresholds = new Map(candidates.map((feed) => [feed, hotBytes(feed.data, capacity)]));

  let found = false;
  const cuts = partitionSpans(feeds, capacity).flatMap((span): Cut[] => {
    const hot = candidates.find((feed) => feed.data.sizes.slice(...span).some((size) => size > thresholds.get(feed)!));
    const parts = hot ? spreadInput(hot.data, partitionsInput(hot.data, span), thresholds.get(hot)! / HOT) : [];
    if (parts.length < 2) return [partitionCut(feeds, span, [])];
    found = true;
    const cut = (part: (typeof parts)[number]): Cut => ({
      ...cutWith(feeds, (feed) =>
        feed === hot ? part : shufflePart((feed as PartitionsFeed).data, partitionsInput((feed as PartitionsFeed).data, span)),
      ),
      divide: () => part.divide?.()?.map(cut),
    });
    return parts.map(cut);
  });
  return found ? reading({ kind: 'parts', parts: sealed(fragmentOf(joined), cuts) }, joined.plan) : joined;
}

/** The size past which one of these partitions is hot. */
export function hotBytes({ sizes }: Finished, capacity: Capacity): number {
  const typical = Math.min(
    sizes.toSorted((a, b) => a - b)[(sizes.length - 1) >> 1]!,
    total(sizes, (size) => size) / sizes.length,
  );
  return Math.max(typical * HOT, Math.min(capacity.config.splitBytes, reduceBytes(capacity) / 2));
}
