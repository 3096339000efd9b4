// Requests to the daemon. Addresses are relative, so a proxy may serve it under any path.

export class Refused extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Without the entries that are empty. */
export function query(parameters) {
  const stated = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return stated.length ? `?${new URLSearchParams(stated)}` : "";
}

function reason(content, response) {
  const detail = content?.detail ?? content?.reasons?.join(" ");
  if (Array.isArray(detail)) return detail.map((own) => `${own.loc.at(-1)}: ${own.msg}`).join(" ");
  return detail || `The daemon answered ${response.status} ${response.statusText}.`;
}

async function ask(address, { headers, patienceS = 300, ...options }) {
  let response;
  try {
    response = await fetch(address, {
      ...options,
      // Tells the daemon not to raise the browser's own password dialog.
      headers: { "X-Requested-With": "console", ...headers },
      signal: AbortSignal.timeout(1000 * patienceS),
    });
  } catch {
    throw new Refused(0, "The daemon did not answer.");
  }
  const content = await response.json().catch(() => null);
  if (!response.ok || content === null)
    throw new Refused(response.status, reason(content, response));
  return content;
}

export function get(address, parameters = {}, patienceS = 60) {
  return ask(address + query(parameters), { cache: "no-store", patienceS });
}

export function post(address, content) {
  if (content instanceof FormData || content instanceof Blob)
    return ask(address, { method: "POST", body: content });
  const headers = { "Content-Type": "application/json" };
  return ask(address, { method: "POST", headers, body: JSON.stringify(content) });
}
