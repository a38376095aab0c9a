// Text with placeholders.
import { Refusal } from '../support/refusal.js';

/** Plain text, and the places of values among a sweep's names. */
export type Template = readonly (string | number)[];

const BRACES = /\{\{([^{}]*)\}\}|(\$?)\{([^{}]*)\}/g;
/** A name, or one of GNU parallel's placeholders. Other braces, such as JSON's, are text. */
const MEANT_AS_PLACEHOLDER = /^([\p{L}_][\p{L}\p{N}_ .-]*|\d*[./#%]*)$/u;

export function templateOf(text: string, names: readonly string[]): Template {
  const parts: (string | number)[] = [];
  let from = 0;
  for (const { 0: whole, 1: doubled, 2: dollar, 3: name, index } of text.matchAll(BRACES)) {
    const inner: string = doubled ?? name;
    const place = names.indexOf(inner);
    if (place < 0 && (dollar || !MEANT_AS_PLACEHOLDER.test(inner))) continue;
    if (doubled === undefined && place < 0) throw unknown(inner, names);
    if (dollar)
      throw new Refusal(`${whole} may mean the value or a shell's variable. Write {${name}} or \${{${name}}}.`);
    parts.push(text.slice(from, index), doubled === undefined ? place : `{${doubled}}`);
    from = index + whole.length;
  }
  return [...parts, text.slice(from)];
}

function unknown(name: string, names: readonly string[]): Refusal {
  const known = names.map((each) => `{${each}}`).join(', ');
  return new Refusal(`Nothing gives {${name}}. The sources give ${known}. For the text {${name}}, write {{${name}}}.`);
}

export const hasValues = (template: Template): boolean => template.some((part) => typeof part === 'number');

export function fill(template: Template, values: readonly string[]): string {
  let text = '';
  for (const part of template) text += typeof part === 'number' ? values[part] : part;
  return text;
}
