// Shows the part that the address names.

import { Break } from "./break";
import { find } from "./dom";
import { Measure } from "./measure";
import type { Part } from "./part";
import { Watch } from "./watch";

const section = (id: string): HTMLElement => find(document, `#${id}`, HTMLElement);
const watch = new Watch(section("watch"));
const breaking = new Break(section("break"));
const parts: Part[] = [watch, new Measure(section("measure")), breaking];

function show(chosen: Part, query = ""): void {
  for (const part of parts) {
    const link = find(document, `nav [href="#${part.section.id}"]`, HTMLElement);
    if (part === chosen) {
      link.setAttribute("aria-current", "page");
      document.title = `${link.textContent} · neurokey`;
    } else {
      link.removeAttribute("aria-current");
      part.close();
    }
  }
  chosen.open(query);
}

function followAddress(): void {
  const [, id, query] = /^#([^?]*)\??(.*)/.exec(location.hash) ?? [];
  show(parts.find((part) => part.section.id === id) ?? watch, query);
}

addEventListener("hashchange", followAddress);
followAddress();

// A file that missed the box would take the page's place, so the whole page takes it.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  document.body.classList.remove("dragging");
  if (files.length === 0) return;
  event.preventDefault();
  show(breaking);
  breaking.take(files);
});
