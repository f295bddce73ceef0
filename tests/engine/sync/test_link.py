"""Link multicasts on every interface, so it runs in another process with only loopback."""

import math
import time
from contextlib import contextmanager

import pytest

from tests.engine.kit import hits, make_song, needs, until
from tests.engine.sync import peers
from tuimix.engine.ipc.client import Client
from tuimix.problems import Problem


def test_without_the_extra_it_says_what_to_install(engine):
    with pytest.raises(Problem, match=r"Run: .* pip install .*LinkPython-extern$"):
        engine.send("link", "on")
    assert engine.refresh().sync.source == "internal"


def test_it_plays_with_a_peer(tidy):
    needs("unshare", "ip")
    if peers.in_own_network("-c", "").returncode:
        pytest.skip("this machine allows no network namespace")
    assert peers.in_own_network("-m", "tests.engine.sync.test_link").returncode == 0


def play_with_a_peer():
    """The steps are named as in Ableton's TEST-PLAN.md. AUDIOENGINE-1 is a benchmark."""

    def ours(now):
        readings = client.readings
        return readings.beat + (now - readings.time) * readings.bpm / 60 if readings.bpm else None

    def in_phase(share=1):
        now, theirs = peer.beat()
        beat = ours(now)
        return beat is not None and abs(math.remainder(beat / share - theirs, 4)) < 0.02 / share

    @contextmanager
    def undisturbed(bpm):
        beat = ours(began := time.monotonic())
        yield
        time.sleep(0.3)  # A jump would come with no event.
        now = time.monotonic()
        assert ours(now) - beat == pytest.approx((now - began) * bpm / 60, abs=0.15)
        assert client.refresh().jam.bpm == bpm

    with Client.connect("player", output="none") as client:
        client.add_song(make_song("a", hits(900), bpm=100.0).id)
        client.send("on", 1, 1)
        until(lambda: (ours(time.monotonic()) or 0) > 1)
        with undisturbed(100):  # TEMPO-5, BEATTIME-1
            client.send("link", "on")
            client.send("link", "off")
            client.send("link", "on")
        time.sleep(peers.HEAD_START_SECONDS)
        with undisturbed(100):  # BEATTIME-2
            peer = peers.LinkPeer(132)
            until(lambda: client.state.sync.peers == 1 and in_phase())
        client.send("link", "off")
        until(lambda: not peer.link.numPeers() and client.state.sync.source == "internal")

        # TEMPO-2. Both are playing as we join, and a stop still passes either way.
        peer.change("setTempo", 132)
        for stopper in ("we", "they"):
            # A peer that is left alone begins a new session.
            time.sleep(peers.HEAD_START_SECONDS)
            peer.change("setIsPlaying", True)
            client.send("tempo", 100)
            client.send("play")
            (then, beat), _ = peer.beat(), client.send("link", "on")
            until(lambda: client.state.jam.bpm == 132 and in_phase())
            now, later = peer.beat()
            assert later - beat == pytest.approx((now - then) * 132 / 60, abs=0.002)
            assert peer.state.isPlaying()
            client.send("pause") if stopper == "we" else peer.change("setIsPlaying", False)
            until(lambda: not (peer.state.isPlaying() or client.state.playing))
            if stopper == "we":
                client.send("link", "off")
                until(lambda: not peer.link.numPeers() and client.state.sync.source == "internal")

        client.send("open", "another")  # TEMPO-3
        client.add_song(make_song("b", hits(900), bpm=90.0).id)
        assert client.refresh().jam.bpm == 132 == round(peer.state.tempo())
        client.send("tempo", 111)  # TEMPO-1
        until(lambda: round(peer.state.tempo()) == 111)

        # STARTSTOPSTATE. A start just after their bar line waits for the next, as theirs does.
        until(lambda: 0.05 < peer.beat()[1] % 4 < 0.5)
        asked = peer.beat()[1]
        peer.change("setIsPlaying", True)
        until(in_phase)
        now, theirs = peer.beat()
        assert theirs - ours(now) > asked

        for tempo, bpm in ((20, 20), (999, 249.75), (600, 300)):  # TEMPO-4
            peer.change("setTempo", tempo)
            until(lambda: client.state.jam.bpm == bpm and in_phase(bpm / tempo))  # noqa: B023
        client.send("tempo", "up")
        until(lambda: round(peer.state.tempo()) == 602)
        client.stop()


if __name__ == "__main__":
    play_with_a_peer()
