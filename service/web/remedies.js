// A message of the service's names the options that would help. These buttons lead to them.

import { h } from "./dom.js";

// Holidays need this as well as the switch of its block.
const COUNTRY = "calendar.country";

/** A button for each control of `form` that `message` names. A switch is turned on at once. */
export function remedies(message, form) {
  const paths = [...message.matchAll(/`([\w.]+)`/g)].map(([, path]) => path);
  const names = paths.flatMap((path) => path.split(".").slice(0, path === COUNTRY ? 2 : 1));
  const named = [...form.elements].filter(
    (control) => names.includes(control.name) && !control.checked && !control.closest("[hidden]"),
  );
  return named.map((control) => {
    const isSwitch = control.type === "checkbox";
    const onclick = () => {
      for (let box = control; (box = box.parentElement.closest("details")); ) box.open = true;
      control.focus({ preventScroll: isSwitch });
      if (isSwitch) control.click();
    };
    const label = `${isSwitch ? "Turn on" : "Set"} ${control.name.replaceAll("_", " ")}`;
    return h("button", { class: "remedy", onclick }, label);
  });
}
