import { isUnusual, jsonValue } from './json-value.js';
import { type Give, LineParser } from './parser.js';

const REMEDY =
  'Each line must hold one whole value, unless the file is one array and its name ends in .json. Read a table with forEachRow.';

export class JsonParser extends LineParser {
  private unusual = false;

  override load(text: string): void {
    super.load(text);
    this.unusual = isUnusual(text);
  }

  override each(give: Give): void {
    const { lines } = this;
    while (lines.advancePastComments()) {
      const line = lines.text.slice(lines.start, lines.end);
      if (line.trim() !== '' && !give(jsonValue(line, this.unusual, REMEDY))) return;
    }
  }
}
