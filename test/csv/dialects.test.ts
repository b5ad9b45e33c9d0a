import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { csv } from '../../src/operators/formats/csv/index.js';
import { day, micros, readPaths, refusal, saved, type ReadOptions } from './harness.js';

const read = (content: string | Uint8Array, options?: ReadOptions) => readPaths(csv, [saved(content)], options);
const rowsOf = async (content: string | Uint8Array, options?: ReadOptions) => (await read(content, options)).rows;
const latin1 = (text: string) => Buffer.from(text, 'latin1');

const CLEAN = 'id,name,price,day\n1,Café €,1234.5,2024-01-15\n2,"Smith, J",-0.25,2024-02-03\n3,Bo,7,2024-12-31\n';
const utf16 = Buffer.from(`\ufeff${CLEAN}`, 'utf16le');
const withDays = (...days: string[]) => CLEAN.replace(/2024-\d\d-\d\d/g, () => days.shift()!);
const SEMICOLONS = CLEAN.replace(/,(?! )/g, ';');

describe('a file as people save it gives the clean result', () => {
  test.each<[string, string | Uint8Array]>([
    ['clean', CLEAN],
    ['byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', utf16],
    ['UTF-16 big-endian', Buffer.from(utf16).swap16()],
    ['UTF-16 without a mark', utf16.subarray(2)],
    ['Windows-1252', latin1(CLEAN.replace('€', '\x80'))],
    ['gzip', gzipSync(CLEAN)],
    ['gzipped UTF-16', gzipSync(utf16)],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['no last line end', CLEAN.trimEnd()],
    ['tabs', CLEAN.replace(/,(?! )/g, '\t')],
    ['bars', CLEAN.replace(/,(?! )/g, '|')],
    ['semicolons', SEMICOLONS],
    ['sep line', `sep=;\r\n${SEMICOLONS}`],
    ['decimal commas', SEMICOLONS.replaceAll('.', ',')],
    ['thousands points', SEMICOLONS.replace('1234.5', '1.234,5').replace('0.25', '0,25')],
    ['thousands spaces', SEMICOLONS.replace('1234.5', '1\u202f234,5').replace('0.25', '0,25')],
    ['thousands commas', CLEAN.replace('1234.5', '"1,234.5"')],
    ['accounting negatives', CLEAN.replace('-0.25', '(0.25)')],
    ['spaces', CLEAN.replace(/,(?! )/g, ' , ')],
    ['blank rows', `\n\n${CLEAN.replace('\n2', '\n\n  \n,,,\n2')},,,\n\n`],
    ['a delimiter ending each line', CLEAN.replaceAll('\n', ',\n')],
    ['a title', `Sales\n${CLEAN}`],
    ['a title with a comma', `Sales, 2024\n\n${SEMICOLONS}`],
    ['a padded title', `Sales,,,\nMade:,2024-05-01,,\n,,,\n${CLEAN}`],
    ['comments', `# Exported: today\n# Source: a, b\n${CLEAN}`],
    ['day first', withDays('15/01/2024', '03/02/2024', '31/12/2024')],
    ['month first', withDays('1/15/24', '2/3/24', '12/31/24')],
    ['dotted dates', withDays('15.01.2024', '03.02.2024', '31.12.2024')],
    ['month names', withDays('15-Jan-24', '"February 3, 2024"', '31 Dec 2024')],
  ])('%s', async (_, content) => {
    const { types, rows } = await read(content);
    expect(types).toEqual({ id: 'int64', name: 'string', price: 'float64', day: 'date' });
    expect(rows).toEqual([
      [1, 'Café €', 1234.5, day('2024-01-15')],
      [2, 'Smith, J', -0.25, day('2024-02-03')],
      [3, 'Bo', 7, day('2024-12-31')],
    ]);
  });
});

describe('an ambiguous file names its line and the option that settles it', () => {
  test.each<[string | Uint8Array, RegExp, ReadOptions, unknown[][]]>([
    ['d\n01/01/2024\n01/02/2024', /line 3, column 'd'.*dateOrder/, { dateOrder: 'dmy' }, [[19723], [19754]]],
    ['a;b\nx;1.234', /line 2, column 'b'.*decimal/, { decimal: ',' }, [['x', 1234]]],
    ['a,b\nx,"1,234"', /line 2, column 'b'.*decimal/, { decimal: ',' }, [['x', 1.234]]],
    [latin1('a\n\xcc\xee\xf1\xea\xe2\xe0'), /line 2.*encoding/, { encoding: 'windows-1251' }, [['Москва']]],
    [latin1('a\nWroc\xb3aw'), /line 2.*encoding/, { encoding: 'windows-1250' }, [['Wrocław']]],
    ['id,n\n1,5\nTotal,5\n', /line 3.*totalsRow/, { totalsRow: 'skip' }, [[1, 5]]],
    [gzipSync('id,n\n1,5\nTotal,5\n'), /line 3.*totalsRow/, { totalsRow: 'skip' }, [[1, 5]]],
    ['a,b\nkg,m\n1,2\n3,4', /line 2.*headerRows: 2/, { headerRows: 2, select: ['b'] }, [[2], [4]]],
  ])('%#', async (content, message, options, rows) => {
    const refused = await refusal(read(content));
    expect(refused).toMatch(/^AMBIGUOUS_FILE /);
    expect(refused).toMatch(message);
    expect(await rowsOf(content, options)).toEqual(rows);
  });

  test('another column, or another file, can settle it', async () => {
    expect(await rowsOf('a;b\n1.234;0,5')).toEqual([[1234, 0.5]]);
    expect(await rowsOf('a,b\n"1,234",0.5')).toEqual([[1234, 0.5]]);
    const { rows } = await readPaths(csv, [saved('d\n01/02/2024'), saved('d\n13/02/2024')]);
    expect(rows).toEqual([[day('2024-02-01')], [day('2024-02-13')]]);
  });
});

describe('a clean file is not mistaken for an untidy one', () => {
  test.each([
    [',a,b\n0,x,1\n1,y,2', ['_c0', 'a', 'b'], 2],
    ['a,,,\nw,x,y,z\nw,x,y,z', ['a', '_c1', '_c2', '_c3'], 2],
    ['name,2023.1,2023.2\nx,1,2\ny,3,4', ['name', '2023.1', '2023.2'], 2],
    ['#id,n\n1,2\n3,4', ['#id', 'n'], 2],
    ['tags\na;b\nc;d\ne|f', ['tags'], 3],
    ['a,b\nx;y;z,1\nx;y;z,2', ['a', 'b'], 2],
    ['sex,n\nf,1\nm,2\nTotal,3', ['sex', 'n'], 3],
    ['a,a,a_2,,__proto__\n1,2,3,4,5', ['a', 'a_3', 'a_2', '_c3', '__proto__'], 1],
    ['a,b,\n1,2,\n1,2,note', ['a', 'b', '_c2'], 2],
  ])('%j', async (content, names, count) => {
    const { types, rows } = await read(content);
    expect(Object.keys(types)).toEqual(names);
    expect(rows).toHaveLength(count);
  });
});

describe('inference', () => {
  test.each<[string[], string, unknown[]]>([
    [['007', '12'], 'string', ['007', '12']],
    [['9223372036854775807', '-9223372036854775808'], 'int64', [2n ** 63n - 1n, -(2n ** 63n)]],
    [['9223372036854775808', '1'], 'decimal(38,0)', [2n ** 63n, 1]],
    [['1'.repeat(39)], 'string', ['1'.repeat(39)]],
    [['9007199254740993', '0.5'], 'string', ['9007199254740993', '0.5']],
    [['1', '1e3', 'nan', '-inf'], 'float64', [1, 1000, NaN, -Infinity]],
    [['TRUE', 'false', ''], 'boolean', [true, false, null]],
    [['1', 'true'], 'string', ['1', 'true']],
    [['1', 'N/A'], 'string', ['1', 'N/A']],
    [['+15551234567'], 'string', ['+15551234567']],
    [['192.168.100.200'], 'string', ['192.168.100.200']],
    [['(1)', '(2)'], 'string', ['(1)', '(2)']],
    [['2023-02-29'], 'string', ['2023-02-29']],
    [['', '""', '" a "'], 'string', [null, '', ' a ']],
    [['1970-01-02', '1970-01-01 00:00:01.0000019'], 'timestamp', [86_400e6, 1_000_001]],
    [['1/13/1970 12:30 AM', 'Jan 1 1970 1:00:00 PM UTC'], 'timestamp', [(12 * 86_400 + 1800) * 1e6, 13 * 3600e6]],
  ])('%j is %s', async (cells, type, values) => {
    const { types, rows } = await read(`k,v\n${cells.map((cell) => `k,${cell}`).join('\n')}`, { select: ['v'] });
    expect([types.v, rows.flat()]).toEqual([type, values]);
  });

  test('a late value counts in a long column of unusual spellings', async () => {
    const { types, rows } = await read(`d;n\n${'01/02/2024;1 234,5\n'.repeat(6000)}02/13/2024;none`);
    expect([types, rows[0]]).toEqual([{ d: 'date', n: 'string' }, [day('2024-01-02'), '1 234,5']]);
  });

  test('an offset makes an instant; other times are in the time zone', async () => {
    const content = 't\n2024-01-15 09:30:00\n2024-07-15T09:30\n2024-07-15 09:30:00+02:00\n15 Jul 2024 09:30';
    const expected = ['2024-01-15T14:30Z', '2024-07-15T13:30Z', '2024-07-15T07:30Z', '2024-07-15T13:30Z'];
    expect((await rowsOf(content, { timeZone: 'America/New_York' })).flat()).toEqual(expected.map(micros));
  });
});

describe('options', () => {
  test('a schema is matched by name, or without a header by position', async () => {
    const schema = { B: 'decimal(5,2)', a: 'string' };
    expect(await rowsOf('a,x,b\n01,?,2.5', { schema })).toEqual([[250, '01']]);
    expect(await rowsOf('2.5,01', { schema, header: false })).toEqual([[250, '01']]);
    expect(await refusal(read('bb,a\n1,2', { schema }))).toMatch(/SCHEMA_MISMATCH.*no column 'B'.*'bb'/);
  });

  test.each<[string, ReadOptions, unknown[]]>([
    ['a,b\n007,1', { columnTypes: { a: 'int8' } }, [7, 1]],
    ['a,b\n20240115,"1,200"', { columnTypes: { a: 'date', b: 'int32' } }, [day('2024-01-15'), 1200]],
    ['a,b\n1,2', { inferTypes: false }, ['1', '2']],
    ['a,b\nNA,2', { nullValues: ['NA'] }, [null, 2]],
    ['x,"\r\ny\r\na,b\r\n1,2', { skipRows: 2 }, [1, 2]],
    ['a b\n1 2', { delimiter: ' ' }, [1, 2]],
    ['a,b\n x ,2 ', { trim: false }, [' x ', 2]],
    ['a\tb\n"x" y\t2', { quote: '' }, ['"x" y', 2]],
    ['a,b\n"x\\"y\\\\",2', { escape: '\\' }, ['x"y\\', 2]],
    ['a,b\n1', { padShortRows: true }, [1, null]],
    ['a,b\n,', { keepBlankRows: true }, [null, null]],
  ])('%j with %j', async (content, options, row) => {
    expect(await rowsOf(content, options)).toEqual([row]);
  });

  test('wrong names and values are refused', async () => {
    expect(await refusal(read(CLEAN, { delimeter: ';' }))).toMatch(/INVALID_OPTION.*Did you mean 'delimiter'/);
    expect(await refusal(read(CLEAN, { encoding: 'klingon' }))).toMatch(/INVALID_OPTION.*'encoding'/);
    expect(await refusal(read(CLEAN, { schema: { id: 'list<int8>' } }))).toMatch(/UNSUPPORTED_FEATURE.*'id'/);
  });
});

test('files may differ in columns, dialect and encoding, or be empty', async () => {
  const contents = ['a,b\n1,x', Buffer.from('\ufeffC;A\ntrue;2,5', 'utf16le'), 'b,a\n', '', '\n \n'];
  const { types, rows } = await readPaths(
    csv,
    contents.map((content) => saved(content)),
  );
  expect(types).toEqual({ a: 'float64', b: 'string', C: 'boolean' });
  expect(rows).toEqual([
    [1, 'x', null],
    [2.5, null, true],
  ]);
});

test('rows below many blank lines are found', async () => {
  const blank = '\r\n'.repeat(100_000);
  expect(await rowsOf(`${blank}a\n1`)).toEqual([[1]]);
  expect(await rowsOf(`${blank}1`, { header: false })).toEqual([[1]]);
});

test('an empty file has the columns that were given, and no rows', async () => {
  expect(await read('', { columnTypes: { a: 'date' } })).toMatchObject({ types: { a: 'date' }, rows: [] });
  expect(await read(gzipSync(''), { schema: { a: 'date' }, header: false })).toMatchObject({ rows: [] });
});

describe('bad input', () => {
  test.each<[string | Uint8Array, ReadOptions, RegExp]>([
    ['T\r\n\r\na,p\r\n"x\r\ny",1\r\nz,abc', { columnTypes: { p: 'float64' } }, /line 6, column 'p': 'abc' .* float64/],
    [gzipSync('a\n1\n300'), { schema: { a: 'int8' } }, /line 3, column 'a': '300' .* int8/],
    ['a\n1.5', { schema: { a: 'int64' } }, /line 2, column 'a': '1.5'/],
    ['a\n1e39', { schema: { a: 'float32' } }, /line 2, column 'a': '1e39'/],
    ['a\n2024-01-01 10:00', { schema: { a: 'date' } }, /line 2, column 'a'/],
    ['a\n\x1b[2J', { schema: { a: 'date' } }, /'\\x1b\[2J'/],
    ['a,b\n1,2\n3', {}, /line 3: the row has 1 field where 2/],
    ['a,b\n1,2\n3,4,5', {}, /line 3: the row has 3 fields where 2/],
    ['a,b\n1,2,3\n4,5,6\n7,8,9', {}, /line 2: the row has 3 fields where 2/],
    ['a,b\n1,2\n3,"x\n4,y', {}, /line 3: the quote .* is never closed/],
    ['a,b\n1,"x"y', {}, /line 2: text follows the closing quote/],
    [gzipSync(CLEAN).subarray(0, 40), {}, /cut-off or damaged gzip/],
    [utf16.subarray(0, 41), {}, /not valid utf-16le/],
    ['PK\x03\x04....', {}, /Excel workbook/],
    [`${'a,'.repeat(20_000)}a`, {}, /LIMIT_EXCEEDED.*20000 columns/],
  ])('%#', async (content, options, message) => {
    const path = saved(content);
    const refused = await refusal(readPaths(csv, [path], options));
    expect(refused).toContain(path);
    expect(refused).toMatch(message);
  });
});
