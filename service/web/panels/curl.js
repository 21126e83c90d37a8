import { answer, hasKey } from "../api.js";
import { tableRequest } from "../downloads.js";
import { html } from "../libraries.js";
import { shown } from "../state.js";
import { hint } from "../text.js";

/** A shell takes a pasted tab for a key, so control characters are written as escapes. */
function quoted(text) {
  if (!/[\0-\t\v-\x1f]/.test(text)) return `'${text.replaceAll("'", "'\\''")}'`;
  const escaped = (character) => `\\x${character.charCodeAt().toString(16).padStart(2, 0)}`;
  return `$'${text.replace(/[\0-\t\v-\x1f'\\!]/g, escaped)}'`;
}

/** The command for the same table as "Download CSV". A file that is on no disk goes inside it. */
const command = answer(() => {
  if (!shown.need()) return "";
  const [path, form] = tableRequest("csv");
  const feeds = [];
  function part([name, value]) {
    if (!(value instanceof File)) return `--form-string ${quoted(`${name}=${value}`)}`;
    const { content, archive, webkitRelativePath: inFolder } = value;
    const place = `"${(inFolder || value.name).replace(/["\\]/g, "\\$&")}"`;
    if (!content && !archive) return `-F ${quoted(`${name}=@${place}${inFolder && `;filename=${place}`}`)}`;
    const feed = archive ? `< <(unzip -p ${quoted(`./${archive}`)} ${value.name})` : `<<<${quoted(content)}`;
    return `-F ${name}=@/dev/fd/${2 + feeds.push(`${3 + feeds.length}${feed}`)}`;
  }
  return [
    `curl --fail-with-body ${quoted(new URL(path, location.href).href)}`,
    ...(hasKey() ? ['-H "X-API-Key: $SABL_API_KEY"'] : []),
    ...form.map(part),
    ...feeds,
  ].join(" \\\n  ");
});

async function copy({ target }) {
  const code = document.getElementById("command");
  getSelection().selectAllChildren(code);
  // Browsers keep the clipboard from pages on plain HTTP.
  const copying = navigator.clipboard?.writeText(code.textContent) ?? Promise.reject();
  target.textContent = await copying.then(() => "Copied", () => "Selected: now copy it");
}

export default {
  title: "curl",
  render: () => html`
    <div class="headline">${hint("The same table, from bash.")}<button @click=${copy}>Copy</button></div>
    <pre id="command" tabindex="0">${command.value.value}</pre>`,
};
