// The cluster's token. It lasts as long as the tab, and is no cookie, so no other page can have it sent.

import { field, html } from "./dom.js";
import { recall, remember } from "./storage.js";

/** @type {string | null} */
let token = recall("sessionStorage", "token");
/** @type {Promise<void> | null} */
let question = null;

export const currentToken = () => token;

/**
 * Returns when there is another token to try. Requests that fail together share one question.
 * @param {string | null} refused
 */
export async function replaceToken(refused) {
  if (refused !== token) return;
  question = question || ask(refused !== null).finally(() => (question = null));
  await question;
}

/** @type {(wasWrong: boolean) => Promise<void>} */
function ask(wasWrong) {
  const input = html("input", {
    type: "password",
    required: true,
    pattern: "[ -~]+",
    autocomplete: "current-password",
  });
  const form = html(
    "form",
    {},
    html("h2", { id: "token-title" }, "This cluster needs its token"),
    html("p", {}, "Give your own token, or the secret in the coordinator's token file. Only this tab keeps it."),
    field("Token", input),
    wasWrong && html("p", { class: "problem", role: "alert" }, "That token is wrong."),
    html("button", { class: "primary" }, "Continue"),
  );
  const dialog = html("dialog", { "aria-labelledby": "token-title" }, form);
  // Nothing works without it, so Escape does not put it away.
  dialog.addEventListener("close", () => dialog.isConnected && dialog.showModal());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      token = input.value.trim();
      remember("sessionStorage", "token", token);
      dialog.remove();
      resolve();
    });
  });
}
