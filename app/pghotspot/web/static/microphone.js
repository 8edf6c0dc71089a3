// A button that records a question, and has the server turn it into text.

import { ask } from "./server.js";

// A forgotten microphone is closed just past the server's limit, so the recording is refused and not cut short.
const LONGEST_MS = 32_000;

const REFUSALS = {
  NotAllowedError: "The browser was not allowed to use the microphone. Allow it for this page, and try again.",
  NotFoundError: "No microphone was found. Plug one in, or type the question.",
  NotReadableError: "The microphone cannot be opened. Close any other program that uses it.",
};

async function openMicrophone() {
  if (!navigator.mediaDevices?.getUserMedia) {
    throw new Error("Browsers give the microphone only to pages of localhost or HTTPS. Type the question instead.");
  }
  try {
    return await navigator.mediaDevices.getUserMedia({ audio: true });
  } catch (error) {
    throw new Error(REFUSALS[error.name] ?? `The microphone cannot be used: ${error.message}`);
  }
}

// Records until the button is pressed again or the microphone goes away.
async function record(button) {
  const stream = await openMicrophone();
  const listening = new AbortController();
  try {
    const recorder = new MediaRecorder(stream);
    const parts = [];
    recorder.ondataavailable = (event) => parts.push(event.data);
    await new Promise((resolve, reject) => {
      recorder.onstop = resolve;
      recorder.onerror = () => reject(new Error("The recording broke off. Try again."));
      recorder.start();
      for (const [target, event] of [[button, "click"], [AbortSignal.timeout(LONGEST_MS), "abort"]]) {
        target.addEventListener(event, () => recorder.stop(), { signal: listening.signal });
      }
      button.setAttribute("aria-pressed", "true");
    });
    return new Blob(parts, { type: parts[0]?.type });
  } finally {
    listening.abort();
    for (const track of stream.getTracks()) track.stop();
    button.setAttribute("aria-pressed", "false");
  }
}

// The button is aria-pressed while it records, and aria-busy while the server listens.
export function microphone(button, heard, failed) {
  let isAtWork = false;
  button.setAttribute("aria-pressed", "false");
  button.addEventListener("click", async () => {
    if (isAtWork) return;
    isAtWork = true;
    let text;
    try {
      const body = await record(button);
      button.setAttribute("aria-busy", "true");
      ({ text } = await ask("api/speech", {}, { method: "POST", body }));
    } catch (error) {
      failed(error);
      return;
    } finally {
      button.removeAttribute("aria-busy");
      isAtWork = false;
    }
    heard(text);
  });
}
