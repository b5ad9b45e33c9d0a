// A table has few distinct days beside its rows, so each day's year, month and so on are worked out once a thread.
import { zeroed } from '../memory/allocator.js';
import { threadMemory } from '../memory/thread-memory.js';
import { plain, valueOf } from './term.js';
import type { Form } from './translator.js';

/** The tables go from 1900 to 2258. */
const [DAYS_BEFORE_1970, DAYS] = [25_567, 2 ** 17];

/** None of these parts is 0 in those years, so 0 stands for not yet known. */
function datePart(): Form {
  let table: Int16Array | undefined;
  return (call, translator, bindings) =>
    translator.strict(call, bindings, ([date]) => {
      const { code } = translator;
      const known = code.param((table ??= zeroed(threadMemory(), Int16Array, DAYS)));
      const day = code.constant(`(${valueOf(code, date)} + ${DAYS_BEFORE_1970}) | 0`);
      const isCovered = code.constant(`${day} >>> 0 < ${DAYS}`);
      const part = code.variable(`${isCovered} ? ${known}[${day}] : 0`);
      code.block(`if (${part} === 0)`, () =>
        code.line(`${part} = ${translator.callOn(call, [date])}; if (${isCovered}) ${known}[${day}] = ${part};`),
      );
      return plain(call.type, code.constant(part));
    });
}

export const DATE_FORMS: Readonly<Record<string, Form>> = Object.fromEntries(
  ['year', 'month', 'dayOfMonth', 'dayOfWeek'].map((name) => [name, datePart()]),
);
