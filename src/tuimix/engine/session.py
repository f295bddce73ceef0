"""The engine's one jam in performance: carries out each request, and says how things stand."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from tuimix.engine.autosave import Keeper, open_jam
from tuimix.engine.commands import actions, edits
from tuimix.engine.commands.grammar import Action, switched
from tuimix.engine.commands.tap_tempo import Tapping
from tuimix.engine.commands.undo import History
from tuimix.engine.devices import midi
from tuimix.engine.devices.audio_driver import Pump
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Pulse, State
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.playback.scheduler import Conductor
from tuimix.engine.playback.stem_mixer import RemixDesk
from tuimix.engine.playback.stretcher import Stretcher
from tuimix.engine.playback.voices import Sound
from tuimix.engine.recording.take import Recorder
from tuimix.jam import Jam, MidiBinding
from tuimix.library import jams
from tuimix.problems import Problem

# These are not undone: they change what is shown or heard for the moment, not the music.
_FLEETING = ("select", "deselect", "metronome")


class Session:
    """Lives on the event loop's thread. `notify` tells the players something."""

    def __init__(self, name: str, output: str, notify: Callable[[str], None]) -> None:
        jam = open_jam(name, notify)
        self.name, self.notify = name, notify
        self.history = History()
        self._loop = asyncio.get_running_loop()
        self.mixer = Mixer(SAMPLE_RATE)
        self.stretcher = Stretcher(lambda *made: self._soon(self._sound_made, *made))
        self.conductor = Conductor(self.mixer, self.stretcher, jam)
        self.desk = RemixDesk(self.mixer.remix)
        self.desk.follow_master(jam.master_db)
        self.pump = Pump(self.mixer, output)
        self.keeper = Keeper(lambda: (self.name, self.jam))
        # Requests that wait on the disk take turns with all others.
        self.turn = asyncio.Lock()
        # A jam that nobody has played or paused yet starts with its first loop.
        self._untouched = True
        self._tapping = Tapping()
        self._recorder: Recorder | None = None
        self._midi: midi.MidiInputs | None = None
        self._learning: tuple[str, MidiBinding] | None = None
        self._midi_values: dict[str, int] = {}
        self._midi_commands: asyncio.Queue[list[str]] = asyncio.Queue(maxsize=256)
        self._told: set[str] = set()

    @property
    def jam(self) -> Jam:
        return self.conductor.jam

    async def perform(self, words: Sequence[str]) -> str:
        """Carry out a command. Returns a line for whoever gave it, or raises Problem."""
        action, values = actions.parse(words)
        handler = getattr(self, f"_do_{action.name.replace('-', '_')}", None)
        async with self.turn:
            if handler and asyncio.iscoroutinefunction(handler):
                return await handler(*values) or ""
            with self.pump.lock:
                if handler:
                    return handler(*values) or ""
                if action.group == "Remix":
                    self.desk.perform(action.name, *values)
                else:
                    self._edit(action, values)
        return ""

    def commit(self, jam: Jam, gesture: object = None, at: float | None = None) -> None:
        """Go to another jam, in a way that can be undone."""
        if jam != self.jam:
            self.history.remember(self.jam, gesture)
            self.change(jam, at)

    def change(self, jam: Jam, at: float | None = None) -> None:
        with self.pump.lock:
            self.conductor.change(jam, at)
            self.desk.follow_master(jam.master_db)

    def tick(self) -> None:
        with self.pump.lock:
            self.conductor.advance()

    def state(self) -> State:
        with self.pump.lock:
            return State(
                self.name,
                self.jam,
                playing=self._playing,
                waiting=self.conductor.waiting,
                scene=self.conductor.scene,
                step=self.conductor.step,
                recording=_text(self._recorder.path) if self._recorder else "",
                can_undo=bool(self.history.past),
                can_redo=bool(self.history.future),
                learning=self._learning[0] if self._learning else "",
                remix=self.desk.remix,
                output=self.pump.speaker.output,
                underruns=self.pump.underruns,
            )

    def pulse(self) -> Pulse:
        """Reading the meters resets them."""
        pump, mixer, conductor = self.pump, self.mixer, self.conductor
        with pump.lock:
            peaks, pump.peaks = pump.peaks, np.zeros_like(pump.peaks)
            stem_peaks, mixer.remix.peaks = mixer.remix.peaks, np.zeros_like(mixer.remix.peaks)
            lane_peaks, mixer.lane_peaks = mixer.lane_peaks, {}
            return Pulse(
                time=pump.due if mixer.mix.playing else 0.0,
                beat=conductor.beat - conductor.downbeat,
                bpm=mixer.mix.bpm if mixer.mix.playing else 0.0,
                latency=pump.speaker.latency,
                peaks=(round(float(peaks[0]), 4), round(float(peaks[1]), 4)),
                tile_peaks={lane: round(peak, 4) for lane, peak in lane_peaks.items()},
                stem_peaks=tuple(round(float(peak), 4) for peak in stem_peaks),
                limiting_db=round(mixer.limiter.reduction_db, 1) if mixer.limiter else 0.0,
                remix_seconds=mixer.remix.position / SAMPLE_RATE,
                recorded_seconds=self._recorder.frames / SAMPLE_RATE if self._recorder else 0.0,
                offsets={song: at - conductor.downbeat for song, at in conductor.offsets.items()},
            )

    async def follow_midi(self) -> None:
        """Carry out the commands of pads and knobs, for ever."""
        await self._resume_midi()
        while True:
            try:
                await self.perform(await self._midi_commands.get())
            except Problem as problem:
                self.notify(str(problem))

    async def close(self) -> None:
        with self.pump.lock:
            self.desk.close()
            self.conductor.play(False)
        await asyncio.sleep(0.03 + self.pump.speaker.latency)  # The sound fades, with no click.
        await self._do_record("off")
        self.pump.close()
        self.stretcher.close()
        if self._midi:
            self._midi.close()

    @property
    def _playing(self) -> bool:
        return self.desk.player.playing if self.desk.remix else self.conductor.playing

    def _soon(self, callback: Callable[..., None], *arguments: Any) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(callback, *arguments)

    def _sound_made(self, sound: Sound, problem: str) -> None:
        if problem and sound.song_id not in self._told:
            self._told.add(sound.song_id)
            titles = {tile.song_id: f"{song.title}: " for song, tile in self.jam.tiles()}
            self.notify(titles.get(sound.song_id, "") + problem)
        with self.pump.lock:
            self.conductor.cue()

    def _edit(self, action: Action, values: tuple[Any, ...]) -> None:
        jam = edits.EDITS[action.name](self.jam, *values)
        if action.name in _FLEETING:
            self.change(jam)
        else:
            slides = any(getattr(parameter, "step", 0) for parameter in action.parameters)
            self.commit(jam, (action.name, *values[:-1]) if slides else None)
        if action.name in ("toggle", "on", "solo", "metronome"):
            self._start_if_untouched()

    def _start_if_untouched(self) -> None:
        if self._untouched and not self.desk.remix:
            self._do_pause("off")

    def _do_play(self) -> None:
        self._do_pause("off")

    def _do_pause(self, word: str) -> None:
        playing = not switched(not self._playing, word)
        if self.desk.remix:
            self.desk.play(playing)
        else:
            self._untouched = False
            self.conductor.play(playing)

    def _do_rewind(self) -> None:
        if self.desk.remix:
            self.desk.perform("seek", 0)
        else:
            self.conductor.rewind()

    def _do_close_remix(self) -> None:
        self.desk.close()
        self._untouched = True

    def _do_tap(self) -> None:
        if bpm := self._tapping.tap(time.monotonic()):
            self.commit(replace(self.jam, bpm=bpm), "tap")

    def _do_store(self, number: int | str) -> str:
        number = number if isinstance(number, int) else edits.free_scene(self.jam)
        self.commit(edits.with_stored_scene(self.jam, number))
        self.conductor.scene = number
        return f"Stored as scene {number}."

    def _do_scene(self, number: int) -> None:
        jam = edits.with_scene(self.jam, number)
        self.conductor.stop_timeline()
        self.conductor.scene = number
        self.commit(jam, at=self.conductor.next_bar())
        self._start_if_untouched()

    def _do_timeline(self, word: str) -> None:
        if not switched(self.conductor.step is not None, word):
            self.conductor.stop_timeline()
            return
        if not self.jam.timeline:
            raise Problem("The timeline is empty. Store some scenes, then arrange them.")
        self.desk.close()
        self._untouched = False
        self.history.remember(self.jam)
        self.conductor.start_timeline()

    def _do_undo(self, back: bool = True) -> str:
        if (jam := self.history.step(self.jam, back=back)) is None:
            return f"Nothing to {'undo' if back else 'redo'}."
        self.change(jam)
        return ""

    def _do_redo(self) -> str:
        return self._do_undo(back=False)

    def _do_output(self, wanted: str) -> None:
        self.pump.speaker.choose(wanted or "device")

    async def _do_record(self, word: str) -> str:
        recorder = self._recorder
        if switched(recorder is not None, word) == (recorder is not None):
            return ""
        if recorder:
            self._stop_feeding(recorder)
            await asyncio.to_thread(recorder.finish)
            return f"Recorded {_text(recorder.path)}"
        new = Recorder(self.name, lambda problem: self._soon(self._stop_feeding, new, problem))
        with self.pump.lock:
            new.begin(self.mixer)
            self.mixer.on_move, self._recorder = new.add, new
            self.pump.taps.append(new.add)
        return f"Recording to {_text(new.path)}"

    def _stop_feeding(self, recorder: Recorder, problem: str = "") -> None:
        if problem:
            self.notify(problem)
        if recorder is self._recorder:
            with self.pump.lock:
                self.pump.taps.remove(recorder.add)
                self.mixer.on_move = self._recorder = None

    async def _do_open(self, name: str) -> None:
        if name == self.name:
            return
        await self.keeper.save()
        jam = await asyncio.to_thread(open_jam, name, lambda text: self._soon(self.notify, text))
        with self.pump.lock:
            self.desk.close()
            self.desk.follow_master(jam.master_db)
            self.conductor.open(jam)
        self.name, self.history, self._untouched, self._learning = name, History(), True, None
        self.keeper.mark_saved()
        await self._resume_midi()

    async def _do_copy(self, name: str) -> str:
        await self.keeper.save()
        await asyncio.to_thread(jams.save_copy, name, self.jam)
        return f"Saved a copy as {name}."

    async def _do_learn(self, command: str) -> str:
        if command == "off":
            self._learning = None
            return ""
        binding = midi.draft_binding(self.jam, command.split())
        await self._listen_to_midi()
        self._learning = command, binding
        return f"Press a pad or turn a knob for `{command}`."

    async def _resume_midi(self) -> None:
        try:
            if self.jam.midi:
                await self._listen_to_midi()
        except Problem as problem:
            self.notify(str(problem))

    async def _listen_to_midi(self) -> None:
        self._midi = self._midi or await asyncio.to_thread(
            midi.MidiInputs, lambda message: self._soon(self._on_midi, message)
        )

    def _on_midi(self, message: Any) -> None:
        if (moved := midi.read_control(message)) is None:
            return
        control, value = moved
        before, self._midi_values[control] = self._midi_values.get(control, 0), value
        if self._learning:
            (command, binding), self._learning = self._learning, None
            jam = midi.with_binding(self.jam, replace(binding, control=control))
            self.commit(edits.without_strays(jam))
            self.notify(f"MIDI {control} now gives `{command}`.")
        elif words := midi.command_for(self.jam, control, value, before):
            if self._midi_commands.full():
                self._midi_commands.get_nowait()
            self._midi_commands.put_nowait(words)


def _text(path: object) -> str:
    return str(path).encode(errors="replace").decode()
