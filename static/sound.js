// Calls the SM, who may be at the panel or in another tab, and says so when it cannot.
"use strict";

{
  const WANTED = "plcr-chime";
  const TURN = [880, 1175];
  const ALARM = [1175, 740, 1175, 740, 1175, 740];
  // A browser that allows sound still takes a moment to start it.
  const STARTING = 700;
  const box = document.getElementById("chime");
  const warning = document.getElementById("silent");
  const wanted = () => localStorage.getItem(WANTED) === "on";
  const dueNow = () => document.getElementById("seen").dataset.due.split(" ").filter(Boolean);
  let audio = null;
  let wasDue = dueNow();

  const running = () => audio?.state === "running";

  // The box is ticked only while the browser would really play a sound.
  function show() {
    box.checked = wanted() && running();
    box.indeterminate = wanted() && !running();
    warning.hidden = !box.indeterminate;
  }

  function start() {
    if (!audio) {
      audio = new AudioContext();
      audio.addEventListener("statechange", show);
    }
    return audio.resume();
  }

  function play(pitches) {
    if (!running()) return;
    pitches.forEach((pitch, beat) => {
      const tone = new OscillatorNode(audio, { frequency: pitch });
      const loudness = new GainNode(audio, { gain: 0.3 });
      const at = audio.currentTime + beat / 4;
      loudness.gain.setTargetAtTime(0, at, 0.15);
      tone.connect(loudness).connect(audio.destination);
      tone.start(at);
      tone.stop(at + 0.7);
    });
  }

  document.addEventListener("desk:changed", () => {
    const due = dueNow();
    const news = due.filter((turn) => !wasDue.includes(turn));
    wasDue = due;
    if (news.length) play(news.some((turn) => turn.endsWith("alarm")) ? ALARM : TURN);
  });

  // A browser lets a page start its sound after a key or a click.
  for (const gesture of ["keydown", "pointerup"]) {
    document.addEventListener(gesture, ({ target }) => {
      if (wanted() && !running() && !box.parentElement.contains(target)) start();
    });
  }

  box.addEventListener("change", async () => {
    localStorage.setItem(WANTED, box.checked ? "on" : "off");
    if (!box.checked) return void audio?.suspend();
    await start();
    show();
    play(TURN);
  });

  box.parentElement.hidden = false;
  if (wanted()) {
    box.indeterminate = true;
    start();
    setTimeout(show, STARTING);
  }
}
