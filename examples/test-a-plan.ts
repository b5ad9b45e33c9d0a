// Reads a plan, takes the advisor's fix, and holds the result as a test would.
import { assertPlan, createSession, sum, type DataFrame } from 'planframe';

// With size out of it, five rows get the plan that a billion would.
const session = createSession({ broadcastThreshold: -1 });
const sales = await session.read.csv(new URL('sales.csv', import.meta.url));
const unitsByCity = (rows: DataFrame) => rows.groupBy('city').agg(sum('units').as('units'));

const wasteful = unitsByCity(sales.repartition(50));
console.log(await wasteful.explain());
for (const { code, message, fix } of await wasteful.advise()) console.log(`\n${code}: ${message}\nFix: ${fix}\n`);

const expectations = { maxShuffles: 1, noAdvice: true };
await assertPlan(wasteful, expectations).catch((error) => console.log(`Refused with ${error.code}\n`));

const lean = unitsByCity(sales);
await assertPlan(lean, expectations);
console.log(await lean.explain('analyze'));
