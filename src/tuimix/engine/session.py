"""The engine's one jam in performance: what can be done to it, and how things stand."""

import asyncio
import time
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from msgspec.structs import replace

from tuimix.engine.audition import Audition
from tuimix.engine.autosave import Autosave, open_jam
from tuimix.engine.commands import edits, sections, tiles
from tuimix.engine.commands.grammar import switched
from tuimix.engine.commands.tap_tempo import TapTempo
from tuimix.engine.commands.undo import History, restore_corrections
from tuimix.engine.devices.audio_driver import AudioDriver
from tuimix.engine.devices.midi_learn import MidiLearn
from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Readings, State
from tuimix.engine.pads.pads import Pads
from tuimix.engine.pads.pattern_recorder import PatternRecorder
from tuimix.engine.pads.sequencer import Sequencer
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.playback.stem_mixer import StemMixer
from tuimix.engine.playback.stretcher import Stretcher
from tuimix.engine.playback.voices import Sound
from tuimix.engine.recording.recorder import Recorder
from tuimix.engine.recording.sampler import Sampler
from tuimix.engine.sync.sync import Sync
from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.problems import Problem

# After this long with nothing to play, the engine rests.
_QUIET_SECONDS = 1.0
_PAD_LIT_FRAMES = SAMPLE_RATE // 8


class Session:
    """Lives on the event loop's thread. `notify` tells the players something."""

    def __init__(self, name: str, output: str, notify: Callable[[str], None]) -> None:
        jam, past = open_jam(name, notify)
        self.name, self.notify = name, notify
        self.history = History(past)
        self._loop = asyncio.get_running_loop()
        self.mixer = Mixer(SAMPLE_RATE)
        self.stretcher = Stretcher(lambda *made: self.soon(self._sound_made, *made))
        self.scheduler = Scheduler(self.mixer, self.stretcher, jam)
        self.stem_mixer = StemMixer(self.mixer.stem_player)
        self.stem_mixer.follow_master(jam.master_db)
        self.driver = AudioDriver(self.mixer, output, OutputBuffer())
        self.autosave = Autosave(lambda: (self.name, self.jam, tuple(self.history.past)))
        self.sync = Sync(self)
        self.midi = MidiLearn(self)
        self.sampler = Sampler(self)
        self.audition = Audition(self)
        self.pads = Pads(self)
        self.sequencer = Sequencer(self)
        self.pattern_recorder = PatternRecorder(self)
        self.recorder: Recorder | None = None
        # Whether anyone is streaming the sound.
        self.listened_to = False
        # Requests that wait on the disk take turns with all others.
        self.turn = asyncio.Lock()
        # Set by whatever may have changed how things stand.
        self.stirred = asyncio.Event()
        # A jam that nobody has played or paused yet starts with its first loop.
        self._untouched = True
        # Whether the loops were playing when a whole song took their place.
        self._loops_wait = False
        self._tap_tempo = TapTempo()
        self._told: set[str] = set()
        self._doing = ""
        self._last_busy = time.monotonic()

    @property
    def jam(self) -> Jam:
        return self.scheduler.jam

    @contextmanager
    def moment(self, doing: str = "") -> Iterator[None]:
        """All that is done within counts as happening at one beat. Undo will call it `doing`."""
        self.driver.give_way()
        self._doing = doing
        try:
            with self.scheduler.clock_held():
                yield
        finally:
            self.stir()

    def stir(self) -> None:
        self.audition.follow()
        self._rest_if_quiet()
        self.stirred.set()

    def soon(self, callback: Callable[..., None], *arguments: Any) -> None:
        """From another thread."""
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(callback, *arguments)

    def commit(
        self,
        jam: Jam,
        gesture: object = None,
        at: float | None = None,
        from_top: Set[str] = frozenset(),
    ) -> None:
        """Go to another jam, in a way that can be undone."""
        if jam != self.jam:
            self.history.remember(self.jam, self._doing, gesture)
        if jam != self.jam or from_top:
            self.change(jam, at, from_top)

    def change(self, jam: Jam, at: float | None = None, from_top: Set[str] = frozenset()) -> None:
        self.scheduler.change(self.sync.in_tempo(jam), at, from_top)
        self.stem_mixer.follow_master(jam.master_db)
        self.autosave.changed.set()

    def tick(self) -> None:
        self.driver.give_way()
        before = self.jam
        with self.scheduler.clock_held():
            self.scheduler.advance()
        if self.jam is not before:
            self.autosave.changed.set()
        self.sync.tick()
        self.pads.load()
        self.midi.show_lights()
        self._rest_if_quiet()

    def state(self) -> State:
        return State(
            self.name,
            self.jam,
            playing=self._playing,
            waiting=self.scheduler.waiting,
            scene=self.scheduler.scene,
            step=self.scheduler.step,
            recording=self.recorder.path if self.recorder else "",
            can_undo=bool(self.history.past),
            can_redo=bool(self.history.future),
            learning=self.midi.learning[0] if self.midi.learning else "",
            remix=self.stem_mixer.remix,
            audition=self.audition.state,
            output=self.driver.device.output,
            buffer=self.driver.device.buffer_state,
            sampling=self.sampler.doing,
            pattern_recording=self.pattern_recorder.doing,
            notes_played=self.pattern_recorder.notes,
            sync=self.sync.state,
            underruns=self.driver.underruns,
        )

    def readings(self) -> Readings:
        """Reading the meters resets them."""
        driver, mixer, stems = self.driver, self.mixer, self.mixer.stem_player
        peaks, driver.peaks = driver.peaks, np.zeros_like(driver.peaks)
        stem_peaks, stems.peaks = stems.peaks, np.zeros_like(stems.peaks)
        lane_peaks, mixer.lane_peaks = mixer.lane_peaks.copy(), {}
        input_peak, self.sampler.peak = self.sampler.peak, 0.0
        due, position = driver.progress
        with self.scheduler.clock_held(position):
            return Readings(
                time=due if position.mix.playing else 0.0,
                beat=self.scheduler.beat - self.scheduler.heard_downbeat,
                bpm=position.bpm if position.mix.playing else 0.0,
                latency=driver.device.latency,
                peaks=(round(float(peaks[0]), 4), round(float(peaks[1]), 4)),
                tile_peaks={lane: round(peak, 4) for lane, peak in lane_peaks.items()},
                stem_peaks=tuple(round(float(peak), 4) for peak in stem_peaks),
                limiting_db=round(mixer.limiter.reduction_db, 1) if mixer.limiter else 0.0,
                remix_seconds=stems.position / SAMPLE_RATE,
                recorded_seconds=self.recorder.seconds if self.recorder else 0.0,
                input_peak=round(input_peak, 4),
                pads=mixer.pads.lit(mixer.clock.frame - _PAD_LIT_FRAMES),
                offsets=self.scheduler.heard_offsets,
                audition_offset=self.scheduler.guests.top - self.scheduler.heard_downbeat,
            )

    async def close(self) -> None:
        self.sampler.stop()
        async with self.turn:
            with suppress(Problem):
                await self.pattern_recorder.finish()
        self.audition.stop()
        self.stem_mixer.close()
        self.scheduler.play(False)
        await asyncio.sleep(0.03 + self.driver.device.latency)  # The sound fades, with no click.
        await self.record("off")
        self.sync.close()
        self.driver.close()
        self.stretcher.close()
        self.midi.close()

    def start_if_untouched(self) -> None:
        if self._untouched and not self.stem_mixer.is_heard:
            self.pause("off")

    def pause(self, word: str) -> None:
        playing = not switched(not self._playing, word)
        if self.stem_mixer.is_heard:
            self.stem_mixer.play(playing)
        else:
            if not playing:
                self.audition.stop()
            self._untouched = False
            self.sync.set_playing(playing)
            self.scheduler.play(playing)

    def follow_transport(self, playing: bool) -> None:
        """The others have started, from the top or from a place in the song, or stopped."""
        pulse = self.sync.source.pulse
        stays = playing == self._playing and not (pulse and pulse.locates)
        if self.stem_mixer.is_heard or stays:
            return
        with self.moment():
            self._untouched = False
            if playing:
                self.scheduler.rewind()
            self.scheduler.play(playing)

    def rewind(self) -> None:
        if self.stem_mixer.is_heard:
            self.stem_mixer.seek(0)
        else:
            self.scheduler.rewind()
            self.sync.set_beat()

    def close_remix(self) -> None:
        self.hear("jam")
        self.stem_mixer.close()
        self.audition.stop()

    def hear(self, what: str) -> None:
        """The open "song" in place of the loops, or the "jam" as it was."""
        was_heard = self.stem_mixer.is_heard
        if what == "song" or was_heard:
            self.stem_mixer.hear(what == "song")
            self.follow_hearing(was_heard)

    def follow_hearing(self, song_was_heard: bool) -> None:
        if self.stem_mixer.is_heard and not song_was_heard:
            self._loops_wait = self.scheduler.playing
            self.audition.stop()
            self.scheduler.play(False)
        elif song_was_heard and not self.stem_mixer.is_heard:
            self._untouched = not self._loops_wait
            self.scheduler.play(self._loops_wait)

    def remove_tile(self, song: int, number: int) -> str:
        label = edits.tile_at(self.jam, song, number).label
        self.commit(tiles.remove(self.jam, song, number))
        return f"Removed {label}. Undo brings it back."

    def duplicate_tile(self, song: int, number: int) -> str:
        self.commit(tiles.duplicate(self.jam, song, number))
        row = self.jam.songs[song - 1]
        return f"Added {row.tiles[-1].label}, as loop {len(row.tiles)}."

    def tap(self) -> None:
        if bpm := self._tap_tempo.tap(time.monotonic()):
            self.sync.set_tempo(bpm)
            self.commit(replace(self.jam, bpm=bpm), "tap")

    def remove_song(self, number: int) -> str:
        title = edits.song_at(self.jam, number).title
        self.commit(edits.remove_song(self.jam, number))
        return f"Removed {title}. Undo brings it back."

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
        self.history.remember(self.jam, self._doing)
        self.scheduler.start_timeline()
        self.sync.set_playing(True)
        self.autosave.changed.set()

    async def step_history(self, *, back: bool) -> str:
        before = self.jam
        with self.moment():
            if (step := self.history.step(before, back=back)) is None:
                return f"Nothing to {'undo' if back else 'redo'}."
            self.change(step.jam)
        if {song.id for song in before.songs} != {song.id for song in step.jam.songs}:
            await asyncio.to_thread(restore_corrections, before, step.jam)
        return f"{'Undid' if back else 'Redid'}: {step.label}."

    def choose_output(self, wanted: str) -> None:
        self.driver.device.choose(wanted or "device")

    def set_buffer(self, size: int | str) -> str:
        self.driver.device.buffer.fix(size if isinstance(size, int) else None)
        if isinstance(size, int):
            return f"The buffer is {size} ms until the engine ends. `buffer_ms` is its setting."
        return "The buffer follows what the machine needs."

    async def list_outputs(self) -> str:
        devices = await asyncio.to_thread(self.driver.device.look_again)
        return f"Outputs: {'; '.join(devices)}." if devices else "There is no sound card."

    async def record(self, word: str) -> str:
        recorder = self.recorder
        if switched(recorder is not None, word) == (recorder is not None):
            return ""
        if recorder:
            self._stop_feeding(recorder)
            await asyncio.to_thread(recorder.finish)
            return f"Recorded {recorder.path}"
        self.recorder = new = Recorder(
            self.name,
            self.scheduler,
            lambda text: self.soon(self.notify, text),
            lambda reason: self.soon(self._stop_feeding, new, reason),
        )
        self.driver.taps += (new.hear,)
        return f"Recording to {new.path}"

    async def open(self, name: str) -> None:
        if name == self.name:
            return
        self.sampler.stop()
        await self.pattern_recorder.finish()
        await self.autosave.save()
        jam, past = await asyncio.to_thread(
            open_jam, name, lambda text: self.soon(self.notify, text)
        )
        with self.moment():
            self.audition.stop()
            self.stem_mixer.close()
            self.stem_mixer.follow_master(jam.master_db)
            self.scheduler.open(self.sync.in_tempo(jam))
        self.name, self.history, self._untouched = name, History(past), True
        self.midi.learning = None
        self.autosave.mark_saved()
        await self.midi.resume()

    async def copy(self, name: str) -> str:
        await self.autosave.save()
        await asyncio.to_thread(jams.save_copy, name, self.jam)
        return f"Saved a copy as {name}."

    @property
    def _playing(self) -> bool:
        stems = self.stem_mixer
        return stems.player.playing if stems.is_heard else self.scheduler.playing

    def _rest_if_quiet(self) -> None:
        now = time.monotonic()
        sounding = self._playing or self.mixer.position.mix.playing or self.mixer.rack.ringing
        if sounding or self.audition.state or self.recorder or self.listened_to or self.pads.in_use:
            self._last_busy = now
        self.driver.device.buffer.live = self.jam.quantize == "off" or self.pads.in_use
        self.driver.rest(now - self._last_busy > _QUIET_SECONDS)

    def _sound_made(self, sound: Sound, problem: str) -> None:
        if problem and sound.song_id not in self._told:
            self._told.add(sound.song_id)
            titles = {tile.song_id: f"{song.title}: " for song, tile in self.jam.tiles()}
            self.notify(titles.get(sound.song_id, "") + problem)
        with self.moment():
            self.scheduler.cue()

    def _stop_feeding(self, recorder: Recorder, reason: str = "") -> None:
        if reason:
            self.notify(reason)
        if recorder is self.recorder:
            self.driver.taps = tuple(tap for tap in self.driver.taps if tap != recorder.hear)
            self.recorder = None
