// Keeps values from being read as a shell's code.
import { basename } from 'node:path';
import { Refusal } from '../support/refusal.js';
import { hasValues, type Template } from './template.js';

const SHELL = '(?:ba|da|z|k|a|fi|t?c)?sh';
const IS_SHELL = new RegExp(`^${SHELL}$`);
const ENDS_BEFORE_CODE = new RegExp(`(?:\\b${SHELL}\\s+(?:-\\S+\\s+)*-\\w*c\\w*|\\beval)\\s+$`);
const CLOSERS: Record<string, string> = { "'": "'", '"': '"', '`': '`', '(': ')' };

const inScript = (): Refusal =>
  new Refusal(
    'A value in the script of sh -c would be run as code. Use --shell in its place, or pass the value on: sh -c \'solve "$1"\' sh {name}',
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
  const open: { closer: string; holdsCode: boolean }[] = [];
  let text = '';
  for (const part of script) {
    if (typeof part === 'number') {
      if (open.some(({ holdsCode }) => holdsCode) || ENDS_BEFORE_CODE.test(text)) throw inScript();
      const [variable, closer] = [`\${value_${places.indexOf(part) + 1}}`, open.at(-1)?.closer];
      text += closer === '"' ? variable : closer === "'" ? `'"${variable}"'` : `"${variable}"`;
      continue;
    }
    for (const [token] of part.matchAll(/\\(?!')[^]|\$\(|[^]/g)) {
      const closer = open.at(-1)?.closer;
      const isEscaped = token === "'" && closer !== "'" && /(?<!\\)(\\\\)*\\$/.test(text);
      const opens = closer === '"' ? token === '$(' || token === '`' : closer !== "'" && /^(\$?\(|['"`])$/.test(token);
      if (token === closer) open.pop();
      else if (opens && !isEscaped)
        open.push({ closer: CLOSERS[token.slice(-1)], holdsCode: ENDS_BEFORE_CODE.test(text) });
      text += token;
    }
  }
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
