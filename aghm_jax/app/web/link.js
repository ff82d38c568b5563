// The way to the server. Every address is relative, and so carries the token.

let running = 0;

function complain(text = "") {
  Object.assign(byId("trouble"), { hidden: !text, textContent: text });
}

// The last message of the answer; the earlier ones go to `heard`. A failure is a message with `error`.
async function call(path, body, heard = () => {}) {
  let [message, rest] = [null, ""];
  const take = (line) => {
    message = JSON.parse(line);
    if (message.stage) byId("stage").textContent = message.stage;
    else if (!message.end) heard(message);
  };
  try {
    const response = await fetch(path, body && { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      const lines = (rest + piece.value).split("\n");
      rest = lines.pop();
      lines.forEach(take);
    }
    return rest ? JSON.parse(rest) : message;
  } catch (error) {
    console.error(error);
    return { error: "The app does not answer. Start it again with 'aghm app', and open the address that it prints." };
  }
}

async function task(name, body, heard) {
  byId("busy").hidden = !++running;
  const answer = await call(`task/${name}`, body, heard);
  byId("busy").hidden = !--running;
  if (!running) byId("stage").textContent = "";
  return answer;
}

function unhurried(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
