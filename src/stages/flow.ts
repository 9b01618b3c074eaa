import { standsFor } from '../optimizer/estimate.js';
import type { Input, Rel, Scan } from '../plan/rel.js';
import type { Attribute, Typed } from '../plan/typed.js';
import { outputOf } from '../plan/walk.js';
import type { Finished } from './finished.js';
import { leavesOf, type TaskInput } from './stage.js';

/**
 * A fragment that has not run yet. Operators are stacked on it until one needs rows from other tasks.
 * It is cut into tasks only when it is launched, since a later join or aggregate may care where the cuts fall.
 */
export interface Flow {
  readonly plan: Rel;
  /** By the slot of each `input` in the plan. Besides `whole` feeds there is one `parts` or `scan`, or several that are cut alike. */
  readonly feeds: ReadonlyMap<number, Feed>;
  /** What the plan's `input` reads, if it is a stage's whole output. While nothing is on top of it, it needs no storing again. */
  readonly source?: Finished;
}

export type Feed =
  /** Every task gets all of it. */
  | { readonly kind: 'whole'; readonly part: Part }
  /** One task per part. */
  | { readonly kind: 'parts'; readonly parts: readonly Part[] }
  /** Any grouping of the pieces will do. */
  | { readonly kind: 'scan'; readonly scan: Scan }
  /** A scan whose files are clustered by `key`: each task takes a range of its values, so no shuffle is needed. */
  | { readonly kind: 'ranges'; readonly scan: Scan; readonly key: Attribute }
  | PartitionsFeed;

/** Each task takes some of a shuffle's partitions. */
export interface PartitionsFeed {
  readonly kind: 'partitions';
  readonly data: Finished;
  /** What it was hashed on, if it was. */
  readonly keys?: readonly Typed[];
  /** The user asked for these partitions, so each key stays in one task. */
  readonly asked?: boolean;
  /** The user chose the count, so partitions are neither merged nor divided. */
  readonly fixed?: boolean;
}

/** One task's share of one input. */
export interface Part {
  readonly input: TaskInput;
  readonly bytes: number;
  divide?(): readonly Part[] | undefined;
}

let lastSlot = 0;

/** A flow that only reads `feed`, which gives the columns of `original`. Slots are numbered afresh in each stage. */
export function reading(feed: Feed, original: Rel, rows?: number): Flow {
  const plan: Input = { kind: 'input', slot: ++lastSlot, output: outputOf(original) };
  return { plan: standsFor(plan, original, rows), feeds: new Map([[plan.slot, feed]]) };
}

/** `plan` is built on the plans of `flows`. */
export function combined(plan: Rel, ...flows: readonly Flow[]): Flow {
  return { plan, feeds: new Map(flows.flatMap(({ feeds }) => [...feeds])) };
}

/** The flow with one more operator on top. */
export const stacked = (flow: Flow, rel: Extract<Rel, { readonly child: Rel }>): Flow => ({
  ...flow,
  plan: { ...rel, child: flow.plan },
});

/** The flow's plan, and those that were sealed into its parts. */
export function plansOf({ plan, feeds }: Flow): Rel[] {
  const parts = [...feeds.values()].flatMap((feed) =>
    feed.kind === 'whole' ? [feed.part] : feed.kind === 'parts' ? feed.parts : [],
  );
  return [plan, ...new Set(leavesOf(parts.map(({ input }) => input)))];
}

/** Whether one task sees all the rows. */
export const isSingle = ({ feeds }: Flow): boolean => [...feeds.values()].every(({ kind }) => kind === 'whole');

/** A plan with nothing left to fill in, for one task. */
export const asSingle = (plan: Rel): Flow => ({ plan, feeds: new Map() });
