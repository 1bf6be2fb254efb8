// The fields for the machine and the eavesdropper, which Watch and Measure share.

import { find, setText } from "./dom";
import { fieldsOf, fill, textOf, usualTextOf } from "./form";

const OWN = "own";

/** Puts them in `form`. The result brings them in line with the fields, after those have changed. */
export function addFieldsets(form: HTMLFormElement): () => void {
  for (const place of form.querySelectorAll<HTMLElement>("[data-template]")) {
    const template = find(document, `#${place.dataset.template}`, HTMLTemplateElement);
    const copy = document.importNode(template.content, true);
    if (place.dataset.n) find(copy, "[name=n]", HTMLInputElement).defaultValue = place.dataset.n;
    place.replaceWith(copy);
  }
  const preset = find(form, ".preset", HTMLSelectElement);
  const machine = fieldsOf(find(form, "fieldset:has(.preset)", HTMLFieldSetElement));
  const details = find(form, "details", HTMLDetailsElement);
  const attack = find(form, "[name=attack]", HTMLSelectElement);

  const fits = (option: HTMLOptionElement): boolean => {
    const values = new URLSearchParams(option.value);
    return machine.every((f) => f.disabled || textOf(f) === (values.get(f.name) ?? usualTextOf(f)));
  };
  preset.addEventListener("change", () => {
    if (preset.value === OWN) details.open = true;
    else fill(machine, new URLSearchParams(preset.value));
  });

  return () => {
    if (preset.value !== OWN || document.activeElement !== preset) {
      preset.value = [...preset.options].find(fits)?.value ?? OWN;
    }
    // No setting is at work unseen.
    if (machine.some((f) => details.contains(f) && (textOf(f) || f.disabled))) details.open = true;
    const hint = attack.disabled ? "" : attack.selectedOptions[0]?.dataset.hint;
    setText(find(form, ".hint", HTMLElement), hint ?? "");
  };
}
