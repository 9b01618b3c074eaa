// Unions and coalescing only regroup tasks, so no rows move.
import { total } from '../../optimizer/estimate.js';
import type { Rel, Union } from '../../plan/rel.js';
import type { Attribute } from '../../plan/typed.js';
import { outputOf } from '../../plan/walk.js';
import { cutsOf, fragmentOf, sealed } from '../cuts.js';
import { packInto } from '../finished.js';
import { type Flow, isSingle, type Part, reading } from '../flow.js';
import type { Distribute } from '../pairing.js';
import type { Planner } from '../planner.js';
import { alwaysFansOut, scanTasks } from '../sizing.js';

/** A part with the columns that it gives. */
interface Member {
  readonly part: Part;
  readonly columns: readonly Attribute[];
}

/** Up to this many tasks keep to themselves when asked to fan out; a longer union is packed. */
const MOST_SMALL_TASKS = 8;

export async function planUnion(planner: Planner, rel: Union, distribute: Distribute): Promise<Flow> {
  const flows = await Promise.all(rel.inputs.map((input) => distribute(planner.fork(), input)));
  const members = flows.flatMap((flow) => membersOf(planner, flow));
  const needed = scanTasks(
    total(members, ({ part }) => part.bytes),
    planner,
  );
  const explicit = flows.some(({ feeds }) => [...feeds.values()].some((feed) => feed.kind === 'partitions' && feed.fixed));
  return regrouped(members, explicit ? members.length : Math.max(needed, alwaysFansOut(planner) ? MOST_SMALL_TASKS : 1), rel);
}

export function planCoalesce(planner: Planner, flow: Flow, count: number): Flow {
  if (isSingle(flow)) return flow;
  const members = membersOf(planner, flow);
  const output = outputOf(flow.plan);
  const parts = packInto(
    members.map(() => 1),
    Math.min(count, members.length),
  ).map((span, _, spans) => atMost(Math.floor(count / spans.length), merged(members.slice(...span), output)));
  return reading(count === 1 ? { kind: 'whole', part: parts[0]! } : { kind: 'parts', parts }, flow.plan);
}

/** The part, dividing into no more than this many. */
function atMost(count: number, part: Part): Part {
  return {
    ...part,
    divide() {
      const parts = part.divide?.();
      return parts && parts.length <= count ? parts.map((each) => atMost(Math.floor(count / parts.length), each)) : undefined;
    },
  };
}

function membersOf(planner: Planner, flow: Flow): Member[] {
  return sealed(fragmentOf(flow), cutsOf(flow, planner)).map((part) => ({ part, columns: outputOf(flow.plan) }));
}

function regrouped(members: readonly Member[], count: number, rel: Rel): Flow {
  const spans =
    count >= members.length
      ? members.map((_, i) => [i, i + 1] as const)
      : packInto(
          members.map(({ part }) => part.bytes + 1),
          count,
        );
  return reading({ kind: 'parts', parts: spans.map((span) => merged(members.slice(...span), outputOf(rel))) }, rel);
}

/** One part that reads all of these, under the columns of `output`. */
function merged(members: readonly Member[], output: readonly Attribute[]): Part {
  const leaf: Rel = {
    kind: 'union',
    output,
    inputs: members.map(({ columns }, slot) => ({ kind: 'input', slot, output: columns })),
  };
  return {
    input: { kind: 'leaf', leaf, inputs: members.map(({ part }) => part.input) },
    bytes: total(members, ({ part }) => part.bytes),
    divide() {
      const [only] = members;
      if (members.length === 1) return only!.part.divide?.()?.map((part) => merged([{ ...only!, part }], output));
      return [members.slice(0, members.length >> 1), members.slice(members.length >> 1)].map((half) => merged(half, output));
    },
  };
}
