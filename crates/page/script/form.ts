// A form's fields as settings.

import type { Settings } from "./answers";

export type Field = HTMLInputElement | HTMLSelectElement;

export function fieldsOf(root: HTMLFormElement | HTMLFieldSetElement): Field[] {
  const isField = (control: Element): control is Field =>
    control instanceof HTMLInputElement || control instanceof HTMLSelectElement;
  return [...root.elements].filter(isField).filter((field) => field.name !== "");
}

export function textOf(field: Field): string {
  return field instanceof HTMLInputElement && field.type === "checkbox" && !field.checked
    ? ""
    : field.value;
}

/** What a field holds when the page opens. */
export function usualTextOf(field: Field): string {
  if (field instanceof HTMLSelectElement) {
    const options = [...field.options];
    return (options.find((option) => option.defaultSelected) ?? options[0])?.value ?? "";
  }
  return ["checkbox", "hidden"].includes(field.type) ? "" : field.defaultValue;
}

export function setField(field: Field, text: string): void {
  if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = text !== "";
  else field.value = text;
}

/** The fields in use, but for those that are empty as usual. */
export function settingsOf(form: HTMLFormElement): Settings {
  const telling = fieldsOf(form).filter((f) => !f.disabled && (textOf(f) || usualTextOf(f)));
  return Object.fromEntries(telling.map((field) => [field.name, textOf(field)]));
}

/** The texts that a field can hold; `undefined` for any. */
function choicesOf(field: Field): string[] | undefined {
  if (field instanceof HTMLSelectElement) return [...field.options].map((option) => option.value);
  return field.type === "checkbox" ? ["", field.value] : undefined;
}

/** Sets the given fields, and all others to their usual text. If one is refused, none is set. */
export function fill(fields: Field[], given: URLSearchParams): void {
  const texts = new Map<Field, string>();
  for (const [name, text] of given) {
    const field = fields.find((known) => known.name === name);
    if (!field) throw new Error(`the address has the unknown setting “${name}”; take it out`);
    const choice = text === field.dataset.usual ? "" : text;
    const choices = choicesOf(field);
    if (choices && !choices.includes(choice)) {
      const names = choices.map((known) => known || field.dataset.usual).filter(Boolean);
      throw new Error(`the address has “${text}” for ${name}; choose from ${names.join(", ")}`);
    }
    texts.set(field, choice);
  }
  for (const field of fields) setField(field, texts.get(field) ?? usualTextOf(field));
}
