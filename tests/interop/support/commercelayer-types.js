// Writes requests as calls to Commerce Layer's SDK, and has the TypeScript compiler judge them by the SDK's types.

import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "./project.js";

const PRELUDE = `import type { ApiVersion } from "@commercelayer/sdk";
import type { CommerceLayerBundle } from "@commercelayer/sdk/bundle";
declare const cl: CommerceLayerBundle;
type Read<K extends keyof CommerceLayerBundle> =
  CommerceLayerBundle[K] extends { retrieve(...args: never[]): Promise<infer R> } ? R : never;
type Related<R> = NonNullable<R> extends (infer One)[] ? One : NonNullable<R>;`;

/** What Commerce Layer posts to the URLs of a record that has `external_includes`. */
const POSTED = {
  shipping_methods: ["shipments"],
  payment_setting_externals: ["payment_authorizations", "payment_captures", "payment_voids", "payment_refunds"],
};

const literal = JSON.stringify;
const read = (type) => `Read<${literal(type)}>`;

/** Holds only if `path`, such as `["order", "market"]`, leads from one record to another. */
function relationship(type, path) {
  const target = path.reduce((from, name) => `Related<${from}[${literal(name)}]>`, read(type));
  return `(null! as ${target}).id satisfies string;`;
}

function listing({ type, query }) {
  const params = { filters: {} };
  const checks = [];
  for (const [key, value] of Object.entries(query)) {
    const [, family, name] = key.match(/^(\w+)(?:\[q\])?(?:\[(\w+)\])?$/);
    if (family === "page") params[{ size: "pageSize", number: "pageNumber" }[name]] = Number(value);
    else if (family === "fields") params.fields = value.split(",");
    else if (family === "include") checks.push(...value.split(",").map((name) => relationship(type, [name])));
    else if (family !== "filter") params[family] = value;
    else if (name.endsWith("_id_eq")) checks.push(relationship(type, name.split("_").slice(0, -2)));
    else checks.push(`${literal(value)} satisfies ${read(type)}[${literal(name.replace(/_eq$/, ""))}];`);
  }
  return [`cl.${type}.list(${literal(params)});`, ...checks];
}

function write({ method, type, body: { data } }) {
  const links = Object.entries(data.relationships ?? {}).map(([name, link]) => [name, link.data]);
  const resource = { id: data.id, ...data.attributes, ...Object.fromEntries(links) };
  // The types take includes as any strings, so each is checked as a relationship of the record that is posted.
  const { topic, include_resources, external_includes } = data.attributes;
  const posted = topic ? [topic.split(".")[0]] : (POSTED[type] ?? [type]);
  const includes = include_resources ?? external_includes ?? [];
  return [
    `cl.${type}.${method === "POST" ? "create" : "update"}(${literal(resource)});`,
    ...posted.flatMap((from) => includes.map((path) => relationship(from, path.split(".")))),
    ...links.map(([name]) => relationship(type, [name])),
  ];
}

export function requestAsCode(request) {
  return [
    `${literal(request.version)} satisfies ApiVersion;`,
    ...(request.method === "GET" ? listing : write)(request),
  ];
}

/** For what Commerce Layer sends, which has only some of a record's attributes. */
export function recordAsCode({ type, attributes, relationships = {} }) {
  const links = Object.keys(relationships).map((name) => relationship(type, [name]));
  return [`(${literal(attributes)}) satisfies Partial<${read(type)}>;`, ...links];
}

/** The compiler's complaints, as `{code, message}` with the line of code that each is about. */
export function complaints(lines) {
  const source = [PRELUDE, ...new Set(lines)].join("\n");
  // A file that exists only here, placed where the SDK resolves from.
  const file = join(ROOT, "tests/interop/requests.ts");
  const options = { strict: true, noEmit: true, skipLibCheck: true, types: [], module: ts.ModuleKind.NodeNext };
  const host = ts.createCompilerHost(options);
  const readFile = host.readFile;
  host.readFile = (name) => (name === file ? source : readFile(name));
  return ts.getPreEmitDiagnostics(ts.createProgram([file], options, host)).map(({ start = 0, messageText }) => ({
    code: source.split("\n")[source.slice(0, start).split("\n").length - 1],
    message: ts.flattenDiagnosticMessageText(messageText, " "),
  }));
}
