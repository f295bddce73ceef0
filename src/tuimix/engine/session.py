"""The engine's one jam in performance: what can be done to it, and how things stand."""

import asyncio
import time
from collections.abc import Callable, Set
from typing import Any

import numpy as np
from msgspec.structs import replace

from tuimix.engine.autosave import Autosave, open_jam
from tuimix.engine.commands import edits, sections
from tuimix.engine.commands.grammar import switched
from tuimix.engine.commands.tap_tempo import TapTempo
from tuimix.engine.commands.undo import History
from tuimix.engine.devices import midi
from tuimix.engine.devices.audio_driver import AudioDriver
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Readings, State
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.playback.stem_mixer import StemMixer
from tuimix.engine.playback.stretcher import Stretcher
from tuimix.engine.playback.voices import Sound
from tuimix.engine.recording.take import Recorder
from tuimix.jam import Jam, MidiBinding
from tuimix.library import jams
from tuimix.problems import Problem


class Session:
    """Lives on the event loop's thread. `notify` tells the players something."""

    def __init__(self, name: str, output: str, notify: Callable[[str], None]) -> None:
        jam = open_jam(name, notify)
        self.name, self.notify = name, notify
        self.history = History()
        self._loop = asyncio.get_running_loop()
        self.mixer = Mixer(SAMPLE_RATE)
        self.stretcher = Stretcher(lambda *made: self._soon(self._sound_made, *made))
        self.scheduler = Scheduler(self.mixer, self.stretcher, jam)
        self.stem_mixer = StemMixer(self.mixer.stem_player)
        self.stem_mixer.follow_master(jam.master_db)
        self.driver = AudioDriver(self.mixer, output)
        self.autosave = Autosave(lambda: (self.name, self.jam))
        # Requests that wait on the disk take turns with all others.
        self.turn = asyncio.Lock()
        # A jam that nobody has played or paused yet starts with its first loop.
        self._untouched = True
        self._tap_tempo = TapTempo()
        self._recorder: Recorder | None = None
        self._midi: midi.MidiInputs | None = None
        self._learning: tuple[str, MidiBinding] | None = None
        self._midi_values: dict[str, int] = {}
        self.midi_commands: asyncio.Queue[list[str]] = asyncio.Queue(maxsize=256)
        self._told: set[str] = set()

    @property
    def jam(self) -> Jam:
        return self.scheduler.jam

    def commit(
        self,
        jam: Jam,
        gesture: object = None,
        at: float | None = None,
        from_top: Set[str] = frozenset(),
    ) -> None:
        """Go to another jam, in a way that can be undone."""
        if jam != self.jam:
            self.history.remember(self.jam, gesture)
        if jam != self.jam or from_top:
            self.change(jam, at, from_top)

    def change(self, jam: Jam, at: float | None = None, from_top: Set[str] = frozenset()) -> None:
        with self.driver.lock:
            self.scheduler.change(jam, at, from_top)
            self.stem_mixer.follow_master(jam.master_db)

    def tick(self) -> None:
        with self.driver.lock:
            self.scheduler.advance()

    def state(self) -> State:
        with self.driver.lock:
            return State(
                self.name,
                self.jam,
                playing=self._playing,
                waiting=self.scheduler.waiting,
                scene=self.scheduler.scene,
                step=self.scheduler.step,
                recording=_text(self._recorder.path) if self._recorder else "",
                can_undo=bool(self.history.past),
                can_redo=bool(self.history.future),
                learning=self._learning[0] if self._learning else "",
                remix=self.stem_mixer.remix,
                output=self.driver.device.output,
                underruns=self.driver.underruns,
            )

    def readings(self) -> Readings:
        """Reading the meters resets them."""
        driver, mixer, scheduler = self.driver, self.mixer, self.scheduler
        with driver.lock:
            peaks, driver.peaks = driver.peaks, np.zeros_like(driver.peaks)
            stem_peaks, mixer.stem_player.peaks = (
                mixer.stem_player.peaks,
                np.zeros_like(mixer.stem_player.peaks),
            )
            lane_peaks, mixer.lane_peaks = mixer.lane_peaks, {}
            return Readings(
                time=driver.due if mixer.mix.playing else 0.0,
                beat=scheduler.beat - scheduler.heard_downbeat,
                bpm=mixer.mix.bpm if mixer.mix.playing else 0.0,
                latency=driver.device.latency,
                peaks=(round(float(peaks[0]), 4), round(float(peaks[1]), 4)),
                tile_peaks={lane: round(peak, 4) for lane, peak in lane_peaks.items()},
                stem_peaks=tuple(round(float(peak), 4) for peak in stem_peaks),
                limiting_db=round(mixer.limiter.reduction_db, 1) if mixer.limiter else 0.0,
                remix_seconds=mixer.stem_player.position / SAMPLE_RATE,
                recorded_seconds=self._recorder.frames / SAMPLE_RATE if self._recorder else 0.0,
                offsets=scheduler.heard_offsets,
            )

    async def close(self) -> None:
        with self.driver.lock:
            self.stem_mixer.close()
            self.scheduler.play(False)
        await asyncio.sleep(0.03 + self.driver.device.latency)  # The sound fades, with no click.
        await self.record("off")
        self.driver.close()
        self.stretcher.close()
        if self._midi:
            self._midi.close()

    def start_if_untouched(self) -> None:
        if self._untouched and not self.stem_mixer.remix:
            self.pause("off")

    def pause(self, word: str) -> None:
        playing = not switched(not self._playing, word)
        if self.stem_mixer.remix:
            self.stem_mixer.play(playing)
        else:
            self._untouched = False
            self.scheduler.play(playing)

    def rewind(self) -> None:
        if self.stem_mixer.remix:
            self.stem_mixer.seek(0)
        else:
            self.scheduler.rewind()

    def close_remix(self) -> None:
        self.stem_mixer.close()
        self._untouched = True

    def tap(self) -> None:
        if bpm := self._tap_tempo.tap(time.monotonic()):
            self.commit(replace(self.jam, bpm=bpm), "tap")

    def store_scene(self, number: int | str) -> str:
        number = number if isinstance(number, int) else edits.free_scene(self.jam)
        self.commit(edits.with_stored_scene(self.jam, number))
        self.scheduler.scene = number
        return f"Stored as scene {number}."

    def launch_scene(self, number: int) -> None:
        jam = edits.with_scene(self.jam, number)
        self.scheduler.stop_timeline()
        self.scheduler.scene = number
        at = self.scheduler.next_bar()
        self.commit(jam, at=at, from_top=self.scheduler.restarted_by_scene(jam, at))
        self.start_if_untouched()

    def launch_section(self, number: int, which: int | str) -> None:
        jam = sections.with_section(self.jam, number, which)
        self.commit(jam, at=self.scheduler.next_bar(), from_top={jam.songs[number - 1].source_id})
        self.start_if_untouched()

    def play_timeline(self, word: str) -> None:
        if not switched(self.scheduler.step is not None, word):
            self.scheduler.stop_timeline()
            return
        if not self.jam.timeline:
            raise Problem("The timeline is empty. Store some scenes, then arrange them.")
        self.stem_mixer.close()
        self._untouched = False
        self.history.remember(self.jam)
        self.scheduler.start_timeline()

    def step_history(self, *, back: bool) -> str:
        if (jam := self.history.step(self.jam, back=back)) is None:
            return f"Nothing to {'undo' if back else 'redo'}."
        self.change(jam)
        return ""

    def choose_output(self, wanted: str) -> None:
        self.driver.device.choose(wanted or "device")

    async def record(self, word: str) -> str:
        recorder = self._recorder
        if switched(recorder is not None, word) == (recorder is not None):
            return ""
        if recorder:
            self._stop_feeding(recorder)
            await asyncio.to_thread(recorder.finish)
            return f"Recorded {_text(recorder.path)}"
        new = Recorder(self.name, lambda problem: self._soon(self._stop_feeding, new, problem))
        with self.driver.lock:
            new.begin(self.mixer)
            self.mixer.on_change, self._recorder = new.add, new
            self.driver.taps.append(new.add)
        return f"Recording to {_text(new.path)}"

    async def open(self, name: str) -> None:
        if name == self.name:
            return
        await self.autosave.save()
        jam = await asyncio.to_thread(open_jam, name, lambda text: self._soon(self.notify, text))
        with self.driver.lock:
            self.stem_mixer.close()
            self.stem_mixer.follow_master(jam.master_db)
            self.scheduler.open(jam)
        self.name, self.history, self._untouched, self._learning = name, History(), True, None
        self.autosave.mark_saved()
        await self.resume_midi()

    async def copy(self, name: str) -> str:
        await self.autosave.save()
        await asyncio.to_thread(jams.save_copy, name, self.jam)
        return f"Saved a copy as {name}."

    async def learn(self, command: str) -> str:
        if command == "off":
            self._learning = None
            return ""
        binding = midi.unassigned_binding(self.jam, command.split())
        await self._listen_to_midi()
        self._learning = command, binding
        return f"Press a pad or turn a knob for `{command}`."

    async def resume_midi(self) -> None:
        try:
            if self.jam.midi:
                await self._listen_to_midi()
        except Problem as problem:
            self.notify(str(problem))

    @property
    def _playing(self) -> bool:
        return self.stem_mixer.player.playing if self.stem_mixer.remix else self.scheduler.playing

    def _soon(self, callback: Callable[..., None], *arguments: Any) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(callback, *arguments)

    def _sound_made(self, sound: Sound, problem: str) -> None:
        if problem and sound.song_id not in self._told:
            self._told.add(sound.song_id)
            titles = {tile.song_id: f"{song.title}: " for song, tile in self.jam.tiles()}
            self.notify(titles.get(sound.song_id, "") + problem)
        with self.driver.lock:
            self.scheduler.cue()

    def _stop_feeding(self, recorder: Recorder, problem: str = "") -> None:
        if problem:
            self.notify(problem)
        if recorder is self._recorder:
            with self.driver.lock:
                self.driver.taps.remove(recorder.add)
                self.mixer.on_change = self._recorder = None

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
            if self.midi_commands.full():
                self.midi_commands.get_nowait()
            self.midi_commands.put_nowait(words)


def _text(path: object) -> str:
    return str(path).encode(errors="replace").decode()
