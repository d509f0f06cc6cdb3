import { expect, test } from "vitest";
import { attributes, html, text } from "../../src/reports/markup.js";

test("text is escaped once, in elements and in attributes", () => {
  const items = ["<b>", "a&b"].map((item) => html`<li>${text(item)}</li>`);
  expect(String(html`<ol${attributes({ title: `"'`, start: 0, hidden: false })}>\n${items}</ol>`)).toBe(
    '<ol title="&#34;&#39;" start="0">\n<li>&#60;b&#62;</li><li>a&#38;b</li></ol>',
  );
});
