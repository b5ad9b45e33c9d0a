// Revenue by city, from a CSV file.
import { col, count, createSession, desc, sum } from 'planframe';

const session = createSession();
const sales = await session.read.csv(new URL('sales.csv', import.meta.url));
console.log(sales.schema);

// This only builds a plan.
const byCity = sales
  .filter(col('units').isNotNull())
  .groupBy('city')
  .agg(count().as('orders'), sum(col('units').times(col('price'))).as('revenue'))
  .orderBy(desc('revenue'));

// Each action runs it.
await byCity.show();
const [best] = await byCity.collect();
console.log(`${best.city} sold the most: ${best.revenue}`);
