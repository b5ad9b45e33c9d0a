// JavaScript functions as columns. Where built-in functions can do the job, they are faster.
import { createSession, udf } from 'planframe';

const sales = await createSession().read.csv(new URL('sales.csv', import.meta.url));

// A function runs on the calling thread, so it can use what is in scope.
const countries = new Map([['Oslo', 'Norway']]);
const countryOf = udf((city: string) => countries.get(city) ?? null, 'string', { name: 'countryOf' });

// A module's export runs on the workers. This one takes whole columns.
const module = new URL('udf-module.js', import.meta.url);
const revenueOf = udf({ module, export: 'revenues' }, 'float64', { vectorized: true });

const result = sales.select('city', countryOf('city').as('country'), revenueOf('units', 'price').as('revenue'));
await result.show();
console.log(await result.explain());
