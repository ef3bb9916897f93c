// Light or dark: as the system has it, until the user chooses.

import { announce } from "./dom.js";
import { iconButton } from "./parts/controls.js";
import { recall, remember } from "./state/storage.js";

export function themeButton() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  const apply = (dark) => {
    root.dataset.theme = dark ? "dark" : "light";
    announce("theme");
  };
  const follow = () => apply(recall("dark", system.matches));
  system.addEventListener("change", follow);
  follow();
  return iconButton("theme", "Switch between light and dark", () => {
    const dark = root.dataset.theme !== "dark";
    remember("dark", dark === system.matches ? null : dark);
    apply(dark);
  });
}
