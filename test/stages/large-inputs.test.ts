// What the planner does when one worker, or one level of shuffle, is not enough.
import { t } from 'flurry';
import { describe, expect, test } from 'vitest';
import { useCrampedSession } from '../support/cramped-session.js';
import { FAN_OUT, useSession } from '../support/sessions.js';

const ids = (count: number): number[] => Array.from({ length: count }, (_, id) => id);
const lastStage = async (session) => (await session.jobs())[0].stages.at(-1);

describe('a sort', () => {
  const CONFIG = { ...FAN_OUT, splitBytes: 4_000, shufflePartitions: 6 };
  const roomy = useSession(CONFIG);
  const cramped = useCrampedSession(
    { ...FAN_OUT, shufflePartitions: 2 },
    ({ sink }, { rows }) => sink.kind === 'result' && rows > 1_000,
  );
  // Two rows in three have the key 50.
  const keyOf = (id: number): number => (id % 3 > 0 ? 50 : (id * 7919) % 100);
  const skewed = (session) =>
    session.range(0, 6_000, 1, 8).selectExpr('int(IF(id % 3 > 0, 50, id * 7919 % 100)) AS k', 'int(id) AS id');

  function expectSorted(rows): void {
    expect(rows.map(({ k }) => k)).toEqual(
      ids(6_000)
        .map(keyOf)
        .sort((a, b) => a - b),
    );
    expect(rows.map(({ id }) => id).sort((a, b) => a - b)).toEqual(ids(6_000));
  }

  test('spreads a common key over tasks', async () => {
    expectSorted(await skewed(roomy).orderBy('k').collect());
    expect((await lastStage(roomy)).tasks).toBeGreaterThan(6);
  });

  test("keeps equal keys in one partition where users' code can see partitions", async () => {
    const counts = await skewed(roomy)
      .orderBy('k')
      .as(t.struct({ k: t.int, id: t.int }))
      .mapPartitions((rows) => [[...rows].filter(({ k }) => k === 50).length], t.int)
      .collect();
    expect(counts.filter((count) => count > 0)).toEqual([ids(6_000).filter((id) => keyOf(id) === 50).length]);
  });

  test('divides a range that is too much for a worker, and then a single key', async () => {
    expectSorted(await skewed(cramped).orderBy('k').collect());
    expect((await lastStage(cramped)).tasks).toBeGreaterThan(6);
  });

  test('does not part rows that only a nested key tells apart', async () => {
    const rows = await skewed(roomy).selectExpr('k', 'id', 'array(-id) AS a').orderBy('k', 'a').collect();
    expect(rows.map(({ id }) => id)).toEqual(ids(6_000).sort((a, b) => keyOf(a) - keyOf(b) || b - a));
  });
});

describe('with 40,000 pairs of mapper and reducer, rows pass through a second level', () => {
  const session = useSession({ ...FAN_OUT, shufflePartitions: 201 });
  const numbers = session.range(0, 2_000, 1, 200).selectExpr('int(id * 7919 % 2000) AS id');

  test('to their hash partitions', async () => {
    const rows = await numbers.selectExpr('id % 500 AS k').groupBy('k').count().collect();
    expect(rows.sort((a, b) => a.k - b.k)).toEqual(ids(500).map((k) => ({ k, count: 4 })));
    expect((await session.jobs())[0].stages.map(({ tasks }) => tasks)).toEqual([200, 14, 201]);
  });

  test('to their ranges', async () => {
    expect((await numbers.orderBy('id').collect()).map(({ id }) => id)).toEqual(ids(2_000));
    expect((await session.jobs())[0].stages.slice(-3).map(({ tasks }) => tasks)).toEqual([200, 14, 201]);
  });
});
