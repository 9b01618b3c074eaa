// Random numbers and row ids come from a task's number and a row's place in it, however tasks are regrouped afterwards.
import { expr, t } from 'flurry';
import { describe, expect, test } from 'vitest';
import { useSession } from '../support/sessions.js';

const session = useSession();
const distinct = async (dataset): Promise<number> => new Set((await dataset.collect()).map(({ mark }) => mark)).size;

describe.each(['uuid()', 'monotonically_increasing_id()', 'rand(7)'])('%s differs in every row', (mark) => {
  const marked = session.range(0, 120, 1, 12).select(expr(`string(${mark})`).as('mark'));
  const other = session.sql("SELECT 'other' AS mark");

  test.each([
    ['a limit', marked.limit(100), 100],
    ['coalesce(1)', marked.coalesce(1), 120],
    ['coalesce(5)', marked.coalesce(5), 120],
    ['a union', marked.union(other), 121],
    ['a union that is coalesced', marked.union(other).coalesce(2), 121],
  ])('under %s', async (_, dataset, rows) => {
    expect(await distinct(dataset)).toBe(rows);
  });
});

test('coalesce changes nothing of a sample', async () => {
  const sample = session.range(0, 120, 1, 6).sample(0.3, 7);
  expect(await sample.coalesce(1).collect()).toEqual(await sample.collect());
});

test.each([
  ['random numbers', session.range(0, 4, 1, 2).selectExpr('id AS k', 'uuid() AS mark')],
  [
    'a function',
    session
      .range(0, 4, 1, 2)
      .mapPartitions((ids) => [...ids].map((k) => ({ k, mark: Math.random() })), t.struct({ k: t.long, mark: t.double })),
  ],
])('the small side of a join is computed once when it holds %s behind a coalesce', async (_, side) => {
  expect(await distinct(session.range(0, 6_000, 1, 6).selectExpr('id % 4 AS k').join(side.coalesce(1), 'k'))).toBe(4);
});
