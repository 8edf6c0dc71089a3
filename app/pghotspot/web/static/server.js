// Asking the server, with the token where it wants one.

import { $, make } from "./dom.js";

export const NO_ANSWER = "The server does not answer. Is pghotspot serve still running?";

const given = new URLSearchParams(location.hash.slice(1)).get("token");
if (given) {
  sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname + location.search);
}

export function credentials() {
  const token = sessionStorage.getItem("token");
  return token ? { Authorization: `Bearer ${token}` } : {};
}

export function address(path, query = {}) {
  const pairs = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  return `${new URL(".", location.href)}${path}?${new URLSearchParams(pairs)}`;
}

function askForToken() {
  const dialog = $("token-dialog");
  dialog.returnValue = $("token").value = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      if (dialog.returnValue) sessionStorage.setItem("token", $("token").value.replace(/[^!-~]/g, ""));
      resolve(Boolean(dialog.returnValue));
    };
  });
}

export async function request(path, query, options = {}) {
  let response;
  try {
    response = await fetch(address(path, query), { ...options, headers: { ...options.headers, ...credentials() } });
  } catch {
    throw new Error(NO_ANSWER);
  }
  if (response.status === 401 && (await askForToken())) return request(path, query, options);
  if (!response.ok) {
    const said = await response.json().catch(() => ({}));
    throw new Error(said.error ? `${said.error} ${said.hint}` : `The server failed (${response.status}). See its log.`);
  }
  return response;
}

export const ask = async (...parts) => (await request(...parts)).json();

export const posting = (body) => ({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

// Saves an answer as a file. A plain link could not carry the token.
export async function save(name, ...parts) {
  const response = await request(...parts);
  const isArchive = /\.zip"$/.test(response.headers.get("content-disposition"));
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: isArchive ? name.replace(/\.\w+$/, ".zip") : name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
