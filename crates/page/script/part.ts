// What Watch, Measure and Break have in common: a form, an address and a place for problems.

import { find, setText } from "./dom";
import { fieldsOf, fill, settingsOf } from "./form";

const MAX_ADDRESS = 4000;
const MAX_PROBLEM = 400;

export abstract class Part {
  protected readonly form: HTMLFormElement;
  #hasStarted = false;

  constructor(readonly section: HTMLElement) {
    this.form = this.find("form", HTMLFormElement);
    section.addEventListener("change", () => this.changed());
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.start();
      // On a narrow screen, the form is below the stage.
      const stage = this.get(".stage");
      if (stage.getBoundingClientRect().bottom <= this.form.getBoundingClientRect().top) {
        stage.scrollIntoView();
      }
    });
  }

  /** Ends any job, and begins one with the form's settings. */
  protected abstract start(): void;

  /** Ends any job. */
  protected abstract halt(): void;

  /** Shows it with the settings of an address, or without any as it was left. */
  open(query: string): void {
    this.section.hidden = false;
    try {
      if (query.length > MAX_ADDRESS) {
        throw new Error(`the address is past the limit of ${MAX_ADDRESS} characters; shorten it`);
      }
      const isNew = query !== "" && query !== this.#query();
      if (isNew) fill(fieldsOf(this.form), new URLSearchParams(query));
      this.changed();
      if (isNew || !this.#hasStarted) this.start();
      this.#hasStarted = true;
    } catch (error) {
      this.refuse(error);
    }
  }

  close(): void {
    this.section.hidden = true;
  }

  /** Follows a change of the fields. */
  protected changed(): void {
    try {
      if (!this.section.hidden)
        history.replaceState(null, "", `#${this.section.id}?${this.#query()}`);
    } catch {
      // A mail program's preview may have no address to change.
    }
  }

  #query(): string {
    return String(new URLSearchParams(settingsOf(this.form))).replaceAll("%2C", ",");
  }

  protected find<T extends Element>(selector: string, kind: abstract new () => T): T {
    return find(this.section, selector, kind);
  }

  protected get(selector: string): HTMLElement {
    return this.find(selector, HTMLElement);
  }

  protected field(name: string): HTMLInputElement {
    return this.find(`input[name=${name}]`, HTMLInputElement);
  }

  protected showProblem(text: string): void {
    // The cause comes first and the fix last, and a user's own long text between them.
    const half = MAX_PROBLEM / 2;
    const short = text.length > MAX_PROBLEM ? `${text.slice(0, half)}…${text.slice(-half)}` : text;
    setText(this.get(".problem"), short);
    this.section.classList.toggle("refused", text !== "");
  }

  protected refuse(error: unknown, context = ""): void {
    this.halt();
    // Anything but a plain error is the module's crash.
    const isRefusal = error instanceof Error && error.name === "Error";
    const crash = `the work broke off, probably for lack of memory (${error}); choose smaller sizes`;
    this.showProblem(context + (isRefusal ? error.message : crash));
  }
}
