// Calls to the server. Paths are relative, so that they include the token of the page's address.

async function call(path, options) {
  let response;
  try {
    response = await fetch(`api/${path}`, options);
  } catch {
    throw new Error(
      "The server does not answer. Your earlier answers are stored. Start ecgpipe review again.",
    );
  }
  const isJson = response.headers.get("Content-Type") === "application/json";
  const content = isJson ? await response.json() : { detail: await response.text() };
  if (!response.ok) {
    throw new Error(typeof content.detail === "string" ? content.detail : "The request is invalid.");
  }
  return content;
}

export function get(route, parameters = {}) {
  return call(`${route}?${new URLSearchParams(parameters)}`);
}

export function post(route, content = {}) {
  const headers = { "Content-Type": "application/json" };
  return call(route, { method: "POST", headers, body: JSON.stringify(content) });
}
