// @ts-check
// Checks TSV files with Lectern's own client, and prints how many cells fail each kind of restriction.
// Usage: node check_lectern.mjs PEERS DICTIONARY TSV...
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";

const [peers, dictionaryPath, ...tables] = process.argv.slice(2);
const lectern = createRequire(join(peers, "index.js"))("@overture-stack/lectern-client");

/** @param {string} path */
function records(path) {
  const [header, ...lines] = readFileSync(path, "utf8").split("\n").filter(Boolean);
  const names = header.split("\t");
  return lines.map((line) => Object.fromEntries(line.split("\t").map((cell, at) => [names[at], cell])));
}

const dictionary = JSON.parse(readFileSync(dictionaryPath, "utf8"));
const data = Object.fromEntries(tables.map((path) => [basename(path, ".tsv"), records(path)]));
const result = lectern.process.processDictionary(data, dictionary);

/** @type {Record<string, number>} */
const counts = {};
for (const schema of result.errors ?? []) {
  for (const record of schema.invalidRecords) {
    for (const error of record.recordErrors) {
      /** @type {string[]} */
      const kinds = error.errors?.map((/** @type {any} */ it) => it.restriction.type) ?? [error.reason];
      for (const kind of new Set(kinds)) counts[kind] = (counts[kind] ?? 0) + 1;
    }
  }
}
console.log(JSON.stringify(counts));
