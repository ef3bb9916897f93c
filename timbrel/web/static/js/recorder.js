// A few seconds from the microphone.

export const RECORDING_SECONDS = 10;

// These are made for speech, and take music for the noise to remove.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const REFUSALS = {
  NotAllowedError: "The browser does not allow the microphone here. Allow it for this page, and try again.",
  NotFoundError: "No microphone was found. Connect one, or choose a file.",
};

async function openMicrophone() {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers offer the microphone only on localhost and over HTTPS. Choose a file instead.");
  }
  try {
    return await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED });
  } catch (error) {
    throw new Error(REFUSALS[error.name] ?? `The microphone cannot be used: ${error.message}`);
  }
}

/** Gives `{stop, file}` once it records. `file` is a promise, kept when it is stopped or the time is up. */
export async function record() {
  const stream = await openMicrophone();
  const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128000 });
  const parts = [];
  const stop = () => recorder.state === "recording" && recorder.stop();
  const timer = setTimeout(stop, RECORDING_SECONDS * 1000);
  recorder.addEventListener("dataavailable", ({ data }) => parts.push(data));
  const file = new Promise((resolve) => {
    recorder.addEventListener("stop", () => {
      clearTimeout(timer);
      for (const track of stream.getTracks()) track.stop();
      resolve(new File(parts, "Your recording"));
    });
  });
  recorder.start();
  return { stop, file };
}
