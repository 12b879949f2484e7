// The workbench's keys, and files that are dropped on it.

/** @typedef {import("./workbench.js").Workbench} Workbench */

/** @param {Workbench} workbench */
export function listenForGestures(workbench) {
  document.addEventListener("keydown", (event) => press(workbench, event));
  workbench.element.addEventListener("dragover", (event) => drag(workbench, event));
  workbench.element.addEventListener("drop", (event) => drag(workbench, event));
}

/** @type {(workbench: Workbench, event: KeyboardEvent) => void} */
function press(workbench, event) {
  if (workbench.element.hidden || document.querySelector("dialog")) return;
  if (event.key === "Escape") return workbench.session.stop();
  /** @type {Record<string, (() => void) | undefined>} */
  const commands = {
    Enter: () => workbench.run(),
    s: () => workbench.save(),
    o: () => workbench.files.chooser.click(),
  };
  const command = (event.ctrlKey || event.metaKey) && commands[event.key];
  if (!command) return;
  event.preventDefault();
  command();
}

/** @type {(workbench: Workbench, event: DragEvent) => void} */
function drag(workbench, event) {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  if (event.type === "drop") workbench.files.openFile(event.dataTransfer.files);
}
