/** HTML that is safe to put in a page. The only ways to make it are to escape text, and to write it in the source. */
export class Html {
  private constructor(private readonly markup: string) {}

  static escape(text: string): Html {
    return new Html(text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`));
  }

  static template(parts: TemplateStringsArray, ...values: (Html | Html[] | number)[]): Html {
    return new Html(String.raw({ raw: parts }, ...values.map((value) => [value].flat().join(""))));
  }

  toString(): string {
    return this.markup;
  }
}

export const { escape: text, template: html } = Html;

/** Leaves out those that are undefined or false. */
export const attributes = (all: Record<string, string | number | undefined | false>): Html[] =>
  Object.entries(all).flatMap(([name, value]) =>
    value === undefined || value === false ? [] : html` ${text(name)}="${text(String(value))}"`,
  );
