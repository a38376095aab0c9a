// The text by which version 1 knew an input. It serves only to find what that version recorded, and must never change.
import { commonText, isObject, primitiveText } from './canonical-text.js';

/** V8's longest string. Version 1 recorded no input whose text is longer. */
const LONGEST = 2 ** 29 - 24;

/** It spells out an object once for each path that leads to it, so ask `couldBeRecorded` of a value that shares any. */
export function version1Text(value: unknown, enclosing: object[] = []): string {
  if (!isObject(value)) return primitiveText(value);
  if (enclosing.includes(value)) return `^${enclosing.indexOf(value)}`;
  enclosing.push(value);
  const text = objectText(value, (part) => version1Text(part, enclosing));
  enclosing.pop();
  return text;
}

function objectText(value: object, textOf: (part: unknown) => string): string {
  if (value instanceof Map) return `Map(${[...value].map(textOf).sort().join()})`;
  if (value instanceof Set) return `Set(${[...value].map(textOf).sort().join()})`;
  if (value instanceof Error) return `Error(${textOf([value.name, value.message, value.cause])})`;
  return commonText(value, textOf);
}

interface Vertex {
  /** Of its text without the objects in it; or with them, once it is known to lead to no cycle. */
  length: number;
  parts: Vertex[];
  encloses: boolean;
}

/** Counts the text's characters without making it, and stops at the most that there can have been. */
export function couldBeRecorded(value: object): boolean {
  let length = 0;
  let cycles = 0;
  function fits(vertex: Vertex): boolean {
    const lengthBefore = length;
    const cyclesBefore = cycles;
    if ((length += vertex.length) > LONGEST) return false;
    vertex.encloses = true;
    for (const part of vertex.parts) {
      if (part.encloses) {
        length += '^0'.length;
        cycles++;
      } else if (!fits(part)) return false;
    }
    vertex.encloses = false;
    if (cycles === cyclesBefore && vertex.parts.length > 0)
      Object.assign(vertex, { length: length - lengthBefore, parts: [] });
    return true;
  }
  return fits(graphOf(value));
}

function graphOf(root: object): Vertex {
  const vertices = new Map<object, Vertex>();
  const vertexOf = (object: object): Vertex =>
    vertices.get(object) ?? (vertices.set(object, { length: 0, parts: [], encloses: false }).get(object) as Vertex);
  vertexOf(root);
  for (const [object, vertex] of vertices) {
    const textOf = (part: unknown): string =>
      isObject(part) ? (vertex.parts.push(vertexOf(part)), '') : primitiveText(part);
    vertex.length = objectText(object, textOf).length;
  }
  return vertexOf(root);
}
