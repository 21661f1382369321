// The alarm's sound. Browsers stay mute until somebody has touched the page, so the header says
// when that is still to be done.

const audio = new AudioContext();
let siren = null;

for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume(), true);

export const isMute = () => audio.state !== "running";
export const onMuteChange = (listener) => audio.addEventListener("statechange", listener);

function tone(hertz, volume) {
  const oscillator = new OscillatorNode(audio, { type: "square", frequency: hertz });
  oscillator.connect(new GainNode(audio, { gain: volume })).connect(audio.destination);
  oscillator.start();
  return oscillator;
}

/** Two tones in turn. The audio thread alternates them: a hidden tab's timers are slowed. */
export function soundAlarm(wanted) {
  if (wanted && !siren) {
    const [voice, sway] = [tone(800, 0.25), new OscillatorNode(audio, { type: "square" })];
    sway.frequency.value = 1.5;
    sway.connect(new GainNode(audio, { gain: 160 })).connect(voice.frequency);
    sway.start();
    siren = [voice, sway];
  } else if (!wanted && siren) {
    for (const oscillator of siren) oscillator.stop();
    siren = null;
  }
}

export function soundLostFeed() {
  if (!isMute()) tone(300, 0.1).stop(audio.currentTime + 0.4);
}
