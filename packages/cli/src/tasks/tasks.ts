import { Refusal } from '../support/refusal.js';
import { commandLine, printable } from '../support/text.js';
import { amountOf } from '../support/values.js';
import { checkNoValueInScript, inShell } from './shell.js';
import { checkCount, type Source } from './sources.js';
import { fill, hasValues, type Template, templateOf } from './template.js';

type Resource = keyof typeof amountOf;
export type Needs = Partial<Record<Resource, number>>;

/** A sweep as the command line has given it. */
export interface Plan {
  readonly sources: readonly Source[];
  readonly command: readonly string[];
  readonly shell: boolean;
  readonly needs: Readonly<Partial<Record<Resource, string | undefined>>>;
}

/** The combinations of the sources, by number. The last source varies fastest. */
export class Combinations {
  readonly names: readonly string[];
  readonly count: number;

  constructor(private readonly sources: readonly Source[]) {
    this.names = sources.flatMap(({ names }) => names);
    this.count = sources.reduce((count, { columns }) => count * columns[0].length, 1);
  }

  valuesOf(index: number): string[] {
    const { sources } = this;
    const values = new Array<string>(this.names.length);
    for (let at = sources.length - 1, place = values.length, rest = index; at >= 0; at--) {
      const { columns } = sources[at];
      const row = rest % columns[0].length;
      rest = (rest - row) / columns[0].length;
      for (let column = columns.length - 1; column >= 0; column--) values[--place] = columns[column][row];
    }
    return values;
  }

  /** What messages call a task. */
  nameOf(index: number): string {
    const pairs = this.valuesOf(index).map(
      (value, place) => `${this.names[place]}=${commandLine(['', value]).slice(3)}`,
    );
    return printable(pairs.join(' '));
  }
}

/** The commands of a plan. Making it refuses a plan that is wrong. */
export class Tasks extends Combinations {
  private readonly words: readonly Template[];
  private readonly needs: readonly (readonly [Resource, Template])[];

  constructor({ sources, command, shell, needs }: Plan) {
    super(sources);
    const { names } = this;
    checkCount(this.count);
    const twice = names.find((name, place) => names.indexOf(name) < place);
    if (twice !== undefined) throw new Refusal(`Two sources give {${twice}}. Rename one.`);
    this.words = shell ? inShell(templateOf(command.join(' '), names)) : command.map((word) => templateOf(word, names));
    if (!shell) checkNoValueInScript(this.words);
    this.needs = (Object.entries(needs) as [Resource, string | undefined][]).flatMap(([name, text]) =>
      text === undefined ? [] : [[name, templateOf(text, names)] as const],
    );
  }

  /** The names that the command does not use. */
  get unused(): string[] {
    return this.names.filter((_, place) => !this.words.some((word) => word.includes(place)));
  }

  commandOf(values: readonly string[]): string[] {
    return this.words.map((word) => fill(word, values));
  }

  /** The cores and GPUs that its values ask for. Tasks that measure how a program scales differ in nothing else. */
  toldOf(values: readonly string[]): string {
    let text = '';
    for (const [name, template] of this.needs)
      if (name !== 'memory' && hasValues(template)) text += ` ${name}=${fill(template, values)}`;
    return text;
  }

  needsOf(index: number): Needs {
    const values = this.needs.length > 0 ? this.valuesOf(index) : [];
    const needs: Needs = {};
    for (const [name, template] of this.needs) {
      const text = fill(template, values);
      try {
        needs[name] = amountOf[name](text);
      } catch (error) {
        const which = hasValues(template) ? ` for the task ${this.nameOf(index)}` : '';
        throw new Refusal(`--${name} is '${printable(text)}'${which}. ${(error as Error).message}`);
      }
    }
    return needs;
  }

  checkNeeds(): void {
    const count = this.needs.some(([, template]) => hasValues(template)) ? this.count : 1;
    for (let index = 0; index < count; index++) this.needsOf(index);
  }
}
