"""The top line: the clock, the key, who is here, where the sound goes and how loud it is."""

import math

from tuimix.engine.playback.effects.table import EFFECTS
from tuimix.text import counted, minutes
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, shorten, spread, width_of

_METER = "▂▂▃▃▄▅▆▇"
# The level at which each step of the meter lights.
_METER_DB = (-48, -36, -27, -20, -14, -9, -5, -2)
_GAP = Span("   ")


def header(ui: UiState, width: int) -> list[Line]:
    left, right = _transport(ui), _company(ui)
    # On a narrow screen, what matters least goes first.
    for least in range(9):
        kept = [[item for rank, item in side if rank >= least] for side in (left, right)]
        start, end = ([span for item in side for span in (_GAP, *item)][1:] for side in kept)
        if width_of(start) + width_of(end) + 4 <= width:
            break
    return [spread((Span(" "), *start), (*end, Span(" ")), width)]


def _transport(ui: UiState) -> list[tuple[int, Line]]:
    state, jam, client = ui.state, ui.jam, ui.engine.client
    items: list[tuple[int, Line]] = [(2, (Span("tuimix", "accent bold", ("run", "help")),))]
    if not (client and (jam.songs or state.sampling)):
        return items
    playing = state.playing and not state.hears_song
    bar, beat = divmod(int(client.phrase_beat()), jam.beats_per_bar)
    pause = ("run", "pause toggle")
    sign = Span("▶ ", "good", pause) if playing else Span("■ ", "quiet", pause)
    bars = str(ui.readings.phrase_bars)
    place = f"bar {bar + 1:>{len(bars)}} of {bars}"
    resting = ("song" if state.hears_song else "paused").ljust(len(place))
    count = Span(place if playing else resting, "quiet", pause)
    dots = Span("○" * beat, "faint"), Span("●", "accent" if playing else "quiet")
    rest = Span("○" * (jam.beats_per_bar - beat - 1), "faint")
    # Another clock's tempo is heard before the jam takes it.
    bpm = (state.sync.peers and ui.readings.bpm) or jam.bpm
    items += [
        (9, (sign, Span(f"{bpm:.1f} BPM", "text bold", pause))),
        (7, (count, Span(" "), *dots, rest)),
    ]
    if jam.key:
        items.append((3, (Span(jam.key.name, "quiet"),)))
    # An effect on the whole mix is at work when its first knob is turned.
    for knob in (effect.knobs[0] for effect in EFFECTS if not (effect.send or effect.insert)):
        if value := knob.value(jam.effects):
            said = f"{knob.label} {knob.reading(value)}"
            items.append((8, (Span(said, "warning", ("run", "effects")),)))
    if jam.metronome:
        items.append((4, (Span("click", "accent", ("run", "metronome")),)))
    if jam.quantize != "bar":
        said = "at once" if jam.quantize == "off" else f"on the {jam.quantize}"
        items.append((3, (Span(said, "accent", ("run", "quantize cycle")),)))
    if state.sampling:
        said, ink = (
            f"● IN {state.sampling} ",
            "warning" if state.sampling == "count-in" else "error",
        )
        items.append((9, (Span(said, ink, ("run", "sample off")), *meter(ui.readings.input_peak))))
    if state.pattern_recording:
        counting = state.pattern_recording == "count-in"
        said, ink = "● PADS" + " count-in" * counting, "warning" if counting else "error"
        items.append((9, (Span(said, ink, ("run", "pattern-record off")),)))
    if state.recording:
        seconds = minutes(ui.readings.recorded_seconds)
        items.append((9, (Span(f"● REC {seconds}", "error bold", ("run", "record")),)))
    return items


def _company(ui: UiState) -> list[tuple[int, Line]]:
    state, client = ui.state, ui.engine.client
    if not client:
        return []
    delay = client.delay
    items: list[tuple[int, Line]] = [
        (0, (Span(shorten(state.name, 24), "quiet", ("run", "open")),))
    ]
    sync, opens = state.sync, ("run", "sync")
    if sync.source != "internal":
        said = f"Link {counted(sync.peers, 'peer')}" if sync.source == "link" else "clock in"
        items.append((7, (Span(said, "accent" if sync.peers else "quiet", opens),)))
    if sync.sends_clock:
        items.append((4, (Span("clock out", "accent", opens),)))
    if state.players > 1:
        items.append((6, (Span(f"{state.players} players", "accent"),)))
    if state.listeners > bool(delay):
        items.append((5, (Span(f"{state.listeners} listening", "quiet"),)))
    if delay:
        items.append((8, (Span(f"ssh {delay.total * 1000:.0f} ms", "quiet"),)))
    elif state.output.device:
        device = "speakers" if state.output.wanted == "device" else shorten(state.output.device, 16)
        items.append((1, (Span(device, "quiet", ("run", "output")),)))
    elif not state.listeners:
        items.append((5, (Span("no sound", "warning", ("run", "output")),)))
    gain = (Span(f"{state.jam.master_db:+g} dB ", "quiet"),) if state.jam.master_db else ()
    limit = Span("!", "error bold") if abs(ui.readings.limiting_db) > 3 else Span(" ")
    return [*items, (6, (*gain, *meter(max(ui.readings.peaks)), limit))]


def meter(peak: float) -> Line:
    level = 20 * math.log10(max(peak, 1e-9))
    lit = sum(level >= step for step in _METER_DB)
    return (
        Span(_METER[: min(lit, 6)], "good"),
        Span(_METER[6:lit], "warning"),
        Span("▁" * (len(_METER) - lit), "faint"),
    )
