import { col, createSession, explode, lag, sum, udf, Window } from 'planframe';
import { dailyBars, runStockPipeline, type Run } from 'planframe/pipeline';

// Exported, so that their inferred types must be written to a declaration file.
export const session = createSession();
export const sales = session.fromRows([{ city: 'Oslo', units: 3, sizes: [1] }]);
export const doubled = col('units').times(2).as('doubled');
export const sizes = explode('sizes');
export const before = lag('units').over(Window.orderBy('city'));
export const shout = udf((city: string) => city.toUpperCase(), 'string');
export const byCity = sales.groupBy('city');
export const totals = byCity.agg(sum(doubled).as('total')).join(sales, 'city', 'left');
export const read = () => session.read.csv('sales.csv', { schema: { city: 'string' } });
export const stages = async () => dailyBars(await session.read.parquet('bars'));
export const run = (): Promise<Run> => runStockPipeline(session);

// @ts-expect-error There is no such column.
export const misspelt = () => sales.select('town');
// @ts-expect-error The Arrow table's type is known, not `any`.
export const rowsAsText = async (): Promise<string> => (await sales.toArrow()).numRows;

const rows: { city: string; total: number | null }[] = await totals.collect();
console.log(rows[0]?.total);
