// Where the page gets its facts: from the server, or from inside a report.

const REPLY_TIMEOUT_MS = 60_000;

// The layout is that of `frame` in views.py.
function decodeFrame(buffer) {
  const length = new DataView(buffer).getUint32(0, true);
  const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  let offset = 4 + length;
  const doubles = (size) => {
    offset += 8 * size;
    return new Float64Array(buffer, offset - 8 * size, size);
  };
  frame.curve = doubles(frame.convergence.points * (2 + frame.study.objectives));
  frame.rows = doubles(frame.front.rows * (3 + frame.columns.length));
  frame.kept = new Uint8Array(buffer, offset);
  return frame;
}

async function getFromServer(path, query) {
  // fetch refuses an address that holds a password, as the page's own may.
  const url = new URL(`dashboard/${path}?${new URLSearchParams(query)}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(REPLY_TIMEOUT_MS) });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => null);
  throw Object.assign(new Error(refusal?.error?.message ?? `the server answered ${response.status}.`), {
    status: response.status,
  });
}

export const fetchStudies = async (page) => (await getFromServer("studies", { page })).json();

export function liveSource(study) {
  return {
    isLive: true,
    frame: async (epoch, since) =>
      decodeFrame(await (await getFromServer("study", { study, epoch, since })).arrayBuffer()),
    trial: async (id) => (await getFromServer("trial", { study, id })).json(),
  };
}

export function reportSource() {
  const embedded = (id) => document.getElementById(id)?.textContent;
  const encoded = embedded("report-frame");
  if (!encoded) return null;
  let trials;
  return {
    isLive: false,
    async frame() {
      const text = atob(encoded);
      const bytes = new Uint8Array(text.length);
      for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
      return decodeFrame(bytes.buffer);
    },
    trial: async (id) => (trials ??= JSON.parse(embedded("report-trials")))[id],
  };
}
