// Packs the style, the scripts and the module into the one file that the argument names.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const MAX_BYTES = 3_000_000;

/** @type {(entry: string, define?: Record<string, string>) => string} */
function bundle(entry, define = {}) {
  const options = { bundle: true, minify: true, target: ["chrome111", "firefox121", "safari16.4"] };
  return buildSync({ ...options, entryPoints: [entry], define, write: false })
    .outputFiles.map((file) => file.text)
    .join("");
}

/** @type {(text: string) => string} */
const hash = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

const style = bundle("style/main.css");
const script = bundle("script/main.ts", {
  WORKER_SOURCE: JSON.stringify(bundle("script/worker.ts")),
});
const packed = gzipSync(readFileSync("generated/module_bg.wasm"), { level: 9 }).toString("base64");
// The browser itself then refuses any request, and any script or style but these.
const policy = [
  "default-src 'none'",
  `script-src ${hash(script)} 'wasm-unsafe-eval'`,
  `style-src ${hash(style)}`,
  "worker-src blob:",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** @type {Record<string, string>} */
const parts = {
  policy: `<meta http-equiv="Content-Security-Policy" content="${policy}">`,
  style: `<style>${style}</style>`,
  script: `<script id="module" type="text/plain">${packed}</script><script>${script}</script>`,
};
const page = readFileSync("index.html", "utf8").replace(
  /<!-- (\w+) -->/g,
  (comment, name) => parts[name] ?? comment,
);
const [bytes, path] = [Buffer.byteLength(page), process.argv[2] ?? "neurokey.html"];
if (bytes >= MAX_BYTES) throw new Error(`the page has ${bytes} bytes; the limit is ${MAX_BYTES}`);
writeFileSync(path, page);
console.log(`wrote ${path}, ${(bytes / 1e6).toFixed(2)} MB`);
