// Files that the page makes, or takes out of a round's zip.

import { fflate } from "./libraries.js";

/** A file that is on no disk. The curl command has to carry its `content`. */
export const madeFile = (name, content) => Object.assign(new File([content], name), { content });

/** The `member` of a round's zip. Any other file, such as a workbook, is itself. */
export async function unpacked(file, member) {
  if (!/\.zip$/i.test(file.name)) return file;
  try {
    const filter = ({ name }) => name === member;
    const bytes = fflate.unzipSync(new Uint8Array(await file.arrayBuffer()), { filter })[member];
    return Object.assign(new File([bytes.buffer], member), { archive: file.name });
  } catch {
    throw new Error(`${file.name} has no ${member} that can be read. Give a round's own zip.`);
  }
}
