// Values as people read them.

// FFmpeg adds a version or a sample format to some of these names.
const CODECS = ["PCM", "DSD", "WMA", "Vorbis", "Opus", "WavPack", "Musepack"];

export function clock(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  const padded = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}

export function playingTime(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function counted(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

export function summary(tracks) {
  const seconds = tracks.reduce((sum, track) => sum + track.duration, 0);
  return `${counted(tracks.length, "track")} · ${playingTime(seconds)}`;
}

export function capitalized(text) {
  return text.replace(/^./, (letter) => letter.toUpperCase());
}

export function day(isoTime) {
  return new Date(isoTime).toLocaleDateString("en", { dateStyle: "medium" });
}

export function share(value) {
  return `${Math.round(value * 100)}%`;
}

export function megabytes(bytes) {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

export function titleOf(track) {
  return (
    track.title ??
    track.path
      .split("/")
      .at(-1)
      .replace(/(.)\.[^.]+$/, "$1")
  );
}

export function artistOf(track) {
  return track.artist ?? track.artists?.join(", ") ?? "";
}

/** Artist and album, or else the folder, which is what an untagged file has instead. */
export function byline(track) {
  return [artistOf(track), track.album].filter(Boolean).join(" · ") || (track.path?.split("/").at(-2) ?? "");
}

/** Only a whole tempo looks whole, so that it agrees with the tempo filter. */
export function tempoOf(track) {
  if (track.bpm == null) return "–";
  const tenths = Number(track.bpm.toFixed(1));
  return String(Number.isInteger(tenths) ? Number(track.bpm.toFixed(2)) : tenths);
}

export function shortKey(track) {
  return track.key?.replace(" major", "").replace(" minor", "m") ?? "–";
}

export function quality(track) {
  const bitrate = track.bitrate && `${Math.round(track.bitrate / 1000)} kbit/s`;
  const codec =
    CODECS.find((name) => track.codec.startsWith(name.toLowerCase())) ?? track.codec.toUpperCase();
  return [codec, bitrate, `${track.sample_rate / 1000} kHz`].filter(Boolean).join(" · ");
}
