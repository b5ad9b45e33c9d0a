/**
 * The text of one kernel as it is written. The kernel takes `P` (values from `param`), `C` (the batch's columns),
 * `S` (its selection), `R` (its runs), `n` (its length) and `X` (whatever its owner passes for this batch). Its head runs once a batch.
 * Its body can become WebAssembly where it uses only numbers, and typed arrays that the head has named.
 * There, `WASM` is true, `int64At` and `setInt64` move a pair of words as one, and `copyBytes` is built in.
 */
export class Code {
  readonly params: unknown[] = [];
  /** How many loops over list elements enclose the line being written. */
  loopDepth = 0;
  scratchArrays = 0;
  /** Most rows need strings, so WebAssembly is not worth trying. */
  handlesText = false;
  /** Strings are made as UTF-8. That is tried first, and given up if the kernel turns out to handle text anyway. */
  textAsBytes = false;
  /** The names that the head declares. Those of 32-bit integers end in `#`. */
  readonly declared: string[] = [];
  private readonly head: string[] = [];
  private readonly setups = new Map<string, string>();
  private body: string[] = [];
  private scopes = [new Map<unknown, unknown>()];
  private names = 0;
  private rowStart = 0;

  name(): string {
    return `v${this.names++}`;
  }

  line(text: string): void {
    this.body.push(text);
  }

  /** Writes the first line of a row's code. */
  startRow(text: string): void {
    this.rowStart = this.body.push(text) - 1;
  }

  startRowWith(text: string): void {
    this.body[this.rowStart] += text;
  }

  constant(expression: string): string {
    const name = this.name();
    this.line(`const ${name} = ${expression};`);
    return name;
  }

  variable(expression: string): string {
    const name = this.name();
    this.line(`let ${name} = ${expression};`);
    return name;
  }

  /** A constant that is worked out once a batch. */
  setup(expression: string): string {
    let name = this.setups.get(expression);
    if (!name) {
      this.setups.set(expression, (name = this.name()));
      this.head.push(`const ${name} = ${expression};`);
      this.declared.push(expression.endsWith('| 0') ? `${name}#` : name);
    }
    return name;
  }

  /** A variable that lasts for the batch. */
  lasting(expression: string): string {
    const name = this.name();
    this.head.push(`let ${name} = ${expression};`);
    this.declared.push(name);
    return name;
  }

  /** Hands a value to the kernel without making text of it. */
  param(value: unknown): string {
    let index = typeof value === 'function' ? this.params.indexOf(value) : -1;
    if (index < 0) index = this.params.push(value) - 1;
    // The plus lets the compiler keep a number unboxed through the loop.
    return this.setup(`${typeof value === 'number' ? '+' : ''}P[${index}]`);
  }

  /** As `param`, for a 32-bit integer. */
  integer(value: number): string {
    return this.setup(`P[${this.params.push(value) - 1}] | 0`);
  }

  call(target: (...args: never[]) => unknown, ...args: string[]): string {
    return `${this.param(target)}(${args.join(', ')})`;
  }

  block(header: string, write: () => void): void {
    this.line(`${header} {`);
    this.scopes.push(new Map());
    write();
    this.scopes.pop();
    this.line('}');
  }

  /** Writes code that runs unless `condition` holds. */
  unless(condition: string, write: () => void): void {
    if (condition === 'false') write();
    else this.block(`if (!${condition})`, write);
  }

  loop(from: string, to: string, write: (index: string) => void): void {
    const index = this.name();
    this.loopDepth++;
    this.block(`for (let ${index} = ${from}; ${index} < ${to}; ${index}++)`, () => write(index));
    this.loopDepth--;
  }

  /** What `make` gave for `key`, if its code has surely run by this line; else runs `make` now. */
  once<T>(key: unknown, make: () => T): T {
    const scope = this.scopes.findLast((candidate) => candidate.has(key));
    if (scope) return scope.get(key) as T;
    const made = make();
    this.scopes.at(-1)!.set(key, made);
    return made;
  }

  /** Declares a function of the row `r`, which runs the code from `write` at most once a row, and gives its name. */
  rowFunction(write: () => string): string {
    const outer = { body: this.body, scopes: this.scopes, loopDepth: this.loopDepth, textAsBytes: this.textAsBytes };
    Object.assign(this, { body: [], scopes: [new Map()], loopDepth: 0, textAsBytes: false });
    const [row, result, name] = [this.lasting('-1'), this.lasting('null'), this.name()];
    const value = write();
    this.head.push(`const ${name} = (r) => { if (${row} === r) return ${result};`, this.body.join('\n'));
    this.head.push(`${row} = r; return (${result} = ${value}); };`);
    Object.assign(this, outer);
    return name;
  }

  text(): { readonly head: string; readonly body: string } {
    return { head: this.head.join('\n'), body: this.body.join('\n') };
  }
}
