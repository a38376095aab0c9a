// Keeps values from being read as a shell's code.
import { basename } from 'node:path';
import { Refusal } from '../support/refusal.js';
import { type Context, contextAfter, SHELL } from './shell-context.js';
import { hasValues, type Template } from './template.js';

const IS_SHELL = new RegExp(`^${SHELL}$`);

const inScript = (): Refusal =>
  new Refusal(
    'A value in the script of sh -c, eval or trap would be run as code. Use --shell in its place, or pass the value on: sh -c \'solve "$1"\' sh {name}',
  );

export function checkNoValueInScript(words: readonly Template[]): void {
  const texts = words.map((word) => word.join(''));
  for (const [index, text] of texts.entries()) {
    if (!IS_SHELL.test(basename(text))) continue;
    // -o and -O take a word of their own.
    const script = texts.findIndex(
      (word, at) => at > index && !/^[-+]/.test(word) && !/^[-+][a-z]*o$/i.test(texts[at - 1]),
    );
    const flags = texts.slice(index + 1, script);
    if (script > 0 && flags.some((flag) => /^-[a-z]*c/i.test(flag)) && hasValues(words[script])) throw inScript();
  }
}

/**
 * The words that run a script in sh. The values are arguments, which the script names as variables, so the shell never reads
 * them as code. Following its quotes only decides how such a name is written.
 */
export function inShell(script: Template): Template[] {
  const places = [...new Set(script.filter((part) => typeof part === 'number'))];
  let text = '';
  for (const part of script)
    text += typeof part === 'string' ? part : written(`\${value_${places.indexOf(part) + 1}}`, contextAfter(text));
  // A function in the script has arguments of its own.
  const naming = places.map((_, index) => `value_${index + 1}=\${${index + 1}}; `).join('');
  return [
    ['sh'],
    ['-c'],
    [`${naming}${places.length > 0 ? 'set --; ' : ''}${text}`],
    ['sh'],
    ...places.map((place) => [place]),
  ];
}

function written(variable: string, context: Context): string {
  if (context === 'code') throw inScript();
  if (context === 'escaped')
    throw new Refusal('A backslash stands before a placeholder. Double it, or write {{name}} for the text {name}.');
  if (context === 'quoted document')
    throw new Refusal("A here-document that begins with <<'WORD' takes no values. Begin it with <<WORD.");
  return context === 'unsplit' ? variable : context === 'bare' ? `"${variable}"` : `'"${variable}"'`;
}
