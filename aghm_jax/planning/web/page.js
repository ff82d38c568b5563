// The stand-alone page. It can only filter the front that it holds.

import { readAddress, writeAddress } from "./address.js";
import { showCommand } from "./command.js";
import { byId } from "./dom.js";
import { explore } from "./explorer.js";
import { Front } from "./front.js";
import { Scene } from "./scene.js";

const front = new Front(JSON.parse(byId("data").textContent ?? ""));

function start() {
  const scene = new Scene(front, {
    changed() {
      writeAddress(scene);
      showCommand(scene);
    },
  });
  readAddress(scene);
  explore(scene);
  showCommand(scene);
}

addEventListener("hashchange", start);
start();
