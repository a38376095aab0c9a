// Follows a shell's script as far as is needed to tell how it would read what comes next.

export type Context = 'bare' | 'single quotes' | 'unsplit' | 'quoted document' | 'escaped' | 'code';

export const SHELL = '(?:ba|da|z|k|a|fi|t?c)?sh';
const COMMAND_START = '(?:^|[;&|(){`\\n]|\\b(?:then|else|do)\\s)\\s*';
const STARTS_COMMAND = new RegExp(`${COMMAND_START}$`);
const ENDS_BEFORE_CODE = new RegExp(
  `(?:(?<![\\w.-])${SHELL}\\s+(?:-\\S+\\s+)*-\\w*c\\w*\\s+|${COMMAND_START}(?:eval|trap)\\s[^;&|\\n]*)$`,
);
const TOKEN = /\$\(|<<<|<<-?[ \t]*(?:'[^']*'|"[^"]*"|[^\s;&|<>()])+|\w+|[^]/y;
const CLOSERS: Record<string, string> = { "'": "'", '"': '"', '`': '`', '(': ')', '$(': ')' };

/** A quote, substitution, comment, `case` or here-document that has begun. */
interface Part {
  readonly closer: string;
  readonly holdsCode?: boolean;
  readonly isArithmetic?: boolean;
  readonly document?: 'plain' | 'quoted';
}

export function contextAfter(script: string): Context {
  const open: Part[] = [];
  const documents: Part[] = [];
  for (let at = 0; at < script.length;) {
    TOKEN.lastIndex = at;
    const [token] = TOKEN.exec(script) as RegExpExecArray;
    const before = script.slice(0, at);
    const { closer, document, isArithmetic = false } = open.at(-1) ?? {};
    const isText = closer === "'" || closer === '\n' || document === 'quoted';
    const isBare = !isText && closer !== '"' && !isArithmetic && document === undefined;
    const opens = isBare || (!isText && /^[$`]/.test(token)) || (isArithmetic && token === '(');
    let length = 1;
    if (document && token === '\n' && /^\n\t*(.*)\n/.exec(script.slice(at))?.[1] === closer) {
      length = script.indexOf('\n', at + 1) - at;
      open.pop();
    } else if (token === '\n' && closer === '\n') {
      length = 0;
      open.pop();
    } else if (token === '\n' && isBare && documents.length > 0) {
      length = 0;
      open.push(documents.shift() as Part);
    } else if (token === '\\' && !isText) {
      if (at + 1 === script.length) return 'escaped';
      length = 2;
    } else if (!document && token === closer) {
      length = token.length;
      open.pop();
    } else if (opens && Object.hasOwn(CLOSERS, token)) {
      length = token.length;
      open.push({
        closer: CLOSERS[token],
        holdsCode: isBare && ENDS_BEFORE_CODE.test(before),
        isArithmetic: token === '(' && (isArithmetic || before.endsWith('$(')),
      });
    } else if (isBare) {
      length = token.length;
      const word = /^<<-?\s*([^<].*)/s.exec(token)?.[1];
      if (word)
        documents.push({ closer: word.replace(/['"\\]/g, ''), document: /['"\\]/.test(word) ? 'quoted' : 'plain' });
      else if (token === '#' && /(^|[\s;&|(])$/.test(before)) open.push({ closer: '\n' });
      // Its patterns end with parentheses that close nothing.
      else if (token === 'case' && STARTS_COMMAND.test(before)) open.push({ closer: 'esac' });
    }
    at += length;
  }
  const { closer, document, isArithmetic } = open.at(-1) ?? {};
  if (document) return document === 'quoted' ? 'quoted document' : 'unsplit';
  if (open.some(({ holdsCode }) => holdsCode)) return 'code';
  if (closer === "'") return 'single quotes';
  if (closer === '"' || isArithmetic) return 'unsplit';
  return ENDS_BEFORE_CODE.test(script) ? 'code' : 'bare';
}
