// How each kind of leaf is shared out among tasks.
import { estimate, rangeRows, total } from '../optimizer/estimate.js';
import { noRows } from '../plan/expr-tools.js';
import type { Local, Range, Rel, Scan, Stored, Values } from '../plan/rel.js';
import type { Piece } from '../plan/source.js';
import { nodesOf } from '../plan/walk.js';
import { packInto, type Span } from './finished.js';
import { asSingle, type Flow, type Part, reading } from './flow.js';
import { alwaysFansOut, type Capacity, reduceTasks, scanTasks } from './sizing.js';

/** Opening a file or a row group is worth about this much reading. */
const PIECE_OVERHEAD = 16 * 1024;

/** Rows from the client travel inside the task, which has to fit an invocation. */
const LOCAL_TASK_BYTES = 4 * 1024 * 1024;

/** A range may be of any length, and a task that turns out too long is divided. */
const MOST_RANGE_TASKS = 10_000;

export const piecesBytes = (pieces: readonly Piece[] = []): number => total(pieces, ({ bytes }) => bytes);

export function leafBytes(rel: Rel): number {
  switch (rel.kind) {
    case 'scan':
      return piecesBytes(rel.pieces);
    case 'local':
      return total(rel.chunks, ({ arrow }) => arrow.length * 0.75);
    case 'stored':
      return total(rel.slices, ({ bytes }) => bytes);
    case 'range':
      return rangeRows(rel) * 8;
    case 'values':
      return rel.rows.length * 8 * Math.max(1, rel.output.length);
    default:
      return 0;
  }
}

/** What the whole plan reads from its leaves. */
export const bytesRead = (rel: Rel): number => total(nodesOf(rel), leafBytes);

export const leafPart = (leaf: Rel, bytes = leafBytes(leaf)): Part => ({ input: { kind: 'leaf', leaf }, bytes });

/** A scan as a task gets it. Statistics would only swell the request. */
export function scanOf(scan: Scan, pieces: readonly Piece[]): Rel {
  const bare = pieces.map((piece) => ({ ...piece, statistics: undefined, file: { ...piece.file, statistics: undefined } }));
  return pieces.length === 0 ? noRows(scan.output) : { ...scan, pieces: bare };
}

export function scanParts(scan: Scan, capacity: Capacity, count?: number): Part[] {
  const { pieces = [] } = scan;
  const sizes = pieces.map(({ bytes }) => bytes + PIECE_OVERHEAD);
  const bytes = total(sizes, (size) => size);
  const wanted = count ?? Math.max(scanTasks(bytes, capacity), alwaysFansOut(capacity) ? 2 : 1);
  return packInto(sizes, wanted).map((span) => {
    const share = pieces.slice(...span);
    const divide = (): Part[] | undefined => (share.length < 2 ? undefined : scanParts({ ...scan, pieces: share }, capacity, 2));
    return { ...leafPart(scanOf(scan, share), piecesBytes(share)), divide };
  });
}

export function leafFlow(leaf: Scan | Local | Values | Range | Stored, capacity: Capacity): Flow {
  if (leaf.kind === 'scan')
    return leaf.pieces?.length ? reading({ kind: 'scan', scan: leaf }, leaf) : asSingle(noRows(leaf.output));
  if (leaf.kind === 'stored') {
    const spans = packInto(
      leaf.slices.map(({ bytes }) => bytes),
      alwaysFansOut(capacity) ? leaf.slices.length : reduceTasks(leafBytes(leaf), capacity),
    );
    return reading({ kind: 'parts', parts: spans.map((span) => slicesPart(leaf, span)) }, leaf);
  }
  const { rows } = estimate(leaf);
  const asked = 'slices' in leaf ? leaf.slices : undefined;
  const bySize = Math.max(
    scanTasks(leafBytes(leaf), capacity),
    leaf.kind === 'local' ? Math.ceil(leafBytes(leaf) / LOCAL_TASK_BYTES) : 1,
  );
  const atLeast = alwaysFansOut(capacity) ? (capacity.config.shufflePartitions ?? 2) : 1;
  const count = asked ?? Math.min(rows, MOST_RANGE_TASKS, Math.max(bySize, atLeast));
  if (count <= 1) return asSingle(leaf);
  return reading(
    { kind: 'parts', parts: evenSpans([0, rows], count).map((span) => rowsPart(leaf, span, asked === undefined)) },
    leaf,
  );
}

function slicesPart(leaf: Stored, span: Span): Part {
  const divide = (): Part[] | undefined =>
    span[1] - span[0] > 1 ? evenSpans(span, 2).map((half) => slicesPart(leaf, half)) : undefined;
  return { ...leafPart({ ...leaf, slices: leaf.slices.slice(...span) }), divide };
}

function evenSpans([from, to]: Span, count: number): Span[] {
  const edge = (i: number): number => from + Math.floor(((to - from) * i) / count);
  return Array.from({ length: count }, (_, i) => [edge(i), i + 1 === count ? to : edge(i + 1)]);
}

function rowsPart(leaf: Local | Values | Range, span: Span, divisible: boolean): Part {
  const divide = (): Part[] | undefined =>
    divisible && span[1] - span[0] > 1 ? evenSpans(span, 2).map((half) => rowsPart(leaf, half, true)) : undefined;
  const share = span[0] === span[1] ? noRows(leaf.output) : rowsOf(leaf, span);
  return { ...leafPart(share, bytesRead(share)), divide };
}

function rowsOf(leaf: Local | Values | Range, [from, to]: Span): Rel {
  if (leaf.kind === 'values') return { ...leaf, rows: leaf.rows.slice(from, to) };
  if (leaf.kind === 'range') {
    const at = (row: number): string => String(BigInt(leaf.start as string) + BigInt(row) * BigInt(leaf.step as string));
    return { ...leaf, start: at(from), end: to === rangeRows(leaf) ? leaf.end : at(to) };
  }
  let [seen, skipped] = [0, 0];
  const chunks = leaf.chunks.filter(({ rows }) => {
    seen += rows;
    if (seen <= from) skipped = seen;
    return seen > from && seen - rows < to;
  });
  return { kind: 'limit', child: { ...leaf, chunks }, offset: from - skipped, count: to - from };
}
